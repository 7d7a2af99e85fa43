#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "precordia/tissue/detail/cable.hpp"
#include "precordia/tissue/detail/map_factors.hpp"
#include "precordia/tissue/detail/prepacing.hpp"
#include "precordia/tissue/detail/reviews.hpp"

namespace precordia::detail {

/// Linear between points whose x increases, and constant beyond them.
inline double interpolated(const std::vector<std::pair<double, double>>& points, double x) {
  const auto next = std::ranges::upper_bound(points, x, {}, &std::pair<double, double>::first);
  if (next == points.end()) return points.back().second;
  if (next == points.begin()) return next->second;
  const auto& [from, value] = *(next - 1);
  return std::lerp(value, next->second, (x - from) / (next->first - from));
}

/// How the speed of a wave depends on the diastolic interval before it, in ms.
struct Restitution {
  double duration = 0;  ///< of the action potential, to Foot::repolarised
  double shortest = std::numeric_limits<double>::infinity();  ///< after which a wave still travels
  std::vector<std::pair<double, double>> factors;             ///< on the speed, by interval

  [[nodiscard]] double factor(double interval) const { return interpolated(factors, interval); }
};

/// How one kind of cell fires and conducts. It is measured on this rank alone.
class Excitability {
 public:
  Excitability(Kinetics kinetics, const CellTable& cell, double step)
      : kinetics_(std::move(kinetics)),
        step_(step),
        cell_(settled(kinetics_, cell, step)),
        foot_(feet_of(kinetics_, cell_, step).front()),
        speed_constant_(resolved_wave(kinetics_, cell_, foot_, false).speed),
        slow_(speed_constant_ < 0.7) {
    if (slow_) speed_constant_ = resolved_wave(kinetics_, cell_, foot_, true).speed;
  }

  [[nodiscard]] const Foot& foot() const { return foot_; }
  /// The speed over the root of the diffusivity; 0 if these cells carry no wave.
  [[nodiscard]] double speed_constant() const { return speed_constant_; }

  /// Whether a pulse fires a lone cell.
  [[nodiscard]] bool fired_by(double amplitude, double duration) const {
    LoneCells lone(kinetics_, cell_, step_);
    for (const Pulses pulse{0, duration, 0}; lone.time() < std::min(duration, 1000.0) + 20;) {
      lone.cells().stimulate(0, amplitude * pulse.on_fraction(lone.time(), step_));
      lone.advance();
      if (lone.vm(0) > foot_.fired()) return true;
    }
    return false;
  }

  /// From second waves in a cable whose cells have all had one beat.
  [[nodiscard]] const Restitution& restitution() const {
    if (restitution_) return *restitution_;
    constexpr double longest = 2000;  // ms of action potential
    Restitution found;
    LoneCells lone(kinetics_, cell_, step_);
    while (lone.time() < 5 || (lone.vm(0) > foot_.repolarised() && lone.time() < longest))
      advance_with_feet(lone, {foot_}, -foot_.start());
    const double repolarised = lone.time();
    found.duration = repolarised + foot_.start();
    for (const double interval : {0, 4, 8, 14, 22, 35, 55, 90, 140, 220, 350}) {
      if (speed_constant_ == 0) break;
      lone.advance_by(repolarised + interval - lone.time());
      const CableWave wave = resolved_wave(kinetics_, lone.table(), foot_, slow_);
      if (wave.speed == 0) continue;
      found.shortest = std::min(found.shortest, interval);
      // The cells go on recovering while the wave comes to them.
      const double waited = interval + wave.time;
      std::erase_if(found.factors, [waited](const auto& point) { return point.first >= waited; });
      found.factors.emplace_back(waited, wave.speed / speed_constant_);
    }
    constexpr double rested = 600;
    if (speed_constant_ > 0) found.shortest = std::min(found.shortest, rested);
    found.factors.emplace_back(rested, 1);
    return restitution_.emplace(std::move(found));
  }

  /// The factor on a diffusivity D that makes up for elements of size h, by h / sqrt(D).
  [[nodiscard]] std::vector<std::pair<double, double>> size_corrections(
      const Scheme& scheme) const {
    std::vector<std::pair<double, double>> corrections;
    for (const double size : {0.25, 0.5, 0.75, 1.0, 1.3, 1.6, 2.0, 2.5, 3.2, 4.0, 5.0}) {
      if (speed_constant_ == 0) break;
      const double ratio =
          discrete_wave(kinetics_, cell_, foot_, scheme, size).speed / speed_constant_;
      if (ratio == 0 || (!corrections.empty() && size / ratio <= corrections.back().first)) break;
      corrections.emplace_back(size / ratio, 1 / (ratio * ratio));
    }
    if (corrections.empty()) corrections.emplace_back(0, 1);
    return corrections;
  }

 private:
  Kinetics kinetics_;
  double step_;
  CellTable cell_;
  Foot foot_;
  double speed_constant_;
  bool slow_;  // its front is three times as wide as that of a healthy human cell, or more
  mutable std::optional<Restitution> restitution_;  // once it has been asked for
};

/// The excitability of a mid-wall cell under each combination of regions, measured once.
class CellKinds {
 public:
  /// It refers to its arguments.
  CellKinds(const Kinetics& usual, const std::vector<Region>& regions, const Propagation& settings)
      : usual_(usual), regions_(regions), settings_(settings) {}

  /// The cell that lies in the given regions, which are in order. Without `changed`, it has their
  /// ionic model but not their `set` and `scale`.
  [[nodiscard]] const Excitability& in(const std::vector<Index>& regions, bool changed = true) {
    const Kinetics* kinetics = &usual_;
    for (const Index r : regions) {
      if (regions_[r].cell) kinetics = &kinetics_of(*regions_[r].cell);
    }
    CellTable cell = kinetics->cell_at({.transmural = 0.5});
    if (const auto& map = settings_.parameter_map)
      apply_map(*map, mean_log_factor(map->factors), *kinetics, cell, 0);
    for (const Index r : regions) {
      if (changed) apply_region(regions_[r], *kinetics, cell, 0);
    }
    const Key key{kinetics->imported ? kinetics->imported->identity : kinetics->name,
                  {cell.data(), cell.data() + cell.size()}};
    if (const auto known = kinds_.find(key); known != kinds_.end()) return known->second;
    prepace(cell, *kinetics, settings_);
    return kinds_.try_emplace(key, *kinetics, cell, settings_.step).first->second;
  }

  /// Whether an ionic model gives other parameters to any of these points than to the origin.
  [[nodiscard]] bool vary_among(std::span<const Point> points) const {
    const auto varies = [points](const Kinetics& kinetics) {
      const auto parameters = [&kinetics](const Point& position) -> CellTable {
        return kinetics.cell_at({position, 0.5}).bottomRows(count(kinetics.parameters));
      };
      const CellTable usual = parameters(Point::Zero());
      return std::ranges::any_of(points, [&](const Point& p) { return parameters(p) != usual; });
    };
    return varies(usual_) || std::ranges::any_of(regions_, [&](const Region& region) {
             return region.cell && varies(kinetics_of(*region.cell));
           });
  }

 private:
  using Key = std::pair<std::string, std::vector<double>>;

  const Kinetics& usual_;
  const std::vector<Region>& regions_;
  const Propagation& settings_;
  std::map<Key, Excitability> kinds_;
};

/// Sorts a rank's elements or unknowns by the regions that they lie in.
struct RegionOverlaps {
  explicit RegionOverlaps(Index items) : kind_of(items) {}

  /// Regions are added in order.
  void add(Index region, const std::vector<Index>& members) {
    std::map<Index, Index> split;  // the new kind for each old one
    for (const Index item : members) {
      const auto [kind, fresh] = split.emplace(kind_of[item], count(regions));
      if (fresh) {
        regions.push_back(regions[kind_of[item]]);
        regions.back().push_back(region);
      }
      kind_of[item] = kind->second;
    }
  }

  std::vector<Index> kind_of;                   ///< by item
  std::vector<std::vector<Index>> regions{{}};  ///< by kind; the first lies in none
};

}  // namespace precordia::detail
