#pragma once

#include <optional>
#include <vector>

#include "precordia/fem/detail/probes.hpp"

namespace precordia {

/// Reads activation times at points of the heart, by interpolating those of the unknowns around
/// them.
class ActivationProbes {
 public:
  /// Collective. Positions are in the axes of the heart's mesh.
  ActivationProbes(const Space& space, const std::vector<NamedPoint>& probes)
      : sampling_(detail::probe_matrix(space, probes)) {}

  /// Collective. In ms; empty for a probe unless all the tissue that it reads has activated.
  [[nodiscard]] std::vector<std::optional<double>> operator()(
      const Vector& activation_times) const {
    const Vector times = sampling_ * activation_times;
    const Vector missing = sampling_.transformed([](Index, Index, double w) {
      return std::abs(w);
    }) * (activation_times.array() < 0).cast<double>().matrix();
    std::vector<double> found(times.size());
    for (Index i = 0; i < times.size(); ++i)
      found[i] = missing[i] > 1e-7 ? -1 : std::max(times[i], 0.0);
    detail::broadcast(sampling_.rows().comm(), found);
    std::vector<std::optional<double>> result;
    result.reserve(found.size());
    for (const double time : found) result.push_back(time < 0 ? std::nullopt : std::optional(time));
    return result;
  }

 private:
  detail::SparseMatrix sampling_;
};

}  // namespace precordia
