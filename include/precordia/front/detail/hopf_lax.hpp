#pragma once

// The local problem of the eikonal equation, for a batch of tetrahedra around one node. A wave
// reaches the node from the point of the opposite face that makes it earliest:
//   T = min over w of  w . t + sqrt(w . G w),  with w >= 0 and sum(w) = 1.
// t holds the times of the face's corners, and G is the Gram matrix of the edges to them, in the
// metric of travel time. Every result is evaluated by this formula, so rounding in w, which is
// large in a sliver, can only make it a little late.

#include <array>

#include "precordia/core/simd.hpp"

namespace precordia::detail {

/// The time of a node that no wave has reached, in ms.
inline constexpr double never = 1e12;

/// G00, G11, G22, then G12, G02, G01: entry 3 + k couples the two corners other than k.
using GramBatch = std::array<Batch<float>, 6>;

struct RayBatch {
  Batch<float> time;
  std::array<Batch<float>, 3> weights;
};

/// The earliest ray from the side of the face that lies opposite its corner K, ends included.
template <int K>
RayBatch ray_from_edge(const GramBatch& g, const std::array<Batch<float>, 3>& t) {
  using B = Batch<float>;
  constexpr int i = (K + 1) % 3, j = (K + 2) % 3;
  const B tiny(1e-12F);
  const B along = g[3 + K] - g[i];
  const B length = xsimd::max(g[j] - g[3 + K] - along, tiny);  // squared, as is the area
  const B area = xsimd::max(g[i] * g[j] - g[3 + K] * g[3 + K], tiny);
  const B delay = t[j] - t[i];
  const B slope = xsimd::sqrt(area / xsimd::max(length - delay * delay, tiny));
  const B w = xsimd::min(xsimd::max(-(along + delay * slope) / length, B(0)), B(1));
  const B travel = xsimd::sqrt(xsimd::max(g[i] + w * (along + along + w * length), B(0)));
  RayBatch ray{(B(1) - w) * t[i] + w * t[j] + travel, {}};
  ray.weights[i] = B(1) - w;
  ray.weights[j] = w;
  ray.weights[K] = B(0);
  return ray;
}

/// The ray of the planar wave that has the three times; `never` if it does not cross the face.
inline RayBatch ray_from_face(const GramBatch& g, const std::array<Batch<float>, 3>& t) {
  using B = Batch<float>;
  // The adjugate of G, stored as G is.
  const GramBatch c{g[1] * g[2] - g[3] * g[3], g[0] * g[2] - g[4] * g[4],
                    g[0] * g[1] - g[5] * g[5], g[4] * g[5] - g[0] * g[3],
                    g[3] * g[5] - g[1] * g[4], g[3] * g[4] - g[2] * g[5]};
  const B determinant = g[0] * c[0] + g[5] * c[5] + g[4] * c[4];
  const B limit(1e4F);  // keeps a corner that has no time from overflowing
  const B t1 = xsimd::min(xsimd::max(t[1] - t[0], -limit), limit);
  const B t2 = xsimd::min(xsimd::max(t[2] - t[0], -limit), limit);
  const std::array<B, 3> rows{c[0] + c[5] + c[4], c[5] + c[1] + c[3], c[4] + c[3] + c[2]};
  const std::array<B, 3> timed{c[5] * t1 + c[4] * t2, c[1] * t1 + c[3] * t2, c[3] * t1 + c[2] * t2};
  const B a = rows[0] + rows[1] + rows[2];
  const B b = rows[1] * t1 + rows[2] * t2;
  const B discriminant = b * b - a * (timed[1] * t1 + timed[2] * t2 - determinant);
  const B scaled = b + xsimd::sqrt(xsimd::max(discriminant, B(0)));  // a (T - t0)
  std::array<B, 3> w{scaled * rows[0] - a * timed[0], scaled * rows[1] - a * timed[1],
                     scaled * rows[2] - a * timed[2]};
  const auto crosses = xsimd::min(xsimd::min(w[0], w[1]), w[2]) > B(1e-30F);
  const B inverse = B(1) / xsimd::select(crosses, w[0] + w[1] + w[2], B(1));
  for (B& weight : w) weight = xsimd::select(crosses, weight * inverse, B(0));
  const B squared = w[0] * (w[0] * g[0] + 2 * (w[1] * g[5] + w[2] * g[4])) +
                    w[1] * (w[1] * g[1] + 2 * w[2] * g[3]) + w[2] * w[2] * g[2];
  const B time = w[0] * t[0] + w[1] * t[1] + w[2] * t[2] + xsimd::sqrt(xsimd::max(squared, B(0)));
  return {xsimd::select(crosses, time, B(static_cast<float>(never))), w};
}

[[gnu::flatten]] inline RayBatch earliest_ray(const GramBatch& g,
                                              const std::array<Batch<float>, 3>& t) {
  RayBatch best = ray_from_face(g, t);
  const auto consider = [&best](const RayBatch& ray) {
    const auto earlier = ray.time < best.time;
    best.time = xsimd::select(earlier, ray.time, best.time);
    for (int k = 0; k < 3; ++k)
      best.weights[k] = xsimd::select(earlier, ray.weights[k], best.weights[k]);
  };
  consider(ray_from_edge<0>(g, t));
  consider(ray_from_edge<1>(g, t));
  consider(ray_from_edge<2>(g, t));
  return best;
}

}  // namespace precordia::detail
