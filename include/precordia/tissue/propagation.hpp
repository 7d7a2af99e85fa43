#pragma once

#include <optional>
#include <vector>

#include "precordia/core/units.hpp"
#include "precordia/time/integrator.hpp"
#include "precordia/tissue/factor_map.hpp"
#include "precordia/tissue/stimulus.hpp"
#include "precordia/tissue/tissue.hpp"
#include "precordia/tissue/tuned_speed.hpp"

namespace precordia {

/// A thin isotropic layer on the endocardium that stands in for the Purkinje network.
struct FastLayer {
  double thickness = 1.5;  ///< mm
  /// The share of the wall that it fills, where that is more than `thickness`. A thick wall, as
  /// images give it, takes in the trabeculae and papillary muscles that carry the network.
  double share = 0.2;
  double velocity = 1;  ///< m/s
  double height = 0.9;  ///< the apicobasal coordinate at which it ends

  bool operator==(const FastLayer& other) const = default;
};

/// Beats that uncoupled cells take before the run, to bring them near their steady state.
struct Prepacing {
  int beats = 0;
  double period = 800;  ///< ms
};

/// What carries a wave at given speeds in the reaction-diffusion models.
enum class Front {
  automatic,  ///< `diffusive` if the mesh resolves the wavefront, else `tracked`
  tracked,    ///< its arrival is worked out by the eikonal equation, on any mesh
  diffusive   ///< diffusion alone, with conductivities that are corrected for each element's size
};

/// How the wave is started and carried.
struct Propagation {
  double chi = 140;           ///< membrane area in a volume, 1/mm
  double capacitance = 0.01;  ///< µF/mm²
  /// The speeds of a planar wave. If empty, they follow from the conductivities.
  std::optional<Velocity> velocity = Velocity{};
  /// Present wherever the heart has an endocardium.
  std::optional<FastLayer> fast_layer = FastLayer{};
  /// If empty, the early sites of `conduction` fire, every `period` ms if that is not 0.
  std::vector<Stimulus> stimuli;
  Conduction conduction = Conduction::normal;
  double period = 0;
  /// By default ten beats for graded cells, at the run's own period if it has one, and none for
  /// cells with a published initial state.
  std::optional<Prepacing> prepace;
  double step = 0.05;  ///< ms
  /// P2 is always consistent. P1 is by default lumped if speeds are given, and
  /// else as the integrator prefers.
  std::optional<Mass> mass;
  bool exact = false;  ///< double precision, no tables and tight tolerances
  Front front = Front::automatic;
  /// If any are listed, they take the place of the usual early sites.
  std::vector<EarlySite> early_sites;
  std::optional<ParameterMap> parameter_map;
  std::optional<FactorMap> speed_map;  ///< multiplies all speeds, the fast layer's too
};

}  // namespace precordia
