#pragma once

#include <cmath>
#include <functional>

#include "precordia/fem/detail/element.hpp"
#include "precordia/fem/space.hpp"

using Function = std::function<double(const precordia::Point&)>;

inline precordia::Vector sampled(std::span<const precordia::Point> points, const Function& f) {
  precordia::Vector values(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) values[static_cast<int>(i)] = f(points[i]);
  return values;
}

inline double relative_difference(const precordia::Vector& found, const precordia::Vector& wanted) {
  return (found - wanted).norm() / wanted.norm();
}

/// The root-mean-square error of a finite-element field, by a 27-point collapsed Gauss rule.
/// With `level`, the error's mean is taken away first.
inline double l2_error(const precordia::Space& space, const precordia::Vector& field,
                       const Function& exact, bool level = false) {
  using namespace precordia;
  const detail::LocalMesh& local = detail::local_of(space);
  const Vector values = local.pattern->halo.extended(field);
  const std::array<double, 3> x{0.5 - std::sqrt(0.15), 0.5, 0.5 + std::sqrt(0.15)};
  const std::array<double, 3> w{5.0 / 18, 8.0 / 18, 5.0 / 18};
  std::array<double, 3> sums{};
  for (Index e = 0; e < detail::count(local.elements); ++e) {
    if (local.element(e)[0] >= field.size()) continue;
    const double volume = std::abs(detail::signed_volume(local.points, local.corners(e)));
    for (int q = 0; q < 27; ++q) {
      const double a = x[q % 3], b = x[q / 3 % 3] * (1 - a), c = x[q / 9] * (1 - a - b);
      const double weight = 6 * volume * w[q % 3] * w[q / 3 % 3] * w[q / 9] * (1 - a) * (1 - a - b);
      const auto shapes = detail::shape_functions(local.order, {1 - a - b - c, a, b, c});
      Point point = Point::Zero();
      double error = 0;
      for (int i = 0; i < local.element_size; ++i) {
        point += shapes[i] * local.points[local.element(e)[i]];
        error += shapes[i] * values[local.element(e)[i]];
      }
      error -= exact(point);
      sums = {sums[0] + weight, sums[1] + weight * error, sums[2] + weight * error * error};
    }
  }
  detail::reduce(space.communicator(), sums, MPI_SUM);
  return std::sqrt(sums[2] / sums[0] - (level ? std::pow(sums[1] / sums[0], 2) : 0));
}
