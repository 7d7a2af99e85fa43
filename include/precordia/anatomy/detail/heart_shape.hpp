#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/long_axis.hpp"
#include "precordia/anatomy/detail/openings.hpp"
#include "precordia/anatomy/detail/surface_detection.hpp"
#include "precordia/anatomy/detail/tag_review.hpp"
#include "precordia/anatomy/tags.hpp"
#include "precordia/mesh/detail/voxel_steps.hpp"

namespace precordia::detail {

/// What a heart's boundary tells, with no equation solved.
struct HeartShape {
  HeartSurfaces surfaces;   ///< without the sides of pinholes
  std::vector<Index> rims;  ///< the nodes around the valves
  LongAxis axis;
  std::vector<Point> pinholes;  ///< through the wall, from a cavity to the outside
  std::vector<std::string> warnings;
};

/// The tags of a mesh that is tagged as Precordia tags its own, if its shape bears them out.
inline SurfaceTags own_tags(const Mesh& mesh, const ClosedSurface& surface) {
  if (std::ranges::count(mesh.tetrahedron_tags, myocardium_tag) != count(mesh.tetrahedra))
    return {};
  const std::vector<int> found = tags_of(mesh, surface.triangles, {});
  const std::set<int> present(found.begin(), found.end());
  if (*present.begin() != epicardium_tag || !present.contains(lv_tag) ||
      *present.rbegin() > base_tag)
    return {};
  const auto if_present = [&](int tag) {
    return present.contains(tag) ? std::optional(tag) : std::nullopt;
  };
  const SurfaceTags tags{epicardium_tag, lv_tag, if_present(rv_tag), if_present(base_tag)};
  const TagShapes shapes(mesh, surface, lists_of(tags));
  for (const int tag : present) {
    if (shapes.parts().at(tag).lines_cavity() != (tag == lv_tag || tag == rv_tag)) return {};
  }
  return surfaces_confused(shapes, lists_of(tags)).empty() ? tags : SurfaceTags();
}

inline std::string warning_of_steps(const Mesh& mesh, double size) {
  return text(
      mesh.name, ": its whole surface is a staircase of voxels of ", rounded(size, 2),
      " mm. The steps shift the base, the early sites and the fibres, which can change the "
      "ECG by 15% or more. precordia mesh --heart, without --torso, makes a smooth mesh of it.");
}

inline std::string warning_of_pinholes(const Mesh& mesh, const std::vector<Point>& flaws) {
  return text(mesh.name, ": the wall has a small hole near ", Point(flaws.front().array().round()),
              " mm", flaws.size() > 1 ? text(", and ", flaws.size() - 1, " more") : "",
              ". It is not taken for a valve, but the missing muscle can change the ECG by a "
              "few per cent. Close it in the mesh, unless it is real.");
}

/// Without `tags`, the surfaces are found from the shape. See long_axis for `septal`.
inline HeartShape shape_of(const Mesh& mesh, const SurfaceTags& tags, bool mirrored = false,
                           const std::optional<Point>& septal = std::nullopt) {
  require_volume(mesh, "finding the ventricles");
  const ClosedSurface surface(mesh);
  const SurfaceTags known = tags.empty() ? own_tags(mesh, surface) : tags;
  HeartShape shape{known.empty() ? detect_surfaces(mesh) : tagged_surfaces(mesh, known)};
  if (!tags.empty()) shape.warnings = review_of_tags(mesh, surface, lists_of(tags));
  if (known.empty() && shape.surfaces.rv.empty())
    shape.warnings.push_back(mesh.name +
                             ": has one cavity, so it is taken for a left ventricle alone. If it "
                             "has a right one too, tag its surfaces.");
  const std::vector<Triangle> boundary = boundary_without_pits(mesh, shape.surfaces);
  Openings openings = openings_of(mesh, shape.surfaces.lv, boundary);
  const Openings right = openings_of(mesh, shape.surfaces.rv, boundary);
  if (openings.rim.empty()) {
    throw InputError(text(mesh.name,
                          ": the left cavity is closed, so the base cannot be placed. Cut the "
                          "heart at its base, or open the valves."));
  }
  openings.flaws.insert(openings.flaws.end(), right.flaws.begin(), right.flaws.end());
  leave_out_sides(mesh, boundary, openings.flaws, shape.surfaces);
  shape.axis = long_axis(mesh, shape.surfaces, openings.rim, mirrored, septal);
  shape.rims = std::move(openings.rim);
  shape.rims.insert(shape.rims.end(), right.rim.begin(), right.rim.end());
  for (const Opening& flaw : openings.flaws) shape.pinholes.push_back(flaw.centre);
  if (!shape.pinholes.empty()) shape.warnings.push_back(warning_of_pinholes(mesh, shape.pinholes));
  if (const auto size = voxel_size(surface))
    shape.warnings.push_back(warning_of_steps(mesh, *size));
  return shape;
}

}  // namespace precordia::detail
