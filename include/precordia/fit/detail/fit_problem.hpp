#pragma once

#include <cmath>
#include <unsupported/Eigen/NonLinearOptimization>
#include <utility>
#include <vector>

#include "precordia/fit/detail/candidate.hpp"

namespace precordia::detail {

/// A fit as nonlinear least squares: the errors of the channels, and the distance from the prior's
/// centre. It refers to its arguments.
class FitProblem {
 public:
  /// `centre` is the x that the prior draws towards: zero, or a sample of it for an ensemble.
  FitProblem(Candidate& candidate, const SignalModel& signals, const FitGround& ground,
             Vector centre)
      : activation_(candidate.activation),
        signals_(signals),
        prior_(candidate.prior),
        layout_(candidate.layout),
        centre_(std::move(centre)),
        wanted_(Eigen::MatrixXd::Zero(ground.setting.target.spans.size(), signals.channels())),
        row_weights_(ground.channels.error_weights(candidate.has_large_front)) {
    wanted_.leftCols(ground.channels.modes().cols()) =
        ground.channels.seen_in(ground.setting.target.means);
  }

  /// Improves x by the Levenberg-Marquardt method of MINPACK, as Eigen has it, and returns the
  /// cost. It takes at most `steps`. The models are left at the result.
  double minimise(Vector& x, int steps) {
    constexpr double first_step = 4;  // in standard deviations of the prior
    Eigen::LevenbergMarquardt<FitProblem> optimiser(*this);
    optimiser.useExternalScaling = true;
    optimiser.diag = Vector::Ones(x.size());
    optimiser.parameters.factor = first_step / (x.norm() > 0 ? x.norm() : 1);
    optimiser.parameters.ftol = 0.002;
    optimiser.parameters.maxfev = 2 * steps;
    optimiser.minimizeInit(x);
    for (int step = 1; step <= steps; ++step) {
      const bool running = optimiser.minimizeOneStep(x) == Eigen::LevenbergMarquardtSpace::Running;
      if (!running) break;
    }
    evaluate(x);
    return optimiser.fnorm * optimiser.fnorm;
  }

  /// At the last x: a row for each span, and a column for each channel.
  [[nodiscard]] const Eigen::MatrixXd& signals() const { return values_.signals; }

  /// @name What the optimiser calls
  /// @{
  [[nodiscard]] Index values() const { return static_cast<Index>(wanted_.size()) + prior_.size(); }

  int operator()(const Vector& x, Vector& residuals) {
    evaluate(x);
    residuals.resize(values());
    residuals << (values_.signals - wanted_).reshaped().cwiseProduct(row_weights_), x - centre_;
    if (!residuals.allFinite())
      throw Error(
          "the fit has met a value that is not finite. Check the mesh and the conductivities.");
    return 0;
  }

  int df(const Vector& x, Eigen::MatrixXd& jacobian) {
    evaluate(x);
    const Eigen::MatrixXd by_variable = signals_.derivatives(
        prior_.variables(x), layout_, activation_.times(), activation_.derivatives(), values_);
    jacobian.resize(values(), x.size());
    jacobian.topRows(wanted_.size()) =
        row_weights_.asDiagonal() * product(by_variable, prior_.derivatives(x));
    jacobian.bottomRows(x.size()).setIdentity();
    return 0;
  }
  /// @}

 private:
  void evaluate(const Vector& x) {
    if (x.size() == last_.size() && x == last_) return;
    last_ = x;
    const Vector variables = prior_.variables(x);
    activation_.solve(variables);
    values_ = signals_.values(variables, layout_, activation_.times());
  }

  ActivationModel& activation_;
  const SignalModel& signals_;
  const Prior& prior_;
  VariableLayout layout_;
  Vector centre_;
  Eigen::MatrixXd wanted_;
  Vector row_weights_;
  Vector last_;
  SignalModel::Values values_;
};

}  // namespace precordia::detail
