#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/cell/ttp06.hpp"
#include "precordia/heart/bidomain.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/heart/pseudo_bidomain.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/ranks.hpp"

namespace propagation_test {
using namespace precordia;
using Params = Monodomain<Ttp06>::Params;

/// A planar wave from x = 0, with the conductivities as given.
Params planar() {
  return {.tissue = {.fibres = Orientation{}},
          .propagation = {.velocity = std::nullopt,
                          .fast_layer = std::nullopt,
                          .stimuli = {{.zone = {.box = Box{{-1, -1, -1}, {1.5, 99, 99}}}}}},
          .cell = {Ttp06::Type::epi}};
}

TEST_CASE("the explicit step survives slivers, and agrees with the implicit one", "[heart][mpi]") {
  Mesh mesh = slab({8, 1.5, 1.5}, 0.25);
  for (Point& node : mesh.nodes) {
    if (std::abs(node[0] - 4) < 1e-9 && node[1] < 0.6) node[0] += 0.2499;
  }
  const Heart heart(mesh, {}, World());
  Params params = planar();
  params.propagation.mass = Mass::lumped;
  params.propagation.step = 0.005;  // so that the two schemes' own errors are small
  Monodomain<Ttp06, RushLarsen> fast(heart, params);
  Monodomain<Ttp06, Bdf2Imex> implicit(heart, params);
  fast.advance_to(18);
  implicit.advance_to(18);
  CHECK(fast.activation_times().minCoeff() > 0);
  CHECK((fast.activation_times() - implicit.activation_times()).cwiseAbs().maxCoeff() < 0.2);
}

TEMPLATE_TEST_CASE("with equal anisotropy ratios, bidomain and pseudo-bidomain agree",
                   "[heart][mpi]", Bdf2Imex, RushLarsen) {
  const Heart heart(slab({5, 2, 1}, 0.25), {}, World());
  Params params = planar();
  params.tissue = {
      .fibres = Orientation{{1, 0.5, 0.2}}, .intra = {0.2, 0.05, 0.03}, .extra = {0.6, 0.15, 0.09}};
  params.propagation.mass = Mass::consistent;
  params.propagation.exact = true;  // the two models take different shortcuts
  Bidomain<Ttp06, TestType> full(heart, params);
  PseudoBidomain<Ttp06, TestType> pseudo(heart, params);
  full.advance_to(5);
  pseudo.advance_to(5);
  const Vector vm = full.space().gather(full.vm());
  const Vector potential = full.space().gather(extracellular_potential(full));
  CHECK(relative_difference(pseudo.space().gather(pseudo.vm()), vm) < 2e-3);
  CHECK(relative_difference(pseudo.space().gather(extracellular_potential(pseudo)), potential) <
        2e-3);
  // Here u_e = -Vm si / (si + se), up to a constant.
  const Vector rest = potential + 0.25 * vm;
  CHECK(vm.maxCoeff() - vm.minCoeff() > 90);
  CHECK(rest.maxCoeff() - rest.minCoeff() < 0.01);
}

TEST_CASE("a region changes only itself", "[heart]") {
  const Heart heart(slab({24, 1, 1}, 0.25), {}, World());
  const auto run_with = [&](const std::vector<Region>& regions) {
    Params params = planar();
    params.propagation.velocity = Velocity{0.6, 0.4, 0.3};
    params.tissue.regions = regions;
    Monodomain<Ttp06> model(heart, params);
    model.advance_to(420);
    const Vector activation = model.space().gather(model.activation_times());
    return std::pair(activation,
                     Vector(model.space().gather(model.repolarisation_times()) - activation));
  };
  const Zone far_end{.box = Box{{16, 0, 0}, {24, 1, 1}}};
  constexpr Index near = 16, middle = 72, far = 88;  // the nodes at x = 4, 18 and 22
  const auto [activation, duration] = run_with({});

  const auto blocked = run_with({{.zone = far_end, .scale = {{"g_kr", 0.2}}}});
  CHECK(blocked.second[far] > duration[far] + 15);
  CHECK(blocked.second[near] == Approx(duration[near]).margin(1));
  CHECK(run_with({ischaemia(far_end)}).second[far] < duration[far] - 40);
  const auto slowed = run_with({border_zone(far_end)});
  CHECK(slowed.first[far] - slowed.first[middle] > 1.5 * (activation[far] - activation[middle]));
  CHECK(slowed.first[near] == Approx(activation[near]).margin(1e-3));
  const auto scarred = run_with({scar(far_end)});
  CHECK(scarred.first[middle] == -1);
  CHECK(scarred.first[near] == Approx(activation[near]).margin(1e-3));
}

TEST_CASE("mistakes and runaway cells throw on every rank", "[heart][mpi]") {
  const Heart heart(slab({4, 1, 1}, 0.25), {}, World());
  Params params = planar();
  SECTION("a stimulus outside the tissue") {
    params.propagation.stimuli.push_back({.zone = {.sphere = Sphere{Point(54, 0, 0), 2}}});
    CHECK_THROWS_WITH(Monodomain<Ttp06>(heart, params),
                      says("stimulus 2 reaches no tissue: its centre (54, 0, 0) is 50 mm"));
  }
  SECTION("an unknown cell parameter") {
    params.tissue.regions = {{.scale = {{"g_krr", 0.5}}}};
    CHECK_THROWS_WITH(Monodomain<Ttp06>(heart, params), says("Did you mean \"g_kr\""));
  }
  SECTION("rule-based fibres without ventricles") {
    params.tissue.fibres = RuleBased{};
    CHECK_THROWS_WITH(Monodomain<Ttp06>(heart, params), says("heart.surfaces"));
  }
  SECTION("a state that is not finite") {
    params.propagation.stimuli = {
        {.zone = {.sphere = Sphere{Point(4, 1, 1), 0.1}}, .start = 1, .amplitude = 1e30}};
    CHECK_THROWS_WITH(Monodomain<Ttp06>(heart, params).advance_to(9),
                      says("is not finite") && says("at node 424 (4, 1, 1) at 1.05 ms"));
    CHECK_THROWS_WITH((Monodomain<Ttp06, Bdf2Imex>(heart, params).advance_to(9)),
                      says("is not finite") && says("at node 424"));
  }
}

TEST_CASE("the caller's floating-point mode is as it was, after a step and after a failure",
          "[heart]") {
  const auto keeps_subnormals = [] {
    const volatile double smallest = std::numeric_limits<double>::min();
    return smallest / 4 > 0;
  };
  REQUIRE(keeps_subnormals());
  Params params = planar();
  params.propagation.stimuli.push_back({.start = 1, .amplitude = 1e30});
  Monodomain<Ttp06> model(Heart(slab({2, 0.5, 0.5}, 0.25), {}, World()), params);
  model.advance_to(1);
  CHECK(keeps_subnormals());
  CHECK_THROWS(model.advance_to(2));
  CHECK(keeps_subnormals());
}

}  // namespace propagation_test
