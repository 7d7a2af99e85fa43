#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <limits>
#include <utility>
#include <vector>
#include <xsimd/xsimd.hpp>

#include "precordia/core/geometry.hpp"

namespace precordia {

/// What an ionic model computes with: a plain number, or a SIMD batch of them.
template <class T>
concept Number = std::floating_point<T> || xsimd::is_batch<T>::value;

/// Functions for any Number. A model says `using namespace precordia::math`.
namespace math {

using std::abs, std::exp, std::expm1, std::log, std::max, std::min, std::sqrt, std::tanh;

/// `condition ? a : b`, lane by lane.
template <std::floating_point T>
T select(bool condition, const T& a, const T& b) {
  return condition ? a : b;
}

/// x times x.
template <Number T>
T square(const T& x) {
  return x * x;
}

}  // namespace math

namespace detail {

#if XSIMD_WITH_AVX512DQ
// The later AVX-512 sets add nothing for floats, and xsimd 8's do not compile unoptimised.
using Architecture = xsimd::avx512dq;
#else
using Architecture = xsimd::default_arch;
#endif

/// The widest vector of the target that the compiler was given.
template <std::floating_point Real>
using Batch = xsimd::batch<Real, Architecture>;

template <std::floating_point Real>
inline constexpr Index lanes = static_cast<Index>(Batch<Real>::size);

/// `size` rounded up to whole batches.
template <std::floating_point Real>
constexpr Index padded(Index size) {
  return (size + lanes<Real> - 1) / lanes<Real> * lanes<Real>;
}

/// The nearest finite Real. It leaves room for the difference of two such values.
template <std::floating_point Real>
Real saturated(double value) {
  constexpr double largest = std::numeric_limits<Real>::max() / 4;
  return static_cast<Real>(std::clamp(value, -largest, largest));
}

template <class T>
  requires std::is_arithmetic_v<T>
using Aligned = std::vector<T, xsimd::aligned_allocator<T, 64>>;

template <std::floating_point Real>
Batch<Real> load(const Real* values) {
  return Batch<Real>::load_aligned(values);
}

template <std::floating_point Real>
std::array<Real, lanes<Real>> unpacked(const Batch<Real>& batch) {
  std::array<Real, lanes<Real>> values;
  batch.store_unaligned(values.data());
  return values;
}

template <std::floating_point Real>
double lane_sum(const Batch<Real>& batch) {
  double total = 0;
  for (const Real value : unpacked(batch)) total += value;
  return total;
}

/// Calls visit(lane) for each lane that is set. It is cheap if none is.
template <std::floating_point Real, std::invocable<Index> Visitor>
void each_lane(const typename Batch<Real>::batch_bool_type& mask, const Visitor& visit) {
  if (!xsimd::any(mask)) [[likely]]
    return;
  const auto flags = unpacked(xsimd::select(mask, Batch<Real>(1), Batch<Real>(0)));
  unsigned bits = 0;
#pragma GCC unroll 16
  for (Index lane = 0; lane < lanes<Real>; ++lane) bits |= (flags[lane] > 0 ? 1U : 0U) << lane;
  for (; bits != 0; bits &= bits - 1) visit(std::countr_zero(bits));
}

/// values[indices[0]], values[indices[1]], ... Plain loads beat the gather instruction on AMD Zen.
template <std::floating_point Real, std::integral Position>
Batch<Real> gather(const Real* values, const Position* indices) {
  return [&]<std::size_t... Lane>(std::index_sequence<Lane...>) {
    return Batch<Real>(typename Batch<Real>::register_type{values[indices[Lane]]...});
  }(std::make_index_sequence<Batch<Real>::size>());
}

#if XSIMD_WITH_AVX512DQ || (XSIMD_WITH_AVX2 && !XSIMD_WITH_AVX512F)
/// The same for indices that are not negative. It reads two at a time, and finishes each four lanes
/// before the next, or g++ would run out of registers.
inline Batch<float> gather(const float* values, const Index* indices) {
  const auto four = [&](int first) {
    std::uint64_t low = 0, high = 0;
    std::memcpy(&low, indices + first, sizeof(low));
    std::memcpy(&high, indices + first + 2, sizeof(high));
    __m128 part = _mm_setr_ps(values[low & 0xFFFFFFFFU], values[low >> 32U],
                              values[high & 0xFFFFFFFFU], values[high >> 32U]);
    asm("" : "+x"(part));
    return part;
  };
  const auto eight = [&](int first) { return _mm256_set_m128(four(first + 4), four(first)); };
#if XSIMD_WITH_AVX512DQ
  return _mm512_insertf32x8(_mm512_castps256_ps512(eight(0)), eight(8), 1);
#else
  return eight(0);
#endif
}
#endif

/// Interleaves the lower (Half = 0) or upper (Half = 1) halves of two batches. xsimd's zip does
/// this within 128-bit lanes in some versions and across them in others.
template <int Half, std::size_t... Lane>
Batch<float> interleave(const Batch<float>& a, const Batch<float>& b,
                        std::index_sequence<Lane...> /*lanes*/) {
  constexpr int width = sizeof...(Lane);
#if defined(__clang__) || __GNUC__ >= 12
  return __builtin_shufflevector(a.data, b.data,
                                 (Half * width / 2 + Lane / 2 + Lane % 2 * width)...);
#else
  using Mask [[gnu::vector_size(sizeof(a))]] = int;
  return __builtin_shuffle(a.data, b.data,
                           Mask{(Half * width / 2 + Lane / 2 + Lane % 2 * width)...});
#endif
}

#if XSIMD_WITH_AVX && !XSIMD_WITH_AVX512F
/// Transposes a square of floats. AVX takes two instructions for a perfect shuffle, so this one
/// crosses between the halves of a register only in its last round.
inline void transpose(std::array<Batch<float>, lanes<float>>& rows) {
  std::array<Batch<float>, 8> quads;
#pragma GCC unroll 2
  for (int i = 0; i < 8; i += 4) {
    const __m256 low = _mm256_unpacklo_ps(rows[i], rows[i + 1]);
    const __m256 high = _mm256_unpackhi_ps(rows[i], rows[i + 1]);
    const __m256 next_low = _mm256_unpacklo_ps(rows[i + 2], rows[i + 3]);
    const __m256 next_high = _mm256_unpackhi_ps(rows[i + 2], rows[i + 3]);
    quads[i] = _mm256_shuffle_ps(low, next_low, 0x44);
    quads[i + 1] = _mm256_shuffle_ps(low, next_low, 0xEE);
    quads[i + 2] = _mm256_shuffle_ps(high, next_high, 0x44);
    quads[i + 3] = _mm256_shuffle_ps(high, next_high, 0xEE);
  }
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) {
    rows[i] = _mm256_permute2f128_ps(quads[i], quads[i + 4], 0x20);
    rows[i + 4] = _mm256_permute2f128_ps(quads[i], quads[i + 4], 0x31);
  }
}
#else
/// Transposes a square of floats by perfect shuffles.
inline void transpose(std::array<Batch<float>, lanes<float>>& rows) {
  constexpr Index width = lanes<float>;
  constexpr auto each = std::make_index_sequence<width>();
#pragma GCC unroll 4
  for (Index done = 1; done < width; done *= 2) {
    const auto before = rows;
#pragma GCC unroll 8
    for (Index i = 0; i < width / 2; ++i) {
      rows[2 * i] = interleave<0>(before[i], before[i + width / 2], each);
      rows[2 * i + 1] = interleave<1>(before[i], before[i + width / 2], each);
    }
  }
}
#endif

/// Flushes subnormal numbers to zero while it lives, then restores the caller's mode. They arise
/// far ahead of a wave, and cost a hundred cycles each on some x86 processors.
class FlushSubnormals {
 public:
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;
#if defined(__SSE2__)
  FlushSubnormals() { _mm_setcsr(saved_ | 0x8040U); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_ = _mm_getcsr();
#else
  FlushSubnormals() {}
#endif
};

}  // namespace detail
}  // namespace precordia
