#pragma once

#include <algorithm>
#include <array>
#include <iterator>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/mesh/detail/intersections.hpp"
#include "precordia/meshing/detail/resampling.hpp"
#include "precordia/meshing/detail/surface_complex.hpp"

namespace precordia::detail {

/// Marks the triangles that come within `reach` of a place.
inline void mark_near(const Mesh& surface, const Point& place, double reach,
                      std::vector<char>& marks) {
  for (Index t = 0; t < count(marks); ++t) {
    const auto [a, b, c] = surface.triangles[t];
    const std::array at{surface.nodes[a], surface.nodes[b], surface.nodes[c]};
    if ((at[0] - place).norm() > reach + (at[1] - at[0]).norm() + (at[2] - at[0]).norm()) continue;
    const Point w = closest_in_triangle(place, at);
    if ((w[0] * at[0] + w[1] * at[1] + w[2] * at[2] - place).norm() <= reach) marks[t] = 1;
  }
}

/// Resamples the surfaces. New triangles cut corners, so where that makes two surfaces meet, it
/// tries again with the old ones there, which did not meet, and smaller ones around them.
inline SurfaceComplex remeshed(const SurfaceComplex& complex, const SizeField& wanted) {
  constexpr int attempts = 12;
  constexpr double size_gradient = 0.4;           // mm for each mm from a narrow place
  std::vector<std::pair<Point, double>> narrows;  // each place, and the size there
  const SizeField size = [&](const Point& point) {
    double least = wanted(point);
    for (const auto& [place, allowed] : narrows)
      least = std::min(least, allowed + size_gradient * (point - place).norm());
    return least;
  };
  std::vector<char> kept(complex.mesh.triangles.size());
  SurfaceComplex result = complex;
  for (int attempt = 0;; ++attempt) {
    result.mesh = Resampler(complex.mesh, size, kept).result();
    std::vector<Intersection> found = intersections(result.mesh, complex.tolerance, 2000);
    std::ranges::copy(folds(result.mesh), std::back_inserter(found));
    if (found.empty()) return result;
    if (attempt + 1 == attempts) {
      throw InputError(text(
          result.name(found[0].triangle), ": comes so close to a surface at ", found[0].place,
          " that no triangles fit between them. Move them apart there, or use smaller sizes."));
    }
    std::vector<std::pair<Point, double>> fresh;
    for (const Intersection& at : found) {
      const double half = wanted(at.place) / 2;
      if (std::ranges::any_of(
              fresh, [&](const auto& other) { return (other.first - at.place).norm() < half; }))
        continue;
      fresh.emplace_back(at.place, half);
      mark_near(complex.mesh, at.place, (1 + attempt) * half, kept);
    }
    narrows.insert(narrows.end(), fresh.begin(), fresh.end());
  }
}

}  // namespace precordia::detail
