#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "precordia/tissue/detail/membranes.hpp"

namespace precordia::detail {

/// An ionic model, its Params and an integrator, with their types erased. All the code above the
/// cells' inner loop takes this, and so is compiled once for all combinations.
struct Kinetics {
  std::string name;
  std::vector<std::string> states;
  std::vector<std::string> parameters;
  bool graded = false;
  bool one_step = false;  ///< the integrator has no memory, so its step may change
  double pulse = 0;
  Mass mass = Mass::consistent;
  /// Writes a cell's voltage, states and parameters.
  std::function<void(const CellSite&, std::span<double>)> initial;
  std::function<std::unique_ptr<Membranes>(Index, const CellSource&, const AnyDiffusion&)> make;

  [[nodiscard]] Index first_parameter() const { return 1 + count(states); }
  [[nodiscard]] Index value_count() const { return first_parameter() + count(parameters); }
};

template <IonicModel Model, TimeIntegrator Integrator>
Kinetics make_kinetics(const typename Model::Params& params) {
  return {.name = std::string(Model::name),
          .states = {Model::state_names.begin(), Model::state_names.end()},
          .parameters = {Model::parameter_names.begin(), Model::parameter_names.end()},
          .graded = Model::graded(params),
          .one_step = Integrator::memory(Model::state_names.size()) == 0,
          .pulse = Model::pulse,
          .mass = Integrator::mass,
          .initial =
              [params](const CellSite& site, std::span<double> values) {
                const auto cell = Model::initial(params, site);
                values[0] = cell.vm;
                std::ranges::copy(cell.parameters,
                                  std::ranges::copy(cell.state, values.begin() + 1).out);
              },
          .make =
              [](Index size, const CellSource& source, const AnyDiffusion& any) {
                return std::visit(
                    [&]<std::floating_point Real>(const std::shared_ptr<Diffusion<Real>>& diffusion)
                        -> std::unique_ptr<Membranes> {
                      return std::make_unique<BatchedMembranes<Model, Integrator, Real>>(
                          size, source, diffusion);
                    },
                    any);
              }};
}

/// Says which cell ran away, when, and in what state.
inline std::string describe(const CellFailure& failure, const Kinetics& kinetics,
                            const std::string& place, double step) {
  std::string state = text("V = ", failure.values[0], " mV");
  for (Index i = 0; i < count(kinetics.states); ++i)
    state += text(", ", kinetics.states[i], " = ", rounded(failure.values[i + 1]));
  return text("the state of ", kinetics.name, " is not finite, or far out of range, ", place,
              " at ", failure.time, " ms: ", state, ". Use a time.step shorter than ", step,
              " ms, solver.exact = true, a weaker stimulus, or milder cell parameters.");
}

}  // namespace precordia::detail
