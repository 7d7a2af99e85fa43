#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "precordia/tissue/detail/imported/interpreted_group.hpp"
#include "precordia/tissue/detail/imported/method_trial.hpp"
#include "precordia/tissue/detail/imported/stiffness.hpp"

namespace precordia::detail {

/// How a model is stepped.
struct CellMethod {
  std::vector<Index> stiff;  ///< the states that are linearly implicit
  StepLimits limits;
  std::shared_ptr<const Interpreter> interpreter;

  [[nodiscard]] GroupFactories factories() const {
    return within_limits(limits, !interpreter->bdf2(), {factory<float>(), factory<double>()});
  }

 private:
  template <std::floating_point Real>
  [[nodiscard]] GroupFactory<Real> factory() const {
    return [model = interpreter](const CellTable& cells) {
      return std::make_unique<InterpretedGroup<Real>>(model, cells);
    };
  }
};

/// Finds the cheapest method that follows the reference beats of some cells, or refuses the model.
class MethodChoice {
 public:
  enum class Use {
    tissue,        ///< with strides, and in single precision if that holds
    exact_tissue,  ///< in double precision
    single_cell    ///< the same, and with a pacemaker's later beats on time if that can be had
  };

  /// It refers to `cell`.
  MethodChoice(const CellEquations& cell, CellTable cells, const TrialProtocol& protocol, bool bdf2)
      : cell_(cell),
        cells_(std::move(cells)),
        protocol_(protocol),
        bdf2_(bdf2),
        kinds_(decay_kinds(cell)) {
    for (Index k = 0; k < cells_.cols(); ++k) {
      std::vector<double> inputs(cell.stimulus_slot() + 1);
      std::copy_n(&cells_(0, k), cells_.rows(), inputs.begin());
      references_.emplace_back(cell, inputs, protocol);
    }
  }

  [[nodiscard]] const std::vector<ReferenceBeat>& references() const { return references_; }

  [[nodiscard]] CellMethod method(Use use) const {
    if (use == Use::single_cell) {
      if (std::optional<CellMethod> found = first_to_pass(false, 0)) return *found;
    }
    std::optional<CellMethod> found = first_to_pass(use == Use::tissue, allowed_drift);
    if (!found) refuse();
    if (use == Use::tissue && !bdf2_) allow_strides(*found);
    return *found;
  }

 private:
  static constexpr double shortest_substep = 0.0005;  // ms
  static constexpr double allowed_drift = 0.002;
  static constexpr Index most_stiff_states = 100;

  /// The lengths of the substeps to try. An integrator with a memory can take none.
  [[nodiscard]] std::vector<double> substeps() const {
    std::vector<double> lengths{protocol_.step};
    while (!bdf2_ && lengths.back() / 2 >= shortest_substep) lengths.push_back(lengths.back() / 2);
    return lengths;
  }

  [[nodiscard]] std::vector<Index> stiff_states(double length) const {
    Eigen::VectorXd decays = references_.front().stiffness;
    for (const ReferenceBeat& beat : references_) decays = decays.cwiseMax(beat.stiffness);
    std::vector<Index> stiff = implicit_states(kinds_, length * decays.tail(decays.size() - 1));
    if (count(stiff) > most_stiff_states)
      throw InputError(text("it has over ", most_stiff_states, " stiff states, such as ",
                            cell_.states[stiff.front()], ". Use a shorter step."));
    return stiff;
  }

  /// Quiet cells stay near the trial beat, so they need a smaller margin.
  [[nodiscard]] bool is_stable_when_quiet(const CellMethod& method) const {
    constexpr double limit = 1.4;
    for (Index i = 0; i < count(cell_.states); ++i) {
      if (cell_.gates[i] || std::ranges::binary_search(method.stiff, i)) continue;
      for (const ReferenceBeat& beat : references_) {
        const double early = method.limits.release_time < StepLimits().release_time
                                 ? beat.release_stiffness[1 + i]
                                 : 0;
        if (std::max(beat.quiet_stiffness[1 + i], early) * method.limits.quiet_step > limit)
          return false;
      }
    }
    return true;
  }

  /// The methods with substeps of one length. If some states are stiff, others may become so
  /// through them, so the second method has all implicit.
  [[nodiscard]] std::vector<CellMethod> with_substep(double length) const {
    std::vector<std::vector<Index>> sets{stiff_states(length), {}};
    for (Index i = 0; i < count(cell_.states); ++i) {
      if (!cell_.gates[i]) sets[1].push_back(i);
    }
    if (sets[0].empty() || sets[0] == sets[1] || count(sets[1]) > most_stiff_states)
      sets.pop_back();
    std::vector<CellMethod> methods;
    methods.reserve(sets.size());
    for (const std::vector<Index>& stiff : sets)
      methods.push_back(
          {stiff, {length, length, false}, std::make_shared<Interpreter>(cell_, bdf2_, stiff)});
    return methods;
  }

  template <std::floating_point Real>
  [[nodiscard]] std::optional<std::string> fault(const CellMethod& method, double drift,
                                                 bool every_step = false) const {
    std::optional<double> release_time;
    if (method.limits.quiet_step > method.limits.step) release_time = method.limits.release_time;
    return MethodTrial<Real>(cell_, references_, std::get<GroupFactory<Real>>(method.factories()),
                             cells_, {protocol_, release_time, drift})
        .fault(every_step);
  }

  /// `single` is the precision of the tissue's voltage.
  [[nodiscard]] std::optional<CellMethod> first_to_pass(bool single, double drift) const {
    for (const double length : substeps()) {
      for (CellMethod& method : with_substep(length)) {
        method.limits.single_precision = single;
        if (single && !fault<float>(method, drift)) return method;
        method.limits.single_precision = false;
        if (!(single ? fault<float>(method, drift) : fault<double>(method, drift))) return method;
      }
    }
    return std::nullopt;
  }

  /// Lengthens the substeps of a stride, as far as they stay stable and right.
  void allow_strides(CellMethod& method) const {
    const int stride = Strides::steps_of(protocol_.step);
    const double shortest = method.limits.step;
    for (int parts = 1; parts < stride; ++parts) {
      method.limits.quiet_step = shortest * stride / parts;
      for (const double time : {Strides::short_release, StepLimits().release_time}) {
        // A stiff model can pass alone what it fails in a tissue.
        if (time == Strides::short_release && !method.stiff.empty()) continue;
        method.limits.release_time = time;
        if (is_stable_when_quiet(method) && !fault<float>(method, allowed_drift)) return;
      }
    }
    method.limits.quiet_step = shortest;
  }

  [[noreturn]] void refuse() const {
    const double length = substeps().back();
    const std::optional<std::string> found =
        fault<double>(with_substep(length).back(), allowed_drift, true);
    if (!found)
      throw InputError("it is right only with its voltage in double precision. Set solver.exact.");
    throw InputError(text("with steps of ", length,
                          " ms it does not follow the accurate solution of one beat: ", *found,
                          bdf2_ ? ". Use a shorter step, or the integrator rush-larsen, which can "
                                  "take substeps."
                                : ". Check that equation, or use a step shorter than that."));
  }

  const CellEquations& cell_;
  CellTable cells_;
  TrialProtocol protocol_;
  bool bdf2_;
  std::vector<Decay> kinds_;
  std::vector<ReferenceBeat> references_;
};

}  // namespace precordia::detail
