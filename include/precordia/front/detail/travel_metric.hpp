#pragma once

#include <algorithm>
#include <array>
#include <cmath>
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
        in_muscle_(in_muscle) {
    const LocalMesh& local = local_of(space_);
    elements_.resize(local.elements.size());
    for (Index e = 0; e < count(elements_); ++e) {
      const Conductor& conductor = speeds[e];
      if (conductor.speeds[0] == 0) continue;
      const FibreFrame frame = myocardium.frame(e);
      // A share of the layer's speed is never slower than the muscle.
      const double share = layer_.speed_share(local.corners(e)), full = conductor.layer_speed;
      const double layer_speed =
          share > 0 ? std::clamp(conductor.speeds.maxCoeff(), share * full, full) : 0;
      elements_[e] = {{(frame.fibre / conductor.speeds[0]).cast<float>(),
                       (frame.sheet / conductor.speeds[1]).cast<float>(),
                       (frame.normal / conductor.speeds[2]).cast<float>()},
                      static_cast<float>(layer_speed > 0 ? 1 / layer_speed : 0),
                      in_muscle || layer_speed > 0};
    }
  }

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] bool conducts(Index element) const { return elements_[element].conducts; }

  /// The line between two unknowns of an element that conducts; zero if no wave takes it.
  [[nodiscard]] Line line(Index element, Index from, Index to) const {
    const Slowness& slowness = elements_[element];
    const std::vector<Point>& points = local_of(space_).points;
    const Point offset = points[to] - points[from];
    Line result = Line::Zero();
    const double muscle = slowness.layer > 0 ? 1 - layer_.fraction(from, to) : 1;
    if (muscle > 0 && !in_muscle_) return result;
    Point along;
    for (int k = 0; k < 3; ++k) along[k] = slowness.axes[k].cast<double>().dot(offset);
    if (muscle > 0 && surface_.joins(from, to)) {
      const auto& [fibre, sheet, normal] = slowness.axes;
      const double travel = surface_.travel(from, to, offset.cast<float>(),
                                            {fibre.norm(), sheet.norm(), normal.norm()});
      if (travel < along.norm()) along *= travel / along.norm();
    }
    for (int k = 0; k < 3; ++k) result[k] = muscle * inverse_factors_[k] * along[k];
    if (muscle < 1)
      result.tail<3>() =
          std::sqrt(1 - muscle * muscle) * inverse_factors_[3] * slowness.layer * offset;
    return result;
  }

  /// The metric of a tissue whose speeds are these times the `factors`, and times one for each
  /// element. Unlike scale_speeds, it also changes which fibres are the quicker along a surface.
  [[nodiscard]] TravelMetric faster_by(const std::array<double, 4>& factors,
                                       const std::vector<float>& by_element) const {
    TravelMetric result = *this;
    for (Index e = 0; e < count(elements_); ++e) {
      Slowness& slowness = result.elements_[e];
      for (int k = 0; k < 3 && slowness.conducts; ++k)
        slowness.axes[k] /= static_cast<float>(factors[k]) * by_element[e];
      slowness.layer /= static_cast<float>(factors[3]) * by_element[e];
    }
    return result;
  }

  /// Sets factors on all speeds along fibre, sheet and normal, and on that of the fast layer.
  void scale_speeds(const std::array<double, 4>& factors) {
    for (int k = 0; k < 4; ++k) inverse_factors_[k] = 1 / factors[k];
  }
  [[nodiscard]] double speed_factor(int k) const { return 1 / inverse_factors_[k]; }

 private:
  struct Slowness {
    std::array<Eigen::Vector3f, 3> axes;  // ms/mm
    float layer = 0;                      // ms/mm; 0 outside the layer
    bool conducts = false;
  };

  Space space_;
  LayerGeometry layer_;
  SurfaceFibres surface_;
  bool in_muscle_;
  std::vector<Slowness> elements_;
  std::array<double, 4> inverse_factors_{1, 1, 1, 1};
};

}  // namespace precordia::detail
