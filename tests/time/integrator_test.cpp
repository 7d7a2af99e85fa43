#include "precordia/cell/ttp06.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/mesh/slab.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "precordia/time/single_cell.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/manufactured.hpp"
#include "support/ranks.hpp"

namespace integrator_test {
using namespace precordia;

TEMPLATE_TEST_CASE("every integrator meets its declared order", "[time]", Bdf2Imex, RushLarsen) {
  STATIC_REQUIRE(TimeIntegrator<TestType>);
  const auto solve = [](int cells, int order, double step) {
    Monodomain<Manufactured, TestType> model(
        Heart(slab(Point(cells, 1, 1) / cells, 1.0 / cells), {}, World()),
        manufactured_problem({}, order, step));
    model.advance_to(1);
    return std::pair(model.space(), model.vm());
  };
  SECTION("against the exact solution, on a mesh fine enough not to matter") {
    const auto error = [&](double step) {
      const auto [space, vm] = solve(160, 2, step);
      return l2_error(space, vm,
                      [](const Point& p) { return std::sqrt(2.0) * Manufactured::shape({}, p); });
    };
    CHECK(std::log2(error(0.025) / error(0.0125)) == Approx(TestType::order).margin(0.15));
  }
  SECTION("against itself, with its own mass matrix") {
    const auto vm = [&](double step) { return solve(8, 1, step).second; };
    CHECK(std::log2((vm(0.004) - vm(0.002)).norm() / (vm(0.002) - vm(0.001)).norm()) ==
          Approx(TestType::order).margin(0.15));
  }
  SECTION("on the gates and concentrations of a cell") {
    // Without a stimulus, whose edges would limit the order, the cell drifts to its own rest.
    const auto state = [](double step) -> Vector {
      const Signals trace =
          simulate_cell<Ttp06, TestType>({Ttp06::Type::endo}, {.end = 8, .step = step});
      return trace.values.row(trace.values.rows() - 1);
    };
    CHECK(std::log2((state(0.04) - state(0.02)).norm() / (state(0.02) - state(0.01)).norm()) ==
          Approx(TestType::order).margin(0.15));
  }
}

TEST_CASE("a pulse delivers its charge at any step", "[time]") {
  for (const double step : {0.05, 0.07, 0.3, 4.0}) {
    double charge = 0;
    for (int n = 0; n * step < 28; ++n)
      charge += step * detail::Pulses{1.01, 2, 10}.on_fraction(n * step, step);
    CHECK(charge == Approx(6));
  }
}

}  // namespace integrator_test
