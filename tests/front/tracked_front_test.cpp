#include "precordia/cell/ttp06.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/heart/reaction_eikonal.hpp"
#include "precordia/observers/checkpoint.hpp"
#include "support/catch.hpp"
#include "support/jittered.hpp"
#include "support/ranks.hpp"
#include "support/shared_folder.hpp"
#include "support/waves.hpp"

namespace tracked_front_test {
using namespace precordia;
using Model = Monodomain<Ttp06>;

Model::Params paced(std::vector<Stimulus> stimuli) {
  return {.tissue = {.fibres = Orientation{}},
          .propagation = {.stimuli = std::move(stimuli)},
          .cell = {Ttp06::Type::epi}};
}

/// Collective. For each unknown, every time up to `end` at which it rose through -20 mV.
std::vector<std::vector<double>> upstrokes(Model& model, double end) {
  std::vector<std::vector<double>> times(model.space().points().size());
  for (Vector last = model.vm(); model.time() < end;) {
    model.advance_to(model.time() + 0.25);
    const Vector now = model.vm();
    for (Index i = 0; i < now.size(); ++i) {
      if (last[i] < -20 && now[i] >= -20) times[i].push_back(model.time());
    }
    last = now;
  }
  return times;
}

/// Of the second wave; 0 if it blocks.
double premature_speed(const Mesh& mesh, Model::Params params, double interval) {
  params.propagation.stimuli = {planar_stimulus(), planar_stimulus(1.5, interval)};
  Model model(Heart(mesh, {}, World()), params);
  const auto times = upstrokes(model, interval + 70);
  Vector second(times.size());
  for (Index i = 0; i < second.size(); ++i) second[i] = times[i].size() == 2 ? times[i][1] : -1;
  return speed_along_x(model.space(), second, 5, 14);
}

TEST_CASE("a premature wave slows and blocks as it does on a mesh that resolves it", "[front]") {
  Model::Params resolved = paced({});
  resolved.propagation.front = Front::diffusive;
  resolved.propagation.step = 0.025;
  for (const double interval : {290.0, 350.0, 380.0, 450.0}) {
    const double wanted = premature_speed(slab({16, 0.1, 0.1}, 0.1), resolved, interval);
    CAPTURE(interval);
    CHECK((wanted == 0) == (interval < 300));
    CHECK(wanted < 0.59);
    CHECK(premature_speed(slab({16, 1, 1}, 1), paced({}), interval) ==
          Approx(wanted).epsilon(0.07));
  }
}

TEMPLATE_TEST_CASE("a planar wave depolarises tissue steadily, though whole layers fire at once",
                   "[front][mpi]", Model, ReactionEikonal<Ttp06>) {
  // At 0.2 m/s, the layers of this mesh fire 5 ms apart.
  TestType model(Heart(slab({16, 4, 4}, 1), {}, World()),
                 {.tissue = {.fibres = Orientation{Point::UnitY(), Point::UnitZ()}},
                  .propagation = {.velocity = unequal_speeds, .stimuli = {planar_stimulus()}},
                  .cell = {Ttp06::Type::epi}});
  const auto mean_vm = [&model](double time) {
    model.advance_to(time);
    return model.space().gather(model.vm()).mean();
  };
  constexpr double exact = 0.2 / 17 * 108;  // mV/ms: 17 layers, and a plateau 108 mV above rest
  const double first = mean_vm(20);
  double before = first;
  for (int time = 21; time <= 40; ++time) {
    const double now = mean_vm(time);
    CHECK(now - std::exchange(before, now) == Approx(exact).epsilon(0.4));
  }
  CHECK((before - first) / 20 == Approx(exact).epsilon(0.05));
}

/// A ring of the given length, 2 mm square in section.
Mesh ring(double length) {
  Mesh mesh = slab({length, 2, 2}, 2);
  const Index row = static_cast<Index>(length / 2) + 1;
  for (Tetrahedron& corners : mesh.tetrahedra) {
    for (Index& node : corners) node -= node % row == row - 1 ? row - 1 : 0;
  }
  const double radius = length / (2 * std::numbers::pi);
  for (Point& node : mesh.nodes) {
    const double angle = node.x() / radius;
    node = {(radius + node.y()) * std::cos(angle), (radius + node.y()) * std::sin(angle), node.z()};
  }
  return mesh;
}

TEST_CASE("a one-way block starts re-entry in a ring, which a checkpoint resumes", "[front][mpi]") {
  const World world;
  const double length = 160, radius = length / (2 * std::numbers::pi);
  const Heart heart(ring(length), {}, world);
  // The second stimulus falls just behind the tail of the first wave.
  Model::Params params =
      paced({{.zone = {.sphere = Sphere{Point(radius, 0, 1), 3}}},
             {.zone = {.sphere = Sphere{Point(0, radius, 1), 8}}, .start = 535}});
  params.propagation.velocity = Velocity{0.2, 0.2, 0.2};
  Model whole(heart, params), resumed(heart, params);
  whole.advance_to(1000.1);
  const SharedFolder folder(world);
  write_checkpoint(folder / "state.h5", whole);
  Checkpoint(folder / "state.h5", world).restore(resumed);
  const auto times = upstrokes(whole, 2800), again = upstrokes(resumed, 2800);
  for (std::size_t i = 0; i < times.size(); ++i) {
    REQUIRE(times[i].size() >= 2);
    CHECK(times[i].back() - times[i][times[i].size() - 2] == Approx(length / 0.2).epsilon(0.02));
    REQUIRE(again[i].size() == times[i].size());
    CHECK(again[i].back() == Approx(times[i].back()).margin(0.3));
  }
}

TEST_CASE("a wave that takes as long as a beat to cross an element does not turn back", "[front]") {
  Model::Params params = paced({planar_stimulus()});
  params.propagation.velocity = Velocity{0.02, 0.02, 0.02};
  Model model(Heart(slab({12, 4, 4}, 4), {}, World()), params);
  for (const std::vector<double>& times : upstrokes(model, 1500)) CHECK(times.size() == 1);
}

TEST_CASE("crossed stimuli start a spiral wave that lasts", "[front]") {
  Model::Params params =
      paced({planar_stimulus(), {.zone = {.box = Box{{0, 0, 0}, {40, 40, 3}}}, .start = 420}});
  params.propagation.velocity = Velocity{0.3, 0.3, 0.3};
  Model model(Heart(slab({81, 81, 3}, 3), {}, World()), params);
  model.advance_to(1000);
  std::vector<double> cycles;
  for (const std::vector<double>& times : upstrokes(model, 1800)) {
    if (times.size() >= 2) cycles.push_back(times.back() - times[times.size() - 2]);
  }
  REQUIRE(detail::count(cycles) > 0.9 * model.space().size());
  std::ranges::sort(cycles);
  CHECK(cycles[cycles.size() / 20] > 150);  // no cell fires again before it has recovered
  CHECK(cycles[cycles.size() / 2] < 360);
}

TEST_CASE("the cells decide whether a tracked front starts and where it goes", "[front][mpi]") {
  const World world;
  const Heart heart(jittered_slab({12, 2, 2}, 1), {}, world);
  Model::Params params = paced({planar_stimulus()});
  const auto farthest = [&] {
    Model model(heart, params);
    model.advance_to(60);
    double x = -1;
    for (Index i = 0; i < model.activation_times().size(); ++i) {
      if (model.activation_times()[i] >= 0) x = std::max(x, model.space().points()[i].x());
    }
    return detail::maximum(world, x);
  };
  CHECK(farthest() == 12);
  params.tissue.regions = {
      {.zone = {.box = Box{{5.5, 0, 0}, {8.5, 2, 2}}}, .scale = {{"g_na", 0}, {"g_cal", 0}}}};
  CHECK(farthest() == Approx(5).margin(0.3));
  params.propagation.stimuli[0].amplitude = 5;
  CHECK(farthest() == -1);
}

TEST_CASE("a checkpoint without a front resumes in mid wave", "[front][mpi]") {
  const World world;
  const SharedFolder folder(world);
  const Heart heart(slab({20, 1, 1}, 0.5), {}, world);
  Model::Params params = paced({planar_stimulus()});
  params.propagation.stimuli[0].period = 600;
  const double stop = GENERATE(12.0, 200.0, 612.0);
  params.propagation.front = Front::diffusive;
  Model earlier(heart, params);
  earlier.advance_to(stop);
  write_checkpoint(folder / "state.h5", earlier);
  params.propagation.front = Front::tracked;
  Model resumed(heart, params);
  Checkpoint(folder / "state.h5", world).restore(resumed);
  const auto wanted = upstrokes(earlier, stop + 250), found = upstrokes(resumed, stop + 250);
  for (std::size_t i = 0; i < found.size(); ++i) {
    REQUIRE(found[i].size() == wanted[i].size());
    if (!found[i].empty()) CHECK(found[i][0] == Approx(wanted[i][0]).margin(1.5));
  }
}

}  // namespace tracked_front_test
