#include <random>

#include "precordia/cell/bueno_orovio.hpp"
#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/cell/ttp06.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "precordia/time/rush_larsen.hpp"
#include "precordia/time/single_cell.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/ranks.hpp"

#ifdef PRECORDIA_HAS_GENERATED_MODELS
#include <channels.hpp>
#include <stiff_channels.hpp>
#ifdef PRECORDIA_REFERENCE_DIR
#include <torord.hpp>
#endif
#endif

namespace ionic_model_test {
using namespace precordia;

/// From the steepest upstroke to 90% recovery.
double apd90(const std::vector<double>& times, const Vector& vm) {
  Index steepest = 0;
  for (Index i = 0; i + 1 < vm.size(); ++i) {
    if (vm[i + 1] - vm[i] > vm[steepest + 1] - vm[steepest]) steepest = i;
  }
  const double level = 0.9 * vm[0] + 0.1 * vm.maxCoeff();
  for (Index i = steepest + 20; i < vm.size(); ++i) {
    if (vm[i] < level) return times[i] - times[steepest];
  }
  return -1;
}

/// Paces a tissue of equal cells, which runs on the SIMD path. Returns the last beat's voltage,
/// every `interval` ms, and the final state.
template <class Model, class Integrator>
std::pair<Vector, Vector> paced(bool exact, int beats, double interval) {
  Monodomain<Model, Integrator> tissue(
      Heart(slab({1, 1, 1}, 1), {}, World()),
      {.tissue = {.fibres = Orientation{}},
       .propagation = {
           .velocity = std::nullopt,
           .fast_layer = std::nullopt,
           .stimuli = {{.start = 10, .duration = 1, .period = 800, .amplitude = Model::pulse}},
           .prepace = Prepacing{0},
           .exact = exact}});
  Vector trace(std::lround(800 / interval));
  for (Index n = 0; n < trace.size(); ++n) {
    tissue.advance_to(800 * (beats - 1) + n * interval);
    trace[n] = tissue.vm()[0];
  }
  return {trace, tissue.state().col(0)};
}

template <class Model, class Integrator>
void check_fast_path(int beats) {
  const auto [fast_vm, fast] = paced<Model, Integrator>(false, beats, 0.25);
  const auto [exact_vm, exact] = paced<Model, Integrator>(true, beats, 0.25);
  std::vector<double> times(fast_vm.size());
  for (std::size_t n = 0; n < times.size(); ++n) times[n] = 0.25 * static_cast<double>(n);
  CHECK(apd90(times, fast_vm) == Approx(apd90(times, exact_vm)).margin(1));
  constexpr std::size_t first_state = 4;  // after the voltage and its three records
  for (std::size_t i = Model::gate_count; i < Model::state_names.size(); ++i) {
    CAPTURE(Model::state_names[i]);
    // A flux that has ended decays to below the range of single precision.
    CHECK(fast[first_state + i] == Approx(exact[first_state + i]).epsilon(0.01).margin(1e-30));
  }
}

template <class TestType>
void check_conformance() {
  STATIC_REQUIRE(IonicModel<TestType>);
  const Signals beat = simulate_cell<TestType, RushLarsen>({}, {.end = 799.95});
  const Vector vm = beat.values.col(0);

  SECTION("it rests, fires on its pulse and recovers") {
    CHECK(vm[200] == Approx(vm[0]).margin(1));
    CHECK(vm.maxCoeff() > 5);
    CHECK(vm[15999] == Approx(vm[0]).margin(1));
    CHECK(apd90(beat.times, vm) == Approx(280).margin(60));
  }
  SECTION("it is finite from -120 to 80 mV, with gates that relax to between 0 and 1") {
    auto cell = TestType::initial({}, {});
    bool sound = true;
    for (int i = -120 * 16; i <= 80 * 16; ++i) {
      cell.vm = i / 16.0;
      const auto terms = TestType::voltage_terms(cell.vm);
      const auto rates = TestType::rates(cell, terms);
      sound = sound && std::isfinite(rates.current) &&
              std::ranges::all_of(rates.derivative, [](double d) { return std::isfinite(d); });
      for (const auto& gate : TestType::gates(cell, terms)) {
        sound = sound && gate.rate > 0 && std::isfinite(gate.rate) &&
                (cell.vm < vm[0] || (gate.steady >= 0 && gate.steady <= 1));
      }
      for (const auto& term :
           TestType::voltage_terms(detail::Batch<float>(static_cast<float>(cell.vm))))
        sound = sound && std::isfinite(term.get(0));
    }
    CHECK(sound);
  }
  SECTION("SIMD equals scalar") {
    CHECK((paced<TestType, RushLarsen>(true, 1, 0.05).first - vm).cwiseAbs().maxCoeff() < 1e-8);
    const Vector scalar = simulate_cell<TestType, Bdf2Imex>({}, {.end = 799.95}).values.col(0);
    CHECK((paced<TestType, Bdf2Imex>(true, 1, 0.05).first - scalar).cwiseAbs().maxCoeff() < 1e-8);
  }
  SECTION("the fast path keeps APD90 within 1 ms") { check_fast_path<TestType, RushLarsen>(1); }
}

TEMPLATE_TEST_CASE("every ionic model conforms", "[cell]", Ttp06, BuenoOrovio, MitchellSchaeffer) {
  check_conformance<TestType>();
}

#ifdef PRECORDIA_HAS_GENERATED_MODELS
TEMPLATE_TEST_CASE("models that are written from CellML conform", "[cell]", cellml::Channels,
                   cellml::StiffChannels) {
  check_conformance<TestType>();
}

#ifdef PRECORDIA_REFERENCE_DIR
TEST_CASE("ToR-ORd, written from its file, conforms and follows CVODES", "[cell]") {
  check_conformance<cellml::Torord>();
  const Vector wanted = read_signals(reference("data/cellml/torord_epi.csv")).values.col(0);
  const Vector found =
      simulate_cell<cellml::Torord, RushLarsen>({}, {.end = 1000, .step = 0.02, .amplitude = 53})
          .values.col(0);
  CHECK((found(Eigen::seq(750, 50000, 50)) - wanted.tail(986)).norm() / std::sqrt(986) < 0.5);
}
#endif
#endif

struct Limited : MitchellSchaeffer {
  static constexpr StepLimits limits{.step = 0.01, .quiet_step = 0.01, .single_precision = false};
};

TEST_CASE("a model's limits give it substeps and double precision", "[cell]") {
  const Vector fine =
      simulate_cell<MitchellSchaeffer, RushLarsen>({}, {.end = 799.95, .step = 0.01}).values.col(0);
  const Vector wanted = fine(Eigen::seq(0, fine.size() - 1, 5));
  CHECK((simulate_cell<Limited, RushLarsen>({}, {.end = 799.95}).values.col(0) - wanted)
            .cwiseAbs()
            .maxCoeff() < 1e-9);
  const Vector in_tissue = paced<Limited, RushLarsen>(false, 1, 0.25).first;
  CHECK((in_tissue - wanted(Eigen::seq(0, wanted.size() - 1, 5))).cwiseAbs().maxCoeff() < 0.01);
  CHECK_THROWS_AS((simulate_cell<Limited, Bdf2Imex>({})), InputError);
}

struct Hasty : MitchellSchaeffer {
  static constexpr StepLimits limits{.release_time = 0};
};

TEST_CASE("limits that make no sense are refused", "[cell]") {
  CHECK_THROWS_AS((simulate_cell<Hasty, RushLarsen>({})), InputError);
}

struct Shifted : Ttp06 {
  static inline double shift = 0;
  template <Number T>
  static Terms<T> voltage_terms(const T& v) {
    return Ttp06::voltage_terms<T>(v + shift);
  }
};

TEST_CASE("a table is not shared with a model whose functions have changed", "[cell]") {
  static_assert(!detail::bears_long_strides<Shifted>);
  const detail::VoltageTable<Shifted> before;
  Shifted::shift = 5;
  const detail::VoltageTable<Shifted> after;
  const detail::Batch<float> vm(-50);
  CHECK(before(vm)[0].get(0) == Approx(Ttp06::voltage_terms(-50.0)[0]).epsilon(1e-6));
  CHECK(after(vm)[0].get(0) == Approx(Ttp06::voltage_terms(-45.0)[0]).epsilon(1e-6));
}

TEST_CASE("I_CaL is smooth through 15 mV", "[cell]") {
  const auto factor = [](double v) { return Ttp06::voltage_terms(v)[25]; };
  CHECK(factor(15) == Approx((factor(14.99) + factor(15.01)) / 2).epsilon(1e-7));
}

TEST_CASE("the voltage table matches the functions, inside its range and out", "[cell]") {
  const detail::VoltageTable<Ttp06> table;
  std::mt19937 random(1);
  double worst = 0;
  for (int trial = 0; trial < 300; ++trial) {
    std::array<float, detail::lanes<float>> voltages{};
    for (float& v : voltages)
      v = std::uniform_real_distribution<float>(-100, trial < 290 ? 60 : 110)(random);
    const auto terms = table(detail::Batch<float>::load_unaligned(voltages.data()));
    for (std::size_t lane = 0; lane < voltages.size(); ++lane) {
      if (std::abs(voltages[lane] + 40) < 0.13) continue;  // where the h and j rates jump
      const auto exact = Ttp06::voltage_terms(static_cast<double>(voltages[lane]));
      for (std::size_t i = 0; i < exact.size(); ++i)
        worst = std::max(worst, std::abs(terms[i].get(lane) / exact[i] - 1));
    }
  }
  CHECK(worst < 1e-3);
}

TEMPLATE_TEST_CASE("over 50 beats the fast path stays within 1% of the exact one", "[cell]",
                   RushLarsen, Bdf2Imex) {
  check_fast_path<Ttp06, TestType>(50);
}

#ifdef PRECORDIA_REFERENCE_DIR
template <class Model, class Integrator>
void check_against(const std::string& file, const typename Model::Params& params, double scale = 1,
                   double offset = 0) {
  CAPTURE(file, Integrator::name);
  const Signals wanted = read_signals(reference("data/cells/" + file));
  const Vector vm = (scale * wanted.values.col(0)).array() + offset;
  const Signals fine =
      simulate_cell<Model, Integrator>(params, {.end = wanted.times.back(), .step = 0.005});
  double worst = 0;
  for (Index i = 0; i < vm.size(); ++i) {
    if (wanted.times[i] >= 15)
      worst =
          std::max(worst, std::abs(fine.values(std::lround(wanted.times[i] / 0.005), 0) - vm[i]));
  }
  CHECK(worst < 1);
  const Signals usual = simulate_cell<Model, Integrator>(params, {.end = wanted.times.back()});
  CHECK(apd90(usual.times, usual.values.col(0)) == Approx(apd90(wanted.times, vm)).epsilon(0.01));
}

TEMPLATE_TEST_CASE("cells follow the CVODES traces", "[cell]", RushLarsen, Bdf2Imex) {
  check_against<Ttp06, TestType>("ttp06_epi.csv", {Ttp06::Type::epi});
  check_against<Ttp06, TestType>("ttp06_endo.csv", {Ttp06::Type::endo});
  check_against<Ttp06, TestType>("ttp06_M.csv", {Ttp06::Type::m});
  check_against<BuenoOrovio, TestType>("bueno2008_epi.csv", {BuenoOrovio::Type::epi});
  check_against<BuenoOrovio, TestType>("bueno2008_endo.csv", {BuenoOrovio::Type::endo});
  check_against<MitchellSchaeffer, TestType>("mitchell_schaeffer2003.csv", {}, 100, -80);
}
#endif

}  // namespace ionic_model_test
