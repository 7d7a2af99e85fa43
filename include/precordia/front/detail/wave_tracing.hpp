#pragma once

#include <utility>
#include <vector>

#include "precordia/front/detail/eikonal_rays.hpp"
#include "precordia/front/detail/eikonal_solver.hpp"
#include "precordia/front/detail/wave_sources.hpp"

namespace precordia::detail {

/// Collective. Solves for one wave from sources that start at the `onsets`, and gives the way by
/// which it came to each unknown. The times stay in the solver.
inline EikonalRays traced_wave(const Space& space, EikonalSolver& solver,
                               const std::vector<WaveSource>& sources,
                               const std::vector<double>& onsets) {
  std::vector<Ray> rays(space.points().size());
  for (Index s = 0; s < count(sources); ++s) {
    const auto start = [&](Index i, Ray ray) {
      ray.time += onsets[s];
      if (!(ray.time < rays[i].time)) return;
      solver.offer(i, ray.time);
      ray.source = s;
      rays[i] = ray;
    };
    for (const Index i : sources[s].inside()) start(i, {.time = 0});
    for (const auto& [i, ray] : sources[s].border(solver.stencil())) start(i, ray);
  }
  solver.solve();
  for (Index i = 0; i < count(rays); ++i) {
    if (solver.times()[i] < rays[i].time) rays[i] = solver.stencil().ray(i, solver.times().data());
  }
  return {space, std::move(rays)};
}

}  // namespace precordia::detail
