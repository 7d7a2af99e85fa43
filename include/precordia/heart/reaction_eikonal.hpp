#pragma once

#include "precordia/heart/detail/excitable_heart.hpp"
#include "precordia/time/rush_larsen.hpp"

namespace precordia {

/// The monodomain equation, with a foot current in place of the stimuli that fires each cell at its
/// time T in the Eikonal model (Neic et al., J Comput Phys 346:191, 2017):
///   chi Cm (dV/dt + I_ion - I_foot(t - T)) = div(Dm grad V).
/// The cells are real and coupled, so they repolarise together on any mesh. As in Eikonal, there is
/// one wave in each period.
template <IonicModel Ionic, TimeIntegrator Integrator = RushLarsen>
class ReactionEikonal : public detail::ExcitableHeart {
 public:
  using Params = detail::ExcitableParams<Ionic>;

  /// Collective.
  explicit ReactionEikonal(const Heart& heart, const Params& params = {})
      : ExcitableHeart(heart, params.tissue, params.propagation,
                       CellModel::of<Ionic, Integrator>(params.cell),
                       detail::Equations::reaction_eikonal) {}
};

}  // namespace precordia
