#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "precordia/heart/ep_model.hpp"
#include "precordia/tissue/myocardium.hpp"

namespace precordia::detail {

/// What a model keeps of its myocardium for output: the fibres, the ventricular coordinates if
/// something has asked for them, and each element's conductivities, as means over its three axes.
class AnatomyFields {
 public:
  /// Collective.
  explicit AnatomyFields(const Myocardium& myocardium) : frames_(map_of(myocardium).kept_frames()) {
    const TissueMap& map = map_of(myocardium);
    conductivities_.resize(2, map.is_uniform() ? std::min(1, count(*frames_)) : count(*frames_));
    for (Index e = 0; e < conductivities_.cols(); ++e) {
      const auto& [intra, extra] = map.conductivities(e);
      conductivities_.col(e) << static_cast<float>(intra.mean()), static_cast<float>(extra.mean());
    }
    if (anatomy_of(myocardium.heart()).known_ventricles() == nullptr) return;
    const std::vector<Location> locations = myocardium.locations();
    coordinates_.resize(4, count(locations));
    for (Index i = 0; i < count(locations); ++i) {
      const Location& at = locations[i];
      coordinates_.col(i) = Eigen::Vector4d(at.apicobasal, at.transmural, at.rotational,
                                            at.ventricle == Ventricle::left ? 0 : 1)
                                .cast<float>();
    }
  }

  [[nodiscard]] std::vector<OutputField> all() const {
    const Index elements = count(*frames_);
    std::vector<OutputField> fields;
    for (const char* name : {"fibre", "sheet"}) {
      Eigen::MatrixXf values(3, elements);
      for (Index e = 0; e < elements; ++e) values.col(e) = (*frames_)[e][fields.size()];
      fields.push_back({name, OutputField::Centre::element, std::move(values)});
    }
    constexpr std::array names{"apicobasal", "transmural", "rotational", "ventricle"};
    for (Index k = 0; k < coordinates_.rows(); ++k)
      fields.push_back({names[k], OutputField::Centre::node, coordinates_.row(k)});
    for (const Index k : {0, 1}) {
      Eigen::MatrixXf values(1, elements);
      for (Index e = 0; e < elements; ++e)
        values(0, e) = conductivities_(k, e % conductivities_.cols());
      fields.push_back({k == 0 ? "intracellular_conductivity" : "extracellular_conductivity",
                        OutputField::Centre::element, std::move(values)});
    }
    return fields;
  }

 private:
  std::shared_ptr<const KeptFrames> frames_;
  Eigen::MatrixXf conductivities_;  // a column for each element, or one for all
  Eigen::MatrixXf coordinates_;     // a column for each unknown; no rows if there are none
};

inline std::vector<OutputField> wave_fields(const Vector& activation,
                                            const Vector& repolarisation) {
  return {
      {"activation_time", OutputField::Centre::node, activation.transpose().cast<float>()},
      {"repolarisation_time", OutputField::Centre::node, repolarisation.transpose().cast<float>()}};
}

}  // namespace precordia::detail
