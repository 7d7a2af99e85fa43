#pragma once

#include <limits>

#include "precordia/core/detail/text.hpp"
#include "precordia/mesh/detail/edges.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia {
namespace detail {

/// The most tetrahedra in one mesh: the ten unknowns of each must be countable by an Index.
inline constexpr double max_tetrahedra = 2e8;

/// The four triangles that a triangle splits into, given the midpoints of its edges 01, 12, 20.
inline std::array<Triangle, 4> split(const Triangle& c, const Triangle& m) {
  return {{{c[0], m[0], m[2]}, {c[1], m[1], m[0]}, {c[2], m[2], m[1]}, m}};
}

/// The eight that a tetrahedron splits into, given the midpoints of its tetrahedron_edges.
inline std::array<Tetrahedron, 8> split(const std::vector<Point>& nodes, const Tetrahedron& t,
                                        const std::array<Index, 6>& m) {
  // Each diagonal of the inner octahedron, then the ring of midpoints around it.
  constexpr std::array<std::array<int, 6>, 3> cuts{
      {{2, 4, 0, 1, 5, 3}, {0, 5, 1, 2, 3, 4}, {1, 3, 0, 4, 5, 2}}};
  std::array<Tetrahedron, 8> children{{{t[0], m[0], m[2], m[3]},
                                       {m[0], t[1], m[1], m[4]},
                                       {m[2], m[1], t[2], m[5]},
                                       {m[3], m[4], m[5], t[3]}}};
  // The shortest diagonal keeps the children's shapes bounded; the margin lets rounding in the
  // coordinates decide no tie.
  const auto length = [&](const auto& cut) { return (nodes[m[cut[0]]] - nodes[m[cut[1]]]).norm(); };
  auto best = cuts[0];
  for (const auto& cut : cuts) {
    if (length(cut) < 0.9999 * length(best)) best = cut;
  }
  for (int k = 0; k < 4; ++k)
    children[4 + k] = {m[best[0]], m[best[1]], m[best[2 + k]], m[best[2 + (k + 1) % 4]]};
  return children;
}

/// One uniform refinement. Old nodes keep their numbers, the midpoint of edge e follows them as
/// number e, and the children of tetrahedron t are 8t to 8t + 7.
inline Mesh refine_once(const Mesh& coarse, const Edges& edges) {
  Mesh fine{.name = coarse.name, .nodes = coarse.nodes};
  fine.nodes.reserve(coarse.nodes.size() + edges.all().size());
  for (const auto [a, b] : edges.all())
    fine.nodes.emplace_back((coarse.nodes[a] + coarse.nodes[b]) / 2);
  const Index first = count(coarse.nodes);

  fine.tetrahedra.reserve(8 * coarse.tetrahedra.size());
  for (const Tetrahedron& t : coarse.tetrahedra) {
    std::array<Index, 6> m{};
    for (int e = 0; e < 6; ++e)
      m[e] = first + edges.find(t[tetrahedron_edges[e][0]], t[tetrahedron_edges[e][1]]);
    for (const Tetrahedron& child : split(fine.nodes, t, m)) fine.tetrahedra.push_back(child);
  }
  for (const int tag : coarse.tetrahedron_tags)
    fine.tetrahedron_tags.insert(fine.tetrahedron_tags.end(), 8, tag);

  for (std::size_t i = 0; i < coarse.triangles.size(); ++i) {
    const Triangle& t = coarse.triangles[i];
    Triangle m{};
    for (int e = 0; e < 3; ++e) m[e] = first + edges.find(t[e], t[(e + 1) % 3]);
    if (std::ranges::min(m) < first) continue;  // a loose triangle, which bounds no tetrahedron
    for (const Triangle& child : split(t, m)) fine.triangles.push_back(child);
    if (!coarse.triangle_tags.empty())
      fine.triangle_tags.insert(fine.triangle_tags.end(), 4, coarse.triangle_tags[i]);
  }
  return fine;
}

/// The mesh has been refined so many times `before`.
inline void check_refinements(const Mesh& mesh, int times, int before = 0) {
  const double elements = std::max(count(mesh.tetrahedra) * std::pow(8.0, before),
                                   count(mesh.triangles) * std::pow(4.0, before));
  if (times >= 0 && elements * std::pow(8.0, times) <= max_tetrahedra) return;
  throw InputError(text(mesh.name, ": refine is ", times, ", but each refinement multiplies its ",
                        elements, " elements by 8 and the limit is ", max_tetrahedra, ". Use 0 to ",
                        std::floor(std::log(max_tetrahedra / elements) / std::log(8.0)), "."));
}

}  // namespace detail

/// Splits every tetrahedron into eight, `times` times. Nodes keep their numbers, and tags carry
/// over.
inline Mesh refined(Mesh mesh, int times = 1) {
  detail::check_refinements(mesh, times);
  for (int i = 0; i < times; ++i) mesh = detail::refine_once(mesh, detail::Edges(mesh));
  return mesh;
}

}  // namespace precordia
