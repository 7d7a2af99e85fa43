#pragma once

#include <optional>
#include <set>
#include <vector>

#include "precordia/anatomy/surfaces.hpp"
#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/detail/validation.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// The parts of a heart's boundary.
struct HeartSurfaces {
  std::vector<Triangle> epicardium, lv, rv, base;
};

inline HeartSurfaces tagged_surfaces(const Mesh& mesh, const SurfaceTags& tags) {
  if (!tags.epi || !tags.lv) {
    throw InputError(
        text(mesh.name, ": heart.surfaces lacks ", tags.epi ? "lv" : "epi",
             ". Give at least epi and lv, or no tag at all to have them found from the shape."));
  }
  const std::vector<Triangle> boundary = boundary_triangles(mesh);
  const std::vector<int> found =
      tags_of(mesh, boundary,
              {*tags.epi, *tags.lv, tags.rv.value_or(*tags.lv), tags.base.value_or(*tags.lv)});
  const std::set<int> present(found.begin(), found.end());
  std::set<int> taken;
  const auto collect = [&](const std::optional<int>& tag, std::string_view name) {
    std::vector<Triangle> triangles;
    if (!tag) return triangles;
    require_tag(mesh, present, *tag, "boundary triangle", text("heart.surfaces.", name));
    if (!taken.insert(*tag).second) {
      throw InputError(text(mesh.name, ": heart.surfaces.", name, " repeats tag ", *tag,
                            ". Give each surface its own tag, or leave it out."));
    }
    for (std::size_t t = 0; t < boundary.size(); ++t) {
      if (found[t] == *tag) triangles.push_back(boundary[t]);
    }
    return triangles;
  };
  return {collect(tags.epi, "epi"), collect(tags.lv, "lv"), collect(tags.rv, "rv"),
          collect(tags.base, "base")};
}

}  // namespace precordia::detail
