#include "precordia/mesh/slab.hpp"
#include "precordia/tissue/stimulation.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/ranks.hpp"

namespace myocardium_test {
using namespace precordia;

TEST_CASE("an EP model is given frames, conductivities, zones and stimuli", "[tissue][mpi]") {
  const World world;
  const Mesh mesh = slab({4, 2, 2}, 1);
  const auto fibre_at = [](const Point& p) { return Point(std::cos(p.x()), std::sin(p.x()), 0); };
  ElementOrientations fibres;
  for (const Tetrahedron& corners : mesh.tetrahedra)
    fibres.values.push_back({3 * fibre_at(detail::centroid(mesh.nodes, corners)), {0, 0, 2}});
  const Zone right{.box = Box{{3, 0, 0}, {4, 2, 2}}};
  const Myocardium myocardium(Heart(mesh, {}, world), {.fibres = fibres, .regions = {scar(right)}});
  const Space& space = myocardium.space();

  const std::vector<Index> scarred = myocardium.elements_in(right);
  for (Index e = 0; e < space.element_count(); ++e) {
    Point centre = Point::Zero();
    for (const Index i : space.element(e)) centre += space.points_with_ghosts()[i] / 4;
    const auto [fibre, sheet, normal] = myocardium.frame(e);
    CHECK((fibre - fibre_at(centre)).norm() < 1e-12);
    CHECK((sheet - Point(0, 0, 1)).norm() < 1e-12);
    CHECK((normal - Point(fibre.y(), -fibre.x(), 0)).norm() < 1e-12);
    CHECK(std::ranges::count(scarred, e) == (centre.x() > 3 ? 1 : 0));
    CHECK(myocardium.intracellular(e).fibre == (centre.x() > 3 ? 0 : 0.17));
    CHECK(myocardium.extracellular(e).normal == 0.24);
  }
  const Function label = [](const Point& p) { return p.dot(Point(1, 10, 100)); };
  CHECK(space.with_ghosts(sampled(space.points(), label)) ==
        sampled(space.points_with_ghosts(), label));

  // The zone has 18 nodes, and the 9 inside the scar are left out.
  CHECK(detail::sum(world, detail::count(myocardium.unknowns_in(right))) == 18);
  Stimulation stimulation(myocardium, {{.zone = right, .start = 1.5, .amplitude = 40}});
  CHECK(stimulation.idle(0, 1));
  CHECK(stimulation.update(1, 1));
  CHECK(stimulation.rates() ==
        sampled(space.points(), [](const Point& p) { return p.x() == 3 ? 20 : 0; }));
  CHECK_THROWS_WITH(myocardium.unknowns_in({.sphere = Sphere{Point(50, 0, 0), 1}}, "my zone"),
                    says("my zone reaches no tissue"));
}

}  // namespace myocardium_test
