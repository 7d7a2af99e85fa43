#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cases/detail/output_folder.hpp"
#include "precordia/cases/detail/shared_text.hpp"
#include "precordia/cases/detail/simulation.hpp"
#include "precordia/io/field/lead_field_file.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/io/table/wfdb.hpp"
#include "precordia/observers/bspm_writer.hpp"
#include "precordia/observers/checkpoint.hpp"
#include "precordia/observers/heart_writer.hpp"
#include "precordia/report/report.hpp"

namespace precordia::detail {

/// Writes a run's files: fields as it goes, and the rest when it ends. Every function is
/// collective.
class OutputFiles {
 public:
  OutputFiles(const CaseSettings& settings, Simulation& simulation, const OutputFolder& folder,
              std::string identity)
      : settings_(settings),
        simulation_(simulation),
        folder_(folder),
        identity_(std::move(identity)),
        comm_(simulation.heart().space().communicator()) {
    if (settings.output.maps > 0)
      maps_.emplace(folder / "bspm.xdmf", settings.output.maps, simulation.electrodes);
    if (settings.output.heart > 0)
      fields_.emplace(folder / "heart.xdmf", settings.output.heart,
                      settings.heart.model != "monodomain");
  }

  /// Writes the generic parts of the anatomy, for the user to look at or to edit. Those of an
  /// earlier run go, unless this one reads them.
  void write_generic_parts() const {
    on_root(comm_, [this] {
      const auto [torso, electrodes] = OutputFolder::generic_parts;
      for (const std::string_view name : OutputFolder::generic_parts) {
        if (!folder_.holds_any(name, settings_.files)) std::filesystem::remove(folder_ / name);
      }
      if (!settings_.torso) return;
      if (simulation_.generic_torso) write_mesh(folder_ / torso, *simulation_.generic_torso);
      const bool made = settings_.torso->generic_electrodes || settings_.torso->generic_mesh;
      if (made && !folder_.holds_any(electrodes, settings_.files))
        write_csv(folder_ / electrodes, simulation_.electrodes);
    });
  }

  void resume(double time) {
    if (maps_) maps_->resume(time);
    if (fields_) fields_->resume(time);
  }

  template <HeartOrCoupler Model>
  void record(Model& model) {
    if (fields_) (*fields_)(model);
    if constexpr (CoupledModel<Model>) {
      if (maps_) (*maps_)(model);
    }
  }

  /// Saves the maps that are waiting, then the state, then the ECG up to it.
  void checkpoint() {
    const Simulation& simulation = simulation_;
    if (!simulation.heart().wave()) return;
    if (maps_) maps_->finish(*simulation_.coupled);
    write_checkpoint(folder_ / "checkpoint.h5", simulation.heart(),
                     simulation.ecg ? simulation.ecg->potentials() : Signals(), identity_);
    write_signals();
  }

  /// Writes the electrodes' potentials and the ECG so far.
  void write_signals() const {
    if (!simulation_.ecg) return;
    on_root(comm_, [this] {
      write_csv(folder_ / "potentials.csv", simulation_.ecg->potentials());
      if (simulation_.has_leads()) write_csv(folder_ / "ecg.csv", simulation_.ecg->leads());
    });
  }

  /// Writes the tables, which need no more solves. Then it closes the series of fields, and returns
  /// the body-surface maps.
  template <HeartOrCoupler Model>
  SurfaceMap finish(Model& model, const CaseResults& results) {
    write_signals();
    if (simulation_.sampling)
      on_root(comm_,
              [&] { write_atomically(folder_ / "activation.csv", activation_table(results)); });
    if (fields_) fields_->finish(model);
    if constexpr (CoupledModel<Model>) {
      if (maps_) maps_->finish(model);
    }
    return maps_ ? maps_->maps() : SurfaceMap();
  }

  /// Writes all that remains but run.json.
  void write_results(const CaseResults& results, const CaseReview& review) const {
    if (settings_.output.lead_fields)
      write_lead_fields(folder_ / "lead_fields.h5", *results.space, results.lead_fields);
    const Report report{.title = settings_.path.filename().string(),
                        .leads = results.ecg,
                        .measured = results.comparison ? simulation_.measured : std::nullopt,
                        .activation = activation_map(results),
                        .skin = results.maps,
                        .electrodes = simulation_.electrodes,
                        .facts = review.facts,
                        .warnings = without_folders(review.warnings, settings_, folder_.path())};
    on_root(comm_, [&] {
      if (!results.ecg.times.empty()) write_svg(folder_ / "ecg.svg", results.ecg);
      if (results.ecg.times.size() > 1) write_wfdb(folder_ / "ecg.hea", results.ecg);
      write_report(folder_ / "report.html", report);
    });
  }

 private:
  static std::string activation_table(const CaseResults& results) {
    std::string table = "name,activation_ms\n";
    for (const auto& [name, time] : results.probes)
      table += csv_field(name) + "," + (time ? csv_number(*time, 7) : "") + "\n";
    return table;
  }

  /// On the heart's surface, in the torso's axes.
  [[nodiscard]] SurfaceMap activation_map(const CaseResults& results) const {
    if (!std::as_const(simulation_).heart().wave()) return {};
    const Surface& surface = results.space->boundary();
    SurfaceMap map{
        .nodes = surface.nodes,
        .triangles = surface.linear_triangles(),
        .values = values_on(surface, local_of(*results.space).layout(), results.activation_times)
                      .cast<float>()};
    if (simulation_.coupled) {
      for (Point& node : map.nodes) node = simulation_.coupled->placement()(node);
    }
    return map;
  }

  const CaseSettings& settings_;
  Simulation& simulation_;
  const OutputFolder& folder_;
  std::string identity_;
  Communicator comm_;
  std::optional<BspmWriter> maps_;
  std::optional<HeartWriter> fields_;
};

}  // namespace precordia::detail
