#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "precordia/cell/detail/equations/operations.hpp"

// The instructions of the interpreter. Each works on a row of values, one for each cell of a block,
// so that the cost of decoding it is shared by many cells.

namespace precordia::detail {

/// The cells in a block. Longer rows share the decoding more, and shorter ones fit the cache
/// better.
template <std::floating_point Real>
inline constexpr Index block_size = 1024 / sizeof(Real);

/// Where a row lies: among those of a block, or among those that all blocks share.
struct Operand {
  enum Area : std::uint32_t { shared, block };
  Area area = shared;
  std::uint32_t offset = 0;
};

template <std::floating_point Real>
struct Instruction {
  using Areas = std::array<Real*, 2>;
  /// `cells` is a whole number of batches.
  using Kernel = void (*)(const Instruction&, const Areas&, Index cells);

  Kernel kernel = nullptr;
  Operand result;
  std::array<Operand, 3> arguments{};

  static Real* row(const Areas& areas, Operand operand) {
    return areas[operand.area] + operand.offset;
  }
};

/// Bit k of `Constants` says that argument k is one value for all cells.
template <std::floating_point Real, Op Which, unsigned Constants>
[[gnu::flatten]] void operation_kernel(const Instruction<Real>& instruction,
                                       const typename Instruction<Real>::Areas& areas,
                                       Index cells) {
  const auto row = [&](int k) {
    return Instruction<Real>::row(areas, instruction.arguments[k < arity(Which) ? k : 0]);
  };
  const Real *const a = row(0), *const b = row(1), *const c = row(2);
  Real* const result = Instruction<Real>::row(areas, instruction.result);
  const Batch<Real> fixed_a(*a), fixed_b(*b), fixed_c(*c);
  // No row is read for an argument that is not used. A copy uses one.
  constexpr unsigned fixed = Constants | 7U << std::max(arity(Which), 1);
  const auto operate_at = [&](Index i) {
    operate<Which>((fixed & 1U) != 0 ? fixed_a : load(a + i),
                   (fixed & 2U) != 0 ? fixed_b : load(b + i),
                   (fixed & 4U) != 0 ? fixed_c : load(c + i))
        .store_aligned(result + i);
  };
  if constexpr (cost_of(Which) == 1) {
    if (cells == block_size<Real>) {
#pragma GCC unroll 16
      for (Index i = 0; i < block_size<Real>; i += lanes<Real>) operate_at(i);
      return;
    }
  }
  for (Index i = 0; i < cells; i += lanes<Real>) operate_at(i);
}

/// For the functions that are too rare to be worth a SIMD form.
template <std::floating_point Real, Op Which>
void scalar_kernel(const Instruction<Real>& instruction,
                   const typename Instruction<Real>::Areas& areas, Index cells) {
  const Real* const a = Instruction<Real>::row(areas, instruction.arguments[0]);
  Real* const result = Instruction<Real>::row(areas, instruction.result);
  for (Index i = 0; i < cells; ++i) result[i] = operate<Which>(a[i], a[i], a[i]);
}

/// Adds the first argument to the result. The second carries what rounding loses to the next time,
/// as Patch::add does.
template <std::floating_point Real>
void accumulation_kernel(const Instruction<Real>& instruction,
                         const typename Instruction<Real>::Areas& areas, Index cells) {
  const Real* const increment = Instruction<Real>::row(areas, instruction.arguments[0]);
  Real* const lost = Instruction<Real>::row(areas, instruction.arguments[1]);
  Real* const sum = Instruction<Real>::row(areas, instruction.result);
  for (Index i = 0; i < cells; i += lanes<Real>) {
    const Batch<Real> before = load(sum + i), wanted = load(increment + i) + load(lost + i);
    const Batch<Real> after = before + wanted;
    after.store_aligned(sum + i);
    (wanted - (after - before)).store_aligned(lost + i);
  }
}

/// Whether there is a kernel for an operation with these constant arguments. For the others, a
/// constant takes a whole row.
constexpr bool has_kernel(Op op, unsigned constants) {
  if (constants == 0) return true;
  if (op == Op::add) return constants == 2;
  if (op == Op::multiply) return constants == 1;
  if (op == Op::subtract || op == Op::divide) return constants == 1 || constants == 2;
  if (op == Op::add_multiply) return constants == 2 || constants == 4 || constants == 6;
  return op > Op::select && op < Op::interpolate &&
         (constants == 1 || constants == 4 || constants == 5);
}

/// With Op::input, it copies a row.
template <std::floating_point Real>
typename Instruction<Real>::Kernel kernel_for(Op op, unsigned constants) {
  using Kernel = typename Instruction<Real>::Kernel;
  constexpr std::size_t patterns = 7;
  constexpr auto kernel = []<Op Which, unsigned Constants>() -> Kernel {
    if constexpr (Which == Op::number || !has_kernel(Which, Constants)) {
      return nullptr;
    } else if constexpr (Which >= Op::sin && Which <= Op::atan) {
      return scalar_kernel<Real, Which>;
    } else {
      return operation_kernel<Real, Which, Constants>;
    }
  };
  static constexpr auto kernels = [kernel]<std::size_t... Code>(std::index_sequence<Code...>) {
    return std::array<Kernel, sizeof...(Code)> {
      kernel.template operator()<static_cast<Op>(Code / patterns), Code % patterns>()...
    };
  }(std::make_index_sequence<op_count * patterns>());
  return kernels[static_cast<std::size_t>(op) * patterns + constants];
}

}  // namespace precordia::detail
