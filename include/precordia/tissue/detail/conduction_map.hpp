#pragma once

#include <optional>
#include <vector>

#include "precordia/tissue/detail/prepacing.hpp"
#include "precordia/tissue/detail/tuning.hpp"
#include "precordia/tissue/myocardium.hpp"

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

/// The factors, along fibre, sheet and normal, by which tuning and the fast layer multiply each
/// element's conductivities. It lives during set-up.
class ConductionMap {
 public:
  /// Collective.
  ConductionMap(const Myocardium& myocardium, const Tissue& tissue, const Propagation& settings,
                const Kinetics& kinetics)
      : kinds_(myocardium.space().element_count()) {
    const Heart& heart = myocardium.heart();
    const bool layered =
        settings.fast_layer &&
        mark_layer(heart, myocardium.space(), *settings.fast_layer,
                   settings.stimuli.empty() ? settings.conduction : Conduction::normal);
    const Eigen::Array3d physical = map_of(myocardium).healthy().series();
    if (!settings.velocity)
      review_resolution(heart, tissue.order,
                        physical.minCoeff() / (settings.chi * settings.capacitance));
    if (!settings.velocity && !layered) return;
    review_other_cells(myocardium, kinetics);

    const auto* uniform = std::get_if<Orientation>(&tissue.fibres);
    const Calibration calibration{heart, settings, scheme_of(kinetics, tissue, settings),
                                  WaveSampler(heart, tissue.order),
                                  uniform ? std::optional(frame_of(*uniform)) : std::nullopt};
    if (const auto& v = settings.velocity)
      factors_[muscle] =
          tune(calibration, {v->fibre, v->sheet, v->normal}, {"fibre", "sheet", "normal"}) /
          physical;
    if (!layered) return;
    factors_[fast] = tune(calibration, {settings.fast_layer->velocity}, {"fast layer"}) / physical;
    factors_[retrograde] = factors_[muscle].max(factors_[fast] / 4);
  }

  [[nodiscard]] const Eigen::Array3d& factors(Index element) const {
    return factors_[kinds_[element]];
  }
  [[nodiscard]] const std::vector<TunedSpeed>& speeds() const { return speeds_; }

 private:
  /// What every tuning on this heart has in common.
  struct Calibration {
    const Heart& heart;
    const Propagation& settings;
    Scheme scheme;
    WaveSampler sampler;
    std::optional<Frame> uniform_fibres;
  };

  static void review_other_cells(const Myocardium& myocardium, const Kinetics& tuned_for) {
    for (const Region& region : myocardium.regions()) {
      if (!region.cell || region.cell->name() == tuned_for.name) continue;
      myocardium.space().communicator().warn(
          text(region.label, ": speeds are tuned for the ", tuned_for.name,
               " cells of heart.cell, so its ", region.cell->name(),
               " cells conduct at other speeds. Check the activation times there."));
    }
  }

  static Scheme scheme_of(const Kinetics& kinetics, const Tissue& tissue,
                          const Propagation& settings) {
    CellTable typical = kinetics.cell_at({.transmural = 0.5});
    prepace(typical, kinetics, settings);
    return {kinetics,      typical,       tissue.order, lumping_of(kinetics, tissue, settings),
            settings.step, settings.exact};
  }

  /// The monodomain conductivities that give three speeds, or one speed in all directions.
  Eigen::Array3d tune(const Calibration& calibration, const std::vector<double>& targets,
                      const std::vector<std::string>& names) {
    const auto& [heart, settings, scheme, sampler, uniform_fibres] = calibration;
    for (const double target : targets) {
      if (target >= 0.01 && target <= 10) continue;
      throw InputError(
          text("a conduction velocity is ", target, ". Give one from 0.01 to 10, in m/s."));
    }
    const SpeedTuner tuner(heart.communicator(), sampler, uniform_fibres, scheme, targets);
    Eigen::Array3d conductivities;
    for (Index k = 0; k < 3; ++k) {
      const auto [diffusivity, speed] = tuner.results()[k % count(targets)];
      conductivities[k] = diffusivity * settings.chi * settings.capacitance;
      if (k < count(targets))
        report(heart, sampler, {names[k], targets[k], speed, conductivities[k]});
    }
    if (tuner.unreliable()) {
      heart.communicator().warn(text(heart.mesh().name,
                                     ": has too few elements across to time a wave in, so ",
                                     listed(targets),
                                     " m/s was tuned on a regular grid and may be missed here. "
                                     "Refine the mesh (heart.refine)."));
    }
    return conductivities;
  }

  /// Marks the elements whose centroid is in the layer; false if the heart has no endocardium.
  /// Beyond a blocked left bundle the wave crosses the ventricle through muscle alone. Beyond a
  /// blocked right one it enters the network from behind, at half the speed.
  bool mark_layer(const Heart& heart, const Space& space, const FastLayer& layer,
                  Conduction conduction) {
    require_positive(layer.thickness, "heart.fast_layer.thickness", "mm");
    require_positive(layer.height, "heart.fast_layer.height",
                     "fractions of the way from apex to base");
    if (!(layer.share >= 0 && layer.share <= 1))
      throw InputError(text("heart.fast_layer.share is ", layer.share, ". Give 0 to 1."));
    const Ventricles* ventricles = anatomy_of(heart).find_ventricles();
    if (ventricles == nullptr) {
      if (layer != FastLayer()) warn_of_unused_fast_layer(heart.communicator());
      return false;
    }
    for (Index e = 0; e < count(kinds_); ++e) {
      const WallPoint point = ventricles->at(heart.mesh().tetrahedra[local_of(space).elements[e]]);
      if (point.depth > std::max(layer.thickness, layer.share * point.thickness) ||
          point.apicobasal > layer.height)
        continue;
      const bool blocked = conduction == (point.left() ? Conduction::lbbb : Conduction::rbbb);
      kinds_[e] = !blocked ? fast : point.left() ? muscle : retrograde;
    }
    if (const double size = element_size(heart.mesh()); layer.thickness < 0.3 * size) {
      heart.communicator().warn(
          text("the fast layer, at ", layer.thickness, " mm, is too thin for elements of ",
               rounded(size),
               " mm and has gaps. Refine the mesh, or raise heart.fast_layer.thickness."));
    }
    return true;
  }

  /// An upstroke lasts about 1 ms, and so spreads over sqrt(D * 1 ms). The limit of 3.5 times that
  /// lies between the Niederer slab's usable 0.2 mm grid and its 0.5 mm one.
  static void review_resolution(const Heart& heart, int order, double diffusivity) {
    const double size = element_size(heart.mesh());
    const double allowed = 3.5 * order * std::sqrt(diffusivity);
    if (size <= allowed) return;
    heart.communicator().warn(
        text(heart.mesh().name, ": is too coarse for the wave. Its edges are ", rounded(size),
             " mm, and these conductivities need ", rounded(allowed, 2),
             " mm or less, so speeds will be far off. Refine it, or give heart.velocity."));
  }

  void report(const Heart& heart, const WaveSampler& sampler, const TunedSpeed& speed) {
    speeds_.push_back(speed);
    if (std::abs(speed.reached / speed.target - 1) <= 0.05) return;
    heart.communicator().warn(text(heart.mesh().name, ": elements of ", rounded(sampler.size()),
                                   " mm cannot carry ", speed.target, " m/s (", speed.direction,
                                   "). The run uses the nearest speed, ", rounded(speed.reached),
                                   " m/s. Refine the mesh (heart.refine), or ask for that speed."));
  }

  enum Kind : unsigned char { muscle, fast, retrograde };

  std::vector<Kind> kinds_;
  std::array<Eigen::Array3d, 3> factors_{Eigen::Array3d::Ones()};
  std::vector<TunedSpeed> speeds_;
};

}  // namespace precordia::detail
