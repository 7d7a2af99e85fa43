#pragma once

#include <concepts>
#include <string>
#include <vector>

#include "precordia/heart/detail/anatomy_fields.hpp"
#include "precordia/heart/ep_model.hpp"
#include "precordia/heart/extracellular.hpp"
#include "precordia/tissue/stimulation.hpp"

namespace precordia {

/// A source of the transmembrane potential: the least that an EP model has to bring. All its
/// functions are collective.
///
/// `vm()` is in mV, with a value for each of this rank's unknowns of the myocardium's space, at
/// `time()`. The Myocardium lives only as long as the constructor runs.
///
/// It may also have `fields()`, `timings()`, `review_stimuli(end)` and `review_activation()` as a
/// HeartModel does, and the members of a RestorableModel. Regions that change cells give a warning,
/// unless it has a constant `applies_region_cells` that is true. So do regions with a
/// velocity, unless `applies_region_velocity` is true.
template <class T>
concept VmModel = std::constructible_from<T, const Myocardium&, const typename T::Params&> &&
                  requires(T model, const T& constant) {
                    { constant.schedule() } -> std::convertible_to<Schedule>;
                    { constant.time() } -> std::same_as<double>;
                    { constant.vm() } -> std::convertible_to<Vector>;
                    model.advance_to(0.0);
                  };

/// The EP policy that adds to a VmModel the extracellular potential that its Vm drives, and with it
/// lead fields, the ECG and maps.
template <VmModel Model>
class VmDriven {
 public:
  struct Params {
    Tissue tissue;
    typename Model::Params model;
  };

  /// Collective.
  explicit VmDriven(const Heart& heart, const Params& params = {})
      : VmDriven(Myocardium(heart, params.tissue), params.model) {}

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] Model& model() { return model_; }

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] Schedule schedule() const { return model_.schedule(); }
  [[nodiscard]] double time() const { return model_.time(); }
  [[nodiscard]] SolveCount solves() const { return field_.solves(); }

  [[nodiscard]] Timings timings() const {
    if constexpr (requires { model_.timings(); }) return model_.timings();
    return {};
  }

  /// The fibres and coordinates, then the model's own fields.
  [[nodiscard]] std::vector<OutputField> fields() const {
    std::vector<OutputField> all = anatomy_.all();
    if constexpr (requires { model_.fields(); }) {
      for (const OutputField& field : model_.fields()) all.push_back(field);
    }
    return all;
  }

  [[nodiscard]] Vector vm() const { return model_.vm(); }

  /// It throws, on all ranks, if Vm is then not finite or of the wrong size.
  void advance_to(double end) {
    model_.advance_to(end);
    require_sound_vm();
  }

  void review_stimuli(double end) { detail::review_stimuli_of(model_, end); }
  void review_activation() { detail::review_activation_of(model_); }

  void embed(const MediumFactory& factory) { field_.embed(factory); }
  [[nodiscard]] Vector source() const { return vm(); }
  [[nodiscard]] Fields potentials(const Fields& sources) { return field_.potentials(sources); }
  [[nodiscard]] Fields transposed(const Fields& weights) { return field_.transposed(weights); }

  [[nodiscard]] std::vector<std::string> state_names() const
    requires RestorableModel<Model>
  {
    return model_.state_names();
  }
  [[nodiscard]] Eigen::MatrixXd state() const
    requires RestorableModel<Model>
  {
    return model_.state();
  }
  void restore(double time, const Eigen::MatrixXd& state)
    requires RestorableModel<Model>
  {
    model_.restore(time, state);
  }

 private:
  VmDriven(const Myocardium& myocardium, const typename Model::Params& params)
      : space_(myocardium.space()),
        model_(myocardium, params),
        field_(myocardium),
        anatomy_(myocardium) {
    if constexpr (!requires { requires Model::applies_region_cells; }) {
      for (const Region& region : myocardium.regions()) {
        if (detail::changes_cells(region))
          space_.communicator().warn(region.label +
                                     ": its cell, set and scale have no effect on this EP model.");
      }
    }
    if constexpr (!requires { requires Model::applies_region_velocity; })
      detail::warn_of_unused_velocities(myocardium.regions(), space_.communicator());
    require_sound_vm();
  }

  void require_sound_vm() const {
    const Vector values = vm();
    detail::together(space_.communicator(), [&] {
      const Index unknowns = detail::count(space_.points());
      if (values.size() != unknowns) {
        throw Error(detail::text("the EP model's Vm has ", values.size(),
                                 " values on a rank that has ", unknowns,
                                 " unknowns. Give one for each of Space::points()."));
      }
      for (Index i = 0; i < unknowns; ++i) {
        if (std::isfinite(values[i])) continue;
        throw Error(detail::text("the EP model's Vm is ", values[i], " at node ",
                                 space_.node_numbers()[i], " ", space_.points()[i], " at ", time(),
                                 " ms. Give a finite value everywhere, in scar too."));
      }
    });
  }

  Space space_;
  Model model_;
  ExtracellularField field_;
  detail::AnatomyFields anatomy_;
};

}  // namespace precordia
