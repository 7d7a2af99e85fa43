#pragma once

#include "checks.hpp"

namespace released_names::v0_2 {

// A user's policies, each with no more than the release asked for, and the library instantiated
// with them. Nothing is linked, so declarations do.

/// No default constructor, copy or move.
struct Bare {
  Bare(const Bare&) = delete;
  Bare& operator=(const Bare&) = delete;
};

struct MinimalRestorable : Bare {
  vector<string> state_names() const;
  Eigen::MatrixXd state() const;
  void restore(double time, const Eigen::MatrixXd& state);
};
static_assert(RestorableModel<MinimalRestorable>);

struct MinimalVm : Bare {
  struct Params {};
  explicit MinimalVm(const Myocardium& myocardium, const Params& params);
  Schedule schedule() const;
  double time() const;
  Vector vm() const;
  void advance_to(double end);
};
static_assert(VmModel<MinimalVm>);

/// With all that a VmModel may also have.
struct FullVm : MinimalVm {
  using MinimalVm::MinimalVm;
  static constexpr bool applies_region_cells = true;
  static constexpr bool applies_region_velocity = true;
  vector<OutputField> fields() const;
  Timings timings() const;
  void review_stimuli(double end);
  void review_activation();
  vector<string> state_names() const;
  Eigen::MatrixXd state() const;
  void restore(double time, const Eigen::MatrixXd& state);
};

using Driven = VmDriven<MinimalVm>;
static_assert(requires { Driven::Params{.tissue = {}, .model = {}}; });
static_assert(starts_with<Driven::Params, Tissue, MinimalVm::Params>(offsetof(Driven::Params,
                                                                              model)));

static_assert(EpModel<Driven>);
static_assert(requires(Driven model, const Driven& fixed, const Heart& heart,
                       const Driven::Params& params, const MediumFactory& factory,
                       const Fields& fields) {
  Driven{heart};
  Driven{heart, params};
  { fixed.model() } -> same_as<const MinimalVm&>;
  { model.model() } -> same_as<MinimalVm&>;
  { fixed.space() } -> same_as<const Space&>;
  { fixed.schedule() } -> same_as<Schedule>;
  { fixed.time() } -> same_as<double>;
  { fixed.solves() } -> same_as<SolveCount>;
  { fixed.timings() } -> same_as<Timings>;
  { fixed.fields() } -> same_as<vector<OutputField>>;
  { fixed.vm() } -> same_as<Vector>;
  { model.advance_to(1.0) } -> same_as<void>;
  { model.review_stimuli(1.0) } -> same_as<void>;
  { model.review_activation() } -> same_as<void>;
  { model.embed(factory) } -> same_as<void>;
  { fixed.source() } -> same_as<Vector>;
  { model.potentials(fields) } -> same_as<Fields>;
  { model.transposed(fields) } -> same_as<Fields>;
});

static_assert(requires(VmDriven<FullVm> model, const VmDriven<FullVm>& fixed,
                       const Eigen::MatrixXd& state) {
  { fixed.state_names() } -> same_as<vector<string>>;
  { fixed.state() } -> same_as<Eigen::MatrixXd>;
  { model.restore(1.0, state) } -> same_as<void>;
});

template <VmModel Vm>
void run_driven(const Heart& heart, const Mesh& torso, EcgRecorder& ecg, HeartWriter& writer) {
  StaggeredCoupler<VmDriven<Vm>> model(heart, torso);
  model.run(10.0, ecg, writer);
  static_cast<void>(model.timings());
}

inline void use_vm_models(const Heart& heart, const Mesh& torso, EcgRecorder& ecg,
                          HeartWriter& writer) {
  run_driven<MinimalVm>(heart, torso, ecg, writer);
  run_driven<FullVm>(heart, torso, ecg, writer);
}

inline void use_checkpoints(StaggeredCoupler<VmDriven<FullVm>>& model, const Checkpoint& checkpoint,
                            const Path& path) {
  precordia::write_checkpoint(path, model);
  checkpoint.restore(model);
}

struct LimitedCell {
  struct Params {};
  static constexpr const char* name = "limited";
  static constexpr double pulse = 1;
  static constexpr std::size_t gate_count = 1;
  static constexpr array<std::string_view, 2> state_names{"gate", "other"};
  static constexpr array<std::string_view, 1> parameter_names{"parameter"};
  static constexpr StepLimits limits{.step = 0.01};

  LimitedCell() = delete;
  static bool graded(const Params& params);
  static CellValues<double, 2, 1> initial(const Params& params, const CellSite& site);

  // The library calls this with SIMD batches too, for which all of `math` must work.
  template <Number T>
  static array<T, 1> voltage_terms(const T& v) {
    using namespace math;
    return {pow(acos(asin(atan(v))), cos(sin(tan(v)))) + x_over_expm1(floor(v))};
  }
  template <Number T>
  static array<Gate<T>, 1> gates(const CellValues<T, 2, 1>& cell, const array<T, 1>& terms);
  template <Number T>
  static Rates<T, 1> rates(const CellValues<T, 2, 1>& cell, const array<T, 1>& terms);
};
static_assert(IonicModel<LimitedCell>);

inline void use_limited_cell(const Heart& heart) {
  static_cast<void>(CellModel::of<LimitedCell>());
  const ReactionEikonal<LimitedCell> reaction_eikonal(heart);
}

}  // namespace released_names::v0_2
