#include "study.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/CLI.hpp>
#include <filesystem>
#include <fstream>
#include <optional>
#include <set>

#include "figure.hpp"
#include "precordia/meshing/builtin.hpp"
#include "precordia/meshing/meshing.hpp"
#include "precordia/precordia.hpp"

namespace studies {
using namespace precordia;

struct Study::State {
  bool small = false;
  int torso_order = 1;
  double end = 120;
  Tissue tissue;
  std::filesystem::path out;
  AnatomySurfaces surfaces;
  std::vector<NamedPoint> electrodes;
  std::optional<Heart> heart;
  std::optional<Recording> recording;
};

namespace {

struct Files {
  std::string heart, heart_tags, torso, electrodes;
};

void load_anatomy(const Files& files, double heart_size, const Communicator& comm,
                  Study::State& state) {
  if (files.heart.empty()) {
    Anatomy builtin =
        builtin_anatomy({.heart = heart_size, .cavity = 8, .skin = state.small ? 30.0 : 10.0});
    Mesh skin{.name = "the built-in skin", .nodes = builtin.torso.nodes};
    for (std::size_t t = 0; t < builtin.torso.triangles.size(); ++t) {
      if (builtin.torso.triangle_tags[t] == skin_tag)
        skin.triangles.push_back(builtin.torso.triangles[t]);
    }
    state.surfaces = {builtin.heart, skin};
    state.electrodes = builtin.electrodes;
    state.heart.emplace(std::move(builtin.heart),
                        SurfaceTags{epicardium_tag, lv_tag, rv_tag, base_tag}, comm);
    return;
  }
  state.surfaces = {read_mesh(files.heart, comm), read_mesh(files.torso, comm)};
  if (!files.heart_tags.empty()) read_triangle_tags(files.heart_tags, state.surfaces.heart);
  state.electrodes = read_electrodes(files.electrodes);
  state.heart.emplace(
      mesh_anatomy(state.surfaces, {.heart = heart_size, .cavity = 8}).heart,
      files.heart_tags.empty() ? SurfaceTags() : SurfaceTags{epicardium_tag, lv_tag, rv_tag}, comm);
}

template <EpModel EP, TorsoSolver Torso, InterfaceTransfer Carrier>
Outcome solve(const Study::State& state, const Heart& heart, const Mesh& torso,
              const typename EP::Params& ep, const Junction& junction) {
  StaggeredCoupler<EP, Torso, Carrier> model(
      heart, torso,
      {.ep = ep, .torso = {.conductivity = junction.conductivity, .order = state.torso_order}});
  Outcome outcome{.torso_unknowns = model.torso().space().size()};
  const auto map = [&outcome](auto& current) {
    if (std::same_as<EP, Recorded>) return;
    const Vector all = current.torso().space().gather(current.torso_potential());
    const Vector skin = all(current.torso().skin().numbers);
    outcome.maps.emplace_back(skin.array() - skin.mean());
  };
  EcgRecorder ecg(state.electrodes);
  model.run(state.end, map, ecg);
  outcome.leads = ecg.leads();
  outcome.seconds = model.timings();
  return outcome;
}

template <EpModel EP>
Outcome solve(const Study::State& state, const Heart& heart, const Mesh& torso,
              const typename EP::Params& ep, const Junction& junction) {
  const bool l2 = junction.transfer == Transfer::l2;
  const auto chosen =
      junction.coupling == Coupling::two_way
          ? (l2 ? solve<EP, TwoWayTorso<>, L2> : solve<EP, TwoWayTorso<>, Barycentric>)
          : (l2 ? solve<EP, OneWayTorso<>, L2> : solve<EP, OneWayTorso<>, Barycentric>);
  return chosen(state, heart, torso, ep, junction);
}

void write_file(const std::filesystem::path& path, const std::string& contents) {
  std::ofstream file(path);
  if (!(file << contents << std::flush))
    throw Error(path.string() + ": cannot be written. Choose another folder with --out.");
}

}  // namespace

bool Study::small() const { return state_->small; }

const std::vector<NamedPoint>& Study::electrodes() const { return state_->electrodes; }

Mesh Study::torso(double cavity, double skin, const Motion& motion) const {
  AnatomySurfaces surfaces = state_->surfaces;
  const Placement placement = state_->heart->moved(motion).placement();
  for (Point& node : surfaces.heart.nodes) node = placement(node);
  return mesh_torso(surfaces, {.cavity = cavity, .skin = skin});
}

Mesh Study::following(const Mesh& torso, const Motion& motion) const {
  return precordia::following(torso, state_->heart->moved(motion));
}

Outcome Study::simulate(Equations equations, const Mesh& torso, const Junction& junction) const {
  // A tenth or so of the usual membrane area widens the front until a mesh of the whole heart can
  // carry it, and speeds it enough to need no fast layer.
  const Tissue& tissue = state_->tissue;
  const double slowest = (1 / (1 / tissue.intra.array() + 1 / tissue.extra.array())).minCoeff();
  const double diffusivity = small() ? 0.3 : 0.12;  // mm²/ms
  const Bidomain<Ttp06, Bdf2Imex>::Params ep{
      .tissue = tissue,
      .propagation = {.chi = slowest / diffusivity / Propagation().capacitance,
                      .velocity = std::nullopt,
                      .fast_layer = std::nullopt,
                      .step = small() ? 0.1 : 0.05},
      .cell = {Ttp06::Type::epi}};
  return equations == Equations::bidomain
             ? solve<Bidomain<Ttp06, Bdf2Imex>>(*state_, *state_->heart, torso, ep, junction)
             : solve<PseudoBidomain<Ttp06, Bdf2Imex>>(*state_, *state_->heart, torso, ep, junction);
}

Outcome Study::replay(const Mesh& torso, const Junction& junction, const Motion& motion) const {
  if (!state_->recording) {
    const Velocity speeds = small() ? Velocity{0.8, 0.7, 0.6} : Velocity{0.6, 0.4, 0.3};
    Monodomain<Ttp06, Bdf2Imex> model(*state_->heart, {.tissue = state_->tissue,
                                                       .propagation = {.velocity = speeds},
                                                       .cell = {Ttp06::Type::epi}});
    VmRecorder vm;
    run(model, state_->end, 1.0, vm);
    state_->recording = vm.recording();
  }
  return solve<Recorded>(*state_, state_->heart->moved(motion), torso,
                         {.tissue = state_->tissue, .recording = *state_->recording}, junction);
}

void Study::say(const std::string& line) const {
  if (state_->heart->communicator().rank() == 0) fmt::print(stderr, "{}\n", line);
}

void Study::publish(const Table& table, const std::string& title,
                    const std::vector<Curve>& curves) const {
  if (state_->heart->communicator().rank() != 0) return;
  std::string csv;
  for (const std::vector<std::string>& row : table) {
    fmt::print("| {} |\n", fmt::join(row, " | "));
    if (csv.empty())
      fmt::print("|{}\n", fmt::join(std::vector<std::string>(row.size(), "---|"), ""));
    csv += fmt::format("{}\n", fmt::join(row, ","));
  }
  write_file(state_->out / "table.csv", csv);
  write_file(state_->out / "figure.svg", figure_svg(title, curves));
  say("Wrote table.csv and figure.svg in " + state_->out.string());
}

int run_study(int argc, char** argv, const std::string& name,
              const std::function<void(const Study&)>& work) {
  const Environment env(argc, argv);
  const bool speaks = env.world().rank() == 0;
  // Each model repeats the warnings of the last, and a moved heart is meant to leave a gap.
  env.world().on_warning([said = std::set<std::string>()](const std::string& message) mutable {
    if (said.insert(message).second && message.find("from the torso's cavity") == std::string::npos)
      fmt::print(stderr, "warning: {}\n", message);
  });
  const auto state = std::make_shared<Study::State>();
  state->out = "out/" + name;
  Files files;
  std::optional<double> heart_size;
  std::optional<double> end;
  CLI::App app("The paper's study of " + name +
               ", on the built-in anatomy or on yours. See docs/studies.md.");
  CLI::Option* heart =
      app.add_option("--heart", files.heart, "The myocardium's closed surface, in mm");
  app.add_option("--heart-tags", files.heart_tags,
                 "A tag for each of its triangles: 1 epicardium, 2 LV, 3 RV")
      ->needs(heart);
  heart->needs(app.add_option("--torso", files.torso, "The skin, closed")->needs(heart));
  heart->needs(
      app.add_option("--electrodes", files.electrodes, "A table of name,x,y,z")->needs(heart));
  app.add_option("--heart-size", heart_size, "The heart's elements, in mm (default: 1.5)");
  app.add_option("--torso-order", state->torso_order,
                 "The order of the torso's elements (default: 1)");
  app.add_option("--end", end, "The end time, in ms (default: 120)")->check(CLI::Range(2.0, 1e4));
  using Triple = std::array<double, 3>;
  app.add_option_function<Triple>(
      "--intra", [&state](const Triple& v) { state->tissue.intra = {v[0], v[1], v[2]}; },
      "Intracellular conductivities along fibre, sheet and normal, in S/m");
  app.add_option_function<Triple>(
      "--extra", [&state](const Triple& v) { state->tissue.extra = {v[0], v[1], v[2]}; },
      "Extracellular ones");
  app.add_flag("--small", state->small, "Coarse meshes and few cases, for a quick try");
  app.add_option("--out", state->out, "The folder for the results");
  try {
    app.parse(argc, argv);
    state->end = end.value_or(state->small ? 40 : 120);
    std::filesystem::create_directories(state->out);
    load_anatomy(files, heart_size.value_or(state->small ? 4 : 1.5), env.world(), *state);
    work(Study(state));
    return 0;
  } catch (const CLI::ParseError& error) {
    if (speaks) app.exit(error);
    return error.get_exit_code() == 0 ? 0 : 2;
  } catch (const std::exception& error) {
    env.abort_if_alone(error.what());
    if (speaks) fmt::print(stderr, "error: {}\n", error.what());
    return dynamic_cast<const InputError*>(&error) != nullptr ? 2 : 1;
  }
}

Errors::Errors(const Signals& reference, const Signals& other) {
  const Comparison found = compare(reference, other);
  const auto cell = [](const std::optional<double>& rmse) { return rmse ? percent(*rmse) : ""; };
  mean = cell(found.mean_rmse);
  v1 = cell(found.leads.at(6).rmse);
  v2 = cell(found.leads.at(7).rmse);
  correlation = found.mean_correlation ? fixed(*found.mean_correlation, 4) : "";
}

std::string percent(double fraction) {
  return fixed(100 * fraction, fraction < 0.001 ? 2 : 1) + "%";
}

std::string fixed(double value, int places) { return fmt::format("{:.{}f}", value, places); }

}  // namespace studies
