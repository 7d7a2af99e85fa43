#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/intersections.hpp"
#include "precordia/mesh/detail/validation.hpp"

namespace precordia::detail {

/// For each edge, as (lower node, higher node), the triangles that have it.
inline std::map<Edge, std::vector<Index>> triangles_by_edge(
    const std::vector<Triangle>& triangles) {
  std::map<Edge, std::vector<Index>> fans;
  for (Index t = 0; t < count(triangles); ++t) {
    const auto [a, b, c] = sorted(triangles[t]);
    for (const Edge& edge : {Edge{a, b}, Edge{a, c}, Edge{b, c}}) fans[edge].push_back(t);
  }
  return fans;
}

/// The edges at which two triangles lie on each other, to within a degree.
inline std::vector<Intersection> folds(const Mesh& surface) {
  std::vector<Intersection> found;
  for (const auto& [edge, fan] : triangles_by_edge(surface.triangles)) {
    const Point along = surface.nodes[edge[1]] - surface.nodes[edge[0]];
    std::vector<Point> normals;
    for (const Index t : fan) {
      const Point normal =
          along.cross(centroid(surface.nodes, surface.triangles[t]) - surface.nodes[edge[0]])
              .normalized();
      if (std::ranges::any_of(
              normals, [&](const Point& other) { return other.dot(normal) > std::cos(degree); }))
        found.push_back({centroid(surface.nodes, edge), edge, t});
      normals.push_back(normal);
    }
  }
  return found;
}

/// Closed surfaces joined into one triangulation, in which what they share stands once.
struct SurfaceComplex {
  struct Label {
    std::vector<Index> owners;  ///< the surfaces that have the triangle, in increasing order
    int tag = 0;                ///< from the first of them
    auto operator<=>(const Label&) const = default;
  };

  Mesh mesh;  ///< its triangle tags are positions in `labels`
  std::vector<Label> labels;
  std::vector<std::string> names;  ///< of the surfaces
  double tolerance = 0;            ///< points closer than this are one

  [[nodiscard]] const Label& label(Index triangle) const {
    return labels[mesh.triangle_tags[triangle]];
  }
  [[nodiscard]] bool owns(Index surface, Index triangle) const {
    return std::ranges::binary_search(label(triangle).owners, surface);
  }
  [[nodiscard]] const std::string& name(Index triangle) const {
    return names[label(triangle).owners.front()];
  }

  [[nodiscard]] std::vector<Triangle> triangles_of(Index surface) const {
    return filtered([&](Index t) { return owns(surface, t); }).mesh.triangles;
  }

  /// The triangles for whose number `keep` holds. Nodes keep their numbers.
  template <std::predicate<Index> Keep>
  [[nodiscard]] SurfaceComplex filtered(const Keep& keep) const {
    SurfaceComplex part{{.name = mesh.name, .nodes = mesh.nodes}, labels, names, tolerance};
    for (Index t = 0; t < count(mesh.triangles); ++t) {
      if (!keep(t)) continue;
      part.mesh.triangles.push_back(mesh.triangles[t]);
      part.mesh.triangle_tags.push_back(mesh.triangle_tags[t]);
    }
    return part;
  }
};

/// Numbers points, giving one number to those that lie within a tolerance.
class Welder {
 public:
  explicit Welder(double tolerance) : tolerance_(tolerance) {}

  Index number(const Point& point) {
    // Cells are so much larger than the tolerance that a point seldom has more than one to look in.
    const Cell low = cell_of(point.array() - tolerance_);
    const Cell high = cell_of(point.array() + tolerance_);
    for (int corner = 0; corner < (low == high ? 1 : 8); ++corner) {
      const auto pick = [&](int axis) {
        return (corner >> axis) % 2 == 0 ? low[axis] : high[axis];
      };
      for (auto [entry, end] = cells_.equal_range({pick(0), pick(1), pick(2)}); entry != end;
           ++entry) {
        if ((points[entry->second] - point).norm() <= tolerance_) return entry->second;
      }
    }
    cells_.emplace(cell_of(point), count(points));
    points.push_back(point);
    return count(points) - 1;
  }

  std::vector<Point> points;

 private:
  using Cell = std::array<std::int64_t, 3>;

  [[nodiscard]] Cell cell_of(const Point& point) const {
    const Point scaled = point / (64 * tolerance_);
    return {std::llround(scaled[0]), std::llround(scaled[1]), std::llround(scaled[2])};
  }

  double tolerance_;
  std::multimap<Cell, Index> cells_;
};

inline void require_closed(const SurfaceComplex& complex, Index surface) {
  const std::vector<Triangle> triangles = complex.triangles_of(surface);
  const std::string& name = complex.names[surface];
  if (triangles.empty())
    throw InputError(name + ": has no triangle with any area. Check its unit.");
  for (const auto& [edge, fan] : triangles_by_edge(triangles)) {
    if (fan.size() % 2 == 0) continue;
    throw InputError(text(
        name, ": is open at the edge from ", complex.mesh.nodes[edge[0]], " to ",
        complex.mesh.nodes[edge[1]], ", which has ", fan.size(),
        fan.size() == 1 ? " triangle. Fill the hole." : " triangles. Remove the one too many."));
  }
}

inline void require_apart(const SurfaceComplex& complex) {
  for (const Intersection& found : intersections(complex.mesh, complex.tolerance, 1)) {
    std::array pair{found.triangle,
                    triangles_by_edge(complex.mesh.triangles).at(found.edge).front()};
    std::ranges::sort(pair, {}, [&complex](Index t) { return complex.label(t).owners.front(); });
    const bool itself = complex.owns(complex.label(pair[1]).owners.front(), pair[0]);
    throw InputError(
        text(complex.name(pair[1]), ": intersects ", itself ? "itself" : complex.name(pair[0]),
             " at ", found.place,
             ". Move them apart there. Surfaces may touch only by sharing whole triangles."));
  }
}

/// Refuses elements so large that a sphere would have 20 triangles, or so small that more than
/// `most` of them would lie along the root of the area. With 1000, a mesh has about 1e8 tetrahedra.
inline void require_element_size(const Mesh& mesh, const std::vector<Triangle>& triangles,
                                 double size, const std::string& part, double most) {
  require_positive(size, "the " + part + " size", "mm");
  double area = 0;
  for (const Triangle& t : triangles) area += area_vector(mesh.nodes, t).norm();
  const double coarsest = std::sqrt(area) / 3, finest = std::sqrt(area) / most;
  if (size >= finest && size <= coarsest) return;
  throw InputError(text(mesh.name, ": has an area of ", rounded(area), " mm², and the ", part,
                        " size is ", size, " mm. Give ", rounded(finest, 2), " to ",
                        rounded(coarsest, 2), ", or check the unit."));
}

/// Joins closed surfaces, or the boundaries of volume meshes. Refuses one that is open, or that
/// intersects itself or another.
inline SurfaceComplex joined_surfaces(const std::vector<Mesh>& surfaces) {
  SurfaceComplex complex;
  for (const Mesh& surface : surfaces) {
    // A few roundings of single precision, which is all that STL has.
    for (const Point& node : validated(surface).nodes)
      complex.tolerance = std::max(complex.tolerance, 1e-6 * node.norm());
    complex.names.push_back(surface.name);
  }
  Welder welder(std::max(complex.tolerance, 1e-12));
  std::map<Triangle, SurfaceComplex::Label> faces;
  for (Index s = 0; s < count(surfaces); ++s) {
    const std::vector<Triangle> triangles = boundary_triangles(surfaces[s]);
    const std::vector<int> tags = tags_of(surfaces[s], triangles, {});
    for (Index t = 0; t < count(triangles); ++t) {
      Triangle corners = triangles[t];
      for (Index& node : corners) node = welder.number(surfaces[s].nodes[node]);
      corners = sorted(corners);
      if (corners[0] == corners[1] || corners[1] == corners[2]) continue;
      auto& owners =
          faces.try_emplace(corners, SurfaceComplex::Label{.tag = tags[t]}).first->second.owners;
      if (owners.empty() || owners.back() != s) owners.push_back(s);
    }
  }
  complex.mesh.nodes = std::move(welder.points);
  std::map<SurfaceComplex::Label, int> numbers;
  for (const auto& [corners, label] : faces) {
    const auto [entry, fresh] = numbers.try_emplace(label, count(numbers));
    if (fresh) complex.labels.push_back(label);
    complex.mesh.triangles.push_back(corners);
    complex.mesh.triangle_tags.push_back(entry->second);
  }
  for (Index s = 0; s < count(surfaces); ++s) require_closed(complex, s);
  require_apart(complex);
  return complex;
}

}  // namespace precordia::detail
