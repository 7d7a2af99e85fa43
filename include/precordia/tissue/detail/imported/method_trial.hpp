#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/tissue/detail/imported/trial_beat.hpp"
#include "precordia/tissue/detail/kinetics.hpp"

namespace precordia::detail {

/// Cells without diffusion, in one group. It needs no MPI.
template <std::floating_point Real>
class UncoupledGroup {
 public:
  UncoupledGroup(const GroupFactory<Real>& factory, const CellTable& cells)
      : group_(factory(cells)), vm_(padded<Real>(cells.cols())), rates_(vm_.size()) {
    for (Index i = 0; i < count(vm_); ++i)
      vm_[i] = static_cast<Real>(cells(0, std::min<Index>(i, cells.cols() - 1)));
  }

  [[nodiscard]] const CellGroup<Real>& group() const { return *group_; }
  [[nodiscard]] double vm(Index cell) const { return vm_[cell]; }

  /// The stimulus is in mV/ms.
  void advance(const Step& step, double stimulus) {
    if (rates_[0] != static_cast<Real>(stimulus)) {
      std::ranges::fill(rates_, static_cast<Real>(stimulus));
      group_->stimulate(rates_);
    }
    react_alone(*group_, step, vm_.data());
  }

 private:
  std::unique_ptr<CellGroup<Real>> group_;
  Aligned<Real> vm_, rates_;
};

/// Runs a method on the trial beat of some cells, and compares it with their reference beats.
template <std::floating_point Real>
class MethodTrial {
 public:
  static constexpr double voltage_tolerance = 0.75;    ///< mV rms, after the upstroke
  static constexpr double duration_tolerance = 0.005;  ///< of APD90
  static constexpr double state_tolerance = 0.1;       ///< mean error, over a state's range

  struct Conditions {
    TrialProtocol protocol;
    std::optional<double> release_time;  ///< see StepLimits; without one, it takes no strides
    /// The share of the time since the pulse by which the voltage may lead or lag. Without it, the
    /// later upstrokes of a pacemaker would have to be right to a tenth of a millisecond.
    double drift = 0;
  };

  /// It refers to its first two arguments.
  MethodTrial(const CellEquations& cell, const std::vector<ReferenceBeat>& references,
              const GroupFactory<Real>& factory, const CellTable& cells,
              const Conditions& conditions)
      : cell_(cell),
        references_(references),
        conditions_(conditions),
        cells_(factory, cells),
        traces_(references.size()),
        squares_(references.size()),
        errors_(Eigen::ArrayXXd::Zero(cell.first_parameter(), count(references))) {
    const double release = conditions.release_time.value_or(0);
    last_upstroke_ = Strides::settling_time(release) - release;
  }

  /// What went wrong, if anything did. With `every_step`, it finds the first state to run away.
  [[nodiscard]] std::optional<std::string> fault(bool every_step) {
    const FlushSubnormals guard;
    const TrialProtocol& protocol = conditions_.protocol;
    for (Index k = 0; k < count(traces_); ++k) traces_[k].append(0, cells_.vm(k));
    for (Index n = 0; n < protocol.intervals(); ++n) {
      while (steps_ < (n + 1) * protocol.steps_in_interval()) {
        advance();
        if (auto found = every_step || cells_.group().runaway ? runaway() : std::nullopt)
          return found;
      }
      if (auto found = compare(n)) return found;
    }
    for (Index k = 0; k < count(traces_); ++k) {
      if (auto found = duration_fault(k)) return found;
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] double time() const { return steps_ * conditions_.protocol.step; }

  /// It strides as a heart would.
  void advance() {
    const TrialProtocol& protocol = conditions_.protocol;
    const int stride = Strides::steps_of(protocol.step);
    if (quick_ || protocol.pulse().on_fraction(time(), stride * protocol.step) > 0)
      last_upstroke_ = time();
    const bool quiet = conditions_.release_time && steps_ % stride == 0 &&
                       time() > last_upstroke_ + *conditions_.release_time;
    const double length = (quiet ? stride : 1) * protocol.step;
    cells_.advance({length, steps_ == 0, quiet, quiet ? stride : 1.0},
                   protocol.amplitude * protocol.pulse().on_fraction(time(), length));
    steps_ += quiet ? stride : 1;
    quick_ = false;
    for (Index k = 0; k < count(traces_); ++k) {
      quick_ = quick_ || Strides::is_quick(traces_[k].vm.back(), cells_.vm(k), length);
      traces_[k].append(time(), cells_.vm(k));
    }
  }

  [[nodiscard]] std::optional<std::string> runaway() const {
    for (Index k = 0; k < count(references_); ++k) {
      const std::vector<double> values = cells_.group().values(k);
      const Eigen::ArrayXd margins = 10 * references_[k].scales();
      for (Index i = static_cast<Index>(margins.size()) - 1; i >= 0; --i) {
        if (!(values[i] > references_[k].lowest[i] - margins[i] &&
              values[i] < references_[k].highest[i] + margins[i]))
          return text(value_name(cell_, i), " runs away at ", rounded(time(), 4), " ms");
      }
    }
    return cells_.group().runaway ? std::optional<std::string>("the voltage runs away")
                                  : std::nullopt;
  }

  /// At the end of interval n.
  std::optional<std::string> compare(Index n) {
    const Pulses pulse = conditions_.protocol.pulse();
    const Index intervals = conditions_.protocol.intervals();
    for (Index k = 0; k < count(references_); ++k) {
      const ReferenceBeat& reference = references_[k];
      const std::vector<double> values = cells_.group().values(k);
      errors_.col(k) += (Eigen::Map<const Eigen::ArrayXd>(values.data(), errors_.rows()) -
                         reference.samples.col(n).array())
                            .abs() /
                        (reference.scales() * intervals);
      if (!errors_.col(k).allFinite()) return runaway();
      if (errors_.col(k).maxCoeff() > state_tolerance) return worst_state(k);
      if (time() < pulse.start + pulse.duration + 3.5) continue;
      const double slack = conditions_.drift * (time() - pulse.start);
      const auto [low, high] =
          std::minmax({reference.samples(0, n), reference.trace.at(time() - slack),
                       reference.trace.at(time() + slack)});
      squares_[k] += math::square(values[0] - std::clamp(values[0], low, high)) / intervals;
      if (squares_[k] > math::square(voltage_tolerance))
        return text("the voltage is off by over ", voltage_tolerance, " mV rms, and ",
                    worst_state(k));
    }
    return std::nullopt;
  }

  [[nodiscard]] std::string worst_state(Index k) const {
    Index worst = 0;
    if (errors_.rows() > 1) errors_.col(k).tail(errors_.rows() - 1).maxCoeff(&worst);
    return text(value_name(cell_, errors_.rows() > 1 ? worst + 1 : 0), " has the largest error by ",
                rounded(time(), 4), " ms");
  }

  [[nodiscard]] std::optional<std::string> duration_fault(Index k) const {
    // On a flat tail, a difference that is too small to matter moves the crossing far.
    constexpr double negligible = 0.02;  // mV
    const ReferenceBeat& reference = references_[k];
    const double start = conditions_.protocol.pulse().start;
    // A cell that has fired before the pulse is not at rest then.
    const double lowest = reference.lowest[0], before = reference.trace.at(start);
    const double rest = before < reference.level(lowest, 0.3) ? before : lowest;
    const double upper = reference.level(rest, 0.5), lower = reference.level(rest, 0.1);
    const auto rise = reference.trace.crossing(upper, 1, start);
    const auto fall = reference.trace.crossing(lower, -1, rise.value_or(start));
    if (!rise || !fall || std::abs(traces_[k].at(*fall) - lower) < negligible) return std::nullopt;
    const double own_rise = traces_[k].crossing(upper, 1, start).value_or(*rise);
    const double wanted = *fall - *rise;
    const double found = traces_[k].crossing(lower, -1, own_rise).value_or(time()) - own_rise;
    if (std::abs(found - wanted) <= std::max(duration_tolerance * wanted, 0.05))
      return std::nullopt;
    return text("APD90 is ", rounded(found, 4), " ms in place of ", rounded(wanted, 4), ", and ",
                worst_state(k));
  }

  const CellEquations& cell_;
  const std::vector<ReferenceBeat>& references_;
  Conditions conditions_;
  UncoupledGroup<Real> cells_;
  std::vector<VoltageTrace> traces_;
  std::vector<double> squares_;  // of each cell's voltage, as a mean over the whole beat
  Eigen::ArrayXXd errors_;       // of each value and cell, the same
  Index steps_ = 0;
  bool quick_ = false;        // any voltage, in the last step
  double last_upstroke_ = 0;  // ms
};

}  // namespace precordia::detail
