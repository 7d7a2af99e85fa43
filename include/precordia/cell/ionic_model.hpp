#pragma once

#include <array>
#include <concepts>
#include <limits>
#include <string_view>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/geometry.hpp"
#include "precordia/core/simd.hpp"

namespace precordia {

/// One cell, or a SIMD batch of cells.
template <Number T, std::size_t States, std::size_t Parameters>
struct CellValues {
  T vm;                                  ///< mV
  std::array<T, States> state;           ///< the gates first
  std::array<T, Parameters> parameters;  ///< which may differ from cell to cell
  T stimulus;                            ///< mV/ms; positive depolarises
};

/// dw/dt = rate * (steady - w).
template <Number T>
struct Gate {
  T steady;
  T rate;  ///< 1/ms
};

/// What drives the voltage and the states that are not gates.
template <Number T, std::size_t Count>
struct Rates {
  T current;                        ///< ionic current in pA/pF, so that dV/dt = stimulus - current
  std::array<T, Count> derivative;  ///< per ms
};

/// Where a cell lies. The coordinates are those of the ventricles if the model asks for them.
struct CellSite {
  Point position = Point::Zero();
  double transmural = 1;    ///< 0 at the endocardium, 1 at the epicardium
  double apicobasal = 0.5;  ///< 0 at the apex, 1 at the base
};

/// What a model needs of the time step. Longer steps are divided into substeps.
struct StepLimits {
  double step = std::numeric_limits<double>::infinity();  ///< the longest, ms
  double quiet_step = step;      ///< the same, for times without an upstroke or a calcium release
  bool single_precision = true;  ///< whether the model is right in it
  double release_time = 30;  ///< ms from a cell's last quick change until it is quiet; 1 or more
};

/// The ionic-model role: equations written once, for plain numbers and for SIMD batches.
///
/// `voltage_terms` holds all that depends on the voltage alone, so that the fast path can look it
/// up in a table; it may be empty. `gates` and `rates` get those terms back. `initial` gives the
/// state and parameters of a cell, and `graded` says whether they need ventricular coordinates.
/// `pulse` is a stimulus, in mV/ms, that fires a resting cell within 1 ms. A model may also have
/// a constant `limits`, of type StepLimits.
template <class M>
concept IonicModel =
    std::default_initializable<typename M::Params> &&
    requires(const typename M::Params& params, const CellSite& site,
             const CellValues<double, M::state_names.size(), M::parameter_names.size()>& cell,
             const decltype(M::voltage_terms(0.0))& terms) {
      { M::name } -> std::convertible_to<std::string_view>;
      { M::pulse } -> std::convertible_to<double>;
      { M::graded(params) } -> std::same_as<bool>;
      { M::initial(params, site) } -> std::same_as<std::remove_cvref_t<decltype(cell)>>;
      { M::gates(cell, terms) } -> std::same_as<std::array<Gate<double>, M::gate_count>>;
      {
        M::rates(cell, terms)
      } -> std::same_as<Rates<double, M::state_names.size() - M::gate_count>>;
    };

namespace detail {

template <IonicModel Model, Number T>
using CellOf = CellValues<T, Model::state_names.size(), Model::parameter_names.size()>;

template <IonicModel Model>
inline constexpr std::size_t term_count = std::tuple_size_v<decltype(Model::voltage_terms(0.0))>;

/// Whether the model has been tried with early and long strides. One that is derived from it may
/// have other equations, and does not inherit this.
template <IonicModel Model>
inline constexpr bool bears_long_strides = false;

template <class Model>
concept HasLimits = requires {
  { Model::limits } -> std::convertible_to<StepLimits>;
};

template <IonicModel Model>
StepLimits checked_limits() {
  if constexpr (HasLimits<Model>) {
    const StepLimits limits = Model::limits;
    if (limits.step > 0 && limits.quiet_step > 0 && limits.release_time >= 1 &&
        limits.release_time <= 1e6)
      return limits;
    throw InputError(text("the limits of ", Model::name, " have the step ", limits.step,
                          ", the quiet_step ", limits.quiet_step, " and the release_time ",
                          limits.release_time,
                          ". Give positive steps, and a time from 1 to 1e6 ms."));
  } else {
    return {};
  }
}

}  // namespace detail
}  // namespace precordia
