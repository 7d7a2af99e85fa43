#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/front/detail/eikonal_wave.hpp"
#include "precordia/heart/detail/activation_review.hpp"
#include "precordia/heart/detail/anatomy_fields.hpp"
#include "precordia/heart/detail/binned_beat.hpp"
#include "precordia/heart/eikonal_variables.hpp"
#include "precordia/heart/ep_model.hpp"
#include "precordia/tissue/cell_model.hpp"
#include "precordia/tissue/early_sites.hpp"

namespace precordia::detail {

/// The VmModel of Eikonal, which describes its functions.
class EikonalVm {
 public:
  struct Params {
    Propagation propagation;
    CellModel cell;
  };

  static constexpr bool applies_region_cells = true;
  static constexpr bool applies_region_velocity = true;

  EikonalVm(const Myocardium& myocardium, const Params& params)
      : space_(myocardium.space()),
        step_(reviewed_step(params.propagation, space_.communicator())),
        excitable_(myocardium.excitable()),
        stimuli_listed_(!params.propagation.stimuli.empty()),
        stimulation_(myocardium, stimuli_of(myocardium.heart(), params.propagation)) {
    const Propagation& settings = params.propagation;
    const Kinetics& kinetics = kinetics_of(params.cell);
    const std::vector<InitialGroup> groups =
        InitialCells(kinetics, myocardium, settings).groups(true);
    review_membrane(settings, myocardium.regions(), comm());
    review_fast_layer(myocardium.heart(), settings);
    CellKinds kinds(kinetics, myocardium.regions(), settings);
    const SpeedMap speeds(myocardium, settings, kinds);
    speeds_ = speeds.summary(myocardium);
    wave_.emplace(myocardium, stimulation_, speeds, NodeTraits(myocardium, kinds), kinds,
                  settings.exact);
    variables_ = {.onsets = wave_->onsets(), .duration_changes = Vector::Zero(excitable_.size())};
    together(comm(), [&] {
      beat_.emplace(TimedBeat{{groups, settings, wave_->period()},
                              wave_->times(),
                              wave_->crossing_times().cwiseMax(ActionPotential::interval),
                              variables_.duration_changes});
    });
    move_to(0);
  }

  [[nodiscard]] Schedule schedule() const { return {.step = step_}; }
  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] Timings timings() const { return timings_; }
  [[nodiscard]] const Vector& vm() const { return vm_; }
  [[nodiscard]] const Eigen::ArrayX<bool>& excitable() const { return excitable_; }
  [[nodiscard]] const std::vector<TunedSpeed>& speeds() const { return speeds_.healthy; }
  [[nodiscard]] const std::vector<TunedSpeed>& region_speeds() const { return speeds_.regions; }
  [[nodiscard]] const Vector& activation_times() const { return activation_; }
  [[nodiscard]] const Vector& repolarisation_times() const { return repolarisation_; }
  [[nodiscard]] const EikonalVariables& variables() const { return variables_; }

  [[nodiscard]] std::vector<OutputField> fields() const {
    return wave_fields(activation_, repolarisation_);
  }

  /// Like the models that take steps, it stops at a multiple of the step.
  void advance_to(double end) {
    const double time = std::floor(end / step_ + 1e-6) * step_;
    if (time > time_) move_to(time);
  }

  void review_stimuli(double end) {
    if (stimuli_listed_) stimulation_.review(end);
  }

  void review_activation() {
    activation_review_(space_, activation_extent(space_, activation_, excitable_), time_);
  }

  /// The beat follows from the Params, so a checkpoint has only to give the time.
  [[nodiscard]] static std::vector<std::string> state_names() { return {"vm"}; }
  [[nodiscard]] Eigen::MatrixXd state() const { return vm_.transpose(); }
  void restore(double time, const Eigen::MatrixXd& /*state*/) { move_to(time); }

  void vary(const EikonalVariables& variables) {
    require_one_beat();
    together(comm(), [&] { require_sound(variables); });
    if (variables.onsets != variables_.onsets ||
        variables.speed_factors != variables_.speed_factors)
      wave_->vary({variables.onsets, variables.speed_factors});
    variables_ = variables;
    beat_->times = wave_->times();
    beat_->shifts = variables.duration_changes;
    move_to(time_);
  }

  [[nodiscard]] Eigen::MatrixXd electrode_potentials(const Eigen::MatrixXd& lead_fields,
                                                     double interval, Index samples) {
    Eigen::MatrixXd result = binned(lead_fields, interval, samples).potentials();
    reduce(comm(), {result.data(), static_cast<std::size_t>(result.size())}, MPI_SUM);
    return result;
  }

  [[nodiscard]] EikonalVariables gradient(const Eigen::MatrixXd& lead_fields, double interval,
                                          const Eigen::MatrixXd& weights) {
    require_one_beat();
    if (weights.cols() != lead_fields.cols() || !weights.allFinite()) {
      throw InputError(text("the gradient's weights have ", weights.cols(),
                            " columns. Give a finite column for each of the ", lead_fields.cols(),
                            " lead fields."));
    }
    auto [by_time, by_shift] =
        binned(lead_fields, interval, static_cast<Index>(weights.rows())).derivatives(weights);
    auto [onsets, speed_factors] = wave_->derivatives(by_time);
    return {std::move(onsets), speed_factors, std::move(by_shift)};
  }

 private:
  [[nodiscard]] const Communicator& comm() const { return space_.communicator(); }

  static double reviewed_step(const Propagation& settings, const Communicator& comm) {
    review_propagation(settings, comm);
    review_eikonal_front(settings, comm);
    if (settings.mass)
      comm.warn(
          "heart.mass has no effect on the eikonal model, which has no diffusion. Remove it.");
    return settings.step;
  }

  void move_to(double time) {
    const Stopwatch watch(timings_.cells);
    time_ = time;
    together(comm(), [&] { beat_->prepare(time); });
    const Index size = static_cast<Index>(excitable_.size());
    vm_.resize(size);
    activation_ = repolarisation_ = Vector::Constant(size, -1);
    for (Index i = 0; i < size; ++i) {
      vm_[i] = beat_->vm(i, time);
      if (time == 0 || beat_->times[i] > time) continue;
      activation_[i] = std::max(0.0, beat_->times[i]);
      const double duration = beat_->shapes[i].duration();
      if (const double end = beat_->times[i] + duration + beat_->shifts[i];
          duration > 0 && end <= time)
        repolarisation_[i] = end;
    }
  }

  [[nodiscard]] BinnedBeat binned(const Eigen::MatrixXd& lead_fields, double interval,
                                  Index samples) {
    const double stride = std::round(interval / ActionPotential::interval);
    together(comm(), [&] {
      if (!(stride >= 1 && std::abs(stride * ActionPotential::interval - interval) < 1e-9) ||
          samples < 1 || stride * samples > 1e6) {
        throw InputError(
            text("there are ", samples, " samples, ", interval,
                 " ms apart. Give one or more, at a multiple of 0.25 ms, within 250 s."));
      }
      if (lead_fields.rows() != excitable_.size()) {
        throw InputError(text("the lead fields have ", lead_fields.rows(), " rows. Give one for ",
                              "each of this rank's ", excitable_.size(), " unknowns."));
      }
      beat_->prepare(interval * samples);
    });
    return {*beat_, lead_fields, static_cast<Index>(stride), samples};
  }

  void require_one_beat() const {
    if (wave_->period() == 0) return;
    throw InputError(text("the stimuli have a period of ", wave_->period(),
                          " ms, and only a single beat can be varied. Remove the period."));
  }

  void require_sound(const EikonalVariables& given) const {
    if (given.onsets.size() != variables_.onsets.size() ||
        given.duration_changes.size() != excitable_.size()) {
      throw InputError(text("the variables have ", given.onsets.size(), " onsets and ",
                            given.duration_changes.size(), " duration changes. Give ",
                            variables_.onsets.size(), " and ", excitable_.size(), "."));
    }
    const auto require = [](double value, double least, double most, const char* name) {
      if (value >= least && value <= most) return;
      throw InputError(text(name, " is ", value, ". Give ", rounded(least), " to ", most, "."));
    };
    for (const double onset : given.onsets) require(onset, 0, 1e4, "an onset");
    for (const double factor : given.speed_factors) require(factor, 0.01, 100, "a speed factor");
    // A fall that is shifted further would start before the upstroke.
    for (Index i = 0; i < excitable_.size(); ++i) {
      require(given.duration_changes[i], -0.39 * std::max(0.0, beat_->shapes[i].duration()), 1e4,
              "a duration change");
    }
  }

  Space space_;
  double step_;
  double time_ = 0;
  Eigen::ArrayX<bool> excitable_;
  bool stimuli_listed_;
  Stimulation stimulation_;
  ActivationReview activation_review_;
  SpeedSummary speeds_;
  std::optional<EikonalWave> wave_;
  std::optional<TimedBeat> beat_;
  EikonalVariables variables_;
  Vector vm_, activation_, repolarisation_;
  Timings timings_;
};

}  // namespace precordia::detail
