#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/surface_detection.hpp"
#include "precordia/mesh/detail/tagged_part.hpp"
#include "precordia/mesh/detail/voxel_steps.hpp"
#include "precordia/meshing/anatomy.hpp"
#include "precordia/meshing/detail/compartments.hpp"
#include "precordia/meshing/detail/filling.hpp"
#include "precordia/meshing/detail/image/voxel_smoothing.hpp"
#include "precordia/meshing/detail/remeshing.hpp"
#include "precordia/meshing/detail/surface_tags.hpp"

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

    require_element_size(wall_.mesh, wall_.triangles_of(heart), sizes.cavity, "cavity", 2000);
    require_element_size({.name = whole_.names[skin], .nodes = whole_.mesh.nodes},
                         whole_.triangles_of(skin), sizes.skin, "skin", 1000);
  }

  /// For a heart alone.
  AnatomyMesher(const Mesh& surface, double size)
      : sizes_{.heart = size}, tags_{myocardium_tag}, whole_(joined_surfaces({surface})) {
    whole_.mesh.name = surface.name;
    wall_ = whole_;
    require_within(wall_, heart);
  }

  void require_heart_size() const {
    require_element_size(wall_.mesh, wall_.triangles_of(heart), sizes_.heart, "heart", 1000);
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

inline Mesh around_the_heart(const Mesh& body, const AnatomySurfaces& surfaces) {
  return extracted(body, "the torso meshed from " + surfaces.skin.name,
                   [](int tag) { return tag != myocardium_tag && tag != 0; });
}

/// Tags a heart's boundary by its shape. False if that is not clear: a run that needs the
/// ventricles will then say why.
inline bool tag_by_shape(Mesh& heart) {
  try {
    heart = with_tagged_surfaces(heart, detect_surfaces(heart));
    return true;
  } catch (const InputError&) {
    return false;
  }
}

/// The same, and the torso's cavity like it.
inline void tag_by_shape(Anatomy& anatomy) {
  const int plain = anatomy.heart.triangle_tags.front();
  if (tag_by_shape(anatomy.heart)) tag_cavity_like(anatomy.heart, plain, anatomy.torso);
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

/// Meshes the myocardium alone, from its closed surface or a volume mesh of it. A volume mesh whose
/// boundary is a staircase of voxels is smoothed.
inline Mesh mesh_heart(const Mesh& surface, double size = AnatomySizes().heart,
                       const Warn& warn = {}) {
  const std::string name = "the heart meshed from " + surface.name;
  Mesh heart = detail::validated(surface);
  if (const auto step = heart.tetrahedra.empty()
                            ? std::nullopt
                            : detail::voxel_size(detail::ClosedSurface(heart))) {
    heart = detail::without_steps(heart, *step, size, name, warn);
  } else {
    const detail::AnatomyMesher mesher(surface, size);
    mesher.require_heart_size();
    heart =
        detail::extracted(mesher.myocardium(), name, [](int tag) { return tag == myocardium_tag; });
  }
  if (std::ranges::count(heart.triangle_tags, heart.triangle_tags.front()) ==
      detail::count(heart.triangles))
    detail::tag_by_shape(heart);
  return heart;
}

/// Meshes the torso alone, for a heart that has its mesh already.
inline Mesh mesh_torso(const AnatomySurfaces& surfaces, const AnatomySizes& sizes = {}) {
  return detail::around_the_heart(detail::AnatomyMesher(surfaces, sizes).body(Meshes::independent),
                                  surfaces);
}

}  // namespace precordia
