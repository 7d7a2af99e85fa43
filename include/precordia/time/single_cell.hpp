#pragma once

#include <algorithm>
#include <cmath>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/time/detail/pulses.hpp"
#include "precordia/time/integrator.hpp"

namespace precordia {

/// How a single cell is run. It gets its model's standard pulse, for 1 ms.
struct CellProtocol {
  double end = 500;    ///< ms
  double step = 0.05;  ///< ms
  double start = 10;   ///< of the first pulse, ms
  double period = 0;   ///< ms between pulses; 0 for one pulse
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

}  // namespace detail

/// The voltage (column "V_mV") and states of one cell at every step.
template <IonicModel Model, TimeIntegrator Integrator>
Signals simulate_cell(const typename Model::Params& params, const CellProtocol& protocol = {}) {
  detail::require_positive(protocol.end, "the end time", "ms");
  detail::require_positive(protocol.step, "the time step", "ms");
  const double steps = std::floor(protocol.end / protocol.step + 1e-6);
  if (steps > 1e7) {
    throw InputError(detail::text(protocol.end, " ms at a step of ", protocol.step,
                                  " ms is over 1e7 steps. Use an earlier end or a longer step."));
  }
  Signals trace{.names = {"V_mV"}};
  trace.names.insert(trace.names.end(), Model::state_names.begin(), Model::state_names.end());
  trace.values.resize(static_cast<Index>(steps) + 1, detail::count(trace.names));

  const detail::Pulses pulses{protocol.start, 1, protocol.period};
  detail::LoneCell<Model, Integrator> lone;
  auto& cell = lone.patch.cell;
  cell = Model::initial(params, {});
  for (Index n = 0; n < trace.values.rows(); ++n) {
    const double time = trace.times.emplace_back(n * protocol.step);
    trace.values(n, 0) = cell.vm;
    for (Index i = 0; i < detail::count(cell.state); ++i) trace.values(n, i + 1) = cell.state[i];
    if (!trace.values.row(n).allFinite()) {
      throw Error(detail::text("the state of ", Model::name, " is not finite at ", time,
                               " ms. Use a step shorter than ", protocol.step, " ms."));
    }
    cell.stimulus = Model::pulse * pulses.on_fraction(time, protocol.step);
    Integrator::step(lone, {protocol.step, n == 0});
  }
  return trace;
}

}  // namespace precordia
