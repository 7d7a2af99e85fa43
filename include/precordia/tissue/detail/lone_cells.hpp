#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/tissue/detail/grouped_cells.hpp"

namespace precordia::detail {

/// Cells that are stepped apart from the heart, on this rank alone, to learn how they behave.
class LoneCells {
 public:
  /// They are uncoupled, unless they are given a diffusion in their own precision.
  LoneCells(const Kinetics& kinetics, const CellTable& table, double step, bool exact = false,
            std::optional<AnyDiffusion> diffusion = std::nullopt)
      : table_(table),
        states_(count(kinetics.states)),
        cells_(make_cells(kinetics, table, exact)),
        diffusion_(diffusion ? std::move(*diffusion) : diffusion_in_precision<Diffusion>(exact)),
        step_(step) {}

  [[nodiscard]] double time() const { return static_cast<double>(steps_) * step_; }
  [[nodiscard]] double step() const { return step_; }
  [[nodiscard]] Cells& cells() { return *cells_; }
  [[nodiscard]] double vm(Index cell) const { return cells_->vm(cell); }

  /// `task` says where a cell failed, if one does.
  void advance(const char* task = "in a trial of the cells") {
    const FlushSubnormals guard;
    cells_->step(time(), {step_, steps_ == 0}, diffusion_);
    ++steps_;
    if (cells_->failure) throw Error(cells_->failure->describe(task, step_));
  }

  void advance_by(double span) {
    for (auto left = std::llround(span / step_); left > 0; --left) advance();
  }

  /// The cells as they are now.
  [[nodiscard]] CellTable table() {
    CellTable now = table_;
    const Eigen::MatrixXd state = cells_->state();
    now.row(0) = state.row(vm_row);
    now.middleRows(1, states_) = state.middleRows(model_rows, states_);
    return now;
  }

 private:
  CellTable table_;
  Index states_;
  std::unique_ptr<Cells> cells_;
  AnyDiffusion diffusion_;
  double step_;
  std::int64_t steps_ = 0;
};

/// The cells after a short rest, in which those with changed parameters find their own voltage.
inline CellTable settled(const Kinetics& kinetics, const CellTable& table, double step) {
  LoneCells cells(kinetics, table, step);
  cells.advance_by(50);
  return cells.table();
}

}  // namespace precordia::detail
