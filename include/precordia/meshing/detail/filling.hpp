#pragma once

#include <gmsh.h>

#include <algorithm>
#include <map>
#include <ranges>
#include <utility>
#include <vector>

#include "precordia/meshing/detail/gmsh_session.hpp"
#include "precordia/meshing/detail/patches.hpp"

namespace precordia::detail {

/// Makes a face of Gmsh's model from each list of triangles, and returns their numbers.
inline std::vector<int> add_faces(const std::vector<Point>& nodes,
                                  const std::vector<std::vector<Triangle>>& pieces) {
  std::vector<char> added(nodes.size());
  std::vector<int> faces;
  for (const std::vector<Triangle>& piece : pieces) {
    std::vector<std::size_t> corners;
    std::vector<std::size_t> labels;
    std::vector<double> coordinates;
    for (const Index node : piece | std::views::join) {
      corners.push_back(node + 1);
      if (std::exchange(added[node], 1) != 0) continue;
      labels.push_back(node + 1);
      coordinates.insert(coordinates.end(), nodes[node].begin(), nodes[node].end());
    }
    faces.push_back(gmsh::model::addDiscreteEntity(2));
    if (!labels.empty()) gmsh::model::mesh::addNodes(2, faces.back(), labels, coordinates);
    gmsh::model::mesh::addElementsByType(faces.back(), 2, {}, corners);
  }
  return faces;
}

/// The widest piece of a surface, as a set of the complex's triangles.
inline std::vector<char> outer_shell(const SurfaceComplex& complex, Index surface) {
  const Mesh& mesh = complex.mesh;
  const std::vector<char> outermost = on_outermost_piece(mesh.nodes, complex.triangles_of(surface));
  std::vector<char> shell(mesh.triangles.size());
  for (Index t = 0; t < count(shell); ++t)
    shell[t] = complex.owns(surface, t) && outermost[mesh.triangles[t][0]] != 0 ? 1 : 0;
  return shell;
}

/// Tetrahedra within the outer shell of one surface that have all the triangles among their faces.
/// Their size follows that of the triangles, and is at most `largest`.
inline Mesh filled(const SurfaceComplex& complex, Index outer, const SizeField& largest) {
  const std::vector<char> shell = outer_shell(complex, outer);
  // A face of Gmsh's model for each label, on the shell and within it.
  std::map<std::pair<bool, int>, std::vector<Triangle>> groups;
  for (Index t = 0; t < count(shell); ++t)
    groups[{shell[t] != 0, complex.mesh.triangle_tags[t]}].push_back(complex.mesh.triangles[t]);
  const auto pieces = std::views::values(groups);
  return with_gmsh(complex.names[outer], [&](GmshSession& session) {
    const std::vector<int> faces = add_faces(complex.mesh.nodes, {pieces.begin(), pieces.end()});
    std::vector<GmshPart> parts;
    std::vector<int> walls;
    std::vector<int> inner;
    for (const auto& [on_shell, label] : std::views::keys(groups)) {
      const GmshPart& part = parts.emplace_back(GmshPart{2, faces[parts.size()], label});
      (on_shell ? walls : inner).push_back(part.entity);
    }
    const int volume = gmsh::model::geo::addVolume({gmsh::model::geo::addSurfaceLoop(walls)});
    gmsh::model::geo::synchronize();
    gmsh::model::mesh::embed(2, inner, 3, volume);
    // Gmsh's edges within a volume come out a third longer than it is asked for.
    session.set_sizes(
        [&largest](int, int, const Point& position) { return 0.85 * largest(position); });
    session.set("Mesh.OptimizeThreshold", 0.4);
    session.generate();
    parts.push_back({3, volume, 0});
    return session.mesh(parts);
  });
}

}  // namespace precordia::detail
