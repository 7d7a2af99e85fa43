#ifdef PRECORDIA_HAS_GMSH
#include <numeric>
#include <random>

#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/ecg/comparison.hpp"
#include "precordia/heart/eikonal.hpp"
#include "precordia/heart/pseudo_bidomain.hpp"
#include "precordia/meshing/builtin.hpp"
#include "precordia/observers/ecg_recorder.hpp"
#include "support/catch.hpp"
#include "support/ranks.hpp"

namespace invariance_test {
using namespace precordia;

const Anatomy& anatomy() {
  static const Anatomy built = builtin_anatomy({.heart = 3, .cavity = 8, .skin = 40});
  return built;
}

/// The base has no tag, as in most files, so that it must be found.
Heart heart_of(const Mesh& mesh) { return {mesh, {1, 2, 3}, World()}; }

template <class EP>
Signals qrs_of(const Mesh& mesh) {
  EcgRecorder ecg(anatomy().electrodes);
  typename EP::Params params;
  params.propagation.prepace = Prepacing{};
  StaggeredCoupler<EP>(heart_of(mesh), anatomy().torso, {params}).run(90, ecg);
  return ecg.leads();
}

/// With its nodes, its elements and each element's corners in a random order.
Mesh shuffled(const Mesh& mesh, std::mt19937& random) {
  std::vector<Index> number(mesh.nodes.size());
  std::iota(number.begin(), number.end(), 0);
  std::ranges::shuffle(number, random);
  Mesh result = mesh;
  for (std::size_t i = 0; i < number.size(); ++i) result.nodes[number[i]] = mesh.nodes[i];
  for (Index& node : result.triangles | std::views::join) node = number[node];
  for (Index& node : result.tetrahedra | std::views::join) node = number[node];
  for (Tetrahedron& corners : result.tetrahedra) std::ranges::shuffle(corners, random);
  std::ranges::shuffle(result.tetrahedra, random);
  return result;
}

TEMPLATE_TEST_CASE("the ECG does not depend on the numbering, or on ten of the tetrahedra",
                   "[invariance]", Eikonal, PseudoBidomain<Ttp06>) {
  static const Signals original = qrs_of<TestType>(anatomy().heart);
  const unsigned seed = GENERATE(1U, 2U);
  CAPTURE(seed);
  std::mt19937 random(seed);
  Mesh mesh = shuffled(anatomy().heart, random);
  CHECK(*compare(original, qrs_of<TestType>(mesh)).mean_rmse < 0.0005);
  mesh.tetrahedra.resize(mesh.tetrahedra.size() - 10);
  mesh.tetrahedron_tags.resize(mesh.tetrahedra.size());
  CHECK(*compare(original, qrs_of<TestType>(mesh)).mean_rmse < 0.01);
}

TEST_CASE("a pit beside the rim of the base does not become base", "[invariance]") {
  const Heart whole = heart_of(anatomy().heart);
  const auto on_rim = [](const Heart& heart) {
    return [&heart](Index node) { return heart.location(node).apicobasal == 1; };
  };
  Mesh mesh = anatomy().heart;
  const std::vector<Triangle> boundary = detail::boundary_triangles(mesh);
  const std::vector<Index> surface = detail::nodes_of(boundary);
  const auto pit = std::ranges::find_if(mesh.tetrahedra, [&](const Tetrahedron& t) {
    const auto lining = [&](Index node) { return whole.location(node).transmural == 0; };
    const auto outside = [&](Index node) { return std::ranges::binary_search(surface, node); };
    return std::ranges::count_if(t, on_rim(whole)) == 1 && std::ranges::count_if(t, lining) == 3 &&
           std::ranges::count_if(t, outside) == 3;
  });
  REQUIRE(pit != mesh.tetrahedra.end());
  mesh.tetrahedra.erase(pit);
  mesh.tetrahedron_tags.pop_back();
  const Heart pitted = heart_of(mesh);
  CHECK(std::ranges::count_if(surface, on_rim(pitted)) ==
        std::ranges::count_if(surface, on_rim(whole)));
}

TEST_CASE("a hole through the wall is named, and leaves the coordinates around it",
          "[invariance]") {
  const Heart whole(anatomy().heart, {}, World());  // without tags, nothing marks the hole's sides
  const auto [ventricle, rotational] =
      GENERATE(std::pair(Ventricle::right, 0.0), std::pair(Ventricle::left, 150.0));
  const Point inner = whole.position({ventricle, 0.6, 0, rotational});
  const Point outward = (whole.position({ventricle, 0.6, 1, rotational}) - inner).normalized();
  Mesh mesh = anatomy().heart;
  std::erase_if(mesh.tetrahedra, [&](const Tetrahedron& t) {
    const Point offset = detail::centroid(mesh.nodes, t) - inner;
    return offset.norm() < 20 && offset.cross(outward).norm() < 3;
  });
  mesh.tetrahedron_tags.resize(mesh.tetrahedra.size());
  const World world;
  const Heart holed(mesh, {}, world);
  double transmural = 0, apicobasal = 0;
  for (const Index node : detail::nodes_of(mesh.tetrahedra)) {
    const Location before = whole.location(node), after = holed.location(node);
    if ((mesh.nodes[node] - inner).norm() > 20) continue;
    transmural = std::max(transmural, std::abs(after.transmural - before.transmural));
    apicobasal = std::max(apicobasal, std::abs(after.apicobasal - before.apicobasal));
  }
  CHECK(transmural < 0.2);
  CHECK(apicobasal < 0.1);  // the height must bend around the hole; a valve would make it 1
  const std::vector<Point> named = detail::anatomy_of(holed).shape().pinholes;
  REQUIRE(named.size() == 1);
  CHECK((named[0] - inner).cross(outward).norm() < 3);
  if (world.rank() == 0) CHECK_THAT(*world.warnings, says("a small hole near"));
}

TEST_CASE("the fast layer's effect does not change with the element size", "[invariance]") {
  // The layer is thinner than the coarse elements, and about as thick as the fine ones.
  const auto times = [](int refinements, double thickness) {
    Eikonal::Params params{.propagation = {.velocity = Velocity{0.6, 0.4, 0.2},
                                           .fast_layer = FastLayer{thickness, 0, 1.5},
                                           .prepace = Prepacing{}}};
    Eikonal model(heart_of(anatomy().heart).refined(refinements), params);
    model.advance_to(300);
    return Vector(
        model.space().gather(model.activation_times()).head(anatomy().heart.nodes.size()));
  };
  const Vector thin = times(1, 0.3), thick = times(1, 1.5);
  const Vector coarse_thin = times(0, 0.3), coarse_thick = times(0, 1.5);
  CHECK((thin - thick).mean() > 2);
  CHECK((coarse_thin - coarse_thick).mean() == Approx((thin - thick).mean()).epsilon(0.15));
  CHECK(coarse_thin.mean() == Approx(thin.mean()).margin(1.2));
}

TEST_CASE("a paced beat in rule-based fibres changes little with the element size",
          "[invariance]") {
  const auto times = [](int refinements) {
    const Heart heart = heart_of(anatomy().heart).refined(refinements);
    const Sphere site{heart.position({Ventricle::right, 0.5, 1, 0}), 5};
    Eikonal model(heart, {.propagation = {.fast_layer = std::nullopt,
                                          .stimuli = {{.zone = {.sphere = site}}},
                                          .prepace = Prepacing{}}});
    model.advance_to(400);
    return Vector(
        model.space().gather(model.activation_times()).head(anatomy().heart.nodes.size()));
  };
  const Vector coarse = times(0), fine = times(1);
  REQUIRE(fine.minCoeff() >= 0);
  CHECK(fine.maxCoeff() > 150);
  CHECK((coarse - fine).norm() / std::sqrt(fine.size()) < 0.03 * fine.maxCoeff());
}

TEST_CASE("the gradient with respect to the fast layer and the early sites is right",
          "[invariance]") {
  StaggeredCoupler<Eikonal> model(heart_of(anatomy().heart), anatomy().torso,
                                  {{.propagation = {.prepace = Prepacing{}, .exact = true}}});
  const Eigen::MatrixXd fields = EcgRecorder(anatomy().electrodes).lead_fields(model);
  Eikonal& heart = model.ep();
  const EikonalVariables base = heart.variables();
  const EikonalVariables gradient =
      heart.gradient(fields, 1, heart.electrode_potentials(fields, 1, 90));
  const auto cost = [&](double faster, double later) {
    EikonalVariables variables = base;
    variables.speed_factors[3] += faster;
    variables.onsets[3] += later;
    heart.vary(variables);
    return heart.electrode_potentials(fields, 1, 90).squaredNorm() / 2;
  };
  CHECK((cost(0.002, 0) - cost(-0.002, 0)) / 0.004 ==
        Approx(gradient.speed_factors[3]).epsilon(0.01));
  CHECK((cost(0, 0.02) - cost(0, -0.02)) / 0.04 == Approx(gradient.onsets[3]).epsilon(0.01));
}

}  // namespace invariance_test
#endif
