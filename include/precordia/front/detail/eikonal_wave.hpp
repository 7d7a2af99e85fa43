#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/front/detail/eikonal_rays.hpp"
#include "precordia/front/detail/eikonal_solver.hpp"
#include "precordia/front/detail/node_traits.hpp"
#include "precordia/front/detail/wave_sources.hpp"
#include "precordia/front/detail/wave_tracing.hpp"

namespace precordia::detail {

/// One wave through resting tissue, from all the stimuli, which every period repeats. It refuses
/// stimuli that would need another. All its functions but the accessors are collective.
class EikonalWave {
 public:
  /// The numbers that the times depend on, or the derivatives of something with respect to them.
  struct Variables {
    std::vector<double> onsets;
    std::array<double, 4> speed_factors{};  ///< see TravelMetric::scale_speeds
  };

  EikonalWave(const Myocardium& myocardium, const Stimulation& stimulation, const SpeedMap& speeds,
              const NodeTraits& traits, CellKinds& kinds, bool exact)
      : metric_(myocardium, speeds, true), exact_(exact) {
    EikonalSolver solver(metric_, exact);
    for (const Stimulation::Site& site : stimulation.sites()) {
      sources_.emplace_back(myocardium, firing_part(site, traits, kinds), solver.stencil());
      onsets_.push_back(site.stimulus.start);
    }
    longest_edge_ = solver.longest_edge();
    trace(solver);
    correction_ = rays_->spread(rays_->curvature_delays(solver.stencil(), solver.times()),
                                solver.tolerance());
    times_ += correction_;
    measure_crossings(solver);
    review_second_beats(traits);
    review_period(traits);
  }

  /// Of the owned unknowns, in ms; `never` where the wave does not come.
  [[nodiscard]] const Vector& times() const { return times_; }
  /// How long the front takes to cross each unknown's share of the tissue, in ms.
  [[nodiscard]] const Vector& crossing_times() const { return crossings_; }
  /// In ms; 0 for a single wave.
  [[nodiscard]] double period() const { return period_; }
  /// See EikonalSolver.
  [[nodiscard]] double longest_edge() const { return longest_edge_; }
  [[nodiscard]] const std::vector<double>& onsets() const { return onsets_; }

  /// Solves again. The correction for curvature and the crossing times stay as they are, so that
  /// `derivatives` is exact.
  void vary(const Variables& variables) {
    onsets_ = variables.onsets;
    metric_.scale_speeds(variables.speed_factors);
    EikonalSolver solver(metric_, exact_);
    trace(solver);
    times_ += correction_;
  }

  /// From a number's derivatives with respect to the times, in one backward sweep.
  [[nodiscard]] Variables derivatives(const Vector& by_time) const {
    const Vector by_step = rays_->collect(by_time);
    Variables result{std::vector<double>(onsets_.size())};
    for (Index i = 0; i < by_step.size(); ++i) {
      const Ray& ray = (*rays_)[i];
      if (ray.source >= 0) result.onsets[ray.source] += by_step[i];
      if (ray.element < 0) continue;
      TravelMetric::Line line = TravelMetric::Line::Zero();
      for (int k = 0; k < 3; ++k)
        line += ray.weights[k] * metric_.line(ray.element, i, ray.from[k]);
      for (int k = 0; k < 6; ++k) {
        const int speed = std::min(k, 3);
        result.speed_factors[speed] -=
            by_step[i] * line[k] * line[k] / line.norm() / metric_.speed_factor(speed);
      }
    }
    reduce(comm(), result.onsets, MPI_SUM);
    reduce(comm(), result.speed_factors, MPI_SUM);
    return result;
  }

 private:
  static constexpr const char* remedy = "Use heart.model = \"pseudo-bidomain\".";

  [[nodiscard]] const Communicator& comm() const { return metric_.space().communicator(); }

  /// The site without the cells that its pulse is too weak for.
  [[nodiscard]] Stimulation::Site firing_part(Stimulation::Site site, const NodeTraits& traits,
                                              CellKinds& kinds) const {
    const Stimulus& stimulus = site.stimulus;
    const double listed = sum(comm(), count(site.unknowns));
    together(comm(), [&] {
      std::map<std::vector<Index>, bool> fires;
      std::erase_if(site.unknowns, [&](Index i) {
        const auto [kind, fresh] = fires.try_emplace(traits.regions_of(i));
        if (fresh)
          kind->second = kinds.in(kind->first).fired_by(stimulus.amplitude, stimulus.duration);
        return !kind->second;
      });
    });
    if (listed > 0 && sum(comm(), count(site.unknowns)) == 0) {
      comm().warn(text(stimulus.label, " does not fire its cells, and so has no effect on an ",
                       "eikonal model. Raise its amplitude or its duration."));
    }
    return site;
  }

  void trace(EikonalSolver& solver) {
    rays_ = traced_wave(metric_.space(), solver, sources_, onsets_);
    times_ = Eigen::Map<const Vector>(solver.times().data(), count(metric_.space().points()));
  }

  /// No crossing starts before the first stimulus.
  void measure_crossings(const EikonalSolver& solver) {
    const std::vector<double>& times = solver.times();
    const double first = minimum(comm(), times_.size() > 0 ? times_.minCoeff() : never);
    crossings_ = Vector::Zero(times_.size());
    for (Index i = 0; i < times_.size(); ++i) {
      if (times[i] >= never) continue;
      crossings_[i] =
          std::min(solver.stencil().crossing_time(i, times.data()), 2 * (times_[i] - first));
    }
  }

  /// A stimulus on tissue that the wave has just passed does nothing, as in a real heart. One that
  /// comes when the tissue may have recovered would start a second wave.
  void review_second_beats(const NodeTraits& traits) const {
    constexpr double refractory = 0.8;  // of the duration: it is shorter in some cells of a kind
    for (const WaveSource& source : sources_) {
      double earliest = never;
      for (const Index i : source.inside()) {
        if (source.stimulus().start > times_[i] + refractory * traits[i].restitution.duration)
          earliest = std::min(earliest, times_[i]);
      }
      earliest = minimum(comm(), earliest);
      if (earliest >= never) continue;
      throw InputError(text(source.stimulus().label, " starts at ", source.stimulus().start,
                            " ms, in tissue that fired at ", rounded(earliest),
                            " ms. An eikonal model has one wave in each period, so it has no "
                            "premature beats and no re-entry. ",
                            remedy));
    }
  }

  void review_period(const NodeTraits& traits) {
    const Stimulus* first = nullptr;
    for (const WaveSource& source : sources_) {
      if (sum(comm(), count(source.inside())) == 0) continue;
      const Stimulus& stimulus = source.stimulus();
      if (first == nullptr) first = &stimulus;
      period_ = stimulus.period;
      if (period_ == first->period) continue;
      throw InputError(
          text(stimulus.label, " has the period ", stimulus.period, " ms, and ", first->label,
               " has ", first->period,
               ". An eikonal model repeats one wave. Give all stimuli one period. Or: ", remedy));
    }
    if (period_ == 0) return;
    double shortest = 0, slowest = 1;
    for (Index i = 0; i < times_.size(); ++i) {
      const Restitution& cells = traits[i].restitution;
      if (times_[i] >= never || std::isinf(cells.shortest)) continue;
      shortest = std::max(shortest, cells.duration + cells.shortest);
      slowest = std::min(slowest, cells.factor(period_ - cells.duration));
    }
    shortest = maximum(comm(), shortest);
    if (period_ < shortest) {
      throw InputError(
          text("the period is ", period_, " ms, and the cells need ", rounded(shortest),
               " ms to conduct again. An eikonal model cannot block a beat. ", remedy));
    }
    slowest = minimum(comm(), slowest);
    if (slowest < 0.95) {
      comm().warn(text("at a period of ", period_, " ms, these cells conduct up to ",
                       rounded(100 * (1 - slowest), 2),
                       "% slower than at rest, but an eikonal model keeps its speeds. ", remedy));
    }
  }

  TravelMetric metric_;
  bool exact_;
  std::vector<WaveSource> sources_;
  std::vector<double> onsets_;
  double period_ = 0;
  double longest_edge_ = 0;
  std::optional<EikonalRays> rays_;
  Vector times_;
  Vector correction_;
  Vector crossings_;
};

}  // namespace precordia::detail
