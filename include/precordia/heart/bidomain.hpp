#pragma once

#include "precordia/heart/detail/excitable_heart.hpp"
#include "precordia/time/rush_larsen.hpp"

namespace precordia {

/// The bidomain equations, solved as one system at every step:
///   chi Cm (dV/dt + I_ion - I_stim) = div(Di grad(V + u_e)),
///   div((Di + De) grad u_e) = -div(Di grad V).
/// With OneWayTorso this is the BT model of Zappon, Manzoni and Quarteroni, and with TwoWayTorso
/// their fully coupled FCHT. Tuning scales Di and De together.
template <IonicModel Ionic, TimeIntegrator Integrator = RushLarsen>
class Bidomain : public detail::ExcitableHeart {
 public:
  using Params = detail::ExcitableParams<Ionic>;

  /// Collective.
  explicit Bidomain(const Heart& heart, const Params& params = {})
      : ExcitableHeart(heart, params.tissue, params.propagation,
                       CellModel::of<Ionic, Integrator>(params.cell), detail::Equations::bidomain) {
  }
};

}  // namespace precordia
