#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "precordia/anatomy/detail/fibre_frames.hpp"
#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/mesh/slab.hpp"

namespace precordia::detail {

/// A rod of elements along the x axis, from 0 to `length`, in which to time a planar wave.
///
/// Its sides are ragged, which would slow the wave. So each element has a weight, on its mass and
/// its conductivity alike, that falls to zero at `radius`: with it, a planar wave stays a solution.
struct WaveSample {
  Mesh mesh;
  std::vector<double> weights;
  double length = 0;
  double radius = 0;
};

/// Cuts samples from a heart's own mesh, as a wave's speed depends on the shapes of the elements
/// as well as on their size. Every choice follows node numbers and distances, never the axes.
class WaveSampler {
 public:
  WaveSampler(const Heart& heart, int order)
      : mesh_(heart.mesh()),
        wall_(anatomy_of(heart).input().nodes, boundary_triangles(anatomy_of(heart).input())),
        size_(element_size(mesh_)),
        spacing_(size_ / order),
        radius_(order == 1 ? 5 * size_ : 3 * size_) {
    std::vector<std::pair<double, Point>> trials;
    const Index stride = std::max(1, count(mesh_.tetrahedra) / 2000);
    for (Index e = 0; e < count(mesh_.tetrahedra); e += stride) {
      const Point centre = centroid(mesh_.nodes, mesh_.tetrahedra[e]);
      deepest_ = std::max(deepest_, trials.emplace_back(depth(centre), centre).first);
    }
    std::erase_if(trials, [this](const auto& trial) { return trial.first < 0.7 * deepest_; });
    const Index skip = count(trials) / 24 + 1;
    for (Index i = 0; i < count(trials); i += skip) centres_.push_back(trials[i].second);
  }

  /// The mean edge length, in mm.
  [[nodiscard]] double size() const { return size_; }

  /// A rod long enough for a wave of this speed to settle. If the fibres are uniform it lies along
  /// their axis number `direction` where there is room, since a regular grid has a grain.
  [[nodiscard]] std::optional<WaveSample> cut(double speed, const std::optional<Frame>& uniform,
                                              int direction) const {
    const double wanted = length_for(speed);
    Rod best;
    for (int turn = 0; uniform && turn < 3 && best.length < 0.6 * wanted; ++turn) {
      Frame axes;
      for (int k = 0; k < 3; ++k) axes[k] = (*uniform)[(direction + turn + k) % 3];
      for (const Point& centre : centres_) consider(centre, axes, wanted, best);
    }
    if (best.length < 0.6 * wanted) {
      for (std::size_t a = 0; a < centres_.size(); ++a) {
        for (std::size_t b = 0; b < a; ++b) {
          const Point along = (centres_[a] - centres_[b]).normalized();
          const Point side = across(along, mesh_.nodes[mesh_.tetrahedra[0][0]] - centres_[a]);
          consider(centres_[a], {along, side, along.cross(side)}, wanted, best);
        }
      }
    }
    if (best.length < std::max(7 * spacing_, 5 * speed)) return std::nullopt;
    WaveSample sample = carve(mesh_, best);
    // The elements here may be larger or smaller than is typical of the mesh.
    const double scale = size_ / element_size(sample.mesh);
    for (Point& node : sample.mesh.nodes) node *= scale;
    sample.length *= scale;
    sample.radius *= scale;
    return sample;
  }

  /// A rod of a regular grid with the same mean edge, for a mesh that has no room for one.
  [[nodiscard]] WaveSample regular(double speed) const {
    const double cell = size_ / element_size(slab({1, 1, 1}, 1));
    const Point extent = Point(std::ceil(length_for(speed) / cell), 4, 4) * cell;
    return carve(slab(extent, cell), {.start = {0, 2 * cell, 2 * cell}, .length = extent.x()});
  }

 private:
  struct Rod {
    Point start = Point::Zero();
    Frame axes = Placement().axes;
    double length = 0;
    double total_depth = 0;  // below the surface, summed along it
  };

  [[nodiscard]] double length_for(double speed) const {
    return std::max(20 * spacing_, 12 * speed);
  }
  [[nodiscard]] double depth(const Point& point) const {
    return std::min(radius_, wall_.closest(point, radius_).distance);
  }

  /// Walks both ways from a centre, in steps too short to cross the surface unnoticed.
  void consider(const Point& centre, const Frame& axes, double wanted, Rod& best) const {
    const double stride = deepest_ / 3;
    Rod rod{centre, axes};
    std::array<double, 2> reach{};
    std::array<bool, 2> open{true, true};
    for (int side = 0; rod.length < wanted && (open[0] || open[1]); side = 1 - side) {
      if (!open[side]) continue;
      const double here = depth(centre + (side == 0 ? -1 : 1) * (reach[side] + stride) * axes[0]);
      open[side] = here > 1.1 * stride;
      if (!open[side]) continue;
      reach[side] += stride;
      rod.length += stride;
      rod.total_depth += here;
    }
    rod.start -= reach[0] * axes[0];
    if (rod.total_depth > best.total_depth * (1 + 1e-4)) best = rod;
  }

  [[nodiscard]] WaveSample carve(const Mesh& whole, const Rod& rod) const {
    WaveSample sample{
        .mesh = {.name = "the sample for tuning speeds"}, .length = rod.length, .radius = radius_};
    std::vector<Point> nodes;
    nodes.reserve(whole.nodes.size());
    for (const Point& node : whole.nodes) {
      const Point offset = node - rod.start;
      nodes.emplace_back(rod.axes[0].dot(offset), rod.axes[1].dot(offset), rod.axes[2].dot(offset));
    }
    std::vector<Index> number(nodes.size(), -1);
    for (Tetrahedron corners : whole.tetrahedra) {
      const Point centre = centroid(nodes, corners);
      if (centre.x() < 0 || centre.x() > rod.length) continue;
      double weight = 0;  // by the four-point rule
      for (const Index corner : corners) {
        const Point point = centre + (nodes[corner] - centre) / std::sqrt(5.0);
        weight +=
            std::max(0.0, 1 - (point[1] * point[1] + point[2] * point[2]) / (radius_ * radius_)) /
            4;
      }
      if (weight < 1e-3) continue;
      for (Index& corner : corners) {
        if (number[corner] < 0) {
          number[corner] = count(sample.mesh.nodes);
          sample.mesh.nodes.push_back(nodes[corner]);
        }
        corner = number[corner];
      }
      sample.mesh.tetrahedra.push_back(corners);
      sample.weights.push_back(weight);
    }
    return sample;
  }

  const Mesh& mesh_;
  SurfaceSearch wall_;
  double size_;
  double spacing_;  // between unknowns
  double radius_;
  double deepest_ = 0;
  std::vector<Point> centres_;
};

}  // namespace precordia::detail
