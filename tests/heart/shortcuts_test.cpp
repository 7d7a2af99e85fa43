#include <algorithm>
#include <random>

#include "precordia/cell/ttp06.hpp"
#include "precordia/heart/bidomain.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/jittered.hpp"
#include "support/ranks.hpp"
#include "support/waves.hpp"

namespace shortcuts_test {
using namespace precordia;
using detail::count;

/// What a run on one rank shows, by node number.
struct Record {
  std::vector<std::vector<double>> upstrokes, recoveries;  // ms
  Vector moments;  // of Vm about the middle, in x and y, each ms: what two far leads read
};

template <class Model>
Record record(const Heart& heart, const typename Model::Params& params, int end) {
  Model model(heart, params);
  const std::vector<Point>& nodes = heart.mesh().nodes;
  const Point middle = (nodes.front() + nodes.back()) / 2;
  Record all{.moments = Vector::Zero(Eigen::Index{2} * end)};
  all.upstrokes.resize(nodes.size());
  all.recoveries.resize(nodes.size());
  Vector last = model.space().gather(model.vm());
  for (Eigen::Index time = 0; time < end; ++time) {
    const auto start = static_cast<double>(time);
    model.advance_to(start + 1);
    const Vector now = model.space().gather(model.vm());
    for (Index i = 0; i < count(nodes); ++i) {
      const auto crossing = [&](double level) {
        return start + (level - last[i]) / (now[i] - last[i]);
      };
      if (last[i] < -30 && now[i] >= -30) all.upstrokes[i].push_back(crossing(-30));
      if (last[i] > -70 && now[i] <= -70 && all.upstrokes[i].size() > all.recoveries[i].size())
        all.recoveries[i].push_back(crossing(-70));
      all.moments.segment<2>(2 * time) += (nodes[i] - middle).head<2>() * (now[i] + 85);
    }
    last = now;
  }
  return all;
}

// It turns around a scar. The path of a free tip hangs on rounding, so two runs cannot be compared.
TEMPLATE_TEST_CASE("the shortcuts hold in a spiral wave, where the heart is never quiet",
                   "[shortcuts]", RushLarsen, Bdf2Imex) {
  using Model = Monodomain<Ttp06, TestType>;
  const Heart sheet(slab({81, 81, 3}, 3), {}, World());
  typename Model::Params params{
      .tissue = {.fibres = Orientation{}},
      .propagation = {.velocity = Velocity{0.3, 0.3, 0.3},
                      .stimuli = {planar_stimulus(),
                                  {.zone = {.box = Box{{0, 0, 0}, {40, 40, 3}}}, .start = 420}}},
      .cell = {Ttp06::Type::epi}};
  params.tissue.regions = {scar({.sphere = Sphere{Point(40, 40, 1.5), 12}})};
  const Record fast = record<Model>(sheet, params, 1050);
  params.propagation.exact = true;
  const Record exact = record<Model>(sheet, params, 1050);
  double activation = 0, duration = 0;  // the largest errors
  Index beats = 0, compared = 0;
  for (Index i = 0; i < count(exact.upstrokes); ++i) {
    beats += count(exact.upstrokes[i]);
    for (Index k = 0; k < std::min(count(fast.upstrokes[i]), count(exact.upstrokes[i])); ++k) {
      const double late = fast.upstrokes[i][k] - exact.upstrokes[i][k];
      activation = std::max(activation, std::abs(late));
      if (k < std::min(count(fast.recoveries[i]), count(exact.recoveries[i])))
        duration =
            std::max(duration, std::abs(fast.recoveries[i][k] - exact.recoveries[i][k] - late));
      ++compared;
    }
  }
  CHECK(beats > 2.5 * count(exact.upstrokes));  // the two stimuli alone give fewer than 2 each
  CHECK(compared > 0.995 * beats);
  CHECK(activation < 0.5);
  CHECK(duration < 1);
  CHECK(relative_difference(fast.moments, exact.moments) < 0.01);
}

TEST_CASE("implicit diffusion may stop early under a tracked front", "[shortcuts][mpi]") {
  using Model = Monodomain<Ttp06, Bdf2Imex>;
  const Heart sheet(jittered_slab({18, 12, 1.5}, 1.5), {}, World());
  Model::Params params{.tissue = {.fibres = Orientation{{1, 0.5, 0}}, .order = GENERATE(1, 2)},
                       .propagation = {.stimuli = {{.zone = {.box = Box{{0, 0, 0}, {4, 4, 9}}}}}},
                       .cell = {Ttp06::Type::epi}};
  params.propagation.front = Front::tracked;
  const Record fast = record<Model>(sheet, params, 380);
  params.propagation.exact = true;
  const Record exact = record<Model>(sheet, params, 380);
  double activation = 0, recovery = 0;  // the largest errors
  for (Index i = 0; i < count(exact.upstrokes); ++i) {
    activation = std::max(activation, std::abs(fast.upstrokes[i].at(0) - exact.upstrokes[i].at(0)));
    recovery = std::max(recovery, std::abs(fast.recoveries[i].at(0) - exact.recoveries[i].at(0)));
  }
  CHECK(activation < 0.05);
  CHECK(recovery < 0.1);
  CHECK(relative_difference(fast.moments, exact.moments) < 0.002);
}

template <class Model>
typename Model::Params oblique_wave() {
  return {.tissue = {.fibres = Orientation{{1, 0.5, 0}},
                     .intra = {0.17, 0.04, 0.04},
                     .extra = {0.3, 0.24, 0.24}},
          .propagation = {.velocity = std::nullopt,
                          .stimuli = {{.zone = {.box = Box{{0, 0, 0}, {1.2, 1.2, 9}}}}}},
          .cell = {Ttp06::Type::epi}};
}

using Explicit = Monodomain<Ttp06>;
using Implicit = Monodomain<Ttp06, Bdf2Imex>;

TEMPLATE_TEST_CASE("a front that diffusion carries keeps its times under the shortcuts",
                   "[shortcuts][mpi]", Explicit, Implicit, Bidomain<Ttp06>) {
  const Heart heart(jittered_slab({8, 3, 0.5}, 0.25), {}, World());
  auto params = oblique_wave<TestType>();
  TestType fast(heart, params);
  params.propagation.exact = true;
  TestType exact(heart, params);
  fast.advance_to(35);
  exact.advance_to(35);
  const auto whole = [&fast](const Vector& field) { return fast.space().gather(field); };
  CHECK(whole(exact.activation_times()).minCoeff() > 0);
  CHECK(whole(fast.activation_times() - exact.activation_times()).cwiseAbs().maxCoeff() < 0.15);
  CHECK(whole(fast.vm() - exact.vm()).cwiseAbs().maxCoeff() < 0.3);
}

TEST_CASE("the steps that a cell takes do not depend on the ranks", "[shortcuts][mpi]") {
  const Mesh mesh = jittered_slab({8, 3, 0.5}, 0.25);
  const auto after_wave = [&](const Communicator& comm) {
    Explicit model(Heart(mesh, {}, comm), oblique_wave<Explicit>());
    model.advance_to(60);
    return model.space().gather(model.vm());
  };
  const Vector alone = after_wave(Communicator(MPI_COMM_SELF));
  CHECK(alone.minCoeff() > 0);
  CHECK((after_wave(World()) - alone).cwiseAbs().maxCoeff() < 2e-3);
}

TEST_CASE("a run resumes in the middle of a wave as if it had not stopped", "[shortcuts][mpi]") {
  const Heart heart(jittered_slab({4, 1, 0.25}, 0.25), {}, World());  // under 64 nodes on a rank
  auto params = oblique_wave<Explicit>();
  params.propagation.exact = GENERATE(false, true);
  const double stop = GENERATE(0.1, 3.0, 4.15, 60.25);
  Explicit whole(heart, params), resumed(heart, params);
  whole.advance_to(stop);
  resumed.restore(whole.time(), whole.state());
  whole.advance_to(stop + 25);
  resumed.advance_to(stop + 25);
  CHECK(whole.vm().minCoeff() > 0);
  CHECK(whole.vm() == resumed.vm());
}

TEST_CASE("a calm heart loses no time when a stimulus comes between two strides",
          "[shortcuts][mpi]") {
  // One corner is stirred, too weakly to fire, while the whole sheet is late in its plateau.
  const double start = GENERATE(200.0, 200.25);
  const Heart heart(slab({8, 4, 1}, 1), {}, World());
  auto params = oblique_wave<Explicit>();
  params.propagation.front = Front::diffusive;
  params.propagation.stimuli = {{.zone = {.box = Box{{0, 0, 0}, {9, 9, 9}}}, .duration = 1}};
  Explicit undisturbed(heart, params);
  params.propagation.stimuli.push_back({.zone = {.box = Box{{0, 0, 0}, {0.5, 0.5, 0.5}}},
                                        .start = start,
                                        .duration = 0.05,
                                        .amplitude = 1e-3});
  Explicit stirred(heart, params);
  params.propagation.exact = true;
  Explicit exact(heart, params);
  const auto whole = [&exact](const Vector& field) { return exact.space().gather(field); };
  undisturbed.advance_to(201);
  stirred.advance_to(201);
  CHECK(whole(stirred.vm() - undisturbed.vm()).cwiseAbs().maxCoeff() < 0.01);
  const Vector before = whole(stirred.vm());
  stirred.advance_to(202);
  CHECK((before - whole(stirred.vm())).minCoeff() > 0.1);  // so a lost stride would show
  stirred.advance_to(350);
  exact.advance_to(350);
  CHECK(whole(exact.repolarisation_times()).minCoeff() > 202);
  CHECK(whole(stirred.repolarisation_times() - exact.repolarisation_times()).cwiseAbs().maxCoeff() <
        0.2);
}

TEST_CASE("rows that keep their rates for different times stay stable", "[shortcuts][mpi]") {
  const unsigned seed = GENERATE(1U, 2U, 3U);
  const World world;
  Mesh mesh = jittered_slab({8, 3, 3}, 0.5, seed);
  for (Point& node : mesh.nodes) node.x() = node.x() * (node.x() + 0.5) / 4;  // graded tenfold
  const Space space(mesh, 1, world);
  const detail::DiffusionProblem problem{
      space,
      [](Index) {
        return detail::Tensor{{0.15, 0.02, 0.01}, Point(1, 2, 2) / 3, Point(2, 1, -2) / 3};
      },
      [](Index) { return detail::ElementMass{1}; },
      true,
      0.05,
      5};
  detail::MonodomainDiffusion<float> strided(problem), plain(problem);
  const Index size = count(space.points());
  detail::Aligned<float> vm(detail::padded<float>(size));
  for (Index i = 0; i < size; ++i) {
    std::mt19937 random(seed + space.node_numbers()[i]);
    vm[i] = static_cast<float>(random() % 101) / 50 + static_cast<float>(space.points()[i].x());
  }
  detail::Aligned<float> wanted = vm;
  for (int n = 0; n < 400; ++n) {
    for (int k = 0; k < 5; ++k) strided.diffuse_in_stride(vm, {0, 0.05, 5, n % 4}, k);
    plain.diffuse(wanted, 0.25);
  }
  double largest = 0;
  for (Index i = 0; i < size; ++i) largest = std::max<double>(largest, std::abs(vm[i] - wanted[i]));
  CHECK(largest < 0.05);  // of a field that spans 19, and whose noise spanned 2
}

}  // namespace shortcuts_test
