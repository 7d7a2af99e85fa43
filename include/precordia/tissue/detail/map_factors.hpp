#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "precordia/tissue/detail/kinetics.hpp"
#include "precordia/tissue/factor_map.hpp"
#include "precordia/tissue/myocardium.hpp"

namespace precordia::detail {

/// The points of a map that count at a place, each with its weight. The weights sum to 1, and fall
/// smoothly to 0 about three widths beyond the nearest point.
inline std::vector<std::pair<Index, double>> map_weights(const FactorMap& map, const Point& place) {
  constexpr double cut_off = 4;
  const auto exponent = [&](const FactorMap::Factor& point) {
    return (point.at - place).squaredNorm() / (2 * map.width * map.width);
  };
  const double nearest = exponent(std::ranges::min(map.points, {}, exponent));
  std::vector<std::pair<Index, double>> weights;
  double total = 0;
  for (Index k = 0; k < count(map.points); ++k) {
    if (const double excess = std::max(0.0, exponent(map.points[k]) - nearest); excess < cut_off)
      total += weights.emplace_back(k, std::exp(-excess) - std::exp(-cut_off)).second;
  }
  for (auto& [k, weight] : weights) weight /= total;
  return weights;
}

inline void require_sound_map(const FactorMap& map, const std::string& key) {
  if (map.points.empty()) throw InputError(key + " has no points. Give at least one.");
  if (!(map.width >= 0.01 && map.width <= 1e4))
    throw InputError(text(key, ".width is ", map.width, ". Give 0.01 to 10000 mm."));
  require_positive(map.transmural, key + ".transmural", "times the endocardium's factor");
  for (const auto& [at, value] : map.points) {
    if (at.norm() < 1e9 && value >= 0.01 && value <= 100) continue;
    throw InputError(
        text(key, " has the factor ", value, " at ", at, ". Give 0.01 to 100, at a place in mm."));
  }
}

/// Collective. The logarithm of a map's factor at each of a rank's unknowns. `key` names it.
inline Vector log_factors(const FactorMap& map, const Myocardium& myocardium,
                          const std::string& key) {
  require_sound_map(map, key);
  const auto points = myocardium.space().points();
  Vector logs = Vector::Zero(count(points));
  double nearest = std::numeric_limits<double>::infinity();
  for (Index i = 0; i < logs.size(); ++i) {
    for (const auto& [k, weight] : map_weights(map, points[i])) {
      logs[i] += weight * std::log(map.points[k].value);
      nearest = std::min(nearest, (map.points[k].at - points[i]).norm());
    }
  }
  nearest = minimum(myocardium.space().communicator(), nearest);
  if (nearest > 3 * map.width && map.points.size() > 1) {
    myocardium.space().communicator().warn(
        text("the points of ", key, " are ", rounded(nearest),
             " mm or more from the heart. Give them in mm, in the axes of its mesh."));
  }
  if (map.transmural == 1) return logs;
  const std::vector<Location> locations = myocardium.locations();
  for (Index i = 0; i < logs.size(); ++i)
    logs[i] += (locations[i].transmural - 0.5) * std::log(map.transmural);
  return logs;
}

/// Over the map's points.
inline double mean_log_factor(const FactorMap& map) {
  double sum = 0;
  for (const FactorMap::Factor& point : map.points) sum += std::log(point.value);
  return sum / std::max(1, count(map.points));
}

/// Collective. For each of a rank's elements, the factor whose logarithm is the mean of its
/// corners'.
inline std::vector<float> element_factors(const Space& space, const Vector& log_factors) {
  const Vector logs = space.with_ghosts(log_factors);
  std::vector<float> factors(space.element_count());
  for (Index e = 0; e < count(factors); ++e) {
    const auto [a, b, c, d] = local_of(space).corners(e);
    factors[e] = static_cast<float>(std::exp((logs[a] + logs[b] + logs[c] + logs[d]) / 4));
  }
  return factors;
}

/// Changes one cell of a table as a map does where its factor has the given logarithm.
inline void apply_map(const ParameterMap& map, double log_factor, const Kinetics& kinetics,
                      CellTable& cells, Index cell) {
  for (const auto& [name, factor] : map.scale) {
    if (const auto row = kinetics.row_of(name)) cells(*row, cell) *= factor;
  }
  for (const auto& [name, power] : map.powers) {
    if (const auto row = kinetics.row_of(name)) cells(*row, cell) *= std::exp(power * log_factor);
  }
}

/// Changes one cell of a table as a region does.
inline void apply_region(const Region& region, const Kinetics& kinetics, CellTable& cells,
                         Index cell) {
  for (const auto& [name, value] : region.set) {
    if (const auto row = kinetics.row_of(name)) cells(*row, cell) = value;
  }
  for (const auto& [name, factor] : region.scale) {
    if (const auto row = kinetics.row_of(name)) cells(*row, cell) *= factor;
  }
}

/// The model of a region may lack the map's parameters, but that of the heart may not.
inline void require_parameters(const ParameterMap& map, const Kinetics& usual) {
  if (map.powers.empty())
    throw InputError("heart.parameter_map has no powers. Give one, as in powers = { g_ks = 1 }.");
  for (const auto* table : {&map.powers, &map.scale}) {
    for (const auto& [name, value] : *table) {
      if (!usual.row_of(name))
        throw InputError(text("heart.parameter_map: ", usual.lacks(name),
                              " Name one of those, or remove the map."));
      if (!(value <= 100 && value >= (table == &map.scale ? 0 : -100)))
        throw InputError(text("heart.parameter_map has ", value, " for ", name,
                              ". Give a scale from 0 to 100, and a power from -100 to 100."));
    }
  }
}

}  // namespace precordia::detail
