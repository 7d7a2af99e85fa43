#pragma once

#include <optional>
#include <ranges>

#include "precordia/linalg/boomer_amg.hpp"
#include "precordia/linalg/detail/galerkin.hpp"
#include "precordia/linalg/detail/hypre_levels.hpp"
#include "precordia/linalg/detail/multigrid_cycle.hpp"
#include "precordia/linalg/solver.hpp"

namespace precordia {

/// The solver policy for any size and rank count: one V-cycle of algebraic multigrid.
///
/// The first levels are the meshes that the matrix's own was refined from, if there are any.
/// hypre's BoomerAMG builds the others. The cycle is run here, because hypre's takes one vector at
/// a time, in double precision, and lead fields and maps come in bundles. Where hypre's levels
/// cannot be read, this policy works as `BoomerAmg`.
class Amg {
 public:
  explicit Amg(const DistributedMatrix& matrix) {
    if (!detail::HypreLevels::are_readable()) {
      fallback_.emplace(matrix);
      return;
    }
    cycle_.add_level(matrix, nullptr);
    std::optional<DistributedMatrix> coarsest;
    for (const auto& level : matrix.pattern().hierarchy | std::views::reverse) {
      const DistributedMatrix& fine = coarsest ? *coarsest : matrix;
      if (fine.rows().size() <= detail::MultigridCycle::direct_limit) break;
      const DistributedMatrix interpolation = detail::interpolation_of(*level, fine.rows());
      coarsest = detail::galerkin_product(fine, *level);
      cycle_.add_level(*coarsest, &interpolation);
    }
    add_algebraic_levels(coarsest ? *coarsest : matrix, !coarsest);
  }

  Fields operator()(const Fields& residual) {
    return fallback_ ? (*fallback_)(residual) : cycle_(residual);
  }

 private:
  void add_algebraic_levels(const DistributedMatrix& matrix, bool finest) {
    constexpr Index limit = detail::MultigridCycle::direct_limit;
    if (matrix.rows().size() <= limit) return;
    const detail::HypreMultigrid multigrid(
        matrix, {.aggressive = finest, .coarsest_size = limit, .with_smoothers = false});
    const detail::HypreLevels levels(multigrid);
    detail::Layout fine = matrix.rows();
    for (int level = 1; level < levels.size(); ++level) {
      const DistributedMatrix coarse = levels.matrix(level);
      const DistributedMatrix interpolation = levels.interpolation(level, fine, coarse.rows());
      cycle_.add_level(coarse, &interpolation);
      fine = coarse.rows();
    }
  }

  detail::MultigridCycle cycle_;
  std::optional<BoomerAmg> fallback_;
};

}  // namespace precordia
