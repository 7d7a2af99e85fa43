#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/fit/detail/fit_sites.hpp"
#include "precordia/fit/detail/fit_variables.hpp"
#include "precordia/front/detail/wave_tracing.hpp"
#include "precordia/tissue/detail/excitability.hpp"
#include "precordia/tissue/detail/speed_map.hpp"

namespace precordia::detail {

/// The activation times of the eikonal model, and their derivatives by a fit's variables. It runs
/// on one rank, and refers to the myocardium and the sites.
class ActivationModel {
 public:
  /// `settings` has the speeds that the variables multiply, and the block if there is one. `used`
  /// numbers the early sites that fire.
  ActivationModel(const Myocardium& myocardium, const Propagation& settings, CellKinds& kinds,
                  const FitSites& sites, const std::vector<Index>& used,
                  const VariableLayout& layout)
      : myocardium_(myocardium),
        sites_(sites),
        layout_(layout),
        usual_(myocardium, SpeedMap(myocardium, settings, kinds), true) {
    const EikonalStencil stencil(usual_);
    for (const Index site : used)
      sources_.push_back(source_at(sites.early_sites[site].centre, stencil));
  }

  /// With the speeds of the settings.
  [[nodiscard]] const TravelMetric& metric() const { return usual_; }

  /// The focus's centre is kept in the muscle, and so near a node that it holds one.
  [[nodiscard]] Point centre_of_focus(const Vector& variables) const {
    const Point centre = sites_.within_heart(variables.segment<3>(layout_.focus()));
    const auto points = myocardium_.space().points();
    const Point& node = points[std::ranges::min(
        sites_.muscle, {}, [&](Index i) { return (points[i] - centre).squaredNorm(); })];
    return node + (centre - node) *
                      std::min(1.0, 0.95 * sites_.radius / std::max(1e-9, (centre - node).norm()));
  }

  void solve(const Vector& variables) {
    std::array<double, 4> factors{};
    for (int k = 0; k < 4; ++k) factors[k] = std::exp(variables[layout_.speeds() + k]);
    Vector logs = Vector::Zero(count(sites_.speed_weights));
    for (Index i = 0; i < logs.size(); ++i) {
      for (const auto& [point, weight] : sites_.speed_weights[i])
        logs[i] += weight * variables[layout_.speed_map() + point];
    }
    metric_ = usual_.faster_by(factors, element_factors(myocardium_.space(), logs));
    EikonalSolver solver(*metric_, false);
    // The solver's times may not be negative.
    std::vector<double> onsets(layout_.sites + (layout_.has_focus ? 1 : 0));
    for (Index s = 0; s < count(onsets); ++s) onsets[s] = variables[s] + head_start;
    if (layout_.has_focus) {
      centre_ = centre_of_focus(variables);
      outward_ = variables.segment<3>(layout_.focus()) - centre_;
      sources_.erase(sources_.begin() + layout_.sites, sources_.end());
      sources_.push_back(source_at(centre_, solver.stencil()));
    }
    rays_ = traced_wave(myocardium_.space(), solver, sources_, onsets);
    times_ = rays_->spread(rays_->curvature_delays(solver.stencil(), solver.times()),
                           10 * solver.tolerance());
    for (Index i = 0; i < times_.size(); ++i) times_[i] += solver.times()[i] - head_start;
  }

  /// In ms; about `never` where the wave does not come.
  [[nodiscard]] const Vector& times() const { return times_; }

  /// Whether an early site fires before the wave from elsewhere reaches its centre.
  [[nodiscard]] bool fires_first(Index source, Index centre) const {
    return (*rays_)[centre].source == source;
  }

  /// The derivative of each time by each variable before `layout.map()`. Each time is a mixture of
  /// three earlier ones plus a travel time, so the derivatives follow the rays.
  [[nodiscard]] NodeTable derivatives() const {
    NodeTable own = NodeTable::Zero(times_.size(), layout_.map());
    for (Index i = 0; i < times_.size(); ++i) add_last_step(i, own);
    NodeTable total = own;
    Eigen::RowVectorXf sum(own.cols());
    // A ray may start at a node that fires later, so one sweep in the order of time is not quite
    // enough.
    for (int sweep = 0; sweep < 3; ++sweep) {
      for (const Index i : rays_->order()) {
        const Ray& ray = (*rays_)[i];
        sum = own.row(i);
        for (int k = 0; k < 3; ++k)
          sum += static_cast<float>(ray.weights[k]) * total.row(ray.from[k]);
        total.row(i) = sum;
      }
    }
    return total;
  }

 private:
  static constexpr double head_start = 100;  // ms

  [[nodiscard]] WaveSource source_at(const Point& centre, const EikonalStencil& stencil) const {
    Stimulation::Site site{{.zone = {.sphere = Sphere{centre, sites_.radius}}}};
    site.unknowns = myocardium_.unknowns_in(site.stimulus.zone);
    std::erase_if(site.unknowns, [this](Index i) { return !myocardium_.excitable()[i]; });
    return {myocardium_, site, stencil};
  }

  void add_last_step(Index i, NodeTable& own) const {
    const Ray& ray = (*rays_)[i];
    if (ray.source >= 0) own(i, ray.source) = 1;
    if (ray.element < 0) return;
    TravelMetric::Line line = TravelMetric::Line::Zero();
    for (int k = 0; k < 3; ++k) line += ray.weights[k] * metric_->line(ray.element, i, ray.from[k]);
    const double travel = std::max(line.norm(), 1e-9);
    for (int k = 0; k < 6; ++k)
      own(i, layout_.speeds() + std::min(k, 3)) -= static_cast<float>(line[k] * line[k] / travel);
    for (const auto& [point, weight] : sites_.speed_weights[i])
      own(i, layout_.speed_map() + point) = static_cast<float>(-weight * travel);
    if (!layout_.has_focus || ray.source != layout_.focus_onset()) return;
    // Moving the focus towards a node shortens its way, at the wave's speed across the sphere.
    const Point offset = myocardium_.space().points()[i] - centre_;
    constexpr double slowest = 0.1;  // mm/ms
    Point slope = -offset.normalized() *
                  std::min(1 / slowest, travel / std::max(1e-6, offset.norm() - sites_.radius));
    if (outward_.norm() > 1e-6) slope -= outward_ * outward_.dot(slope) / outward_.squaredNorm();
    own.row(i).segment<3>(layout_.focus()) = slope.cast<float>().transpose();
  }

  const Myocardium& myocardium_;
  const FitSites& sites_;
  VariableLayout layout_;
  TravelMetric usual_;
  std::vector<WaveSource> sources_;  // the focus is the last
  std::optional<TravelMetric> metric_;
  std::optional<EikonalRays> rays_;
  Vector times_;
  Point centre_ = Point::Zero();
  Point outward_ = Point::Zero();  // from the centre to where the variables put it
};

}  // namespace precordia::detail
