#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "precordia/anatomy/location.hpp"
#include "precordia/core/detail/text.hpp"
#include "precordia/mesh/detail/ancestors.hpp"
#include "precordia/mesh/detail/edges.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// The fields at one node, or their mean over several.
struct WallPoint {
  Point position = Point::Zero();
  /// Harmonic, with 2 on the left endocardium, -1 on the right and 0 on the epicardium.
  double potential = 0;
  double side = 0;  ///< the potential where that is not zero, else the potential nearby
  double apicobasal = 0;
  double depth = 0;              ///< from the nearest endocardium, mm
  double thickness = 0;          ///< of the wall, mm
  Point slope = Point::Zero();   ///< of the potential
  Point upward = Point::Zero();  ///< from apex to base; not of unit length
  bool mirrored = false;         ///< the heart is the mirror image of a usual one

  [[nodiscard]] bool left() const { return side >= 0; }
  [[nodiscard]] double transmural() const {
    return std::clamp(1 - (left() ? potential / 2 : -potential), 0.0, 1.0);
  }
  /// From endocardium to epicardium in both ventricles; not of unit length.
  [[nodiscard]] Point outward() const { return (left() ? -1.0 : 1.0) * slope; }

  /// Moves every field by `share` of the way to the other's.
  void blend(const WallPoint& other, double share) {
    mirrored = other.mirrored;
    const auto move = [share](auto& own, const auto& target) { own += share * (target - own); };
    move(potential, other.potential);
    move(side, other.side);
    move(apicobasal, other.apicobasal);
    move(depth, other.depth);
    move(thickness, other.thickness);
    move(position, other.position);
    move(slope, other.slope);
    move(upward, other.upward);
  }
};

/// The left ventricle's axes, which the rotational coordinate is measured in.
struct LongAxis {
  Point apex = Point::Zero();
  Point up = Point::UnitZ();      ///< towards the base
  Point septal = Point::UnitX();  ///< towards the right ventricle
  double anterior_junction = 60;  ///< degrees from `septal`
  double posterior_junction = -60;
  double handedness = 1;  ///< -1 in a mirror image

  [[nodiscard]] Point radial(const Point& point) const {
    return point - apex - up.dot(point - apex) * up;
  }

  /// Degrees from `septal`, positive towards the front.
  [[nodiscard]] double angle(const Point& point) const {
    return handedness * std::atan2(up.cross(septal).dot(point - apex), septal.dot(point - apex)) /
           degree;
  }

  /// The angle, stretched to put the junctions at 60 and -60 degrees.
  [[nodiscard]] double rotational(const Point& point) const {
    const double raw = angle(point);
    const double junction = raw >= 0 ? anterior_junction : -posterior_junction;
    const double size = std::abs(raw);
    return std::copysign(
        size < junction ? 60 * size / junction : 60 + 120 * (size - junction) / (180 - junction),
        raw);
  }
};

/// Ventricular coordinates at every node of the input mesh. They are linear in its elements.
struct Ventricles {
  std::vector<WallPoint> nodes;
  std::vector<char> used;  ///< by node: whether any tetrahedron has it
  LongAxis axis;
  bool has_right = false;

  template <std::size_t Count>
  [[nodiscard]] WallPoint at(const std::array<Index, Count>& corners) const {
    WallPoint mean;
    for (std::size_t i = 0; i < Count; ++i)
      mean.blend(nodes[corners[i]], 1.0 / static_cast<double>(i + 1));
    return mean;
  }

  [[nodiscard]] WallPoint at(const Ancestors& ancestors) const {
    WallPoint mean;
    double total = 0;
    ancestors.for_each([&](Index node, double weight) {
      total += weight;
      mean.blend(nodes[node], weight / total);
    });
    return mean;
  }

  [[nodiscard]] Location location(const WallPoint& point) const {
    const double rotational = axis.rotational(point.position);
    const bool septum = point.left() ? has_right && std::abs(rotational) < 60
                                     : point.outward().dot(axis.radial(point.position)) < 0;
    return {point.left() ? Ventricle::left : Ventricle::right, point.apicobasal, point.transmural(),
            rotational, septum};
  }

  /// The point with the given coordinates, or the nearest that the heart has. It is a weighted mean
  /// over the volume of the input mesh, so it moves smoothly with the coordinates, and stays where
  /// it is when the mesh is refined.
  [[nodiscard]] Point position(const Location& wanted, const Mesh& input) const {
    constexpr double reach = 12, spacing = 0.7;  // mm
    constexpr double far = std::numeric_limits<double>::infinity();
    const auto miss_of = [&](const WallPoint& point) {  // squared, in mm of a typical heart
      if (point.left() != (wanted.ventricle == Ventricle::left)) return far;
      const Location here = location(point);
      if (wanted.ventricle == Ventricle::right && here.septum != wanted.septum) return far;
      return Point(80 * (here.apicobasal - wanted.apicobasal),
                   30 * (here.transmural - wanted.transmural),
                   30 * degree * std::remainder(here.rotational - wanted.rotational, 360))
          .squaredNorm();
    };
    std::pair<double, Index> nearest{far, 0};
    for (Index node = 0; node < count(input.nodes); ++node) {
      if (used[node] != 0) nearest = std::min(nearest, {miss_of(nodes[node]), node});
    }
    if (nearest.first == far) {
      throw InputError(
          "a site lies in the right ventricle, and this heart has none. Name its tag in "
          "heart.surfaces.rv, or use the left.");
    }
    const Point& centre = input.nodes[nearest.second];
    Point total = 1e-100 * centre;  // in case no sample is as near as that node
    double weights = 1e-100;
    std::vector<char> is_near(input.nodes.size());
    for (Index i = 0; i < count(is_near); ++i)
      is_near[i] = (input.nodes[i] - centre).norm() < reach ? 1 : 0;
    for (const Tetrahedron& corners : input.tetrahedra) {
      if (std::ranges::none_of(corners, [&](Index i) { return is_near[i] != 0; })) continue;
      const double size = mean_edge_length(input.nodes, corners);
      const std::vector<WallPoint> points =
          lattice(corners, std::min(8, static_cast<int>(size / spacing)));
      const double volume = std::abs(signed_volume(input.nodes, corners)) / count(points);
      for (const WallPoint& point : points) {
        const double weight =
            volume * std::exp(std::min(200.0, (nearest.first - miss_of(point)) / 8));
        total += weight * point.position;
        weights += weight;
      }
    }
    return total / weights;
  }

 private:
  /// Points spread evenly inside a tetrahedron, with `steps` + 1 along an edge.
  [[nodiscard]] std::vector<WallPoint> lattice(const Tetrahedron& corners, int steps) const {
    std::vector<WallPoint> points;
    for (int a = 0; a <= steps; ++a) {
      for (int b = 0; a + b <= steps; ++b) {
        for (int c = 0; a + b + c <= steps; ++c) {
          const std::array<int, 4> counts{a, b, c, steps - a - b - c};
          WallPoint& point = points.emplace_back();
          double total = 0;
          for (int k = 0; k < 4; ++k) {
            total += counts[k] + 0.4;
            point.blend(nodes[corners[k]], (counts[k] + 0.4) / total);
          }
        }
      }
    }
    return points;
  }
};

}  // namespace precordia::detail
