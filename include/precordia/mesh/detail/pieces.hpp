#pragma once

#include <algorithm>
#include <cmath>

#include <map>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// Tetrahedra that hang together by their nodes.
struct Piece {
  Index node = 0;  ///< its lowest
  double volume = 0;
  std::vector<Index> elements;
};

/// The largest first.
inline std::vector<Piece> pieces_of(const Mesh& mesh) {
  const std::vector<Index> part = connected_parts(count(mesh.nodes), mesh.tetrahedra);
  std::map<Index, Piece> by_node;
  for (Index e = 0; e < count(mesh.tetrahedra); ++e) {
    Piece& piece = by_node[part[mesh.tetrahedra[e][0]]];
    piece.volume += std::abs(signed_volume(mesh.nodes, mesh.tetrahedra[e]));
    piece.elements.push_back(e);
  }
  std::vector<Piece> pieces;
  for (auto& [node, piece] : by_node) {
    piece.node = node;
    pieces.push_back(std::move(piece));
  }
  std::ranges::sort(pieces, {},
                    [](const Piece& piece) { return std::pair(-piece.volume, piece.node); });
  return pieces;
}

/// A place in a piece, to a tenth of a mm, for a message.
inline Point place_of(const Mesh& mesh, const Piece& piece) {
  return centroid(mesh.nodes, mesh.tetrahedra[piece.elements.front()]).unaryExpr([](double x) {
    return std::round(10 * x) / 10 + 0.0;
  });
}

}  // namespace precordia::detail
