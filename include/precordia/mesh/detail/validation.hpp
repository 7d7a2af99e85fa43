#pragma once

#include <map>
#include <set>
#include <string_view>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/detail/edges.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// Refuses a mesh that no computation could use, and gives tag 0 to elements that have no tags.
inline Mesh validated(Mesh mesh) {
  if (mesh.tetrahedra.empty() && mesh.triangles.empty()) {
    throw InputError(
        text(mesh.name, ": has no tetrahedra or triangles. Mesh it in three dimensions."));
  }
  for (Index i = 0; i < count(mesh.nodes); ++i) {
    if (!mesh.nodes[i].allFinite()) {
      throw InputError(
          text(mesh.name, ": node ", i, " is at ", mesh.nodes[i], ". Give finite coordinates."));
    }
  }
  const auto check = [&mesh](const auto& cells, std::vector<int>& tags, std::string_view kind) {
    if (tags.empty()) tags.resize(cells.size());
    if (tags.size() != cells.size()) {
      throw InputError(text(mesh.name, ": has ", tags.size(), " ", kind, " tags for ", cells.size(),
                            " elements. Give one for each, or none."));
    }
    for (Index i = 0; i < count(cells); ++i) {
      for (const Index node : cells[i]) {
        if (node >= 0 && node < count(mesh.nodes)) continue;
        throw InputError(text(mesh.name, ": ", kind, " ", i, " uses node ", node,
                              ", but there are ", mesh.nodes.size(),
                              " nodes. Number them from 0."));
      }
    }
  };
  check(mesh.tetrahedra, mesh.tetrahedron_tags, "tetrahedron");
  check(mesh.triangles, mesh.triangle_tags, "triangle");
  for (Index i = 0; i < count(mesh.tetrahedra); ++i) {
    const Tetrahedron& t = mesh.tetrahedra[i];
    const double volume = std::abs(signed_volume(mesh.nodes, t));
    const double edge = mean_edge_length(mesh.nodes, t);
    if (volume > 1e-11 * edge * edge * edge) continue;
    throw InputError(text(mesh.name, ": tetrahedron ", i, " (from 0), at ", centroid(mesh.nodes, t),
                          ", is flat: its volume is ", volume, " mm³. Mesh that place again."));
  }
  return mesh;
}

inline void require_volume(const Mesh& mesh, std::string_view purpose) {
  if (!mesh.tetrahedra.empty()) return;
  throw InputError(text(mesh.name, ": is a surface, with no tetrahedra, but ", purpose,
                        " needs a volume. Mesh its interior."));
}

/// Tags above this are never the user's. They mark surfaces that were read from files of their own.
inline constexpr int highest_tag = 2000000000;

/// Refuses a tag that is not among those `present`. `elsewhere` says where else tags may be found.
inline void require_tag(const Mesh& mesh, std::set<int> present, int tag, std::string_view kind,
                        std::string_view setting, std::string_view elsewhere = "") {
  if (present.contains(tag)) return;
  present.erase(present.upper_bound(highest_tag), present.end());
  const std::string fault =
      text(mesh.name, ": no ", kind, " has tag ", tag, ", which ", setting, " names. ");
  if (present.size() > present.count(0))
    throw InputError(text(fault, "Use its own tags: ", listed(present), "."));
  throw InputError(text(fault,
                        "The mesh gives them no tags at all. If a field holds them, name it in "
                        "tag_field; precordia info lists the fields.",
                        elsewhere));
}

/// The tag that the mesh gives to each of `faces`, or 0. Of several, it is a `preferred` one, or
/// the first.
inline std::vector<int> tags_of(const Mesh& mesh, const std::vector<Triangle>& faces,
                                const std::vector<int>& preferred) {
  std::map<Triangle, int> known;
  for (std::size_t i = 0; i < mesh.triangle_tags.size(); ++i) {
    int& tag = known[sorted(mesh.triangles[i])];
    if (tag == 0 || std::ranges::count(preferred, mesh.triangle_tags[i]) > 0)
      tag = mesh.triangle_tags[i];
  }
  std::vector<int> tags;
  tags.reserve(faces.size());
  for (const Triangle& face : faces) {
    const auto match = known.find(sorted(face));
    tags.push_back(match != known.end() ? match->second : 0);
  }
  return tags;
}

/// The length of the diagonal of the points' bounding box, in mm.
inline double extent_of(const std::vector<Point>& points) {
  Eigen::AlignedBox3d box;
  for (const Point& point : points) box.extend(point);
  return box.diagonal().norm();
}

}  // namespace precordia::detail
