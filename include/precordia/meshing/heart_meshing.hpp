#pragma once

#include <algorithm>
#include <cmath>

#include "precordia/mesh/label_image.hpp"
#include "precordia/meshing/detail/image/ventricle_walls.hpp"
#include "precordia/meshing/detail/lattice/open_surfaces.hpp"
#include "precordia/meshing/heart_sources.hpp"

// Hearts from label images and from open surfaces, with the tags of anatomy.hpp. These need no
// Gmsh. docs/meshing.md describes the methods.

namespace precordia {

/// Meshes the ventricles of a segmentation, with edges of about `size` mm.
inline Mesh mesh_heart(const LabelImage& image, const HeartLabels& labels,
                       double size = AnatomySizes().heart, const Warn& warn = {}) {
  if (!(size >= 0.5 && size <= 6))
    throw InputError(detail::text("the heart size is ", size, ". Give 0.5 to 6 mm for an image."));
  if (!(labels.rv_wall >= 2.5 && labels.rv_wall <= 15))
    throw InputError(detail::text("the right ventricle's wall is to be ", labels.rv_wall,
                                  " mm thick. Give 2.5 to 15."));
  const detail::VentricleWalls walls(detail::HeartVoxels(image, labels, warn), labels,
                                     detail::or_silent(warn));
  if (walls.grows_rv_wall()) {
    detail::or_silent(warn)(detail::text(
        image.name, ": the right ventricle's wall has no label, so it is grown from the blood, ",
        labels.rv_wall, " mm thick."));
  } else if (labels.rv_wall != HeartLabels().rv_wall) {
    detail::or_silent(warn)(image.name +
                            ": the thickness of the right ventricle's wall has no effect, as that "
                            "wall has a label or there is no such ventricle.");
  }
  Mesh heart = walls.mesh(size, warn);
  if (!labels.rv.empty() && std::ranges::count(heart.triangle_tags, rv_tag) == 0)
    throw InputError(
        image.name +
        ": rv is too thin, or lies above the left ventricle's base, so the mesh has no "
        "right cavity. Check its label, or leave it out for a left ventricle alone.");
  return heart;
}

/// Meshes the muscle between open surfaces, with edges of about `size` mm.
inline Mesh mesh_heart(const WallSurfaces& surfaces, double size = AnatomySizes().heart,
                       const Warn& warn = {}) {
  const detail::OpenWalls walls(surfaces);
  detail::require_element_size(walls.surface(), walls.surface().triangles, size, "heart", 700);
  return walls.mesh(size, warn);
}

}  // namespace precordia
