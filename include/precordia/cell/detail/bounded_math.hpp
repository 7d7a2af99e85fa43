#pragma once

// The logarithm and the exponential for arguments that a living cell keeps far from zero and from
// overflow. In single precision they leave out those cases, and half of the work with them.

#include <bit>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <numbers>

#include "precordia/core/simd.hpp"

namespace precordia::detail {

using IntegerBatch = xsimd::batch<std::int32_t, Architecture>;

/// For a normal, finite x. It is not a number if x is not positive.
template <Number T>
T bounded_log(const T& x) {
  if constexpr (std::same_as<T, Batch<float>>) {
    // x is m times a power of two, with m between the roots of 1/2 and 2.
    constexpr std::int32_t root_of_half = 0x3F3504F3;
    const auto bits = std::bit_cast<IntegerBatch>(x);
    const IntegerBatch exponent = (bits - IntegerBatch(root_of_half)) >> 23;
    const T m = std::bit_cast<T>(bits - (exponent << 23));
    const T s = (m - 1) / (m + 1);  // log m = 2 atanh s
    const T s2 = s * s;
    const T result = s * ((2 + s2 * (2.0 / 3)) + s2 * s2 * (2.0 / 5 + s2 * 0.2956)) +
                     xsimd::to_float(exponent) * std::numbers::ln2;
    return xsimd::select(x > T(0), result, T(std::numeric_limits<float>::quiet_NaN()));
  } else {
    using math::log;
    return log(x);
  }
}

/// For x between -80 and 80.
template <Number T>
T bounded_exp(const T& x) {
  if constexpr (std::same_as<T, Batch<float>>) {
    const T whole = xsimd::nearbyint(x * std::numbers::log2e);
    const T r = x - whole * std::numbers::ln2;
    const T r2 = r * r;
    const T series = (1 + r) + r2 * ((1.0 / 2 + r * (1.0 / 6)) +
                                     r2 * ((1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720)));
    return series * std::bit_cast<T>((xsimd::to_int(whole) + IntegerBatch(127)) << 23);
  } else {
    using math::exp;
    return exp(x);
  }
}

}  // namespace precordia::detail
