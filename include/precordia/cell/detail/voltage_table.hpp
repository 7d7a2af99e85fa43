#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <span>

#include "precordia/cell/detail/table_rows.hpp"
#include "precordia/cell/ionic_model.hpp"
#include "precordia/core/simd.hpp"

namespace precordia::detail {

/// A model's voltage terms in single precision, interpolated linearly between samples 1/8 mV apart.
template <IonicModel Model>
class VoltageTable {
 public:
  using Terms = std::array<Batch<float>, term_count<Model>>;

  Terms operator()(const Batch<float>& vm) const {
    constexpr Index width = lanes<float>;
    const Batch<float> position = (vm - lowest) * per_millivolt;
    Terms terms;
    if (!xsimd::all((position >= Batch<float>(0)) & (position < Batch<float>(rows)))) [[unlikely]] {
      // A copy of each keeps `terms` in registers on the usual path.
      const Terms exact = computed(vm);
#pragma GCC unroll 64
      for (std::size_t i = 0; i != term_count<Model>; ++i) terms[i] = exact[i];
      return terms;
    }
    const TableRows place(position, row_length);
#pragma GCC unroll 8
    for (Index first = 0; first < row_length; first += width) {
      const std::array<Batch<float>, width> square =
          place.columns(values_->data() + first, row_length);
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

  /// By value, as a reference would keep the whole cell out of the registers.
  [[gnu::noinline]] static Terms computed(Batch<float> vm) { return Model::voltage_terms(vm); }

  static std::array<float, row_length> row_at(Index row) {
    const auto terms = Model::voltage_terms(lowest + static_cast<double>(row) / per_millivolt);
    std::array<float, row_length> values{};
    std::ranges::transform(terms, values.begin(), saturated<float>);
    return values;
  }

  /// The groups of a model share one table, which then stays in the cache. A model may read a
  /// global that its user changes, so the table is checked every 2 mV.
  static std::shared_ptr<const Aligned<float>> shared_values() {
    thread_local std::weak_ptr<const Aligned<float>> last;
    std::shared_ptr<const Aligned<float>> known = last.lock();
    for (Index row = 0; known && row <= rows; row += 16) {
      if (!std::ranges::equal(row_at(row), std::span(*known).subspan(row * row_length, row_length)))
        known.reset();
    }
    if (known) return known;
    const auto made = std::make_shared<Aligned<float>>((rows + 1) * row_length);
    for (Index row = 0; row <= rows; ++row)
      std::ranges::copy(row_at(row), &(*made)[row * row_length]);
    last = made;
    return made;
  }

  std::shared_ptr<const Aligned<float>> values_ = shared_values();
};

}  // namespace precordia::detail
