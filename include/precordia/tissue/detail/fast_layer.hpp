#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "precordia/tissue/myocardium.hpp"
#include "precordia/tissue/propagation.hpp"

namespace precordia::detail {

/// Collective. Whether a fast layer is asked for, and the heart has an endocardium for it.
inline bool has_fast_layer(const Heart& heart, const Propagation& settings) {
  return settings.fast_layer && anatomy_of(heart).find_ventricles() != nullptr;
}

/// Collective. Refuses a layer that makes no sense, and warns of one that has no effect.
inline void review_fast_layer(const Heart& heart, const Propagation& settings) {
  if (!settings.fast_layer) return;
  const FastLayer& layer = *settings.fast_layer;
  require_positive(layer.thickness, "heart.fast_layer.thickness", "mm");
  require_positive(layer.height, "heart.fast_layer.height",
                   "fractions of the way from apex to base");
  if (!(layer.share >= 0 && layer.share <= 1))
    throw InputError(text("heart.fast_layer.share is ", layer.share, ". Give 0 to 1."));
  if (!has_fast_layer(heart, settings) && layer != FastLayer())
    warn_of_unused_fast_layer(heart.communicator());
}

/// Where the fast layer lies in a rank's share of a heart. Its borders cut through the elements,
/// so its thickness does not depend on their size.
class LayerGeometry {
 public:
  /// Collective. The layer is empty if none is asked for, or the heart has no endocardium.
  LayerGeometry(const Myocardium& myocardium, const Propagation& settings) {
    if (!has_fast_layer(myocardium.heart(), settings)) return;
    const FastLayer& layer = *settings.fast_layer;
    const Ventricles* ventricles = anatomy_of(myocardium.heart()).known_ventricles();
    present_ = true;
    if (settings.stimuli.empty()) conduction_ = settings.conduction;
    for (const Ancestors& ancestors : local_of(myocardium.space()).ancestors) {
      const WallPoint point = ventricles->at(ancestors);
      const double thickness = std::max(layer.thickness, layer.share * point.thickness);
      levels_.push_back({static_cast<float>(point.depth - thickness),
                         static_cast<float>(point.apicobasal - layer.height)});
      sides_.push_back(static_cast<float>(point.side));
    }
  }

  [[nodiscard]] bool present() const { return present_; }

  /// The share of the layer's speed that an element has; 0 if no part of it is in the layer.
  /// Beyond a blocked left bundle the wave crosses the ventricle through muscle alone. Beyond a
  /// blocked right one it enters the network from behind, at half the speed.
  [[nodiscard]] double speed_share(const Tetrahedron& corners) const {
    if (!present_) return 0;
    for (int k = 0; k < 2; ++k) {
      if (std::ranges::all_of(corners, [&](Index i) { return levels_[i][k] > 0; })) return 0;
    }
    float side = 0;
    for (const Index i : corners) side += sides_[i];
    if (side >= 0) return conduction_ == Conduction::lbbb ? 0 : 1;
    return conduction_ == Conduction::rbbb ? 0.5 : 1;
  }

  /// The fraction of the line between two unknowns that lies in the layer.
  [[nodiscard]] double fraction(Index a, Index b) const {
    double from = 0, to = 1;
    for (int k = 0; k < 2; ++k) {
      const double first = levels_[a][k], second = levels_[b][k];
      if (first > 0 && second > 0) return 0;
      if (first > 0) from = std::max(from, first / (first - second));
      if (second > 0) to = std::min(to, first / (first - second));
    }
    return std::max(0.0, to - from);
  }

 private:
  bool present_ = false;
  Conduction conduction_ = Conduction::normal;
  std::vector<std::array<float, 2>> levels_;  // by unknown: both are 0 or less in the layer
  std::vector<float> sides_;                  // by unknown; see WallPoint
};

}  // namespace precordia::detail
