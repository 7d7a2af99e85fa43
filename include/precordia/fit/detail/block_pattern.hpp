#pragma once

#include "precordia/fit/detail/candidate.hpp"

namespace precordia::detail {

// Whether a QRS has the pattern of a bundle branch block. The cost of a fit cannot tell: with slow
// muscle and late sites, a heart without a block fits a blocked QRS as closely as the true one.

inline constexpr double widest_without_block = 120;  // ms

/// The QRS of the most likely heart with one kind of conduction. It refers to the ground.
class QrsPattern {
 public:
  QrsPattern(FitGround& ground, Conduction conduction) : ground_(ground) {
    Candidate usual(ground, ground.myocardium, {conduction});
    usual.activation.solve(usual.prior.mean());
    const Eigen::ArrayXd times = usual.activation.times();
    times_ = times / (times < never / 2).select(times, 0).maxCoeff();
    fields_ = ground.signals.lead_fields(usual.prior.mean(), usual.layout).cast<double>();
  }

  /// The cosine between its leads' areas and the measured ones, between two shares of each QRS.
  /// Neither the speeds nor the amplitude matter to it.
  [[nodiscard]] double resemblance(double from, double to) const {
    const BeatTarget& target = ground_.setting.target;
    Vector spans = target.spans;
    for (Index k = 0; k < spans.size(); ++k) {
      const double share = target.edges[k] / target.qrs_duration;
      if (share < from || share > to) spans[k] = 0;
    }
    const Vector fired = ((to - times_) / (to - from)).max(0).min(1);
    const Vector measured = inner(ground_.channels.seen_in(target.means), spans);
    const Vector model = inner(fields_, fired);
    return measured.normalized().dot(model.head(measured.size()).normalized());
  }

 private:
  const FitGround& ground_;
  Eigen::ArrayXd times_;  ///< of activation, over the last
  Eigen::MatrixXd fields_;
};

/// A wide QRS shows a block if its second half, when only the blocked ventricle is still to fire,
/// is much like that block's. A normal QRS ends in the left ventricle too, so a left block must
/// also be the closer as a whole.
inline Conduction conduction_by_pattern(FitGround& ground) {
  constexpr double late_from = 0.5, late_to = 0.9, least_resemblance = 0.75;
  // With one ventricle, a block would leave either all the sites or none.
  if (ground.setting.target.qrs_duration <= widest_without_block ||
      ground.sites_under(Conduction::lbbb).empty() || ground.sites_under(Conduction::rbbb).empty())
    return Conduction::normal;
  if (QrsPattern(ground, Conduction::rbbb).resemblance(late_from, late_to) >= least_resemblance)
    return Conduction::rbbb;
  const QrsPattern left(ground, Conduction::lbbb);
  return left.resemblance(late_from, late_to) >= least_resemblance &&
                 left.resemblance(0, 1) > QrsPattern(ground, Conduction::normal).resemblance(0, 1)
             ? Conduction::lbbb
             : Conduction::normal;
}

}  // namespace precordia::detail
