#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/tissue/detail/speed_map.hpp"

namespace precordia::detail {

/// The fraction of the mass matrix that is lumped.
inline double lumping_of(const Kinetics& kinetics, const Tissue& tissue,
                         const Propagation& settings) {
  if (tissue.order == 2 && settings.mass.value_or(Mass::consistent) != Mass::consistent) {
    throw InputError(
        "heart.order is 2, and the mass matrix of quadratic elements cannot be lumped. Leave "
        "heart.mass out.");
  }
  const Mass mass = tissue.order == 2
                        ? Mass::consistent
                        : settings.mass.value_or(settings.velocity ? Mass::lumped : kinetics.mass);
  return mass == Mass::lumped ? 1 : mass == Mass::blended ? 0.5 : 0;
}

/// How a model with diffusion carries its wave, and the factors along fibre, sheet and normal by
/// which it multiplies each element's conductivities. It lives during set-up.
///
/// If the front is tracked or prescribed, the conductivities are those that would give the speeds
/// on a fine mesh. If diffusion carries it, they are also corrected for each element's extent along
/// each axis, as measured in a cable with the run's own scheme.
class ConductionMap {
 public:
  /// Collective. It refers to `myocardium` and `kinds`.
  ConductionMap(const Myocardium& myocardium, const Propagation& settings, const Scheme& scheme,
                CellKinds& kinds, bool prescribed)
      : myocardium_(myocardium), capacitance_(settings.chi * settings.capacitance) {
    review_fast_layer(myocardium.heart(), settings);
    const auto has_velocity = [](const Region& region) { return region.velocity.has_value(); };
    scales_ = settings.velocity || std::ranges::any_of(myocardium.regions(), has_velocity);
    tracked_ = prescribed || settings.front == Front::tracked;
    if (scales_ || tracked_ || has_fast_layer(myocardium.heart(), settings))
      speeds_.emplace(myocardium, settings, kinds);
    if (tracked_) return;
    if (!settings.velocity) review_resolution(scheme.order);
    if (!scales_) return;
    corrects_all_ = settings.velocity.has_value();
    const double unresolved = unresolved_share(scheme.order);
    tracked_ = corrects_all_ && settings.front == Front::automatic && unresolved > few &&
               !speeds_->misses_cells();
    if (tracked_) return;
    if (unresolved > few) warn_of_uncertain_speeds(unresolved);
    together(myocardium.space().communicator(), [&] {
      for (Index e = 0; e < myocardium.space().element_count(); ++e) {
        const Excitability* cells = (*speeds_)[e].cells;
        if (corrected(e) && !corrections_.contains(cells))
          corrections_[cells] = cells->size_corrections(scheme);
      }
    });
  }

  /// Whether something other than diffusion carries the wave through the muscle.
  [[nodiscard]] bool tracked() const { return tracked_; }
  /// Whether any factor differs from 1.
  [[nodiscard]] bool scales() const { return scales_; }
  /// Empty if diffusion carries the whole wave, with the conductivities as they are given.
  [[nodiscard]] const std::optional<SpeedMap>& speeds() const { return speeds_; }

  [[nodiscard]] Eigen::Array3d factors(Index element) const {
    if (!scales_ || !map_of(myocardium_).excitable(element)) return Eigen::Array3d::Ones();
    const Conductor& conductor = (*speeds_)[element];
    Eigen::Array3d result = conductor.diffusivities * capacitance_ /
                            map_of(myocardium_).conductivities(element).series();
    if (tracked_ || !corrected(element)) return result;
    const Eigen::Array3d sizes = relative_sizes(element);
    for (int k = 0; k < 3; ++k)
      result[k] *= interpolated(corrections_.at(conductor.cells), sizes[k]);
    return result;
  }

  /// Collective. The speeds that the run holds: not those that it leaves to the mesh.
  [[nodiscard]] SpeedSummary summary() const {
    if (!speeds_) return {};
    SpeedSummary all = speeds_->summary(myocardium_);
    if (tracked_ || corrects_all_) return all;
    const auto left_to_mesh = [this](const TunedSpeed& speed) {
      return speed.direction != "fast layer" &&
             (speed.region == 0 || !myocardium_.regions()[speed.region - 1].velocity);
    };
    std::erase_if(all.healthy, left_to_mesh);
    std::erase_if(all.regions, left_to_mesh);
    return all;
  }

 private:
  static constexpr double few = 0.02;  // of the volume

  [[nodiscard]] bool corrected(Index element) const {
    const Conductor& conductor = (*speeds_)[element];
    return conductor.speeds[0] > 0 && (corrects_all_ || !conductor.physical);
  }

  /// An element's extent along each axis, over the root of the diffusivity along it.
  [[nodiscard]] Eigen::Array3d relative_sizes(Index element) const {
    const LocalMesh& local = local_of(myocardium_.space());
    const FibreFrame frame = myocardium_.frame(element);
    Eigen::AlignedBox3d box;
    for (const Index i : local.corners(element)) {
      const Point& p = local.points[i];
      box.extend(Point(frame.fibre.dot(p), frame.sheet.dot(p), frame.normal.dot(p)));
    }
    return box.sizes().array() / (*speeds_)[element].diffusivities.sqrt();
  }

  /// An upstroke spreads over about sqrt(D * 1 ms), and the correction holds for elements of up to
  /// that size. But unless an element lies along the axes, its interpolant of a front across one
  /// axis also slopes along the others, whose diffusion then leaks in and speeds the wave up. The
  /// limit on that leak stands for about 3% of the speed.
  [[nodiscard]] bool resolves(Index element, int order) const {
    constexpr double largest_size = 1.1, largest_leak = 0.1;
    if (relative_sizes(element).maxCoeff() > largest_size * order) return false;
    const LocalMesh& local = local_of(myocardium_.space());
    const Tetrahedron corners = local.corners(element);
    const Element shape(local.points, corners);
    const Point centre = centroid(local.points, corners);
    const Eigen::Array3d& diffusivities = (*speeds_)[element].diffusivities;
    const auto [fibre, sheet, normal] = myocardium_.frame(element);
    const std::array<Point, 3> axes{fibre, sheet, normal};
    for (int k = 0; k < 3; ++k) {
      Point slope = Point::Zero();  // of a front whose curvature along the axis is 1
      for (int c = 0; c < 4; ++c)
        slope +=
            math::square(axes[k].dot(local.points[corners[c]] - centre)) / 2 * shape.gradients[c];
      double leak = 0;
      for (const int j : {(k + 1) % 3, (k + 2) % 3})
        leak += diffusivities[j] * math::square(axes[j].dot(slope) / diffusivities[k]);
      if (leak > largest_leak * order * order) return false;
    }
    return true;
  }

  /// Collective. The share of the corrected tissue whose elements are too large for the front.
  [[nodiscard]] double unresolved_share(int order) const {
    const LocalMesh& local = local_of(myocardium_.space());
    std::array<double, 2> volumes{};
    for (Index e = 0; e < count(local.elements); ++e) {
      if (local.element(e)[0] >= local.layout().owned() || !corrected(e)) continue;
      volumes[resolves(e, order) ? 0 : 1] +=
          std::abs(signed_volume(local.points, local.corners(e)));
    }
    reduce(local.layout().comm(), volumes, MPI_SUM);
    return volumes[1] > 0 ? volumes[1] / (volumes[0] + volumes[1]) : 0;
  }

  void warn_of_uncertain_speeds(double share) const {
    myocardium_.space().communicator().warn(
        text(anatomy_of(myocardium_.heart()).name(),
             ": the speeds are uncertain, as the elements of ", rounded(100 * share, 2),
             "% of the tissue with given speeds are too large for diffusion to carry the front. "
             "Refine the mesh (heart.refine), or set heart.front = \"tracked\"."));
  }

  /// For conductivities that apply as given. The limit of 3.5 times the upstroke's spread lies
  /// between the Niederer slab's usable 0.2 mm grid and its 0.5 mm one.
  void review_resolution(int order) const {
    const Heart& heart = myocardium_.heart();
    const double size = element_size(local_of(myocardium_.space()));
    const double allowed =
        3.5 * order * std::sqrt(map_of(myocardium_).healthy().series().minCoeff() / capacitance_);
    if (size <= allowed) return;
    heart.communicator().warn(
        text(anatomy_of(heart).name(), ": is too coarse for the wave. Its edges are ",
             rounded(size), " mm, and these conductivities need ", rounded(allowed, 2),
             " mm or less, so speeds will be far off. Refine it, give heart.velocity, or set "
             "heart.front = \"tracked\"."));
  }

  const Myocardium& myocardium_;
  double capacitance_;  // of a volume
  bool scales_ = false;
  bool tracked_ = false;
  bool corrects_all_ = false;
  std::optional<SpeedMap> speeds_;
  std::map<const Excitability*, std::vector<std::pair<double, double>>> corrections_;
};

}  // namespace precordia::detail
