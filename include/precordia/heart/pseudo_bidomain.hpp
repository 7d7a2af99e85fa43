#pragma once

#include "precordia/heart/detail/excitable_heart.hpp"
#include "precordia/time/rush_larsen.hpp"

namespace precordia {

/// The monodomain equation for Vm, and, only when it is asked for, the potential that Vm drives:
///   div((Di + De) grad u_e) = -div(Di grad Vm),  with zero mean over the myocardium.
/// The speeds set the conductivities of the first equation; the physical ones give the potential.
/// Where the mesh does not resolve the wavefront, it is tracked: see Front.
template <IonicModel Ionic, TimeIntegrator Integrator = RushLarsen>
class PseudoBidomain : public detail::ExcitableHeart {
 public:
  using Params = detail::ExcitableParams<Ionic>;

  /// Collective.
  explicit PseudoBidomain(const Heart& heart, const Params& params = {})
      : ExcitableHeart(heart, params.tissue, params.propagation,
                       CellModel::of<Ionic, Integrator>(params.cell),
                       detail::Equations::pseudo_bidomain) {}
};

}  // namespace precordia
