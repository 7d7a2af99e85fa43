#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "precordia/anatomy/detail/fibre_frames.hpp"
#include "precordia/anatomy/detail/zone_finder.hpp"
#include "precordia/fem/detail/assembly.hpp"
#include "precordia/tissue/detail/reviews.hpp"
#include "precordia/tissue/tissue.hpp"

namespace precordia::detail {

/// Principal conductivities of both spaces, in S/m.
struct Conductivities {
  Eigen::Array3d intra;
  Eigen::Array3d extra;

  /// The two spaces in series, which is what a monodomain wave feels.
  [[nodiscard]] Eigen::Array3d series() const { return intra * extra / (intra + extra); }
};

template <Domain Where>
Eigen::Array3d checked(const Conductivity<Where>& given, const std::string& owner) {
  const std::string name =
      owner + (Where == Domain::intracellular ? "conductivity.intra" : "conductivity.extra");
  for (const double value : given.array()) require_positive(value, "a value of " + name, "S/m");
  return given.array();
}

inline Conductivities changed_by(const Region& region, const Conductivities& before) {
  return {region.coupling * (region.intra ? region.intra->array() : before.intra),
          region.extra ? region.extra->array() : before.extra};
}

/// Each element's fibre and sheet in single precision, which is how a model keeps them.
using KeptFrames = std::vector<std::array<Eigen::Vector3f, 2>>;

/// The fibre frame and physical conductivities of each of a rank's elements. It lives during
/// set-up.
class TissueMap {
 public:
  /// Collective. `regions` are the tissue's, with their labels.
  TissueMap(const Heart& heart, const Space& space, const Tissue& tissue,
            const std::vector<Region>& regions)
      : kinds_{{checked(tissue.intra, "heart."), checked(tissue.extra, "heart.")}},
        kind_of_(local_of(space).elements.size()) {
    if (const auto* rule = std::get_if<RuleBased>(&tissue.fibres)) rule_ = *rule;
    const auto frame_of_element = fibre_field(heart, local_of(space), tissue.fibres);
    frames_.reserve(kind_of_.size());
    for (Index element = 0; element < count(kind_of_); ++element) {
      const Frame frame = frame_of_element(element);
      frames_.push_back({frame[0], frame[1]});
    }
    for (const Region& region : regions) {
      if (changes_conductivity(region)) apply(region, heart, space);
    }
  }

  /// Outside all regions.
  [[nodiscard]] const Conductivities& healthy() const { return kinds_.front(); }
  [[nodiscard]] const Conductivities& conductivities(Index element) const {
    return kinds_[kind_of_[element]];
  }
  [[nodiscard]] bool excitable(Index element) const { return conductivities(element).intra[0] > 0; }
  [[nodiscard]] const Orientation& orientation(Index element) const { return frames_[element]; }
  [[nodiscard]] std::shared_ptr<const KeptFrames> kept_frames() const {
    if (kept_frames_) return kept_frames_;
    kept_frames_ = std::make_shared<KeptFrames>(frames_.size());
    for (Index e = 0; e < count(frames_); ++e)
      (*kept_frames_)[e] = {frames_[e].fibre.cast<float>(), frames_[e].sheet.cast<float>()};
    return kept_frames_;
  }
  /// True if all elements have the healthy conductivities.
  [[nodiscard]] bool is_uniform() const { return kinds_.size() == 1; }
  /// The rule that gave the orientations, if any did.
  [[nodiscard]] const std::optional<RuleBased>& rule() const { return rule_; }

  /// The tensor with the given values along the element's fibre, sheet and normal.
  [[nodiscard]] Tensor tensor(Index element, const Eigen::Array3d& values) const {
    return {{values[0], values[1], values[2]}, frames_[element].fibre, frames_[element].sheet};
  }

  /// The physical tensors of one of the two spaces. The field refers to this map.
  [[nodiscard]] TensorField tensors(Eigen::Array3d Conductivities::* domain) const {
    return [this, domain](Index e) { return tensor(e, conductivities(e).*domain); };
  }

 private:
  void apply(const Region& region, const Heart& heart, const Space& space) {
    if (!(region.coupling >= 0) || !std::isfinite(region.coupling)) {
      throw InputError(
          text(region.label, ": coupling is ", region.coupling, ". Give a factor of 0 or more."));
    }
    const std::string owner = region.label + ": ";
    if (region.intra) checked(*region.intra, owner);
    if (region.extra) checked(*region.extra, owner);
    const ZoneFinder finder(region.zone, heart, space, region.label);
    std::map<Index, Index> changed;  // the new kind for each old one
    for (const Index e : finder.reached(finder.elements())) {
      const auto [kind, fresh] = changed.emplace(kind_of_[e], count(kinds_));
      if (fresh) kinds_.push_back(changed_by(region, kinds_[kind_of_[e]]));
      kind_of_[e] = kind->second;
    }
  }

  std::vector<Conductivities> kinds_;
  std::vector<Index> kind_of_;
  std::vector<Orientation> frames_;
  mutable std::shared_ptr<KeptFrames> kept_frames_;  // once they have been asked for
  std::optional<RuleBased> rule_;
};

/// For each owned unknown, whether any element that it belongs to is not scar.
inline Eigen::ArrayX<bool> excitable_unknowns(const Space& space, const TissueMap& map) {
  const LocalMesh& local = local_of(space);
  Eigen::ArrayX<bool> excitable = Eigen::ArrayX<bool>::Constant(count(local.points), false);
  for (Index e = 0; e < count(local.elements); ++e) {
    for (const Index unknown : local.element(e))
      excitable[unknown] = excitable[unknown] || map.excitable(e);
  }
  return excitable.head(local.layout().owned());
}

}  // namespace precordia::detail
