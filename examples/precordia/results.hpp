#pragma once

#include <optional>
#include <string>
#include <vector>

#include "console.hpp"
#include "output_folder.hpp"
#include "precordia/io/table/wfdb.hpp"
#include "precordia/observers/bspm_writer.hpp"
#include "precordia/observers/detail/checkpoint.hpp"
#include "precordia/observers/ecg_recorder.hpp"
#include "precordia/observers/heart_writer.hpp"
#include "precordia/report/report.hpp"
#include "precordia/report/svg.hpp"
#include "summary.hpp"

namespace precordia::cli {

/// Writes a run's files: fields as it goes, and the rest when it ends. Every function is
/// collective.
class Results {
 public:
  Results(const Case& settings, Simulation& simulation, const OutputFolder& folder,
          Console& console)
      : settings_(settings),
        simulation_(simulation),
        folder_(folder),
        console_(console),
        comm_(simulation.heart().space().communicator()) {
    if (!simulation.electrodes.empty()) ecg_.emplace(simulation.electrodes);
    if (settings.output.maps > 0)
      maps_.emplace(folder / "bspm.xdmf", settings.output.maps, simulation.electrodes);
    if (settings.output.heart > 0)
      fields_.emplace(folder / "heart.xdmf", settings.output.heart,
                      settings.heart.model != "monodomain");
  }

  void resume(const detail::Checkpoint& checkpoint) {
    if (ecg_) ecg_->resume(checkpoint.recording);
    if (maps_) maps_->resume(checkpoint.time);
    if (fields_) fields_->resume(checkpoint.time);
  }

  template <HeartOrCoupler Model>
  void record(Model& model) {
    if (fields_) (*fields_)(model);
    if constexpr (CoupledModel<Model>) {
      if (maps_) (*maps_)(model);
      if (ecg_) (*ecg_)(model);
    }
  }

  /// Saves the maps that are waiting, then the state, then the ECG up to it.
  void checkpoint(const std::string& identity) {
    if (maps_) maps_->finish(*simulation_.coupled);
    const detail::ExcitableHeart& heart = *simulation_.heart().simulated();
    detail::write_checkpoint(
        folder_ / "checkpoint.h5", heart.space(),
        {identity, heart.time(), heart.state(), ecg_ ? ecg_->potentials() : Signals()});
    write_signals();
  }

  /// Writes the electrodes' potentials and the ECG so far.
  void write_signals() const {
    if (!ecg_) return;
    detail::on_root(comm_, [this] {
      write_csv(folder_ / "potentials.csv", ecg_->potentials());
      if (simulation_.has_leads()) write_csv(folder_ / "ecg.csv", ecg_->leads());
    });
  }

  /// Writes all that remains but run.json, and returns what it found for that.
  template <HeartOrCoupler Model>
  Json conclude(Model& model) {
    write_signals();
    if (fields_) fields_->finish(model);
    Report report{.title = settings_.path.string(),
                  .measured = simulation_.measured,
                  .electrodes = simulation_.electrodes,
                  .facts = facts_of(settings_, simulation_)};
    Json findings = Json::object();
    if (const detail::ExcitableHeart* heart = simulation_.heart().simulated())
      findings["activation"] = write_activation(*heart, report);
    if constexpr (CoupledModel<Model>) {
      if (maps_) maps_->finish(model);
      if (settings_.output.lead_fields) write_lead_fields(model);
      if (maps_) report.skin = maps_->maps();
      for (Point& node : report.activation.nodes) node = model.placement()(node);
    }
    detail::on_root(comm_, [&] {
      if (ecg_ && simulation_.has_leads()) write_ecg(report, findings);
      report.warnings = console_.warnings();
      write_report(folder_ / "report.html", report);
    });
    return findings;
  }

 private:
  void write_lead_fields(AnyCoupler& model) {
    const Space& space = simulation_.heart().space();
    detail::Hdf5File file(folder_ / "lead_fields.h5", detail::Hdf5File::Mode::create, comm_);
    file.write("format_version", 1);
    file.write<double>("lead_fields", detail::local_of(space).key_count, space.node_numbers(),
                       ecg_->lead_fields(model).transpose());
    file.flush();
  }

  void write_ecg(Report& report, Json& findings) const {
    report.leads = ecg_->leads();
    write_svg(folder_ / "ecg.svg", report.leads);
    if (report.leads.times.size() > 1) write_wfdb(folder_ / "ecg.hea", report.leads);
    const Measurements found = measure(report.leads);
    findings["measurements"] = to_json(found);
    std::vector<std::string> parts;
    if (found.qrs_duration) parts.push_back(fmt::format("QRS {:.0f} ms", *found.qrs_duration));
    if (found.frontal_axis)
      parts.push_back(fmt::format("axis {:.0f} degrees", *found.frontal_axis));
    if (found.qt) parts.push_back(fmt::format("QT {:.0f} ms", *found.qt));
    if (found.largest_deflection)
      parts.push_back(fmt::format("largest deflection {:.2f} mV", *found.largest_deflection));
    if (!parts.empty()) console_.say("ECG: " + detail::listed(parts));
    if (!report.measured) return;
    try {
      findings["measured"] = to_json(compare(*report.measured, report.leads));
    } catch (const InputError& error) {
      comm_.warn(detail::text(settings_.output.measured->string(),
                              " is left out of the report: ", error.what()));
      report.measured.reset();
    }
  }

  Json write_activation(const detail::ExcitableHeart& heart, Report& report) const {
    const Vector& times = heart.activation_times();
    if (simulation_.sampling) {
      const std::vector<std::optional<double>> probed = (*simulation_.sampling)(times);
      std::string table = "name,activation_ms\n";
      for (std::size_t i = 0; i < probed.size(); ++i) {
        table += detail::csv_field(simulation_.probes[i].name) + "," +
                 (probed[i] ? detail::csv_number(*probed[i], 7) : "") + "\n";
      }
      detail::on_root(comm_, [&] { detail::write_atomically(folder_ / "activation.csv", table); });
    }
    const Surface& surface = heart.space().boundary();
    report.activation = {
        .nodes = surface.nodes,
        .triangles = surface.linear_triangles(),
        .values = detail::values_on(surface, detail::local_of(heart.space()).layout(), times)
                      .cast<float>()};

    const double last = detail::maximum(comm_, times.size() > 0 ? times.maxCoeff() : -1);
    const auto missed = static_cast<Index>(detail::sum(
        comm_, static_cast<double>(((times.array() < 0) && heart.excitable()).count())));
    if (missed > 0) {
      comm_.warn(fmt::format("{} of the heart's {} nodes ({:.2g}%) never activated. {}", missed,
                             heart.space().size(), 100.0 * missed / heart.space().size(),
                             last < 0 ? "No stimulus captured: make one larger, longer or stronger."
                             : last > heart.time() - 10
                                 ? "The wave was still travelling: raise time.end."
                                 : "The wave died out: look for block, separate pieces, or a mesh "
                                   "too coarse for it (heart.refine)."));
    }
    return {{"last_ms", last < 0 ? Json() : Json(last)}, {"nodes_never_activated", missed}};
  }

  const Case& settings_;
  Simulation& simulation_;
  const OutputFolder& folder_;
  Console& console_;
  Communicator comm_;
  std::optional<EcgRecorder> ecg_;
  std::optional<BspmWriter> maps_;
  std::optional<HeartWriter> fields_;
};

}  // namespace precordia::cli
