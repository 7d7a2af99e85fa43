#pragma once

#include <optional>
#include <string>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/timings.hpp"
#include "precordia/tissue/detail/diffusion.hpp"
#include "precordia/tissue/detail/kinetics.hpp"
#include "precordia/tissue/detail/wave_times.hpp"

namespace precordia::detail {

/// The cells of one group as the run starts.
struct InitialGroup {
  Kinetics kinetics;
  std::vector<Index> members;  ///< their unknowns, in increasing order
  CellTable cells;
};

/// The first cell of a rank to run away.
struct CellFailure {
  Index cell;
  double time;
  std::string model;
  std::string state;

  [[nodiscard]] std::string describe(const std::string& place, double step) const {
    return text("the state of ", model, " is not finite, or far out of range, ", place, " at ",
                time, " ms: ", state, ". Use a time.step shorter than ", step,
                " ms, solver.exact = true, a weaker stimulus, or milder cell parameters.");
  }
};

/// A cell at each of a rank's unknowns, in groups that share an integrator, in either precision.
class Cells : public WaveEvents {
 public:
  Cells() = default;
  Cells(const Cells&) = delete;
  Cells& operator=(const Cells&) = delete;
  virtual ~Cells() = default;

  /// Sets the stimulus, in mV/ms, until further notice.
  virtual void stimulate(const Vector& rates) = 0;
  virtual void stimulate(Index cell, double rate) = 0;
  /// Collective. Takes the step that starts at `time`. The diffusion has the cells' precision.
  virtual void step(double time, const Step& step, const AnyDiffusion& diffusion) = 0;

  /// @name Strides
  /// They need Splitting::explicit_diffusion. A stride is one call of `begin_stride`, and then one
  /// of `step_in_stride` for each of its steps. Once they have begun, `step` may not be called.
  /// @{
  /// From now on, quick changes are noted.
  virtual void allow_strides() = 0;
  /// Keeps a cell active in the stride that starts at `time`, as a quick change would.
  virtual void stir(Index cell, double time) = 0;
  /// When each cell was last stirred, in ms, or `unstirred`.
  [[nodiscard]] virtual const Vector& stirred() const = 0;
  /// Collective. Finds the active cells, and lets the others react for the whole stride.
  virtual void begin_stride(const Stride& stride, const Communicator& comm) = 0;
  /// Collective. `number` counts from 0.
  virtual void step_in_stride(int number, const AnyDiffusion& diffusion) = 0;
  static constexpr double unstirred = -1e9;
  /// @}

  [[nodiscard]] virtual Vector vm() const = 0;
  [[nodiscard]] virtual double vm(Index cell) const = 0;
  /// Lists the cell in `departures` after the first step that leaves it outside these voltages.
  virtual void watch(Index cell, double lowest, double highest) = 0;

  /// All that changes in time, with a row for each name and a column for each cell. A cell has
  /// zeros in the rows of other ionic models.
  [[nodiscard]] virtual const std::vector<std::string>& state_names() const = 0;
  [[nodiscard]] virtual Eigen::MatrixXd state() = 0;
  virtual void restore(const Eigen::Ref<const Eigen::MatrixXd>& state) = 0;

  std::optional<CellFailure> failure;
  Timings timings;
};

/// The rows of Cells::state() that come before those of the ionic models.
enum SharedStateRow : Index {
  vm_row,
  activation_row,
  repolarisation_row,
  threshold_row,
  model_rows
};

}  // namespace precordia::detail
