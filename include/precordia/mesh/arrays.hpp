#pragma once

#include <Eigen/Core>

#include "precordia/mesh/detail/validation.hpp"

namespace precordia {

/// A mesh from a host's arrays: a row of x, y and z in mm for each node, a row of four node
/// numbers, from 0, for each tetrahedron, and a tag for each tetrahedron or none.
inline Mesh mesh_from(const Eigen::MatrixXd& nodes, const Eigen::MatrixXi& tetrahedra,
                      const Eigen::VectorXi& tags = {}) {
  if (nodes.cols() != 3 || tetrahedra.cols() != 4) {
    throw InputError(detail::text(
        "a mesh's arrays have ", nodes.cols(), " and ", tetrahedra.cols(),
        " columns. Give a row of 3 for each node and a row of 4 for each tetrahedron."));
  }
  Mesh mesh{.tetrahedron_tags = {tags.begin(), tags.end()}};
  for (Index i = 0; i < nodes.rows(); ++i)
    mesh.nodes.emplace_back(nodes(i, 0), nodes(i, 1), nodes(i, 2));
  for (Index e = 0; e < tetrahedra.rows(); ++e)
    mesh.tetrahedra.push_back(
        {tetrahedra(e, 0), tetrahedra(e, 1), tetrahedra(e, 2), tetrahedra(e, 3)});
  return detail::validated(std::move(mesh));
}

}  // namespace precordia
