#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "precordia/anatomy/detail/tag_shapes.hpp"

namespace precordia::detail {

// Checks of heart.surfaces against the shape of the mesh.

inline std::string tag_in_words(int tag) {
  return tag > highest_tag ? "its file" : text("tag ", tag);
}

/// Refuses a cavity's lining that is named as the outside, and the reverse. A piece of wall without
/// a cavity passes.
inline void require_sides(const Mesh& mesh, const TagShapes& shapes, const TagLists& lists) {
  const std::vector<std::vector<int>> cavities = shapes.cavities();
  for (std::size_t k = 0; k < lists.size() && !cavities.empty(); ++k) {
    const bool inner = k == 1 || k == 2;
    for (const int tag : lists[k]) {
      const TagShapes::Part& part = shapes.parts().at(tag);
      // A small part may be a groove on the outside, or the mouth of a cavity.
      if (part.area < smallest_cavity || !(inner ? part.lies_outside() : part.lines_cavity()))
        continue;
      throw InputError(text(mesh.name, ": heart.surfaces.", surface_names[k], " names ",
                            tag_in_words(tag), ", which ",
                            inner ? "is on the outside of the heart" : "lines a cavity",
                            ". Give each surface its own triangles.", shapes.advice()));
    }
  }
}

/// What is left out may be the base, unless that is named, but no face of the wall.
inline std::string surfaces_left_out(const TagShapes& shapes, const TagLists& lists) {
  std::vector<std::string> names;
  double share = 0;
  for (const auto& [tag, part] : shapes.parts()) {
    const auto has_tag = [own = tag](const std::vector<int>& list) {
      return std::ranges::count(list, own) > 0;
    };
    const bool may_be_base = lists[3].empty() && !part.lines_cavity() && !part.faces_wall();
    if (std::ranges::any_of(lists, has_tag) || may_be_base) continue;
    names.push_back(tag == 0 ? "no tag" : tag_in_words(tag));
    share += part.area;
  }
  if (share < 0.02) return "";
  return text("heart.surfaces leaves out ", rounded(100 * share, 2), "% of the boundary, with ",
              listed(names),
              ", so the coordinates and fibres are wrong there. A surface may be a list of tags.");
}

inline std::string surfaces_confused(const TagShapes& shapes, const TagLists& lists) {
  const auto area_of = [&shapes](const std::vector<int>& tags) {
    double area = 0;
    for (const int tag : tags) area += shapes.parts().at(tag).area;
    return area;
  };
  const auto shares_tag = [](const std::vector<int>& a, const std::vector<int>& b) {
    return std::ranges::find_first_of(a, b) != a.end();
  };
  const std::vector<std::vector<int>> cavities = shapes.cavities();
  if (cavities.empty()) return "";
  if (area_of(lists[3]) > area_of(lists[0]))
    return "heart.surfaces.base is larger than heart.surfaces.epi. Check that they are not "
           "exchanged.";
  for (const std::vector<int>& cavity : cavities) {
    if (shares_tag(cavity, lists[1]) && shares_tag(cavity, lists[2]))
      return "heart.surfaces.lv and heart.surfaces.rv line the same cavity. Give each cavity's "
             "tags to one of them.";
  }
  for (const std::size_t k : {1, 2}) {
    if (std::ranges::count_if(cavities, [&](const std::vector<int>& cavity) {
          return area_of(cavity) > smallest_cavity && shares_tag(cavity, lists[k]);
        }) > 1)
      return text("heart.surfaces.", surface_names[k],
                  " lines two cavities. Give each ventricle its own tags.");
  }
  if (lists[2].empty() || shapes.is_left(lists[1], lists[2]).value_or(true)) return "";
  return "heart.surfaces.lv has the shape of a right ventricle, and heart.surfaces.rv that of a "
         "left one. Exchange them, unless the heart is malformed.";
}

/// Throws if the tags cannot be right, and gives a warning for each way in which they are doubtful.
inline std::vector<std::string> review_of_tags(const Mesh& mesh, const ClosedSurface& surface,
                                               const TagLists& lists) {
  const TagShapes shapes(mesh, surface, lists);
  require_sides(mesh, shapes, lists);
  std::vector<std::string> warnings;
  for (const std::string& doubt :
       {surfaces_confused(shapes, lists), surfaces_left_out(shapes, lists)}) {
    if (!doubt.empty()) warnings.push_back(text(mesh.name, ": ", doubt, shapes.advice()));
  }
  return warnings;
}

}  // namespace precordia::detail
