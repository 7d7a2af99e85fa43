#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/heart/recording.hpp"
#include "precordia/observers/detail/same_mesh.hpp"

namespace precordia {

/// The observer that keeps Vm in memory, each rank its own share, at 4 bytes an unknown and sample.
class VmRecorder {
 public:
  template <HeartOrCoupler Model>
  void operator()(const Model& model) {
    const auto& heart = detail::heart_of(model);
    const std::optional<Vector> vm = heart.vm();
    if (!vm) throw Error("this heart has no Vm to record, as its potential is given.");
    mesh_.require(heart.space(), "VmRecorder");
    if (times_.empty()) keep_tissue(heart.space(), heart.fields());
    times_.push_back(model.time());
    kept_->frames.emplace_back(vm->template cast<float>());
  }

  /// The samples so far. It shares their memory, and may outlive the recorder.
  [[nodiscard]] Recording recording() const {
    return {times_,
            [kept = kept_](Index frame, const Space& space) -> Vector {
              const bool same = std::ranges::equal(space.node_numbers(), kept->nodes);
              if (detail::minimum(space.communicator(), same ? 1 : 0) == 0) {
                throw InputError(
                    "the recorded Vm is of another heart. Replay it with the same mesh, "
                    "refinement, element order and ranks.");
              }
              return kept->frames.at(frame).template cast<double>();
            },
            [kept = kept_](const Space& space) { return kept->tissue_on(space); }};
  }

 private:
  struct Kept {
    std::vector<Index> nodes;
    std::vector<Eigen::VectorXf> frames;
    std::vector<Index> keys, unknowns;  // as in the LocalMesh
    detail::RecordedTissue tissue;

    /// `frame` has checked the owned unknowns. If the rest differ, only those can be compared.
    [[nodiscard]] detail::RecordedTissue tissue_on(const Space& space) const {
      const detail::LocalMesh& local = detail::local_of(space);
      const bool same = local.keys == keys && local.unknowns == unknowns;
      if (detail::minimum(space.communicator(), same ? 1 : 0) > 0) return tissue;
      detail::RecordedTissue nodes_only{.points = local.points};
      for (int axis = 0; axis < 3; ++axis) {
        Vector owned(detail::count(nodes));
        for (Index i = 0; i < owned.size(); ++i) owned[i] = tissue.points[i][axis];
        const Vector all = space.with_ghosts(owned);
        for (Index i = 0; i < all.size(); ++i) nodes_only.points[i][axis] = all[i];
      }
      return nodes_only;
    }
  };

  void keep_tissue(const Space& space, const std::vector<OutputField>& fields) {
    const detail::LocalMesh& local = detail::local_of(space);
    *kept_ = {{space.node_numbers().begin(), space.node_numbers().end()},
              {},
              local.keys,
              local.unknowns,
              {.points = local.points}};
    for (const OutputField& field : fields) {
      const bool wanted = std::ranges::count(detail::tissue_fields, field.name) > 0 &&
                          field.centre == OutputField::Centre::element &&
                          field.values.rows() == detail::components_of(field.name);
      if (wanted && field.values.cols() == space.element_count())
        kept_->tissue.elements[field.name] = field.values;
    }
  }

  detail::SameMesh mesh_;

  std::vector<double> times_;
  std::shared_ptr<Kept> kept_ = std::make_shared<Kept>();
};

}  // namespace precordia
