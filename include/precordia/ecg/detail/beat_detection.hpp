#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "precordia/ecg/detail/filters.hpp"

namespace precordia::detail {

// Finding the beats of a clinical record, and grouping them by shape. Rows are 1 ms apart.

/// Whether the peak of the slope at `row` is the T wave of the QRS at `qrs`. A T wave can be as
/// steep, but is blunter. So is an ectopic beat, but that has a T wave of its own before the `next`
/// peak. `bend` is the size of the second derivative.
inline bool is_t_wave(const Eigen::VectorXd& slope, const Eigen::VectorXd& bend, Index row,
                      Index qrs, Index next) {
  constexpr Index too_soon = 370, latest = 560, own_from = 140, own_to = 330, p_wave = 200;  // ms
  const double height = slope[row] / slope[qrs], sharpness = bend[row] / bend[qrs];
  const bool soon = row - qrs < too_soon;
  // A smaller beat of the same shape is less sharp only in proportion to its height.
  if (height > 1.1 || (height > 0.65 && sharpness > 0.9 * height)) return false;
  if (soon ? sharpness >= 0.8 : row - qrs >= latest || sharpness >= 0.5 || height >= 0.65)
    return false;
  const Index own =
      std::min({row + own_to, next - p_wave, static_cast<Index>(slope.size())}) - (row + own_from);
  constexpr double bluntest_qrs = 0.033;  // radians a ms
  return own <= 0 || height < 0.45 || bend[row] < bluntest_qrs * slope[row] ||
         slope.segment(row + own_from, own).maxCoeff() < 0.3 * slope[row];
}

/// The row near the middle of each QRS. It is a peak of the spatial velocity, averaged over a QRS's
/// width.
inline std::vector<Index> qrs_centres(const Traces& traces) {
  constexpr Index width = 81, refractory = 200, stretch = 2000, step = 10;  // ms
  constexpr double least_share = 0.27;                                      // of the typical peak
  const auto rows = static_cast<Index>(traces.rows());
  const Traces smooth = moving_mean(traces, 15);
  const Eigen::VectorXd slope = moving_mean(moving_mean(slope_of(smooth, step), width), width / 2);
  const Eigen::VectorXd bend =
      moving_mean((shifted(smooth, step) - 2 * smooth + shifted(smooth, -step)).rowwise().norm() /
                      (step * step),
                  width);
  std::vector<double> peaks;
  for (Index from = 0; from == 0 || from + stretch <= rows; from += stretch / 2)
    peaks.push_back(slope.segment(from, std::min(stretch, rows - from)).maxCoeff());
  const double least = least_share * median(peaks);
  std::vector<Index> tops;
  for (Index row = 0; row < rows; ++row) {
    const Index from = std::max(0, row - refractory), to = std::min(rows - 1, row + refractory);
    if (slope[row] <= least || slope[row] < slope.segment(from, to - from + 1).maxCoeff()) continue;
    tops.push_back(row);
    row += refractory / 2;
  }
  std::vector<Index> centres;
  for (Index k = 0; k < count(tops); ++k) {
    const Index next = k + 1 < count(tops) ? tops[k + 1] : rows + refractory;
    if (centres.empty() || !is_t_wave(slope, bend, tops[k], centres.back(), next))
      centres.push_back(tops[k]);
  }
  // A record can start in the ST segment of a beat whose QRS it lacks.
  if (centres.size() > 1 && centres[0] < 400 && bend[centres[0]] < 0.4 * bend[centres[1]] &&
      slope[centres[0]] < 0.65 * slope[centres[1]])
    centres.erase(centres.begin());
  // A QRS with a flat top has a peak on either flank, so each moves to the centroid around it.
  for (Index& centre : centres) {
    constexpr Index reach = 130;
    const Index from = std::max(0, centre - reach), size = std::min(rows, centre + reach) - from;
    const Eigen::ArrayXd weights = slope.segment(from, size).array().square();
    centre =
        from + static_cast<Index>((weights * Eigen::ArrayXd::LinSpaced(size, 0, size - 1)).sum() /
                                  weights.sum());
  }
  return centres;
}

/// The centres of the beats of each shape, aligned with each other. The commonest shape comes
/// first. A QRS that an end of the record cuts is left out, unless there is no other.
inline std::vector<std::vector<Index>> grouped_by_shape(const Traces& traces,
                                                        std::vector<Index> centres) {
  constexpr Index reach = 90, most_shift = 40, margin = 70;  // ms
  constexpr double most_difference = 0.45;  // of the larger beat; it is a correlation of 0.9
  const auto rows = static_cast<Index>(traces.rows());
  const auto is_cut = [rows](Index centre) { return centre < margin || centre + margin >= rows; };
  if (!std::ranges::all_of(centres, is_cut)) std::erase_if(centres, is_cut);
  const Traces smooth = moving_mean(traces, 9);
  const Eigen::VectorXd ramp = Eigen::VectorXd::LinSpaced(2 * reach + 1, -1, 1).normalized();
  const auto shape_at = [&](Index centre) -> Traces {
    Traces shape(2 * reach + 1, traces.cols());
    for (Index k = 0; k < shape.rows(); ++k)
      shape.row(k) = smooth.row(std::clamp(centre - reach + k, 0, rows - 1));
    // The baseline still wanders, so the best straight line is taken out.
    shape -= (ramp * (ramp.transpose() * shape)).eval();
    return shape.rowwise() - shape.colwise().mean();
  };
  std::vector<std::vector<Index>> groups;
  std::vector<Traces> means;
  for (const Index centre : centres) {
    double least = most_difference;
    Index group = count(groups), aligned = centre;
    for (Index row = std::max(0, centre - most_shift);
         row <= std::min(rows - 1, centre + most_shift); ++row) {
      const Traces shape = shape_at(row);
      for (Index g = 0; g < count(groups); ++g) {
        const double difference =
            (shape - means[g]).norm() / std::max(shape.norm(), means[g].norm());
        if (!(difference < least)) continue;
        least = difference;
        group = g;
        aligned = row;
      }
    }
    if (group == count(groups)) {
      groups.emplace_back();
      means.push_back(shape_at(centre));
    }
    groups[group].push_back(aligned);
    means[group] += (shape_at(aligned) - means[group]) / count(groups[group]);
  }
  std::ranges::sort(groups, {}, [](const std::vector<Index>& group) {
    return std::pair(-count(group), group.front());
  });
  return groups;
}

/// The median of the beats, from `before` their centres to `after` them. Each first loses its mean
/// near the centre, if `levelled`. Every row must lie in the record for some beat.
inline Traces median_beat(const Traces& traces, const std::vector<Index>& centres, Index before,
                          Index after, bool levelled) {
  constexpr Index reach = 100;
  const auto rows = static_cast<Index>(traces.rows());
  Traces levels = Traces::Zero(count(centres), traces.cols()),
         beat(before + after + 1, traces.cols());
  for (Index b = 0; b < count(centres) && levelled; ++b) {
    const Index from = std::max(0, centres[b] - reach);
    levels.row(b) =
        traces.middleRows(from, std::min(rows, centres[b] + reach) - from).colwise().mean();
  }
  std::vector<double> values;
  for (Index lead = 0; lead < traces.cols(); ++lead) {
    for (Index k = -before; k <= after; ++k) {
      values.clear();
      for (Index b = 0; b < count(centres); ++b) {
        if (centres[b] + k >= 0 && centres[b] + k < rows)
          values.push_back(traces(centres[b] + k, lead) - levels(b, lead));
      }
      beat(before + k, lead) = quantile_of(values, 0.5);
    }
  }
  return beat;
}

}  // namespace precordia::detail
