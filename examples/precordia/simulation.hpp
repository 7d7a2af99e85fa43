#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cells.hpp"
#include "identity.hpp"
#include "inputs.hpp"
#include "policies.hpp"
#include "precordia/io/field/recording_file.hpp"
#include "precordia/linalg/cholesky.hpp"
#include "precordia/observers/activation_probes.hpp"
#include "precordia/torso/following.hpp"

namespace precordia::cli {

/// A case, set up and ready to run: a heart in a torso, or a heart alone. It keeps no whole mesh.
class Simulation {
 public:
  /// Collective. `inputs` are consumed.
  Simulation(const Case& settings, Inputs inputs, const Communicator& comm)
      : electrodes(std::move(inputs.electrodes)),
        probes(std::move(inputs.probes)),
        measured(std::move(inputs.measured)) {
    const HeartCase& given = settings.heart;
    Heart anatomy = Heart(std::move(inputs.heart), given.surfaces, comm).refined(given.refine);
    if (given.motion) anatomy = anatomy.moved(*given.motion);
    const detail::SolverFactory solver =
        settings.cholesky ? detail::make_solver<Cholesky> : detail::make_solver<Amg>;
    const AnyHeart::Params ep = heart_params(given, std::move(inputs.recording), comm);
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
      in_file(torso.electrodes, [&] {
        static_cast<void>(detail::skin_weights(coupled->torso().skin(), electrodes, muted(comm)));
      });
      review_torso(settings, comm);
    } else {
      alone.emplace(anatomy, ep);
      const bool solves =
          given.model == "bidomain" || (given.model != "monodomain" && settings.output.heart > 0);
      if (solves)
        alone->embed([&](detail::SparseMatrix bulk) {
          return detail::insulated_medium(std::move(bulk), solver, settings.solver);
        });
    }
    in_file(settings.output.probes, [&] { sampling.emplace(heart().space(), probes); });
    if (given.fast_layer_given && detail::anatomy_of(anatomy).known_ventricles() == nullptr) {
      comm.warn(
          "heart.fast_layer has no effect, as no endocardium was found. Name it in "
          "heart.surfaces.");
    }
    for (const Stimulus& stimulus : given.propagation.stimuli) {
      if (stimulus.start >= *settings.end)
        comm.warn(detail::text(stimulus.label, " starts at ", stimulus.start,
                               " ms, and has no effect before time.end."));
    }
  }

  [[nodiscard]] const AnyHeart& heart() const { return coupled ? coupled->ep() : *alone; }
  [[nodiscard]] bool has_leads() const {
    return detail::missing_lead_electrodes(detail::names_of(electrodes)).empty();
  }

  std::optional<AnyCoupler> coupled;
  std::optional<AnyHeart> alone;
  std::vector<NamedPoint> electrodes;
  std::vector<NamedPoint> probes;
  std::optional<ActivationProbes> sampling;
  std::optional<Signals> measured;

 private:
  static AnyHeart::Params heart_params(const HeartCase& given, Signals signals,
                                       const Communicator& comm) {
    if (given.model == "recorded") {
      return Recorded::Params{
          given.vm ? Recorded::Quantity::vm : Recorded::Quantity::extracellular_potential,
          std::move(signals), given.tissue, (given.vm ? *given.vm : *given.ue).string(),
          given.replays() ? read_recording(*given.vm, comm) : Recording()};
    }
    using detail::Equations;
    return AnyHeart::Simulated{given.tissue, given.propagation,
                               kinetics_named(given.cell, given.integrator),
                               given.model == "monodomain" ? Equations::monodomain
                               : given.model == "bidomain" ? Equations::bidomain
                                                           : Equations::pseudo_bidomain};
  }

  /// The recorder gives the same warnings when it attaches the electrodes.
  static Communicator muted(const Communicator& comm) {
    Communicator copy(comm.handle());
    copy.on_warning([](const std::string&) {});
    return copy;
  }

  /// If a file is given, runs work on its points, and puts its name in front of any complaint.
  static void in_file(const std::optional<std::filesystem::path>& path,
                      const std::function<void()>& work) {
    if (!path) return;
    try {
      work();
    } catch (const InputError& error) {
      throw InputError(path->string() + ": " + error.what());
    }
  }

  void review_torso(const Case& settings, const Communicator& comm) const {
    const TorsoCase& torso = *settings.torso;
    if (!torso.two_way && !settings.heart.ue) {
      comm.warn(
          "one-way coupling insulates the heart, so ECG amplitudes are overestimated, several "
          "times at a human torso conductivity. See docs/choosing.md.");
    }
    if (settings.heart.model == "bidomain" && settings.heart.propagation.velocity)
      comm.warn(
          "tuning speeds scales the bidomain's conductivities, and with them its ECG. To keep "
          "them, set heart.velocity = \"physical\" and heart.fast_layer = false.");
    if (torso.follow && !settings.heart.motion)
      comm.warn(
          "torso.follow has no effect, as the case has neither heart.translate nor heart.rotate.");
    if (torso.two_way && settings.heart.ue)
      comm.warn("torso.coupling = \"two-way\" has no effect, as heart.ue imposes the potential.");
    const std::vector<std::string> missing =
        detail::missing_lead_electrodes(detail::names_of(electrodes));
    if (!torso.electrodes) {
      comm.warn("the case has no torso.electrodes, so there will be no ECG.");
    } else if (!missing.empty() && missing.size() < 9) {
      comm.warn(detail::text(
          torso.electrodes->string(), ": lacks ", detail::listed(missing),
          ", so there will be no ecg.csv, only potentials.csv. Add them for the 12 leads."));
    }
    if (measured && !missing.empty())
      comm.warn("output.measured has no effect without the 12 leads.");
  }
};

}  // namespace precordia::cli
