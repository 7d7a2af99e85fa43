#pragma once

#include <algorithm>
#include <array>

#include "precordia/cell/ionic_model.hpp"
#include "precordia/core/simd.hpp"

namespace precordia::detail {

/// A model's voltage terms in single precision, interpolated linearly between samples 1/8 mV apart.
///
/// Each cell reads two whole rows, and the rows of a batch are then transposed. That is several
/// times faster than a gather for each term.
template <IonicModel Model>
class VoltageTable {
 public:
  using Terms = std::array<Batch<float>, term_count<Model>>;

  VoltageTable() : values_((rows + 1) * row_length) {
    for (Index row = 0; row <= rows; ++row) {
      const auto terms = Model::voltage_terms(lowest + static_cast<double>(row) / per_millivolt);
      for (Index i = 0; i < count(terms); ++i)
        values_[row * row_length + i] = static_cast<float>(terms[i]);
    }
  }

  Terms operator()(const Batch<float>& vm) const {
    constexpr Index width = lanes<float>;
    const Batch<float> position = (vm - lowest) * per_millivolt;
    if (!xsimd::all((position >= Batch<float>(0)) & (position < Batch<float>(rows))))
      return computed(vm);
    const Batch<float> row = xsimd::floor(position);
    alignas(64) std::array<float, width> fractions;
    alignas(64) std::array<Index, width> offsets;
    (position - row).store_aligned(fractions.data());
    xsimd::to_int(row * static_cast<float>(row_length)).store_aligned(offsets.data());

    Terms terms;
#pragma GCC unroll 8
    for (Index first = 0; first < row_length; first += width) {
      std::array<Batch<float>, width> square;
#pragma GCC unroll 16
      for (Index lane = 0; lane < width; ++lane) {
        const float* const below = values_.data() + offsets[lane] + first;
        square[lane] = load(below) + fractions[lane] * (load(below + row_length) - load(below));
      }
      transpose(square);
#pragma GCC unroll 16
      for (Index i = 0; i < width; ++i) {
        if (first + i < count(terms)) terms[first + i] = square[i];
      }
    }
    return terms;
  }

 private:
  static constexpr float lowest = -128;  // mV; the table ends at 96 mV
  static constexpr float per_millivolt = 8;
  static constexpr Index rows = 224 * 8;
  static constexpr Index row_length = padded<float>(term_count<Model>);

  [[gnu::noinline]] static Terms computed(const Batch<float>& vm) {
    return Model::voltage_terms(vm);
  }

  Aligned<float> values_;
};

}  // namespace precordia::detail
