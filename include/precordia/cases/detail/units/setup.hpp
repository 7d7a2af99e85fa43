#pragma once

#include <utility>

#include "precordia/cases/detail/simulation.hpp"
#include "precordia/linalg/cholesky.hpp"
#include "precordia/torso/following.hpp"

// From a case's settings and files to its models.

namespace precordia::detail {

/// Warns of keys that have no effect without another.
inline void review_torso_keys(const CaseSettings& settings, const Simulation& simulation,
                              const Communicator& comm) {
  if (settings.torso->follow && !settings.heart.motion)
    comm.warn(
        "torso.follow has no effect, as the case has neither heart.translate nor heart.rotate.");
  if (!settings.torso->has_electrodes())
    comm.warn("the case has no torso.electrodes, so there will be no ECG.");
  if (simulation.measured && !simulation.has_leads())
    comm.warn("output.measured has no effect without the 12 leads.");
}

PRECORDIA_CASES_FUNCTION Simulation::Simulation(const CaseSettings& settings, Inputs inputs,
                                                const Communicator& comm)
    : electrodes(std::move(inputs.electrodes)),
      probes(std::move(inputs.probes)),
      measured(std::move(inputs.measured)) {
  const HeartCase& given = settings.heart;
  Heart anatomy = Heart(std::move(inputs.heart), given.surfaces, comm).refined(given.refine);
  if (given.motion) anatomy = anatomy.moved(*given.motion);
  const SolverFactory solver = settings.cholesky ? make_solver<Cholesky> : make_solver<Amg>;
  const AnyHeart::Params ep = [&](const Heart& placed) {
    return make_heart(placed, given, std::move(inputs.recording));
  };
  if (settings.torso) {
    const TorsoCase& torso = *settings.torso;
    if (torso.follow && given.motion)
      inputs.torso = following(inputs.torso, anatomy, torso.params.interface);
    coupled.emplace(anatomy, inputs.torso,
                    AnyCoupler::Params{ep,
                                       {torso.params, torso.two_way, solver},
                                       {torso.l2},
                                       settings.torso_step,
                                       torso.lead_fields});
    if (!electrodes.empty())
      ecg.emplace(electrodes, torso.electrodes.value_or("").string()).attach(*coupled);
    review_torso_keys(settings, *this, comm);
  } else {
    alone.emplace(anatomy, ep);
    if (given.model == "bidomain" || (given.model != "monodomain" && settings.output.heart > 0))
      alone->embed([&](SparseMatrix bulk) {
        return insulated_medium(std::move(bulk), solver, settings.solver);
      });
  }
  try {
    if (settings.output.probes) sampling.emplace(heart().space(), probes);
  } catch (const InputError& error) {
    throw InputError(settings.output.probes->string() + ": " + error.what());
  }
  if (settings.end) heart().review_stimuli(*settings.end);
}

}  // namespace precordia::detail
