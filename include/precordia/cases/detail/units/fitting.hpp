#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "precordia/cases/cell_names.hpp"
#include "precordia/cases/detail/fit_summary.hpp"
#include "precordia/cases/detail/fitted_case.hpp"
#include "precordia/cases/detail/output_folder.hpp"
#include "precordia/cases/detail/shared_text.hpp"
#include "precordia/cases/detail/simulation.hpp"
#include "precordia/cases/detail/warning_log.hpp"
#include "precordia/fit/detail/heart_fit.hpp"
#include "precordia/report/detail/fit_report.hpp"
#include "precordia/torso/following.hpp"

namespace precordia {

// Fitting a case to an ECG.

namespace detail {

/// Takes a case and a recording to the fitted case, its run and its files. It refers to its
/// arguments, and every function is collective.
class CaseFit {
 public:
  /// `file` names the recording.
  CaseFit(const Case& study, const Signals& record, std::filesystem::path file,
          const Communicator& outer, const FitOptions& options)
      : study_(study),
        file_(std::move(file)),
        options_(options),
        log_(outer),
        comm_(without_repeats(log_.comm())) {
    if (options.run.existing == ExistingResults::resume)
      throw InputError(
          "a fit cannot be resumed. Ask to overwrite its results (--overwrite), or choose another "
          "folder (--out).");
    if (options.run.folder) open_folder();
    std::tie(settings_, inputs_) = load_case(study, folder_.has_value(), comm(), true);
    together(comm(), [&] {
      toml_.emplace(settings_);
      review_case();
      given_ = beat_to_fit(record, file_.string(), settings_.fit, comm());
      make_setting();
    });
  }

  [[nodiscard]] FitResults operator()() {
    const FitCase& fit = settings_.fit;
    const std::optional<Conduction> conduction =
        toml_->has("heart.conduction") ? std::optional(settings_.heart.propagation.conduction)
                                       : std::nullopt;
    FitResults results{
        HeartFit(*setting_, {conduction, fit.ensemble, fit.seed, options_.on_progress}, comm())()};
    for (const std::string& bound : results.heart.at_bounds)
      comm().warn("in the fit, " + bound +
                  ". The model may be making up for something that it lacks.");
    constexpr double surely_wide_ms = 140;  // a noisy QRS can read 20 ms too wide
    if (fit.kind == FitKind::sinus && !conduction &&
        results.heart.conduction == Conduction::normal &&
        setting_->target.qrs_duration > surely_wide_ms)
      comm().warn(text(file_.string(), ": the QRS lasts ",
                       std::round(setting_->target.qrs_duration),
                       " ms, but is like neither bundle branch block, so it is fitted as slow "
                       "conduction. If you know its cause, set heart.conduction or fit.kind."));
    // Beyond its T wave, a median beat holds the next P wave.
    const double end = (given_.rr ? setting_->target.zero + setting_->target.edges.back()
                                  : given_.beat.times.back()) -
                       results.heart.offset;
    if (toml_->has("time.end") && *settings_.end < end - 100)
      comm().warn(
          text("time.end is ", *settings_.end,
               " ms, so the run and its comparison leave out part of the fitted beat, which lasts ",
               std::round(end), " ms. Remove the key."));
    const std::string toml = toml_->text_with(
        results.heart, {cell_name(), *setting_->propagation.prepace, given_.rr.has_value(), end});
    results.fitted = case_of(toml);
    if (folder_) write_heart(results.heart, toml);
    results.run =
        run_in_folder(results.fitted, comm(), run_options(), folder_ ? &*folder_ : nullptr);
    if (!results.run.completed) return results;
    Signals computed;
    together(comm(), [&] { computed = compare_with_beat(results, end); });
    results.poor = is_poor(results.comparison);
    if (results.poor)
      comm().warn(causes_of_poor_fit(results, fit.kind, setting_->target.qrs_duration));
    results.facts = facts_of(results, given_);
    results.warnings = log_.all();
    settings_.files.push_back(file_);
    const std::vector<std::string> warnings =
        without_folders(results.warnings, settings_, options_.run.folder.value_or(""));
    results.summary = fit_summary(results, given_, fit, warnings);
    if (folder_) write_results(results, computed, warnings);
    return results;
  }

 private:
  static constexpr std::array<std::string_view, 4> own_files{"fitted.toml", "fit.json",
                                                             "spread.csv", "measured_beat.csv"};

  [[nodiscard]] const Communicator& comm() const { return comm_; }

  /// The fitted case is read again for its run, and would repeat the first one's warnings, with
  /// whole paths in them.
  static Communicator without_repeats(const Communicator& outer) {
    Communicator comm(outer.handle());
    comm.on_warning(
        [outer, said = std::make_shared<std::set<std::string>>()](const std::string& warning) {
          if (said->insert(without_any_folder(warning)).second) outer.warn(warning);
        });
    return comm;
  }

  static std::string without_any_folder(const std::string& message) {
    std::string rest;
    for (const char letter : message) {
      if (letter == '/')
        rest.erase(rest.find_last_of(' ') + 1);
      else
        rest += letter;
    }
    return rest;
  }

  void open_folder() {
    folder_.emplace(*options_.run.folder, options_.run.existing, comm());
    on_root(comm(), [this] {
      for (const std::string_view name : own_files) folder_->protect(name);
    });
    folder_->protect_results();
    const std::filesystem::path header = wfdb_header_of(file_);
    folder_->protect_input(header.empty() ? file_ : header, "the ECG of this fit", own_files);
    folder_->protect_input(source_of(study_).path, "the case of this fit", own_files);
  }

  [[nodiscard]] std::string cell_name() const {
    return settings_.heart.cell == "ttp06" ? "ttp06-endo" : settings_.heart.cell;
  }

  void review_case() const {
    const HeartCase& heart = settings_.heart;
    const std::string place = settings_.path.string() + ": ";
    if (heart.model == "recorded" || heart.model == "monodomain")
      throw InputError(text(place, "heart.model is \"", heart.model,
                            "\", which cannot be fitted to an ECG. Remove the key."));
    if (!settings_.torso || !settings_.torso->has_electrodes())
      throw InputError(place + "a fit needs torso.mesh and torso.electrodes. Add them.");
    if (heart.cellml || !heart.cell.starts_with("ttp06"))
      throw InputError(
          text(place, "heart.cell is \"", heart.cell,
               "\", and a fit sets durations by the currents of ttp06. Remove the key."));
    for (const char* key :
         {"heart.early_sites", "heart.parameter_map", "heart.speed_map", "output.measured"}) {
      if (toml_->has(key))
        comm().warn(text(place, key, " has no effect on a fit, and is not kept."));
    }
    if (heart.model == "bidomain")
      comm().warn(
          place +
          R"(heart.model is "bidomain", which scales the fitted conductivities to the speeds, so the run will fit less well. Use "pseudo-bidomain".)");
    if (!heart.propagation.velocity)
      comm().warn(place +
                  "heart.velocity = \"physical\" has no effect on a fit, which finds the speeds.");
    if (settings_.fit.kind == FitKind::focal && heart.propagation.conduction != Conduction::normal)
      comm().warn(place + "heart.conduction has no effect on a focal fit.");
    for (const Region& region : heart.tissue.regions) {
      if (region.velocity || region.intra)
        comm().warn(
            region.label +
            ": the fit scales its speeds and conductivity with the rest, but fitted.toml keeps the "
            "values that it gives, so the run may fit less well. Describe it by its coupling.");
    }
    const CaseSource& source = source_of(study_);
    if (folder_ && (source.heart || source.torso || source.electrodes))
      comm().warn(
          "fitted.toml will lack the meshes and electrodes that the case was given as values. Name "
          "their files in it, or use FitResults::fitted.");
  }

  /// The speeds and the anisotropy that the case gives become the most likely ones.
  void make_setting() {
    const HeartCase& given = settings_.heart;
    const TorsoCase& torso = *settings_.torso;
    MeasuredLeads leads = measured_leads(given_.beat.names, names_of(inputs_.electrodes),
                                         file_.string(), given_.is_map);
    BeatTarget target(given_.beat, given_.measurements, leads);
    const Heart heart = silent_heart(std::move(inputs_.heart), given);
    if (torso.follow && given.motion)
      inputs_.torso = following(inputs_.torso, heart, torso.params.interface);
    Tissue tissue = given.tissue;
    tissue.order = 1;
    Propagation propagation = given.propagation;
    propagation.stimuli.clear();
    propagation.parameter_map.reset();
    propagation.speed_map.reset();
    if (!toml_->has("heart.velocity") || !propagation.velocity)
      propagation.velocity = expected_velocity;
    if (!propagation.prepace) propagation.prepace = {10, prepacing_period(propagation)};
    if (given_.rr && !toml_->has("heart.prepace.period"))
      propagation.prepace->period = std::clamp(std::round(*given_.rr), 600.0, 1500.0);
    const double anisotropy =
        toml_->has("heart.conductivity.intra")
            ? 2 * tissue.intra.fibre / (tissue.intra.sheet + tissue.intra.normal)
            : expected_anisotropy;
    Body body{&inputs_.torso,
              {torso.params, torso.two_way, solver_of(settings_)},
              {torso.l2},
              inputs_.electrodes};
    constexpr double tolerance = 1e-3;  // far below the errors of any anatomy
    if (!toml_->has("solver.tolerance") && !propagation.exact)
      body.torso.torso.solver.tolerance = tolerance;
    setting_.emplace(FitSetting{heart, std::move(tissue), std::move(propagation),
                                named_cell_model(cell_name(), given.integrator),
                                ttp06_duration_map(), anisotropy, std::move(body), std::move(leads),
                                std::move(target), settings_.fit.kind});
  }

  [[nodiscard]] Case case_of(const std::string& toml) const {
    Case fitted(toml, folder_ ? *folder_ / "fitted.toml" : "the fitted case");
    const CaseSource& source = source_of(study_);
    if (source.heart) fitted.set_heart(*source.heart);
    if (source.torso) fitted.set_torso(*source.torso);
    if (source.electrodes) fitted.set_electrodes(*source.electrodes);
    return fitted;
  }

  /// These come before the run, so that they outlive a failure of it.
  void write_heart(const FittedHeart& heart, const std::string& toml) const {
    on_root(comm(), [&] {
      for (const std::string_view name : own_files) std::filesystem::remove(*folder_ / name);
      write_atomically(*folder_ / "fitted.toml", toml);
      if (heart.activation.spread.size() > 0)
        write_atomically(*folder_ / "spread.csv",
                         spread_table(heart, setting_->heart.mesh().nodes));
    });
  }

  [[nodiscard]] RunOptions run_options() {
    RunOptions run = options_.run;
    run.on_start = [this](const CaseReview& review, double time) {
      run_facts_ = review.facts;
      if (options_.run.on_start) options_.run.on_start(review, time);
    };
    return run;
  }

  /// Returns the run's values of the measured leads. A map whose reference is plainly not the run's
  /// is moved to that.
  [[nodiscard]] Signals compare_with_beat(FitResults& results, double end) const {
    const MeasuredLeads& leads = setting_->leads;
    const Signals& potentials = results.run.potentials;
    Signals computed{potentials.times, leads.names, potentials.values * leads.weights};
    for (const Index lead : leads.floating)
      computed.values.col(lead) =
          potentials.values.col(*find_electrode(potentials.names, leads.names[lead]));
    Signals beat = given_.beat;
    for (double& time : beat.times) time -= results.heart.offset;
    results.measured =
        excerpt(beat, std::max(0.0, beat.times.front()), std::min(end, beat.times.back()));
    results.comparison = compare(results.measured, computed);
    if (leads.floating.empty()) return computed;
    Signals moved = results.measured;
    const Eigen::MatrixXd levels = resampled(computed, moved.times).values;
    moved.values = leads.referenced(moved.values) + levels - leads.referenced(levels);
    if (const Comparison better = compare(moved, computed);
        better.mean_rmse < 0.7 * results.comparison.mean_rmse.value_or(0)) {
      comm().warn(file_.string() +
                  ": has another reference than potentials.csv. The fit does not depend on it, and "
                  "measured_beat.csv is moved to the run's.");
      results.measured = std::move(moved);
      results.comparison = better;
    }
    return computed;
  }

  void write_results(const FitResults& results, const Signals& computed,
                     const std::vector<std::string>& warnings) const {
    on_root(comm(), [&] {
      write_csv(*folder_ / "measured_beat.csv", results.measured);
      const Heart& heart = setting_->heart;
      FittedSurface surface{{heart.mesh().nodes, boundary_triangles(heart.mesh())},
                            heart.placement()};
      for (Point& node : surface.shape.nodes) node = heart.placement()(node);
      const Report report{.title = "Fit to " + file_.filename().string(),
                          .leads = computed,
                          .measured = results.measured,
                          .activation = surface.with(results.heart.activation.values),
                          .skin = results.run.maps,
                          .electrodes = inputs_.electrodes,
                          .facts = run_facts_,
                          .warnings = warnings};
      const std::string verdict =
          text(results.poor ? "The fit is poor: " : "The fit follows the measured leads: ",
               agreement(results.comparison), ".");
      write_atomically(
          *folder_ / "report.html",
          report_html(report, fit_additions(results.heart, surface, verdict, results.facts)));
      write_atomically(*folder_ / "fit.json", results.summary);
    });
  }

  const Case& study_;
  std::filesystem::path file_;
  const FitOptions& options_;
  WarningLog log_;
  Communicator comm_;
  std::optional<OutputFolder> folder_;
  CaseSettings settings_;
  Inputs inputs_;
  std::optional<FittedCase> toml_;
  BeatToFit given_;
  std::optional<FitSetting> setting_;
  std::vector<std::pair<std::string, std::string>> run_facts_;
};

}  // namespace detail

PRECORDIA_CASES_FUNCTION FitResults fit_case(const Case& study, const Signals& ecg,
                                             const Communicator& comm, const FitOptions& options) {
  return detail::CaseFit(study, ecg, "the ECG", comm, options)();
}

PRECORDIA_CASES_FUNCTION FitResults fit_case(const Case& study, const std::filesystem::path& ecg,
                                             const Communicator& comm, const FitOptions& options) {
  Signals record;
  detail::together(comm, [&] { record = detail::read_recording_of_ecg(ecg, options.format); });
  return detail::CaseFit(study, record, ecg, comm, options)();
}

}  // namespace precordia
