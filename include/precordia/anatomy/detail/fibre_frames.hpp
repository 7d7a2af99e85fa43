#pragma once

#include <cmath>
#include <functional>
#include <variant>

#include "precordia/anatomy/fibres.hpp"
#include "precordia/anatomy/heart.hpp"

namespace precordia::detail {

/// Unit fibre, sheet and normal.
using Frame = std::array<Point, 3>;

/// The part of `wanted` that lies across the unit vector `axis`, normalised; any such direction if
/// there is none.
inline Point across(const Point& axis, const Point& wanted) {
  const Point part = wanted - axis.dot(wanted) * axis;
  return part.norm() > 1e-9 * wanted.norm() ? part.normalized() : axis.unitOrthogonal();
}

inline Frame frame_of(const Orientation& given) {
  if (!(given.fibre.norm() > 0) || !given.fibre.allFinite() || !given.sheet.allFinite()) {
    throw InputError(text("a fibre direction is ", given.fibre, ", with the sheet ", given.sheet,
                          ". Give finite vectors, and a fibre that is not zero."));
  }
  const Point fibre = given.fibre.normalized();
  Point sheet = given.sheet;
  if (sheet.isZero(0))
    sheet = std::hypot(fibre[0], fibre[1]) < 1e-9 ? Point(1, 0, 0) : Point(-fibre[1], fibre[0], 0);
  if (sheet.normalized().cross(fibre).norm() < 1e-6) {
    throw InputError(text("the sheet direction ", sheet, " lies along the fibre ", given.fibre,
                          ". Give one across it."));
  }
  return {fibre, across(fibre, sheet), fibre.cross(across(fibre, sheet))};
}

/// The transmural direction points outward in both ventricles, which gives both the same
/// handedness.
inline Frame frame_of(const RuleBased& rule, const WallPoint& point) {
  const Point outward =
      point.outward().isZero(0) ? point.upward.unitOrthogonal() : point.outward().normalized();
  const Point upward = across(outward, point.upward);
  const Point around = (point.mirrored ? -1.0 : 1.0) * upward.cross(outward);
  const double helix = std::lerp(rule.helix_endo, rule.helix_epi, point.transmural()) * degree;
  const double tilt = std::lerp(rule.sheet_endo, rule.sheet_epi, point.transmural()) * degree;
  const Point tangent = std::cos(helix) * upward - std::sin(helix) * around;
  return {std::cos(helix) * around + std::sin(helix) * upward,
          std::sin(tilt) * tangent + std::cos(tilt) * outward,
          std::cos(tilt) * tangent - std::sin(tilt) * outward};
}

/// Gives the frame of each local element. Collective; it refers to its arguments.
inline std::function<Frame(Index)> fibre_field(const Heart& heart, const LocalMesh& local,
                                               const Fibres& fibres) {
  if (const auto* uniform = std::get_if<Orientation>(&fibres)) {
    return [frame = frame_of(*uniform)](Index) { return frame; };
  }
  if (const auto* field = std::get_if<ElementOrientations>(&fibres)) {
    const HeartAnatomy& anatomy = anatomy_of(heart);
    const bool as_given = count(field->values) == anatomy.pieces().given_elements();
    if (!as_given && field->values.size() != anatomy.input().tetrahedra.size()) {
      throw InputError(text(anatomy.name(), ": has ", anatomy.pieces().given_elements(),
                            " tetrahedra, but there are ", field->values.size(),
                            " fibres. Give one for each tetrahedron."));
    }
    for (std::size_t e = 0; e < field->values.size(); ++e) {
      try {
        frame_of(field->values[e]);  // so that all ranks refuse a bad one
      } catch (const InputError& error) {
        throw InputError(text(anatomy.name(), ": in tetrahedron ", e, " (from 0), ", error.what()));
      }
    }
    return [&anatomy, &local, field, as_given](Index element) {
      const Index coarse = anatomy.input_element(local.elements[element]);
      return frame_of(field->values[as_given ? anatomy.pieces().given_element(coarse) : coarse]);
    };
  }
  const Ventricles& ventricles =
      anatomy_of(heart).ventricles("rule-based fibres (heart.fibres can be a vector instead)");
  return [&local, &ventricles, rule = std::get<RuleBased>(fibres)](Index element) {
    return frame_of(rule, ventricles.at(local.element_ancestors(element)));
  };
}

}  // namespace precordia::detail
