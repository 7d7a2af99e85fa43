#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "precordia/front/detail/prescribed_front.hpp"
#include "precordia/front/detail/tracked_front.hpp"
#include "precordia/heart/detail/bidomain_diffusion.hpp"
#include "precordia/tissue/detail/conduction_map.hpp"
#include "precordia/tissue/detail/explicit_diffusion.hpp"

// How the models with cells and diffusion differ.

namespace precordia::detail {

enum class Equations { monodomain, pseudo_bidomain, bidomain, reaction_eikonal };

/// Null for the monodomain. In the pseudo-bidomain, tuning corrects the wave's speed and leaves the
/// potentials alone. The bidomain has one set of tensors for both.
inline std::shared_ptr<ExtracellularProblem> make_extracellular_field(
    Equations equations, const Myocardium& myocardium, const ConductionMap& conduction) {
  if (equations == Equations::monodomain) return nullptr;
  const bool tuned = equations == Equations::bidomain && conduction.scales();
  if (tuned) {
    myocardium.space().communicator().warn(
        "tuning speeds scales the bidomain's conductivities, and with them its ECG. To keep them, "
        "set heart.velocity = \"physical\", and give no region a velocity.");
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
                                   double lumping, int stride, Splitting splitting,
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
      settings.exact, DiffusionProblem{myocardium.space(), series, masses, lumping == 1,
                                       settings.step, stride, splitting, conduction.tracked()});
}

/// Collective. Null if diffusion carries the whole wave. It refers to the cells.
inline std::unique_ptr<FrontDriver> make_front(Equations equations, const Myocardium& myocardium,
                                               const Stimulation& stimulation,
                                               const ConductionMap& conduction, CellKinds& kinds,
                                               bool exact, Cells& cells) {
  const std::optional<SpeedMap>& speeds = conduction.speeds();
  if (!speeds || !(conduction.tracked() || speeds->layer().present())) return nullptr;
  NodeTraits traits(myocardium, kinds);
  if (equations == Equations::reaction_eikonal) {
    const EikonalWave wave(myocardium, stimulation, *speeds, traits, kinds, exact);
    return std::make_unique<PrescribedFront>(wave, std::move(traits), cells);
  }
  return std::make_unique<TrackedFront>(myocardium, stimulation, *speeds, std::move(traits),
                                        conduction.tracked(), exact, cells);
}

}  // namespace precordia::detail
