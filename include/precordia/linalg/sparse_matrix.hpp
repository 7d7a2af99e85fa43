#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <memory>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "precordia/linalg/detail/halo.hpp"
#include "precordia/linalg/fields.hpp"
#include "precordia/linalg/layout.hpp"

namespace precordia {

/// One entry of a sparse matrix.
struct Entry {
  Index row = 0;
  Index column = 0;
  double value = 0;
};

namespace detail {

/// An entry below this fraction of its row's diagonal is a zero, left inexact by rounding.
inline constexpr double negligible_entry = 1e-13;

/// The unknowns of a mesh, in terms of those of the mesh that it was refined from.
struct Coarsening {
  Layout coarse;
  /// By owned unknown: the global numbers of the two that it lies between, or of one twice.
  std::vector<std::array<Index, 2>> parents;
};

/// The refinements that have led to a mesh, in order.
using Hierarchy = std::vector<std::shared_ptr<const Coarsening>>;

/// Where the entries of this rank's rows lie, in compressed rows with the halo's local numbers.
struct Pattern {
  Layout rows;
  Halo halo;
  std::vector<Index> starts;
  std::vector<Index> columns;
  Hierarchy hierarchy;  ///< of the rows, for multigrid; it may be empty
};

/// A matrix distributed by rows. Products are collective.
class SparseMatrix {
 public:
  /// All zero.
  explicit SparseMatrix(std::shared_ptr<const Pattern> pattern)
      : pattern_(std::move(pattern)), values_(Vector::Zero(count(pattern_->columns))) {}

  /// Collective. Sums entries with global numbers, which any rank may give for any row.
  SparseMatrix(const Layout& rows, const Layout& columns, const std::vector<Entry>& entries) {
    std::vector<std::vector<Entry>> others(rows.comm().size());
    for (const Entry& entry : entries) {
      if (!rows.owns(entry.row)) others[rows.owner(entry.row)].push_back(entry);
    }
    others = all_to_all(rows.comm(), std::move(others));
    const auto each_own = [&](const auto& visit) {
      for (const Entry& entry : entries) {
        if (rows.owns(entry.row)) visit(entry);
      }
      for (const Entry& entry : others | std::views::join) visit(entry);
    };

    std::vector<Index> ghosts;
    std::vector<std::size_t> bucket(rows.owned() + 1);
    each_own([&](const Entry& entry) {
      ++bucket[entry.row - rows.first()];
      if (!columns.owns(entry.column)) ghosts.push_back(entry.column);
    });
    Pattern pattern{rows, Halo(columns, distinct(std::move(ghosts))), {0}, {}};

    std::partial_sum(bucket.begin(), bucket.end(), bucket.begin());
    std::vector<std::pair<Index, double>> by_row(bucket.back());
    each_own([&](const Entry& entry) {
      by_row[--bucket[entry.row - rows.first()]] = {pattern.halo.local(entry.column), entry.value};
    });
    std::vector<double> sums;
    sums.reserve(by_row.size());
    for (Index row = 0; row < rows.owned(); ++row) {
      std::sort(by_row.data() + bucket[row], by_row.data() + bucket[row + 1]);
      for (std::size_t k = bucket[row]; k < bucket[row + 1]; ++k) {
        if (k == bucket[row] || by_row[k].first != pattern.columns.back()) {
          pattern.columns.push_back(by_row[k].first);
          sums.push_back(0);
        }
        sums.back() += by_row[k].second;
      }
      pattern.starts.push_back(count(sums));
    }
    values_ = Eigen::Map<const Vector>(sums.data(), count(sums));
    pattern_ = std::make_shared<Pattern>(std::move(pattern));
  }

  [[nodiscard]] const Pattern& pattern() const { return *pattern_; }
  [[nodiscard]] const Layout& rows() const { return pattern_->rows; }
  [[nodiscard]] const Halo& halo() const { return pattern_->halo; }
  [[nodiscard]] const Vector& values() const { return values_; }
  [[nodiscard]] Vector& values() { return values_; }

  /// Calls visit(local row, local column, value) for each entry.
  template <std::invocable<Index, Index, double> Visitor>
  void for_each(const Visitor& visit) const {
    const Pattern& p = *pattern_;
    for (Index row = 0; row + 1 < count(p.starts); ++row) {
      for (Index k = p.starts[row]; k < p.starts[row + 1]; ++k)
        visit(row, p.columns[k], values_[k]);
    }
  }

  /// A matrix of the same pattern, with each value replaced by change(row, column, value).
  template <std::invocable<Index, Index, double> Change>
  [[nodiscard]] SparseMatrix transformed(const Change& change) const {
    SparseMatrix result(pattern_);
    double* next = result.values_.data();
    for_each([&](Index row, Index column, double value) { *next++ = change(row, column, value); });
    return result;
  }

  [[nodiscard]] Vector diagonal() const {
    Vector result = Vector::Zero(rows().owned());
    for_each([&](Index row, Index column, double value) {
      if (row == column) result[row] = value;
    });
    return result;
  }

  [[nodiscard]] SparseMatrix transposed() const {
    std::vector<Entry> entries;
    entries.reserve(values_.size());
    for_each([&](Index row, Index column, double value) {
      entries.push_back({halo().global(column), rows().first() + row, value});
    });
    return {halo().layout(), rows(), entries};
  }

  /// Reads as many rows of x as the matrix has columns on this rank, and ignores any more.
  [[nodiscard]] Fields operator*(const Fields& x) const {
    Fields result(rows().owned(), x.width());
    add_product(x, result);
    return result;
  }

  /// The same, added to the first rows of `sum`.
  void add_product(const Fields& x, Fields& sum) const {
    const Pattern& p = *pattern_;
    const Index owned = p.halo.layout().owned();
    Fields extended =
        p.halo.ghosts().empty() ? Fields(0, x.width()) : x.slice(0, owned + count(p.halo.ghosts()));
    p.halo.update(x.row(0), extended.rows() > 0 ? extended.row(owned) : nullptr, x.width());
    const double* const input = extended.rows() > 0 ? extended.row(0) : x.row(0);
    with_width(x, [&]<int Width>(std::integral_constant<int, Width>) {
      for (Index row = 0; row + 1 < count(p.starts); ++row) {
        if (p.starts[row] == p.starts[row + 1]) continue;
        const auto product = row_product<Width>(values_.data(), p.columns.data(), p.starts[row],
                                                p.starts[row + 1], input);
        using Row = Eigen::Array<double, Width, 1>;
        Eigen::Map<Row>(sum.row(row)) += Eigen::Map<const Row>(product.data());
      }
    });
  }

  [[nodiscard]] Vector operator*(const Vector& x) const { return (*this * Fields(x)).values(); }

 private:
  std::shared_ptr<const Pattern> pattern_;
  Vector values_;
};

inline Vector absolute_row_sums(const SparseMatrix& matrix) {
  Vector sums = Vector::Zero(matrix.rows().owned());
  matrix.for_each([&sums](Index row, Index, double value) { sums[row] += std::abs(value); });
  return sums;
}

}  // namespace detail

/// A sparse matrix whose rows are shared out among the ranks, as policies are given it. Its
/// interface is the collective `matrix * fields`, `diagonal()` and `for_each(visit)`.
using DistributedMatrix = detail::SparseMatrix;

}  // namespace precordia
