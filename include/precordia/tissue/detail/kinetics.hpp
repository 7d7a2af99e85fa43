#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "precordia/tissue/detail/strides.hpp"
#include "precordia/tissue/detail/substepped_group.hpp"

namespace precordia::detail {

template <std::floating_point Real>
using GroupFactory = std::function<std::unique_ptr<CellGroup<Real>>(const CellTable&)>;
using GroupFactories = std::tuple<GroupFactory<float>, GroupFactory<double>>;

template <std::floating_point Real, std::floating_point Inner>
GroupFactory<Real> substepped(const StepLimits& limits, bool one_step, GroupFactory<Inner> inner) {
  return [limits, one_step, inner = std::move(inner)](const CellTable& cells) {
    return std::make_unique<SubsteppedGroup<Real, Inner>>(inner(cells), cells.cols(), limits,
                                                          one_step);
  };
}

inline GroupFactories within_limits(const StepLimits& limits, bool one_step,
                                    const GroupFactories& plain) {
  if (limits.single_precision && std::isinf(limits.step) && std::isinf(limits.quiet_step))
    return plain;
  const auto& [single, exact] = plain;
  return {limits.single_precision ? substepped<float>(limits, one_step, single)
                                  : substepped<float>(limits, one_step, exact),
          substepped<double>(limits, one_step, exact)};
}

/// The stages of an integrator's step.
enum class Splitting {
  explicit_diffusion,  ///< one reaction, then `diffuse` for the same time
  implicit_diffusion,  ///< it never calls `diffuse`
  other
};

/// A tissue that only notes the stages of a step of 1 ms: a reaction, implicit diffusion, and
/// diffusion for the whole step or for a part of it.
struct StageNotes {
  void react(const auto& /*update*/) { stages += 'r'; }
  void diffuse_implicitly(double /*tau*/) { stages += 'i'; }
  void diffuse(double dt) { stages += dt == 1 ? 'd' : 'p'; }

  std::string stages;
};

template <TimeIntegrator Integrator>
Splitting splitting_of() {
  StageNotes notes;
  Integrator::step(notes, {1, true});
  Integrator::step(notes, {1});
  Integrator::step(notes, {1, false, true});
  if (notes.stages == "rdrdrd") return Splitting::explicit_diffusion;
  return notes.stages.find_first_of("dp") == std::string::npos ? Splitting::implicit_diffusion
                                                               : Splitting::other;
}

/// An ionic model, its Params and an integrator, with their types erased. All the code above the
/// cells' inner loop takes this, and so is compiled once for all combinations.
struct Kinetics {
  std::string name;
  std::string integrator;
  std::vector<std::string> states;
  std::vector<std::string> parameters;
  bool graded = false;
  bool one_step = false;  ///< the integrator has no memory, so its step may change
  Splitting splitting = Splitting::other;
  double pulse = 0;
  Mass mass = Mass::consistent;
  /// Writes a column of a CellTable.
  std::function<void(const CellSite&, std::span<double>)> initial;
  GroupFactories factories;
  StepLimits limits;
  bool long_strides = false;  ///< see Strides

  /// What a model that is read from a file adds.
  struct Imported {
    std::string identity;                  ///< tells it from others of its name
    std::map<std::string, Index> aliases;  ///< the user's names for its parameters
    std::vector<std::string> constants;    ///< all that could have been parameters
    std::vector<double> layer_bounds;      ///< the transmural coordinates at which its cells jump
  };
  std::optional<Imported> imported;

  [[nodiscard]] Index first_parameter() const { return 1 + count(states); }
  [[nodiscard]] Index value_count() const { return first_parameter() + count(parameters); }

  /// A parameter's row in a CellTable, if the model has it.
  [[nodiscard]] std::optional<Index> row_of(const std::string& parameter) const {
    if (imported) {
      const auto alias = imported->aliases.find(parameter);
      if (alias == imported->aliases.end()) return std::nullopt;
      return first_parameter() + alias->second;
    }
    auto found = std::ranges::find(parameters, parameter);
    if (found == parameters.end()) found = std::ranges::find(parameters, lower_case(parameter));
    if (found == parameters.end()) return std::nullopt;
    return first_parameter() + static_cast<Index>(found - parameters.begin());
  }

  /// The end of a message about a parameter that the model lacks.
  [[nodiscard]] std::string lacks(const std::string& parameter) const {
    return text(name, " has no parameter \"", parameter, "\". Did you mean \"",
                nearest_word(parameter, imported ? imported->constants : parameters), "\"? ",
                imported ? "The command precordia cellml FILE --list names them all."
                         : "It has " + listed(parameters) + ".");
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
  Kinetics kinetics{
      .name = std::string(Model::name),
      .integrator = std::string(Integrator::name),
      .states = {Model::state_names.begin(), Model::state_names.end()},
      .parameters = {Model::parameter_names.begin(), Model::parameter_names.end()},
      .graded = Model::graded(params),
      .one_step = Integrator::memory(Model::state_names.size()) == 0,
      .splitting = splitting_of<Integrator>(),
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
  kinetics.limits = checked_limits<Model>();
  kinetics.long_strides = bears_long_strides<Model>;
  if (kinetics.long_strides) kinetics.limits.release_time = Strides::short_release;
  if constexpr (HasLimits<Model>)
    kinetics.factories = within_limits(kinetics.limits, kinetics.one_step, kinetics.factories);
  return kinetics;
}

}  // namespace precordia::detail
