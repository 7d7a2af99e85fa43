#include "precordia/cell/bueno_orovio.hpp"
#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/heart/bidomain.hpp"
#include "precordia/heart/eikonal.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "support/catch.hpp"
#include "support/jittered.hpp"
#include "support/ranks.hpp"
#include "support/waves.hpp"
#ifdef PRECORDIA_HAS_GMSH
#include "support/gmsh_shapes.hpp"
#endif

namespace speeds_test {
using namespace precordia;
using Params = Monodomain<Ttp06>::Params;

Params planar(int axis) {
  return {.tissue = {.fibres = along_x(axis)},
          .propagation = {.velocity = unequal_speeds, .stimuli = {planar_stimulus()}},
          .cell = {Ttp06::Type::epi}};
}

template <class Model = Monodomain<Ttp06>>
double measured(const Heart& heart, const typename Model::Params& params, double from, double to) {
  Model model(heart, params);
  activate(model);
  return speed_along_x(model.space(), model.activation_times(), from, to);
}

#ifdef PRECORDIA_HAS_GMSH
TEST_CASE("speeds hold on every axis of unstructured meshes of any size", "[tuning]") {
  const double size = GENERATE(2.0, 1.0, 0.5, 0.25, 0.1, 0.06, 0.025);
  const World world;
  const double length = 3.5 + 14 * size;  // on the finest, diffusion alone carries the wave
  const Heart heart(unstructured_slab({length, 4 * size, 4 * size}, size), {}, world);
  for (int k = 0; k < 3; ++k) {
    CAPTURE(size, k);
    Params params = planar(k);
    params.propagation.step = size > 0.05 ? 0.05 : 0.01;
    CHECK(measured(heart, params, 1.7 + 0.1 * length, 0.85 * length) ==
          Approx(unequal_speeds.array()[k]).epsilon(size > 0.05 ? 0.02 : 0.05));
  }
  CHECK(world.warnings->empty());
}

TEST_CASE("speeds hold with every scheme and equation", "[tuning]") {
  const double size = GENERATE(1.2, 0.5);
  const World world;
  const double length = 4 + 14 * size, from = 0.4 * length, to = 0.85 * length;
  const Heart heart(unstructured_slab({length, 3 * size, 3 * size}, size), {}, world);
  for (int k = 0; k < 3; ++k) {
    CAPTURE(size, k);
    const Approx wanted = Approx(unequal_speeds.array()[k]).epsilon(0.03);
    Params params = planar(k);
    CHECK(measured<Monodomain<Ttp06, Bdf2Imex>>(heart, params, from, to) == wanted);
    CHECK(measured<Bidomain<Ttp06>>(heart, params, from, to) == wanted);
    CHECK(measured<Monodomain<MitchellSchaeffer>>(heart, {params.tissue, params.propagation}, from,
                                                  to) == wanted);
    params.tissue.regions = {{.cell = CellModel::of<BuenoOrovio>()}};
    CHECK(measured(heart, params, from, to) == wanted);
    params = planar(k);
    params.propagation.mass = Mass::consistent;
    CHECK(measured(heart, params, from, to) == wanted);
    params.tissue.order = 2;
    CHECK(measured(heart, params, from, to) == wanted);
  }
  CHECK_THAT(*world.warnings, !says("uncertain"));
}
#endif

TEST_CASE("speeds hold along a mesh whose elements grow tenfold", "[tuning][mpi]") {
  Mesh mesh = jittered_slab({30, 3, 3}, 1);
  for (Point& node : mesh.nodes) {
    const double scale = 0.2 * std::pow(10, node.x() / 30);
    node = {(scale - 0.2) * 30 / std::log(10), node.y() * 0.7, node.z() * 0.7};
  }
  for (int k = 0; k < 3; ++k) {
    Monodomain<Ttp06> model(Heart(mesh, {}, World()), planar(k));
    activate(model);
    for (const auto& [from, to] : {std::pair(3.0, 7.0), {13.0, 23.0}}) {
      CHECK(speed_along_x(model.space(), model.activation_times(), from, to) ==
            Approx(unequal_speeds.array()[k]).epsilon(0.02));
    }
  }
}

TEST_CASE("at 1 mm, each region has the speeds of a mesh that resolves the wave", "[tuning]") {
  const Intracellular intra{0.17, 0.07, 0.019};
  const Extracellular extra{0.62, 0.3, 0.24};
  const Region region = GENERATE(
      Region{.coupling = 0.5}, border_zone({}), ischaemia({}),
      Region{.intra = Intracellular{0.05, 0.05, 0.05}, .extra = Extracellular{0.3, 0.3, 0.3}});
  for (const int k : {0, 2}) {
    // Diffusion alone, with the conductivities as they are, and the front many elements wide.
    Params params = planar(k);
    params.tissue.intra = intra;
    params.tissue.extra = extra;
    params.tissue.regions = {region};
    params.propagation.velocity.reset();
    params.propagation.step = 0.005;
    const double cell = k == 0 && !region.intra ? 0.03 : 0.012;
    params.propagation.stimuli = {planar_stimulus(50 * cell, 50)};
    const double resolved = measured(Heart(slab(Point(200, 1, 1) * cell, cell), {}, World()),
                                     params, 100 * cell, 170 * cell);
    params.propagation = {
        .velocity = std::nullopt, .stimuli = {planar_stimulus()}, .front = Front::tracked};
    Monodomain<Ttp06> coarse(Heart(jittered_slab({14, 3, 3}, 1), {}, World()), params);
    activate(coarse);
    CAPTURE(k, resolved);
    CHECK(speed_along_x(coarse.space(), coarse.activation_times(), 4, 13) ==
          Approx(resolved).epsilon(0.04));
    CHECK(coarse.region_speeds()[k].region == 1);
    CHECK(coarse.region_speeds()[k].reached == Approx(resolved).epsilon(0.04));
  }
}

TEST_CASE("regions change given speeds in order, and only their own", "[tuning][mpi]") {
  const World world;
  const Heart heart(slab({40, 2, 2}, 1), {}, world);
  const auto beyond = [](double x) { return Zone{.box = Box{{x, 0, 0}, {40, 2, 2}}}; };
  Params params = planar(1);
  params.tissue.extra = {1e3, 1e3, 1e3};  // so that the speed goes with the root of the coupling
  params.tissue.regions = {
      {.zone = beyond(10), .coupling = 0.25},
      {.zone = beyond(20), .scale = {{"g_na", 0.5}}, .velocity = Velocity{1, 0.7, 0.3}},
      {.zone = beyond(30), .coupling = 0.25}};
  Monodomain<Ttp06> model(heart, params);
  activate(model);
  const std::array<double, 4> wanted{0.4, 0.2, 0.7, 0.35};
  for (int part = 0; part < 4; ++part) {
    CHECK(speed_along_x(model.space(), model.activation_times(), 10 * part + 2, 10 * part + 9) ==
          Approx(wanted[part]).epsilon(0.01));
  }
  REQUIRE(model.region_speeds().size() == 9);
  CHECK(model.region_speeds()[4].reached == Approx((0.7 + 0.35) / 2).epsilon(1e-3));
  CHECK(model.region_speeds()[7].reached == Approx(0.35).epsilon(1e-3));
  CHECK(world.warnings->empty());

  params.tissue.regions = {{.velocity = Velocity{600, 400, 200}}};
  CHECK_THROWS_WITH(Monodomain<Ttp06>(heart, params),
                    says("region 1: velocity has the conduction velocity 600"));
}

TEST_CASE("cells with a tenfold slower upstroke conduct as similarity says", "[tuning]") {
  Monodomain<MitchellSchaeffer>::Params params{planar(0).tissue, planar(0).propagation};
  params.tissue.regions = {{.scale = {{"tau_in", 10}, {"tau_out", 10}, {"tau_close", 10}}}};
  CHECK(measured<Monodomain<MitchellSchaeffer>>(Heart(slab({30, 1, 1}, 1), {}, World()), params, 12,
                                                27) == Approx(0.6 / std::sqrt(10)).epsilon(0.06));
}

struct Patchy : MitchellSchaeffer {
  static auto initial(const Params& params, const CellSite& site) {
    auto cell = MitchellSchaeffer::initial(params, site);
    if (site.position.x() > 6) cell.parameters[0] *= 100;  // tau_in: these cells cannot fire
    return cell;
  }
};

TEST_CASE("what a tracked front cannot follow is warned of", "[tuning]") {
  const World world;
  const Heart heart(slab({12, 0.5, 0.5}, 0.5), {}, world);
  Params params = planar(0);
  Monodomain<Patchy> patchy(heart, {params.tissue, params.propagation});
  patchy.advance_to(40);
  CHECK(speed_along_x(patchy.space(), patchy.activation_times(), 2, 5.5) ==
        Approx(0.6).epsilon(0.1));
  CHECK(patchy.space().gather(patchy.activation_times())[20] == -1);
  CHECK_THAT(*world.warnings, says("parameters vary with position"));
  params.propagation.stimuli.push_back({.amplitude = -20});
  const Monodomain<Ttp06> held(heart, params);
  CHECK_THAT(*world.warnings, says("stimulus 2 hyperpolarises"));
}

TEST_CASE("a diffusive front is corrected for the grid, and is doubted on a coarse one",
          "[tuning]") {
  const World world;
  for (int k = 0; k < 3; ++k) {
    Params params = planar(k);
    params.propagation.front = Front::diffusive;
    params.tissue.regions = {
        {.zone = {.box = Box{{10, 0, 0}, {20, 1, 1}}}, .velocity = Velocity{0.3, 0.5, 0.25}}};
    Monodomain<Ttp06> model(Heart(slab({20, 0.6, 0.6}, 0.3), {}, world), params);
    activate(model);
    CHECK(speed_along_x(model.space(), model.activation_times(), 4, 9) ==
          Approx(unequal_speeds.array()[k]).epsilon(0.04));
    CHECK(speed_along_x(model.space(), model.activation_times(), 13, 18) ==
          Approx(params.tissue.regions[0].velocity->array()[k]).epsilon(0.04));
    CHECK_THAT(std::exchange(*world.warnings, ""), says("the speeds are uncertain"));
  }
}

}  // namespace speeds_test
