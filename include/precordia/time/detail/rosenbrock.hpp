#pragma once

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cell/detail/bytecode/bytecode.hpp"
#include "precordia/cell/detail/equations/cell_equations.hpp"

namespace precordia::detail {

/// Integrates one cell with error control, by the L-stable Rosenbrock method Rodas3 (Sandu et al.,
/// Atmos Environ 31:3459, 1997). It uses no gates, no tables and no symbolic Jacobian, so it is a
/// check on all of them. Its values are the voltage and the states.
class Rosenbrock {
 public:
  /// `inputs` has a value for each slot. It refers to `cell`.
  Rosenbrock(const CellEquations& cell, const std::vector<double>& inputs)
      : cell_(cell),
        size_(cell.first_parameter()),
        evaluator_(cell.graph, count(inputs), cell.rates()),
        values_(Eigen::Map<const Eigen::VectorXd>(inputs.data(), size_)),
        largest_(values_.cwiseAbs()) {
    for (Index slot = 0; slot < count(inputs); ++slot)
      std::fill_n(&evaluator_(slot, 0), Evaluator::width, inputs[slot]);
  }

  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] const Eigen::VectorXd& values() const { return values_; }
  /// At the start of the last step.
  [[nodiscard]] const Eigen::MatrixXd& jacobian() const { return jacobian_; }
  /// The value that had the largest error in the last step that was tried.
  [[nodiscard]] Index worst() const { return worst_; }

  /// Takes one step, which ends at or before `limit`. It returns false if no step is short enough.
  bool step(double limit, double stimulus) {
    std::fill_n(&evaluator_(cell_.stimulus_slot(), 0), Evaluator::width, stimulus);
    const Eigen::VectorXd slope = linearise(values_, jacobian_);
    // A longer step could pass over a time at which the solution is infinite.
    if (const double growth = jacobian_.diagonal().maxCoeff(&worst_); growth * length_ > 1)
      length_ = 1 / growth;
    while (length_ > shortest_step && ++attempts_ < most_attempts) {
      const bool last = length_ * 1.05 >= limit - time_;
      const double h = last ? limit - time_ : length_;
      const auto [next, error] = attempt(slope, h);
      const double factor = std::clamp(0.9 / std::cbrt(error), 0.1, 5.0);
      length_ = last && error <= 1 ? std::max(length_, h * factor) : h * factor;
      if (error > 1) continue;
      time_ = last ? limit : time_ + h;
      values_ = next;
      largest_ = largest_.cwiseMax(values_.cwiseAbs());
      return true;
    }
    return false;
  }

  /// The derivatives, and their Jacobian. Each entry is the smaller of a forward and a backward
  /// difference, so that a jump in an equation is not taken for a steep slope.
  Eigen::VectorXd linearise(const Eigen::VectorXd& at, Eigen::MatrixXd& jacobian) {
    Eigen::VectorXd slope = derivatives(at);
    const Eigen::VectorXd shifts = 1e-7 * (at.cwiseAbs().cwiseMax(1e-3 * largest_)).cwiseMax(1e-9);
    jacobian.resize(size_, size_);
    for (Index first = 0; first < size_; first += Evaluator::width / 2) {
      const Index columns = std::min(Evaluator::width / 2, size_ - first);
      for (Index i = 0; i < size_; ++i)
        std::fill_n(&evaluator_(i, 0), padded<double>(2 * columns), at[i]);
      for (Index k = 0; k < columns; ++k) {
        evaluator_(first + k, 2 * k) += shifts[first + k];
        evaluator_(first + k, 2 * k + 1) -= shifts[first + k];
      }
      evaluator_.run(2 * columns);
      for (Index k = 0; k < columns; ++k) {
        const Eigen::ArrayXd ahead = results(2 * k) - slope, behind = slope - results(2 * k + 1);
        jacobian.col(first + k) =
            (behind.abs() < ahead.abs() || !ahead.isFinite()).select(behind, ahead) /
            shifts[first + k];
      }
    }
    return slope;
  }

 private:
  static constexpr double tolerance = 1e-5;
  static constexpr double shortest_step = 1e-12;  // ms
  static constexpr int most_attempts = 200000;

  /// The new values, and their error as a multiple of what is allowed.
  std::pair<Eigen::VectorXd, double> attempt(const Eigen::VectorXd& slope, double h) {
    constexpr double failed = 1e9;
    lu_.compute(Eigen::MatrixXd::Identity(size_, size_) * (2 / h) - jacobian_);
    const auto stage = [this](const Eigen::VectorXd& right) -> Eigen::VectorXd {
      return lu_.solve(right);
    };
    const Eigen::VectorXd k1 = stage(slope);
    const Eigen::VectorXd k2 = stage(slope + (4 / h) * k1);
    const Eigen::VectorXd k3 = stage(derivatives(values_ + 2 * k1) + (k1 - k2) / h);
    const Eigen::VectorXd embedded = values_ + 2 * k1 + k3;
    const Eigen::VectorXd k4 = stage(derivatives(embedded) + (k1 - k2 - (8.0 / 3) * k3) / h);
    if (!k4.allFinite()) return {values_, failed};
    const Eigen::ArrayXd allowed =
        tolerance * embedded.cwiseAbs().cwiseMax(1e-2 * largest_).array() + 1e-13;
    return {embedded + k4, std::min(failed, (k4.array().abs() / allowed).maxCoeff(&worst_))};
  }

  Eigen::VectorXd derivatives(const Eigen::VectorXd& at) {
    for (Index i = 0; i < size_; ++i) std::fill_n(&evaluator_(i, 0), lanes<double>, at[i]);
    evaluator_.run(1);
    Eigen::VectorXd slope = results(0);
    for (Index i = 0; i < size_; ++i) {
      if (!std::isfinite(slope[i]) && at.allFinite()) worst_ = i;
    }
    return slope;
  }

  Eigen::VectorXd results(Index lane) {
    const Index stimulus = cell_.stimulus_slot();
    Eigen::VectorXd slope(size_);
    for (Index i = 0; i < size_; ++i) slope[i] = evaluator_(stimulus + 1 + i, lane);
    slope[0] = evaluator_(stimulus, lane) - slope[0];
    return slope;
  }

  const CellEquations& cell_;
  Index size_;
  Evaluator evaluator_;
  Eigen::VectorXd values_;
  Eigen::VectorXd largest_;  // of each value so far, in size
  Eigen::MatrixXd jacobian_;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu_;
  double time_ = 0;
  double length_ = 1e-3;  // of the next step, ms
  int attempts_ = 0;
  Index worst_ = 0;
};

}  // namespace precordia::detail
