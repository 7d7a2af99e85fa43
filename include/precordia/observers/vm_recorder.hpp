#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/heart/recording.hpp"

namespace precordia {

/// The observer that keeps Vm in memory, each rank its own share, at 4 bytes an unknown and sample.
class VmRecorder {
 public:
  template <HeartOrCoupler Model>
  void operator()(const Model& model) {
    const auto& heart = detail::heart_of(model);
    const std::optional<Vector> vm = heart.vm();
    if (!vm) throw Error("this heart has no Vm to record, as its potential is given.");
    if (times_.empty())
      kept_->nodes.assign(heart.space().node_numbers().begin(), heart.space().node_numbers().end());
    times_.push_back(model.time());
    kept_->frames.emplace_back(vm->template cast<float>());
  }

  /// The samples so far. It shares their memory, and may outlive the recorder.
  [[nodiscard]] Recording recording() const {
    return {times_, [kept = kept_](Index frame, const Space& space) -> Vector {
              const bool same = std::ranges::equal(space.node_numbers(), kept->nodes);
              if (detail::minimum(space.communicator(), same ? 1 : 0) == 0) {
                throw InputError(
                    "the recorded Vm is of another heart. Replay it with the same mesh, "
                    "refinement, element order and ranks.");
              }
              return kept->frames.at(frame).template cast<double>();
            }};
  }

 private:
  struct Kept {
    std::vector<Index> nodes;
    std::vector<Eigen::VectorXf> frames;
  };

  std::vector<double> times_;
  std::shared_ptr<Kept> kept_ = std::make_shared<Kept>();
};

}  // namespace precordia
