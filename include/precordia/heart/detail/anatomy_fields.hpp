#pragma once

#include <utility>
#include <vector>

#include "precordia/heart/ep_model.hpp"
#include "precordia/tissue/myocardium.hpp"

namespace precordia::detail {

/// The fibres and, if something has asked for them, the ventricular coordinates, for output.
inline std::vector<OutputField> orientation_fields(const Myocardium& myocardium) {
  const LocalMesh& local = local_of(myocardium.space());
  const TissueMap& map = map_of(myocardium);
  const Index elements = count(local.elements);
  std::vector<OutputField> fields{
      {"fibre", OutputField::Centre::element, Eigen::MatrixXf(3, elements)},
      {"sheet", OutputField::Centre::element, Eigen::MatrixXf(3, elements)}};
  for (Index e = 0; e < elements; ++e) {
    std::copy_n(map.orientation(e).fibre.data(), 3, &fields[0].values(0, e));
    std::copy_n(map.orientation(e).sheet.data(), 3, &fields[1].values(0, e));
  }
  if (anatomy_of(myocardium.heart()).known_ventricles() == nullptr) return fields;
  const std::vector<Location> locations = myocardium.locations();
  for (const char* name : {"apicobasal", "transmural", "rotational", "ventricle"}) {
    fields.push_back({name, OutputField::Centre::node, Eigen::MatrixXf(1, local.layout().owned())});
  }
  for (Index i = 0; i < local.layout().owned(); ++i) {
    const Location& at = locations[i];
    const std::array<double, 4> values{at.apicobasal, at.transmural, at.rotational,
                                       at.ventricle == Ventricle::left ? 0.0 : 1.0};
    for (int k = 0; k < 4; ++k) fields[2 + k].values(0, i) = static_cast<float>(values[k]);
  }
  return fields;
}

/// The same, and then each element's conductivities, as means over its three axes.
inline std::vector<OutputField> anatomy_fields(const Myocardium& myocardium) {
  std::vector<OutputField> fields = orientation_fields(myocardium);
  for (const auto& [name, domain] :
       {std::pair{"intracellular_conductivity", &Conductivities::intra},
        std::pair{"extracellular_conductivity", &Conductivities::extra}}) {
    Eigen::MatrixXf values(1, myocardium.space().element_count());
    for (Index e = 0; e < values.cols(); ++e)
      values(0, e) = static_cast<float>((map_of(myocardium).conductivities(e).*domain).mean());
    fields.push_back({name, OutputField::Centre::element, std::move(values)});
  }
  return fields;
}

inline std::vector<OutputField> wave_fields(const Vector& activation,
                                            const Vector& repolarisation) {
  return {
      {"activation_time", OutputField::Centre::node, activation.transpose().cast<float>()},
      {"repolarisation_time", OutputField::Centre::node, repolarisation.transpose().cast<float>()}};
}

}  // namespace precordia::detail
