#pragma once

#include <cmath>
#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "precordia/core/detail/lone_failure.hpp"
#include "precordia/heart/detail/activation_review.hpp"
#include "precordia/heart/detail/anatomy_fields.hpp"
#include "precordia/heart/detail/equations.hpp"
#include "precordia/heart/ep_model.hpp"
#include "precordia/tissue/detail/initial_state.hpp"
#include "precordia/tissue/detail/strides.hpp"
#include "precordia/tissue/stimulation.hpp"

namespace precordia::detail {

/// Steps stimuli, cells and diffusion in time. Its public functions are those of Monodomain,
/// PseudoBidomain, Bidomain and ReactionEikonal.
class ExcitableHeart {
 public:
  ExcitableHeart(const Heart& heart, const Tissue& tissue, const Propagation& settings,
                 const CellModel& cell, Equations equations)
      : ExcitableHeart(checked_myocardium(heart, tissue, settings), tissue, settings,
                       kinetics_of(cell), equations) {}

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] Schedule schedule() const { return {.step = step_}; }
  [[nodiscard]] double time() const { return static_cast<double>(steps_) * step_; }
  [[nodiscard]] Timings timings() const { return cells_->timings; }
  [[nodiscard]] SolveCount solves() const { return field_ ? field_->solves : SolveCount(); }

  /// False at the unknowns inside scar.
  [[nodiscard]] const Eigen::ArrayX<bool>& excitable() const { return excitable_; }

  /// Of the healthy tissue and its fast layer, where the run holds them.
  [[nodiscard]] const std::vector<TunedSpeed>& speeds() const { return speeds_.healthy; }
  /// The same for each region.
  [[nodiscard]] const std::vector<TunedSpeed>& region_speeds() const { return speeds_.regions; }

  /// The transmembrane potential, in mV. Where the mesh does not resolve a front, it is the mean
  /// over each unknown's share of the tissue, and state() has the cell's own.
  [[nodiscard]] Vector vm() const {
    Vector values = cells_->vm();
    if (front_) front_->average(time(), values);
    return values;
  }

  /// When each unknown first crossed 0 mV upward, in ms; -1 if it has not.
  [[nodiscard]] const Vector& activation_times() const { return cells_->activation; }

  /// When each unknown then came 90% of the way back to rest, in ms; -1 if it has not.
  [[nodiscard]] const Vector& repolarisation_times() const { return cells_->repolarisation; }

  [[nodiscard]] std::vector<OutputField> fields() const {
    std::vector<OutputField> all = anatomy_->all();
    for (OutputField& field : wave_fields(activation_times(), repolarisation_times()))
      all.push_back(std::move(field));
    return all;
  }

  /// Takes whole steps up to the time `end`, in ms.
  void advance_to(double end) {
    const FlushSubnormals guard;
    const std::int64_t first = steps_;
    try {
      for (auto left = static_cast<std::int64_t>(std::floor(end / step_ + 1e-6)) - steps_;
           left > 0;) {
        if (front_ && steps_ % steps_in_plan_ == 0) plan_front();
        const bool strides = stride_ > 1 && steps_ >= first_stride_;
        const int steps =
            strides ? static_cast<int>(std::min(left, stride_ - steps_ % stride_)) : 1;
        if (stride_ > 1) stir_driven_cells(steps);
        strides ? take_stride(steps, steps_ == first, left) : take_step();
        left -= steps;
        if (steps_ % steps_between_checks < steps) check_cells();
      }
    } catch (const Error&) {
      if (exit_.is_shared())
        check_cells();  // a solver that fails is most often the victim of a cell
      throw;
    }
    check_cells();
  }

  /// Warns, once, of each listed stimulus that does not start before `end`.
  void review_stimuli(double end) {
    if (stimuli_listed_) stimulation_.review(end);
  }

  /// Collective. Warns of tissue that has not activated by now.
  void review_activation() {
    activation_review_(space_, activation_extent(space_, activation_times(), excitable_), time());
    if (front_) front_->review();
  }

  /// The rows of state(), such as "vm" and "ttp06.ca_i".
  [[nodiscard]] std::vector<std::string> state_names() const {
    std::vector<std::string> names = cells_->state_names();
    names.emplace_back("last_upstroke_time");
    if (front_) std::ranges::copy(front_->state_names(), std::back_inserter(names));
    return names;
  }

  /// All that changes in time, with a column for each of this rank's unknowns.
  [[nodiscard]] Eigen::MatrixXd state() const {
    Eigen::MatrixXd all = cells_->state();
    const auto cell_rows = all.rows();
    all.conservativeResize(count(state_names()), all.cols());
    all.row(cell_rows).setConstant(time());  // without strides, any cell may have been stirred
    if (stride_ > 1) all.row(cell_rows) = cells_->stirred().transpose();
    if (const auto rest = all.rows() - cell_rows - 1; rest > 0)
      all.bottomRows(rest) = front_->state();
    return all;
  }

  /// Collective. Puts a newly made model into a state that one with the same Params had at `time`.
  void restore(double time, const Eigen::MatrixXd& state) {
    const Index rows = count(state_names());
    together(space_.communicator(), [&] {
      if (state.rows() == rows && state.cols() == count(space_.points())) return;
      throw InputError(text("the checkpoint has ", state.rows(), " values for each of ",
                            state.cols(), " cells, and this model has ", rows, " for each of ",
                            space_.points().size(), ". Resume with the case that wrote it."));
    });
    const Index cell_rows = count(cells_->state_names());
    cells_->restore(state.topRows(cell_rows));
    double last_stirred = Cells::unstirred;
    for (Index i = 0; stride_ > 1 && i < state.cols(); ++i) {
      cells_->stir(i, state(cell_rows, i));
      last_stirred = std::max(last_stirred, state(cell_rows, i));
    }
    last_stirred = maximum(space_.communicator(), last_stirred);
    steps_ = std::llround(time / step_);
    if (!front_) return;
    // Without strides, no upstroke is ever noted.
    front_->restore(time, (steps_in_plan_ - steps_ % steps_in_plan_) * step_,
                    state.bottomRows(rows - cell_rows - 1),
                    stride_ == 1 || last_stirred > time - 1);
  }

  /// @name The rest of the EpModel role
  /// @{
  void embed(const MediumFactory& factory) { field_->embed(factory); }
  [[nodiscard]] Fields potentials(const Fields& vm) { return field_->solve(vm); }
  [[nodiscard]] Vector source() const { return vm(); }
  [[nodiscard]] Fields transposed(const Fields& weights) { return field_->transposed(weights); }
  /// @}

 private:
  static constexpr int steps_between_checks = 100;

  ExcitableHeart(const Myocardium& myocardium, const Tissue& tissue, const Propagation& settings,
                 const Kinetics& kinetics, Equations equations)
      : space_(myocardium.space()),
        step_(settings.step),
        stride_(stride_of(kinetics, settings)),
        first_stride_(stride_ * std::llround(std::max(
                                    1.0, settling_time(kinetics, myocardium) / (stride_ * step_)))),
        steps_in_plan_(stride_ *
                       std::max(1, static_cast<int>(Strides::longest / (stride_ * step_) + 1e-6))),
        excitable_(myocardium.excitable()),
        stimuli_listed_(!settings.stimuli.empty()),
        applies_stimuli_(equations != Equations::reaction_eikonal),
        stimulation_(myocardium, stimuli_of(myocardium.heart(), settings)) {
    if (!applies_stimuli_) review_eikonal_front(settings, space_.communicator());
    if (equations != Equations::bidomain)
      review_membrane(settings, myocardium.regions(), space_.communicator());
    if (equations == Equations::monodomain)
      review_conductivities(tissue, settings, space_.communicator());
    const Scheme scheme{tissue.order, lumping_of(kinetics, tissue, settings), step_};
    cells_ = make_cells(InitialCells(kinetics, myocardium, settings).groups(), settings.exact);
    if (stride_ > 1) cells_->allow_strides();
    CellKinds kinds(kinetics, myocardium.regions(), settings);
    const ConductionMap conduction(myocardium, settings, scheme, kinds, !applies_stimuli_);
    speeds_ = conduction.summary();
    anatomy_.emplace(myocardium);
    field_ = make_extracellular_field(equations, myocardium, conduction);
    diffusion_ = make_diffusion(equations, myocardium, conduction, settings, scheme.lumping,
                                stride_, kinetics.splitting, field_);
    front_ =
        make_front(equations, myocardium, stimulation_, conduction, kinds, settings.exact, *cells_);
  }

  void plan_front() {
    const Stopwatch watch(cells_->timings.diffusion);
    front_->plan(time(), steps_in_plan_ * step_);
  }

  /// Sets the stimuli for the next step.
  void drive() {
    if (applies_stimuli_ && stimulation_.update(time(), step_))
      cells_->stimulate(stimulation_.rates());
    if (!front_) return;
    const Stopwatch watch(cells_->timings.diffusion);
    front_->drive(time(), step_, stimulation_.rates());
  }

  void finish_step() {
    if (front_) front_->observe();
    ++steps_;
  }

  void take_step() {
    drive();
    cells_->step(time(), {step_, steps_ == 0}, diffusion_);
    finish_step();
  }

  /// A checkpoint holds nothing that diffusion keeps, so the `first` stride of a call starts
  /// afresh. The call has `left` steps to go.
  void take_stride(int steps, bool first, std::int64_t left) {
    const int phase = first ? 0 : static_cast<int>(steps_ / stride_ % Strides::in_cycle);
    const int pair = 2 * stride_;
    cells_->begin_stride(
        {time(), step_, steps, phase, steps == stride_, steps_ % pair == 0 && left >= pair},
        space_.communicator());
    for (int number = 0; number < steps; ++number) {
      drive();
      cells_->step_in_stride(number, diffusion_);
      finish_step();
    }
  }

  /// Those that get a stimulus or a foot within the next steps.
  void stir_driven_cells(int steps) {
    if (front_) front_->stir(time());
    if (!applies_stimuli_) return;
    for (const auto& [stimulus, unknowns] : stimulation_.sites()) {
      const Pulses pulses{stimulus.start, stimulus.duration, stimulus.period};
      if (pulses.on_fraction(time(), steps * step_) == 0) continue;
      for (const Index i : unknowns) cells_->stir(i, time());
    }
  }

  static Myocardium checked_myocardium(const Heart& heart, const Tissue& tissue,
                                       const Propagation& settings) {
    review_propagation(settings, heart.communicator());
    return Myocardium(heart, tissue);
  }

  /// The steps that a quiet cell takes as one, if that saves enough.
  static int stride_of(const Kinetics& kinetics, const Propagation& settings) {
    if (settings.exact || !kinetics.one_step || kinetics.splitting != Splitting::explicit_diffusion)
      return 1;
    const int steps = Strides::steps_of(settings.step);
    const int as_one = substeps_of(kinetics.limits, {steps * settings.step, false, true}, true);
    return 4 * as_one < 3 * steps * substeps_of(kinetics.limits, {settings.step}, true) ? steps : 1;
  }

  /// The longest that any of the heart's ionic models needs.
  static double settling_time(const Kinetics& usual, const Myocardium& myocardium) {
    double release_time = usual.limits.release_time;
    for (const Region& region : myocardium.regions()) {
      if (region.cell)
        release_time = std::max(release_time, kinetics_of(*region.cell).limits.release_time);
    }
    return Strides::settling_time(release_time);
  }

  /// Throws, on all ranks, the earliest failure of any.
  void check_cells() const {
    const std::optional<CellFailure>& failure = cells_->failure;
    const double earliest = minimum(
        space_.communicator(), failure ? failure->time : std::numeric_limits<double>::infinity());
    if (std::isinf(earliest)) return;
    together(space_.communicator(), [&] {
      if (!failure || failure->time != earliest) return;
      throw Error(failure->describe(text("at node ", space_.node_numbers()[failure->cell], " ",
                                         space_.points()[failure->cell]),
                                    step_));
    });
  }

  Space space_;
  CollectiveExit exit_{space_.communicator().handle()};
  double step_;
  int stride_;
  std::int64_t first_stride_;  // the steps before it show which cells do not start at rest
  int steps_in_plan_;          // of the front: a whole number of strides
  std::int64_t steps_ = 0;
  Eigen::ArrayX<bool> excitable_;
  bool stimuli_listed_;
  bool applies_stimuli_;
  Stimulation stimulation_;
  ActivationReview activation_review_;
  SpeedSummary speeds_;
  std::optional<AnatomyFields> anatomy_;
  std::shared_ptr<ExtracellularProblem> field_;
  AnyDiffusion diffusion_;
  std::unique_ptr<Cells> cells_;
  std::unique_ptr<FrontDriver> front_;  // null if diffusion carries the whole wave
};

/// The Params of all four models.
template <IonicModel Ionic>
struct ExcitableParams {
  Tissue tissue;
  Propagation propagation;
  typename Ionic::Params cell;
};

}  // namespace precordia::detail
