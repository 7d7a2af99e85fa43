#pragma once

#include <string>
#include <vector>

#include "precordia/tissue/detail/cells.hpp"

namespace precordia::detail {

/// Carries a wavefront that the mesh is too coarse for, by giving each cell the foot of its action
/// potential when the front arrives. Times are in ms.
class FrontDriver {
 public:
  FrontDriver() = default;
  FrontDriver(const FrontDriver&) = delete;
  FrontDriver& operator=(const FrontDriver&) = delete;
  virtual ~FrontDriver() = default;

  /// Collective. Finds the cells whose feet fall into the next `span`.
  virtual void plan(double time, double span) = 0;
  /// Keeps them active in the stride that starts at `time`.
  virtual void stir(double time) = 0;
  /// Sets their stimuli for one step, on top of the given rates.
  virtual void drive(double time, double dt, const Vector& rates) = 0;
  /// Comes after each step.
  virtual void observe() {}
  /// Turns the cells' Vm into its mean over each unknown's share of the tissue; see Foot::averaged.
  virtual void average(double time, Vector& vm) const = 0;
  /// Collective. Gives warnings about the wave so far.
  virtual void review() {}

  /// Rows that follow those of the cells in a checkpoint.
  [[nodiscard]] virtual std::vector<std::string> state_names() const { return {}; }
  [[nodiscard]] virtual Eigen::MatrixXd state() const { return {}; }
  /// Collective, once the cells are restored. It plans what is left of the `span` that had begun.
  /// `travelling` says whether any cell was in its upstroke.
  virtual void restore(double time, double span, const Eigen::Ref<const Eigen::MatrixXd>& rows,
                       bool travelling) = 0;
};

}  // namespace precordia::detail
