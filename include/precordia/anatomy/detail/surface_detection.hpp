#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/cavities.hpp"
#include "precordia/anatomy/detail/flat_base.hpp"
#include "precordia/anatomy/detail/heart_surfaces.hpp"
#include "precordia/anatomy/detail/tag_shapes.hpp"
#include "precordia/anatomy/detail/ventricle_shape.hpp"
#include "precordia/core/detail/text.hpp"
#include "precordia/mesh/detail/field_names.hpp"

namespace precordia::detail {

[[noreturn]] inline void ask_for_surface_tags(
    const Mesh& mesh, const std::string& finding,
    std::string_view wanted =
        "Tag the epicardium and both endocardia, and give the tags in heart.surfaces.") {
  const bool tagged = !mesh.tetrahedra.empty() && has_tags(mesh.triangle_tags) &&
                      std::isnormal(extent_of(mesh.nodes));
  const std::set<int> parts(mesh.tetrahedron_tags.begin(), mesh.tetrahedron_tags.end());
  throw InputError(text(
      mesh.name, ": cannot find the heart's surfaces from its shape: ", finding, ". ",
      parts.size() > 2 ? text("If it has more than the ventricles, name those in heart.tags, from ",
                              listed(parts), ". ")
                       : "",
      wanted, tagged ? TagShapes(mesh, ClosedSurface(mesh), {}).advice() : ""));
}

/// The parts of a heart's boundary while they are being found. What is in none is epicardium.
struct BoundaryParts {
  std::array<TriangleSet, 2> cavities;
  TriangleSet base;
  TriangleSet voids;  ///< the faces of small hollows within the wall, which are in no surface

  [[nodiscard]] bool in_cavity(Index t) const { return cavities[0][t] != 0 || cavities[1][t] != 0; }
};

/// Refuses cavities with no wall between their linings, as across a septal defect.
inline void require_separate_cavities(const Mesh& mesh, const ClosedSurface& surface,
                                      const BoundaryParts& parts) {
  for (Index t = 0; t < surface.size(); ++t) {
    if (parts.cavities[0][t] == 0 || parts.cavities[1][t] == 0) continue;
    ask_for_surface_tags(mesh, text("its two cavities run together at ", surface.centres[t]));
  }
}

/// Sets aside the faces of voids. As endocardium or epicardium, they would bend the coordinates.
inline void set_voids_aside(const Mesh& mesh, const ClosedSurface& surface,
                            const std::vector<Index>& faces, BoundaryParts& parts) {
  constexpr double largest_voids = 0.03;  // of the whole area, in all
  if (surface.area_of(faces) > largest_voids * surface.area) {
    ask_for_surface_tags(
        mesh, text("it has a void or a separate piece at ", surface.centres[faces.front()]));
  }
  parts.voids.resize(surface.size());
  for (const Index t : faces) parts.voids[t] = 1;
}

/// Leaves the epicardium in one piece. Islands go to the cavity that they border, and those that
/// border nothing are voids.
inline void absorb_islands(const Mesh& mesh, const ClosedSurface& surface, BoundaryParts& parts) {
  TriangleSet rest(surface.size());
  for (Index t = 0; t < surface.size(); ++t) {
    rest[t] = parts.in_cavity(t) || parts.base[t] != 0 ? 0 : 1;
  }
  const auto patches = surface.patches(rest);
  if (patches.empty()) ask_for_surface_tags(mesh, "it has no outer wall");
  std::vector<Index> voids;
  for (std::size_t p = 1; p < patches.size(); ++p) {
    std::array<bool, 2> borders{};
    bool on_base = false;
    for (const Index t : patches[p]) {
      for (Index edge = 3 * t; edge < 3 * t + 3; ++edge) {
        for (const int c : {0, 1}) borders[c] |= parts.cavities[c][surface.across(edge)] != 0;
        on_base |= parts.base[surface.across(edge)] != 0;
      }
    }
    // An island between the cavities is the crest of the septum, and one amid the base is a bump.
    for (const Index t : patches[p]) {
      if (borders[0] != borders[1]) {
        parts.cavities[borders[0] ? 0 : 1][t] = 1;
      } else if (on_base) {
        parts.base[t] = 1;
      } else if (!borders[0]) {
        voids.push_back(t);
      }
    }
  }
  set_voids_aside(mesh, surface, voids, parts);
}

/// Which of the two cavities is the left ventricle.
inline int left_cavity(const Mesh& mesh, const VentricleShape& a, const VentricleShape& b) {
  constexpr double smallest_septum = 0.05;  // of a cavity's lining
  if (std::min(a.septal_fraction, b.septal_fraction) < smallest_septum) {
    ask_for_surface_tags(mesh, "its two cavities share no septum");
  }
  if (const auto first = first_is_left(a, b)) return *first ? 0 : 1;
  ask_for_surface_tags(
      mesh, text("its two cavities cannot be told apart as left and right (walls of ",
                 rounded(a.free_wall), " and ", rounded(b.free_wall), " mm, roundness ",
                 rounded(a.roundness, 2), " and ", rounded(b.roundness, 2), ", septal bulge ",
                 rounded(a.septal_bulge, 2), " and ", rounded(b.septal_bulge, 2), ")"));
}

/// Drops the hollows that are much smaller than the second largest, such as a deep groove.
inline void keep_ventricles(const Mesh& mesh, const ClosedSurface& surface,
                            std::vector<TriangleSet>& cavities) {
  constexpr double largest_groove = 0.35;  // of that one's area
  const auto area = [&surface](const TriangleSet& set) {
    return std::inner_product(set.begin(), set.end(), surface.areas.begin(), 0.0);
  };
  while (cavities.size() > 2 && area(cavities.back()) < largest_groove * area(cavities[1]))
    cavities.pop_back();
  if (cavities.size() != 1 && cavities.size() != 2)
    ask_for_surface_tags(mesh, text("it has ", cavities.size(),
                                    " deep cavities, where one or two ventricles are expected"));
}

/// One cavity may also be two ventricles that run together, but it is then far from round.
inline void require_left_alone(const Mesh& mesh, const VentricleShape& shape) {
  constexpr double least_roundness = 0.8;
  if (shape.roundness >= least_roundness) return;
  ask_for_surface_tags(mesh,
                       text("it has 1 deep cavity, which is not as round as a left ventricle (",
                            rounded(shape.roundness, 2), ")"),
                       "Tag its surfaces, and give the tags in heart.surfaces. A left ventricle "
                       "alone needs only epi and lv.");
}

/// Divides the boundary of an untagged heart by its shape alone, whatever its axes,
/// position and size. The base is empty unless the heart ends in a flat cut. Throws InputError,
/// asking for tags, unless there are two cavities that differ as left and right ventricles do, or
/// one round one.
inline HeartSurfaces detect_surfaces(const Mesh& mesh) {
  if (mesh.tetrahedra.empty()) ask_for_surface_tags(mesh, "it has no tetrahedra");
  const ClosedSurface surface(mesh);
  if (!std::isnormal(surface.radius)) ask_for_surface_tags(mesh, "its size is zero or not finite");
  const RayCaster caster(mesh.nodes, surface.triangles);
  if (!is_hollow(surface, SurfaceViews(mesh.nodes, surface, caster, 1))) {
    ask_for_surface_tags(mesh, "it has no cavity, where two ventricles are expected");
  }

  // The rims average over an area, so it is the number of rays in all that sets their accuracy.
  const SurfaceViews views(mesh.nodes, surface, caster,
                           std::clamp(400'000 / surface.size(), 3, 64));
  std::vector<TriangleSet> cavities = find_cavities(surface, views);
  keep_ventricles(mesh, surface, cavities);
  const bool alone = cavities.size() == 1;
  cavities.resize(2, TriangleSet(surface.size()));
  BoundaryParts parts{{std::move(cavities[0]), std::move(cavities[1])}};
  require_separate_cavities(mesh, surface, parts);

  TriangleSet linings(surface.size());
  for (Index t = 0; t < surface.size(); ++t) linings[t] = parts.in_cavity(t) ? 1 : 0;
  parts.base = flat_base(surface, linings);
  for (Index t = 0; t < surface.size(); ++t) {
    if (parts.base[t] != 0) parts.cavities[0][t] = parts.cavities[1][t] = 0;
  }
  absorb_islands(mesh, surface, parts);

  const auto& [first, second] = parts.cavities;
  const VentricleShape largest = ventricle_shape(surface, caster, views, first, second);
  if (alone) require_left_alone(mesh, largest);
  const int left =
      alone ? 0
            : left_cavity(mesh, largest, ventricle_shape(surface, caster, views, second, first));
  HeartSurfaces result;
  for (Index t = 0; t < surface.size(); ++t) {
    if (parts.voids[t] != 0) continue;
    auto& ventricle = parts.cavities[left][t] != 0 ? result.lv : result.rv;
    auto& outside = parts.base[t] != 0 ? result.base : result.epicardium;
    (parts.in_cavity(t) ? ventricle : outside).push_back(surface.triangles[t]);
  }
  return result;
}

}  // namespace precordia::detail
