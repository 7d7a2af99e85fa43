#pragma once

#include <utility>

#include "precordia/cases/detail/simulation.hpp"
#include "precordia/tissue/detail/reviews.hpp"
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
  constexpr double longest_interval = 4;  // ms: see measure
  if (simulation.has_leads() && simulation.heart().wave() &&
      settings.torso_step > longest_interval + 1e-9) {
    comm.warn(text("time.torso_step is ", settings.torso_step,
                   " ms, so the ECG's measurements will be missing or inexact. Give at most ",
                   longest_interval, " ms."));
  }
}

PRECORDIA_CASES_FUNCTION Simulation::Simulation(const CaseSettings& settings, Inputs inputs,
                                                const Communicator& comm)
    : electrodes(std::move(inputs.electrodes)),
      probes(std::move(inputs.probes)),
      measured(std::move(inputs.measured)) {
  const HeartCase& given = settings.heart;
  const Heart anatomy = placed_heart(std::move(inputs.heart), given, given.refine, comm);
  const SolverFactory solver = solver_of(settings);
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
      ecg.emplace(electrodes, torso.electrodes ? torso.electrodes->path.string() : "")
          .attach(*coupled);
    review_torso_keys(settings, *this, comm);
    if (torso.generic_mesh && comm.rank() == 0) generic_torso = std::move(inputs.torso);
  } else {
    alone.emplace(anatomy, ep);
    // The monodomain warns of this itself, and the bidomain of what it does to them.
    if (heart().wave() && given.model != "monodomain" && given.model != "bidomain")
      review_conductivities(given.tissue, given.propagation, comm);
    if (given.model == "bidomain" || (given.model != "monodomain" && settings.output.heart > 0))
      alone->embed([&](SparseMatrix bulk) {
        anatomy_of(anatomy).require_joined({});
        return insulated_medium(std::move(bulk), solver, settings.solver);
      });
  }
  if (given.mirrored && !has_leads() && anatomy_of(anatomy).known_ventricles() == nullptr)
    comm.warn("heart.mirrored has no effect, as nothing in the case uses ventricular coordinates.");
  try {
    if (settings.output.probes) sampling.emplace(heart().space(), probes);
  } catch (const InputError& error) {
    throw InputError(settings.output.probes->path.string() + ": " + error.what());
  }
  if (settings.end) heart().review_stimuli(*settings.end);
}

}  // namespace precordia::detail
