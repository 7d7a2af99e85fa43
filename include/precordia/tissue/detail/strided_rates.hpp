#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "precordia/linalg/detail/sliced_matrix.hpp"
#include "precordia/tissue/detail/strides.hpp"

namespace precordia::detail {

/// Multirate Euler steps for dV/dt = -A V. Every unknown moves in every step, but its rate is
/// worked out again only as often as its stability needs, or in every step if it is active.
///
/// A *cycle* of four strides is halved again and again. A step's *depth* is the halving at which it
/// becomes the first of a part, and a row gets a new rate at the steps up to its own depth.
template <std::floating_point Real>
class StridedRates {
 public:
  /// Collective. `loss` is A times the step, `bounds` are its rows' Gershgorin bounds, and a stride
  /// has at most `steps`.
  StridedRates(const SlicedMatrix<Real>& loss, const Vector& bounds, int steps,
               const Communicator& comm)
      : rates_(loss.size()),
        depths_(loss.size()),
        stable_depths_(loss.size()),
        stable_slice_depths_(loss.size() / lanes<Real>) {
    // Euler is stable up to 2. Neighbours with other rates need a margin.
    constexpr double limit = 1.7;
    for (Index row = 0; row < bounds.size(); ++row) {
      Depth& depth = stable_depths_[row];
      for (int held = Strides::in_cycle * steps; held > 1 && held * bounds[row] > limit;
           held = (held + 1) / 2)
        ++depth;
      depths_[row] = depth;
      Depth& slice = stable_slice_depths_[row / lanes<Real>];
      slice = std::max(slice, depth);
      deepest_ = std::max<int>(deepest_, depth);
    }
    deepest_ = static_cast<int>(maximum(comm, deepest_));
  }

  /// Starts a stride.
  void begin(const Stride& stride) {
    const std::span<const Index> active = stride.active;
    if (!active.empty() || !active_.empty())
      std::ranges::for_each(due_, [](auto& due) { due.reset(); });
    for (const Index row : active_) depths_[row] = stable_depths_[row];
    active_.assign(active.begin(), active.end());
    slice_depths_ = stable_slice_depths_;
    for (const Index row : active) depths_[row] = slice_depths_[row / lanes<Real>] = every_step;
    // No rate is held from one stride to the next while a front could come.
    phase_ = std::exchange(anywhere_, stride.anywhere) || stride.anywhere ? 0 : stride.phase;
  }

  /// Collective. Takes one of the stride's `steps`.
  void step(const SlicedMatrix<Real>& loss, Aligned<Real>& vm, int number, int steps) {
    using B = Batch<Real>;
    const int depth = number == 0 ? depth_of(phase_, Strides::in_cycle)
                                  : depth_of(1, Strides::in_cycle) + depth_of(number, steps);
    if (anywhere_ || depth <= deepest_) {
      loss.multiply(
          vm,
          [this, due = B(static_cast<Real>(depth))](Index i, const B& /*own*/, const B& rate) {
            xsimd::select(load(&depths_[i]) >= due, rate, load(&rates_[i]))
                .store_aligned(&rates_[i]);
          },
          due_at(depth));
    }
    Real* const values = vm.data();
    const Real* const rates = rates_.data();
    for (Index i = 0, size = loss.size(); i < size; i += lanes<Real>)
      (load(values + i) - load(rates + i)).store_aligned(values + i);
  }

 private:
  using Depth = std::uint8_t;
  static constexpr Depth every_step = 100;

  static int depth_of(int number, int steps) {
    int depth = 0;
    for (; number > 0; ++depth) {
      const int half = (steps + 1) / 2;
      steps = number < half ? half : steps - half;
      number -= number < half ? 0 : half;
    }
    return depth;
  }

  /// The slices that have a row of this depth or more.
  const std::vector<Index>& due_at(int depth) {
    if (depth >= count(due_)) due_.resize(depth + 1);
    if (due_[depth]) return *due_[depth];
    std::vector<Index>& due = due_[depth].emplace(slice_depths_.size());
    Index found = 0;
    for (Index slice = 0; slice < count(slice_depths_); ++slice) {
      due[found] = slice;
      found += slice_depths_[slice] >= depth ? 1 : 0;
    }
    due.resize(found);
    return due;
  }

  Aligned<Real> rates_;
  Aligned<Real> depths_;  // by row, in this stride
  std::vector<Depth> stable_depths_;
  std::vector<Depth> slice_depths_, stable_slice_depths_;  // the deepest in each slice
  int deepest_ = 0;                                        // of the stable ones, on any rank
  std::vector<std::optional<std::vector<Index>>> due_;     // by depth
  std::vector<Index> active_;
  bool anywhere_ = true;
  int phase_ = 0;
};

}  // namespace precordia::detail
