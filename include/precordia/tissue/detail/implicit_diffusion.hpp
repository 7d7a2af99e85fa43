#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/linalg/detail/sliced_matrix.hpp"
#include "precordia/linalg/detail/working_set.hpp"
#include "precordia/tissue/detail/diffusion.hpp"

namespace precordia::detail {

/// Implicit diffusion. It solves (M + tau K) c = -tau K V for the change c by conjugate gradients
/// with a diagonal preconditioner, which suffices as M dominates.
///
/// Away from a front the last two changes predict the next well, so the iteration works only on the
/// rows whose residual is large.
template <std::floating_point Real>
class ImplicitDiffusion final : public Diffusion<Real> {
 public:
  /// A `tracked` front does not take its speed from diffusion, which can then stop sooner.
  ImplicitDiffusion(const SparseMatrix& mass, SparseMatrix stiffness, bool tracked = false)
      : mass_(mass),
        stiffness_(std::move(stiffness)),
        flux_(stiffness_),
        working_(mass),
        slack_(single && tracked ? 5 : 1) {
    for (auto* field : {&change_, &last_change_, &residual_, &direction_, &image_, &row_sums_,
                        &inverse_diagonal_, &inverse_sums_})
      field->resize(flux_.length());
    const Vector sums = mass * Vector::Ones(mass.rows().owned());
    std::ranges::copy(sums, row_sums_.begin());
  }

  void diffuse_implicitly(Aligned<Real>& vm, double tau) override {
    if (tau != tau_) prepare(tau);
    vm.resize(flux_.length());
    flux_.multiply(vm, [&](Index i, const B& /*own*/, const B& flux) {
      (flux * static_cast<Real>(-tau)).store_aligned(&residual_[i]);
      // The guess carries on the trend of the last two changes.
      (Real{2} * load(&change_[i]) - load(&last_change_[i])).store_aligned(&last_change_[i]);
    });
    change_.swap(last_change_);
    solve();
    for (Index i = 0; i < flux_.size(); i += lanes<Real>)
      (load(&vm[i]) + load(&change_[i])).store_aligned(&vm[i]);
  }

 private:
  using B = Batch<Real>;
  static constexpr bool single = std::same_as<Real, float>;
  /// In single precision, a solve may leave this `reduction` of its largest scaled residual at any
  /// node, within these bounds in mV.
  static constexpr double least_tolerance = single ? 5e-3 : 1e-8;
  static constexpr double most_tolerance = 0.1;
  static constexpr double reduction = 0.02;
  static constexpr int max_iterations = 2000;
  /// A set that shrinks spoils the conjugacy that a long solve needs.
  static constexpr int shrinking_iterations = 12;

  void prepare(double tau) {
    tau_ = tau;
    SparseMatrix system = mass_;
    system.values() += tau * stiffness_.values();
    std::ranges::copy(system.diagonal().cwiseInverse().eval(), inverse_diagonal_.begin());
    std::ranges::copy(absolute_row_sums(system).cwiseInverse().eval(), inverse_sums_.begin());
    system_.emplace(system);
  }

  /// Sums r.z over the working set, to which it adds rows, and counts the lanes above the
  /// tolerance.
  struct Progress {
    Real tolerance;
    B largest = B(0);
    B energy = B(0);
    B unconverged = B(0);

    void add(Index i, const B& residual, const B& scaled, WorkingSet& working) {
      if (!working.has(i)) {
        if (xsimd::all(xsimd::abs(scaled) <= B(tolerance / 3))) return;
        working.add(i);
      }
      largest = xsimd::max(largest, xsimd::abs(scaled));
      energy += residual * scaled;
      unconverged += xsimd::select(xsimd::abs(scaled) <= B(tolerance), B(0), B(1));
    }
    [[nodiscard]] std::array<double, 2> total(const Communicator& comm) const {
      std::array<double, 2> sums{lane_sum<Real>(energy), lane_sum<Real>(unconverged)};
      reduce(comm, sums, MPI_SUM);
      return sums;
    }
  };

  void solve() {
    const Communicator& comm = mass_.rows().comm();
    working_.clear();
    tolerance_ = static_cast<Real>(slack_ * least_tolerance);
    Progress start{tolerance_};
    system_->multiply(change_, [&](Index i, const B& own, const B& coupling) {
      const B residual = load(&residual_[i]) - coupling - load(&row_sums_[i]) * own;
      residual.store_aligned(&residual_[i]);
      B(0).store_aligned(&direction_[i]);
      start.add(i, residual, residual * load(&inverse_diagonal_[i]), working_);
    });
    double energy = start.total(comm)[0];
    if constexpr (single) {
      const double largest = maximum(comm, std::ranges::max(unpacked(start.largest)));
      tolerance_ = static_cast<Real>(
          slack_ * std::clamp(reduction * largest, least_tolerance, most_tolerance));
    }
    Real kept = 0;
    // At least one iteration is taken, or the guess's errors would pile up to the tolerance.
    for (int iteration = 0; !(energy < 1e-30); ++iteration) {
      if (iteration == max_iterations || !std::isfinite(energy)) {
        throw Error(text("the solver for diffusion did not converge in ", iteration,
                         " iterations. Use a shorter time.step, or look for flat elements in the "
                         "heart's mesh."));
      }
      const auto [next, unconverged] = descend(kept, iteration < shrinking_iterations).total(comm);
      if (unconverged == 0) break;
      kept = static_cast<Real>(next / std::exchange(energy, next));
    }
    // For the same reason the other rows take one damped Jacobi step, which cannot diverge.
    for (Index i = 0; i < flux_.size(); i += lanes<Real>) {
      if (working_.has(i)) continue;
      (load(&change_[i]) + load(&residual_[i]) * load(&inverse_sums_[i]))
          .store_aligned(&change_[i]);
    }
  }

  /// One iteration, whose direction keeps the given share of the last. If the working set
  /// `shrinks`, it starts afresh from the new residual.
  Progress descend(Real kept, bool shrinks) {
    B slope(0), curvature(0);
    for (Index i = 0; i < flux_.size(); i += lanes<Real>) {
      if (!working_.has(i)) continue;
      const B residual = load(&residual_[i]);
      const B direction = residual * load(&inverse_diagonal_[i]) + kept * load(&direction_[i]);
      direction.store_aligned(&direction_[i]);
      slope += residual * direction;
    }
    working_.reach_from_ghosts(system_->fetch_ghosts(direction_));
    slices_.clear();
    for (Index i = 0; i < flux_.size(); i += lanes<Real>) {
      if (working_.reaches(i)) slices_.push_back(i / lanes<Real>);
    }
    system_->multiply_fetched(
        direction_,
        [&](Index i, const B& own, const B& coupling) {
          const B image = coupling + load(&row_sums_[i]) * own;
          image.store_aligned(&image_[i]);
          curvature += own * image;
        },
        slices_);
    std::array<double, 2> sums{lane_sum<Real>(slope), lane_sum<Real>(curvature)};
    reduce(mass_.rows().comm(), sums, MPI_SUM);
    const auto length = static_cast<Real>(sums[0] / sums[1]);
    if (shrinks) working_.clear();
    Progress progress{tolerance_};
    for (const Index slice : slices_) {
      const Index i = slice * lanes<Real>;
      (load(&change_[i]) + length * load(&direction_[i])).store_aligned(&change_[i]);
      const B residual = load(&residual_[i]) - length * load(&image_[i]);
      residual.store_aligned(&residual_[i]);
      progress.add(i, residual, residual * load(&inverse_diagonal_[i]), working_);
    }
    for (const Index slice : slices_) {
      const Index i = slice * lanes<Real>;
      if (!working_.has(i)) B(0).store_aligned(&direction_[i]);
    }
    return progress;
  }

  SparseMatrix mass_;
  SparseMatrix stiffness_;
  SlicedMatrix<Real> flux_;                   // K
  std::optional<SlicedMatrix<Real>> system_;  // M + tau K, less the row sums of M
  WorkingSet working_;
  double slack_;               // a factor on all tolerances
  std::vector<Index> slices_;  // those that the last product reached
  double tau_ = 0;
  Real tolerance_ = 0;          // of the solve in hand
  Aligned<Real> inverse_sums_;  // of the absolute entries of each row
  Aligned<Real> change_, last_change_, residual_, direction_, image_, row_sums_, inverse_diagonal_;
};

}  // namespace precordia::detail
