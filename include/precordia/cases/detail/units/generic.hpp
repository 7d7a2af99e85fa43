#pragma once

#include <optional>
#include <string>
#include <utility>

#include "precordia/body/generic_anatomy.hpp"
#include "precordia/cases/detail/simulation.hpp"
#include "precordia/torso/following.hpp"

// The parts of a case's anatomy that its files do not give.

namespace precordia::detail {

// Each of the next two returns what takes the body's frame to the torso's axes.

inline Eigen::Affine3d add_generic_torso(const TorsoCase& torso, const Heart& heart,
                                         const HeartShape& shape, Inputs& inputs,
                                         const Warn& warn) {
  const Mesh& mesh = anatomy_of(heart).input();
  const PosedHeart moved(mesh, shape, heart.placement());
  const std::string source =
      torso.electrodes ? torso.electrodes->path.string() : "Case::set_electrodes";
  // Without electrodes, a motion is one away from the typical pose.
  const GenericBody body = torso.generic_electrodes
                               ? GenericBody(moved, PosedHeart(mesh, shape, {}).typical_body())
                               : GenericBody(moved, inputs.electrodes, source, warn);
  Anatomy made = body.anatomy();
  inputs.torso = std::move(made.torso);
  inputs.electrodes = std::move(made.electrodes);
  return body.frame();
}

inline Eigen::Affine3d add_generic_electrodes(const CaseSettings& settings, const Heart& heart,
                                              const HeartShape& shape, Inputs& inputs) {
  const Mesh& mesh = anatomy_of(heart).input();
  // Electrodes stay where they are while the torso follows the heart.
  Placement at_rest = heart.placement();
  if (settings.torso->follow && settings.heart.motion)
    at_rest = {.origin = shift_into(mesh, cavity_of(inputs.torso, settings.torso->params.interface,
                                                    heart.communicator()))};
  const Skin skin(inputs.torso);
  Eigen::Affine3d frame = skin.body_around(PosedHeart(mesh, shape, at_rest));
  inputs.electrodes = skin.electrodes(frame);
  return frame;
}

/// Nothing if the mesh is not shaped like ventricles, and the torso needs none.
inline std::optional<HeartShape> shape_for(const TorsoCase& torso, const Heart& heart) {
  try {
    return anatomy_of(heart).shape();
  } catch (const InputError& error) {
    if (!torso.generic_mesh && !torso.generic_electrodes) return std::nullopt;
    throw InputError(text(error.what(), " The ventricles are needed for torso.",
                          torso.generic_mesh ? "mesh" : "electrodes", " = \"auto\"."));
  }
}

/// `torso.electrodes = "auto"`, `torso.mesh = "auto"`, and the septum of a left ventricle alone.
PRECORDIA_CASES_FUNCTION void complete_anatomy(CaseSettings& settings, Inputs& inputs,
                                               const Warn& warn) {
  const TorsoCase& torso = *settings.torso;
  HeartCase& given = settings.heart;
  const bool leads_may_place_a_septum =
      !given.surfaces.rv && !given.box && !inputs.heart.tetrahedra.empty() &&
      missing_lead_electrodes(names_of(inputs.electrodes)).empty();
  if (!torso.generic_mesh && !torso.generic_electrodes && !leads_may_place_a_septum) return;
  const Heart heart = silent_heart(inputs.heart, given);
  const std::optional<HeartShape> shape = shape_for(torso, heart);
  if (!shape) return;
  std::optional<Eigen::Affine3d> frame;
  if (torso.generic_mesh) {
    frame = add_generic_torso(torso, heart, *shape, inputs, warn);
  } else if (torso.generic_electrodes) {
    frame = add_generic_electrodes(settings, heart, *shape, inputs);
  }
  // A left ventricle alone has its septum where the body suggests, unless that follows from it.
  if (!shape->surfaces.rv.empty() || (torso.generic_mesh && torso.generic_electrodes)) return;
  if (!frame)
    frame = TrunkFit(PosedHeart(anatomy_of(heart).input(), *shape, heart.placement()),
                     skin_points(inputs.electrodes))();
  given.septal = affine_of(heart.placement()).linear().transpose() * typical_septum(*frame);
}

}  // namespace precordia::detail
