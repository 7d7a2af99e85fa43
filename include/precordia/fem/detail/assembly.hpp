#pragma once

#include <concepts>
#include <functional>

#include "precordia/fem/detail/element.hpp"
#include "precordia/fem/space.hpp"
#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia::detail {

/// Gives the tensor of a local element.
using TensorField = std::function<Tensor(Index)>;

/// Adds the owned rows of an element's matrix.
template <std::size_t Size>
void add_element(const LocalMesh& local, Index element, const ElementMatrix<Size>& block,
                 SparseMatrix& matrix) {
  const Pattern& pattern = matrix.pattern();
  std::array<Index, Size> unknowns{};
  std::ranges::copy(local.element(element), unknowns.begin());
  const Index owned = count(pattern.starts) - 1;
  for (std::size_t i = 0; i < Size; ++i) {
    if (unknowns[i] >= owned) continue;
    const Index start = pattern.starts[unknowns[i]];
    const Index* const columns = &pattern.columns[start];
    std::array<Index, Size> before{};  // found by halving without branches, all at once
    for (Index left = pattern.starts[unknowns[i] + 1] - start; left > 1; left -= left / 2) {
#pragma GCC unroll 10
      for (std::size_t j = 0; j < Size; ++j)
        before[j] += (left / 2) & -static_cast<Index>(columns[before[j] + left / 2] <= unknowns[j]);
    }
    double* const row = &matrix.values()[start];
#pragma GCC unroll 10
    for (std::size_t j = 0; j < Size; ++j) row[before[j]] += block[i][j];
  }
}

/// K[i,j] = integral of grad(phi_i) . D grad(phi_j).
inline SparseMatrix stiffness_matrix(const Space& space, const TensorField& conductivity) {
  const LocalMesh& local = local_of(space);
  SparseMatrix matrix(local.pattern);
  for (Index e = 0; e < count(local.elements); ++e) {
    const Tensor tensor = conductivity(e);
    if (tensor.values[0] == 0) continue;
    const Element element(local.points, local.corners(e));
    if (local.order == 1) {
      add_element(local, e, linear_stiffness(element, tensor), matrix);
    } else {
      add_element(local, e, quadratic_stiffness(element, tensor), matrix);
    }
  }
  return matrix;
}

struct ElementMass {
  double lumping = 0;  ///< the fraction of the element's matrix that is moved to its diagonal
  double density = 1;
};

template <std::size_t Size>
void add_masses(const LocalMesh& local, const std::function<ElementMass(Index)>& masses,
                SparseMatrix& matrix) {
  ElementMatrix<Size> consistent{};
  double trace = 0;
  for (int i = 0; i < local.element_size; ++i) {
    for (int j = 0; j < local.element_size; ++j) consistent[i][j] = unit_mass(local.order, i, j);
    trace += consistent[i][i];
  }
  ElementMatrix<Size> block{};
  for (Index e = 0; e < count(local.elements); ++e) {
    const auto [lumping, density] = masses(e);
    const double mass = density * std::abs(signed_volume(local.points, local.corners(e)));
    for (std::size_t i = 0; i < Size; ++i) {
      for (std::size_t j = 0; j < Size; ++j)
        block[i][j] = mass * consistent[i][j] * (1 - lumping + (i == j ? lumping / trace : 0));
    }
    add_element(local, e, block, matrix);
  }
}

/// M[i,j] = integral of density phi_i phi_j. Lumping scales the diagonal to keep the volume, as the
/// row sums of P2 elements are negative at the corners.
inline SparseMatrix mass_matrix(const Space& space,
                                const std::function<ElementMass(Index)>& masses) {
  const LocalMesh& local = local_of(space);
  SparseMatrix matrix(local.pattern);
  (local.order == 1 ? add_masses<4> : add_masses<10>)(local, masses, matrix);
  return matrix;
}

/// The diagonal of a wholly lumped mass matrix of linear elements.
inline Vector lumped_masses(const Space& space, const std::function<ElementMass(Index)>& masses) {
  const LocalMesh& local = local_of(space);
  Vector diagonal = Vector::Zero(count(local.points));
  for (Index e = 0; e < count(local.elements); ++e) {
    const double mass = masses(e).density * std::abs(signed_volume(local.points, local.corners(e)));
    for (const Index unknown : local.corners(e)) diagonal[unknown] += mass / 4;
  }
  return diagonal.head(local.layout().owned());
}

/// The integral of each owned shape function, so that volumes.dot(field) integrates a field.
inline Vector nodal_volumes(const Space& space) {
  const LocalMesh& local = local_of(space);
  Vector volumes = Vector::Zero(count(local.points));
  for (Index e = 0; e < count(local.elements); ++e) {
    const double volume = std::abs(signed_volume(local.points, local.corners(e)));
    const auto unknowns = local.element(e);
    for (int i = 0; i < local.element_size; ++i) {
      volumes[unknowns[i]] += volume * (local.order == 1 ? 0.25 : i < 4 ? -0.05 : 0.2);
    }
  }
  return volumes.head(local.layout().owned());
}

}  // namespace precordia::detail
