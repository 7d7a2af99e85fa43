#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "precordia/fit/detail/beat_target.hpp"
#include "precordia/fit/detail/even_points.hpp"
#include "precordia/fit/detail/fit_kind.hpp"
#include "precordia/fit/detail/volume_conductor.hpp"

namespace precordia::detail {

/// The signals that a fit computes, each weighted so that its error counts as it stands.
///
/// The seen channels are the principal components of the measured leads. The unseen ones are the
/// part of the skin's potential that those leads cannot tell, if Vm is a smooth
/// random field. The fit asks them to be small. Otherwise it would hide large sources above
/// and below the chest electrodes, to gain a little on the leads.
class Channels {
 public:
  Channels(const Myocardium& myocardium, const Body& body, const MeasuredLeads& leads,
           const BeatTarget& target, FitKind kind)
      : span_weights_(kind == FitKind::focal ? growing_errors(target)
                                             : Vector(target.spans.cwiseSqrt())) {
    constexpr double precision = 1000;  // of a lead's relative error, squared
    constexpr Index most_seen = 16, most_unseen = 16;

    // Neighbours in a map share their errors, so its leads count for less.
    const Index size = count(leads.names);
    lead_weights_ =
        std::sqrt(precision * std::min(1.0, std::sqrt(12.0 / size))) * target.sizes.cwiseInverse();

    VolumeConductor conductor(myocardium, body);
    skin_ = conductor.skin();
    const Conductivities& healthy = map_of(myocardium).healthy();
    const Eigen::Array3d isotropic = healthy.intra.mean() / healthy.intra;
    const Eigen::MatrixXd measured =
        conductor.reciprocal_potentials(body.electrodes, leads.weights) *
        lead_weights_.asDiagonal();
    const Eigen::MatrixXd measured_fields = lead_fields_of(myocardium, measured, isotropic);
    modes_ = principal_components(-inner(measured, measured_fields), most_seen);
    seen_leads_ = product(leads.weights * lead_weights_.asDiagonal(), modes_);
    seen_ = product(measured, modes_);
    unseen_.resize(seen_.rows(), 0);
    if (size >= 2 * most_seen) return;  // a map leaves little unseen

    unseen_ = unexplained(myocardium, around_the_heart(conductor, myocardium, body, leads),
                          isotropic, most_unseen) *
              std::sqrt(12.0) / target.typical_size;
  }

  [[nodiscard]] const Surface& skin() const { return skin_; }
  /// One over the error that is expected of each lead.
  [[nodiscard]] const Eigen::VectorXd& lead_weights() const { return lead_weights_; }
  /// The weight of each span's errors, which is the root of its length unless the beat is focal.
  [[nodiscard]] const Vector& span_weights() const { return span_weights_; }
  /// The same for each span of each channel in turn. One large front has little freedom to hide
  /// sources, and really does give potentials that the leads cannot tell, so those count for less.
  [[nodiscard]] Vector error_weights(bool has_large_front) const {
    const double unseen_precision = has_large_front ? 400 : 1800;
    Vector weights = span_weights_.replicate(seen_.cols() + unseen_.cols(), 1);
    weights.tail(span_weights_.size() * unseen_.cols()) *= std::sqrt(unseen_precision);
    return weights;
  }
  /// Orthonormal columns, which give the seen channels from the weighted leads.
  [[nodiscard]] const Eigen::MatrixXd& modes() const { return modes_; }
  /// The seen channels of a table that has a column for each lead.
  [[nodiscard]] Eigen::MatrixXd seen_in(const Eigen::MatrixXd& leads) const {
    return product(leads * lead_weights_.asDiagonal(), modes_);
  }

  /// See VolumeConductor. The seen channels come first.
  [[nodiscard]] Eigen::MatrixXd reciprocal_potentials() const { return with_unseen(seen_); }

  /// The same for a heart with other tissue, in another body. The unseen channels stay.
  [[nodiscard]] Eigen::MatrixXd reciprocal_potentials(const Myocardium& myocardium,
                                                      const Body& body) const {
    return with_unseen(
        VolumeConductor(myocardium, body).reciprocal_potentials(body.electrodes, seen_leads_));
  }

 private:
  /// The errors of one front add up as it grows. With even weights, a fit would move the focus to
  /// correct the large middle of the QRS, and neglect the small start, which tells where it is.
  static Vector growing_errors(const BeatTarget& target) {
    constexpr double power = 0.8, least = 0.01, past_qrs_ms = 15;
    const Eigen::ArrayXd squares =
        (target.means * target.sizes.cwiseInverse().asDiagonal()).rowwise().squaredNorm();
    Eigen::ArrayXd reached = squares / squares.maxCoeff();
    for (Index k = 1; k < reached.size() && target.edges[k] < target.qrs_duration + past_qrs_ms;
         ++k)
      reached[k] = std::max(reached[k], reached[k - 1]);
    const Eigen::ArrayXd weights = target.spans.array() * (reached + least).pow(-power);
    return (weights * (squares * target.spans.array()).sum() / (squares * weights).sum()).sqrt();
  }

  /// The reciprocal potentials of places all over the skin, closer together near the heart, each
  /// against the mean of the electrodes that are measured.
  [[nodiscard]] Eigen::MatrixXd around_the_heart(VolumeConductor& conductor,
                                                 const Myocardium& myocardium, const Body& body,
                                                 const MeasuredLeads& leads) const {
    constexpr Index places = 40;
    const Point centre = myocardium.heart().placement()(anatomy_of(myocardium.heart()).centre());
    std::vector<double> spacing;
    spacing.reserve(skin_.nodes.size());
    for (const Point& node : skin_.nodes)
      spacing.push_back(1e-6 * std::pow((node - centre).norm(), 1.5));
    std::vector<NamedPoint> all = body.electrodes;
    for (const Index node : farthest_points(skin_.nodes, spacing, places))
      all.push_back({"on the skin", skin_.nodes[node]});
    const Index given = count(body.electrodes), added = count(all) - given;
    const Eigen::VectorXd used = (leads.weights.rowwise().norm().array() > 0).cast<double>();
    Eigen::MatrixXd weights(count(all), added);
    weights << -used.replicate(1, added) / used.sum(), Eigen::MatrixXd::Identity(added, added);
    return conductor.reciprocal_potentials(all, weights);
  }

  /// The covariance of the leads with these fields, if Vm is a smooth random field: a sum of
  /// Gaussian bumps with independent heights, and with the same variance everywhere.
  static Eigen::MatrixXd covariance_under_smooth_vm(const Eigen::MatrixXd& fields,
                                                    std::span<const Point> points) {
    constexpr double width = 32, spacing = 15;  // mm
    constexpr Index most_bumps = 200, rows_at_once = 4096;
    std::vector<Index> all(points.size());
    std::iota(all.begin(), all.end(), 0);
    const std::vector<Index> centres = evenly_spaced(points, all, spacing, most_bumps);
    Eigen::MatrixXd responses = Eigen::MatrixXd::Zero(count(centres), fields.cols());
    for (Index first = 0; first < count(points); first += rows_at_once) {
      Eigen::MatrixXd bumps(count(centres), std::min(rows_at_once, count(points) - first));
      for (Index i = 0; i < bumps.cols(); ++i) {
        for (Index k = 0; k < bumps.rows(); ++k)
          bumps(k, i) = std::exp(-(points[first + i] - points[centres[k]]).squaredNorm() /
                                 (2 * width * width));
        bumps.col(i).normalize();
      }
      responses += product(bumps, fields.middleRows(first, bumps.cols()));
    }
    return inner(responses, responses);
  }

  /// What is left of the places on the skin after their regression on the seen channels, as a few
  /// channels whose squares sum to the places' mean square.
  [[nodiscard]] Eigen::MatrixXd unexplained(const Myocardium& myocardium,
                                            const Eigen::MatrixXd& places,
                                            const Eigen::Array3d& isotropic, Index most) const {
    const double ridge = 0.001;  // of the mean variance: the measured leads have errors too
    const Eigen::Index known = seen_.cols(), size = places.cols();
    Eigen::MatrixXd both(seen_.rows(), known + size);
    both << seen_, places;
    const Eigen::MatrixXd fields = lead_fields_of(myocardium, both, isotropic);
    const Eigen::MatrixXd covariance =
        covariance_under_smooth_vm(fields, myocardium.space().points());
    Eigen::MatrixXd among_seen = covariance.topLeftCorner(known, known);
    among_seen.diagonal().array() += ridge * among_seen.diagonal().mean();
    // Far from the heart the potentials are small, and so are the errors that matter.
    const Eigen::ArrayXd variances = covariance.diagonal().tail(size);
    const Vector weights =
        (variances.mean() / variances).pow(0.4) / std::sqrt(static_cast<double>(size));
    Eigen::MatrixXd rest(known + size, size);
    rest << -solved(among_seen, covariance.topRightCorner(known, size)),
        Eigen::MatrixXd::Identity(size, size);
    rest = rest * weights.asDiagonal();
    const Eigen::MatrixXd under_dipoles = -inner(rest, product(inner(both, fields), rest));
    return product(both, product(rest, principal_components(under_dipoles, most)));
  }

  [[nodiscard]] Eigen::MatrixXd with_unseen(const Eigen::MatrixXd& seen) const {
    Eigen::MatrixXd all(seen.rows(), seen.cols() + unseen_.cols());
    all.leftCols(seen.cols()) = seen;
    all.rightCols(unseen_.cols()) = unseen_;
    return all;
  }

  Vector span_weights_;
  Surface skin_;
  Eigen::VectorXd lead_weights_;
  Eigen::MatrixXd modes_;
  Eigen::MatrixXd seen_leads_;  // as combinations of the electrodes
  Eigen::MatrixXd seen_, unseen_;
};

}  // namespace precordia::detail
