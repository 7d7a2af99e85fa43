#pragma once

#include <HYPRE.h>
#include <HYPRE_IJ_mv.h>
#include <HYPRE_parcsr_ls.h>

#include <cmath>
#include <concepts>
#include <memory>
#include <numeric>
#include <type_traits>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia::detail {

/// Keeps hypre in host memory while it lives, and then restores the host program's choice. A hypre
/// that was built for a GPU would otherwise take our arrays for device memory.
class HypreOnHost {
 public:
  HypreOnHost() {
#if HYPRE_RELEASE_NUMBER >= 22600  // an older one may not be able to tell its settings
    HYPRE_GetMemoryLocation(&memory_);
    HYPRE_GetExecutionPolicy(&execution_);
#endif
    HYPRE_SetMemoryLocation(HYPRE_MEMORY_HOST);
    HYPRE_SetExecutionPolicy(HYPRE_EXEC_HOST);
  }
  HypreOnHost(const HypreOnHost&) = delete;
  HypreOnHost& operator=(const HypreOnHost&) = delete;
  ~HypreOnHost() {
    HYPRE_SetMemoryLocation(memory_);
    HYPRE_SetExecutionPolicy(execution_);
  }

 private:
  HYPRE_MemoryLocation memory_ = HYPRE_MEMORY_HOST;
  HYPRE_ExecutionPolicy execution_ = HYPRE_EXEC_HOST;
};

/// hypre's BoomerAMG for a copy of one matrix, through hypre's public interface.
class HypreMultigrid {
 public:
  struct Settings {
    /// Coarsens the first level aggressively: a few more iterations, each far cheaper.
    bool aggressive = true;
    Index coarsest_size = 100;
    /// Without it only the levels are built, and `cycle` must not be called.
    bool with_smoothers = true;
  };

  /// Collective.
  HypreMultigrid(const SparseMatrix& matrix, const Settings& settings)
      : layout_(matrix.rows()), rows_(layout_.owned()) {
    const HypreOnHost on_host;
    HYPRE_ClearAllErrors();
    std::iota(rows_.begin(), rows_.end(), layout_.first());
    matrix_ = copy(matrix);
    right_side_ = zero_vector();
    solution_ = zero_vector();
    HYPRE_Solver amg = nullptr;
    HYPRE_BoomerAMGCreate(&amg);
    solver_.reset(amg);
    HYPRE_BoomerAMGSetCoarsenType(amg, hmis_coarsening);
    HYPRE_BoomerAMGSetInterpType(amg, extended_i_interpolation);
    HYPRE_BoomerAMGSetPMaxElmts(amg, 4);
    HYPRE_BoomerAMGSetStrongThreshold(amg, 0.25);
    HYPRE_BoomerAMGSetAggNumLevels(amg, settings.aggressive ? 1 : 0);
    HYPRE_BoomerAMGSetAggPMaxElmts(amg, 4);
    HYPRE_BoomerAMGSetMaxCoarseSize(amg, settings.coarsest_size);
    if (settings.with_smoothers) {
      HYPRE_BoomerAMGSetRelaxType(amg, symmetric_gauss_seidel);
      HYPRE_BoomerAMGSetMaxIter(amg, 1);
      HYPRE_BoomerAMGSetTol(amg, 0);
    } else {
      HYPRE_BoomerAMGSetCycleRelaxType(amg, jacobi, coarsest_level);  // it factorises nothing
    }
    const HYPRE_Int status =
        HYPRE_BoomerAMGSetup(amg, parallel(matrix_), parallel(right_side_), parallel(solution_));
    if (maximum(layout_.comm(), status) != 0) {
      throw Error(text("hypre could not set up multigrid for ", layout_.size(),
                       " unknowns. Check the mesh for flat elements and the machine for memory."));
    }
  }

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] HYPRE_Solver handle() const { return solver_.get(); }

  /// Collective. One symmetric V-cycle, from a zero start.
  [[nodiscard]] Vector cycle(Vector values) {
    const HypreOnHost on_host;
    if (!rows_.empty())
      HYPRE_IJVectorSetValues(right_side_.get(), layout_.owned(), rows_.data(), values.data());
    HYPRE_ParVectorSetConstantValues(parallel(solution_), 0);
    HYPRE_BoomerAMGSolve(handle(), parallel(matrix_), parallel(right_side_), parallel(solution_));
    if (!rows_.empty())
      HYPRE_IJVectorGetValues(solution_.get(), layout_.owned(), rows_.data(), values.data());
    return values;
  }

 private:
  // hypre's numbers for its methods.
  static constexpr HYPRE_Int hmis_coarsening = 10, extended_i_interpolation = 6;
  static constexpr HYPRE_Int jacobi = 0, symmetric_gauss_seidel = 8, coarsest_level = 3;

  template <std::regular Handle, HYPRE_Int (*Destroy)(Handle)>
  struct Release {
    void operator()(Handle handle) const {
      int ended = 0;  // a host may end MPI before its model goes, and hypre would then abort
      MPI_Finalized(&ended);
      if (ended == 0) Destroy(handle);
    }
  };
  template <std::regular Handle, HYPRE_Int (*Destroy)(Handle)>
  using Owner = std::unique_ptr<std::remove_pointer_t<Handle>, Release<Handle, Destroy>>;
  using OwnedMatrix = Owner<HYPRE_IJMatrix, HYPRE_IJMatrixDestroy>;
  using OwnedVector = Owner<HYPRE_IJVector, HYPRE_IJVectorDestroy>;

  static HYPRE_ParCSRMatrix parallel(const OwnedMatrix& matrix) {
    void* object = nullptr;
    HYPRE_IJMatrixGetObject(matrix.get(), &object);
    return static_cast<HYPRE_ParCSRMatrix>(object);
  }
  static HYPRE_ParVector parallel(const OwnedVector& vector) {
    void* object = nullptr;
    HYPRE_IJVectorGetObject(vector.get(), &object);
    return static_cast<HYPRE_ParVector>(object);
  }

  [[nodiscard]] Index last_row() const { return layout_.first() + layout_.owned() - 1; }

  [[nodiscard]] OwnedVector zero_vector() const {
    HYPRE_IJVector made = nullptr;
    HYPRE_IJVectorCreate(layout_.comm().handle(), layout_.first(), last_row(), &made);
    HYPRE_IJVectorSetObjectType(made, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(made);
    HYPRE_IJVectorAssemble(made);
    return OwnedVector(made);
  }

  /// Leaves out the entries that are zero, or only rounding errors beside their diagonal.
  [[nodiscard]] OwnedMatrix copy(const SparseMatrix& matrix) const {
    const Vector diagonal = matrix.diagonal();
    std::vector<HYPRE_Int> sizes(rows_.size());
    std::vector<HYPRE_Int> inside(rows_.size() + 1);
    std::vector<HYPRE_Int> outside(rows_.size() + 1);
    std::vector<HYPRE_BigInt> columns;
    std::vector<double> values;
    columns.reserve(matrix.values().size());
    values.reserve(matrix.values().size());
    matrix.for_each([&](Index row, Index column, double value) {
      if (std::abs(value) <= negligible_entry * diagonal[row]) return;
      ++sizes[row];
      ++(column < layout_.owned() ? inside : outside)[row];
      columns.push_back(matrix.halo().global(column));
      values.push_back(value);
    });
    HYPRE_IJMatrix made = nullptr;
    HYPRE_IJMatrixCreate(layout_.comm().handle(), layout_.first(), last_row(), layout_.first(),
                         last_row(), &made);
    HYPRE_IJMatrixSetObjectType(made, HYPRE_PARCSR);
    HYPRE_IJMatrixSetDiagOffdSizes(made, inside.data(), outside.data());
    HYPRE_IJMatrixInitialize(made);
    if (!rows_.empty()) {
      HYPRE_IJMatrixSetValues(made, layout_.owned(), sizes.data(), rows_.data(), columns.data(),
                              values.data());
    }
    HYPRE_IJMatrixAssemble(made);
    return OwnedMatrix(made);
  }

  Layout layout_;
  std::vector<HYPRE_BigInt> rows_;
  OwnedMatrix matrix_;
  OwnedVector right_side_, solution_;
  Owner<HYPRE_Solver, HYPRE_BoomerAMGDestroy> solver_;
};

}  // namespace precordia::detail
