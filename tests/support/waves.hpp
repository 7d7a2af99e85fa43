#pragma once

#include <array>

#include "precordia/heart/ep_model.hpp"
#include "precordia/tissue/stimulus.hpp"

/// Fires all tissue with x up to `depth`.
inline precordia::Stimulus planar_stimulus(double depth = 1.5, double start = 0) {
  return {.zone = {.box = precordia::Box{{-1, -99, -99}, {depth, 99, 99}}}, .start = start};
}

/// Speeds in m/s that differ threefold, which tries a mesh harder than the defaults do.
inline constexpr precordia::Velocity unequal_speeds{0.6, 0.4, 0.2};

/// The fibres that put their axis number k along x.
inline precordia::Orientation along_x(int k) {
  const std::array<precordia::Orientation, 3> all{
      {{{1, 0, 0}, {0, 1, 0}}, {{0, 1, 0}, {1, 0, 0}}, {{0, 1, 0}, {0, 0, 1}}}};
  return all[k];
}

/// Collective. From the least-squares line of the times against x, between two planes. It is 0 if
/// any time there is missing.
inline double speed_along_x(const precordia::Space& space, const precordia::Vector& times,
                            double from, double to) {
  std::array<double, 6> sums{};
  for (int i = 0; i < times.size(); ++i) {
    const double x = space.points()[i].x();
    if (x < from || x > to) continue;
    const std::array<double, 6> terms{1, x, x * x, times[i], x * times[i], times[i] < 0 ? 1.0 : 0};
    for (int k = 0; k < 6; ++k) sums[k] += terms[k];
  }
  precordia::detail::reduce(space.communicator(), sums, MPI_SUM);
  const auto [n, x, xx, t, xt, missing] = sums;
  return missing > 0 ? 0 : (n * xx - x * x) / (n * xt - x * t);
}

/// Collective. Runs a model until all its tissue has fired, or to `limit`.
template <class Model>
void activate(Model& model, double limit = 1000) {
  const auto waiting = [&model] {
    const bool any = ((model.activation_times().array() < 0) && model.excitable()).any();
    return precordia::detail::sum(model.space().communicator(), any ? 1 : 0) > 0;
  };
  while (model.time() < limit && waiting()) model.advance_to(model.time() + 2);
}
