#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <type_traits>
#include <utility>

#include "precordia/cell/model_math.hpp"

namespace precordia::detail {

/// What a node of a Graph does. A comparison gives 1 or 0, and `select` tests for 0.
enum class Op : std::uint8_t {
  // clang-format off
  number, input,
  exp, expm1, x_over_expm1, log, sqrt, abs, floor, tanh, sin, cos, tan, asin, acos, atan,
  add, subtract, multiply, divide, pow, min, max, less, less_equal, equal,
  select,
  // The interpreter fuses the others into these.
  multiply_add, multiply_subtract, subtract_product, multiply_twice, add_multiply, subtract_multiply,
  interpolate
  // clang-format on
};

inline constexpr std::size_t op_count = static_cast<std::size_t>(Op::interpolate) + 1;

constexpr int arity(Op op) { return op < Op::exp ? 0 : op < Op::add ? 1 : op < Op::select ? 2 : 3; }

constexpr bool is_comparison(Op op) { return op >= Op::less && op <= Op::equal; }

/// A rough cost, in additions.
constexpr int cost_of(Op op) {
  if (op == Op::divide || op == Op::sqrt) return 4;
  if (op == Op::abs || op == Op::floor) return 1;
  return arity(op) == 0 ? 0 : arity(op) == 1 || op == Op::pow ? 20 : 1;
}

/// As C++ spells it, for the operations up to `equal`.
constexpr std::string_view spelling_of(Op op) {
  constexpr std::array<std::string_view, op_count> spellings{
      "",     "",    "exp", "expm1", "x_over_expm1", "log",  "sqrt", "abs", "floor",
      "tanh", "sin", "cos", "tan",   "asin",         "acos", "atan", "+",   "-",
      "*",    "/",   "pow", "min",   "max",          "<",    "<=",   "=="};
  return spellings[static_cast<std::size_t>(op)];
}

/// One operation on numbers or batches. It ignores the arguments that it does not take.
template <Op Which, Number T>
T operate(const T& a, [[maybe_unused]] const T& b, [[maybe_unused]] const T& c) {
  using namespace math;
  // clang-format off
  if constexpr (Which == Op::exp) return exp(a);
  else if constexpr (Which == Op::expm1) return expm1(a);
  else if constexpr (Which == Op::x_over_expm1) return x_over_expm1(a);
  else if constexpr (Which == Op::log) return log(a);
  else if constexpr (Which == Op::sqrt) return sqrt(a);
  else if constexpr (Which == Op::abs) return abs(a);
  else if constexpr (Which == Op::floor) return floor(a);
  else if constexpr (Which == Op::tanh) return tanh(a);
  else if constexpr (Which == Op::sin) return sin(a);
  else if constexpr (Which == Op::cos) return cos(a);
  else if constexpr (Which == Op::tan) return tan(a);
  else if constexpr (Which == Op::asin) return asin(a);
  else if constexpr (Which == Op::acos) return acos(a);
  else if constexpr (Which == Op::atan) return atan(a);
  else if constexpr (Which == Op::add) return a + b;
  else if constexpr (Which == Op::subtract) return a - b;
  else if constexpr (Which == Op::multiply) return a * b;
  else if constexpr (Which == Op::divide) return a / b;
  else if constexpr (Which == Op::pow) return pow(a, b);
  else if constexpr (Which == Op::min) return min(a, b);
  else if constexpr (Which == Op::max) return max(a, b);
  else if constexpr (Which == Op::less) return select(a < b, T(1), T(0));
  else if constexpr (Which == Op::less_equal) return select(a <= b, T(1), T(0));
  else if constexpr (Which == Op::equal) return select(a == b, T(1), T(0));
  else if constexpr (Which == Op::select) return select(a == T(0), c, b);
  else if constexpr (Which == Op::multiply_add) return a * b + c;
  else if constexpr (Which == Op::multiply_subtract) return a * b - c;
  else if constexpr (Which == Op::subtract_product) return c - a * b;
  else if constexpr (Which == Op::multiply_twice) return a * b * c;
  else if constexpr (Which == Op::add_multiply) return (a + b) * c;
  else if constexpr (Which == Op::subtract_multiply) return (a - b) * c;
  else if constexpr (Which == Op::interpolate) return a + (b - a) * c;
  else return a;
  // clang-format on
}

/// The same, for an operation that is known only at run time.
inline double operate(Op op, double a, double b, double c) {
  constexpr auto functions = []<std::size_t... Code>(std::index_sequence<Code...>) {
    return std::array{&operate<static_cast<Op>(Code), double>...};
  }(std::make_index_sequence<op_count>());
  return functions[static_cast<std::size_t>(op)](a, b, c);
}

}  // namespace precordia::detail
