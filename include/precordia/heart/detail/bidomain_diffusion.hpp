#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "precordia/heart/detail/extracellular_problem.hpp"
#include "precordia/linalg/detail/sliced_matrix.hpp"
#include "precordia/tissue/detail/implicit_diffusion.hpp"

namespace precordia::detail {

/// The implicit bidomain step, as one symmetric system for the change c of Vm and the potential u:
///
///   | M / tau + K_i   K_i | | c |   | -K_i V |
///   | K_i             B   | | u | = | -K_i V |
///
/// B is the medium's matrix. If that holds a torso, this is the fully coupled heart-torso model.
/// Conjugate gradients are preconditioned block by block: a Chebyshev polynomial for the first,
/// which the mass matrix dominates, and the medium's multigrid cycle for the second.
///
/// In single precision, only every third short step solves both rows. The others solve the first,
/// with u carried on from the last two solutions.
template <std::floating_point Real>
class BidomainDiffusion final : public Diffusion<Real> {
 public:
  /// `mass` includes chi and the capacitance.
  BidomainDiffusion(std::shared_ptr<ExtracellularProblem> field, SparseMatrix mass)
      : field_(std::move(field)),
        mass_(std::move(mass)),
        size_(mass_.rows().owned()),
        intra_(field_->intracellular()),
        coupling_(mass_),
        row_sums_(mass_ * Vector::Ones(size_)) {}

  void diffuse(Aligned<Real>& vm, double dt) override { advance(vm, dt, dt); }
  /// In BDF2, tau is two thirds of the step.
  void diffuse_implicitly(Aligned<Real>& vm, double tau) override { advance(vm, tau, 1.5 * tau); }

 private:
  static constexpr bool single = std::same_as<Real, float>;
  static constexpr double longest_lag = 0.151;  // ms between two solutions for u

  void advance(Aligned<Real>& vm, double tau, double dt) {
    if (tau != tau_) prepare(tau, size_ + field_->medium().size);
    const double ahead = ++age_ / static_cast<double>(interval_);
    const bool may_lag = single && solves_ >= 2 && age_ < 3 && (age_ + 1) * dt < longest_lag;
    if (may_lag) return solve_parabolic(vm, extrapolated(ahead, size_, size_));
    solve_both(vm, extrapolated(ahead, 0, last_.size()));
    interval_ = std::exchange(age_, 0);
    solves_ = std::min(solves_ + 1, 2);
  }

  /// Some rows of the solution, so many intervals after the last.
  [[nodiscard]] Vector extrapolated(double ahead, Index first, Eigen::Index rows) const {
    return (1 + ahead) * last_.segment(first, rows) - ahead * before_last_.segment(first, rows);
  }

  /// With u given, the first row is the diffusion of the intracellular potential V + u.
  void solve_parabolic(Aligned<Real>& vm, const Vector& u) {
    if (!parabolic_) parabolic_.emplace(mass_, field_->intracellular());
    Aligned<Real> inside(padded<Real>(size_));
    for (Index i = 0; i < size_; ++i) inside[i] = vm[i] + static_cast<Real>(u[i]);
    const Aligned<Real> before = inside;
    parabolic_->diffuse_implicitly(inside, tau_);
    for (Index i = 0; i < size_; ++i) vm[i] += inside[i] - before[i];
  }

  void solve_both(Aligned<Real>& vm, Vector guess) {
    const Medium& medium = field_->medium();
    Fields load(size_ + medium.size, 1);
    load.values().head(size_) = load.values().segment(size_, size_) = -currents(vm.data());
    const auto matrix = [&](const Fields& x) {
      Fields y(x.rows(), 1);
      const Vector flux = currents(x.row(0));
      y.values().head(size_) =
          flux + times(intra_, x.row(size_)) +
          (times(coupling_, x.row(0)) + row_sums_.cwiseProduct(x.values().head(size_))) / tau_;
      y.values().tail(medium.size) = medium.matrix(x.slice(size_, medium.size)).values();
      y.values().segment(size_, size_) += flux;
      return y;
    };
    const auto preconditioner = [&](const Fields& r) {
      Fields z = Fields(smooth(r.slice(0, size_).values())).slice(0, r.rows());
      z.add(medium.preconditioner(r.slice(size_, medium.size)), size_);
      return z;
    };
    Fields x(std::move(guess));
    Convergence limits = medium.limits;
    // A step's error is far below that of the time discretisation. Outputs solve for u_e again.
    if (single) limits.tolerance = std::min(300 * limits.tolerance, 3e-3);
    add_solve(field_->solves, conjugate_gradients(mass_.rows().comm(), matrix, preconditioner,
                                                  std::move(load), x, limits, "the bidomain"));
    for (Index i = 0; i < size_; ++i) vm[i] += static_cast<Real>(*x.row(i));
    field_->suggest(x.slice(size_, medium.size));
    before_last_ = std::exchange(last_, std::move(x.values()));
  }

  void prepare(double tau, Index unknowns) {
    tau_ = tau;
    solves_ = age_ = 0;
    interval_ = 1;
    if (last_.size() == 0) last_ = before_last_ = Vector::Zero(unknowns);
    SparseMatrix block = field_->intracellular();
    block.values() += mass_.values() / tau;
    // Scaled by the rows' absolute sums, the block's eigenvalues lie below 1.
    scale_ = absolute_row_sums(block).cwiseInverse();
    block_.emplace(block);
  }

  /// Collective. See SlicedMatrix for what its product leaves out.
  template <std::floating_point Stored, std::floating_point Given>
  [[nodiscard]] Vector times(const SlicedMatrix<Stored>& matrix, const Given* x) const {
    Aligned<Stored> input(matrix.length());
    std::transform(x, x + size_, input.begin(),
                   [](Given value) { return static_cast<Stored>(value); });
    Vector product(matrix.size());
    matrix.multiply(input, [&product](Index i, const auto& /*own*/, const Batch<Stored>& sum) {
      std::ranges::copy(unpacked(sum), &product[i]);
    });
    product.conservativeResize(size_);
    return product;
  }

  /// Collective. K_i times `x`, which must sum to zero. If rounding left a net current, the
  /// singular system would have no solution, and a tight solve would diverge.
  template <std::floating_point Given>
  [[nodiscard]] Vector currents(const Given* x) const {
    const Vector flux = times(intra_, x);
    return flux.array() - sum(mass_.rows().comm(), flux.sum()) / mass_.rows().size();
  }

  /// Chebyshev iteration on the first block, for scaled eigenvalues from `lowest` to 1.
  [[nodiscard]] Vector smooth(const Vector& residual) const {
    constexpr double lowest = 0.15;
    constexpr int terms = 3;
    const double centre = (1 + lowest) / 2;
    const double radius = (1 - lowest) / 2;
    double ratio = radius / centre;
    Vector update = scale_.cwiseProduct(residual) / centre;
    Vector x = update;
    for (int k = 1; k < terms; ++k) {
      const double next = 1 / (2 * centre / radius - ratio);
      update = next * std::exchange(ratio, next) * update +
               (2 * next / radius) * scale_.cwiseProduct(residual - times(*block_, x.data()) -
                                                         row_sums_.cwiseProduct(x) / tau_);
      x += update;
    }
    return x;
  }

  std::shared_ptr<ExtracellularProblem> field_;
  SparseMatrix mass_;
  Index size_;
  SlicedMatrix<Real> intra_;     // K_i
  SlicedMatrix<Real> coupling_;  // M, less its row sums
  Vector row_sums_;
  double tau_ = 0;
  std::optional<SlicedMatrix<Real>> block_;  // M / tau + K_i, less its row sums
  Vector scale_;
  int solves_ = 0;    // of both rows with this tau, up to two
  int age_ = 0;       // steps since the last
  int interval_ = 1;  // steps between the last two
  std::optional<ImplicitDiffusion<Real>> parabolic_;
  Vector last_, before_last_;
};

}  // namespace precordia::detail
