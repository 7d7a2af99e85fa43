#pragma once

#include <algorithm>
#include <concepts>
#include <ranges>
#include <span>
#include <vector>

#include "precordia/core/simd.hpp"
#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia::detail {

/// A square matrix stored for SIMD: each slice holds as many rows as a batch has lanes, padded to
/// the longest of them.
///
/// Only off-diagonal entries are kept, and they act on differences, sum_j a_ij (x_j - x_i). For a
/// stiffness matrix that is the whole product, and it is exactly zero on a constant field even in
/// single precision.
template <std::floating_point Real>
class SlicedMatrix {
 public:
  explicit SlicedMatrix(const SparseMatrix& matrix)
      : halo_(matrix.halo()), size_(padded<Real>(matrix.rows().owned())) {
    constexpr Index width = lanes<Real>;
    const Index owned = matrix.rows().owned();
    const Vector diagonal = matrix.diagonal();
    const auto each_entry = [&](const auto& visit) {
      matrix.for_each([&](Index row, Index column, double value) {
        if (row != column && std::abs(value) > negligible_entry * diagonal[row])
          visit(row, column, value);
      });
    };
    std::vector<Index> lengths(size_);
    each_entry([&](Index row, Index, double) { ++lengths[row]; });
    for (Index first = 0; first < size_; first += width) {
      const Index longest = *std::max_element(&lengths[first], &lengths[first] + width);
      starts_.push_back(starts_.back() + static_cast<std::size_t>(longest) * width);
    }
    // The room at the end is for prefetching.
    const std::size_t room =
        owned > 0 ? static_cast<std::size_t>(std::ranges::max(lengths)) * width : 0;
    values_.resize(starts_.back() + room);
    columns_.resize(starts_.back() + room);
    for (Index row = 0; row < size_; ++row) {
      for (std::size_t k = starts_[row / width] + row % width; k < starts_[row / width + 1];
           k += width)
        columns_[k] = row;
    }
    std::ranges::fill(lengths, 0);
    each_entry([&](Index row, Index column, double value) {
      const std::size_t k = starts_[row / width] + row % width + width * lengths[row]++;
      values_[k] = static_cast<Real>(value);
      columns_[k] = column < owned ? column : column - owned + size_;
    });
  }

  /// The number of rows, padded to whole batches.
  [[nodiscard]] Index size() const { return size_; }

  /// The length of a vector to multiply, which has room for the ghosts after the padded rows.
  [[nodiscard]] Index length() const { return size_ + count(halo_.ghosts()); }

  /// Collective. Calls use(first row, x, product) for each slice, with batches of x and of the
  /// product.
  template <std::invocable<Index, Batch<Real>, Batch<Real>> Use>
  void multiply(Aligned<Real>& x, const Use& use) const {
    multiply(x, use, std::views::iota(Index{0}, size_ / lanes<Real>));
  }

  /// The same, for the listed slices.
  template <std::invocable<Index, Batch<Real>, Batch<Real>> Use,
            std::ranges::random_access_range Slices>
  void multiply(Aligned<Real>& x, const Use& use, const Slices& slices) const {
    fetch_ghosts(x);
    multiply_fetched(x, use, slices);
  }

  /// Collective. Returns them.
  std::span<const Real> fetch_ghosts(Aligned<Real>& x) const {
    halo_.update(x.data(), x.data() + size_);
    return {x.data() + size_, halo_.ghosts().size()};
  }

  /// The product, for an `x` whose ghosts have been fetched.
  template <std::invocable<Index, Batch<Real>, Batch<Real>> Use,
            std::ranges::random_access_range Slices>
  [[gnu::flatten]] void multiply_fetched(const Aligned<Real>& x, const Use& use,
                                         const Slices& slices) const {
    const Real* const input = x.data();
    const Real* const values = values_.data();
    const Index* const columns = columns_.data();
    const auto listed = static_cast<Index>(std::ranges::size(slices));
    for (Index n = 0; n < listed; ++n) {
      const Index slice = slices[n], first = slice * lanes<Real>;
      // The processor cannot foresee a jump to another slice.
      std::size_t ahead = starts_[slices[std::min(n + 2, listed - 1)]];
      const Batch<Real> own = load(input + first);
      Batch<Real> total(0);
      for (std::size_t k = starts_[slice], end = starts_[slice + 1]; k < end; k += lanes<Real>) {
        __builtin_prefetch(values + ahead);
        __builtin_prefetch(columns + ahead);
        ahead += lanes<Real>;
        total += load(values + k) * (gather(input, columns + k) - own);
      }
      use(first, own, total);
    }
  }

 private:
  Halo halo_;
  Index size_;
  std::vector<std::size_t> starts_{0};
  Aligned<Real> values_;
  Aligned<Index> columns_;
};

}  // namespace precordia::detail
