#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "precordia/tissue/detail/kinetics.hpp"
#include "precordia/tissue/propagation.hpp"

namespace precordia::detail {

/// A column for each cell: its voltage, states and parameters.
using CellTable = Eigen::MatrixXd;

/// Changes the parameters of the cells in the regions. Collective.
inline void apply_regions(CellTable& cells, const Kinetics& kinetics, const Heart& heart,
                          const Space& space, const std::vector<Region>& regions, bool warn) {
  for (Index r = 0; r < count(regions); ++r) {
    const Region& region = regions[r];
    const std::string label = label_of(region, r);
    if (region.set.empty() && region.scale.empty()) continue;
    const ZoneFinder finder(region.zone, heart, space, label);
    const std::vector<Index> members = finder.unknowns();
    finder.require_reached(members);
    const auto row_of = [&](const std::string& name, double value) {
      const auto found = std::ranges::find(kinetics.parameters, name);
      if (found == kinetics.parameters.end()) {
        throw InputError(text(label, ": ", kinetics.name, " has no parameter \"", name,
                              "\". Did you mean \"", nearest_word(name, kinetics.parameters),
                              "\"? It has ", listed(kinetics.parameters), "."));
      }
      if (!(value >= 0) || !std::isfinite(value))
        throw InputError(text(label, ": ", name, " is ", value, ". Give 0 or more."));
      return kinetics.first_parameter() + (found - kinetics.parameters.begin());
    };
    for (const auto& [name, value] : region.set) {
      const auto row = row_of(name, value);
      for (const Index i : members) cells(row, i) = value;
    }
    for (const auto& [name, value] : region.scale) {
      const auto row = row_of(name, value);
      double total = 0;
      for (const Index i : members) total += std::exchange(cells(row, i), value * cells(row, i));
      if (warn && sum(heart.communicator(), total) == 0) {
        heart.communicator().warn(text(label, ": scaling ", name,
                                       " has no effect, as it is zero there. Set it instead."));
      }
    }
  }
}

/// Replaces each cell's state by that at the end of the last of some beats taken alone.
/// Only distinct cells are paced.
inline void prepace(CellTable& cells, const Kinetics& kinetics, const Prepacing& pacing,
                    const Propagation& settings) {
  if (pacing.beats < 0 || pacing.beats > 10000 || !(pacing.period > 1 && pacing.period <= 1e5)) {
    throw InputError(text("heart.prepace has ", pacing.beats, " beats of ", pacing.period,
                          " ms. Give 0 to 10000 beats of 1 to 100000 ms."));
  }
  if (pacing.beats == 0 || cells.cols() == 0) return;
  std::map<std::vector<double>, Index> numbers;
  std::vector<const std::vector<double>*> kinds;
  std::vector<Index> kind_of(cells.cols());
  std::vector<double> key(cells.rows());
  for (Index cell = 0; cell < cells.cols(); ++cell) {
    std::copy_n(&cells(0, cell), cells.rows(), key.begin());
    const auto [entry, fresh] = numbers.try_emplace(key, count(kinds));
    if (fresh) kinds.push_back(&entry->first);
    kind_of[cell] = entry->second;
  }
  const auto paced = kinetics.make(
      count(kinds),
      [&kinds](Index kind, std::span<double> values) {
        std::ranges::copy(*kinds[kind], values.begin());
      },
      make_diffusion<Diffusion>(settings.exact));
  const Pulses pulses{0, 1, pacing.period};
  const FlushSubnormals guard;
  double share = 0;
  for (std::int64_t n = 0; n < std::llround(pacing.beats * pacing.period / settings.step); ++n) {
    const double time = n * settings.step;
    if (const double next = pulses.share(time, settings.step); std::exchange(share, next) != next) {
      paced->stimulate(Vector::Constant(count(kinds), kinetics.pulse * share));
    }
    paced->step(time, {settings.step, n == 0});
    if (paced->failure)
      throw Error(describe(*paced->failure, kinetics, "in pre-pacing", settings.step));
  }
  std::vector<std::vector<double>> states(kinds.size());
  for (Index kind = 0; kind < count(kinds); ++kind) states[kind] = paced->values(kind);
  for (Index cell = 0; cell < cells.cols(); ++cell)
    std::copy_n(states[kind_of[cell]].begin(), kinetics.first_parameter(), &cells(0, cell));
}

inline Prepacing prepacing_of(const Kinetics& kinetics, const Propagation& settings) {
  return settings.prepace.value_or(Prepacing{.beats = kinetics.graded ? 10 : 0});
}

/// The cells at a rank's unknowns, as the run starts. Collective.
inline CellTable initial_cells(const Kinetics& kinetics, const Heart& heart, const Space& space,
                               const Tissue& tissue, const Propagation& settings) {
  const Ventricles* ventricles = kinetics.graded ? anatomy_of(heart).find_ventricles() : nullptr;
  if (kinetics.graded && ventricles == nullptr) {
    heart.communicator().warn(
        text(heart.mesh().name, ": has no ventricles for ", kinetics.name,
             " to vary across, so all its cells are those of the epicardium at mid height. Name "
             "one type in heart.cell, or give heart.surfaces."));
  }
  const LocalMesh& local = local_of(space);
  const auto make = [&](const auto& adjust) {
    CellTable cells(kinetics.value_count(), local.layout().owned());
    for (Index i = 0; i < cells.cols(); ++i) {
      CellSite site{.position = local.points[i]};
      if (ventricles != nullptr) {
        const WallPoint point = ventricles->at(local.ends[i]);
        site.transmural = adjust(point.transmural());
        site.apicobasal = adjust(point.apicobasal);
      }
      kinetics.initial(site, {&cells(0, i), static_cast<std::size_t>(cells.rows())});
    }
    return cells;
  };
  CellTable cells = make([](double coordinate) { return coordinate; });
  apply_regions(cells, kinetics, heart, space, tissue.regions, true);
  const Prepacing pacing = prepacing_of(kinetics, settings);
  if (pacing.beats == 0) return cells;

  // Each cell takes its state from a like one on a coarse grid of coordinates.
  CellTable paced = make([](double coordinate) { return std::round(11 * coordinate) / 11; });
  apply_regions(paced, kinetics, heart, space, tissue.regions, false);
  together(heart.communicator(), [&] { prepace(paced, kinetics, pacing, settings); });
  for (Index i = 0; i < cells.cols(); ++i)
    std::copy_n(&paced(0, i), kinetics.first_parameter(), &cells(0, i));
  return cells;
}

}  // namespace precordia::detail
