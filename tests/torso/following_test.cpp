#ifdef PRECORDIA_HAS_GMSH
#include "precordia/torso/following.hpp"

#include <random>

#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/heart/pseudo_bidomain.hpp"
#include "precordia/heart/recorded.hpp"
#include "precordia/observers/ecg_recorder.hpp"
#include "precordia/observers/vm_recorder.hpp"
#include "support/catch.hpp"
#include "support/gmsh_shapes.hpp"
#include "support/ranks.hpp"

namespace following_test {
using namespace precordia;

const Mesh& torso() {
  static const Mesh mesh = shell(10, 30, 2, 4);
  return mesh;
}

TEST_CASE("the cavity moves rigidly, the skin stays, and no element turns over", "[torso][mpi]") {
  std::mt19937 random(11);
  std::uniform_real_distribution uniform(-1.0, 1.0);
  const auto any = [&] {
    return Point(std::array{uniform(random), uniform(random), uniform(random)}.data());
  };
  for (const Point& offset : {Point(0, 0, 0), Point(300, -40, 7)}) {
    Mesh muscle = ball(10, 2.5);
    for (Point& node : muscle.nodes) node += offset;
    const Motion motion{10 * any().normalized() - offset, any(), 20 * uniform(random)};
    const Heart heart = Heart(muscle, {}, World()).moved(motion);
    const Mesh moved = following(torso(), heart);
    double worst = 0;
    for (Index t = 0; t < detail::count(moved.triangles); ++t) {
      const Point& before = torso().nodes[moved.triangles[t][0]];
      const Point wanted =
          moved.triangle_tags[t] == 1 ? heart.placement()(before + offset) : before;
      worst = std::max(worst, (moved.nodes[moved.triangles[t][0]] - wanted).norm());
    }
    CHECK(worst < (offset.isZero() ? 1e-9 : 0.02));
    CHECK(std::ranges::all_of(moved.tetrahedra, [&](const Tetrahedron& t) {
      return detail::signed_volume(moved.nodes, t) * detail::signed_volume(torso().nodes, t) > 0;
    }));
  }
}

TEST_CASE("a followed heart gives the exact potential of an eccentric dipole", "[torso]") {
  // With one conductivity throughout, a ball whose Vm rises along z is a dipole at its centre, of
  // moment -sigma_i volume. At b on the z axis of an insulated sphere of radius R, it makes the
  // poles differ by p / (4 pi sigma) times the sum of (2n + 1) 2 b^(n-1) / R^(n+1) over odd n.
  const Mesh muscle = ball(10, 1.5);
  const Heart heart = Heart(muscle, {}, World()).moved({.translate = {0, 0, 8}});
  StaggeredCoupler<Recorded> model(heart, following(torso(), heart),
                                   {.ep = {.tissue = {.fibres = Orientation{},
                                                      .intra = {0.1, 0.1, 0.1},
                                                      .extra = {0.1, 0.1, 0.1}}},
                                    .torso = {.order = 2}});
  Vector vm(muscle.nodes.size());
  for (Index i = 0; i < vm.size(); ++i) vm[i] = muscle.nodes[i].z();
  model.ep().feed(0, vm);
  ElectrodeArray poles = model.attach({{"north", {0, 0, 30}}, {"south", {0, 0, -30}}}, {1});
  double series = 0;
  for (int n = 1; n < 30; n += 2)
    series += (2 * n + 1) * 2 * std::pow(8.0, n - 1) / std::pow(30.0, n + 1);
  CHECK(model.measure(poles)[0] == Approx(-0.1 * 1000 / 3 / 0.2 * series).epsilon(0.02));
  CHECK(model.gap().largest < 0.1);
}

TEST_CASE("a speck beside the skin is not taken for the skin", "[torso]") {
  Mesh body = torso();
  const Index first = detail::count(body.nodes);
  body.nodes.insert(body.nodes.end(), {{40, 0, 0}, {41, 0, 0}, {40, 1, 0}, {40, 0, 1}});
  body.tetrahedra.push_back({first, first + 1, first + 2, first + 3});
  const std::vector<char> skin =
      detail::on_outermost_piece(body.nodes, detail::boundary_triangles(body));
  for (Index node = 0; node < detail::count(body.nodes); ++node)
    REQUIRE((skin[node] != 0) == (std::abs(body.nodes[node].norm() - 30) < 1e-6));
}

TEST_CASE("a motion that leaves no room is refused", "[torso][mpi]") {
  const Heart heart(ball(10, 3), {}, World());
  CHECK_THROWS_WITH(following(torso(), heart.moved({.translate = {22, 0, 0}})),
                    says("would pass through the skin at ("));
  CHECK_THROWS_WITH(following(torso(), heart.moved({.translate = {200, 0, 0}})),
                    says("has no room"));
  CHECK_THROWS_WITH(following(torso(), Heart(ball(5, 2), {}, World())),
                    says("fits the torso's cavity no better than"));
}

TEST_CASE("a recorded run gives the same potentials when it is replayed", "[torso][mpi]") {
  const Heart heart = Heart(ball(10, 5), {}, World()).refined();
  const Tissue tissue{.fibres = Orientation{{1, 1, 0}}, .order = 2};
  const Mesh body = shell(10, 20, 5, 8);
  StaggeredCoupler<PseudoBidomain<MitchellSchaeffer>> direct(
      heart, body,
      {{tissue,
        {.velocity = std::nullopt,
         .fast_layer = std::nullopt,
         .stimuli = {{.zone = {.box = Box{{2, -10, -10}, {10, 10, 10}}}}},
         .step = 0.25}}});
  EcgRecorder first({{"a", {20, 0, 0}}, {"b", {0, -20, 0}}});
  EcgRecorder second = first;
  VmRecorder vm;
  direct.run(4, first, vm);
  StaggeredCoupler<Recorded>(heart, body, {{.tissue = tissue, .recording = vm.recording()}})
      .run(4, second);
  CHECK(second.potentials().times == first.potentials().times);
  CHECK(first.potentials().values.norm() > 0.1);
  CHECK(second.potentials().values.isApprox(first.potentials().values, 1e-5));
  CHECK_THROWS_WITH(
      Recorded(heart, {.tissue = {.fibres = Orientation{}}, .recording = vm.recording()}),
      says("of another heart"));
}

}  // namespace following_test
#endif
