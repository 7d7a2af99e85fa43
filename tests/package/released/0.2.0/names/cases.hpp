#pragma once

#include "checks.hpp"

namespace released_names::v0_2 {

using Facts = vector<std::pair<string, string>>;

// Cases

static_assert(std::copyable<CaseValue>);
static_assert(requires(const CaseValue& value, const string& word, const Path& path,
                       const Point& point, const vector<CaseValue>& list, std::size_t count) {
  implicit<CaseValue>(true);
  implicit<CaseValue>(1);
  implicit<CaseValue>(count);
  implicit<CaseValue>(0.5);
  implicit<CaseValue>("word");
  implicit<CaseValue>(word);
  implicit<CaseValue>(path);
  implicit<CaseValue>(point);
  implicit<CaseValue>(list);
  implicit<CaseValue>({1, 0.5, "word"});
  { value.toml() } -> same_as<const string&>;
});

static_assert(std::semiregular<Case>);
static_assert(requires(Case study, const string& text, const Path& path, const CaseValue& value,
                       const Mesh& mesh, const vector<NamedPoint>& electrodes,
                       const Communicator& comm) {
  Case{text};
  Case{text, path};
  { study.set(text) } -> same_as<Case&>;
  { study.set(text, value) } -> same_as<Case&>;
  { study.add(text, {{"start", 10}, {"label", "late"}}) } -> same_as<Case&>;
  { study.set_heart(mesh) } -> same_as<Case&>;
  { study.set_torso(mesh) } -> same_as<Case&>;
  { study.set_electrodes(electrodes) } -> same_as<Case&>;
  { precordia::read_case(path, comm) } -> same_as<Case>;
});

// Running

static_assert(constant<ExistingResults>(ExistingResults::refuse) &&
              constant<ExistingResults>(ExistingResults::overwrite) &&
              constant<ExistingResults>(ExistingResults::resume));

static_assert(requires { CaseReview{.facts = {}, .warnings = {}}; });
static_assert(starts_with<CaseReview, Facts, vector<string>>(offsetof(CaseReview, warnings)));

static_assert(requires {
  RunOptions{.folder = {}, .existing = {}, .on_start = {}, .on_progress = {}, .should_stop = {}};
});
static_assert(
    starts_with<RunOptions, optional<Path>, ExistingResults,
                std::function<void(const CaseReview&, double)>, std::function<void(double, double)>,
                std::function<bool()>>(offsetof(RunOptions, should_stop)));

static_assert(requires { CaseResults::Probe{.name = {}, .activation_time = {}}; });
static_assert(starts_with<CaseResults::Probe, string, optional<double>>(offsetof(CaseResults::Probe,
                                                                                 activation_time)));

static_assert(requires {
  CaseResults{.completed = {},
              .time = {},
              .potentials = {},
              .ecg = {},
              .measurements = {},
              .comparison = {},
              .maps = {},
              .probes = {},
              .space = {},
              .vm = {},
              .activation_times = {},
              .repolarisation_times = {},
              .lead_fields = {},
              .speeds = {},
              .timings = {},
              .warnings = {},
              .summary = {},
              .region_speeds = {}};
});
static_assert(
    starts_with<CaseResults, bool, double, Signals, Signals, optional<Measurements>,
                optional<Comparison>, SurfaceMap, vector<CaseResults::Probe>, optional<Space>,
                Vector, Vector, Vector, Eigen::MatrixXd, vector<TunedSpeed>, Timings,
                vector<string>, string, vector<TunedSpeed>>(offsetof(CaseResults, region_speeds)));

static_assert(requires(const Case& study, const Communicator& comm, const RunOptions& options,
                       const vector<string>& settings) {
  { precordia::check_case(study, comm) } -> same_as<CaseReview>;
  { precordia::run_case(study, comm) } -> same_as<CaseResults>;
  { precordia::run_case(study, comm, options) } -> same_as<CaseResults>;
  { precordia::run_demo(settings, comm, options) } -> same_as<CaseResults>;
});

// Fitting

static_assert(requires { FittedHeart::Origin{.position = {}, .radius = {}, .ensemble = {}}; });
// Not starts_with: Clang takes this struct to have no default constructor, since the optional in
// FittedHeart asks before that class is complete.
static_assert(std::is_aggregate_v<FittedHeart::Origin> && std::copyable<FittedHeart::Origin>);
static_assert(requires {
  FittedHeart::Origin{Exactly<Point>(), Exactly<optional<double>>(), Exactly<vector<Point>>()};
});

static_assert(requires { FittedHeart::Times{.values = {}, .spread = {}}; });
static_assert(starts_with<FittedHeart::Times, Vector, Vector>(offsetof(FittedHeart::Times,
                                                                       spread)));

static_assert(requires {
  FittedHeart{.offset = {},
              .conduction = {},
              .early_sites = {},
              .velocity = {},
              .fast_layer_velocity = {},
              .speed_map = {},
              .parameter_map = {},
              .amplitude = {},
              .anisotropy = {},
              .intra = {},
              .extra = {},
              .origin = {},
              .activation = {},
              .repolarisation = {},
              .left_out = {},
              .at_bounds = {}};
});
static_assert(starts_with<FittedHeart, double, Conduction, vector<EarlySite>, Velocity, double,
                          FactorMap, ParameterMap, double, double, Intracellular, Extracellular,
                          optional<FittedHeart::Origin>, FittedHeart::Times, FittedHeart::Times,
                          Comparison, vector<string>>(offsetof(FittedHeart, at_bounds)));

static_assert(requires { FitOptions{.run = {}, .format = {}, .on_progress = {}}; });
static_assert(starts_with<FitOptions, RunOptions, SignalFormat,
                          std::function<void(std::string_view, double)>>(offsetof(FitOptions,
                                                                                  on_progress)));

static_assert(requires {
  FitResults{.heart = {},
             .fitted = {},
             .run = {},
             .measured = {},
             .comparison = {},
             .poor = {},
             .facts = {},
             .warnings = {},
             .summary = {}};
});
static_assert(starts_with<FitResults, FittedHeart, Case, CaseResults, Signals, Comparison, bool,
                          Facts, vector<string>, string>(offsetof(FitResults, summary)));

static_assert(requires(const Case& study, const Signals& ecg, const Path& path,
                       const Communicator& comm, const FitOptions& options) {
  { precordia::fit_case(study, ecg, comm) } -> same_as<FitResults>;
  { precordia::fit_case(study, ecg, comm, options) } -> same_as<FitResults>;
  { precordia::fit_case(study, path, comm) } -> same_as<FitResults>;
  { precordia::fit_case(study, path, comm, options) } -> same_as<FitResults>;
});

// Meshing

static_assert(requires {
  MeshingCase{.heart = {},
              .heart_tags = {},
              .skin = {},
              .organs = {},
              .unit = {},
              .sizes = {},
              .matching = {},
              .epicardium = {},
              .lv = {},
              .rv = {},
              .image = {},
              .labels = {},
              .rv_wall = {},
              .scale = {}};
});
static_assert(
    starts_with<MeshingCase, Path, Path, Path, vector<std::pair<int, Path>>, optional<LengthUnit>,
                AnatomySizes, bool, vector<Path>, vector<Path>, vector<Path>, Path, string,
                optional<double>, optional<double>>(offsetof(MeshingCase, scale)));

static_assert(requires(const MeshingCase& surfaces, const Communicator& comm, const Path& folder,
                       ExistingResults existing) {
  { precordia::mesh_case(surfaces, comm, folder) } -> same_as<Anatomy>;
  { precordia::mesh_case(surfaces, comm, folder, existing) } -> same_as<Anatomy>;
});

// Files

static_assert(requires { FileComparison{.comparison = {}, .whole = {}, .table = {}}; });
static_assert(starts_with<FileComparison, Comparison, bool, string>(offsetof(FileComparison,
                                                                             table)));

static_assert(requires { FileMeasurements{.beats = {}, .table = {}, .json = {}}; });
static_assert(starts_with<FileMeasurements, BeatGroup, string, string>(offsetof(FileMeasurements,
                                                                                json)));

static_assert(requires(const Path& path, const SignalFormat& format, const Warn& warn) {
  { precordia::summarise_mesh_file(path) } -> same_as<MeshSummary>;
  { precordia::compare_files(path, path) } -> same_as<FileComparison>;
  { precordia::compare_files(path, path, format) } -> same_as<FileComparison>;
  { precordia::compare_files(path, path, format, warn) } -> same_as<FileComparison>;
  { precordia::measure_file(path) } -> same_as<FileMeasurements>;
  { precordia::measure_file(path, format) } -> same_as<FileMeasurements>;
  { precordia::measure_file(path, format, 2) } -> same_as<FileMeasurements>;
  { precordia::measure_file(path, format, 2, warn) } -> same_as<FileMeasurements>;
});

// Single cells

static_assert(requires(const string& cell, const string& integrator, const CellProtocol& protocol) {
  { precordia::cell_names() } -> same_as<vector<string>>;
  { precordia::integrator_names() } -> same_as<vector<string>>;
  { precordia::simulate_named_cell(cell, integrator) } -> same_as<Signals>;
  { precordia::simulate_named_cell(cell, integrator, protocol) } -> same_as<Signals>;
  { precordia::is_cellml_file(cell) } -> same_as<bool>;
});

static_assert(requires {
  CellmlHeader{.name = {}, .parameters = {}, .step = {}, .overwrite = {}};
});
static_assert(starts_with<CellmlHeader, string, vector<string>, double, bool>(offsetof(CellmlHeader,
                                                                                       overwrite)));

static_assert(requires(const Path& file, const Path& header, const string& integrator,
                       const CellProtocol& protocol, const CellmlHeader& settings,
                       const CellmlOptions& options, const Warn& warn) {
  { precordia::simulate_cellml(file, integrator) } -> same_as<Signals>;
  { precordia::simulate_cellml(file, integrator, protocol) } -> same_as<Signals>;
  { precordia::simulate_cellml(file, integrator, protocol, options) } -> same_as<Signals>;
  { precordia::simulate_cellml(file, integrator, protocol, options, warn) } -> same_as<Signals>;
  { precordia::write_cellml_header(file, header) } -> same_as<string>;
  { precordia::write_cellml_header(file, header, settings) } -> same_as<string>;
  { precordia::write_cellml_header(file, header, settings, options) } -> same_as<string>;
  { precordia::write_cellml_header(file, header, settings, options, warn) } -> same_as<string>;
  { precordia::list_cellml(file) } -> same_as<string>;
  { precordia::list_cellml(file, options) } -> same_as<string>;
  { precordia::list_cellml(file, options, warn) } -> same_as<string>;
});

}  // namespace released_names::v0_2
