#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include "precordia/core/detail/collectives.hpp"
#include "precordia/transfer/barycentric.hpp"

namespace precordia {

/// Each node of the cavity takes the mean of the heart's potential under its hat function:
///   diag(C 1)^-1 C,  C[j,k] = integral of phi_j(torso) phi_k(heart) over the interface.
/// Unlike point samples, this does not alias a sharp wavefront on a coarse torso.
///
/// A quadratic cavity uses the hats of its once-split triangles. Where the two surfaces have the
/// same nodes there is nothing to project, and the transfer is the identity.
struct L2 {
  struct Params {};
  explicit L2(const Params& /*params*/ = {}) {}

  [[nodiscard]] static std::vector<Entry> weights(const Surface& heart, const Surface& cavity,
                                                  const Communicator& comm) {
    std::vector<Entry> samples = detail::barycentric_weights(heart, cavity, comm);
    if (matching(heart, cavity, samples)) return samples;

    std::vector<Entry> entries = detail::gather_all(comm, own_integrals(heart, cavity, comm));
    std::vector<double> totals(cavity.nodes.size());
    for (const Entry& entry : entries) totals[entry.row] += entry.value;
    for (Entry& entry : entries) entry.value /= totals[entry.row];
    return entries;
  }

 private:
  /// Over this rank's share of the cavity.
  static std::vector<Entry> own_integrals(const Surface& heart, const Surface& cavity,
                                          const Communicator& comm) {
    const std::vector<Triangle> triangles = cavity.linear_triangles();
    std::vector<Point> centres(triangles.size());
    for (Index t = 0; t < detail::count(triangles); ++t)
      centres[t] = detail::centroid(cavity.nodes, triangles[t]);
    const std::vector<Index> share = detail::own_share(centres, comm);
    Eigen::AlignedBox3d box;
    for (const Index t : share) {
      for (const Index node : triangles[t]) box.extend(cavity.nodes[node]);
    }
    detail::NearbySearch search(heart, box);
    std::vector<Entry> entries;
    for (const Index t : share) integrate(heart, search, cavity, triangles[t], entries);
    // Neighbouring triangles give entries for the same pair of nodes.
    std::ranges::sort(entries, {}, [](const Entry& e) { return std::pair(e.row, e.column); });
    std::vector<Entry> sums;
    for (const Entry& entry : entries) {
      if (sums.empty() || sums.back().row != entry.row || sums.back().column != entry.column)
        sums.push_back({entry.row, entry.column});
      sums.back().value += entry.value;
    }
    return sums;
  }

  /// True if each of the cavity's triangles is one of the heart's, with elements of the same order.
  static bool matching(const Surface& heart, const Surface& cavity,
                       const std::vector<Entry>& samples) {
    constexpr double whole_weight = 1 - 1e-6;
    constexpr double same_place = 1e-4;  // mm
    std::vector<Index> twin(cavity.nodes.size(), -1);
    for (const Entry& entry : samples) {
      if (entry.value > whole_weight &&
          (cavity.nodes[entry.row] - heart.nodes[entry.column]).norm() < same_place)
        twin[entry.row] = entry.column;
    }
    if (std::ranges::count(twin, -1) > 0) return false;
    std::vector<Triangle> known = heart.linear_triangles();
    std::ranges::transform(known, known.begin(), detail::sorted);
    std::ranges::sort(known);
    return std::ranges::all_of(cavity.linear_triangles(), [&](const Triangle& t) {
      return std::ranges::binary_search(known,
                                        detail::sorted({twin[t[0]], twin[t[1]], twin[t[2]]}));
    });
  }

  /// Cuts a triangle of the cavity into pieces no larger than the heart's triangles beside it, and
  /// applies a three-point rule to each. Starting from the cavity, not the heart, also serves where
  /// the heart has moved or meets the torso only in part.
  static void integrate(const Surface& heart, detail::NearbySearch& search, const Surface& cavity,
                        const Triangle& triangle, std::vector<Entry>& entries) {
    const auto at = [&](const Point& w) -> Point {
      return w[0] * cavity.nodes[triangle[0]] + w[1] * cavity.nodes[triangle[1]] +
             w[2] * cavity.nodes[triangle[2]];
    };
    const double area = detail::area_vector(cavity.nodes, triangle).norm();
    const Index beside = search.closest(detail::centroid(cavity.nodes, triangle)).triangle;
    const double finest = detail::area_vector(heart.nodes, heart.triangles[beside]).norm() /
                          (heart.midpoints.empty() ? 1 : 4);
    constexpr double most_cuts = 24;
    constexpr double slack = 0.01;  // so that triangles of equal size are not cut
    const int cuts =
        static_cast<int>(std::clamp(std::ceil(std::sqrt(area / finest) - slack), 1.0, most_cuts));

    std::map<Index, Point> columns;  // a heart node's weights in the triangle's three rows
    const auto add_piece = [&](const Point& origin, double sign) {
      for (int k = 0; k < 3; ++k) {
        const Point hats = (origin + sign * (Point::Constant(1.0 / 6) + Point::Unit(k) / 2)) / cuts;
        const detail::SurfacePoint nearest = search.closest(at(hats));
        heart.shape_functions(nearest.triangle, nearest.weights, [&](Index node, double value) {
          columns.try_emplace(node, Point::Zero()).first->second +=
              value * area / (3 * cuts * cuts) * hats;
        });
      }
    };
    for (int i = 0; i < cuts; ++i) {
      for (int j = 0; i + j < cuts; ++j) {
        add_piece(Point(i, j, cuts - 1 - i - j), 1);
        if (i + j + 1 < cuts) add_piece(Point(i + 1, j + 1, cuts - 1 - i - j), -1);
      }
    }
    for (const auto& [node, values] : columns) {
      for (int k = 0; k < 3; ++k) entries.push_back({triangle[k], node, values[k]});
    }
  }
};

}  // namespace precordia
