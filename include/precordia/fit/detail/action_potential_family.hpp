#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include <vector>

#include "precordia/heart/detail/action_potentials.hpp"
#include "precordia/tissue/detail/initial_state.hpp"
#include "precordia/tissue/detail/prepacing.hpp"

namespace precordia::detail {

/// The action potentials of a heart's cells, for any factor on the parameters that set their
/// duration. They are simulated at even steps of the factor's logarithm, and interpolated.
class ActionPotentialFamily {
 public:
  static constexpr double lowest = -1.62, step = 0.06;  ///< of the logarithm
  static constexpr Index levels = 60;
  static constexpr Index before = 20;  ///< ms of each table before the activation

  /// The tables reach `span` ms past the activation. Vm is a mean over `width` ms, in which the
  /// front crosses a node's share of the tissue.
  ActionPotentialFamily(const Myocardium& myocardium, const Propagation& settings,
                        const Kinetics& kinetics, const ParameterMap& map, Index span, double width)
      : first_shape_(myocardium.space().points().size()) {
    Propagation unpaced = settings;
    unpaced.prepace = Prepacing{};
    std::vector<InitialGroup> groups = InitialCells(kinetics, myocardium, unpaced).groups(true);
    Index shapes = 0;
    for (InitialGroup& group : groups) {
      const auto [distinct, number_of] = distinct_cells(group.cells);
      for (Index k = 0; k < count(group.members); ++k)
        first_shape_[group.members[k]] = shapes + levels * number_of[k];
      group.cells = at_each_level(distinct, group.kinetics, map);
      prepace(group.cells, group.kinetics, settings);
      group.members.resize(group.cells.cols());
      std::iota(group.members.begin(), group.members.end(), shapes);
      shapes += count(group.members);
    }
    ActionPotentials all(groups, settings, 0);
    all.extend_to(span + width);
    integrals_ = Eigen::MatrixXf::Zero(before + span + 1, shapes);
    for (Index s = 0; s < shapes; ++s) {
      durations_.push_back(all[s].duration());
      double sum = 0;
      for (Index k = 1; k < integrals_.rows(); ++k) {
        sum += all[s].mean(k - before - 0.5, width, 0) - all[s].rest();
        integrals_(k, s) = static_cast<float>(sum);
      }
    }
  }

  /// A cell lies between the shape `lower` and the next.
  struct Place {
    Index lower;
    double fraction;
  };

  [[nodiscard]] Place place_of(Index unknown, double log_factor) const {
    const double level = std::clamp((log_factor - lowest) / step, 0.0, levels - 1.001);
    return {first_shape_[unknown] + static_cast<Index>(level), level - std::floor(level)};
  }

  /// The integral of Vm - rest, with a row for each ms and a column for each shape.
  [[nodiscard]] const Eigen::MatrixXf& integrals() const { return integrals_; }

  /// APD90, in ms.
  [[nodiscard]] double duration(Index unknown, double log_factor) const {
    const auto [lower, fraction] = place_of(unknown, log_factor);
    return std::lerp(durations_[lower], durations_[lower + 1], fraction);
  }

  /// The logarithm of the factor that gives the commonest cell a duration, or comes nearest.
  [[nodiscard]] double log_factor_for(double wanted) const {
    std::vector<Index> members(durations_.size());
    for (const Index shape : first_shape_) ++members[shape];
    const auto first = durations_.begin() + (std::ranges::max_element(members) - members.begin());
    const auto nearest =
        std::ranges::min_element(first, first + levels, {},
                                 [wanted](double duration) { return std::abs(duration - wanted); });
    return lowest + step * static_cast<double>(nearest - first);
  }

 private:
  static CellTable at_each_level(const CellTable& cells, const Kinetics& kinetics,
                                 const ParameterMap& map) {
    CellTable table(cells.rows(), levels * cells.cols());
    for (Index k = 0; k < table.cols(); ++k) {
      table.col(k) = cells.col(k / levels);
      apply_map(map, lowest + step * (k % levels), kinetics, table, k);
    }
    return table;
  }

  std::vector<Index> first_shape_;  // by unknown
  Eigen::MatrixXf integrals_;
  std::vector<double> durations_;  // by shape
};

}  // namespace precordia::detail
