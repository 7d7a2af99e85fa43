#pragma once

#include <concepts>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "precordia/anatomy/heart.hpp"
#include "precordia/core/timings.hpp"
#include "precordia/fem/medium.hpp"
#include "precordia/fem/space.hpp"

namespace precordia {

/// When a model can be sampled: at any multiple of `step`, or, if that is 0, at `times` only.
struct Schedule {
  double step = 0;
  std::vector<double> times;
};

/// A field to write out, on a rank's unknowns or on its elements.
struct OutputField {
  enum class Centre { node, element };

  std::string name;
  Centre centre = Centre::node;
  Eigen::MatrixXf values;  ///< a column for each; three rows for a direction, in the mesh's axes
};

/// A heart that advances in time. All its functions are collective.
///
/// `fields()` gives what does not vary in time, such as fibres, and what is summed up over time,
/// such as activation times.
///
/// A model may also have `review_stimuli(end)` and `review_activation()`, to give warnings. `run`
/// calls the first as it starts and the second as it ends.
template <class T>
concept HeartModel = std::constructible_from<T, const Heart&, const typename T::Params&> &&
                     requires(T model, const T& constant) {
                       { constant.space() } -> std::convertible_to<const Space&>;
                       { constant.schedule() } -> std::convertible_to<Schedule>;
                       { constant.time() } -> std::same_as<double>;
                       { constant.vm() } -> std::convertible_to<std::optional<Vector>>;
                       { constant.fields() } -> std::convertible_to<std::vector<OutputField>>;
                       { constant.timings() } -> std::convertible_to<Timings>;
                       model.advance_to(0.0);
                     };

/// The EP-model role: a heart that also has an extracellular potential.
///
/// The coupler calls `embed` once, with the torso's medium. The potential is linear in `source()`,
/// which is Vm for most models: `potentials` is that map, and `transposed` its transpose. If the
/// model uses the medium, a uniform source gives no potential.
template <class T>
concept EpModel =
    HeartModel<T> && requires(T model, const MediumFactory& factory, const Fields& fields) {
      model.embed(factory);
      { model.source() } -> std::convertible_to<Vector>;
      { model.potentials(fields) } -> std::same_as<Fields>;
      { model.transposed(fields) } -> std::same_as<Fields>;
    };

/// A heart that a checkpoint can hold. `state()` has a row for each of `state_names()`, and a
/// column for each of this rank's unknowns. `restore(time, state)` puts a newly made model into it.
template <class T>
concept RestorableModel = requires(T model, const T& constant, const Eigen::MatrixXd& state) {
  { constant.state_names() } -> std::convertible_to<std::vector<std::string>>;
  { constant.state() } -> std::convertible_to<Eigen::MatrixXd>;
  model.restore(0.0, state);
};

/// Collective. In mV, with zero mean over the myocardium.
template <EpModel Model>
Vector extracellular_potential(Model& model) {
  return model.potentials(Fields(model.source())).values();
}

namespace detail {

template <std::destructible Model>
void review_stimuli_of(Model& model, double end) {
  if constexpr (requires { model.review_stimuli(end); }) model.review_stimuli(end);
}

template <std::destructible Model>
void review_activation_of(Model& model) {
  if constexpr (requires { model.review_activation(); }) model.review_activation();
}

}  // namespace detail
}  // namespace precordia
