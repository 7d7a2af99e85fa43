#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/ecg/leads.hpp"
#include "precordia/observers/detail/same_mesh.hpp"

namespace precordia::detail {

/// Collects the heart's source whenever a body-surface map is due, and solves for the maps in
/// bundles. They are against Wilson's terminal if the limb electrodes are given.
class SkinMaps {
 public:
  struct Map {
    double time;
    Vector potential;  ///< at the skin's nodes, on every rank
  };

  SkinMaps(double interval, const std::vector<NamedPoint>& electrodes) : cadence_(interval) {
    if (const auto limbs = limb_electrodes(names_of(electrodes))) {
      for (const Index limb : *limbs) limbs_.push_back(electrodes[limb]);
    }
  }

  void start_after(double time) { cadence_.start_after(time); }

  /// True if enough maps are now waiting to be worth solving for.
  template <CoupledModel Model>
  [[nodiscard]] bool collect(Model& model) {
    torso_.require(model.torso().space(), "writer of maps");
    if (!cadence_.take_if_due(model.time())) return false;
    times_.push_back(model.time());
    sources_.emplace_back(model.ep().source());
    // The closer maps lie in time, the more of them follow from the others.
    const bool enough =
        times_.size() >= enough_maps || times_.back() - times_.front() >= enough_time;
    return enough && times_.size() % Fields::bundle == 0;
  }

  /// Collective. Solves for the maps that are waiting.
  template <CoupledModel Model>
  [[nodiscard]] std::vector<Map> solve(Model& model) {
    const Space& space = model.torso().space();
    const Surface& skin = model.torso().skin();
    if (!limbs_.empty() && !terminal_)
      terminal_.emplace(space, skin, limbs_, ElectrodeArray::Reference());
    const std::vector<double> times = std::exchange(times_, {});
    const std::vector<Vector> potentials = model.torso_potentials(std::exchange(sources_, {}));
    std::vector<Map> maps;
    for (std::size_t j = 0; j < times.size(); ++j) {
      Vector map = values_on(skin, local_of(space).layout(), potentials[j]);
      if (terminal_)
        map.array() -= sum(space.communicator(), terminal_->sample(potentials[j]).mean());
      maps.push_back({times[j], std::move(map)});
    }
    return maps;
  }

 private:
  static constexpr std::size_t enough_maps = 64;
  static constexpr double enough_time = 64;  // ms

  Cadence cadence_;
  SameMesh torso_;
  std::vector<double> times_;    // of the maps that wait
  std::vector<Vector> sources_;  // the heart's, at each of them
  std::vector<NamedPoint> limbs_;
  std::optional<Montage> terminal_;
};

}  // namespace precordia::detail
