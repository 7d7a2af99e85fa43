#pragma once

#include <filesystem>
#include <utility>

#include "precordia/anatomy/heart.hpp"
#include "precordia/core/detail/collectives.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/mesh/detail/field_review.hpp"

namespace precordia {

/// Reads a mesh on every rank. If any cannot, all throw.
inline Mesh read_mesh(const std::filesystem::path& path, const Communicator& comm) {
  Mesh mesh;
  detail::together(comm, [&] { mesh = read_mesh(path); });
  return mesh;
}

/// Reads a heart on every rank. If any cannot, all throw. It is in mm, except that an openCARP mesh
/// which is too large for that is in µm.
inline Heart read_heart(const std::filesystem::path& path, const SurfaceTags& tags,
                        const Communicator& comm) {
  Mesh mesh = read_mesh(path, comm);
  detail::review_unused_tags(mesh, "heart", comm);
  if (detail::is_carp_mesh(path)) {
    const double size = detail::extent_of(mesh.nodes);
    if (size > detail::tissue_size.largest)
      return {in_millimetres(std::move(mesh), LengthUnit::micrometre), tags, comm};
    comm.warn(detail::text(mesh.name, ": is taken to be ", detail::rounded(size),
                           " mm across, though openCARP's unit is the µm. To state its unit, use "
                           "read_mesh and in_millimetres."));
  }
  return {std::move(mesh), tags, comm};
}

}  // namespace precordia
