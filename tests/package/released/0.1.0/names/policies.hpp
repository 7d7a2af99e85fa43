#pragma once

#include "checks.hpp"

namespace released_names {

// A user's policies, each with no more than the release asked for, and the library instantiated
// with them. Nothing is linked, so declarations do.

/// No default constructor, copy or move.
struct Bare {
  Bare(const Bare&) = delete;
  Bare& operator=(const Bare&) = delete;
};

struct MinimalCell {
  struct Params {};
  static constexpr const char* name = "minimal";
  static constexpr double pulse = 1;
  static constexpr std::size_t gate_count = 1;
  static constexpr array<std::string_view, 2> state_names{"gate", "other"};
  static constexpr array<std::string_view, 1> parameter_names{"parameter"};

  MinimalCell() = delete;
  static bool graded(const Params& params);
  static CellValues<double, 2, 1> initial(const Params& params, const CellSite& site);

  // The library calls this with SIMD batches too, for which all of `math` must work.
  template <Number T>
  static array<T, 1> voltage_terms(const T& v) {
    using namespace math;
    return {select(v < 0, min(abs(v), exp(v)), max(expm1(v), log(v))) + square(tanh(sqrt(v)))};
  }
  template <Number T>
  static array<Gate<T>, 1> gates(const CellValues<T, 2, 1>& cell, const array<T, 1>& terms);
  template <Number T>
  static Rates<T, 1> rates(const CellValues<T, 2, 1>& cell, const array<T, 1>& terms);
};
static_assert(IonicModel<MinimalCell>);

struct MinimalIntegrator {
  static constexpr const char* name = "minimal";
  static constexpr int order = 1;
  static constexpr Mass mass = Mass::blended;

  MinimalIntegrator() = delete;
  static constexpr std::size_t memory(std::size_t /*states*/) { return 1; }

  // It uses all that a tissue offered.
  template <ExcitableTissue T>
  static void step(T& tissue, const Step& step) {
    tissue.react([&]<class P>(P& patch, const auto& terms_at) {
      const auto rates = P::Model::rates(patch.cell, terms_at(patch.cell.vm));
      patch.memory[0] = typename P::Value(0);
      patch.add(P::gates, step.size * rates.derivative[0]);
    });
    tissue.diffuse(step.size);
    tissue.diffuse_implicitly(step.size);
  }
};
static_assert(TimeIntegrator<MinimalIntegrator>);

template <class Vm>
struct MinimalHeart : Bare {
  struct Params : Bare {};
  explicit MinimalHeart(const Heart& heart, const Params& params);
  const Space& space() const;
  Schedule schedule() const;
  double time() const;
  Vm vm() const;
  vector<OutputField> fields() const;
  Timings timings() const;
  void advance_to(double end);
};
static_assert(HeartModel<MinimalHeart<Vector>> && HeartModel<MinimalHeart<optional<Vector>>>);

struct MinimalEp : MinimalHeart<optional<Vector>> {
  using MinimalHeart::MinimalHeart;
  void embed(const MediumFactory& factory);
  Vector source();
  Fields potentials(const Fields& sources);
  Fields transposed(const Fields& weights);
};
static_assert(EpModel<MinimalEp>);

/// BspmWriter asked for one thing more than EpModel did: a const source().
struct MappableEp : MinimalEp {
  using MinimalEp::MinimalEp;
  Vector source() const;
};

struct MinimalTransfer : Bare {
  struct Params : Bare {};
  explicit MinimalTransfer(const Params& params);
  vector<Entry> weights(const Surface& heart, const Surface& cavity,
                        const Communicator& comm) const;
};
static_assert(InterfaceTransfer<MinimalTransfer>);

struct MinimalTorso : Bare {
  struct Params : Bare {};
  explicit MinimalTorso(const Mesh& mesh, const Params& params, const Communicator& comm);
  const Space& space() const;
  const Surface& cavity() const;
  const Surface& skin() const;
  Medium medium(DistributedMatrix bulk, const Interface& interface) const;
  Fields solve(const Fields& given);
  Fields transposed(const Fields& weights);
};
static_assert(TorsoSolver<MinimalTorso>);

struct MinimalSolver : Bare {
  explicit MinimalSolver(const DistributedMatrix& matrix);
  Fields operator()(const Fields& residual);
};
static_assert(LinearSolver<MinimalSolver>);

template <class Model>
struct MinimalObserver : Bare {
  MinimalObserver();
  void operator()(Model& model);
};

template <class Model>
struct FinishingObserver : MinimalObserver<Model> {
  void finish(Model& model);
};

struct MinimalCoupled : Bare {
  Vector measure(ElectrodeArray& electrodes);
  Vector torso_potential();
};
static_assert(CoupledModel<MinimalCoupled> && HeartOrCoupler<MinimalCoupled>);

template <class Ep>
using MinimalCoupler = StaggeredCoupler<Ep, MinimalTorso, MinimalTransfer>;
static_assert(ObserverOf<MinimalObserver<MinimalEp>, MinimalEp>);

inline void use_cells(const Heart& heart) {
  precordia::simulate_cell<MinimalCell, MinimalIntegrator>({});
  precordia::simulate_cell<MinimalCell, RushLarsen>({});
  precordia::simulate_cell<MinimalCell, Bdf2Imex>({});
  const Monodomain<MinimalCell, MinimalIntegrator> monodomain(heart);
  const PseudoBidomain<MinimalCell, MinimalIntegrator> pseudo_bidomain(heart);
  const Bidomain<MinimalCell, MinimalIntegrator> bidomain(heart);
}

inline void use_solver(const Mesh& mesh, const Communicator& comm) {
  const OneWayTorso<MinimalSolver> one_way(mesh, {}, comm);
  const TwoWayTorso<MinimalSolver> two_way(mesh, {}, comm);
}

template <class Model>
void run_heart(Model& model, HeartWriter& writer, VmRecorder& recorder) {
  MinimalObserver<Model> observer;
  precordia::run(model, 10.0, 1.0, writer, recorder, observer, FinishingObserver<Model>(),
                 [](const Model& /*seen*/) {});
}

inline void use_hearts(MinimalHeart<Vector>& heart, MinimalEp& ep, HeartWriter& writer,
                       VmRecorder& recorder) {
  run_heart(heart, writer, recorder);
  run_heart(ep, writer, recorder);
  precordia::extracellular_potential(ep);
}

inline void use_coupler(const Heart& heart, const Mesh& torso,
                        const MinimalCoupler<MinimalEp>::Params& params, EcgRecorder& ecg,
                        HeartWriter& writer, VmRecorder& recorder) {
  using Model = MinimalCoupler<MinimalEp>;
  Model model(heart, torso, params);
  MinimalObserver<Model> observer;
  model.run(10.0, ecg, writer, recorder, observer, FinishingObserver<Model>(),
            [](Model& /*seen*/) {});
  model.advance();
  static_cast<void>(model.timings());
  static_cast<void>(model.torso_potentials({}));
  static_cast<void>(ecg.lead_fields(model));
}

inline void use_maps(MinimalCoupler<MappableEp>& model, BspmWriter& writer) {
  model.run(10.0, writer);
}

}  // namespace released_names
