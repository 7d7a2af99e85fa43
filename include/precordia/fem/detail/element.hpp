#pragma once

#include <Eigen/Core>
#include <cmath>
#include <vector>

#include "precordia/mesh/detail/edges.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// An orthotropic tensor: its principal values, and the first two of its unit axes.
struct Tensor {
  Point values{0, 0, 0};
  Point first{1, 0, 0};
  Point second{0, 1, 0};

  static Tensor isotropic(double value) { return {{value, value, value}}; }

  [[nodiscard]] Point operator()(const Point& v) const {
    return values[2] * v + (values[0] - values[2]) * first.dot(v) * first +
           (values[1] - values[2]) * second.dot(v) * second;
  }
};

/// The geometry of a straight-sided tetrahedron.
struct Element {
  Element(const std::vector<Point>& nodes, const Tetrahedron& corners) {
    const Point a = nodes[corners[1]] - nodes[corners[0]];
    const Point b = nodes[corners[2]] - nodes[corners[0]];
    const Point c = nodes[corners[3]] - nodes[corners[0]];
    const double determinant = a.cross(b).dot(c);
    gradients[1] = b.cross(c) / determinant;
    gradients[2] = c.cross(a) / determinant;
    gradients[3] = a.cross(b) / determinant;
    gradients[0] = -(gradients[1] + gradients[2] + gradients[3]);
    volume = std::abs(determinant) / 6;
  }

  std::array<Point, 4> gradients;  ///< of the barycentric coordinates
  double volume;
};

/// The shape functions at barycentric coordinates `w`: corners first, then edges.
inline std::array<double, 10> shape_functions(int order, const std::array<double, 4>& w) {
  std::array<double, 10> values{w[0], w[1], w[2], w[3]};
  if (order == 1) return values;
  for (int i = 0; i < 4; ++i) values[i] *= 2 * w[i] - 1;
  for (int e = 0; e < 6; ++e)
    values[4 + e] = 4 * w[tetrahedron_edges[e][0]] * w[tetrahedron_edges[e][1]];
  return values;
}

template <std::size_t Size>
using ElementMatrix = std::array<std::array<double, Size>, Size>;

/// The integral of grad(phi_i) . D grad(phi_j), for linear elements.
inline ElementMatrix<4> linear_stiffness(const Element& element, const Tensor& conductivity) {
  ElementMatrix<4> result;
  for (int j = 0; j < 4; ++j) {
    const Point flux = element.volume * conductivity(element.gradients[j]);
    for (int i = 0; i <= j; ++i) result[i][j] = result[j][i] = flux.dot(element.gradients[i]);
  }
  return result;
}

/// The same for quadratic elements, by the four-point rule, which is exact here.
inline ElementMatrix<10> quadratic_stiffness(const Element& element, const Tensor& conductivity) {
  const double low = (5 - std::sqrt(5.0)) / 20;
  ElementMatrix<10> result{};
  for (int point = 0; point < 4; ++point) {
    std::array<double, 4> w{low, low, low, low};
    w[point] = 1 - 3 * low;
    std::array<Point, 10> slopes;
    for (int i = 0; i < 4; ++i) slopes[i] = (4 * w[i] - 1) * element.gradients[i];
    for (int e = 0; e < 6; ++e) {
      const auto [a, b] = tetrahedron_edges[e];
      slopes[4 + e] = 4 * w[b] * element.gradients[a] + 4 * w[a] * element.gradients[b];
    }
    for (int j = 0; j < 10; ++j) {
      const Point flux = element.volume / 4 * conductivity(slopes[j]);
      for (int i = 0; i <= j; ++i) result[j][i] = result[i][j] += flux.dot(slopes[i]);
    }
  }
  return result;
}

/// The integral of phi_i phi_j over an element of unit volume.
inline double unit_mass(int order, int i, int j) {
  if (order == 1) return i == j ? 0.1 : 0.05;
  if (i > j) std::swap(i, j);
  if (j < 4) return (i == j ? 6.0 : 1.0) / 420;
  const auto touches = [j](Index corner) {
    return tetrahedron_edges[j - 4][0] == corner || tetrahedron_edges[j - 4][1] == corner;
  };
  if (i < 4) return (touches(i) ? -4.0 : -6.0) / 420;
  if (i == j) return 32.0 / 420;
  return (touches(tetrahedron_edges[i - 4][0]) || touches(tetrahedron_edges[i - 4][1]) ? 16.0
                                                                                       : 8.0) /
         420;
}

}  // namespace precordia::detail
