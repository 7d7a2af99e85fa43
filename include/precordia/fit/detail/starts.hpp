#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <optional>
#include <vector>

#include "precordia/fit/detail/block_pattern.hpp"
#include "precordia/fit/detail/fit_kind.hpp"
#include "precordia/fit/detail/fit_problem.hpp"
#include "precordia/fit/detail/focus_search.hpp"
#include "precordia/fit/detail/shared_tasks.hpp"
#include "precordia/fit/detail/variation.hpp"

namespace precordia::detail {

/// Where one run of the optimiser begins, and later where it has come to.
struct Start {
  Hypothesis hypothesis;
  double stretch = 1;  ///< of the times that the expected speeds give
  bool random = false;
  Vector x;
  double cost = 0;
};

using FitProgress = std::function<void(double fraction)>;

/// `given` is the conduction that the case insists on.
inline std::vector<Start> sinus_starts(FitGround& ground, std::optional<Conduction> given) {
  const Conduction conduction = given ? *given : conduction_by_pattern(ground);
  return {{{conduction}},
          {{conduction}, 1, true},
          {{.conduction = conduction, .onsets = Onsets::usual}}};
}

/// Collective. The best places for a focus that are well apart, from trials all over the muscle.
inline std::vector<Start> focal_starts(FitGround& ground, std::optional<Conduction> conduction,
                                       const Communicator& comm, const FitProgress& progress) {
  constexpr double spacing = 8, apart = 18;  // mm
  constexpr Index most_trials = 600, most_starts = 6;
  const auto points = ground.myocardium.space().points();
  std::vector<Index> places;
  NodeTable fields;
  std::optional<FocusSearch> search;
  together(comm, [&] {
    places = evenly_spaced(points, ground.sites.muscle, spacing, most_trials);
    Candidate usual(ground, ground.myocardium, {conduction});
    if (conduction) usual.activation.solve(usual.prior.mean());
    fields = ground.signals.lead_fields(usual.prior.mean(), usual.layout);
    search.emplace(usual.activation.metric(), fields, ground.channels, ground.setting.target,
                   usual.activation.times());
  });
  // The conduction system may take over early, late, or hardly at all.
  const double qrs = ground.setting.target.qrs_duration;
  const std::vector<double> delays =
      conduction ? std::vector{0.25 * qrs, 0.5 * qrs, 0.9 * qrs} : std::vector{0.0};
  const std::vector<Vector> trials = shared_tasks(
      comm, count(places), [&](Index k) { return (*search)(places[k], delays); }, progress);
  std::vector<Start> starts;
  for (Index d = 0; d < count(delays); ++d) {
    std::vector<Index> order(places.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index k) { return std::pair(trials[k][2 * d], k); });
    const Index first = count(starts);
    for (const Index k : order) {
      const Point& place = points[places[k]];
      const auto is_near = [&](const Start& start) {
        return (*start.hypothesis.focus - place).norm() < apart;
      };
      const double stretch = trials[k][2 * d + 1];
      if (count(starts) - first < most_starts / count(delays) &&
          std::none_of(starts.begin() + first, starts.end(), is_near))
        starts.push_back({{conduction, delays[d] * stretch, place}, stretch});
    }
  }
  return starts;
}

/// Collective. Takes each start some steps, and sorts them by their cost.
inline void try_starts(std::vector<Start>& starts, FitGround& ground, int seed,
                       const Communicator& comm, const FitProgress& progress) {
  constexpr int steps = 5;
  const std::vector<Vector> results = shared_tasks(
      comm, count(starts),
      [&](Index k) {
        Candidate candidate(ground, ground.myocardium, starts[k].hypothesis);
        const Index size = candidate.prior.size();
        Vector variables = candidate.prior.mean();
        variables.segment<4>(candidate.layout.speeds()).array() -= std::log(starts[k].stretch);
        Vector x = candidate.prior.x_of(variables);
        if (starts[k].random) x += 0.5 * NormalNumbers(seed, -k)(size);
        FitProblem problem(candidate, ground.signals, ground, Vector::Zero(size));
        const double cost = problem.minimise(x, steps);
        return Vector((Vector(size + 1) << x, cost).finished());
      },
      progress);
  for (Index k = 0; k < count(starts); ++k) {
    starts[k].x = results[k].head(results[k].size() - 1);
    starts[k].cost = results[k][results[k].size() - 1];
  }
  std::ranges::sort(starts, {}, &Start::cost);
}

}  // namespace precordia::detail
