#pragma once

#include <map>
#include <memory>
#include <set>
#include <vector>

#include "precordia/fem/detail/assembly.hpp"
#include "precordia/fem/detail/dirichlet.hpp"
#include "precordia/mesh/detail/validation.hpp"
#include "precordia/mesh/length_unit.hpp"
#include "precordia/torso/detail/boundaries.hpp"
#include "precordia/torso/detail/joined_medium.hpp"
#include "precordia/torso/torso_solver.hpp"

namespace precordia::detail {

/// The conductivity of each tag in the mesh.
inline std::map<int, double> torso_conductivities(const Mesh& mesh, const TorsoParams& params) {
  const std::set<int> present(mesh.tetrahedron_tags.begin(), mesh.tetrahedron_tags.end());
  std::map<int, double> table;
  if (const double* uniform = std::get_if<double>(&params.conductivity)) {
    require_positive(*uniform, "torso.conductivity", "S/m");
    for (const int tag : present) table[tag] = *uniform;
    return table;
  }
  table = std::get<std::map<int, double>>(params.conductivity);
  for (const int tag : present) {
    if (table.contains(tag)) continue;
    throw InputError(text(mesh.name, ": tag ", tag,
                          " has no conductivity. Give torso.conductivity a value for each of ",
                          listed(present), ", or one number."));
  }
  for (const auto& [tag, value] : table) {
    require_tag(mesh, present, tag, "tetrahedron", "torso.conductivity");
    require_positive(value, text("torso.conductivity of tag ", tag), "S/m");
  }
  return table;
}

/// Laplace's equation in the torso, div(sigma grad u) = 0, with the potential given on the cavity
/// and no current through the skin. OneWayTorso and TwoWayTorso share it, and its public functions.
class PassiveTorso {
 public:
  PassiveTorso(const Mesh& input, const TorsoParams& params, const Communicator& comm,
               SolverFactory solver)
      : PassiveTorso(validated(input), params, comm, solver, 0) {}

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] const Surface& cavity() const { return boundaries_.cavity; }
  [[nodiscard]] const Surface& skin() const { return boundaries_.skin; }
  [[nodiscard]] Fields solve(const Fields& given) { return problem_->solve(given); }
  [[nodiscard]] Fields transposed(const Fields& weights) const {
    return problem_->transposed(weights);
  }

 protected:
  /// The heart alone, or the heart with this torso as its load.
  [[nodiscard]] Medium make_medium(SparseMatrix bulk, const Interface& interface,
                                   bool loaded) const {
    return loaded ? joined_medium(std::move(bulk), problem_, cavity(), interface, solver_, limits_)
                  : insulated_medium(std::move(bulk), solver_, limits_);
  }

 private:
  PassiveTorso(const Mesh& mesh, const TorsoParams& params, const Communicator& comm,
               SolverFactory solver, int /*validated*/)
      : space_(mesh, params.order, comm), solver_(solver), limits_(params.solver) {
    require_volume(mesh, "a torso");
    if (const auto doubt = doubt_about_unit(mesh, torso_size)) comm.warn(*doubt);
    validate(limits_);
    if (limits_.tolerance > loosest_tolerance) {
      comm.warn(text("solver.tolerance is ", limits_.tolerance,
                     ", so the potentials will be inexact. Give at most ", loosest_tolerance, "."));
    }
    const std::map<int, double> sigma = torso_conductivities(mesh, params);
    boundaries_ = torso_boundaries(mesh, space_.boundary(), params.interface);
    require_connected(mesh);
    const LocalMesh& local = local_of(space_);
    Vector fixed = Vector::Zero(local.layout().owned());
    for (const Index unknown : cavity().unknowns) {
      if (local.layout().owns(unknown)) fixed[unknown - local.layout().first()] = 1;
    }
    const auto tensor = [&](Index e) {
      return Tensor::isotropic(sigma.at(mesh.tetrahedron_tags[local.elements[e]]));
    };
    problem_ = std::make_shared<DirichletProblem>(stiffness_matrix(space_, tensor), fixed, solver,
                                                  limits_, "the torso");
  }

  /// A piece of the mesh that does not touch the heart has no defined potential.
  void require_connected(const Mesh& mesh) const {
    const std::vector<Index> piece = connected_parts(count(mesh.nodes), mesh.tetrahedra);
    std::set<Index> reached;
    for (const Triangle& t : cavity().triangles) reached.insert(piece[cavity().numbers[t[0]]]);
    for (const Tetrahedron& t : mesh.tetrahedra) {
      if (reached.contains(piece[t[0]])) continue;
      throw InputError(text(mesh.name, ": the piece at ", mesh.nodes[t[0]],
                            " does not touch the heart. Join it to the rest by shared nodes, or "
                            "add its surface to torso.interface."));
    }
  }

  Space space_;
  SolverFactory solver_;
  Convergence limits_;
  TorsoBoundaries boundaries_;
  std::shared_ptr<DirichletProblem> problem_;
};

}  // namespace precordia::detail
