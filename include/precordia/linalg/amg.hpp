#pragma once

#include <HYPRE.h>
#include <HYPRE_IJ_mv.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_ls.h>

#include <memory>
#include <numeric>
#include <optional>
#include <ranges>
#include <type_traits>
#include <vector>

#include "precordia/linalg/detail/galerkin.hpp"
#include "precordia/linalg/detail/multigrid_cycle.hpp"
#include "precordia/linalg/solver.hpp"

namespace precordia {

/// The solver policy for any size and rank count: one V-cycle of algebraic multigrid.
///
/// The first levels are the meshes that the matrix's own was refined from, if there are any.
/// hypre's BoomerAMG builds the others. The cycle is run here, because hypre's takes one vector at
/// a time, in double precision, and lead fields and maps come in bundles.
class Amg {
 public:
  explicit Amg(const DistributedMatrix& matrix) {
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

  Fields operator()(const Fields& residual) { return cycle_(residual); }

 private:
  /// On the `finest` matrix it coarsens aggressively: a few more iterations, each far cheaper.
  void add_algebraic_levels(const DistributedMatrix& matrix, bool finest) {
    const detail::Layout& layout = matrix.rows();
    if (layout.size() <= detail::MultigridCycle::direct_limit) return;

    HYPRE_ClearAllErrors();
    const OwnedMatrix fine = copy(matrix);
    const OwnedVector right_side = vector(layout);
    const OwnedVector solution = vector(layout);
    HYPRE_Solver amg = nullptr;
    HYPRE_BoomerAMGCreate(&amg);
    const Owner<HYPRE_Solver, HYPRE_BoomerAMGDestroy> owner(amg);
    HYPRE_BoomerAMGSetCoarsenType(amg, 10);  // HMIS
    HYPRE_BoomerAMGSetInterpType(amg, 6);    // extended+i
    HYPRE_BoomerAMGSetPMaxElmts(amg, 4);
    HYPRE_BoomerAMGSetStrongThreshold(amg, 0.25);
    HYPRE_BoomerAMGSetAggNumLevels(amg, finest ? 1 : 0);
    HYPRE_BoomerAMGSetAggPMaxElmts(amg, 4);
    HYPRE_BoomerAMGSetMaxCoarseSize(amg, detail::MultigridCycle::direct_limit);
    HYPRE_BoomerAMGSetCycleRelaxType(amg, 0, 3);  // so that hypre factorises nothing
    const HYPRE_Int status =
        HYPRE_BoomerAMGSetup(amg, parallel(fine), parallel(right_side), parallel(solution));
    if (detail::maximum(layout.comm(), status) != 0) {
      throw Error(
          detail::text("hypre could not set up multigrid for ", layout.size(),
                       " unknowns. Check the mesh for flat elements and the machine for memory."));
    }

    auto* const hierarchy = reinterpret_cast<hypre_ParAMGData*>(amg);
    detail::Layout rows = layout;
    for (HYPRE_Int level = 1; level < hypre_ParAMGDataNumLevels(hierarchy); ++level) {
      hypre_ParCSRMatrix* const coarse = hypre_ParAMGDataAArray(hierarchy)[level];
      const detail::Layout columns(layout.comm(), hypre_ParCSRMatrixNumRows(coarse));
      const DistributedMatrix interpolation =
          fetch(hypre_ParAMGDataPArray(hierarchy)[level - 1], rows, columns);
      cycle_.add_level(fetch(coarse, columns, columns), &interpolation);
      rows = columns;
    }
  }

  template <std::regular Handle, HYPRE_Int (*Destroy)(Handle)>
  struct Release {
    void operator()(Handle handle) const { Destroy(handle); }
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

  static OwnedVector vector(const detail::Layout& layout) {
    HYPRE_IJVector made = nullptr;
    HYPRE_IJVectorCreate(layout.comm().handle(), layout.first(),
                         layout.first() + layout.owned() - 1, &made);
    HYPRE_IJVectorSetObjectType(made, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(made);
    HYPRE_IJVectorAssemble(made);
    return OwnedVector(made);
  }

  /// Copies the entries that are not zero, or rounding errors beside their diagonal.
  static OwnedMatrix copy(const DistributedMatrix& matrix) {
    const detail::Layout& layout = matrix.rows();
    std::vector<HYPRE_BigInt> rows(layout.owned());
    std::iota(rows.begin(), rows.end(), layout.first());
    const Vector diagonal = matrix.diagonal();
    std::vector<HYPRE_Int> sizes(rows.size());
    std::vector<HYPRE_Int> inside(rows.size() + 1);
    std::vector<HYPRE_Int> outside(rows.size() + 1);
    std::vector<HYPRE_BigInt> columns;
    std::vector<double> values;
    columns.reserve(matrix.values().size());
    values.reserve(matrix.values().size());
    matrix.for_each([&](Index row, Index column, double value) {
      if (std::abs(value) <= detail::negligible_entry * diagonal[row]) return;
      ++sizes[row];
      ++(column < layout.owned() ? inside : outside)[row];
      columns.push_back(matrix.halo().global(column));
      values.push_back(value);
    });
    const Index last = layout.first() + layout.owned() - 1;
    HYPRE_IJMatrix made = nullptr;
    HYPRE_IJMatrixCreate(layout.comm().handle(), layout.first(), last, layout.first(), last, &made);
    HYPRE_IJMatrixSetObjectType(made, HYPRE_PARCSR);
    HYPRE_IJMatrixSetDiagOffdSizes(made, inside.data(), outside.data());
    HYPRE_IJMatrixInitialize(made);
    if (!rows.empty())
      HYPRE_IJMatrixSetValues(made, layout.owned(), sizes.data(), rows.data(), columns.data(),
                              values.data());
    HYPRE_IJMatrixAssemble(made);
    return OwnedMatrix(made);
  }

  static DistributedMatrix fetch(HYPRE_ParCSRMatrix matrix, const detail::Layout& rows,
                                 const detail::Layout& columns) {
    std::vector<Entry> entries;
    for (Index row = rows.first(); row < rows.first() + rows.owned(); ++row) {
      HYPRE_Int size = 0;
      HYPRE_BigInt* numbers = nullptr;
      double* values = nullptr;
      HYPRE_ParCSRMatrixGetRow(matrix, row, &size, &numbers, &values);
      for (HYPRE_Int k = 0; k < size; ++k)
        entries.push_back({row, static_cast<Index>(numbers[k]), values[k]});
      HYPRE_ParCSRMatrixRestoreRow(matrix, row, &size, &numbers, &values);
    }
    return {rows, columns, entries};
  }

  detail::MultigridCycle cycle_;
};

}  // namespace precordia
