#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <ranges>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/detail/collectives.hpp"
#include "precordia/time/detail/pulses.hpp"
#include "precordia/tissue/detail/lone_cells.hpp"
#include "precordia/tissue/propagation.hpp"

namespace precordia::detail {

/// The period of the beats to come, if they all have one that a heart can follow, or else the
/// usual.
inline double prepacing_period(const Propagation& settings) {
  const double period =
      settings.stimuli.empty() ? settings.period : settings.stimuli.front().period;
  const bool common = std::ranges::all_of(
      settings.stimuli, [period](const Stimulus& s) { return s.period == period; });
  return common && period >= 300 && period <= 5000 ? period : Prepacing().period;
}

inline Prepacing prepacing_of(const Kinetics& kinetics, const Propagation& settings) {
  const Prepacing pacing =
      settings.prepace.value_or(Prepacing{kinetics.graded ? 10 : 0, prepacing_period(settings)});
  if (pacing.beats < 0 || pacing.beats > 10000 || !(pacing.period > 1 && pacing.period <= 1e5)) {
    throw InputError(text("heart.prepace has ", pacing.beats, " beats of ", pacing.period,
                          " ms. Give 0 to 10000 beats of 1 to 100000 ms."));
  }
  return pacing;
}

/// The distinct columns of a table, and which of them each of its columns is.
inline std::pair<CellTable, std::vector<Index>> distinct_cells(const CellTable& cells) {
  std::map<std::vector<double>, Index> numbers;
  std::vector<Index> number_of(cells.cols());
  std::vector<double> key(cells.rows());
  for (Index cell = 0; cell < cells.cols(); ++cell) {
    std::copy_n(&cells(0, cell), cells.rows(), key.begin());
    number_of[cell] = numbers.try_emplace(key, count(numbers)).first->second;
  }
  CellTable distinct(cells.rows(), count(numbers));
  for (const auto& [values, number] : numbers) std::ranges::copy(values, &distinct(0, number));
  return {std::move(distinct), std::move(number_of)};
}

/// Replaces each cell's voltage and states by those at the end of some beats taken alone. Only
/// distinct cells are paced.
inline void prepace(CellTable& cells, const Kinetics& kinetics, const Propagation& settings) {
  const Prepacing pacing = prepacing_of(kinetics, settings);
  if (pacing.beats == 0 || cells.cols() == 0) return;
  const auto [distinct, number_of] = distinct_cells(cells);
  LoneCells paced(kinetics, distinct, settings.step, settings.exact);
  const Pulses pulses{0, 1, pacing.period};
  double fraction = 0;
  for (auto left = std::llround(pacing.beats * pacing.period / settings.step); left > 0; --left) {
    if (const double next = pulses.on_fraction(paced.time(), settings.step);
        std::exchange(fraction, next) != next)
      paced.cells().stimulate(Vector::Constant(distinct.cols(), kinetics.pulse * fraction));
    paced.advance("in pre-pacing");
  }
  const CellTable after = paced.table();
  for (Index cell = 0; cell < cells.cols(); ++cell) cells.col(cell) = after.col(number_of[cell]);
}

/// Collective. The same for the cells of all ranks. Like cells meet on one rank, which paces them.
inline void prepace(CellTable& cells, const Kinetics& kinetics, const Propagation& settings,
                    const Communicator& comm) {
  const auto [distinct, number_of] = distinct_cells(cells);
  const auto rows = cells.rows();
  std::vector<std::vector<double>> mail(comm.size());
  std::vector<std::pair<std::size_t, std::size_t>> places;  // a rank, and the start in its mail
  for (Index cell = 0; cell < distinct.cols(); ++cell) {
    const double* const values = &distinct(0, cell);
    const std::string_view bytes(reinterpret_cast<const char*>(values), rows * sizeof(double));
    const std::size_t rank = std::hash<std::string_view>()(bytes) % mail.size();
    places.emplace_back(rank, mail[rank].size());
    mail[rank].insert(mail[rank].end(), values, values + rows);
  }
  mail = all_to_all(comm, std::move(mail));

  CellTable asked(rows, std::ranges::distance(mail | std::views::join) / rows);
  std::ranges::copy(mail | std::views::join, asked.data());
  together(comm, [&] { prepace(asked, kinetics, settings); });
  const double* paced = asked.data();
  for (double& value : mail | std::views::join) value = *paced++;

  mail = all_to_all(comm, std::move(mail));
  for (Index cell = 0; cell < cells.cols(); ++cell) {
    const auto [rank, start] = places[number_of[cell]];
    std::copy_n(&mail[rank][start], rows, &cells(0, cell));
  }
}

}  // namespace precordia::detail
