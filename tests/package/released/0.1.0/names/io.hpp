#pragma once

#include "checks.hpp"

namespace released_names {

// The ECG

static_assert(requires { Comparison::Lead{.name = {}, .rmse = {}, .correlation = {}}; });
static_assert(starts_with<Comparison::Lead, string, optional<double>, optional<double>>(
    offsetof(Comparison::Lead, correlation)));

static_assert(requires {
  Comparison{.leads = {}, .mean_rmse = {}, .mean_correlation = {}, .start = {}, .end = {}};
});
static_assert(starts_with<Comparison, vector<Comparison::Lead>, optional<double>, optional<double>,
                          double, double>(offsetof(Comparison, end)));

static_assert(requires {
  Measurements::Lead{.name = {}, .q = {}, .r = {}, .s = {}, .qrs_area = {}, .st = {}, .t = {}};
});
static_assert(starts_with<Measurements::Lead, string, double, double, double, double,
                          optional<double>, optional<double>>(offsetof(Measurements::Lead, t)));

static_assert(requires {
  Measurements{.qrs_onset = {},
               .qrs_offset = {},
               .qrs_duration = {},
               .frontal_axis = {},
               .qt = {},
               .largest_deflection = {},
               .leads = {}};
});
static_assert(starts_with<Measurements, optional<double>, optional<double>, optional<double>,
                          optional<double>, optional<double>, optional<double>,
                          vector<Measurements::Lead>>(offsetof(Measurements, leads)));

static_assert(requires(const Signals& signals) {
  { precordia::twelve_leads(signals) } -> same_as<Signals>;
  { precordia::compare(signals, signals) } -> same_as<Comparison>;
  { precordia::measure(signals) } -> same_as<Measurements>;
});

// Input

static_assert(requires(const Path& path, const Communicator& comm, const SurfaceTags& tags,
                       Mesh mesh, const Mesh& fixed, const string& name) {
  { precordia::read_mesh(path) } -> same_as<Mesh>;
  { precordia::read_mesh(path, comm) } -> same_as<Mesh>;
  { precordia::read_heart(path, tags, comm) } -> same_as<Heart>;
  { precordia::read_triangle_tags(path, mesh) } -> same_as<void>;
  { precordia::use_as_tags(mesh, name) } -> same_as<void>;
  { precordia::read_fibres(path, fixed) } -> same_as<ElementOrientations>;
  { precordia::fibres_of(fixed, name) } -> same_as<ElementOrientations>;
  { precordia::read_electrodes(path) } -> same_as<vector<NamedPoint>>;
  { precordia::read_signals(path) } -> same_as<Signals>;
  { precordia::read_recording(path, comm) } -> same_as<Recording>;
});

// Output

static_assert(requires { SurfaceMap{.nodes = {}, .triangles = {}, .times = {}, .values = {}}; });
static_assert(starts_with<SurfaceMap, vector<Point>, vector<Triangle>, vector<double>,
                          Eigen::MatrixXf>(offsetof(SurfaceMap, values)));

static_assert(requires {
  Report{.title = {},
         .leads = {},
         .measured = {},
         .activation = {},
         .skin = {},
         .electrodes = {},
         .facts = {},
         .warnings = {}};
});
static_assert(starts_with<Report, string, Signals, optional<Signals>, SurfaceMap, SurfaceMap,
                          vector<NamedPoint>, vector<std::pair<string, string>>, vector<string>>(
    offsetof(Report, warnings)));

static_assert(requires(const Path& path, const Mesh& mesh, const Signals& signals,
                       const vector<NamedPoint>& points, const Report& report) {
  { precordia::write_mesh(path, mesh) } -> same_as<void>;
  { precordia::write_csv(path, signals) } -> same_as<void>;
  { precordia::write_csv(path, points) } -> same_as<void>;
  { precordia::write_svg(path, signals) } -> same_as<void>;
  { precordia::write_wfdb(path, signals) } -> same_as<void>;
  { precordia::write_report(path, report) } -> same_as<void>;
});

}  // namespace released_names
