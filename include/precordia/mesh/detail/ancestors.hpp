#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstdint>

#include "precordia/core/geometry.hpp"

namespace precordia::detail {

/// A place in a refined mesh, as a weighted mean of the corners of one element of the input.
class Ancestors {
 public:
  Ancestors() = default;
  /// A node of the input itself.
  explicit Ancestors(Index node) : nodes_{node}, parts_{whole} {}

  /// Midway between two places in one element.
  Ancestors(const Ancestors& a, const Ancestors& b) {
    for (int i = 0, j = 0, k = 0; k < 4 && (a.has(i) || b.has(j)); ++k) {
      const bool from_a = a.has(i) && (!b.has(j) || a.nodes_[i] <= b.nodes_[j]);
      const bool from_b = b.has(j) && (!a.has(i) || b.nodes_[j] <= a.nodes_[i]);
      nodes_[k] = from_a ? a.nodes_[i] : b.nodes_[j];
      if (from_a) parts_[k] += a.parts_[i++] / 2;
      if (from_b) parts_[k] += b.parts_[j++] / 2;
    }
  }

  /// Calls visit(node, weight) for each, by increasing number. The weights are exact.
  template <std::invocable<Index, double> Visitor>
  void for_each(const Visitor& visit) const {
    for (int k = 0; has(k); ++k) visit(nodes_[k], parts_[k] / static_cast<double>(whole));
  }

 private:
  static constexpr std::uint16_t whole = 1U << 15U;

  [[nodiscard]] bool has(int k) const { return k < 4 && parts_[k] > 0; }

  std::array<Index, 4> nodes_{};
  std::array<std::uint16_t, 4> parts_{};
};

}  // namespace precordia::detail
