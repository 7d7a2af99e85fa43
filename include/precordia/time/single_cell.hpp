#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/time/detail/pulses.hpp"
#include "precordia/time/integrator.hpp"

namespace precordia {

/// How a single cell is run.
struct CellProtocol {
  double end = 500;                 ///< ms
  double step = 0.05;               ///< ms
  double start = 10;                ///< of the first pulse, ms
  double period = 0;                ///< ms between pulses; 0 for one pulse
  std::optional<double> amplitude;  ///< mV/ms; by default the model's `pulse`
  double duration = 1;              ///< of each pulse, ms
};

namespace detail {

/// One cell in plain double precision, as a tissue without diffusion.
template <IonicModel Model, TimeIntegrator Integrator>
struct LoneCell {
  PatchOf<Model, Integrator, double> patch{};

  void react(const auto& update) {
    update(patch, [](double vm) { return Model::voltage_terms(vm); });
  }
  void diffuse(double /*dt*/) {}
  void diffuse_implicitly(double /*tau*/) {}
};

inline Index steps_of(const CellProtocol& protocol) {
  require_positive(protocol.end, "the end time", "ms");
  require_positive(protocol.step, "the time step", "ms");
  require_positive(protocol.duration, "the pulse's duration", "ms");
  if (protocol.period > 0 && !(protocol.period >= protocol.duration))
    throw InputError(text("the period is ", protocol.period, " ms, and each pulse lasts ",
                          protocol.duration, " ms. Give a longer period, or 0 for one pulse."));
  if (!std::isfinite(protocol.amplitude.value_or(0)))
    throw InputError("the pulse's amplitude is not finite. Give one in mV/ms.");
  const double steps = std::floor(protocol.end / protocol.step + 1e-6);
  if (steps > 1e7) {
    throw InputError(text(protocol.end, " ms at a step of ", protocol.step,
                          " ms is over 1e7 steps. Use an earlier end or a longer step."));
  }
  return static_cast<Index>(steps);
}

/// Runs one cell. `value(i)` gives its voltage and then its states, and `advance` takes a step with
/// a stimulus.
Signals record_cell(std::string_view model, const std::vector<std::string>& states, double pulse,
                    const CellProtocol& protocol, const std::invocable<Index> auto& value,
                    const std::invocable<Step, double> auto& advance) {
  Signals trace{.names = {"V_mV"}};
  trace.names.insert(trace.names.end(), states.begin(), states.end());
  trace.values.resize(steps_of(protocol) + 1, count(trace.names));
  const Pulses pulses{protocol.start, protocol.duration, protocol.period};
  for (Index n = 0; n < trace.values.rows(); ++n) {
    const double time = trace.times.emplace_back(n * protocol.step);
    for (Index i = 0; i < trace.values.cols(); ++i) trace.values(n, i) = value(i);
    if (!trace.values.row(n).allFinite()) {
      throw Error(text("the state of ", model, " is not finite at ", time,
                       " ms. Use a step shorter than ", protocol.step, " ms."));
    }
    advance(Step{protocol.step, n == 0},
            protocol.amplitude.value_or(pulse) * pulses.on_fraction(time, protocol.step));
  }
  return trace;
}

}  // namespace detail

/// The voltage (column "V_mV") and states of one cell at every step.
template <IonicModel Model, TimeIntegrator Integrator>
Signals simulate_cell(const typename Model::Params& params, const CellProtocol& protocol = {}) {
  detail::LoneCell<Model, Integrator> lone;
  auto& cell = lone.patch.cell;
  cell = Model::initial(params, {});
  const StepLimits limits = detail::checked_limits<Model>();
  return detail::record_cell(
      Model::name, {Model::state_names.begin(), Model::state_names.end()}, Model::pulse, protocol,
      [&cell](Index i) { return i == 0 ? cell.vm : cell.state[i - 1]; },
      [&](const Step& step, double stimulus) {
        const int substeps = detail::substeps_of(limits, step, lone.patch.memory.empty());
        cell.stimulus = stimulus;
        for (int n = 0; n < substeps; ++n)
          Integrator::step(lone, {step.size / substeps, step.first});
      });
}

}  // namespace precordia
