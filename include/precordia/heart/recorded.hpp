#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "precordia/core/signals.hpp"
#include "precordia/heart/anatomy_fields.hpp"
#include "precordia/heart/ep_model.hpp"
#include "precordia/heart/tissue.hpp"

namespace precordia {

/// The EP policy that simulates nothing: it replays a given Vm, or given potentials on the heart.
class Recorded {
 public:
  enum class Quantity { vm, extracellular_potential };

  struct Params {
    Quantity quantity = Quantity::vm;
    /// A column for each node of the heart's input mesh, in its order. On a refined mesh, or with
    /// quadratic elements, values are interpolated linearly. If empty, the host calls `feed`.
    Signals signals;
    Tissue tissue;                       ///< for a given potential, only its order applies
    std::string name = "the recording";  ///< names it in messages
  };

  /// Collective. A given potential needs only a surface mesh.
  Recorded(const Heart& heart, const Params& params)
      : space_(heart.mesh(), params.tissue.order, heart.communicator()),
        times_(params.signals.times),
        node_count_(detail::count(heart.input().nodes)),
        name_(params.name) {
    for (Index i = 0; i < detail::count(space_.points()); ++i) {
      heart.add_ancestors(i, space_.local().ends[i], 1, ancestors_);
    }
    if (params.quantity == Quantity::vm) {
      detail::require_volume(heart.mesh(), "a recorded Vm");
      const detail::TissueMap map(heart, space_, params.tissue);
      field_.emplace(
          space_, [&map](Index e) { return map.tensor(e, map.conductivities(e).intra); },
          [&map](Index e) { return map.tensor(e, map.conductivities(e).extra); });
      anatomy_ = detail::anatomy_fields(space_, map, heart.known_ventricles());
    }
    if (detail::count(times_) != params.signals.values.rows() ||
        std::ranges::adjacent_find(times_, std::greater_equal()) != times_.end()) {
      throw InputError(
          name_ +
          ": its times do not match its rows. Give one time for each row, in increasing order.");
    }
    frames_.resize(detail::count(space_.points()), detail::count(times_));
    for (Index frame = 0; frame < frames_.cols(); ++frame)
      frames_.col(frame) = distributed(params.signals.values.row(frame).transpose());
    current_ = Vector::Zero(frames_.rows());
    if (!times_.empty()) advance_to(times_.front());
  }

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] Schedule schedule() const { return {.times = times_}; }
  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] static Timings timings() { return {}; }
  [[nodiscard]] detail::SolveCount solves() const {
    return field_ ? field_->solves : detail::SolveCount();
  }
  [[nodiscard]] const std::vector<OutputField>& fields() const { return anatomy_; }

  /// Empty if the potential was given instead.
  [[nodiscard]] std::optional<Vector> vm() const {
    return field_ ? std::optional(current_) : std::nullopt;
  }

  /// Moves to the last recorded time that is not after `end`.
  void advance_to(double end) {
    const auto frame = std::ranges::upper_bound(times_, end + 1e-9) - times_.begin() - 1;
    if (frame < 0) return;
    time_ = times_[frame];
    current_ = frames_.col(frame);
  }

  /// Takes a frame from a host simulator: a value for each node of the input mesh, on every rank.
  void feed(double time, const Vector& values) {
    current_ = distributed(values);
    time_ = time;
  }

  /// A given potential is imposed as it is, whatever surrounds the heart.
  void embed(const MediumFactory& factory) {
    if (field_) field_->embed(factory);
  }
  [[nodiscard]] Fields potentials(const Fields& sources) {
    return field_ ? field_->solve(sources) : sources;
  }
  [[nodiscard]] const Vector& source() const { return current_; }
  [[nodiscard]] Fields transposed(const Fields& weights) {
    return field_ ? field_->transposed(weights) : weights;
  }

 private:
  [[nodiscard]] Vector distributed(const Vector& values) const {
    if (values.size() != node_count_) {
      throw InputError(detail::text(
          name_, ": has ", values.size(), " values at each time, but the heart's mesh has ",
          node_count_, " nodes. Give one column for each node, in the order of the mesh's file."));
    }
    if (!values.allFinite())
      throw InputError(name_ +
                       ": holds a value that is not finite. Replace it by a potential in mV.");
    Vector mine = Vector::Zero(detail::count(space_.points()));
    for (const Entry& entry : ancestors_) mine[entry.row] += entry.value * values[entry.column];
    return mine;
  }

  Space space_;
  std::vector<double> times_;
  Index node_count_;
  std::string name_;
  std::vector<Entry> ancestors_;  // interpolate from the input's nodes to the owned unknowns
  std::optional<detail::ExtracellularField> field_;
  std::vector<OutputField> anatomy_;
  Eigen::MatrixXd frames_;
  Vector current_;
  double time_ = 0;
};

}  // namespace precordia
