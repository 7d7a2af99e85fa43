#pragma once

#include <array>
#include <optional>
#include <vector>

#include "precordia/torso/skin_sampling.hpp"

namespace precordia {

/// Electrodes on a torso's skin, as StaggeredCoupler::attach makes them.
class ElectrodeArray {
 public:
  /// The electrodes whose mean is the reference, by position in the list; none for the potential as
  /// solved.
  using Reference = std::vector<Index>;

  /// Collective.
  ElectrodeArray(const Space& torso, const Surface& skin, const std::vector<NamedPoint>& electrodes,
                 Reference reference)
      : size_(detail::count(electrodes)),
        owned_(detail::count(torso.points())),
        reference_(std::move(reference)) {
    const detail::Layout& layout = torso.local().layout();
    for (const Entry& w : detail::skin_weights(skin, electrodes, torso.communicator())) {
      if (layout.owns(w.column)) weights_.push_back({w.row, w.column - layout.first(), w.value});
    }
  }

  [[nodiscard]] Index size() const { return size_; }

  /// For the coupler's use.
  struct State {
    std::optional<Eigen::MatrixXd> lead_fields;
    Index forward_solves = 0;
  } state;

  /// This rank's part of the electrodes' potentials.
  [[nodiscard]] Vector sample(const Vector& torso_potential) const {
    Vector values = Vector::Zero(size_);
    for (const Entry& w : weights_) values[w.row] += w.value * torso_potential[w.column];
    if (!reference_.empty()) values.array() -= values(reference_).mean();
    return values;
  }

  /// The transpose of `sample`, for one electrode.
  [[nodiscard]] Vector weights(Index electrode) const {
    Vector combination = Vector::Unit(size_, electrode);
    for (const Index member : reference_) combination[member] -= 1.0 / detail::count(reference_);
    Vector result = Vector::Zero(owned_);
    for (const Entry& w : weights_) result[w.column] += w.value * combination[w.row];
    return result;
  }

  /// The reference's electrodes sum to zero, so the last of them follows from the others.
  [[nodiscard]] const Reference& reference() const { return reference_; }

 private:
  Index size_;
  Index owned_;
  Reference reference_;
  std::vector<Entry> weights_;
};

}  // namespace precordia
