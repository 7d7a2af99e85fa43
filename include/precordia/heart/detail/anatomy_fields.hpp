#pragma once

#include <vector>

#include "precordia/heart/ep_model.hpp"
#include "precordia/tissue/tissue.hpp"

namespace precordia::detail {

/// The fibres and, if the heart's are known, the ventricular coordinates, for output.
inline std::vector<OutputField> anatomy_fields(const Space& space, const TissueMap& map,
                                               const Ventricles* ventricles) {
  const LocalMesh& local = local_of(space);
  const Index elements = count(local.elements);
  std::vector<OutputField> fields{
      {"fibre", OutputField::Centre::element, Eigen::MatrixXf(3, elements)},
      {"sheet", OutputField::Centre::element, Eigen::MatrixXf(3, elements)}};
  for (Index e = 0; e < elements; ++e) {
    std::copy_n(map.orientation(e).fibre.data(), 3, &fields[0].values(0, e));
    std::copy_n(map.orientation(e).sheet.data(), 3, &fields[1].values(0, e));
  }
  if (ventricles == nullptr) return fields;
  for (const char* name : {"apicobasal", "transmural", "rotational", "ventricle"}) {
    fields.push_back({name, OutputField::Centre::node, Eigen::MatrixXf(1, local.layout().owned())});
  }
  for (Index i = 0; i < local.layout().owned(); ++i) {
    const Location at = ventricles->location(ventricles->at(local.ends[i]));
    const std::array<double, 4> values{at.apicobasal, at.transmural, at.rotational,
                                       at.ventricle == Ventricle::left ? 0.0 : 1.0};
    for (int k = 0; k < 4; ++k) fields[2 + k].values(0, i) = static_cast<float>(values[k]);
  }
  return fields;
}

}  // namespace precordia::detail
