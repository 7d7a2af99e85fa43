#pragma once

#include <optional>
#include <vector>

#include "precordia/cell/ttp06.hpp"
#include "precordia/heart/detail/eikonal_vm.hpp"
#include "precordia/heart/vm_driven.hpp"

namespace precordia {

/// Activation times T from the eikonal equation, and at each node the action potential that its
/// cell has when it is alone:
///   sqrt(grad T . V grad T) = 1,  V = sum of v² a a' over fibre, sheet and normal,
///   Vm(x, t) = AP(x, t - T(x)).
/// T is the stimulus's start throughout its zone. It takes no time steps, and has one wave in each
/// period: it refuses stimuli that would start another. All but the accessors are collective.
class Eikonal : public VmDriven<detail::EikonalVm> {
 public:
  struct Params {
    Tissue tissue;
    Propagation propagation;
    std::optional<CellModel> cell;  ///< the graded Ttp06 if empty
  };

  /// It is a template only so that a program that does not use it compiles no cells.
  template <IonicModel Usual = Ttp06>
  explicit Eikonal(const Heart& heart, const Params& params = {})
      : VmDriven(heart,
                 {params.tissue,
                  {params.propagation, params.cell ? *params.cell : CellModel::of<Usual>()}}) {}

  /// False at the unknowns inside scar.
  [[nodiscard]] const Eigen::ArrayX<bool>& excitable() const { return model().excitable(); }
  /// Of the healthy tissue and its fast layer, without the variables' factors.
  [[nodiscard]] const std::vector<TunedSpeed>& speeds() const { return model().speeds(); }
  /// The same for each region.
  [[nodiscard]] const std::vector<TunedSpeed>& region_speeds() const {
    return model().region_speeds();
  }
  /// T, in ms; -1 where that is later than time().
  [[nodiscard]] const Vector& activation_times() const { return model().activation_times(); }
  /// T plus the cell's APD90, in ms; -1 where that is later than time().
  [[nodiscard]] const Vector& repolarisation_times() const {
    return model().repolarisation_times();
  }

  [[nodiscard]] const EikonalVariables& variables() const { return model().variables(); }

  /// Changes the beat, which must have no period. A checkpoint does not hold the change.
  void vary(const EikonalVariables& variables) { model().vary(variables); }

  /// What the coupler would measure at the times 0, `interval`, 2 `interval` and so on, found by
  /// one convolution. It is in mV, with a row for each sample and a column for each lead field, and
  /// the same on every rank. The interval is a multiple of 0.25 ms.
  [[nodiscard]] Eigen::MatrixXd electrode_potentials(const Eigen::MatrixXd& lead_fields,
                                                     double interval, Index samples) {
    return model().electrode_potentials(lead_fields, interval, samples);
  }

  /// The derivatives of a cost with respect to all variables. `weights` holds its derivative with
  /// respect to each entry of electrode_potentials: for half the squared error, that is the error.
  [[nodiscard]] EikonalVariables gradient(const Eigen::MatrixXd& lead_fields, double interval,
                                          const Eigen::MatrixXd& weights) {
    return model().gradient(lead_fields, interval, weights);
  }
};

}  // namespace precordia
