#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>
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
    // The cells are made as a run makes them, in which a region may set what the map would change.
    const auto cells_at = [&](double factor) {
      Propagation unpaced = settings;
      unpaced.prepace = Prepacing{};
      unpaced.parameter_map = map;
      unpaced.parameter_map->factors = {{{.value = factor}}};
      return InitialCells(kinetics, myocardium, unpaced).groups(true);
    };
    std::vector<InitialGroup> groups = cells_at(1);
    const std::vector<InitialGroup> changed = cells_at(std::numbers::e);
    Index shapes = 0;
    for (Index g = 0; g < count(groups); ++g) {
      InitialGroup& group = groups[g];
      CellTable both(2 * group.cells.rows(), group.cells.cols());
      both << group.cells, changed[g].cells;
      const auto [distinct, number_of] = distinct_cells(both);
      for (Index k = 0; k < count(group.members); ++k)
        first_shape_[group.members[k]] = shapes + levels * number_of[k];
      group.cells = at_each_level(distinct);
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
  /// Each column holds a cell where the factor's logarithm is 0, above that where it is 1.
  static CellTable at_each_level(const CellTable& both) {
    CellTable table(both.rows() / 2, levels * both.cols());
    for (Index k = 0; k < table.cols(); ++k) {
      for (Index row = 0; row < table.rows(); ++row) {
        const double usual = both(row, k / levels), other = both(table.rows() + row, k / levels);
        table(row, k) =
            other == usual ? usual : usual * std::pow(other / usual, lowest + step * (k % levels));
      }
    }
    return table;
  }

  std::vector<Index> first_shape_;  // by unknown
  Eigen::MatrixXf integrals_;
  std::vector<double> durations_;  // by shape
};

}  // namespace precordia::detail
