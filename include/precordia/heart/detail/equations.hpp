#pragma once

#include <memory>

#include "precordia/heart/detail/bidomain_diffusion.hpp"
#include "precordia/tissue/detail/conduction_map.hpp"
#include "precordia/tissue/detail/explicit_diffusion.hpp"

// How the three reaction-diffusion models differ.

namespace precordia::detail {

enum class Equations { monodomain, pseudo_bidomain, bidomain };

/// Null for the monodomain. In the pseudo-bidomain, tuning corrects the wave's speed and leaves the
/// potentials alone. The bidomain has one set of tensors for both.
inline std::shared_ptr<ExtracellularProblem> make_extracellular_field(
    Equations equations, const Myocardium& myocardium, const ConductionMap& conduction) {
  if (equations == Equations::monodomain) return nullptr;
  const bool tuned = equations == Equations::bidomain && !conduction.speeds().empty();
  if (tuned) {
    myocardium.space().communicator().warn(
        "tuning speeds scales the bidomain's conductivities, and with them its ECG. To keep them, "
        "set heart.velocity = \"physical\" and heart.fast_layer = false.");
  }
  const TissueMap& map = map_of(myocardium);
  const auto tensors = [&](Eigen::Array3d Conductivities::* domain) -> TensorField {
    if (!tuned) return map.tensors(domain);
    return [&map, &conduction, domain](Index e) {
      return map.tensor(e, map.conductivities(e).*domain * conduction.factors(e));
    };
  };
  return std::make_shared<ExtracellularProblem>(myocardium.space(), tensors(&Conductivities::intra),
                                                tensors(&Conductivities::extra));
}

/// `lumping` is the fraction of the mass matrix that is lumped.
inline AnyDiffusion make_diffusion(Equations equations, const Myocardium& myocardium,
                                   const ConductionMap& conduction, const Propagation& settings,
                                   double lumping,
                                   const std::shared_ptr<ExtracellularProblem>& field) {
  const TissueMap& map = map_of(myocardium);
  // Scar has a lumped mass, through which no excitation can leak into it.
  const auto masses = [&](Index e) {
    return ElementMass{map.excitable(e) ? lumping : 1, settings.chi * settings.capacitance};
  };
  if (equations == Equations::bidomain) {
    return diffusion_in_precision<BidomainDiffusion>(settings.exact, field,
                                                     mass_matrix(myocardium.space(), masses));
  }
  const TensorField series = [&](Index e) {
    return map.tensor(e, map.conductivities(e).series() * conduction.factors(e));
  };
  return diffusion_in_precision<MonodomainDiffusion>(
      settings.exact,
      DiffusionProblem{myocardium.space(), series, masses, lumping == 1, settings.step});
}

}  // namespace precordia::detail
