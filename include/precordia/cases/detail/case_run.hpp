#pragma once

#include <optional>
#include <string>
#include <utility>

#include "precordia/cases/detail/outputs.hpp"
#include "precordia/cases/detail/summary.hpp"
#include "precordia/cases/detail/warning_log.hpp"
#include "precordia/core/detail/lone_failure.hpp"
#include "precordia/ecg/detail/signal_review.hpp"
#include "precordia/observers/detail/map_recorder.hpp"

namespace precordia::detail {

/// Takes a Simulation to its end or to a stop, and gathers its results. It refers to its arguments.
/// Every function is collective.
class CaseRun {
 public:
  /// `files` is null if there is no output folder.
  CaseRun(const CaseSettings& settings, Simulation& simulation, OutputFiles* files,
          const RunOptions& options, const WarningLog& log)
      : settings_(settings), simulation_(simulation), files_(files), options_(options), log_(log) {
    if (files == nullptr && settings.output.maps > 0)
      maps_.emplace(settings.output.maps, simulation.electrodes);
  }

  /// All but the summary and the warnings. Its `setup` time is that of the lead fields alone.
  [[nodiscard]] CaseResults operator()() {
    if (!simulation_.coupled) return run_model(*simulation_.alone);
    const double built = simulation_.coupled->timings().setup;
    CaseResults results = run_model(*simulation_.coupled);
    // Solves are made on demand, from within the output, and are counted apart from it.
    const Timings inner = simulation_.coupled->timings();
    Timings& spent = results.timings;
    spent.setup = inner.setup - built;
    spent.extracellular = inner.extracellular;
    spent.transfer = inner.transfer;
    spent.torso = inner.torso;
    spent.output -= spent.setup + inner.extracellular + inner.transfer + inner.torso;
    return results;
  }

 private:
  /// Thrown on all ranks, between two samples, to leave the time loop.
  struct Stopped {};

  [[nodiscard]] const AnyHeart& heart() const { return std::as_const(simulation_).heart(); }

  template <HeartOrCoupler Model>
  CaseResults run_model(Model& model) {
    CaseResults results{.completed = advance(model)};
    {
      const Stopwatch watch(output_seconds_);
      add_heart(results);
      if (files_ != nullptr) results.maps = files_->finish(model, results);
      if constexpr (CoupledModel<Model>) {
        if (maps_) results.maps = maps_->maps(model);
        if (settings_.output.lead_fields) results.lead_fields = simulation_.ecg->lead_fields(model);
      }
      together(log_.comm(), [&] { add_ecg(results); });
      review_qrs(results);
      if (files_ != nullptr)
        files_->write_results(results, {facts_of(settings_, simulation_), log_.all()});
    }
    results.timings = {.cells = heart().timings().cells,
                       .diffusion = heart().timings().diffusion,
                       .output = output_seconds_};
    return results;
  }

  /// False if it was stopped.
  template <HeartOrCoupler Model>
  bool advance(Model& model) {
    const double end = settings_.end ? *settings_.end : heart().schedule().times.back();
    Cadence checkpoints(settings_.output.checkpoint);
    checkpoints.start_after(heart().time());
    const auto observer = [&](Model& current) { observe(current, checkpoints, end); };
    try {
      if constexpr (CoupledModel<Model>) {
        model.run(end, observer);
      } else {
        run(model, end, settings_.torso_step, observer);
      }
    } catch (const Stopped&) {
      simulation_.heart().review_activation();
      return false;
    } catch (const Error&) {
      try {
        if (files_ != nullptr && exit_.is_shared())
          files_->write_signals();  // what was computed before is sound
      } catch (const Error& also) {
        log_.comm().warn(also.what());
      }
      throw;
    }
    return true;
  }

  template <HeartOrCoupler Model>
  void observe(Model& model, Cadence& checkpoints, double end) {
    const Stopwatch watch(output_seconds_);
    if (files_ != nullptr) files_->record(model);
    if constexpr (CoupledModel<Model>) {
      if (maps_) (*maps_)(model);
      if (simulation_.ecg) (*simulation_.ecg)(model);
    }
    const double time = heart().time();
    bool stop_here = false;
    together(log_.comm(), [&] {
      if (options_.on_progress) options_.on_progress(time, end);
      stop_here = options_.should_stop && options_.should_stop();
    });
    const bool stop = maximum(log_.comm(), stop_here ? 1 : 0) > 0;
    const bool last_sample = time > end - settings_.torso_step + 1e-9;
    const bool due =
        settings_.output.checkpoint > 0 && (checkpoints.take_if_due(time) || last_sample);
    if (files_ != nullptr && (stop || due)) files_->checkpoint();
    if (stop) throw Stopped();
  }

  void add_heart(CaseResults& results) const {
    results.time = heart().time();
    results.space = heart().space();
    results.vm = heart().vm().value_or(Vector());
    const std::optional<Wave> wave = heart().wave();
    if (!wave) return;
    results.activation_times = wave->activation_times;
    results.repolarisation_times = wave->repolarisation_times;
    results.speeds = wave->speeds;
    results.region_speeds = wave->region_speeds;
    if (!simulation_.sampling) return;
    for (const std::optional<double> time : (*simulation_.sampling)(wave->activation_times))
      results.probes.push_back({simulation_.probes[results.probes.size()].name, time});
  }

  void add_ecg(CaseResults& results) const {
    if (!simulation_.ecg) return;
    results.potentials = simulation_.ecg->potentials();
    if (!simulation_.has_leads()) return;
    results.ecg = simulation_.ecg->leads();
    results.measurements = measure(results.ecg);
    try {
      if (simulation_.measured) results.comparison = compare(*simulation_.measured, results.ecg);
    } catch (const InputError& error) {
      log_.comm().warn(text(settings_.output.measured->path.string(),
                            " is left out of the report: ", error.what()));
    }
    if (results.comparison && !results.comparison->only_in_reference.empty())
      log_.comm().warn(unmatched_leads(settings_.output.measured->path.string(),
                                       results.comparison->only_in_reference));
  }

  /// The end of a first beat's QRS is known twice over: from the ECG, and from the heart itself.
  void review_qrs(const CaseResults& results) const {
    const std::optional<Wave> wave = heart().wave();
    if (!wave) return;
    const ActivationExtent extent =
        activation_extent(heart().space(), wave->activation_times, wave->excitable);
    if (!results.measurements || !extent.last) return;
    if (const auto doubt =
            doubt_about_qrs(*results.measurements, *extent.last, settings_.torso_step))
      log_.comm().warn(*doubt);
  }

  const CaseSettings& settings_;
  Simulation& simulation_;
  OutputFiles* files_;
  const RunOptions& options_;
  const WarningLog& log_;
  CollectiveExit exit_{log_.comm().handle()};
  std::optional<MapRecorder> maps_;
  double output_seconds_ = 0;
};

}  // namespace precordia::detail
