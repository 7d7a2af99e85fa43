#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "precordia/tissue/detail/cell_group.hpp"

namespace precordia::detail {

template <std::floating_point Real>
using GroupFactory = std::unique_ptr<CellGroup<Real>> (*)(const CellTable&);

/// An ionic model, its Params and an integrator, with their types erased. All the code above the
/// cells' inner loop takes this, and so is compiled once for all combinations.
struct Kinetics {
  std::string name;
  std::string integrator;
  std::vector<std::string> states;
  std::vector<std::string> parameters;
  bool graded = false;
  bool one_step = false;  ///< the integrator has no memory, so its step may change
  double pulse = 0;
  Mass mass = Mass::consistent;
  /// Writes a column of a CellTable.
  std::function<void(const CellSite&, std::span<double>)> initial;
  std::tuple<GroupFactory<float>, GroupFactory<double>> factories;

  [[nodiscard]] Index first_parameter() const { return 1 + count(states); }
  [[nodiscard]] Index value_count() const { return first_parameter() + count(parameters); }

  /// A parameter's row in a CellTable, if the model has it.
  [[nodiscard]] std::optional<Index> row_of(const std::string& parameter) const {
    const auto found = std::ranges::find(parameters, parameter);
    if (found == parameters.end()) return std::nullopt;
    return first_parameter() + static_cast<Index>(found - parameters.begin());
  }

  /// One cell as the run starts.
  [[nodiscard]] CellTable cell_at(const CellSite& site) const {
    CellTable cell(value_count(), 1);
    initial(site, {cell.data(), static_cast<std::size_t>(cell.size())});
    return cell;
  }
};

template <IonicModel Model, TimeIntegrator Integrator, std::floating_point Real>
std::unique_ptr<CellGroup<Real>> make_group(const CellTable& cells) {
  return std::make_unique<BatchedGroup<Model, Integrator, Real>>(cells);
}

template <IonicModel Model, TimeIntegrator Integrator>
Kinetics make_kinetics(const typename Model::Params& params) {
  return {
      .name = std::string(Model::name),
      .integrator = std::string(Integrator::name),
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
      .factories = {make_group<Model, Integrator, float>, make_group<Model, Integrator, double>}};
}

}  // namespace precordia::detail
