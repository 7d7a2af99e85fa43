#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "precordia/linalg/detail/sliced_matrix.hpp"
#include "precordia/tissue/detail/diffusion.hpp"
#include "precordia/tissue/detail/implicit_diffusion.hpp"
#include "precordia/tissue/detail/strided_rates.hpp"

namespace precordia::detail {

/// Forward Euler diffusion for a lumped mass matrix, made stable on any mesh.
///
/// Euler is stable if dt times each row's Gershgorin bound is below 2. A few rows, at slivers,
/// break that by far. The elements around them are taken out of the explicit matrix, which can only
/// lower its eigenvalues, and get an implicit step of their own. If many rows break it, the step is
/// divided.
template <std::floating_point Real>
class ExplicitDiffusion {
 public:
  ExplicitDiffusion(const DiffusionProblem& problem, const Vector& mass, SparseMatrix stiffness) {
    const LocalMesh& local = local_of(problem.space);
    const Halo& halo = stiffness.halo();
    const Vector scale = halo.extended(mass.cwiseSqrt().cwiseInverse());
    Vector bound = problem.step / 1.95 * scaled_row_sums(stiffness, scale);
    substeps_ = cheapest_division(halo.layout(), bound);

    if (maximum(halo.layout().comm(), (bound.array() > substeps_).count()) > 0) {
      const Vector excess = halo.extended(bound);
      const SparseMatrix stiff = stiffness_matrix(problem.space, [&](Index e) -> Tensor {
        const bool breaks =
            std::ranges::any_of(local.element(e), [&](Index i) { return excess[i] > substeps_; });
        return breaks ? problem.diffusivity(e) : Tensor();
      });
      stiffness.values() -= stiff.values();
      set_aside(stiff, mass);
    }
    substep_ = problem.step / substeps_;
    // Rows with different rates need both bounds: the symmetric one, and that of their own.
    bound = substep_ * scaled_row_sums(stiffness, scale);
    double* value = stiffness.values().data();
    stiffness.for_each([&](Index row, Index, double) { *value++ *= substep_ / mass[row]; });
    rate_.emplace(stiffness);
    if (problem.stride == 1) return;
    strided_.emplace(*rate_, bound.cwiseMax(absolute_row_sums(stiffness)),
                     problem.stride * substeps_, halo.layout().comm());
  }

  void step(Aligned<Real>& vm) {
    vm.resize(rate_->length());
    next_.resize(rate_->length());
    for (int substep = 0; substep < substeps_; ++substep) {
      Real* const next = next_.data();
      rate_->multiply(vm, [next](Index i, const Batch<Real>& own, const Batch<Real>& loss) {
        (own - loss).store_aligned(next + i);
      });
      vm.swap(next_);
      solve_stiff_part(vm);
    }
  }

  /// See Diffusion::diffuse_in_stride.
  void step_in_stride(Aligned<Real>& vm, const Stride& stride, int number) {
    vm.resize(rate_->length());
    if (number == 0) strided_->begin(stride);
    for (int substep = 0; substep < substeps_; ++substep) {
      strided_->step(*rate_, vm, number * substeps_ + substep, stride.steps * substeps_);
      solve_stiff_part(vm);
    }
  }

 private:
  static Vector scaled_row_sums(const SparseMatrix& matrix, const Vector& scale) {
    Vector sums = Vector::Zero(matrix.rows().owned());
    matrix.for_each([&](Index row, Index column, double value) {
      sums[row] += std::abs(value) * scale[row] * scale[column];
    });
    return sums;
  }

  void solve_stiff_part(Aligned<Real>& vm) {
    if (!stiff_) return;
    for (Index i = 0; i < count(stiff_rows_); ++i) stiff_vm_[i] = vm[stiff_rows_[i]];
    stiff_->diffuse_implicitly(stiff_vm_, substep_);
    for (Index i = 0; i < count(stiff_rows_); ++i) vm[stiff_rows_[i]] = stiff_vm_[i];
  }

  /// A row above the bound brings its neighbours into an iterative solve, which costs as much as
  /// some forty explicit rows.
  static int cheapest_division(const Layout& layout, const Vector& bound) {
    std::array<double, 16> cost{};
    for (int n = 1; n <= count(cost); ++n)
      cost[n - 1] = static_cast<double>((bound.array() > n).count());
    reduce(layout.comm(), cost, MPI_SUM);
    for (int n = 1; n <= count(cost); ++n)
      cost[n - 1] = n * (1 + std::min(40 * cost[n - 1] / layout.size(), 16.0));
    return static_cast<int>(std::ranges::min_element(cost) - cost.begin()) + 1;
  }

  /// Makes a small implicit problem of the rows that `stiff` touches.
  void set_aside(const SparseMatrix& stiff, const Vector& mass) {
    const Vector diagonal = stiff.diagonal();
    for (Index row = 0; row < diagonal.size(); ++row) {
      if (diagonal[row] > 0) stiff_rows_.push_back(row);
    }
    const Layout layout(stiff.rows().comm(), count(stiff_rows_));
    Vector numbers = Vector::Constant(diagonal.size(), -1);
    for (Index i = 0; i < layout.owned(); ++i) numbers[stiff_rows_[i]] = layout.first() + i;
    const Eigen::VectorXi number = stiff.halo().extended(numbers).cast<Index>();
    std::vector<Entry> entries;
    stiff.for_each([&](Index row, Index column, double value) {
      if (value != 0) entries.push_back({number[row], number[column], value});
    });
    const SparseMatrix part(layout, layout, entries);
    stiff_ = std::make_unique<ImplicitDiffusion<Real>>(
        part.transformed([&](Index row, Index column, double) {
          return row == column ? mass[stiff_rows_[row]] : 0;
        }),
        part);
    stiff_vm_.resize(padded<Real>(layout.owned()));
  }

  int substeps_ = 1;
  double substep_ = 0;
  std::optional<SlicedMatrix<Real>> rate_;  // dt K / M
  std::optional<StridedRates<Real>> strided_;
  Aligned<Real> next_;
  std::vector<Index> stiff_rows_;
  Aligned<Real> stiff_vm_;
  std::unique_ptr<ImplicitDiffusion<Real>> stiff_;
};

/// Monodomain diffusion: explicit where the integrator and the mass matrix allow it, else implicit.
template <std::floating_point Real>
class MonodomainDiffusion final : public Diffusion<Real> {
 public:
  explicit MonodomainDiffusion(const DiffusionProblem& problem)
      : step_(problem.step), tracked_(problem.tracked) {
    SparseMatrix stiffness = stiffness_matrix(problem.space, problem.diffusivity);
    const bool is_explicit = problem.lumped && problem.splitting != Splitting::implicit_diffusion;
    if (!is_explicit || problem.splitting != Splitting::explicit_diffusion) {
      mass_ = mass_matrix(problem.space, problem.masses);
      stiffness_ = stiffness;
    }
    if (is_explicit)
      explicit_.emplace(problem, lumped_masses(problem.space, problem.masses),
                        std::move(stiffness));
  }

  void diffuse_implicitly(Aligned<Real>& vm, double tau) override {
    if (!implicit_) {
      if (!mass_)
        throw Error(
            "the integrator diffuses implicitly at some sizes of its step only. Give it the same "
            "stages at all.");
      implicit_.emplace(*std::exchange(mass_, {}), *std::exchange(stiffness_, {}), tracked_);
    }
    implicit_->diffuse_implicitly(vm, tau);
  }

  void diffuse(Aligned<Real>& vm, double dt) override {
    if (!explicit_) return diffuse_implicitly(vm, dt);
    for (auto n = std::lround(dt / step_); n > 0; --n) explicit_->step(vm);
  }

  void diffuse_in_stride(Aligned<Real>& vm, const Stride& stride, int number) override {
    if (!explicit_) return Diffusion<Real>::diffuse_in_stride(vm, stride, number);
    explicit_->step_in_stride(vm, stride, number);
  }

 private:
  double step_;
  bool tracked_;
  std::optional<SparseMatrix> mass_, stiffness_;  // until an implicit step takes them
  std::optional<ExplicitDiffusion<Real>> explicit_;
  std::optional<ImplicitDiffusion<Real>> implicit_;
};

}  // namespace precordia::detail
