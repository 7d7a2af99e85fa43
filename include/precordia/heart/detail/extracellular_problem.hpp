#pragma once

#include <array>
#include <functional>
#include <optional>
#include <utility>

#include "precordia/fem/detail/assembly.hpp"
#include "precordia/fem/medium.hpp"
#include "precordia/linalg/amg.hpp"

namespace precordia::detail {

inline void add_solve(SolveCount& solves, int iterations) {
  ++solves.count;
  solves.iterations += iterations;
}

/// Recovers u_e from Vm:
///   div((Di + De) grad u_e) = -div(Di grad Vm),  with zero mean over the myocardium.
/// The heart is insulated unless it has been embedded in another medium.
class ExtracellularProblem {
 public:
  ExtracellularProblem(const Space& space, const TensorField& intra, const TensorField& extra)
      : ExtracellularProblem(space, stiffness_matrices<2>(space, {intra, extra})) {}

  void embed(const MediumFactory& factory) {
    if (!bulk_)
      throw Error("this heart already lies in a medium. Embed it once, before it advances.");
    medium_ = factory(*std::exchange(bulk_, {}));
  }

  [[nodiscard]] const Medium& medium() {
    if (bulk_)
      embed([](SparseMatrix bulk) {
        return insulated_medium(std::move(bulk), make_solver<Amg>, {});
      });
    return medium_;
  }

  /// K_i.
  [[nodiscard]] const SparseMatrix& intracellular() const { return intra_; }

  /// -K_i times each field. Its first value is taken away before, so that a uniform field gives
  /// exactly zero.
  [[nodiscard]] Fields source_of(Fields fields) const {
    PerColumn level{};
    if (intra_.rows().owns(0)) std::copy_n(fields.row(0), fields.width(), level.begin());
    reduce(comm_, level, MPI_SUM);
    each_value(fields, [&level](Index, int j, double& value) { value = level[j] - value; });
    return intra_ * fields;
  }

  /// Sets where the next single solve starts from, in all the medium's unknowns.
  void suggest(Fields potential) { guesses_(potential.rows(), 1) = std::move(potential); }

  [[nodiscard]] Fields solve(const Fields& vm) {
    Fields potential = solve_medium(source_of(vm), guesses_(medium().size, vm.width()),
                                    "the extracellular potential");
    PerColumn mean{};
    each_value(potential,
               [&](Index i, int j, double& value) { mean[j] += volume_fractions_[i] * value; });
    reduce(comm_, mean, MPI_SUM);
    each_value(potential, [&mean](Index, int j, double& value) { value -= mean[j]; });
    return potential;
  }

  /// The transpose of solve: w . solve(vm) equals transposed(w) . vm.
  [[nodiscard]] Fields transposed(Fields weights) {
    return source_of(reciprocal_potential(std::move(weights)));
  }

  /// The potential that the weights give if they are fed in as currents.
  [[nodiscard]] Fields reciprocal_potential(Fields weights) {
    PerColumn total{};
    each_value(weights, [&total](Index, int j, double& value) { total[j] += value; });
    reduce(comm_, total, MPI_SUM);
    each_value(weights,
               [&](Index i, int j, double& value) { value -= volume_fractions_[i] * total[j]; });
    Fields response(medium().size, weights.width());
    return solve_medium(std::move(weights), response, "the lead fields");
  }

  SolveCount solves;

 private:
  ExtracellularProblem(const Space& space, std::array<SparseMatrix, 2> intra_and_extra)
      : comm_(space.communicator()),
        intra_(std::move(intra_and_extra[0])),
        bulk_(std::move(intra_and_extra[1])),
        volume_fractions_(nodal_volumes(space)) {
    bulk_->values() += intra_.values();
    volume_fractions_ /= sum(comm_, volume_fractions_.sum());
  }

  static void each_value(Fields& fields, const std::invocable<Index, int, double&> auto& visit) {
    for (Index i = 0, rows = fields.rows(); i < rows; ++i) {
      for (int j = 0; j < fields.width(); ++j) visit(i, j, fields.row(i)[j]);
    }
  }

  /// Returns the heart's part of the solution.
  Fields solve_medium(Fields load, Fields& x, std::string_view name) {
    const Medium& m = medium();
    load = load.slice(0, m.size);
    add_solve(solves, conjugate_gradients(comm_, m.matrix, m.preconditioner, std::move(load), x,
                                          m.limits, name));
    return x.slice(0, intra_.rows().owned());
  }

  Communicator comm_;
  SparseMatrix intra_;
  std::optional<SparseMatrix> bulk_;  // until the medium takes it
  Vector volume_fractions_;
  Medium medium_;
  Guesses guesses_;
};

}  // namespace precordia::detail
