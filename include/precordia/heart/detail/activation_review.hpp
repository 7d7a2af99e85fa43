#pragma once

#include <optional>
#include <set>
#include <string_view>

#include "precordia/core/detail/text.hpp"
#include "precordia/fem/space.hpp"

namespace precordia::detail {

/// How far a wave has come.
struct ActivationExtent {
  std::optional<double> last;  ///< ms; empty if nothing has activated
  Index missed = 0;            ///< the unknowns outside scar that have not
};

/// Collective. `times` are negative where there has been no activation.
inline ActivationExtent activation_extent(const Space& space, const Vector& times,
                                          const Eigen::ArrayX<bool>& excitable) {
  const Communicator& comm = space.communicator();
  const double last = maximum(comm, times.size() > 0 ? times.maxCoeff() : -1);
  const auto missed = static_cast<double>(((times.array() < 0) && excitable).count());
  return {last < 0 ? std::nullopt : std::optional(last), static_cast<Index>(sum(comm, missed))};
}

/// Warns of tissue that has not activated, once for each cause, as a host may run in many pieces.
class ActivationReview {
 public:
  void operator()(const Space& space, const ActivationExtent& extent, double time) {
    constexpr double recent = 10;  // ms
    if (extent.missed == 0) return;
    const std::string_view cause =
        !extent.last ? "No stimulus captured: make one larger, longer or stronger."
        : *extent.last > time - recent
            ? "The wave was still travelling: raise time.end."
            : "The wave died out: look for block, separate pieces, or a mesh too coarse for it "
              "(heart.refine).";
    if (!reported_.insert(cause).second) return;
    space.communicator().warn(text(extent.missed, " of the heart's ", space.size(), " nodes (",
                                   rounded(100.0 * extent.missed / space.size(), 2),
                                   "%) never activated by ", time, " ms. ", cause));
  }

 private:
  std::set<std::string_view> reported_;
};

}  // namespace precordia::detail
