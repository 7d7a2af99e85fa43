#pragma once

#include <memory>

#include "precordia/linalg/detail/hypre_multigrid.hpp"
#include "precordia/linalg/solver.hpp"

namespace precordia {

/// The solver policy that uses only hypre's public interface: one V-cycle of BoomerAMG, on any
/// number of ranks. It takes one vector at a time, in double precision, so it is slower than `Amg`.
class BoomerAmg {
 public:
  explicit BoomerAmg(const DistributedMatrix& matrix)
      : multigrid_(
            std::make_shared<detail::HypreMultigrid>(matrix, detail::HypreMultigrid::Settings{})) {}

  Fields operator()(const Fields& residual) {
    const detail::PerColumn squares = detail::dots(multigrid_->layout().comm(), residual, residual);
    Fields result(residual.rows(), residual.width());
    for (int j = 0; j < residual.width(); ++j) {
      // A bundle that is not full has columns of zeros.
      if (squares[j] != 0) result.set_column(j, multigrid_->cycle(residual.column(j)));
    }
    return result;
  }

 private:
  std::shared_ptr<detail::HypreMultigrid> multigrid_;  // a cycle leaves nothing in it for the next
};

}  // namespace precordia
