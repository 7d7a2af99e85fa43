#pragma once

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "precordia/io/detail/cellml/cell.hpp"
#include "precordia/tissue/detail/imported/method_choice.hpp"

// Finds the method for a CellML model, with the checks that each of its uses needs.

namespace precordia::detail {

/// The model's own cell.
inline CellTable initial_cell(const CellEquations& cell) {
  return Eigen::Map<const CellTable>(cell.initial.data(), cell.stimulus_slot(), 1);
}

/// What is wrong with a voltage that starts near 0, as a dimensionless one does.
inline std::optional<std::string> doubt_about_voltage(const CellEquations& cell,
                                                      const CellmlOptions& options) {
  if (std::abs(cell.initial[0]) > 2 || options.voltage_scale) return std::nullopt;
  return text("its voltage starts at ", cell.initial[0],
              ", so it seems not to be in mV. Convert it with the keys cellml.voltage_scale and "
              "cellml.voltage_offset, or the options --voltage-scale and --voltage-offset.");
}

/// A tissue takes the crossing of 0 mV for activation, and needs cells that wait for the wave.
inline void review_tissue_beat(const ReferenceBeat& beat, const std::string& file,
                               const Warn& warn) {
  constexpr double highest_rest = -30;  // mV
  if (beat.lowest[0] > highest_rest)
    throw InputError(text("its voltage never falls below ", rounded(beat.lowest[0]),
                          " mV. Give the sign and size of its unit as cellml.voltage_scale, and "
                          "the voltage of its zero as cellml.voltage_offset."));
  if (beat.is_pacemaker())
    warn(file +
         ": its cells fire by themselves, so they may not wait for the wave. Speeds and "
         "activation times hold only until they do.");
  if (beat.highest[0] < 0)
    warn(text(file, ": a pulse takes its cells only to ", rounded(beat.highest[0]),
              " mV, and activation is the crossing of 0 mV. The wave may go unrecorded."));
}

/// `cells` are those that the method must suit, with the most typical first.
inline CellMethod checked_method(const CellEquations& cell, const std::string& file,
                                 CellTable cells, const TrialProtocol& protocol, bool bdf2,
                                 MethodChoice::Use use, const Warn& warn) {
  try {
    const MethodChoice choice(cell, std::move(cells), protocol, bdf2);
    if (use != MethodChoice::Use::single_cell)
      review_tissue_beat(choice.references().front(), file, or_silent(warn));
    return choice.method(use);
  } catch (const InputError& error) {
    refuse_file(file, error.what());
  }
}

/// Such as "12 gates, 2 substeps, single precision".
inline std::string description_of(const CellEquations& cell, const CellMethod& method,
                                  double step) {
  const auto gates =
      std::ranges::count_if(cell.gates, [](const auto& gate) { return gate.has_value(); });
  std::vector<std::string> parts{text("gates: ", gates, " of ", cell.states.size(), " states")};
  if (!method.stiff.empty()) parts.push_back(text(method.stiff.size(), " linearly implicit"));
  if (method.limits.step < step)
    parts.push_back(text(std::lround(step / method.limits.step), " substeps"));
  parts.emplace_back(method.limits.single_precision ? "single precision" : "double precision");
  return listed(parts);
}

}  // namespace precordia::detail
