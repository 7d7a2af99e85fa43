#ifdef PRECORDIA_HAS_GMSH
#include <map>

#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/heart/recorded.hpp"
#include "precordia/linalg/cholesky.hpp"
#include "precordia/torso/one_way.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/gmsh_shapes.hpp"
#include "support/ranks.hpp"

namespace spheres_test {
using namespace precordia;

// A heart of radius 10 in a torso of radius 20, with Vm = z / 10, si = 0.2 and se = 0.4 S/m.
const Function dipole = [](const Point& p) { return p[2] / 10; };

Recorded::Params replay(const Mesh& heart, const Function& f, int order = 1,
                        Recorded::Quantity quantity = Recorded::Quantity::vm) {
  return {quantity,
          {.times = {0}, .values = sampled(heart.nodes, f).transpose()},
          {.fibres = Orientation{},
           .intra = {0.2, 0.2, 0.2},
           .extra = {0.4, 0.4, 0.4},
           .order = order}};
}

template <class Model>
Vector on_skin(Model& model) {
  return detail::values_on(model.torso().skin(), detail::local_of(model.torso().space()).layout(),
                           model.torso_potential());
}

template <class Model>
void check_skin(Model&& model, double amplitude) {
  const Vector wanted = sampled(model.torso().skin().nodes,
                                [=](const Point& p) { return amplitude * p[2] / p.norm(); });
  CHECK(relative_difference(on_skin(model), wanted) < 0.02);
}

TEMPLATE_TEST_CASE("concentric spheres give the exact sign and amplitude on non-matching meshes",
                   "[torso][mpi]", Barycentric, L2) {
  static const Mesh heart = ball(10, 1.6), torso = shell(10, 20, 1.2, 2.8);
  const Heart anatomy(heart, {}, World());
  const auto [heart_order, torso_order] =
      GENERATE(std::pair(1, 1), std::pair(2, 1), std::pair(1, 2));
  const TorsoParams body{.order = torso_order};
  using OneWay = StaggeredCoupler<Recorded, OneWayTorso<>, TestType>;
  check_skin(
      OneWay(
          anatomy, torso,
          {replay(heart, dipole, heart_order, Recorded::Quantity::extracellular_potential), body}),
      0.6);
  check_skin(OneWay(anatomy, torso, {replay(heart, dipole, heart_order), body}), -0.6 / 3);
  check_skin(StaggeredCoupler<Recorded, TwoWayTorso<>, TestType>(
                 anatomy, torso, {replay(heart, dipole, heart_order), body}),
             -3.0 / 22);
}

TEST_CASE("a rotated heart turns its potentials with it", "[torso]") {
  const Mesh heart = ball(10, 1.6);
  const Heart turned =
      Heart(heart, {}, World()).moved({.axis = {0, -2, 0}, .degrees = 90});  // x goes to z
  StaggeredCoupler<Recorded> model(turned, shell(10, 20, 1.2, 2.8),
                                   {replay(heart, [](const Point& p) { return p[0] / 10; })});
  check_skin(model, -3.0 / 22);
  CHECK(model.gap().largest < 0.2);
}

TEST_CASE("a translated heart reports its gap, and one outside the cavity is refused", "[torso]") {
  const World world;
  const Mesh heart = ball(10, 2), torso = shell(10, 20, 2, 5);
  const StaggeredCoupler<Recorded> model(Heart(heart, {}, world).moved({.translate = {3, 0, 0}}),
                                         torso, {replay(heart, dipole)});
  CHECK(model.gap().largest == Approx(3).margin(0.2));
  CHECK(model.gap().mean == Approx(1.5).margin(0.2));
  CHECK_THAT(*world.warnings, says("from the torso's cavity"));
  CHECK_THROWS_WITH(
      StaggeredCoupler<Recorded>(Heart(heart, {}, world).moved({.translate = {90, 0, 0}}), torso,
                                 {replay(heart, dipole)}),
      says("heart.translate"));
}

TEST_CASE("two-way tends to one-way as the torso's conductivity tends to zero", "[torso]") {
  const Mesh heart = ball(10, 2.5), torso = shell(10, 20, 3, 5);
  const Heart anatomy(heart, {}, World());
  const auto ep = replay(heart, [](const Point& p) { return std::tanh(p[0] + p[2] / 2); });
  StaggeredCoupler<Recorded, OneWayTorso<Cholesky>> one_way(anatomy, torso, {ep});
  const auto difference = [&](double sigma) {
    StaggeredCoupler<Recorded, TwoWayTorso<Cholesky>> two_way(
        anatomy, torso, {ep, {.conductivity = sigma, .solver = {1e-9}}});
    return relative_difference(on_skin(two_way), on_skin(one_way));
  };
  CHECK(difference(2e-4) < 1e-3);
  CHECK(difference(2e-3) / difference(2e-4) == Approx(10).epsilon(0.05));
}

TEST_CASE("on matching meshes, two-way equals an assembly over the joined mesh", "[torso][mpi]") {
  const World world;
  const int order = GENERATE(1, 2);
  const auto [heart, torso] = matching_ball_and_shell(10, 20, 4, 7);
  const Function vm = [](const Point& p) { return std::tanh(p[0] + p[2] / 2); };
  StaggeredCoupler<Recorded> model(Heart(heart, {}, world), torso,
                                   {replay(heart, vm, order), {.order = order, .solver = {1e-11}}});

  Mesh joined{.nodes = heart.nodes, .tetrahedra = heart.tetrahedra};
  std::vector<Index> number;
  for (const Point& node : torso.nodes) {
    number.push_back(
        static_cast<Index>(std::ranges::find(joined.nodes, node) - joined.nodes.begin()));
    if (number.back() == detail::count(joined.nodes)) joined.nodes.push_back(node);
  }
  for (const auto [a, b, c, d] : torso.tetrahedra)
    joined.tetrahedra.push_back({number[a], number[b], number[c], number[d]});
  const Space space(joined, order, Communicator(MPI_COMM_SELF));
  const auto assemble = [&, hearts = detail::count(heart.tetrahedra)](double inside,
                                                                      double outside) {
    return detail::stiffness_matrix(space, [&](Index e) {
      return detail::Tensor::isotropic(detail::local_of(space).elements[e] < hearts ? inside
                                                                                    : outside);
    });
  };
  Vector linear = Vector::Zero(space.size());
  for (Index i = 0; i < linear.size(); ++i)
    detail::local_of(space).ancestors[i].for_each(
        [&](Index node, double weight) { linear[i] += weight * vm(joined.nodes[node]); });
  const Vector single = space.gather(
      Cholesky(detail::earthed(assemble(0.6, 0.2)))(Fields(assemble(-0.2, 0) * linear)).values());
  const Vector ours = model.torso().space().gather(model.torso_potential());
  double worst = 0;
  for (Index i = 0; i < detail::count(number); ++i)
    worst = std::max(worst, std::abs(ours[i] - ours[0] - single[number[i]] + single[number[0]]));
  CHECK(worst < 1e-8);
  CHECK(ours.maxCoeff() > 0.1);
}

TEMPLATE_TEST_CASE("every torso conforms, and refuses tags that do not fit", "[torso][mpi]",
                   OneWayTorso<>, TwoWayTorso<>) {
  STATIC_REQUIRE(TorsoSolver<TestType>);
  const World world;
  const Mesh mesh = shell(10, 20, 4, 7);
  TestType torso(mesh, {.solver = {1e-11}}, world);
  const Vector given = sampled(
      torso.space().points(), [](const Point& p) { return p.norm() < 10.01 ? std::sin(p[0]) : 0; });
  const Vector weights =
      sampled(torso.space().points(), [](const Point& p) { return std::cos(p[1] + p[0]); });
  CHECK(detail::sum(world, weights.dot(torso.solve(Fields(given)).values())) ==
        Approx(detail::sum(world, given.dot(torso.transposed(Fields(weights)).values())))
            .epsilon(1e-8));

  using Table = std::map<int, double>;
  CHECK_THROWS_WITH(TestType(mesh, {.conductivity = Table{{21, 0.2}}}, world),
                    says("tag 20 has no conductivity"));
  CHECK_THROWS_WITH(TestType(mesh, {.conductivity = Table{{20, 0.2}, {7, 1}}}, world),
                    says("no tetrahedron has tag 7"));
  CHECK_THROWS_WITH(TestType(mesh, {.conductivity = -1.0}, world),
                    says("torso.conductivity is -1"));
  CHECK_THROWS_WITH(TestType(mesh, {.interface = {9}}, world),
                    says("no boundary triangle has tag 9"));
  CHECK_THROWS_WITH(TestType(ball(10, 5), {}, world), says("has no cavity"));
}

}  // namespace spheres_test
#endif
