#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/winding_number.hpp"
#include "precordia/meshing/detail/lattice/stuffing.hpp"
#include "precordia/meshing/detail/lattice/wall_tags.hpp"
#include "precordia/meshing/detail/patches.hpp"
#include "precordia/meshing/heart_sources.hpp"

namespace precordia::detail {

/// The edges that only one triangle has, as triangles without area.
inline std::vector<Triangle> free_edges(const std::vector<Triangle>& triangles) {
  std::vector<Triangle> edges;
  for (const auto& [edge, fan] : triangles_by_edge(triangles)) {
    if (fan.size() == 1) edges.push_back({edge[0], edge[1], edge[1]});
  }
  return edges;
}

/// Winds each piece of a surface so that its normals point away from the surface's centre.
inline void wind_outward(const std::vector<Point>& nodes, std::vector<Triangle>& triangles) {
  const auto fans = triangles_by_edge(triangles);
  Point centre = Point::Zero();
  double area = 0;
  for (const Triangle& t : triangles) {
    area += area_vector(nodes, t).norm();
    centre += area_vector(nodes, t).norm() * centroid(nodes, t);
  }
  std::vector<char> seen(triangles.size());
  for (Index seed = 0; seed < count(triangles); ++seed) {
    if (std::exchange(seen[seed], 1) != 0) continue;
    std::vector<Index> piece{seed};
    double outward = 0;
    for (std::size_t next = 0; next < piece.size(); ++next) {
      const Triangle t = triangles[piece[next]];
      outward += area_vector(nodes, t).dot(centroid(nodes, t) - centre / area);
      for (int k = 0; k < 3; ++k) {
        const std::vector<Index>& fan =
            fans.at({std::min(t[k], t[(k + 1) % 3]), std::max(t[k], t[(k + 1) % 3])});
        for (const Index other : fan) {
          if (fan.size() != 2 || std::exchange(seen[other], 1) != 0) continue;
          if (run_alike(t, triangles[other])) std::swap(triangles[other][0], triangles[other][1]);
          piece.push_back(other);
        }
      }
    }
    if (outward >= 0) continue;
    for (const Index t : piece) std::swap(triangles[t][0], triangles[t][1]);
  }
}

/// Removes the flat lid that closes a surface, if it has one.
inline void remove_lid(const std::vector<Point>& nodes, std::vector<Triangle>& triangles) {
  constexpr double least_lid = 0.04;  // of the area
  constexpr Index trials = 400;
  double area = 0, largest = 0;
  for (const Triangle& t : triangles) area += area_vector(nodes, t).norm();
  const auto in_plane_of = [&](const Triangle& seed) {
    return [&nodes, origin = nodes[seed[0]], normal = Point(area_vector(nodes, seed).normalized()),
            flat = 1e-3 * std::sqrt(area)](const Triangle& t) {
      return std::ranges::all_of(
                 t, [&](Index i) { return std::abs(normal.dot(nodes[i] - origin)) < flat; }) &&
             normal.norm() > 0;
    };
  };
  Triangle best{};
  for (Index seed = 0; seed < count(triangles); seed += 1 + count(triangles) / trials) {
    double own = 0;
    for (const Triangle& t : triangles | std::views::filter(in_plane_of(triangles[seed])))
      own += area_vector(nodes, t).norm();
    if (own <= largest) continue;
    largest = own;
    best = triangles[seed];
  }
  if (largest > least_lid * area) std::erase_if(triangles, in_plane_of(best));
}

/// The muscle between an epicardium and the endocardia within it. Their winding number closes the
/// gaps between their rims, be they a cut base or the rings of valves.
class OpenWalls {
 public:
  explicit OpenWalls(const WallSurfaces& given) {
    const std::array parts{&given.epicardium, &given.lv, &given.rv};
    if (given.epicardium.empty() || given.lv.empty())
      throw InputError("the walls need an epicardium and a left endocardium. Give both surfaces.");
    double reach = 0;
    for (const auto* files : parts) {
      for (const Mesh& file : *files) {
        for (const Point& node : validated(file).nodes) reach = std::max(reach, node.norm());
      }
    }
    Welder welder(std::max(1e-6 * reach, 1e-12));
    for (std::size_t k = 0; k < parts.size(); ++k) {
      for (const Mesh& file : *parts[k]) add(file, faces_[k], welder);
    }
    all_.nodes = std::move(welder.points);
    all_.name = faces_[0].name;
    for (Face& face : faces_) open_and_wind(face);
    for (const Face& face : std::span(faces_).subspan(1)) require_within_epicardium(face);
    require_no_crossing();
  }

  [[nodiscard]] const Mesh& surface() const { return all_; }

  [[nodiscard]] Mesh mesh(double size, const Warn& warn) const {
    const WindingNumber winding(all_.nodes, all_.triangles);
    const SurfaceSearch search(all_.nodes, all_.triangles);
    ImplicitSolid solid{.size = size};
    for (const Point& node : all_.nodes) solid.bounds.extend(node);
    // Across the gap of a wall this thick, the winding number changes by about 1.
    const double wall = 0.06 * solid.bounds.diagonal().norm();
    solid.level = [&](const Point& point) {
      const double side = 0.5 - winding(point);
      const double distance = search.closest(point, 4 * wall).distance;
      const double to_gap =
          std::abs(side) * wall + (side > 0.4 ? std::max(0.0, distance - 1.5 * wall) : 0);
      return std::copysign(std::min(distance, to_gap), side);
    };
    Mesh mesh = stuffed(solid, "the heart meshed from " + all_.name, myocardium_tag, warn);
    tag_walls(mesh, [&](const Point& centre, const Point& normal) {
      const SurfacePoint nearest = search.closest(centre);
      const double facing =
          area_vector(all_.nodes, all_.triangles[nearest.triangle]).normalized().dot(normal);
      return WallFace{all_.triangle_tags[nearest.triangle],
                      facing < 0.7 || nearest.distance > size / 2};
    });
    return mesh;
  }

 private:
  struct Face {
    int tag;
    std::string name;
    std::vector<Triangle> triangles;
  };

  static void add(const Mesh& file, Face& face, Welder& welder) {
    face.name += (face.name.empty() ? "" : " and ") + file.name;
    for (Triangle corners : boundary_triangles(file)) {
      for (Index& node : corners) node = welder.number(file.nodes[node]);
      if (!repeats_a_node(corners)) face.triangles.push_back(sorted(corners));
    }
    if (face.triangles.empty())
      throw InputError(file.name + ": has no triangle with any area. Check its unit.");
    std::ranges::sort(face.triangles);
    face.triangles.erase(std::unique(face.triangles.begin(), face.triangles.end()),
                         face.triangles.end());
  }

  void open_and_wind(Face& face) {
    if (face.triangles.empty()) return;
    if (free_edges(face.triangles).empty()) remove_lid(all_.nodes, face.triangles);
    if (free_edges(face.triangles).empty())
      throw InputError(face.name +
                       ": is closed, and has no flat lid to take off. Open it at the base or the "
                       "valves. If it is the whole myocardium's surface, give it alone (--heart).");
    wind_outward(all_.nodes, face.triangles);
    for (const auto& [a, b, c] : face.triangles)
      all_.triangles.push_back(face.tag == epicardium_tag ? Triangle{a, b, c} : Triangle{b, a, c});
    all_.triangle_tags.resize(all_.triangles.size(), face.tag);
  }

  /// The fraction of one face's triangles that lie within another.
  [[nodiscard]] double fraction_within(const Face& inner, const Face& outer) const {
    const WindingNumber winding(all_.nodes, outer.triangles);
    return static_cast<double>(std::ranges::count_if(
               inner.triangles,
               [&](const Triangle& t) { return winding(centroid(all_.nodes, t)) > 0.4; })) /
           count(inner.triangles);
  }

  void require_within_epicardium(const Face& face) const {
    if (face.triangles.empty()) return;
    if (fraction_within(face, faces_[0]) < 0.5)
      throw InputError(
          text(face.name, ": lies outside the epicardium, ", faces_[0].name,
               ". Check which surface is which, and give all in the same axes and unit."));
    if (face.tag == rv_tag &&
        std::max(fraction_within(face, faces_[1]), fraction_within(faces_[1], face)) > 0.3)
      throw InputError(text(face.name, ": lines the same cavity as ", faces_[1].name,
                            ". Give each ventricle its own surface."));
  }

  /// Rims that should meet may overlap a little.
  void require_no_crossing() const {
    const double near_rim = 0.01 * extent_of(all_.nodes);
    std::vector<Triangle> rims;
    for (const Face& face : faces_)
      std::ranges::copy(free_edges(face.triangles), std::back_inserter(rims));
    const SurfaceSearch to_rim(all_.nodes, rims);
    const auto fans = triangles_by_edge(all_.triangles);
    const auto name = [this](Index t) {
      return faces_[all_.triangle_tags[t] - epicardium_tag].name;
    };
    for (const auto& [place, edge, triangle] : intersections(all_, 0, count(all_.triangles))) {
      const Index other = fans.at(edge).front();
      if (all_.triangle_tags[other] == all_.triangle_tags[triangle] ||
          to_rim.closest(place, near_rim).triangle >= 0)
        continue;
      throw InputError(text(name(std::max(other, triangle)), ": crosses ",
                            name(std::min(other, triangle)), " at ", place,
                            ", which leaves no wall between them. Move them apart there."));
    }
  }

  std::array<Face, 3> faces_{{{epicardium_tag}, {lv_tag}, {rv_tag}}};
  Mesh all_;  // with normals that point out of the muscle
};

}  // namespace precordia::detail
