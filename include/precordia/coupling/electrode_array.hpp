#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "precordia/torso/detail/skin_sampling.hpp"

namespace precordia {

class ElectrodeArray;

namespace detail {

/// Reads electrodes from a torso's potential.
class Montage {
 public:
  using Reference = std::vector<Index>;

  /// Collective.
  Montage(const Space& torso, const Surface& skin, const std::vector<NamedPoint>& electrodes,
          Reference reference)
      : electrodes_(electrodes),
        size_(count(electrodes)),
        owned_(count(torso.points())),
        reference_(std::move(reference)) {
    for (const Index member : reference_) {
      if (member >= 0 && member < size_ && std::ranges::count(reference_, member) == 1) continue;
      throw InputError(text("the reference lists electrode ", member,
                            ". List each once, from 0 to ", size_ - 1, "."));
    }
    const Layout& layout = local_of(torso).layout();
    for (const Entry& w : skin_weights(skin, electrodes, torso.communicator())) {
      if (layout.owns(w.column)) weights_.push_back({w.row, w.column - layout.first(), w.value});
    }
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] const std::vector<NamedPoint>& electrodes() const { return electrodes_; }

  std::shared_ptr<const void> owner;           ///< marks the coupler that it was made for
  std::optional<Eigen::MatrixXd> lead_fields;  ///< once the coupler has made them
  Index forward_solves = 0;                    ///< that it has made for them

  /// This rank's part of the electrodes' potentials.
  [[nodiscard]] Vector sample(const Vector& torso_potential) const {
    Vector values = Vector::Zero(size_);
    for (const Entry& w : weights_) values[w.row] += w.value * torso_potential[w.column];
    if (!reference_.empty()) values.array() -= values(reference_).mean();
    return values;
  }

  /// The transpose of `sample`, for a combination of the electrodes.
  [[nodiscard]] Vector weights(Vector combination) const {
    const double total = combination.sum();
    for (const Index member : reference_) combination[member] -= total / count(reference_);
    Vector result = Vector::Zero(owned_);
    for (const Entry& w : weights_) result[w.column] += w.value * combination[w.row];
    return result;
  }

  /// The reference's electrodes sum to zero, so the last of them follows from the others.
  [[nodiscard]] const Reference& reference() const { return reference_; }

 private:
  std::vector<NamedPoint> electrodes_;
  Index size_;
  Index owned_;
  Reference reference_;
  std::vector<Entry> weights_;
};

Montage& montage_of(ElectrodeArray& array);

}  // namespace detail

/// Electrodes on a torso's skin. StaggeredCoupler::attach makes them. Another coupler that
/// measures them first puts them on its own torso.
class ElectrodeArray {
 public:
  /// The electrodes whose mean is the reference, by position in the list; none for the potential as
  /// solved.
  using Reference = std::vector<Index>;

  explicit ElectrodeArray(detail::Montage montage) : montage_(std::move(montage)) {}

  [[nodiscard]] Index size() const { return montage_.size(); }

 private:
  friend detail::Montage& detail::montage_of(ElectrodeArray& array);

  detail::Montage montage_;
};

inline detail::Montage& detail::montage_of(ElectrodeArray& array) { return array.montage_; }

}  // namespace precordia
