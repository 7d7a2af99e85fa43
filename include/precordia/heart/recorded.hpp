#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "precordia/core/detail/signal_scales.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/heart/detail/anatomy_fields.hpp"
#include "precordia/heart/detail/replay_review.hpp"
#include "precordia/heart/ep_model.hpp"
#include "precordia/heart/extracellular.hpp"
#include "precordia/heart/recording.hpp"

namespace precordia {

/// The EP policy that simulates nothing: it replays a given Vm, or given potentials on the heart.
class Recorded {
 public:
  enum class Quantity { vm, extracellular_potential };

  struct Params {
    Quantity quantity = Quantity::vm;
    /// A column for each node of the heart's input mesh, or for each that its tetrahedra use, in
    /// order. On a refined mesh, or with quadratic elements, values are interpolated linearly. If
    /// empty, the host calls `feed`.
    Signals signals;
    Tissue tissue;                       ///< for a given potential, only its order applies
    std::string name = "the recording";  ///< names it in messages
    Recording recording;                 ///< the Vm of an earlier run, in place of `signals`
  };

  /// Collective. A given potential needs only a surface mesh.
  Recorded(const Heart& heart, const Params& params)
      : Recorded(heart, params,
                 params.quantity == Quantity::vm
                     ? std::make_optional<Myocardium>(heart, params.tissue)
                     : std::nullopt) {}

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] Schedule schedule() const { return {.times = recording_.times}; }
  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] static Timings timings() { return {}; }
  [[nodiscard]] SolveCount solves() const { return field_ ? field_->solves() : SolveCount(); }
  [[nodiscard]] const std::vector<OutputField>& fields() const { return anatomy_; }

  /// Empty if the potential was given instead.
  [[nodiscard]] std::optional<Vector> vm() const {
    return field_ ? std::optional(current_) : std::nullopt;
  }

  /// Moves to the last recorded time that is not after `end`.
  void advance_to(double end) {
    const std::vector<double>& times = recording_.times;
    const auto frame =
        static_cast<Index>(std::ranges::upper_bound(times, end + 1e-9) - times.begin() - 1);
    if (frame < 0) return;
    time_ = times[frame];
    current_ = recording_.frame(frame, space_);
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
    return field_ ? field_->potentials(sources) : sources;
  }
  [[nodiscard]] const Vector& source() const { return current_; }
  [[nodiscard]] Fields transposed(const Fields& weights) {
    return field_ ? field_->transposed(weights) : weights;
  }

 private:
  Recorded(const Heart& heart, const Params& params, const std::optional<Myocardium>& myocardium)
      : space_(myocardium ? myocardium->space()
                          : detail::anatomy_of(heart).space(params.tissue.order)),
        recording_(params.recording),
        node_count_(detail::count(detail::anatomy_of(heart).input().nodes)),
        used_nodes_(detail::anatomy_of(heart).pieces().used_nodes()),
        name_(params.name) {
    for (Index i = 0; i < detail::count(space_.points()); ++i) {
      detail::local_of(space_).ancestors[i].for_each(
          [&](Index node, double weight) { ancestors_.push_back({i, node, weight}); });
    }
    if (myocardium) {
      field_.emplace(*myocardium);
      anatomy_ = detail::AnatomyFields(*myocardium).all();
    }
    review_regions(params);
    if (!params.signals.times.empty() || params.signals.values.size() > 0)
      keep(params.signals, params.quantity);
    current_ = Vector::Zero(detail::count(space_.points()));
    if (!recording_.times.empty()) advance_to(recording_.times.front());
    if (myocardium && recording_.tissue && !recording_.times.empty()) {
      const detail::RecordedTissue recorded = recording_.tissue(space_);
      detail::ReplayReview(*myocardium, recorded, name_)();
    }
  }

  void review_regions(const Params& params) const {
    for (const Region& region : detail::labelled(params.tissue.regions, "region")) {
      if (params.quantity != Quantity::vm) {
        space_.communicator().warn(region.label + " has no effect, as the potential is given.");
      } else if (detail::changes_cells(region)) {
        space_.communicator().warn(region.label + ": its cells have no effect, as Vm is given.");
      } else if (region.velocity) {
        space_.communicator().warn(region.label + ": its velocity has no effect, as Vm is given.");
      }
    }
  }

  void keep(const Signals& signals, Quantity quantity) {
    if (recording_.frame) throw InputError(name_ + ": has both signals and a recording. Keep one.");
    if (detail::count(signals.times) != signals.values.rows() ||
        std::ranges::adjacent_find(signals.times, std::greater_equal()) != signals.times.end()) {
      throw InputError(
          name_ +
          ": its times do not match its rows. Give one time for each row, in increasing order.");
    }
    std::vector<Vector> frames(signals.times.size());
    for (Index row = 0; row < detail::count(frames); ++row)
      frames[row] = distributed(signals.values.row(row).transpose());
    review_units(signals, quantity == Quantity::vm);
    recording_ = {signals.times,
                  [kept = std::move(frames)](Index frame, const Space&) { return kept[frame]; }};
  }

  void review_units(const Signals& signals, bool is_vm) const {
    const std::string key = is_vm ? "heart.vm" : "heart.ue";
    for (const auto& doubt :
         {detail::doubt_about_voltages(
              signals, is_vm ? detail::vm_scale : detail::heart_potential_scale, key + "_unit"),
          detail::doubt_about_times(signals, key + "_time_unit")}) {
      if (doubt) space_.communicator().warn(name_ + *doubt);
    }
  }

  [[nodiscard]] Vector distributed(const Vector& values) const {
    if (values.size() != node_count_ && values.size() == detail::count(used_nodes_) &&
        !used_nodes_.empty()) {
      Vector all = Vector::Zero(node_count_);
      for (Index i = 0; i < values.size(); ++i) all[used_nodes_[i]] = values[i];
      return distributed(all);
    }
    if (values.size() != node_count_) {
      throw InputError(
          detail::text(name_, ": has ", values.size(),
                       " values at each time, but the heart's mesh has ", node_count_, " nodes",
                       used_nodes_.empty() || detail::count(used_nodes_) == node_count_
                           ? ""
                           : detail::text(", of which its tetrahedra use ", used_nodes_.size()),
                       ". Give one column for each node, in the order of the mesh's file."));
    }
    if (!values.allFinite())
      throw InputError(name_ +
                       ": holds a value that is not finite. Replace it by a potential in mV.");
    Vector mine = Vector::Zero(detail::count(space_.points()));
    for (const Entry& entry : ancestors_) mine[entry.row] += entry.value * values[entry.column];
    return mine;
  }

  Space space_;
  Recording recording_;
  Index node_count_;
  std::vector<Index> used_nodes_;
  std::string name_;
  std::vector<Entry> ancestors_;  // interpolate from the input's nodes to the owned unknowns
  std::optional<ExtracellularField> field_;
  std::vector<OutputField> anatomy_;

  Vector current_;
  double time_ = 0;
};

}  // namespace precordia
