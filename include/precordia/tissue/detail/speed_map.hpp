#pragma once

#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "precordia/tissue/detail/excitability.hpp"
#include "precordia/tissue/detail/fast_layer.hpp"
#include "precordia/tissue/detail/map_factors.hpp"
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

struct SpeedSummary {
  std::vector<TunedSpeed> healthy;
  std::vector<TunedSpeed> regions;
};

/// The speeds that a wave has in each of a rank's elements, on a mesh that resolves it.
///
/// They start from those of the healthy tissue. A region multiplies them by the root of its change
/// of conductivity, and by the change that its `set` and `scale` make to a cable's speed. An
/// intracellular conductivity or a velocity of its own replaces what came before. The fast
/// layer's speed changes by the geometric mean of the three factors.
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
    if (settings.speed_map)
      factors_ = element_factors(myocardium.space(),
                                 log_factors(*settings.speed_map, myocardium, "heart.speed_map"));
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
    const Communicator& comm = myocardium.space().communicator();
    misses_cells_ = maximum(comm, kinds.vary_among(myocardium.space().points()) ? 1 : 0) > 0;
    if (misses_cells_) {
      comm.warn(
          "the speeds are uncertain, as the ionic model's parameters vary with position, and "
          "speeds "
          "are worked out for its cell at the origin. Give the changes as regions.");
    }
    if (settings.velocity && (healthy().speeds == 0).any()) {
      throw InputError(
          "no wave travels in a cable of this heart's cells, so they cannot have the speeds of "
          "heart.velocity. Check the ionic model and heart.prepace.");
    }
  }

  [[nodiscard]] const Conductor& healthy() const { return conductors_.front(); }
  [[nodiscard]] Conductor operator[](Index element) const {
    Conductor conductor = conductors_[overlaps_.kind_of[element]];
    if (factors_.empty()) return conductor;
    const double factor = factors_[element];
    conductor.speeds *= factor;
    conductor.layer_speed *= factor;
    conductor.diffusivities *= factor * factor;
    conductor.physical = false;
    return conductor;
  }

  /// True if the cells differ in ways that neither the regions nor the coordinates show.
  [[nodiscard]] bool misses_cells() const { return misses_cells_; }
  [[nodiscard]] const LayerGeometry& layer() const { return layer_; }

  /// Collective. A region's speeds are means by volume, without any scar in it.
  [[nodiscard]] SpeedSummary summary(const Myocardium& myocardium) const {
    const LocalMesh& local = local_of(myocardium.space());
    const auto row_of = [](const Conductor& c) {
      const double constant = c.cells->speed_constant();
      const double layer_diffusivity = constant > 0 ? math::square(c.layer_speed / constant) : 0;
      return (Row() << c.speeds, c.layer_speed, c.diffusivities, layer_diffusivity, 1).finished();
    };
    std::vector<Row> sums(myocardium.regions().size(), Row::Zero());
    for (Index e = 0; e < count(local.elements) && !sums.empty(); ++e) {
      if (local.element(e)[0] >= local.layout().owned() || !map_of(myocardium).excitable(e))
        continue;
      const double volume = std::abs(signed_volume(local.points, local.corners(e)));
      for (const Index r : overlaps_.regions[overlaps_.kind_of[e]])
        sums[r] += volume * row_of((*this)[e]);
    }
    SpeedSummary all;
    add_speeds(row_of(healthy()), 0, all.healthy);
    for (Index r = 0; r < count(sums); ++r) {
      reduce(local.layout().comm(), {sums[r].data(), Row::SizeAtCompileTime}, MPI_SUM);
      if (sums[r][8] > 0) add_speeds(sums[r] / sums[r][8], r + 1, all.regions);
    }
    return all;
  }

 private:
  using Row = Eigen::Array<double, 9, 1>;  // four speeds, their diffusivities, and a weight

  void add_speeds(const Row& row, int region, std::vector<TunedSpeed>& list) const {
    const std::array<const char*, 4> names{"fibre", "sheet", "normal", "fast layer"};
    for (int k = 0; k < (layer_.present() ? 4 : 3); ++k)
      list.push_back({names[k], row[k], row[k], row[4 + k] * capacitance_, region});
  }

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
        const double mean_before = std::cbrt(roots.prod());
        give(*region.velocity, own > 0 ? unchanged * kinds.in(so_far).speed_constant() / own : 0);
        layer_root *= std::cbrt(roots.prod()) / mean_before;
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
  bool misses_cells_ = false;
  std::vector<Conductor> conductors_;
  std::vector<float> factors_;  // of the speed map, by element; empty without one
};

}  // namespace precordia::detail
