#pragma once

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "precordia/meshing/detail/surface_complex.hpp"

namespace precordia::detail {

/// For each tetrahedron, the lowest-numbered one that it reaches without passing a triangle.
inline std::vector<Index> compartments(const Mesh& mesh) {
  constexpr Index wall = -1;
  std::vector<std::pair<Triangle, Index>> faces;
  faces.reserve(mesh.triangles.size() + 4 * mesh.tetrahedra.size());
  for (const Triangle& triangle : mesh.triangles) faces.emplace_back(sorted(triangle), wall);
  for (Index e = 0; e < count(mesh.tetrahedra); ++e) {
    const Tetrahedron& t = mesh.tetrahedra[e];
    for (int k = 0; k < 4; ++k)
      faces.emplace_back(sorted({t[k], t[(k + 1) % 4], t[(k + 2) % 4]}), e);
  }
  std::ranges::sort(faces);
  std::vector<Edge> joins;
  for (std::size_t first = 0, next = 0; first < faces.size(); first = next) {
    while (next < faces.size() && faces[next].first == faces[first].first) ++next;
    if (faces[first].second != wall && next - first == 2)
      joins.push_back({faces[first].second, faces[first + 1].second});
  }
  return connected_parts(count(mesh.tetrahedra), joins);
}

/// For each tetrahedron of a mesh that fills a complex, the smallest of the surfaces around it, or
/// -1 if there is none.
inline std::vector<int> innermost_surfaces(const Mesh& mesh, const SurfaceComplex& complex) {
  struct Compartment {
    double volume = 0;
    double largest = 0;
    Point inside = Point::Zero();
    int surface = -1;
  };
  std::vector<Index> part = compartments(mesh);
  std::map<Index, Compartment> all;
  for (Index e = 0; e < count(part); ++e) {
    Compartment& here = all[part[e]];
    const double volume = std::abs(signed_volume(mesh.nodes, mesh.tetrahedra[e]));
    here.volume += volume;
    if (volume <= here.largest) continue;
    here.largest = volume;
    here.inside = centroid(mesh.nodes, mesh.tetrahedra[e]);
  }
  std::vector<double> volumes(complex.names.size());
  for (Index s = 0; s < count(volumes); ++s) {
    const Enclosure surface(complex.mesh.nodes, complex.triangles_of(s));
    std::vector<Compartment*> within;
    for (auto& [first, here] : all) {
      if (surface.contains(here.inside)) volumes[s] += within.emplace_back(&here)->volume;
    }
    for (Compartment* here : within) {
      if (here->surface < 0 || volumes[s] < volumes[here->surface]) here->surface = s;
    }
  }
  for (Index& value : part) value = all[value].surface;
  return part;
}

}  // namespace precordia::detail
