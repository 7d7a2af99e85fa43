#pragma once

#include <concepts>
#include <cstddef>
#include <cstring>
#include <vector>

#include "precordia/linalg/detail/hypre_multigrid.hpp"

// hypre's public interface does not give the matrices of its levels, and its private header would
// put hundreds of names into users' programs. So CMake compiles that header by itself, and passes
// on only where three fields lie: see cmake/precordia-hypre-layout.c.

namespace precordia::detail {

/// For one release of hypre, the offsets in bytes of three fields of its hypre_ParAMGData.
struct HypreLayout {
  HYPRE_Int release = -1;
  std::size_t level_count = 0, matrices = 0, interpolations = 0;
};

#ifdef PRECORDIA_HYPRE_LAYOUT
inline constexpr HypreLayout hypre_layout{PRECORDIA_HYPRE_LAYOUT};
#else
inline constexpr HypreLayout hypre_layout{};
#endif

/// The levels that BoomerAMG has built. Level 0 is the matrix that it was given.
class HypreLevels {
 public:
  /// Whether the layout is known for the release of hypre that this program has loaded.
  [[nodiscard]] static bool are_readable() {
    HYPRE_Int major = 0, minor = 0, patch = 0, release = 0;
    HYPRE_VersionNumber(&major, &minor, &patch, &release);
    return release == hypre_layout.release;
  }

  /// It needs `are_readable()`, and `multigrid` must outlive it.
  explicit HypreLevels(const HypreMultigrid& multigrid) : multigrid_(multigrid) {}

  [[nodiscard]] int size() const { return field<HYPRE_Int>(hypre_layout.level_count); }

  /// Collective.
  [[nodiscard]] SparseMatrix matrix(int level) const {
    auto* const found = field<HYPRE_ParCSRMatrix*>(hypre_layout.matrices)[level];
    HYPRE_BigInt first = 0, last = 0, first_column = 0, last_column = 0;
    HYPRE_ParCSRMatrixGetLocalRange(found, &first, &last, &first_column, &last_column);
    const Layout rows(multigrid_.layout().comm(), static_cast<Index>(last - first + 1));
    return copy(found, rows, rows);
  }

  /// Collective. From `level`, whose rows are `coarse`, to the level before it.
  [[nodiscard]] SparseMatrix interpolation(int level, const Layout& fine,
                                           const Layout& coarse) const {
    return copy(field<HYPRE_ParCSRMatrix*>(hypre_layout.interpolations)[level - 1], fine, coarse);
  }

 private:
  template <std::regular Field>
  [[nodiscard]] Field field(std::size_t offset) const {
    Field value{};
    std::memcpy(static_cast<void*>(&value),
                reinterpret_cast<const std::byte*>(multigrid_.handle()) + offset, sizeof(Field));
    return value;
  }

  static SparseMatrix copy(HYPRE_ParCSRMatrix matrix, const Layout& rows, const Layout& columns) {
    const HypreOnHost on_host;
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

  const HypreMultigrid& multigrid_;
};

}  // namespace precordia::detail
