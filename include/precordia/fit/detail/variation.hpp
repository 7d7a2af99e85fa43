#pragma once

#include <cmath>
#include <map>
#include <numbers>
#include <random>
#include <variant>

#include "precordia/fit/detail/volume_conductor.hpp"
#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/tissue/tissue.hpp"

namespace precordia::detail {

/// Seeded standard normal numbers, by the Box-Muller transform. Those of the standard library
/// differ from one system to another.
class NormalNumbers {
 public:
  NormalNumbers(int seed, int stream) {
    std::seed_seq seeds{seed, stream};
    engine_.seed(seeds);
  }

  double operator()() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

  Vector operator()(Index size) {
    Vector values(size);
    for (double& value : values) value = (*this)();
    return values;
  }

 private:
  double uniform() { return (static_cast<double>(engine_()) + 0.5) / 4294967296.0; }

  std::mt19937 engine_;
};

// The members of an ensemble vary what a user cannot know of a person. The figures are standard
// deviations.

inline Tissue varied(Tissue tissue, NormalNumbers& normal) {
  constexpr double helix_degrees = 15, sheet_degrees = 20, conductivity = 0.2;
  if (auto* rule = std::get_if<RuleBased>(&tissue.fibres)) {
    for (double* angle : {&rule->helix_endo, &rule->helix_epi}) *angle += helix_degrees * normal();
    for (double* angle : {&rule->sheet_endo, &rule->sheet_epi}) *angle += sheet_degrees * normal();
  }
  const double along = std::exp(conductivity * normal()),
               across = std::exp(conductivity * normal());
  tissue.extra = {along * tissue.extra.fibre, across * tissue.extra.sheet,
                  across * tissue.extra.normal};
  return tissue;
}

/// The electrodes shift together, and each by itself, along the skin.
inline Body varied(Body body, const Surface& skin, NormalNumbers& normal) {
  constexpr double conductivity = 0.2, shift_mm = 6;
  if (auto* by_tag = std::get_if<std::map<int, double>>(&body.torso.torso.conductivity)) {
    for (auto& [tag, value] : *by_tag) value *= std::exp(conductivity * normal());
  } else {
    std::get<double>(body.torso.torso.conductivity) *= std::exp(conductivity * normal());
  }
  const SurfaceSearch search(skin.nodes, skin.triangles);
  const Point common = shift_mm * normal(3);
  for (NamedPoint& electrode : body.electrodes)
    electrode.position =
        search.closest(electrode.position + common + shift_mm * normal(3)).position;
  return body;
}

}  // namespace precordia::detail
