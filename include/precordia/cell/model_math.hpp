#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <tuple>

#include "precordia/core/simd.hpp"

// Further functions for ionic models. The headers that are written from CellML files use them.

namespace precordia::math {

using std::acos, std::asin, std::atan, std::cos, std::floor, std::pow, std::sin, std::tan;

/// x / (exp(x) - 1), which is 1 at x = 0.
template <Number T>
T x_over_expm1(const T& x) {
  const auto singular = abs(x) < T(1e-9);
  return select(singular, T(1), x / select(singular, T(1), expm1(x)));
}

/// An array of functions of `x`, worked out in double precision, one lane after another.
template <std::floating_point Real, class Architecture, std::invocable<double> Functions>
  requires xsimd::is_batch<xsimd::batch<Real, Architecture>>::value
std::array<xsimd::batch<Real, Architecture>,
           std::tuple_size_v<std::invoke_result_t<Functions, double>>>
in_double_precision(const Functions& functions, const xsimd::batch<Real, Architecture>& x) {
  using Lanes = xsimd::batch<Real, Architecture>;
  constexpr std::size_t size = std::tuple_size_v<std::invoke_result_t<Functions, double>>;
  std::array<std::array<Real, Lanes::size>, size> values{};
  for (std::size_t lane = 0; lane != Lanes::size; ++lane) {
    const std::array<double, size> exact = functions(static_cast<double>(x.get(lane)));
    for (std::size_t i = 0; i != size; ++i) values[i][lane] = detail::saturated<Real>(exact[i]);
  }
  std::array<Lanes, size> result;
  for (std::size_t i = 0; i != size; ++i) result[i] = Lanes::load_unaligned(values[i].data());
  return result;
}

}  // namespace precordia::math
