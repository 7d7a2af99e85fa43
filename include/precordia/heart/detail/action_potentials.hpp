#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "precordia/tissue/detail/foot.hpp"
#include "precordia/tissue/detail/initial_state.hpp"

namespace precordia::detail {

/// A lone cell's Vm against the time since its first activation, in ms.
///
/// It is held as the integral of Vm - rest, so that a mean over any span costs two lookups. The
/// integral is a rise less a fall. The fall starts on the plateau, and shifting it changes the
/// duration.
class ActionPotential {
 public:
  static constexpr double interval = 0.25;  ///< between the entries of the table
  static constexpr Index before = 10;       ///< entries before the activation

  explicit ActionPotential(double rest) : rest_(rest) {}

  [[nodiscard]] double rest() const { return rest_; }
  /// APD90 of the first beat; negative until it has been seen.
  [[nodiscard]] double duration() const { return duration_; }

  /// The two parts of the integral, at `entry` times the interval.
  [[nodiscard]] double rise(Index entry) const { return whole(entry) + fall(entry); }
  [[nodiscard]] double fall(Index entry) const {
    if (duration_ < 0 || entry <= plateau_) return 0;
    return (whole(plateau_ + 1) - whole(plateau_)) * (entry - plateau_) -
           (whole(entry) - whole(plateau_));
  }

  /// The mean Vm over a span of the given width around `time`, with the fall later by `shift`.
  [[nodiscard]] double mean(double time, double width, double shift) const {
    const auto over_span = [width](double middle, const auto& table) {
      const auto at = [&table](double t) {
        const double entry = std::floor(t / interval);
        const double low = table(static_cast<Index>(entry));
        return low + (t / interval - entry) * (table(static_cast<Index>(entry) + 1) - low);
      };
      return (at(middle + width / 2) - at(middle - width / 2)) / width;
    };
    if (time + width / 2 < -before * interval) return rest_;
    const double unshifted = rest_ + over_span(time, [this](Index k) { return whole(k); });
    if (shift == 0) return unshifted;
    const auto falling = [this](Index k) { return fall(k); };
    return unshifted + over_span(time, falling) - over_span(time - shift, falling);
  }

  /// Adds the mean Vm of the next interval.
  void append(double vm) {
    const double height = vm - rest_;
    const double middle = (count(integral_) - before - 0.5) * interval;
    integral_.push_back(integral_.back() + height * interval);
    peak_ = std::max(peak_, height);
    if (duration_ < 0 && middle > 2 && height < 0.1 * peak_) {
      duration_ = middle - interval * std::min(1.0, (0.1 * peak_ - height) / (last_ - height));
      plateau_ = static_cast<Index>(0.4 * duration_ / interval);
    }
    last_ = height;
  }

 private:
  [[nodiscard]] double whole(Index entry) const { return integral_[std::max(0, entry + before)]; }

  double rest_;
  std::vector<double> integral_{0};
  double peak_ = 0;
  double last_ = 0;
  double duration_ = -1;
  Index plateau_ = 0;  // the entry at which the fall starts
};

/// The action potentials of a rank's unknowns. Each distinct cell is simulated alone, fired once or
/// in every period, and only as far as it is needed.
class ActionPotentials {
 public:
  /// Not collective. The groups' cells must be of few kinds.
  ActionPotentials(const std::vector<InitialGroup>& groups, const Propagation& settings,
                   double period)
      : period_(period),
        steps_in_interval_(
            static_cast<int>(std::ceil(ActionPotential::interval / settings.step - 1e-6))) {
    constexpr Index most_shapes = 20000;
    const double step = ActionPotential::interval / steps_in_interval_;
    for (const InitialGroup& group : groups) {
      if (group.members.empty()) continue;
      const auto [distinct, number_of] = distinct_cells(group.cells);
      if (count(shapes_) + distinct.cols() > most_shapes) {
        throw InputError(text("the eikonal model holds at most ", most_shapes,
                              " different cells, and this heart has more. Use the "
                              "reaction-eikonal model, which gives each node its own."));
      }
      shape_of_.resize(std::max<std::size_t>(shape_of_.size(), group.members.back() + 1));
      for (Index k = 0; k < count(group.members); ++k)
        shape_of_[group.members[k]] = count(shapes_) + number_of[k];
      const CellTable resting = settled(group.kinetics, distinct, step);
      families_.push_back({LoneCells(group.kinetics, resting, step, settings.exact),
                           feet_of(group.kinetics, resting, step), count(shapes_)});
      for (const double rest : resting.row(0)) shapes_.emplace_back(rest);
    }
    constexpr double longest = 2000;  // ms
    const auto unfinished = [](const ActionPotential& shape) { return shape.duration() < 0; };
    while (end_ < longest && std::ranges::any_of(shapes_, unfinished)) extend_to(end_ + 20);
  }

  [[nodiscard]] const std::vector<ActionPotential>& shapes() const { return shapes_; }
  [[nodiscard]] Index shape_of(Index unknown) const { return shape_of_[unknown]; }
  [[nodiscard]] const ActionPotential& operator[](Index unknown) const {
    return shapes_[shape_of_[unknown]];
  }

  /// Makes the tables reach past `time`.
  void extend_to(double time) {
    for (; end_ < time + 1; end_ += ActionPotential::interval) {
      const double beats = period_ > 0 ? std::max(0.0, std::round(end_ / period_)) : 0;
      for (auto& [cells, feet, first] : families_) {
        Vector sum = cells.cells().vm() / 2;  // by the trapezoidal rule
        for (int n = steps_in_interval_; n > 0; --n) {
          advance_with_feet(cells, feet, beats * period_ - start);
          sum += cells.cells().vm() * (n == 1 ? 0.5 : 1);
        }
        for (Index k = 0; k < sum.size(); ++k)
          shapes_[first + k].append(sum[k] / steps_in_interval_);
      }
    }
  }

 private:
  static constexpr double start = -ActionPotential::before * ActionPotential::interval;

  /// The distinct cells of one ionic model.
  struct Family {
    LoneCells cells;
    std::vector<Foot> feet;
    Index first;  // among the shapes
  };

  double period_;
  int steps_in_interval_;
  std::vector<Family> families_;
  std::vector<ActionPotential> shapes_;
  std::vector<Index> shape_of_;  // by unknown
  double end_ = start;           // of the tables
};

}  // namespace precordia::detail
