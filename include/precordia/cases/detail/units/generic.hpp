#pragma once

#include <string>
#include <utility>

#include "precordia/body/generic_anatomy.hpp"
#include "precordia/cases/detail/simulation.hpp"
#include "precordia/torso/following.hpp"

// The parts of a case's anatomy that its files do not give.

namespace precordia::detail {

/// `torso.electrodes = "auto"`, `torso.mesh = "auto"`, and the septum of a left ventricle alone.
PRECORDIA_CASES_FUNCTION void complete_anatomy(CaseSettings& settings, Inputs& inputs,
                                               const Warn& warn) {
  const TorsoCase& torso = *settings.torso;
  HeartCase& given = settings.heart;
  const bool generic = torso.generic_mesh || torso.generic_electrodes;
  if (!generic && (given.surfaces.rv || given.box || inputs.heart.tetrahedra.empty() ||
                   !missing_lead_electrodes(names_of(inputs.electrodes)).empty()))
    return;
  // The models make their own Heart, which gives the warnings.
  const Communicator silent(MPI_COMM_SELF);
  silent.on_warning([](const std::string& /*warning*/) {});
  const Heart heart = placed_heart(inputs.heart, given, 0, silent);
  const Mesh& mesh = anatomy_of(heart).input();
  HeartShape shape;
  try {
    shape = anatomy_of(heart).shape();
  } catch (const InputError& error) {
    if (!generic) return;
    throw InputError(text(error.what(), " The ventricles are needed for torso.",
                          torso.generic_mesh ? "mesh" : "electrodes", " = \"auto\"."));
  }
  if (!generic && !shape.surfaces.rv.empty()) return;
  const PosedHeart moved(mesh, shape, heart.placement());
  Eigen::Affine3d frame;
  if (torso.generic_mesh) {
    // Without electrodes, a motion is one away from the typical pose.
    const GenericBody body = torso.generic_electrodes
                                 ? GenericBody(moved, PosedHeart(mesh, shape, {}).typical_body())
                                 : GenericBody(moved, inputs.electrodes,
                                               torso.electrodes ? torso.electrodes->path.string()
                                                                : "Case::set_electrodes",
                                               warn);
    Anatomy made = body.anatomy();
    inputs.torso = std::move(made.torso);
    inputs.electrodes = std::move(made.electrodes);
    frame = body.frame();
  } else if (torso.generic_electrodes) {
    // Electrodes stay where they are while the torso follows the heart.
    const Skin skin(inputs.torso);
    Placement at_rest = heart.placement();
    if (torso.follow && given.motion)
      at_rest = {.origin =
                     shift_into(mesh, cavity_of(inputs.torso, torso.params.interface, silent))};
    frame = skin.body_around(PosedHeart(mesh, shape, at_rest));
    inputs.electrodes = skin.electrodes(frame);
  } else {
    frame = TrunkFit(moved, skin_points(inputs.electrodes))();
  }
  if (moved.is_left_alone() && !(torso.generic_mesh && torso.generic_electrodes))
    given.septal = affine_of(heart.placement()).linear().transpose() * typical_septum(frame);
}

}  // namespace precordia::detail
