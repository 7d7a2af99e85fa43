#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "precordia/cell/ionic_model.hpp"
#include "precordia/time/detail/pulses.hpp"
#include "precordia/time/detail/rosenbrock.hpp"
#include "precordia/tissue/detail/strides.hpp"

// The beat on which a method is tried, and its accurate solution.

namespace precordia::detail {

/// One pulse, and the second that follows. States are compared about every millisecond.
struct TrialProtocol {
  double step = 0.05;     ///< ms
  double amplitude = 50;  ///< mV/ms
  double duration = 1;    ///< ms

  [[nodiscard]] Pulses pulse() const { return {10, duration, 0}; }
  /// A whole number of strides.
  [[nodiscard]] Index steps_in_interval() const {
    const int stride = Strides::steps_of(step);
    return stride * std::max(1, static_cast<int>(std::lround(1 / (stride * step))));
  }
  [[nodiscard]] double interval() const { return steps_in_interval() * step; }
  [[nodiscard]] Index intervals() const { return static_cast<Index>(std::ceil(1000 / interval())); }
};

/// A voltage at increasing times.
struct VoltageTrace {
  std::vector<double> times, vm;

  void append(double time, double voltage) {
    times.push_back(time);
    vm.push_back(voltage);
  }

  [[nodiscard]] double at(double time) const {
    const Index next =
        std::clamp(static_cast<Index>(std::ranges::upper_bound(times, time) - times.begin()), 1,
                   count(vm) - 1);
    const double fraction = (time - times[next - 1]) / (times[next] - times[next - 1]);
    return std::lerp(vm[next - 1], vm[next], std::clamp(fraction, 0.0, 1.0));
  }

  /// The first time after `start` at which it passes a level, upward if the sign is 1.
  [[nodiscard]] std::optional<double> crossing(double level, int sign, double start) const {
    for (Index i = 1; i < count(vm); ++i) {
      if (times[i] > start && sign * vm[i - 1] < sign * level && sign * vm[i] >= sign * level)
        return std::lerp(times[i - 1], times[i], (level - vm[i - 1]) / (vm[i] - vm[i - 1]));
    }
    return std::nullopt;
  }
};

/// The name of a model's voltage or of one of its states.
inline std::string value_name(const CellEquations& cell, Index slot) {
  return slot == 0 ? "the voltage" : "the state " + cell.states[slot - 1];
}

/// Refuses a cell whose equations give no number as it starts, and names the first such variable.
inline void require_finite_start(const CellEquations& cell, const std::vector<double>& inputs) {
  const std::vector<Term> rates = cell.rates();
  const std::vector<double> values = cell.graph.evaluate(cell.graph.needed_by(rates), inputs);
  const auto is_faulty = [&values](Term term) { return !std::isfinite(values[term]); };
  const auto rate = std::ranges::find_if(rates, is_faulty);
  if (rate == rates.end()) return;
  std::string origin;
  for (Term term = *rate;;) {
    if (const auto label = cell.labels.find(term); label != cell.labels.end())
      origin = text(", since ", label->second.name, " (line ", label->second.line, ") is ",
                    std::isnan(values[term]) ? "not a number" : "infinite");
    const auto used = cell.graph[term].used();
    const auto cause = std::ranges::find_if(used, is_faulty);
    if (cause == used.end()) break;
    term = *cause;
  }
  throw InputError(text("the derivative of ",
                        value_name(cell, static_cast<Index>(rate - rates.begin())),
                        " is not finite at the initial values", origin,
                        ". Correct the equation, or the values that it takes."));
}

/// The trial beat of one cell, with the error of each step controlled.
struct ReferenceBeat {
  /// `inputs` has a value for each slot.
  ReferenceBeat(const CellEquations& cell, const std::vector<double>& inputs,
                const TrialProtocol& protocol) {
    require_finite_start(cell, inputs);
    Rosenbrock solver(cell, inputs);
    lowest = highest = solver.values();
    stiffness = quiet_stiffness = release_stiffness = Eigen::VectorXd::Zero(lowest.size());
    samples.resize(lowest.size(), protocol.intervals());
    trace.append(0, inputs[0]);
    for (Index n = 0; n < samples.cols(); ++n) {
      while (solver.time() < (n + 1) * protocol.interval() - 1e-9)
        advance(solver, cell, protocol, (n + 1) * protocol.interval());
      samples.col(n) = solver.values();
      if (n % 25 == 12) probe_extreme_voltages(solver, protocol.step);
    }
  }

  /// The size against which an error of each value is judged.
  [[nodiscard]] Eigen::ArrayXd scales() const {
    return (highest - lowest).array().max(1e-3 * highest.array().abs()).max(1e-9);
  }

  [[nodiscard]] double level(double rest, double fraction) const {
    return std::lerp(rest, highest[0], fraction);
  }

  /// Whether the cell fires a second time.
  [[nodiscard]] bool is_pacemaker() const {
    const auto upstroke = trace.crossing(level(lowest[0], 0.6), 1, 0);
    const auto recovery = trace.crossing(level(lowest[0], 0.3), -1, upstroke.value_or(0));
    return upstroke && recovery && trace.crossing(level(lowest[0], 0.6), 1, *recovery);
  }

  VoltageTrace trace;
  Eigen::MatrixXd samples;  ///< the voltage and the states, at the end of each interval
  Eigen::VectorXd lowest, highest;
  Eigen::VectorXd stiffness;          ///< the fastest decay of each value, 1/ms
  Eigen::VectorXd quiet_stiffness;    ///< the same, for the times at which a cell may stride
  Eigen::VectorXd release_stiffness;  ///< the same, for those that a short release time adds

 private:
  void advance(Rosenbrock& solver, const CellEquations& cell, const TrialProtocol& protocol,
               double limit) {
    const Pulses pulse = protocol.pulse();
    const double start = solver.time(), end = pulse.start + pulse.duration;
    const bool before = start < pulse.start - 1e-9, during = !before && start < end - 1e-9;
    limit = std::min(limit, before ? pulse.start : during ? end : limit);
    if (!solver.step(limit, during ? protocol.amplitude : 0) ||
        !(std::abs(solver.values()[0]) < 1000)) {
      const Index worst = std::abs(solver.values()[0]) < 1000 ? solver.worst() : 0;
      throw InputError(text(
          "its equations have no solution beyond ", rounded(start, 4),
          " ms of a beat with a pulse of ", protocol.amplitude, " mV/ms at ", pulse.start, " ms: ",
          value_name(cell, worst), " fails at a value of ", rounded(solver.values()[worst]),
          ". Check its equation, its units and the constants that were changed."));
    }
    trace.append(solver.time(), solver.values()[0]);
    lowest = lowest.cwiseMin(solver.values());
    highest = highest.cwiseMax(solver.values());
    const Eigen::VectorXd rates = decay_rates(solver.jacobian(), protocol.step);
    stiffness = stiffness.cwiseMax(rates);
    if (before || start > end + StepLimits().release_time)
      quiet_stiffness = quiet_stiffness.cwiseMax(rates);
    if (start > end + Strides::short_release) release_stiffness = release_stiffness.cwiseMax(rates);
  }

  /// How fast each state decays: by itself, and through another that follows it within a step. The
  /// second counts in a Markov chain whose last state is written as 1 minus the others.
  static Eigen::VectorXd decay_rates(const Eigen::MatrixXd& jacobian, double step) {
    const Eigen::VectorXd own = -jacobian.diagonal();
    const Eigen::VectorXd response = (own.array().max(0) + 1 / step).inverse();
    Eigen::VectorXd rates = own;
    for (Index j = 1; j < own.size(); ++j) {
      for (Index i = 1; i < own.size(); ++i)
        rates[j] = std::max(rates[j], own[j] - jacobian(j, i) * response[i] * jacobian(i, j));
    }
    return rates;
  }

  /// In tissue, a stimulus can take a cell to voltages that it does not reach alone.
  void probe_extreme_voltages(Rosenbrock& solver, double step) {
    Eigen::VectorXd values = solver.values();
    Eigen::MatrixXd jacobian;
    for (const double voltage : {-100.3, 70.3}) {
      values[0] = voltage;
      if (solver.linearise(values, jacobian).allFinite() && jacobian.allFinite())
        stiffness = stiffness.cwiseMax(decay_rates(jacobian, step));
    }
  }
};

}  // namespace precordia::detail
