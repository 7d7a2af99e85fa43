#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <vector>

#include "precordia/front/detail/surface_fibres.hpp"
#include "precordia/tissue/detail/speed_map.hpp"

namespace precordia::detail {

/// The metric in which a line's length is the time that a wave takes along it.
///
/// A line is mapped to six numbers: its part in muscle along the three axes, each over that axis's
/// speed, and its part in the fast layer. If a fraction m of it is in muscle, the two parts are
/// weighted m and sqrt(1 - m²). For a wave that runs along a flat layer and leaves it by Snell's
/// law, that gives the exact time at any depth, wherever the layer's border cuts the elements.
///
/// Along a surface of the wall, a line takes the quicker of its element's fibres and the surface's.
class TravelMetric {
 public:
  using Line = Eigen::Matrix<double, 6, 1>;

  /// Without `in_muscle`, the wave travels in the fast layer alone.
  TravelMetric(const Myocardium& myocardium, const SpeedMap& speeds, bool in_muscle)
      : space_(myocardium.space()),
        layer_(speeds.layer()),
        surface_(myocardium),
        in_muscle_(in_muscle),
        frames_(map_of(myocardium).kept_frames()),
        kind_of_(frames_->size()) {
    const LocalMesh& local = local_of(space_);
    for (Index e = 0; e < count(kind_of_); ++e) {
      const Conductor& conductor = speeds[e];
      if (conductor.speeds[0] == 0) continue;
      // A share of the layer's speed is never slower than the muscle.
      const double share = layer_.speed_share(local.corners(e)), full = conductor.layer_speed;
      const double layer_speed =
          share > 0 ? std::clamp(conductor.speeds.maxCoeff(), share * full, full) : 0;
      if (!in_muscle && layer_speed == 0) continue;
      const Eigen::Array3f inverses = conductor.speeds.inverse().cast<float>();
      kind_of_[e] = kind({inverses[0], inverses[1], inverses[2],
                          static_cast<float>(layer_speed > 0 ? 1 / layer_speed : 0)});
    }
  }

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] bool conducts(Index element) const { return kind_of_[element] > 0; }

  /// The line between two unknowns of an element that conducts; zero if no wave takes it.
  [[nodiscard]] Line line(Index element, Index from, Index to) const {
    const Slowness& slowness = kinds_[kind_of_[element]];
    const std::vector<Point>& points = local_of(space_).points;
    const Point offset = points[to] - points[from];
    Line result = Line::Zero();
    const double muscle = slowness[3] > 0 ? 1 - layer_.fraction(from, to) : 1;
    if (muscle > 0 && !in_muscle_) return result;
    const auto [fibre, sheet, normal] = axes_of(element);
    Point along(fibre.dot(offset), sheet.dot(offset), normal.dot(offset));
    if (muscle > 0 && surface_.joins(from, to)) {
      const double travel =
          surface_.travel(from, to, offset.cast<float>(), {slowness[0], slowness[1], slowness[2]});
      if (travel < along.norm()) along *= travel / along.norm();
    }
    for (int k = 0; k < 3; ++k) result[k] = muscle * inverse_factors_[k] * along[k];
    if (muscle < 1)
      result.tail<3>() =
          std::sqrt(1 - muscle * muscle) * inverse_factors_[3] * slowness[3] * offset;
    return result;
  }

  /// The Gram matrix of the lines from one corner to the three others, stored as a GramBatch is.
  [[nodiscard, gnu::flatten]] std::array<float, 6> gram(Index element, Index from,
                                                        const Triangle& to) const {
    const auto products = [](const auto& lines) {
      std::array<float, 6> entries{};
#pragma GCC unroll 3
      for (int k = 0; k < 3; ++k) {
        entries[k] = static_cast<float>(lines[k].squaredNorm());
        entries[3 + k] = static_cast<float>(lines[(k + 1) % 3].dot(lines[(k + 2) % 3]));
      }
      return entries;
    };
    const Slowness& slowness = kinds_[kind_of_[element]];
    if (slowness[3] > 0 || surface_.holds(from))
      return products(std::array{line(element, from, to[0]), line(element, from, to[1]),
                                 line(element, from, to[2])});
    // Inside the muscle, one linear map serves all three.
    const std::array<Point, 3> axes = axes_of(element);
    const std::vector<Point>& points = local_of(space_).points;
    std::array<Point, 3> lines;
#pragma GCC unroll 9
    for (int n = 0; n < 9; ++n)
      lines[n / 3][n % 3] =
          inverse_factors_[n % 3] * axes[n % 3].dot(points[to[n / 3]] - points[from]);
    return products(lines);
  }

  /// The metric of a tissue whose speeds are these times the `factors`, and times one for each
  /// element. Unlike scale_speeds, it also changes which fibres are the quicker along a surface.
  [[nodiscard]] TravelMetric faster_by(const std::array<double, 4>& factors,
                                       const std::vector<float>& by_element) const {
    TravelMetric result = *this;
    result.kinds_.resize(1);
    for (Index e = 0; e < count(kind_of_); ++e) {
      if (!conducts(e)) continue;
      result.kind_of_[e] = count(result.kinds_);
      Slowness& slowness = result.kinds_.emplace_back(kinds_[kind_of_[e]]);
      for (int k = 0; k < 4; ++k) slowness[k] /= static_cast<float>(factors[k]) * by_element[e];
    }
    return result;
  }

  /// Sets factors on all speeds along fibre, sheet and normal, and on that of the fast layer.
  void scale_speeds(const std::array<double, 4>& factors) {
    for (int k = 0; k < 4; ++k) inverse_factors_[k] = 1 / factors[k];
  }
  [[nodiscard]] double speed_factor(int k) const { return 1 / inverse_factors_[k]; }

 private:
  /// In ms/mm, along fibre, sheet and normal, and in the layer; the last is 0 outside it.
  using Slowness = std::array<float, 4>;

  /// Each times the slowness along it.
  [[nodiscard]] std::array<Point, 3> axes_of(Index element) const {
    const Slowness& slowness = kinds_[kind_of_[element]];
    const Point fibre = (*frames_)[element][0].cast<double>();
    const Point sheet = (*frames_)[element][1].cast<double>();
    return {slowness[0] * fibre, slowness[1] * sheet, slowness[2] * fibre.cross(sheet)};
  }

  /// Most elements are like one of the last few.
  Index kind(const Slowness& slowness) {
    for (Index k = count(kinds_) - 1; k > std::max(0, count(kinds_) - 16); --k) {
      if (kinds_[k] == slowness) return k;
    }
    kinds_.push_back(slowness);
    return count(kinds_) - 1;
  }

  Space space_;
  LayerGeometry layer_;
  SurfaceFibres surface_;
  bool in_muscle_;
  std::shared_ptr<const KeptFrames> frames_;
  std::vector<Slowness> kinds_{Slowness()};  // the first does not conduct
  std::vector<Index> kind_of_;               // by element
  std::array<double, 4> inverse_factors_{1, 1, 1, 1};
};

}  // namespace precordia::detail
