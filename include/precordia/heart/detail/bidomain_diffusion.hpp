#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "precordia/heart/detail/extracellular_problem.hpp"
#include "precordia/tissue/detail/diffusion.hpp"

namespace precordia::detail {

/// The implicit bidomain step, as one symmetric system for the change c of Vm and the potential u:
///
///   | M / tau + K_i   K_i | | c |   | -K_i V |
///   | K_i             B   | | u | = | -K_i V |
///
/// B is the medium's matrix. If that holds a torso, this is the fully coupled heart-torso model.
/// Conjugate gradients are preconditioned block by block: a Chebyshev polynomial for the first,
/// which the mass matrix dominates, and the medium's multigrid cycle for the second.
template <std::floating_point Real>
class BidomainDiffusion final : public Diffusion<Real> {
 public:
  /// `mass` includes chi and the capacitance.
  BidomainDiffusion(std::shared_ptr<ExtracellularProblem> field, SparseMatrix mass)
      : field_(std::move(field)), mass_(std::move(mass)), size_(mass_.rows().owned()) {}

  void diffuse_implicitly(Aligned<Real>& vm, double tau) override {
    const Medium& medium = field_->medium();
    const SparseMatrix& intra = field_->intracellular();
    const Communicator& comm = mass_.rows().comm();
    if (tau != tau_) prepare(tau, size_ + medium.size);

    Fields voltage(size_, 1);
    std::copy_n(vm.begin(), size_, voltage.row(0));
    const Fields source = field_->source_of(std::move(voltage));
    Fields load = source.slice(0, size_ + medium.size);
    load.add(source, size_);
    const auto matrix = [&](const Fields& x) {
      const Fields potential = x.slice(size_, medium.size);
      Fields y = (*block_ * x).slice(0, x.rows());
      y.add(intra * potential);
      y.add(intra * x, size_);
      y.add(medium.matrix(potential), size_);
      return y;
    };
    const auto preconditioner = [&](const Fields& r) {
      Fields z = Fields(smooth(r.slice(0, size_).values())).slice(0, r.rows());
      z.add(medium.preconditioner(r.slice(size_, medium.size)), size_);
      return z;
    };
    Fields x(Vector(2 * last_ - before_last_));
    Convergence limits = medium.limits;
    // A step's error is far below that of the time discretisation. Outputs solve for u_e again.
    if (std::same_as<Real, float>) limits.tolerance = std::min(100 * limits.tolerance, 1e-3);
    add_solve(field_->solves,
              conjugate_gradients(comm, matrix, preconditioner, load, x, limits, "the bidomain"));
    for (Index i = 0; i < size_; ++i) vm[i] += static_cast<Real>(*x.row(i));
    field_->suggest(x.slice(size_, medium.size));
    before_last_ = std::exchange(last_, std::move(x.values()));
  }

 private:
  void prepare(double tau, Index unknowns) {
    tau_ = tau;
    if (last_.size() == 0) last_ = before_last_ = Vector::Zero(unknowns);
    block_ = field_->intracellular();
    block_->values() += mass_.values() / tau;
    // Scaled by the rows' absolute sums, the block's eigenvalues lie below 1.
    scale_ = Vector::Zero(size_);
    block_->for_each([this](Index row, Index, double value) { scale_[row] += std::abs(value); });
    scale_ = scale_.cwiseInverse();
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
               (2 * next / radius) * scale_.cwiseProduct(residual - *block_ * x);
      x += update;
    }
    return x;
  }

  std::shared_ptr<ExtracellularProblem> field_;
  SparseMatrix mass_;
  Index size_;
  double tau_ = 0;
  std::optional<SparseMatrix> block_;
  Vector scale_;
  Vector last_, before_last_;
};

}  // namespace precordia::detail
