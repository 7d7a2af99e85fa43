#pragma once

#include "precordia/heart/detail/extracellular_problem.hpp"
#include "precordia/tissue/myocardium.hpp"

namespace precordia {

/// Recovers u_e from Vm, with the myocardium's physical conductivities:
///   div((Di + De) grad u_e) = -div(Di grad Vm),  with zero mean over the myocardium.
/// The heart is insulated unless it has been embedded in another medium. The members are those of
/// the EpModel role, which a model can forward to them. All are collective.
class ExtracellularField {
 public:
  explicit ExtracellularField(const Myocardium& myocardium)
      : problem_(myocardium.space(),
                 detail::map_of(myocardium).tensors(&detail::Conductivities::intra),
                 detail::map_of(myocardium).tensors(&detail::Conductivities::extra)) {}

  void embed(const MediumFactory& factory) { problem_.embed(factory); }
  [[nodiscard]] Fields potentials(const Fields& vm) { return problem_.solve(vm); }

  /// The transpose of `potentials`, from which the coupler makes lead fields.
  [[nodiscard]] Fields transposed(const Fields& weights) { return problem_.transposed(weights); }

  [[nodiscard]] SolveCount solves() const { return problem_.solves; }

 private:
  detail::ExtracellularProblem problem_;
};

}  // namespace precordia
