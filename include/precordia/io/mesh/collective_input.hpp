#pragma once

#include <filesystem>

#include "precordia/anatomy/heart.hpp"
#include "precordia/core/detail/collectives.hpp"
#include "precordia/io/mesh/mesh_file.hpp"

namespace precordia {

/// Reads a mesh on every rank. If any cannot, all throw.
inline Mesh read_mesh(const std::filesystem::path& path, const Communicator& comm) {
  Mesh mesh;
  detail::together(comm, [&] { mesh = read_mesh(path); });
  return mesh;
}

/// Reads a heart on every rank. If any cannot, all throw.
inline Heart read_heart(const std::filesystem::path& path, const SurfaceTags& tags,
                        const Communicator& comm) {
  return {read_mesh(path, comm), tags, comm};
}

}  // namespace precordia
