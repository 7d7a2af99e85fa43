#pragma once

#include <algorithm>
#include <deque>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/closed_surface.hpp"

namespace precordia::detail {

/// Maximum flow between triangles, by the push-relabel method of Goldberg and Tarjan (1988).
class SurfaceFlow {
 public:
  /// A triangle with a positive `supply` is a source, one with a negative supply a sink.
  SurfaceFlow(const ClosedSurface& surface, std::vector<double> supply,
              std::vector<double> capacities)
      : surface_(surface), excess_(std::move(supply)), spare_(std::move(capacities)) {
    measure_heights();
    Index work = 0;
    while (!active_.empty()) {
      const Index triangle = active_.front();
      active_.pop_front();
      discharge(triangle);
      // Flow that is trapped would otherwise climb to the ceiling one step at a time.
      if (++work == surface_.size()) {
        work = 0;
        measure_heights();
      }
    }
    measure_heights();
  }

  /// Whether no more flow can get from this triangle to a sink.
  [[nodiscard]] bool cut_off(Index triangle) const { return heights_[triangle] == surface_.size(); }

 private:
  /// Sets each height to the number of steps to a sink that still has room.
  void measure_heights() {
    heights_.assign(surface_.size(), surface_.size());
    active_.clear();
    std::vector<Index> reached;
    for (Index t = 0; t < surface_.size(); ++t) {
      if (excess_[t] >= 0) continue;
      heights_[t] = 0;
      reached.push_back(t);
    }
    for (std::size_t next = 0; next < reached.size(); ++next) {
      const Index t = reached[next];
      if (excess_[t] > 0) active_.push_back(t);
      for (Index edge = 3 * t; edge < 3 * t + 3; ++edge) {
        const Index neighbour = surface_.across(edge);
        if (!cut_off(neighbour) || spare_[surface_.twins[edge]] <= 0) continue;
        heights_[neighbour] = heights_[t] + 1;
        reached.push_back(neighbour);
      }
    }
  }

  void discharge(Index t) {
    Index lowest = surface_.size() - 1;
    for (Index edge = 3 * t; edge < 3 * t + 3 && excess_[t] > 0; ++edge) {
      const Index neighbour = surface_.across(edge);
      if (neighbour == t || spare_[edge] <= 0) continue;
      if (heights_[neighbour] >= heights_[t]) {
        lowest = std::min(lowest, heights_[neighbour]);
        continue;
      }
      const double flow = std::min(excess_[t], spare_[edge]);
      const bool idle = excess_[neighbour] <= 0;
      spare_[edge] -= flow;
      spare_[surface_.twins[edge]] += flow;
      excess_[t] -= flow;
      excess_[neighbour] += flow;
      if (idle && excess_[neighbour] > 0) active_.push_back(neighbour);
    }
    if (excess_[t] <= 0) return;
    heights_[t] = lowest + 1;
    if (!cut_off(t)) active_.push_back(t);
  }

  const ClosedSurface& surface_;
  std::vector<double> excess_;
  std::vector<double> spare_;  ///< capacity left on each half-edge, out of its triangle
  std::vector<Index> heights_;
  std::deque<Index> active_;
};

/// The set that maximises the sum of its triangles' `gains` less the `costs` of the half-edges on
/// its outline. A gain has either sign; a cost is not negative.
inline TriangleSet minimum_cut(const ClosedSurface& surface, const std::vector<double>& gains,
                               const std::vector<double>& costs) {
  const SurfaceFlow flow(surface, gains, costs);
  TriangleSet chosen(surface.size());
  for (Index t = 0; t < surface.size(); ++t) chosen[t] = flow.cut_off(t) ? 1 : 0;
  return chosen;
}

}  // namespace precordia::detail
