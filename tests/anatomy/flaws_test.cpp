#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/heart/recorded.hpp"
#include "precordia/io/mesh/collective_input.hpp"
#include "precordia/mesh/detail/field_review.hpp"
#include "precordia/torso/one_way.hpp"
#include "support/box_torso.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/ranks.hpp"
#include "support/voxel_heart.hpp"

// Meshes and tags as segmentations and people leave them.
namespace flaws_test {
using namespace precordia;

SurfaceTags right_tags() { return {1, 2, 3, 4, {.epi = {5}}}; }

std::string warnings_for(const Mesh& mesh, const SurfaceTags& tags) {
  const World world;
  static_cast<void>(Heart(mesh, tags, world).location(0));
  return *world.warnings;
}

TEST_CASE("tags that contradict the shape are named, with the numbering that fits", "[checks]") {
  const Mesh mesh = voxel_heart(GENERATE(3.0, 4.0));
  const auto advice = says("heart.surfaces = { epi = [1, 5], lv = 2, rv = 3, base = 4 }.");
  CHECK_THAT(warnings_for(mesh, right_tags()),
             !says("heart.surfaces") && says("staircase of voxels"));
  CHECK_THAT(warnings_for(mesh, {1, 2, 3, std::nullopt, {.epi = {5}}}), !says("heart.surfaces"));
  CHECK_THROWS_WITH(warnings_for(mesh, {2, 3, 1}),
                    says("epi names tag 2, which lines a cavity") && advice);
  CHECK_THROWS_WITH(warnings_for(mesh, {1, 2, 5}),
                    says("rv names tag 5, which is on the outside") && advice);
  CHECK_THAT(warnings_for(mesh, {1, 3, 2, 4, {.epi = {5}}}),
             says("lv has the shape of a right ventricle") && advice);
  CHECK_THAT(warnings_for(mesh, {1, 2, 3}), says("of the boundary, with tag 5,") && advice);
  CHECK_THAT(warnings_for(mesh, {1, 2, std::nullopt, 4, {.epi = {5}}}), says("with tag 3,"));
  CHECK_THAT(warnings_for(mesh, {1, 2, std::nullopt, 4, {.epi = {5}, .lv = {3}}}),
             says("lines two cavities"));
  CHECK_THAT(warnings_for(mesh, {4, 2, 3, 1, {.base = {5}}}), says("base is larger"));
}

TEST_CASE("a wall that is one voxel thick belongs to its own ventricle", "[checks]") {
  const Mesh mesh = voxel_heart(4);
  for (const SurfaceTags& tags : {right_tags(), SurfaceTags()}) {
    const Heart heart(mesh, tags, World());
    int wrong = 0;
    for (const Index node : detail::nodes_of(mesh.tetrahedra)) {
      const double x = mesh.nodes[node].x();
      if (x > 40 || x < -10)
        wrong += (heart.location(node).ventricle == Ventricle::right) != (x > 0) ? 1 : 0;
    }
    CHECK(wrong == 0);
  }
}

TEST_CASE("a speck is left out, and neither it nor a void moves the coordinates", "[checks]") {
  const World world;
  const Mesh whole = voxel_heart(3);
  Mesh flawed = whole;
  const auto is_at = [&](const Tetrahedron& t) {
    return (detail::centroid(whole.nodes, t) - Point(-25.5, 1.5, -13.5)).cwiseAbs().maxCoeff() <
           1.5;
  };
  REQUIRE(std::erase_if(flawed.tetrahedra, is_at) == 6);
  const Index first = detail::count(flawed.nodes);
  flawed.nodes.insert(flawed.nodes.end(), {{0, 0, -30}, {2, 0, -30}, {0, 2, -30}, {0, 0, -28}});
  flawed.tetrahedra.insert(flawed.tetrahedra.begin(), {first, first + 1, first + 2, first + 3});
  const Heart sound(whole, {}, world), heart(flawed, {}, world);
  CHECK_THAT(*world.warnings, says("separate piece of 1.33 mm³ at (0.5, 0.5, -29.5)"));
  double largest = 0;
  for (const Index node : detail::nodes_of(whole.tetrahedra))
    largest = std::max(largest,
                       std::abs(heart.location(node).transmural - sound.location(node).transmural));
  CHECK(largest < 0.12);

  CHECK(heart.refined().mesh().nodes == refined(flawed).nodes);
  CHECK(heart.refined().mesh().tetrahedra.size() == 8 * (flawed.tetrahedra.size() - 1));

  // Fibres are given for the mesh with its speck.
  ElementOrientations fibres{std::vector<Orientation>(flawed.tetrahedra.size())};
  fibres.values[0].fibre = Point::UnitZ();
  const Myocardium myocardium(heart, {.fibres = fibres});
  double upright = 0;
  for (Index e = 0; e < myocardium.space().element_count(); ++e)
    upright += myocardium.frame(e).fibre.z();
  CHECK(upright == 0);
}

TEST_CASE("quadratic unknowns keep their numbers when a speck is left out", "[checks][mpi]") {
  const World world;
  Mesh mesh = slab({6, 2, 2}, 0.5);
  for (Tetrahedron& corners : mesh.tetrahedra) {
    for (Index& node : corners) node += 4;
  }
  mesh.nodes.insert(mesh.nodes.begin(), {{0, 0, 5}, {0.5, 0, 5}, {0, 0.5, 5}, {0, 0, 5.5}});
  mesh.tetrahedra.push_back({0, 1, 2, 3});
  mesh.tetrahedron_tags.clear();
  const Space space =
      Myocardium(Heart(mesh, {}, world), {.fibres = Orientation{}, .order = 2}).space();
  const std::vector<Point> all = refined(mesh).nodes;
  CHECK(space.size() == detail::count(all) - 10);
  double misplaced = 0;
  for (std::size_t i = 0; i < space.points().size(); ++i)
    misplaced += (space.points()[i] - all.at(space.node_numbers()[i])).norm();
  CHECK(misplaced == 0);
}

TEST_CASE("a heart in two pieces needs a torso that joins them", "[checks]") {
  const World world;
  Mesh mesh = slab({6, 2, 2}, 0.5);
  std::erase_if(mesh.tetrahedra, [&](const Tetrahedron& t) {
    return std::abs(detail::centroid(mesh.nodes, t).x() - 4.25) < 0.25;
  });
  mesh.tetrahedron_tags.clear();
  const Heart heart(mesh, {}, world);
  CHECK_THAT(*world.warnings, says("is in 2 separate pieces"));
  const Recorded::Params given{.tissue = {.fibres = Orientation{}}};
  CHECK_NOTHROW(StaggeredCoupler<Recorded>(heart, box_torso({6, 2, 2}), {given}));
  using OneWay = StaggeredCoupler<Recorded, OneWayTorso<>>;
  CHECK_THROWS_WITH(OneWay(heart, box_torso({6, 2, 2}), {given}), says("separate piece of 6 mm³"));
}

TEST_CASE("a mirror image has the mirrored coordinates and fibres", "[checks]") {
  const World world;
  Mesh mesh = voxel_heart(4);
  const Myocardium usual(Heart(mesh, right_tags(), world));
  for (Point& node : mesh.nodes) node.y() *= -1;
  const Myocardium image(Heart(mesh, right_tags(), world).as_mirror_image());
  double angles = 0, fibres = 0;
  for (const Index node : detail::nodes_of(mesh.tetrahedra))
    angles = std::max(angles, std::abs(std::remainder(usual.heart().location(node).rotational -
                                                          image.heart().location(node).rotational,
                                                      360)));
  const auto frames_of = [&mesh](const Myocardium& muscle) {
    std::vector<std::array<Point, 2>> frames(mesh.tetrahedra.size());
    for (Index e = 0; e < muscle.space().element_count(); ++e)
      frames[detail::local_of(muscle.space()).elements[e]] = {muscle.frame(e).fibre,
                                                              muscle.frame(e).sheet};
    return frames;
  };
  const auto before = frames_of(usual), after = frames_of(image);
  for (Index e = 0; e < detail::count(mesh.tetrahedra); ++e) {
    for (int k = 0; k < 2; ++k)
      fibres += before[e][k].cwiseProduct(Point(1, -1, 1)).cross(after[e][k]).norm() /
                detail::count(mesh.tetrahedra);
  }
  CHECK(angles < 1e-6);
  CHECK(fibres < 1e-3);
}

TEST_CASE("an openCARP heart is not taken for mm in silence", "[checks]") {
  const World world;
  const Scratch scratch;
  scratch.write("a.elem", "1\nTt 0 1 2 3 1\n");
  const auto read = [&](const std::string& side) {
    return read_heart(scratch.write("a.pts", "4\n0 0 0\n" + side + " 0 0\n0 1 0\n0 0 1\n"), {},
                      world)
        .mesh()
        .nodes[1]
        .x();
  };
  CHECK(read("9000") == Approx(9));
  CHECK(world.warnings->empty());
  CHECK(read("900") == 900);
  CHECK_THAT(*world.warnings, says("taken to be 900 mm across"));
}

TEST_CASE("fibres and tags that a run would pass over are named", "[checks]") {
  const auto review = [](const std::function<void(Mesh&)>& change) {
    const World world;
    Mesh mesh = slab({1, 1, 1}, 1);
    change(mesh);
    detail::review_unused_fibres(mesh, world);
    detail::review_unused_tags(mesh, "heart", world);
    return *world.warnings;
  };
  CHECK(review([](Mesh& m) { m.node_fields["displacement"].values.setOnes(3, 8); }).empty());
  CHECK_THAT(review([](Mesh& m) { m.element_fields["Fibers"].values.setOnes(3, 6); }),
             says("heart.fibres to \"Fibers\""));
  CHECK_THAT(review([](Mesh& m) { m.node_fields["f0"].values.setOnes(3, 8); }),
             says("heart.fibres to \"f0\""));
  CHECK_THAT(review([](Mesh& m) { m.element_fields["fiber_x"].values.setOnes(1, 6); }),
             says("in fiber_x, which cannot be read"));
  CHECK_THAT(review([](Mesh& m) { m.element_fields["labels"]; }), says("labels cannot be read"));
  CHECK_THAT(review([](Mesh& m) {
               m.element_fields["tag"].values.setConstant(1, 6, 1);
               m.element_fields["region"].values.setConstant(1, 6, 2);
             }),
             says("region, tag disagree. Name one in heart.tag_field"));
}

}  // namespace flaws_test
