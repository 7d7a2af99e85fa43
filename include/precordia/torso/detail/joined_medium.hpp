#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "precordia/fem/detail/dirichlet.hpp"
#include "precordia/fem/medium.hpp"
#include "precordia/torso/detail/joined_matrix.hpp"
#include "precordia/transfer/interface.hpp"

namespace precordia::detail {

/// The patch of heart that a node of the cavity averages over. The moments are those of the
/// transfer's absolute weights, about the node.
struct TransferPatch {
  double area = 0;  ///< of the node's own part of the cavity
  double weight = 0;
  Point first_moment = Point::Zero();
  double second_moment = 0;

  /// The square of the patch's spread.
  double variance() const { return second_moment / weight - (first_moment / weight).squaredNorm(); }
};

/// The patch of each node of the cavity.
inline std::vector<TransferPatch> transfer_patches(const Surface& cavity,
                                                   const Interface& interface) {
  std::vector<TransferPatch> patches(cavity.nodes.size());
  for (const Triangle& t : cavity.linear_triangles()) {
    for (const Index node : t) patches[node].area += area_vector(cavity.nodes, t).norm() / 3;
  }
  for (const Entry& w : interface.weights) {
    const Point offset = interface.heart.nodes[w.column] - cavity.nodes[w.row];
    patches[w.row].weight += std::abs(w.value);
    patches[w.row].first_moment += std::abs(w.value) * offset;
    patches[w.row].second_moment += std::abs(w.value) * offset.squaredNorm();
  }
  return patches;
}

/// The matrix on which multigrid is built for a heart in a torso: both stiffness matrices, and a
/// penalty on the jump in potential between the cavity's nodes and the heart's.
///
/// The true matrix eliminates the cavity's nodes, which couples each node of a fine heart to
/// hundreds of others. A penalty keeps the rows short. If it is too small, it lets the potential
/// jump; if too large, it short-circuits the patch of heart that a node averages over. The two
/// errors balance near half the conductance sigma * area / spread, which makes the iteration count
/// insensitive to the ratio of the mesh sizes.
inline SparseMatrix penalty_coupled_matrix(const SparseMatrix& bulk, const SparseMatrix& torso,
                                           const Surface& cavity, const Interface& interface) {
  const Layout& torso_rows = torso.rows();
  const JoinedLayout rows(bulk.rows(), torso_rows);
  std::vector<Entry> entries;
  entries.reserve(torso.values().size() + 4 * interface.matrix->values().size());
  torso.for_each([&](Index row, Index column, double value) {
    entries.push_back({rows.from_torso(torso_rows.first() + row),
                       rows.from_torso(torso.halo().global(column)), value});
  });

  // Where the meshes conform a patch is one node, with no spread. This keeps its penalty finite.
  constexpr double least_relative_variance = 1e-5;
  const std::vector<TransferPatch> patches = transfer_patches(cavity, interface);
  const Vector diagonal = torso.diagonal();
  for (const Entry& w : interface.weights) {
    const Index unknown = cavity.unknowns[w.row];
    if (!torso_rows.owns(unknown)) continue;
    const TransferPatch& patch = patches[w.row];
    const double relative_variance =
        std::max(patch.variance() / patch.area, least_relative_variance);
    // A boundary node's diagonal is 2 to 3 times sigma sqrt(area).
    const double conductance =
        diagonal[unknown - torso_rows.first()] / 5 / std::sqrt(relative_variance);
    const double penalty = conductance * std::abs(w.value) / patch.weight;
    const Index a = rows.from_torso(unknown);
    const Index b = rows.from_heart(interface.heart.unknowns[w.column]);
    entries.insert(entries.end(),
                   {{a, a, penalty}, {b, b, penalty}, {a, b, -penalty}, {b, a, -penalty}});
  }
  const SparseMatrix rest(rows.all, rows.all, std::exchange(entries, {}));
  return with_bulk(rest, bulk, rows);
}

/// A heart and a torso as one conductor, with the matrix K_i + K_e + Q' K_T Q. Q takes the heart's
/// unknowns and the torso's others to all the torso's, with the transfer on the cavity. The torso's
/// unknowns follow the heart's, and those of the cavity stay zero.
inline Medium joined_medium(SparseMatrix bulk, const std::shared_ptr<const DirichletProblem>& torso,
                            const Surface& cavity, const Interface& interface, SolverFactory solver,
                            const Convergence& limits) {
  const Index others = torso->stiffness().rows().owned();
  Medium medium{.size = bulk.rows().owned() + others, .limits = limits};
  medium.preconditioner =
      [cycle = solver(earthed(penalty_coupled_matrix(bulk, torso->stiffness(), cavity, interface))),
       torso, others](const Fields& r) {
        Fields z = cycle(r);
        z.scale(torso->free(), z.rows() - others);
        return z;
      };
  medium.matrix = [heart = std::move(bulk), forward = interface.matrix, back = interface.transpose,
                   torso, others](const Fields& x) {
    const Index first = x.rows() - others;
    Fields potential = *forward * x;
    potential.add(x.slice(first, others));
    Fields current = torso->stiffness() * potential;
    Fields y(x.rows(), x.width());
    heart.add_product(x, y);
    back->add_product(current, y);
    current.scale(torso->free());
    y.add(current, first);
    return y;
  };
  return medium;
}

}  // namespace precordia::detail
