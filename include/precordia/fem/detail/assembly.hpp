#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <functional>
#include <span>
#include <utility>

#include "precordia/fem/detail/element.hpp"
#include "precordia/fem/space.hpp"
#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia::detail {

/// Gives the tensor of a local element.
using TensorField = std::function<Tensor(Index)>;

/// Adds the owned rows of an element's blocks, each to its matrix of the local pattern.
template <std::size_t Size, std::size_t Count>
void add_element(const LocalMesh& local, Index element,
                 const std::array<ElementMatrix<Size>, Count>& blocks,
                 std::span<SparseMatrix, Count> matrices) {
  const Pattern& pattern = *local.pattern;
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
    for (std::size_t m = 0; m < Count; ++m) {
      double* const row = &matrices[m].values()[start];
#pragma GCC unroll 10
      for (std::size_t j = 0; j < Size; ++j) row[before[j]] += blocks[m][i][j];
    }
  }
}

/// K[i,j] = integral of grad(phi_i) . D grad(phi_j), for several fields D in one pass.
template <std::size_t Count>
std::array<SparseMatrix, Count> stiffness_matrices(const Space& space,
                                                   const std::array<TensorField, Count>& fields) {
  const auto for_all = [](const auto& make) {
    return [&]<std::size_t... M>(std::index_sequence<M...>) {
      return std::array<decltype(make(0)), Count>{make(M)...};
    }(std::make_index_sequence<Count>());
  };
  const LocalMesh& local = local_of(space);
  auto matrices = for_all([&local](std::size_t) { return SparseMatrix(local.pattern); });
  for (Index e = 0; e < count(local.elements); ++e) {
    const auto tensors = for_all([&](std::size_t m) { return fields[m](e); });
    if (std::ranges::all_of(tensors, [](const Tensor& t) { return t.values[0] == 0; })) continue;
    const Element element(local.points, local.corners(e));
    const auto add = [&](const auto& stiffness) {
      add_element(local, e, for_all([&](std::size_t m) { return stiffness(element, tensors[m]); }),
                  std::span(matrices));
    };
    local.order == 1 ? add(linear_stiffness) : add(quadratic_stiffness);
  }
  return matrices;
}

inline SparseMatrix stiffness_matrix(const Space& space, const TensorField& conductivity) {
  return std::move(stiffness_matrices<1>(space, {conductivity})[0]);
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
    add_element<Size, 1>(local, e, {block}, std::span<SparseMatrix, 1>(&matrix, 1));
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
