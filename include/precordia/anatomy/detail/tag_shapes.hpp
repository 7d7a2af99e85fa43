#pragma once

#include <algorithm>

#include <map>
#include <optional>
#include <ranges>
#include <string>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/cavities.hpp"
#include "precordia/anatomy/detail/heart_surfaces.hpp"
#include "precordia/anatomy/detail/ventricle_shape.hpp"

namespace precordia::detail {

/// What the part of a heart's boundary under each tag is, to judge by its shape alone.
class TagShapes {
 public:
  /// All are fractions of the whole boundary's area.
  struct Part {
    double area = 0;
    double hidden = 0;           ///< the area, times the share of its view that the heart fills
    double wall = 0;             ///< the area that has the other face of a wall close behind it
    std::map<int, double> sees;  ///< `hidden`, by the tag that is seen

    [[nodiscard]] bool lines_cavity() const { return area > 0.01 && hidden > area / 2; }
    [[nodiscard]] bool lies_outside() const { return area > 0.01 && hidden < area / 4; }
    [[nodiscard]] bool faces_wall() const { return wall > 0.35 * area || area > 0.25; }
  };

  /// `named` settles the tag of a triangle that has several.
  TagShapes(const Mesh& mesh, const ClosedSurface& surface, const TagLists& named)
      : surface_(surface),
        caster_(mesh.nodes, surface_.triangles),
        views_(mesh.nodes, surface_, caster_, std::clamp(30'000 / surface_.size(), 1, 64)),
        tags_(surface_tags_of(mesh, surface_.triangles, named)) {
    for (Index t = 0; t < surface_.size(); ++t) {
      Part& part = parts_[tags_[t]];
      const double area = surface_.areas[t] / surface_.area;
      part.area += area;
      if (faces_wall(t)) part.wall += area;
      const auto rays = views_.rays_of(t);
      // Rays that meet a voxel's step tell nothing, so the others stand for them.
      const auto telling =
          static_cast<double>(std::ranges::count_if(rays, [](Index seen) { return seen >= -1; }));
      for (const Index seen : rays) {
        if (seen < 0) continue;
        part.hidden += area / telling;
        part.sees[tags_[seen]] += area / telling;
      }
    }
  }
  TagShapes(const TagShapes&) = delete;
  TagShapes& operator=(const TagShapes&) = delete;

  [[nodiscard]] const std::map<int, Part>& parts() const { return parts_; }

  /// The tags that line each cavity, the largest cavity first. Those of one cavity see each other.
  [[nodiscard]] std::vector<std::vector<int>> cavities() const {
    std::vector<int> linings;
    for (const auto& [tag, part] : parts_) {
      if (tag != 0 && part.lines_cavity()) linings.push_back(tag);
    }
    std::ranges::sort(linings, {},
                      [this](int tag) { return std::pair(-parts_.at(tag).area, tag); });
    std::vector<std::vector<int>> groups;
    for (const int tag : linings) {
      const Part& part = parts_.at(tag);
      const auto is_seen = [&part](int other) {
        return part.sees.contains(other) && part.sees.at(other) > 0.2 * part.area;
      };
      const auto group = std::ranges::find_if(
          groups, [&](const std::vector<int>& tags) { return std::ranges::any_of(tags, is_seen); });
      (group != groups.end() ? *group : groups.emplace_back()).push_back(tag);
    }
    return groups;
  }

  /// Whether the first of two cavities is the left ventricle, if their shapes tell.
  [[nodiscard]] std::optional<bool> is_left(const std::vector<int>& first,
                                            const std::vector<int>& second) const {
    const TriangleSet a = triangles_of(first), b = triangles_of(second);
    return first_is_left(ventricle_shape(surface_, caster_, views_, a, b),
                         ventricle_shape(surface_, caster_, views_, b, a));
  }

  /// The sentence that gives the value of heart.surfaces which fits the shape, or nothing.
  [[nodiscard]] std::string advice() const {
    const std::vector<std::vector<int>> groups = cavities();
    if (groups.empty() || groups.size() > 2 || parts_.rbegin()->first > highest_tag) return "";
    TagLists likely;
    const std::optional<bool> in_order = groups.size() == 1 ? true : is_left(groups[0], groups[1]);
    likely[1] = groups[in_order.value_or(true) ? 0 : 1];
    if (groups.size() == 2) likely[2] = groups[in_order.value_or(true) ? 1 : 0];
    for (const auto& [tag, part] : parts_) {
      if (tag != 0 && !part.lines_cavity()) likely[part.faces_wall() ? 0 : 3].push_back(tag);
    }
    if (likely[0].empty()) return "";
    std::vector<std::string> entries;
    for (std::size_t k = 0; k < likely.size(); ++k) {
      std::ranges::sort(likely[k]);
      if (!likely[k].empty())
        entries.push_back(
            text(surface_names[k], " = ",
                 likely[k].size() > 1 ? "[" + listed(likely[k]) + "]" : listed(likely[k])));
    }
    return text(" The shape suggests heart.surfaces = { ", listed(entries), " }",
                in_order ? "." : ", or lv and rv the other way round.");
  }

 private:
  /// True of epicardium and endocardium. Behind a cut, such as the base, the wall runs on.
  [[nodiscard]] bool faces_wall(Index t) const {
    if (surface_.areas[t] == 0) return false;
    const RayHit behind = caster_.first_hit(surface_.centres[t], -surface_.normals[t], t);
    return behind.distance < 0.5 * surface_.radius &&
           surface_.normals[behind.triangle].dot(surface_.normals[t]) < -0.8;
  }

  [[nodiscard]] TriangleSet triangles_of(const std::vector<int>& tags) const {
    TriangleSet set(surface_.size());
    for (Index t = 0; t < surface_.size(); ++t)
      set[t] = std::ranges::count(tags, tags_[t]) > 0 ? 1 : 0;
    return set;
  }

  const ClosedSurface& surface_;
  RayCaster caster_;
  SurfaceViews views_;  // refers to surface_
  std::vector<int> tags_;
  std::map<int, Part> parts_;
};

}  // namespace precordia::detail
