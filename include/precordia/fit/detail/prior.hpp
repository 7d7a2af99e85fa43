#pragma once

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <string>
#include <vector>

#include "precordia/fit/detail/fit_variables.hpp"
#include "precordia/fit/detail/products.hpp"
#include "precordia/linalg/layout.hpp"

namespace precordia::detail {

/// A normal distribution of a fit's variables, with bounds. The optimiser works on independent
/// standard normal numbers x, of which the variables are mean + L x, bent smoothly into the bounds.
class Prior {
 public:
  explicit Prior(Index size)
      : mean_(Vector::Zero(size)),
        least_(mean_),
        most_(mean_),
        covariance_(Eigen::MatrixXd::Zero(size, size)),
        names_(size) {}

  struct Variable {
    std::string name;  ///< for the message that it is at a bound
    double mean, deviation, least, most;
  };

  /// The deviation is that of the variable's own part.
  void set(Index i, const Variable& variable) {
    names_[i] = variable.name;
    least_[i] = variable.least;
    most_[i] = variable.most;
    const double margin = 0.03 * (variable.most - variable.least);
    mean_[i] = std::clamp(variable.mean, variable.least + margin, variable.most - margin);
    covariance_(i, i) += variable.deviation * variable.deviation;
  }

  /// Adds a part that `size` variables from `first` on share: correlation(i, j) counts from there.
  void share(Index first, Index size, double deviation,
             const std::invocable<Index, Index> auto& correlation) {
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j < size; ++j)
        covariance_(first + i, first + j) += deviation * deviation * correlation(i, j);
    }
  }

  void share(Index first, Index size, double deviation) {
    share(first, size, deviation, [](Index, Index) { return 1.0; });
  }

  /// It comes after all variables are set, and before any of the next functions.
  void factorise() { root_ = covariance_.llt().matrixL(); }

  [[nodiscard]] Index size() const { return static_cast<Index>(mean_.size()); }
  [[nodiscard]] const Vector& mean() const { return mean_; }

  [[nodiscard]] Vector variables(const Vector& x) const {
    Vector values = mean_ + product(root_, x);
    for (Index i = 0; i < size(); ++i)
      values[i] = least_[i] + ramp(values[i] - least_[i], i) - ramp(values[i] - most_[i], i);
    return values;
  }

  /// The derivatives of the variables by x.
  [[nodiscard]] Eigen::MatrixXd derivatives(const Vector& x) const {
    Vector slopes = mean_ + product(root_, x);
    for (Index i = 0; i < size(); ++i)
      slopes[i] = ramp_slope(slopes[i] - least_[i], i) - ramp_slope(slopes[i] - most_[i], i);
    return slopes.asDiagonal() * root_;
  }

  /// The x of variables that lie well within their bounds.
  [[nodiscard]] Vector x_of(const Vector& variables) const {
    return root_.triangularView<Eigen::Lower>().solve(variables - mean_);
  }

  /// One entry for each name.
  [[nodiscard]] std::vector<std::string> at_bounds(const Vector& variables) const {
    std::vector<std::string> found;
    for (Index i = 0; i < size(); ++i) {
      const bool low = variables[i] < least_[i] + bend(i);
      const bool high = variables[i] > most_[i] - bend(i);
      const std::string words =
          names_[i] + (low ? " is at its lower bound" : " is at its upper bound");
      if ((low || high) && std::ranges::count(found, words) == 0) found.push_back(words);
    }
    return found;
  }

 private:
  [[nodiscard]] double bend(Index i) const { return 0.015 * (most_[i] - least_[i]); }

  /// max(0, excess), with its corner rounded.
  [[nodiscard]] double ramp(double excess, Index i) const {
    return std::max(0.0, excess) + bend(i) * std::log1p(std::exp(-std::abs(excess) / bend(i)));
  }

  [[nodiscard]] double ramp_slope(double excess, Index i) const {
    return (1 + std::tanh(excess / bend(i) / 2)) / 2;
  }

  Vector mean_, least_, most_;
  Eigen::MatrixXd covariance_, root_;
  std::vector<std::string> names_;
};

}  // namespace precordia::detail
