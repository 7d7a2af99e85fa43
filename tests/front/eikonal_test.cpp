#include "precordia/heart/eikonal.hpp"

#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/time/rush_larsen.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/jittered.hpp"
#include "support/ranks.hpp"
#include "support/waves.hpp"

namespace eikonal_test {
using namespace precordia;

Eikonal::Params from(const Zone& zone, const Velocity& velocity) {
  return {.tissue = {.fibres = Orientation{}},
          .propagation = {.velocity = velocity, .stimuli = {{.zone = zone}}},
          .cell = CellModel::of<MitchellSchaeffer>()};
}

/// The rms error in ms, outside scar.
double error(const Mesh& mesh, const Eikonal::Params& params, const Function& exact) {
  Eikonal model(Heart(mesh, {}, World()), params);
  model.advance_to(500);
  const Eigen::ArrayXd wrong = model.activation_times() - sampled(model.space().points(), exact);
  const Communicator& comm = model.space().communicator();
  return std::sqrt(detail::sum(comm, model.excitable().select(wrong.square(), 0).sum()) /
                   detail::sum(comm, model.excitable().count()));
}

/// The errors at spacings of 1, 0.5 and 0.25 mm must fall, to below `finest`. Each wave has a
/// singular point, which limits the error to h log h.
void require_convergence(const std::function<Mesh(double)>& mesh, const Eikonal::Params& params,
                         const Function& exact, double finest) {
  const std::array<double, 3> errors{error(mesh(1), params, exact), error(mesh(0.5), params, exact),
                                     error(mesh(0.25), params, exact)};
  CAPTURE(errors);
  CHECK(errors[1] < 0.7 * errors[0]);
  CHECK(errors[2] < 0.7 * errors[1]);
  CHECK(errors[2] < finest);
}

TEST_CASE("the wave from a point in an anisotropic slab converges to its ellipsoids",
          "[eikonal][mpi]") {
  Eikonal::Params params = from({.sphere = Sphere{Point(0, 0, 0), 1e-3}}, unequal_speeds);
  const Point fibre = Point(1, 2, 2) / 3, sheet = Point(2, 1, -2) / 3;
  params.tissue.fibres = Orientation{fibre, sheet};
  const Function exact = [&](const Point& p) {
    return std::hypot(p.dot(fibre) / 0.6, p.dot(sheet) / 0.4, p.dot(fibre.cross(sheet)) / 0.2);
  };
  require_convergence([](double h) { return jittered_slab({10, 8, 4}, h); }, params, exact, 0.2);
  // Quadratic elements are as good as linear ones of half their size.
  const double linear = error(slab({10, 8, 4}, 1), params, exact);
  params.tissue.order = 2;
  CHECK(error(slab({10, 8, 4}, 1), params, exact) < 0.65 * linear);
}

TEST_CASE("a wave starts from the surface of its zone, wherever that cuts the elements",
          "[eikonal][mpi]") {
  const Mesh mesh = jittered_slab({12, 8, 8}, 1);
  Eikonal::Params params = from(planar_stimulus(1.6).zone, {0.5, 0.5, 0.5});
  CHECK(error(mesh, params, [](const Point& p) { return std::max(0.0, p.x() - 1.6) / 0.5; }) <
        0.02);
  const Point centre(4.3, 3.6, 4.2);
  params = from({.sphere = Sphere{centre, 2.5}}, {0.5, 0.5, 0.5});
  CHECK(error(mesh, params, [&](const Point& p) {
          return std::max(0.0, (p - centre).norm() - 2.5) / 0.5;
        }) < 0.25);
}

TEST_CASE("in two layers the wave converges to Fermat's paths, head wave included",
          "[eikonal][mpi]") {
  constexpr double slow = 0.3, fast = 1.2, border = 2;
  Eikonal::Params params = from({.sphere = Sphere{Point(0, 0, 0), 1e-3}}, {slow, slow, slow});
  params.tissue.regions = {
      {.zone = {.box = Box{{0, 0, border}, {20, 9, 9}}}, .velocity = Velocity{fast, fast, fast}}};
  const Function exact = [](const Point& p) {
    const double along = std::hypot(p.x(), p.y()), depth = 2 * border - p.z();
    const double critical = std::asin(slow / fast);
    if (p.z() <= border) {
      const double head = along / fast + depth * std::cos(critical) / slow;
      return along < depth * std::tan(critical) ? p.norm() / slow : std::min(p.norm() / slow, head);
    }
    double best = 1e9;
    for (int k = 0; k <= 200; ++k) {
      const double crossing = border * std::tan(critical) * k / 200;
      best = std::min(best, std::hypot(crossing, border) / slow +
                                std::hypot(along - crossing, p.z() - border) / fast);
    }
    return best;
  };
  require_convergence([](double h) { return slab({16, 3, 4}, h); }, params, exact, 0.1);
}

TEST_CASE("behind a scar the wave converges to the path around its corner", "[eikonal][mpi]") {
  Eikonal::Params params = from(planar_stimulus(1).zone, {0.5, 0.5, 0.5});
  params.tissue.regions = {scar({.box = Box{{4, 0, 0}, {6, 8, 1}}})};
  const Function exact = [](const Point& p) {
    if (p.x() < 6 - 1e-9 || p.y() >= 8) return std::max(0.0, p.x() - 1) / 0.5;
    return (5 + std::hypot(p.x() - 6, p.y() - 8)) / 0.5;
  };
  require_convergence([](double h) { return slab({14, 11, 1}, h); }, params, exact, 0.1);
}

TEST_CASE("the eikonal model refuses what needs a second wave", "[eikonal][mpi]") {
  const World world;
  const Heart heart(slab({10, 2, 2}, 1), {}, world);
  Eikonal::Params params{{.fibres = Orientation{}},
                         {.stimuli = {planar_stimulus()}},
                         CellModel::of<Ttp06>({Ttp06::Type::epi})};
  std::vector<Stimulus>& stimuli = params.propagation.stimuli;
  const auto warned = [&] {
    const Eikonal model(heart, params);
    return world.rank() == 0 ? *world.warnings : "does not fire its cells slower than at rest";
  };
  SECTION("a premature beat") {
    stimuli.push_back(planar_stimulus(3, 400));
    CHECK_THROWS_WITH(Eikonal(heart, params), says("stimulus 2 starts at 400 ms") &&
                                                  says("re-entry") && says("pseudo-bidomain"));
    stimuli[1].start = 100;  // in refractory tissue
    CHECK_NOTHROW(Eikonal(heart, params));
  }
  SECTION("two periods") {
    stimuli.push_back({.zone = {.box = Box{{9, 0, 0}, {10, 2, 2}}}, .period = 700});
    CHECK_THROWS_WITH(Eikonal(heart, params), says("stimulus 2 has the period 700 ms"));
  }
  SECTION("a period that would block or slow the wave") {
    stimuli[0].period = 250;
    CHECK_THROWS_WITH(Eikonal(heart, params), says("cannot block a beat"));
    stimuli[0].period = 400;
    CHECK_THAT(warned(), says("slower than at rest"));
  }
  SECTION("a weak stimulus") {
    stimuli[0].amplitude = 2;
    CHECK_THAT(warned(), says("does not fire its cells"));
    Eikonal model(heart, params);
    model.advance_to(50);
    CHECK((model.vm().array() < -80).all());
  }
}

}  // namespace eikonal_test
