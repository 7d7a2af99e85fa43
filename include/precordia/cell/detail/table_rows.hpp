#pragma once

#include <array>

#include "precordia/core/simd.hpp"

namespace precordia::detail {

/// The places of a batch of cells between the rows of a table.
///
/// Each cell reads from two whole rows, and the rows of a batch are then transposed. That is
/// several times faster than a gather for each column.
class TableRows {
 public:
  static constexpr Index width = lanes<float>;

  /// The positions count rows, and lie inside the table.
  TableRows(const Batch<float>& positions, Index row_length) {
    const Batch<float> row = xsimd::floor(positions);
    (positions - row).store_aligned(fractions_.data());
    xsimd::to_int(row * static_cast<float>(row_length)).store_aligned(offsets_.data());
  }

  /// A batch of columns, interpolated linearly. `first` is the first one's entry in row 0.
  [[nodiscard]] std::array<Batch<float>, width> columns(const float* first,
                                                        Index row_length) const {
    std::array<Batch<float>, width> square;
#pragma GCC unroll 16
    for (Index lane = 0; lane < width; ++lane) {
      const float* const below = first + offsets_[lane];
      square[lane] = load(below) + fractions_[lane] * (load(below + row_length) - load(below));
    }
    transpose(square);
    return square;
  }

 private:
  alignas(64) std::array<float, width> fractions_;
  alignas(64) std::array<Index, width> offsets_;
};

}  // namespace precordia::detail
