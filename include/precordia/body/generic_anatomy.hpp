#pragma once

#include <string>
#include <vector>

#include "precordia/anatomy/heart.hpp"
#include "precordia/body/detail/generic_body.hpp"

// What stands in for a torso or for electrodes that were not measured. These need no Gmsh, and send
// no messages. docs/generic.md gives the methods and their errors.

namespace precordia {

namespace detail {

inline PosedHeart posed(const Heart& heart) {
  return {anatomy_of(heart).input(), anatomy_of(heart).shape(), heart.placement()};
}

}  // namespace detail

/// A generic torso around a heart where it lies, with the tags of anatomy.hpp, lungs, and blood in
/// the cavities. Its skin passes through the electrodes. Without any, the heart has a typical pose
/// in it, and the result has the standard nine. The result has no heart.
inline Anatomy generic_torso(const Heart& heart, const std::vector<NamedPoint>& electrodes = {}) {
  const detail::PosedHeart posed = detail::posed(heart);
  if (electrodes.empty()) return detail::GenericBody(posed, posed.typical_body()).anatomy();
  const Warn warn = [&heart](const std::string& warning) { heart.communicator().warn(warning); };
  return detail::GenericBody(posed, electrodes, "the electrodes", warn).anatomy();
}

/// RA, LA, LL and V1 to V6 on the skin of any torso, from its shape and the heart's.
inline std::vector<NamedPoint> place_electrodes(const Heart& heart, const Mesh& torso) {
  const Mesh checked = detail::validated(torso);
  const detail::Skin skin(checked);
  return skin.electrodes(skin.body_around(detail::posed(heart)));
}

}  // namespace precordia
