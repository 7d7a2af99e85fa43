#pragma once

#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "precordia/tissue/detail/excitability.hpp"
#include "precordia/tissue/detail/fast_layer.hpp"
#include "precordia/tissue/tuned_speed.hpp"

namespace precordia::detail {

/// How one combination of regions conducts. Arrays run along fibre, sheet and normal.
struct Conductor {
  Eigen::Array3d speeds = Eigen::Array3d::Zero();         ///< m/s; 0 if it carries no wave
  Eigen::Array3d diffusivities = Eigen::Array3d::Zero();  ///< that give them, mm²/ms
  double layer_speed = 0;                                 ///< m/s
  bool physical = true;  ///< the diffusivities are those of its conductivities as they are given
  const Excitability* cells = nullptr;
};

/// The speeds that a wave has in each of a rank's elements, on a mesh that resolves it.
///
/// They start from those of the healthy tissue. A region multiplies them by the root of its change
/// of conductivity, and by the change that its `set` and `scale` make to a cable's speed. An
/// intracellular conductivity or a velocity of its own replaces what came before.
class SpeedMap {
 public:
  /// Collective. It lives during set-up, and refers to `kinds`.
  SpeedMap(const Myocardium& myocardium, const Propagation& settings, CellKinds& kinds)
      : overlaps_(myocardium.space().element_count()),
        layer_(myocardium, settings),
        capacitance_(settings.chi * settings.capacitance) {
    const std::vector<Region>& regions = myocardium.regions();
    if (settings.velocity) require_sound(settings.velocity->array(), "heart.velocity");
    if (layer_.present())
      require_sound(Eigen::Array3d::Constant(settings.fast_layer->velocity),
                    "heart.fast_layer.velocity");
    for (Index r = 0; r < count(regions); ++r) {
      const Region& region = regions[r];
      if (region.velocity) require_sound(region.velocity->array(), region.label + ": velocity");
      if (region.velocity && region.coupling == 0)
        myocardium.space().communicator().warn(region.label + ": velocity has no effect in scar.");
      // Changes to cells are refused only if they reach no node, however thin their zone.
      const ZoneFinder finder(region.zone, myocardium.heart(), myocardium.space(), region.label);
      overlaps_.add(r, region.velocity ? finder.reached(finder.elements()) : finder.elements());
    }
    together(myocardium.space().communicator(), [&] {
      for (const std::vector<Index>& within : overlaps_.regions)
        conductors_.push_back(conductor_in(within, myocardium, settings, kinds));
    });
    if (settings.velocity && (healthy().speeds == 0).any()) {
      throw InputError(
          "no wave travels in a cable of this heart's cells, so they cannot have the speeds of "
          "heart.velocity. Check the ionic model and heart.prepace.");
    }
  }

  [[nodiscard]] const Conductor& healthy() const { return conductors_.front(); }
  [[nodiscard]] const Conductor& operator[](Index element) const {
    return conductors_[overlaps_.kind_of[element]];
  }
  [[nodiscard]] const LayerGeometry& layer() const { return layer_; }

  /// Collective. The speeds of the healthy tissue and the layer, then each region's mean by volume.
  [[nodiscard]] std::vector<TunedSpeed> summary(const Myocardium& myocardium) const {
    const LocalMesh& local = local_of(myocardium.space());
    Eigen::ArrayXXd sums = Eigen::ArrayXXd::Zero(7, count(myocardium.regions()));
    for (Index e = 0; e < count(local.elements) && sums.cols() > 0; ++e) {
      if (local.element(e)[0] >= local.layout().owned() || !map_of(myocardium).excitable(e))
        continue;
      Eigen::Array<double, 7, 1> values;
      values << (*this)[e].speeds, (*this)[e].diffusivities, 1;
      const double volume = std::abs(signed_volume(local.points, local.corners(e)));
      for (const Index r : overlaps_.regions[overlaps_.kind_of[e]]) sums.col(r) += volume * values;
    }
    reduce(local.layout().comm(), {sums.data(), static_cast<std::size_t>(sums.size())}, MPI_SUM);
    std::vector<TunedSpeed> all;
    const auto add = [&](const Eigen::Array3d& speeds, const Eigen::Array3d& diffusivities, int r) {
      const std::array<const char*, 3> names{"fibre", "sheet", "normal"};
      for (int k = 0; k < 3; ++k)
        all.push_back({names[k], speeds[k], speeds[k], diffusivities[k] * capacitance_, r});
    };
    add(healthy().speeds, healthy().diffusivities, 0);
    if (const double speed = healthy().layer_speed; speed > 0) {
      all.push_back({"fast layer", speed, speed,
                     math::square(speed / healthy().cells->speed_constant()) * capacitance_});
    }
    for (Index r = 0; r < sums.cols(); ++r) {
      if (sums(6, r) > 0)
        add(sums.col(r).head<3>() / sums(6, r), sums.col(r).segment<3>(3) / sums(6, r), r + 1);
    }
    return all;
  }

 private:
  static void require_sound(const Eigen::Array3d& speeds, const std::string& name) {
    for (const double speed : speeds) {
      if (speed >= 0.01 && speed <= 10) continue;
      throw InputError(text(name, " has the conduction velocity ", speed,
                            ". Give one from 0.01 to 10, in m/s."));
    }
  }

  [[nodiscard]] Conductor conductor_in(const std::vector<Index>& within,
                                       const Myocardium& myocardium, const Propagation& settings,
                                       CellKinds& kinds) const {
    Conductor result{.cells = &kinds.in(within)};
    const double unchanged = kinds.in(within, false).speed_constant();
    Conductivities now = map_of(myocardium).healthy();
    // Both are speeds over the speed constant, which are the roots of diffusivities.
    Eigen::Array3d roots = (now.series() / capacitance_).sqrt();
    double layer_root =
        layer_.present() && unchanged > 0 ? settings.fast_layer->velocity / unchanged : 0;
    const auto give = [&](const Velocity& velocity, double speed_constant) {
      if (speed_constant > 0) roots = velocity.array() / speed_constant;
      result.physical = false;
    };
    if (settings.velocity) give(*settings.velocity, unchanged);
    std::vector<Index> so_far;
    for (const Index r : within) {
      const Region& region = myocardium.regions()[r];
      const Eigen::Array3d before = now.series();
      now = changed_by(region, now);
      so_far.push_back(r);
      if (now.intra[0] == 0) continue;
      if (before[0] > 0) {
        const Eigen::Array3d change = (now.series() / before).sqrt();
        roots *= change;
        layer_root *= std::cbrt(change.prod());
      }
      if (region.intra) {
        roots = (now.series() / capacitance_).sqrt();
        result.physical = true;
      }
      if (region.velocity) {
        const double own = kinds.in(so_far, false).speed_constant();
        give(*region.velocity, own > 0 ? unchanged * kinds.in(so_far).speed_constant() / own : 0);
      }
    }
    if (now.intra[0] == 0) return {.cells = result.cells};
    result.diffusivities = roots.square();
    result.speeds = roots * result.cells->speed_constant();
    result.layer_speed = layer_root * result.cells->speed_constant();
    return result;
  }

  RegionOverlaps overlaps_;
  LayerGeometry layer_;
  double capacitance_;  // of a volume
  std::vector<Conductor> conductors_;
};

}  // namespace precordia::detail
