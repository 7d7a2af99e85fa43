#pragma once

#include <utility>
#include <vector>

#include "precordia/ecg/surface_map.hpp"
#include "precordia/observers/detail/skin_maps.hpp"

namespace precordia::detail {

/// The observer that keeps body-surface maps in memory, whole on every rank.
class MapRecorder {
 public:
  MapRecorder(double interval, const std::vector<NamedPoint>& electrodes)
      : waiting_(interval, electrodes) {}

  template <CoupledModel Model>
  void operator()(Model& model) {
    if (waiting_.collect(model)) solve(model);
  }

  /// Collective. All the maps so far.
  template <CoupledModel Model>
  [[nodiscard]] SurfaceMap maps(Model& model) {
    solve(model);
    const Surface& skin = model.torso().skin();
    SurfaceMap all{.nodes = skin.nodes, .triangles = skin.linear_triangles()};
    all.values.resize(count(all.nodes), count(solved_));
    for (const auto& [time, potential] : solved_) {
      all.values.col(count(all.times)) = potential.template cast<float>();
      all.times.push_back(time);
    }
    return all;
  }

 private:
  template <CoupledModel Model>
  void solve(Model& model) {
    for (SkinMaps::Map& map : waiting_.solve(model)) solved_.push_back(std::move(map));
  }

  SkinMaps waiting_;
  std::vector<SkinMaps::Map> solved_;
};

}  // namespace precordia::detail
