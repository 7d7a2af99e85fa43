#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "precordia/ecg/beat_group.hpp"
#include "precordia/ecg/detail/filters.hpp"
#include "precordia/fit/detail/measured_leads.hpp"

namespace precordia::detail {

/// The measured beat as a fit compares it: means over spans of time, which are short in the QRS.
/// Its times are whole ms from the QRS's onset.
struct BeatTarget {
  /// `beat` has the columns of `leads`, and a QRS that is complete.
  BeatTarget(const Signals& beat, const Measurements& found, const MeasuredLeads& leads)
      : zero(std::round(*found.qrs_onset)), qrs_duration(*found.qrs_duration), qt(found.qt) {
    constexpr int lead_in = 24, fine = 3, coarse = 8, past_qrs = 15, past_t = 70, st_segment = 40;
    const double wanted = qt ? *qt + past_t : qrs_duration + st_segment;
    const int last = static_cast<int>(std::min(wanted, beat.times.back() - zero));
    for (int edge = -lead_in; edge <= last; edge += edge < qrs_duration + past_qrs ? fine : coarse)
      edges.push_back(edge);
    means = Eigen::MatrixXd::Zero(count(edges) - 1, beat.values.cols());
    spans.resize(means.rows());
    for (Index k = 0; k < means.rows(); ++k) {
      spans[k] = edges[k + 1] - edges[k];
      for (int time = edges[k]; time < edges[k + 1]; ++time)
        means.row(k) += signals_at(beat, zero + time + 0.5) / spans[k];
    }
    means = leads.referenced(means);
    const Eigen::VectorXd energies =
        (means.array().square().colwise() * spans.array()).colwise().sum();
    typical_size = std::sqrt(energies.mean());
    // A model's error grows with a lead's size, but not all the way to zero.
    constexpr double own_share = 0.85;
    sizes = (own_share * energies.array() + (1 - own_share) * median(energies))
                .sqrt()
                .max(0.05 * typical_size);
  }

  double zero;  ///< the time in the record that is 0 here
  double qrs_duration;
  std::optional<double> qt;
  std::vector<int> edges;  ///< of the spans
  Eigen::VectorXd spans;   ///< ms
  Eigen::MatrixXd means;   ///< mV; a row for each span and a column for each lead
  /// For each lead, the root of the integral of its square, which errors are set against.
  Eigen::VectorXd sizes;
  double typical_size = 0;
};

}  // namespace precordia::detail
