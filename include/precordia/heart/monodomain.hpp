#pragma once

#include "precordia/heart/detail/excitable_heart.hpp"
#include "precordia/time/rush_larsen.hpp"

namespace precordia {

/// The monodomain equation, with no flux through the boundary:
///   chi Cm (dV/dt + I_ion - I_stim) = div(Dm grad V),  Dm = Di De / (Di + De) on each axis.
/// It has no extracellular potential, and so takes no torso: PseudoBidomain adds that.
template <IonicModel Ionic, TimeIntegrator Integrator = RushLarsen>
class Monodomain : public detail::ExcitableHeart {
 public:
  using Params = detail::ExcitableParams<Ionic>;

  /// Collective.
  explicit Monodomain(const Heart& heart, const Params& params = {})
      : ExcitableHeart(heart, params.tissue, params.propagation,
                       CellModel::of<Ionic, Integrator>(params.cell),
                       detail::Equations::monodomain) {}

 private:
  using ExcitableHeart::embed, ExcitableHeart::potentials, ExcitableHeart::transposed,
      ExcitableHeart::source;
};

}  // namespace precordia
