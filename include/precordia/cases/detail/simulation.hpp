#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "precordia/cases/detail/inputs.hpp"
#include "precordia/cases/detail/policies.hpp"
#include "precordia/linalg/cholesky.hpp"
#include "precordia/observers/activation_probes.hpp"
#include "precordia/observers/ecg_recorder.hpp"

namespace precordia::detail {

/// Collective. The case's heart, where it lies in the torso.
inline Heart placed_heart(Mesh mesh, const HeartCase& given, int refine, const Communicator& comm) {
  Heart heart = Heart(std::move(mesh), given.surfaces, comm).refined(refine);
  if (given.mirrored) heart = heart.as_mirror_image();
  if (given.septal) heart = heart.with_septum_towards(*given.septal);
  return given.motion ? heart.moved(*given.motion) : heart;
}

/// Unrefined and whole on this rank. It gives no warnings, as the heart of the case's run does.
inline Heart silent_heart(Mesh mesh, const HeartCase& given) {
  const Communicator alone(MPI_COMM_SELF);
  alone.on_warning([](const std::string& /*warning*/) {});
  return placed_heart(std::move(mesh), given, 0, alone);
}

inline SolverFactory solver_of(const CaseSettings& settings) {
  if (settings.linear_solver == "boomeramg") return make_solver<BoomerAmg>;
  return settings.linear_solver == "cholesky" ? make_solver<Cholesky> : make_solver<Amg>;
}

/// A case, set up and ready to run: a heart in a torso, or a heart alone. It keeps no whole mesh
/// that it has read.
class Simulation {
 public:
  /// Collective. `inputs` are consumed.
  PRECORDIA_CASES_FUNCTION Simulation(const CaseSettings& settings, Inputs inputs,
                                      const Communicator& comm);

  [[nodiscard]] const AnyHeart& heart() const { return coupled ? coupled->ep() : *alone; }
  [[nodiscard]] AnyHeart& heart() { return coupled ? coupled->ep() : *alone; }
  [[nodiscard]] bool has_leads() const {
    return missing_lead_electrodes(names_of(electrodes)).empty();
  }

  std::optional<AnyCoupler> coupled;
  std::optional<AnyHeart> alone;
  std::vector<NamedPoint> electrodes;
  std::optional<EcgRecorder> ecg;
  std::vector<NamedPoint> probes;
  std::optional<ActivationProbes> sampling;
  std::optional<Signals> measured;
  std::optional<Mesh> generic_torso;  ///< on rank 0, until it is written
};

}  // namespace precordia::detail
