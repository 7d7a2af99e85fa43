#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <type_traits>
#include <utility>

#include "precordia/linalg/layout.hpp"

namespace precordia {

/// One distributed vector, or a bundle of eight, stored unknown by unknown. A sparse solve spends
/// its time fetching the matrix, so it takes little longer for eight right-hand sides than for one.
class Fields {
 public:
  static constexpr int bundle = 8;

  Fields() = default;
  explicit Fields(Vector single) : values_(std::move(single)) {}

  /// Zeros, with room for `columns` vectors: at most a bundle.
  Fields(Index rows, int columns)
      : width_(columns == 1 ? 1 : bundle), values_(Vector::Zero(offset(rows))) {}

  /// 1 or `bundle`.
  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] Index rows() const { return static_cast<Index>(values_.size() / width_); }

  /// All the numbers, row after row.
  [[nodiscard]] const Vector& values() const { return values_; }
  [[nodiscard]] Vector& values() { return values_; }

  [[nodiscard]] const double* row(Index i) const { return values_.data() + offset(i); }
  [[nodiscard]] double* row(Index i) { return values_.data() + offset(i); }

  [[nodiscard]] Vector column(int j) const {
    Vector result(rows());
    for (Index i = 0; i < result.size(); ++i) result[i] = row(i)[j];
    return result;
  }
  void set_column(int j, const Vector& column) {
    for (Index i = 0; i < column.size(); ++i) row(i)[j] = column[i];
  }

  /// A copy of `count` rows; those past the end are zero.
  [[nodiscard]] Fields slice(Index first, Index count) const {
    Fields result(count, width_);
    std::copy(row(first), row(std::min(first + count, rows())), result.row(0));
    return result;
  }

  /// Adds `part` to the rows from `first` on.
  void add(const Fields& part, Index first = 0) {
    values_.segment(offset(first), part.values_.size()) += part.values_;
  }

  /// Multiplies the rows from `first` on, each by its factor.
  void scale(const Vector& factors, Index first = 0) {
    for (Index i = 0; i < factors.size(); ++i) {
      for (int j = 0; j < width_; ++j) row(first + i)[j] *= factors[i];
    }
  }

 private:
  [[nodiscard]] Eigen::Index offset(Index i) const { return Eigen::Index{i} * width_; }

  int width_ = 1;
  Vector values_;
};

namespace detail {

/// A number for each column of a Fields.
using PerColumn = std::array<double, Fields::bundle>;

/// Calls kernel(width) with the width as a compile-time constant.
template <std::invocable<std::integral_constant<int, 1>> Kernel>
void with_width(const Fields& fields, const Kernel& kernel) {
  if (fields.width() == 1) {
    kernel(std::integral_constant<int, 1>());
  } else {
    kernel(std::integral_constant<int, Fields::bundle>());
  }
}

/// The sum over k of values[k] * x[columns[k]], for each of the Width vectors in x.
template <int Width, std::floating_point Real>
std::array<Real, Width> row_product(const Real* values, const Index* columns, Index first,
                                    Index last, const Real* x) {
  std::array<Real, Width> total{};
  if constexpr (Width == 1) {
    // One sum would wait for each of its terms in turn.
    for (; first + 4 <= last; first += 4) {
      const auto term = [&](Index k) { return values[first + k] * x[columns[first + k]]; };
      total[0] += (term(0) + term(1)) + (term(2) + term(3));
    }
  }
  for (Index k = first; k < last; ++k) {
    const Real* const other = x + static_cast<std::size_t>(columns[k]) * Width;
#pragma GCC unroll 8
    for (int j = 0; j < Width; ++j) total[j] += values[k] * other[j];
  }
  return total;
}

/// Collective.
inline PerColumn dots(const Communicator& comm, const Fields& a, const Fields& b) {
  PerColumn totals{};
  with_width(a, [&](auto width) {
    // A single vector is summed in eight parts as well, which lets the compiler vectorise it.
    const double* const x = a.row(0);
    const double* const y = b.row(0);
    const Eigen::Index size = a.values().size();
    PerColumn parts{};
    Eigen::Index k = 0;
    for (; k + Fields::bundle <= size; k += Fields::bundle) {
#pragma GCC unroll 8
      for (int j = 0; j < Fields::bundle; ++j) parts[j] += x[k + j] * y[k + j];
    }
    for (; k < size; ++k) totals[0] += x[k] * y[k];
    for (int j = 0; j < Fields::bundle; ++j) totals[j % width] += parts[j];
  });
  reduce(comm, std::span(totals).first(a.width()), MPI_SUM);
  return totals;
}

/// y = keep * y + add * x, column by column.
inline void combine(const PerColumn& keep, Fields& y, const PerColumn& add, const Fields& x) {
  if (y.width() == 1) {
    y.values() = keep[0] * y.values() + add[0] * x.values();
    return;
  }
  for (Index i = 0; i < y.rows(); ++i) {
    PerColumn result;
#pragma GCC unroll 8
    for (int j = 0; j < Fields::bundle; ++j)
      result[j] = keep[j] * y.row(i)[j] + add[j] * x.row(i)[j];
    std::ranges::copy(result, y.row(i));
  }
}

inline constexpr PerColumn ones{1, 1, 1, 1, 1, 1, 1, 1};

}  // namespace detail
}  // namespace precordia
