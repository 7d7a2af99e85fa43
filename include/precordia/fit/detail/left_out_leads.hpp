#pragma once

#include <vector>

#include "precordia/fit/detail/fit_problem.hpp"

namespace precordia::detail {

/// For each lead, what the fit would give for it if it had not seen that lead or its kin: a row for
/// each span, in mV. The fit is not repeated. One Gauss-Newton step from the result x, without
/// those leads, takes its place.
inline Eigen::MatrixXd left_out_predictions(FitProblem& problem, const Vector& x,
                                            const Channels& channels, const MeasuredLeads& leads,
                                            const BeatTarget& target) {
  Eigen::MatrixXd jacobian;
  problem.df(x, jacobian);
  const Eigen::MatrixXd& modes = channels.modes();
  const Eigen::Index spans = target.spans.size();
  const Vector& roots = channels.span_weights();
  const auto derivatives_of = [&](const Vector& mixture) {
    Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(spans, x.size());
    for (Index m = 0; m < modes.cols(); ++m)
      sum += mixture[m] * jacobian.middleRows(m * spans, spans);
    return sum;
  };
  const Eigen::MatrixXd seen = roots.asDiagonal() * problem.signals().leftCols(modes.cols());
  const Eigen::MatrixXd fitted = product(seen, modes.transpose());
  const Eigen::MatrixXd errors =
      fitted - roots.asDiagonal() * target.means * channels.lead_weights().asDiagonal();
  const Eigen::MatrixXd whole = inner(jacobian, jacobian);
  Eigen::MatrixXd predictions(spans, modes.rows());
  for (Index lead = 0; lead < modes.rows(); ++lead) {
    Eigen::MatrixXd hessian = whole;
    Vector gradient = Vector::Zero(x.size());
    for (const Index other : leads.kin[lead]) {
      const Eigen::MatrixXd own = derivatives_of(modes.row(other));
      hessian -= inner(own, own);
      gradient -= inner(own, errors.col(other));
    }
    const Vector change = -product(derivatives_of(modes.row(lead)), solved(hessian, gradient));
    predictions.col(lead) =
        (fitted.col(lead) + change).cwiseQuotient(roots) / channels.lead_weights()[lead];
  }
  return predictions;
}

}  // namespace precordia::detail
