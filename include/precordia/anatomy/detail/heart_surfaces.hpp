#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <set>
#include <string>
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

/// In the order of HeartSurfaces.
inline constexpr std::array<std::string_view, 4> surface_names{"epi", "lv", "rv", "base"};

/// All the tags of each surface, in that order.
using TagLists = std::array<std::vector<int>, 4>;

inline TagLists lists_of(const SurfaceTags& tags) {
  TagLists lists{tags.more.epi, tags.more.lv, tags.more.rv, tags.more.base};
  const std::array firsts{tags.epi, tags.lv, tags.rv, tags.base};
  for (std::size_t k = 0; k < lists.size(); ++k) {
    if (firsts[k]) lists[k].insert(lists[k].begin(), *firsts[k]);
  }
  return lists;
}

/// The tag of each of `faces`. Of several, it is one that is in the lists.
inline std::vector<int> surface_tags_of(const Mesh& mesh, const std::vector<Triangle>& faces,
                                        const TagLists& lists) {
  std::vector<int> named;
  for (const std::vector<int>& list : lists) named.insert(named.end(), list.begin(), list.end());
  return tags_of(mesh, faces, named);
}

inline HeartSurfaces tagged_surfaces(const Mesh& mesh, const SurfaceTags& tags) {
  if (!tags.epi || !tags.lv) {
    throw InputError(
        text(mesh.name, ": heart.surfaces lacks ", tags.epi ? "lv" : "epi",
             ". Give at least epi and lv, or no tag at all to have them found from the shape."));
  }
  const TagLists lists = lists_of(tags);
  const std::vector<Triangle> boundary = boundary_triangles(mesh);
  const std::vector<int> found = surface_tags_of(mesh, boundary, lists);
  const std::set<int> present(found.begin(), found.end());
  std::set<int> taken;
  const auto collect = [&](std::size_t surface) {
    const std::string key = text("heart.surfaces.", surface_names[surface]);
    for (const int tag : lists[surface]) {
      if (tag > highest_tag && !present.contains(tag))
        throw InputError(
            text(mesh.name, ": the file of ", key,
                 " has only triangles that another surface's file has too. If one file has the "
                 "tags of all surfaces, name it in heart.surfaces.file."));
      require_tag(mesh, present, tag, "boundary triangle", key,
                  " If another file holds them, name it in heart.surfaces.file.");
      if (!taken.insert(tag).second)
        throw InputError(text(mesh.name, ": ", key, " repeats tag ", tag,
                              ". Give each surface its own tag, or leave it out."));
    }
    std::vector<Triangle> triangles;
    for (std::size_t t = 0; t < boundary.size(); ++t) {
      if (std::ranges::count(lists[surface], found[t]) > 0) triangles.push_back(boundary[t]);
    }
    return triangles;
  };
  return {collect(0), collect(1), collect(2), collect(3)};
}

}  // namespace precordia::detail
