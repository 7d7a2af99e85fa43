#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "precordia/front/detail/hopf_lax.hpp"
#include "precordia/heart/detail/action_potentials.hpp"

namespace precordia::detail {

/// A beat as shifted copies of a few action potentials. Its vectors are by owned unknown, in ms.
struct TimedBeat {
  ActionPotentials shapes;
  Vector times;   ///< of activation, or `never`
  Vector widths;  ///< over which each Vm is averaged
  Vector shifts;  ///< of the durations

  /// Makes the tables long enough for any Vm up to `time`.
  void prepare(double time) {
    if (times.size() == 0) return;
    const double earliest = std::min(time, times.minCoeff()) + std::min(0.0, shifts.minCoeff());
    shapes.extend_to(time - earliest + widths.maxCoeff());
  }

  /// The run starts at rest, though a stimulus at time 0 is then half-way up its upstroke.
  [[nodiscard]] double vm(Index i, double time) const {
    return time > 0 ? shapes[i].mean(time - times[i], widths[i], shifts[i]) : shapes[i].rest();
  }
};

/// The electrodes' potentials as a convolution, and its transpose. Both cover this rank's unknowns.
///
/// A node's Vm is four shifted copies of two tables, the rise and the fall of its action potential.
/// So the lead fields of all nodes with one shape are sorted into bins by those shifts, and each
/// bin multiplies the table once. As the tables are linear between entries, this is exact.
class BinnedBeat {
 public:
  /// There are `samples`, `stride` entries of a table apart, from time 0. It refers to the beat.
  BinnedBeat(const TimedBeat& beat, const Eigen::MatrixXd& lead_fields, Index stride, Index samples)
      : beat_(beat),
        fields_(lead_fields.transpose()),
        stride_(stride),
        samples_(samples),
        members_(beat.shapes.shapes().size()) {
    const double end = (samples - 1) * stride * ActionPotential::interval;
    for (Index i = 0; i < beat.times.size(); ++i) {
      const double lead = ActionPotential::before * ActionPotential::interval + beat.widths[i] / 2;
      if (beat.times[i] - lead <= end) members_[beat.shapes.shape_of(i)].push_back(i);
    }
  }

  /// A row for each sample, and a column for each electrode.
  [[nodiscard]] Eigen::MatrixXd potentials() const {
    Vector rest(fields_.cols());
    for (Index i = 0; i < rest.size(); ++i) rest[i] = beat_.shapes[i].rest();
    Eigen::MatrixXd result = (fields_ * rest).transpose().replicate(samples_, 1);
    each_table([&](const Eigen::MatrixXd& table, const std::vector<Copy>& copies, bool) {
      Eigen::MatrixXd bins = Eigen::MatrixXd::Zero(fields_.rows(), table.cols());
      for (const auto& [i, bin, fraction, weight] : copies) {
        bins.col(bin) += weight * (1 - fraction) * fields_.col(i);
        bins.col(bin + 1) += weight * fraction * fields_.col(i);
      }
      result.noalias() += table * bins.transpose();
    });
    return result;
  }

  struct Derivatives {
    Vector by_time;
    Vector by_shift;
  };

  /// Of the sum of all potentials times `weights`.
  [[nodiscard]] Derivatives derivatives(const Eigen::MatrixXd& weights) const {
    Derivatives result{Vector::Zero(fields_.cols()), Vector::Zero(fields_.cols())};
    each_table([&](const Eigen::MatrixXd& table, const std::vector<Copy>& copies, bool falling) {
      const Eigen::MatrixXd bins = weights.transpose() * table;
      for (const auto& [i, bin, fraction, weight] : copies) {
        const double slope = weight * fields_.col(i).dot(bins.col(bin + 1) - bins.col(bin)) /
                             ActionPotential::interval;
        result.by_time[i] += slope;
        if (falling) result.by_shift[i] += slope;
      }
    });
    return result;
  }

 private:
  struct Copy {
    Index unknown;
    Index bin;
    double fraction;  // of the way to the next bin
    double weight;
  };

  /// Calls use(table by sample and bin, its copies, whether it is the fall) for each table.
  void each_table(const std::invocable<Eigen::MatrixXd, std::vector<Copy>, bool> auto& use) const {
    for (Index s = 0; s < count(members_); ++s) {
      if (members_[s].empty()) continue;
      const ActionPotential& shape = beat_.shapes.shapes()[s];
      for (const bool falling : {false, true}) {
        std::vector<Copy> copies = copies_of(members_[s], falling);
        const auto [low, high] = std::ranges::minmax(copies, {}, &Copy::bin);
        for (Copy& copy : copies) copy.bin -= low.bin;
        const Index last = high.bin + 1;
        std::vector<double> entries((samples_ - 1) * stride_ + last - low.bin + 1);
        for (Index k = 0; k < count(entries); ++k)
          entries[k] = falling ? shape.fall(k - last) : shape.rise(k - last);
        Eigen::MatrixXd table = Eigen::MatrixXd::Zero(samples_, last - low.bin + 1);
        for (Index bin = low.bin; bin <= last; ++bin) {
          for (Index n = 1; n < samples_; ++n)
            table(n, bin - low.bin) = entries[n * stride_ + last - bin];
        }
        use(table, copies, falling);
      }
    }
  }

  [[nodiscard]] std::vector<Copy> copies_of(const std::vector<Index>& members, bool falling) const {
    std::vector<Copy> copies;
    for (const Index i : members) {
      for (const double side : {-1.0, 1.0}) {
        const double shift =
            beat_.times[i] + (falling ? beat_.shifts[i] : 0) + side * beat_.widths[i] / 2;
        const double bin = std::floor(shift / ActionPotential::interval);
        copies.push_back({i, static_cast<Index>(bin), shift / ActionPotential::interval - bin,
                          (falling ? side : -side) / beat_.widths[i]});
      }
    }
    return copies;
  }

  const TimedBeat& beat_;
  Eigen::MatrixXd fields_;  // a column for each unknown
  Index stride_;
  Index samples_;
  std::vector<std::vector<Index>> members_;  // by shape: the unknowns that fire before the end
};

}  // namespace precordia::detail
