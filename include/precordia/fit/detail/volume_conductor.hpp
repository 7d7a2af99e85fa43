#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "precordia/coupling/electrode_array.hpp"
#include "precordia/fit/detail/products.hpp"
#include "precordia/heart/detail/extracellular_problem.hpp"
#include "precordia/tissue/myocardium.hpp"
#include "precordia/torso/detail/any_torso.hpp"
#include "precordia/transfer/detail/any_transfer.hpp"
#include "precordia/transfer/interface.hpp"

namespace precordia::detail {

/// A torso, and how it is joined to the heart.
struct Body {
  const Mesh* mesh = nullptr;
  AnyTorso::Params torso;
  AnyTransfer::Params transfer;
  std::vector<NamedPoint> electrodes;
};

/// A heart in a torso, as a passive conductor. By reciprocity, a lead reads -z' K_i Vm, where z is
/// the potential of a unit current through that lead. As long as the sum of both conductivities
/// stays the same, so does z, and the lead is linear in the intracellular ones.
class VolumeConductor {
 public:
  VolumeConductor(const Myocardium& myocardium, const Body& body)
      : torso_(*body.mesh, body.torso, myocardium.space().communicator()),
        problem_(myocardium.space(), map_of(myocardium).tensors(&Conductivities::intra),
                 map_of(myocardium).tensors(&Conductivities::extra)),
        interface_(make_interface(AnyTransfer(body.transfer), myocardium.heart(),
                                  myocardium.space(), torso_.space(), torso_.cavity())) {
    anatomy_of(myocardium.heart())
        .require_joined(torso_.loads_heart() ? nodes_read(interface_) : std::vector<Index>());
    problem_.embed(
        [this](SparseMatrix bulk) { return torso_.medium(std::move(bulk), interface_); });
  }

  [[nodiscard]] const Surface& skin() const { return torso_.skin(); }

  /// z at the heart's unknowns, for each column of `leads`, which combines the electrodes.
  [[nodiscard]] Eigen::MatrixXd reciprocal_potentials(const std::vector<NamedPoint>& electrodes,
                                                      const Eigen::MatrixXd& leads) {
    const Montage montage(torso_.space(), torso_.skin(), electrodes, {});
    // Only a basis of the leads is solved for: the 12 need eight.
    const Eigen::MatrixXd basis =
        principal_components(product(leads, leads.transpose()), montage.size());
    const auto rank = static_cast<Index>(basis.cols());
    Eigen::MatrixXd potentials(problem_.intracellular().rows().owned(), rank);
    for (Index first = 0; first < rank; first += Fields::bundle) {
      const int size = std::min(Fields::bundle, rank - first);
      Fields currents(count(torso_.space().points()), size);
      for (int j = 0; j < size; ++j) currents.set_column(j, montage.weights(basis.col(first + j)));
      const Fields solved =
          problem_.reciprocal_potential(*interface_.transpose * torso_.transposed(currents));
      for (int j = 0; j < size; ++j) potentials.col(first + j) = solved.column(j);
    }
    return product(potentials, inner(basis, leads));
  }

 private:
  AnyTorso torso_;
  ExtracellularProblem problem_;
  Interface interface_;
};

/// -K times each column, where K has the intracellular conductivities times the `factors`.
inline Eigen::MatrixXd lead_fields_of(const Myocardium& myocardium,
                                      const Eigen::MatrixXd& potentials,
                                      const Eigen::Array3d& factors) {
  const TissueMap& map = map_of(myocardium);
  const SparseMatrix stiffness = stiffness_matrix(myocardium.space(), [&](Index e) {
    return map.tensor(e, factors * map.conductivities(e).intra);
  });
  Eigen::MatrixXd fields(potentials.rows(), potentials.cols());
  for (Index j = 0; j < fields.cols(); ++j)
    fields.col(j) = -(stiffness * Fields(Vector(potentials.col(j)))).values();
  return fields;
}

}  // namespace precordia::detail
