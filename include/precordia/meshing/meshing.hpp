#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/surface_detection.hpp"
#include "precordia/meshing/anatomy.hpp"
#include "precordia/meshing/detail/compartments.hpp"
#include "precordia/meshing/detail/filling.hpp"
#include "precordia/meshing/detail/remeshing.hpp"

namespace precordia {

/// Closed surfaces, in mm. They may be wound either way and repeat their vertices. They must not
/// intersect, but may share whole triangles. A volume mesh stands for its boundary.
struct AnatomySurfaces {
  /// A surface, and the tag of the tetrahedra within it.
  struct Organ {
    Mesh surface;
    int tag = lung_tag;
  };

  Mesh heart;  ///< around the myocardium
  Mesh skin;
  std::vector<Organ> organs;
};

/// Whether heart and torso have the same triangles where they meet. If so, the size of the heart
/// is also that of the cavity.
enum class Meshes { independent, matching };

namespace detail {

/// Meshes a heart and a torso from their surfaces.
class AnatomyMesher {
 public:
  AnatomyMesher(const AnatomySurfaces& surfaces, const AnatomySizes& sizes)
      : sizes_(sizes), tags_{myocardium_tag, body_tag} {
    std::vector<Mesh> all{surfaces.heart, surfaces.skin};
    for (const auto& [surface, tag] : surfaces.organs) {
      if (tag <= 0 || tag == myocardium_tag)
        throw InputError(text(surface.name, ": its tag is ", tag,
                              ". Give a positive one other than the myocardium's, ", myocardium_tag,
                              "."));
      all.push_back(surface);
      tags_.push_back(tag);
    }
    whole_ = joined_surfaces(all);
    whole_.mesh.name = surfaces.heart.name + " and " + surfaces.skin.name;
    require_within(whole_, skin);
    const Enclosure muscle(whole_.mesh.nodes, whole_.triangles_of(heart));
    wall_ = whole_.filtered([&](Index t) {
      return whole_.owns(heart, t) ||
             muscle.contains(centroid(whole_.mesh.nodes, whole_.mesh.triangles[t]));
    });
    wall_.mesh.name = surfaces.heart.name;
    require_within(wall_, heart);

    require_size(sizes.cavity, "cavity", wall_.triangles_of(heart), false);
    require_size(sizes.skin, "skin", whole_.triangles_of(skin), true);
  }

  void require_heart_size() const {
    require_size(sizes_.heart, "heart", wall_.triangles_of(heart), true);
  }

  /// The torso's mesh, with the myocardium still in it.
  [[nodiscard]] Mesh body(Meshes meshes) const {
    const double cavity = meshes == Meshes::matching ? sizes_.heart : sizes_.cavity;
    const SurfaceSearch any(whole_.mesh.nodes, whole_.mesh.triangles);
    const SurfaceSearch wall(wall_.mesh.nodes, wall_.mesh.triangles);
    const double largest = std::max(sizes_.skin, cavity);
    const SizeField size = [&](const Point& point) {
      if (whole_.owns(skin, any.closest(point).triangle)) return sizes_.skin;
      return std::min(largest, cavity + 0.6 * wall.closest(point, 2 * largest).distance);
    };

    const Enclosure muscle(wall_.mesh.nodes, wall_.mesh.triangles);
    return tagged(remeshed(whole_, size), skin, [&](const Point& point) {
      if (meshes == Meshes::matching && muscle.contains(point)) return cavity;
      return std::min(largest, cavity + 0.25 * wall.closest(point, 4 * largest).distance);
    });
  }

  [[nodiscard]] Mesh myocardium() const {
    const SizeField size = [this](const Point&) { return sizes_.heart; };
    return tagged(remeshed(wall_, size), heart, size);
  }

  /// The heart's surface is untagged, or has one tag throughout.
  [[nodiscard]] bool untagged() const {
    std::set<int> found;
    for (Index t = 0; t < count(wall_.mesh.triangles); ++t)
      found.insert(triangle_tag(wall_.label(t)));
    return found.size() == 1;
  }

 private:
  static constexpr Index heart = 0;
  static constexpr Index skin = 1;

  static void require_within(const SurfaceComplex& complex, Index outer) {
    const std::vector<char> shell = outer_shell(complex, outer);
    const Enclosure enclosure(
        complex.mesh.nodes,
        complex.filtered([&shell](Index t) { return shell[t] != 0; }).mesh.triangles);
    for (Index t = 0; t < count(shell); ++t) {
      const Point place = centroid(complex.mesh.nodes, complex.mesh.triangles[t]);
      if (shell[t] != 0 || enclosure.contains(place)) continue;
      throw InputError(complex.owns(outer, t)
                           ? text(complex.names[outer], ": has separate pieces, one of them at ",
                                  place, ". Keep one.")
                           : text(complex.name(t), ": lies outside ", complex.names[outer], " at ",
                                  place, ". Give all surfaces in the same axes and unit."));
    }
  }

  void require_size(double size, const std::string& part, const std::vector<Triangle>& triangles,
                    bool fills) const {
    require_positive(size, "the " + part + " size", "mm");
    double area = 0;
    for (const Triangle& t : triangles) area += area_vector(whole_.mesh.nodes, t).norm();
    // At these limits a sphere has 20 triangles, or a mesh about 1e8 tetrahedra.
    const double coarsest = std::sqrt(area) / 3;
    const double finest = std::sqrt(area) / (fills ? 1000 : 2000);
    if (size >= finest && size <= coarsest) return;
    throw InputError(text(whole_.names[part == "skin" ? skin : heart], ": has an area of ",
                          rounded(area), " mm², and the ", part, " size is ", size, " mm. Give ",
                          rounded(finest, 2), " to ", rounded(coarsest, 2),
                          ", or check the unit."));
  }

  /// A triangle keeps its tag. Untagged ones get one that the heart's surface does not use.
  [[nodiscard]] int triangle_tag(const SurfaceComplex::Label& label) const {
    const Index owner = label.owners.front();
    if (label.tag != 0) return label.tag;
    if (owner == heart) return epicardium_tag;
    int tag = owner == skin ? skin_tag : tags_[owner];
    const auto takes = [&tag](const auto& other) {
      return other.owners.front() == heart && other.tag == tag;
    };
    while (std::ranges::any_of(whole_.labels, takes)) tag += 100;
    return tag;
  }

  [[nodiscard]] Mesh tagged(const SurfaceComplex& complex, Index outer,
                            const SizeField& largest) const {
    Mesh mesh = filled(complex, outer, largest);
    mesh.tetrahedron_tags = innermost_surfaces(mesh, complex);
    for (int& tag : mesh.tetrahedron_tags) tag = tag < 0 ? 0 : tags_[tag];
    for (int& tag : mesh.triangle_tags) tag = triangle_tag(complex.labels[tag]);
    return mesh;
  }

  AnatomySizes sizes_;
  std::vector<int> tags_;  // of the tetrahedra within each surface
  SurfaceComplex whole_;
  SurfaceComplex wall_;  // what bounds the myocardium
};

/// The tetrahedra whose tags are wanted, with the nodes that they use and the triangles on their
/// boundary.
template <std::predicate<int> Wanted>
Mesh extracted(const Mesh& whole, std::string name, const Wanted& wanted) {
  Mesh part{.name = std::move(name), .nodes = whole.nodes};
  for (Index e = 0; e < count(whole.tetrahedra); ++e) {
    if (!wanted(whole.tetrahedron_tags[e])) continue;
    part.tetrahedra.push_back(whole.tetrahedra[e]);
    part.tetrahedron_tags.push_back(whole.tetrahedron_tags[e]);
  }
  part.triangles = boundary_triangles(part);
  part.triangle_tags = tags_of(whole, part.triangles, {});
  std::vector<Index> numbers(whole.nodes.size());
  part.nodes.clear();
  for (const Index node : nodes_of(part.tetrahedra)) {
    numbers[node] = count(part.nodes);
    part.nodes.push_back(whole.nodes[node]);
  }
  for (Index& node : part.tetrahedra | std::views::join) node = numbers[node];
  for (Index& node : part.triangles | std::views::join) node = numbers[node];
  return validated(std::move(part));
}

inline Mesh around_the_heart(const Mesh& body, const AnatomySurfaces& surfaces) {
  return extracted(body, "the torso meshed from " + surfaces.skin.name,
                   [](int tag) { return tag != myocardium_tag && tag != 0; });
}

/// Tags the heart's boundary by its shape, if that is clear, and the cavity like it.
inline void tag_by_shape(Anatomy& anatomy) {
  Mesh& heart = anatomy.heart;
  const int plain = heart.triangle_tags.front();
  HeartSurfaces found;
  try {
    found = detect_surfaces(heart);
  } catch (const InputError&) {
    return;  // a run that needs the ventricles will say why they were not found
  }
  heart.triangles.clear();
  heart.triangle_tags.clear();
  for (const auto& [part, tag] : {std::pair(&found.epicardium, epicardium_tag),
                                  {&found.lv, lv_tag},
                                  {&found.rv, rv_tag},
                                  {&found.base, base_tag}}) {
    heart.triangles.insert(heart.triangles.end(), part->begin(), part->end());
    heart.triangle_tags.resize(heart.triangles.size(), tag);
  }
  const SurfaceSearch search(heart.nodes, heart.triangles);
  Mesh& torso = anatomy.torso;
  const std::vector<char> skin = on_outermost_piece(torso.nodes, torso.triangles);
  for (Index t = 0; t < count(torso.triangles); ++t) {
    if (torso.triangle_tags[t] != plain || skin[torso.triangles[t][0]] != 0) continue;
    torso.triangle_tags[t] =
        heart.triangle_tags[search.closest(centroid(torso.nodes, torso.triangles[t])).triangle];
  }
}

}  // namespace detail

/// Meshes the myocardium, and a torso with a cavity for it. The result has no electrodes.
///
/// The surfaces' tags carry over. A heart that has none gets those of anatomy.hpp from its shape.
/// Each tetrahedron has the tag of the smallest surface around it.
inline Anatomy mesh_anatomy(const AnatomySurfaces& surfaces, const AnatomySizes& sizes = {},
                            Meshes meshes = Meshes::independent) {
  const bool matching = meshes == Meshes::matching;
  const detail::AnatomyMesher mesher(surfaces, sizes);
  mesher.require_heart_size();
  const Mesh body = mesher.body(meshes);
  Anatomy anatomy{.heart = detail::extracted(matching ? body : mesher.myocardium(),
                                             "the heart meshed from " + surfaces.heart.name,
                                             [](int tag) { return tag == myocardium_tag; }),
                  .torso = detail::around_the_heart(body, surfaces)};
  if (mesher.untagged()) detail::tag_by_shape(anatomy);
  return anatomy;
}

/// Meshes the torso alone, for a heart that has its mesh already.
inline Mesh mesh_torso(const AnatomySurfaces& surfaces, const AnatomySizes& sizes = {}) {
  return detail::around_the_heart(detail::AnatomyMesher(surfaces, sizes).body(Meshes::independent),
                                  surfaces);
}

}  // namespace precordia
