#pragma once

#include <cmath>
#include <utility>

#include "precordia/anatomy/detail/heart_anatomy.hpp"

namespace precordia {

class Heart;

namespace detail {
const HeartAnatomy& anatomy_of(const Heart& heart);
}  // namespace detail

/// A heart's mesh, what its surfaces are, and where it sits in the torso. The unrefined mesh
/// is whole on every rank. It is only needed to construct models, which keep their own share.
/// Copies are cheap.
class Heart {
 public:
  /// Every rank passes the same mesh. Loose specks are left out of it, with a warning.
  Heart(Mesh mesh, const SurfaceTags& tags, Communicator comm)
      : anatomy_(std::move(mesh), tags, std::move(comm)) {}

  [[nodiscard]] const Communicator& communicator() const { return anatomy_.communicator(); }

  /// The mesh, refined if asked, in the axes of the input. Models do not need the refined one, so
  /// it is made only by this call.
  [[nodiscard]] const Mesh& mesh() const { return anatomy_.mesh(); }

  /// Takes the mesh's axes to the torso's. Stimuli, regions, probes and fibres are given in the
  /// mesh's axes, so they move with the heart.
  [[nodiscard]] const Placement& placement() const { return placement_; }

  /// This heart with each tetrahedron split into eight, `times` times.
  [[nodiscard]] Heart refined(int times = 1) const {
    Heart result = *this;
    result.anatomy_.refine(times);
    return result;
  }

  /// This heart, with the statement that its mesh is the mirror image of a usual heart, as in
  /// dextrocardia or in left-handed axes. The mesh stays; its coordinates and fibres turn the other
  /// way.
  [[nodiscard]] Heart as_mirror_image() const {
    Heart result = *this;
    result.anatomy_.mark_as_mirror_image();
    return result;
  }

  /// For a left ventricle alone: this heart, with its septum in the given direction from its long
  /// axis, in the axes of the mesh. Its shape cannot tell that, and the early sites depend on it.
  [[nodiscard]] Heart with_septum_towards(const Point& direction) const {
    if (!std::isnormal(direction.norm()))
      throw InputError(detail::text("the septum's direction is ", direction,
                                    ". Give one that is finite and not zero."));
    Heart result = *this;
    result.anatomy_.face_septum(direction);
    return result;
  }

  /// This heart after a rigid motion.
  [[nodiscard]] Heart moved(const Motion& motion) const {
    if (!(motion.axis.norm() > 0) ||
        !std::isfinite(motion.axis.norm() + motion.degrees + motion.translate.norm())) {
      throw InputError(detail::text("the heart's motion has the axis ", motion.axis, ", ",
                                    motion.degrees, " degrees and the translation ",
                                    motion.translate,
                                    ". Give finite numbers and an axis that is not zero."));
    }
    const Point centre = placement_(anatomy_.centre());
    const auto turn = [&](const Point& v) {
      return detail::turned(v, motion.axis.normalized(), motion.degrees);
    };
    Heart result = *this;
    for (Point& axis : result.placement_.axes) axis = turn(axis);
    result.placement_.origin = turn(placement_.origin - centre) + (centre + motion.translate);
    return result;
  }

  /// Collective. The point of the mesh that has the given ventricular coordinates.
  [[nodiscard]] Point position(const Location& location) const {
    return anatomy_.position(location);
  }

  /// Collective. The ventricular coordinates of a node of the mesh.
  [[nodiscard]] Location location(Index node) const {
    const detail::Ventricles& all = anatomy_.ventricles("ventricular coordinates");
    return all.location(all.at(anatomy_.ancestors_of(node)));
  }

 private:
  friend const detail::HeartAnatomy& detail::anatomy_of(const Heart& heart);

  detail::HeartAnatomy anatomy_;
  Placement placement_;
};

inline const detail::HeartAnatomy& detail::anatomy_of(const Heart& heart) { return heart.anatomy_; }

}  // namespace precordia
