#ifdef PRECORDIA_HAS_GMSH
#include <random>

#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/heart/bidomain.hpp"
#include "precordia/heart/pseudo_bidomain.hpp"
#include "precordia/heart/recorded.hpp"
#include "precordia/observers/bspm_writer.hpp"
#include "precordia/observers/ecg_recorder.hpp"
#include "precordia/observers/heart_writer.hpp"
#include "precordia/torso/one_way.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/files.hpp"
#include "support/given_vm.hpp"
#include "support/gmsh_shapes.hpp"
#include "support/ranks.hpp"

namespace lead_field_test {
using namespace precordia;

const Mesh& heart() {
  static const Mesh mesh = ball(10, 4);
  return mesh;
}

const Mesh& torso() {
  static const Mesh mesh = shell(10, 20, 5, 8);
  return mesh;
}

/// Eleven, so that their lead fields fill one bundle and part of another.
std::vector<NamedPoint> electrodes() {
  std::vector<NamedPoint> all;
  std::mt19937 random(4);
  for (const char* name : {"RA", "V1", "LA", "V2", "V3", "LL", "V4", "V5", "V6", "A", "B"}) {
    Point direction;
    for (double& x : direction) x = std::uniform_real_distribution(-1.0, 1.0)(random);
    all.push_back({name, 19.8 * direction.normalized()});
  }
  return all;
}

template <class EP>
typename EP::Params beating(int order) {
  const Tissue tissue{.fibres = Orientation{{1, 1, 0}}, .order = order};
  if constexpr (std::same_as<EP, Recorded>) {
    Signals noise{.times = {0, 0.5, 2}, .values = Eigen::MatrixXd(3, heart().nodes.size())};
    std::mt19937 random(5);
    std::generate_n(noise.values.data(), noise.values.size(),
                    [&] { return std::uniform_real_distribution(-85.0, 30.0)(random); });
    return {.signals = noise, .tissue = tissue};
  } else if constexpr (std::same_as<EP, VmDriven<GivenVm>>) {
    return {tissue,
            {[](const Point& p, double time) { return 50 * std::sin(time + p.x() * p.y()); }}};
  } else {
    return {tissue,
            {.velocity = std::nullopt,
             .fast_layer = std::nullopt,
             .stimuli = {{.zone = {.box = Box{{2, -10, -10}, {10, 10, 10}}}}},
             .step = 0.25}};
  }
}

template <class EP, class Torso, class Transfer>
void check_lead_fields(int order) {
  CAPTURE(order);
  StaggeredCoupler<EP, Torso, Transfer> model(Heart(heart(), {}, World()), torso(),
                                              {.ep = beating<EP>(order),
                                               .torso = {.order = 3 - order, .solver = {1e-9}},
                                               .lead_fields = LeadFields::never});
  model.run(2);
  ElectrodeArray array = model.attach(
      electrodes(), order == 1 ? ElectrodeArray::Reference{0, 2, 5} : ElectrodeArray::Reference{});
  const Vector forward = model.measure(array);
  const Eigen::MatrixXd& fields = model.lead_fields(array);
  Vector dotted(array.size());
  for (Index i = 0; i < dotted.size(); ++i)
    dotted[i] =
        detail::sum(model.ep().space().communicator(), fields.col(i).dot(model.ep().source()));
  CHECK(forward.norm() > 0.1);
  CHECK(relative_difference(dotted, forward) < 1e-7);
  CHECK(relative_difference(model.measure(array), forward) < 1e-7);
}

TEMPLATE_TEST_CASE("lead fields equal the forward solve for every combination of policies",
                   "[coupling][mpi]", Recorded, PseudoBidomain<MitchellSchaeffer>,
                   Bidomain<MitchellSchaeffer>, VmDriven<GivenVm>) {
  STATIC_REQUIRE(EpModel<TestType>);
  const int order = GENERATE(1, 2);
  check_lead_fields<TestType, OneWayTorso<>, Barycentric>(order);
  check_lead_fields<TestType, OneWayTorso<>, L2>(order);
  check_lead_fields<TestType, TwoWayTorso<>, Barycentric>(order);
  check_lead_fields<TestType, TwoWayTorso<>, L2>(order);
}

TEST_CASE("a bidomain's solves converge below the rounding of single precision",
          "[coupling][mpi]") {
  using EP = Bidomain<MitchellSchaeffer>;
  const auto potential = [](double tolerance) {
    StaggeredCoupler<EP> model(Heart(heart(), {}, World()), torso(),
                               {.ep = beating<EP>(1), .torso = {.solver = {tolerance, 80}}});
    model.run(2);
    return model.ep().space().gather(model.extracellular_potential());
  };
  CHECK(relative_difference(potential(1e-11), potential(1e-8)) < 1e-4);
}

TEST_CASE("a run that wants only the ECG makes no solve in its time loop", "[coupling]") {
  using EP = PseudoBidomain<MitchellSchaeffer>;
  StaggeredCoupler<EP> model(Heart(heart(), {}, World()), torso(), {beating<EP>(1)});
  EcgRecorder ecg(electrodes());
  model.run(10, ecg);
  model.run(20, ecg);
  CHECK(model.ep().solves().count == 2);
  const Signals leads = ecg.leads();
  REQUIRE(leads.times.size() == 21);
  CHECK(leads.times.back() == 20);
  CHECK(leads.values.row(0).norm() < 1e-9);
  CHECK(model.advance());
  CHECK(model.time() == 21);
}

TEST_CASE("a host can feed its own Vm", "[coupling]") {
  const Heart anatomy(heart(), {}, World());
  Recorded::Params params = beating<Recorded>(1);
  StaggeredCoupler<Recorded> replayed(anatomy, torso(), {params});
  const Vector frame = std::exchange(params.signals, {}).values.row(0);
  StaggeredCoupler<Recorded> fed(anatomy.refined(0), torso(), {params});
  CHECK(fed.torso_potential().norm() == 0);
  fed.ep().feed(7, frame);
  CHECK(fed.time() == 7);
  CHECK(relative_difference(fed.torso_potential(), replayed.torso_potential()) < 1e-9);
  CHECK_THROWS_WITH(fed.ep().feed(8, Vector::Zero(3)), says("has 3 values at each time"));
}

TEST_CASE("maps that follow from others equal their own solves", "[coupling][mpi]") {
  StaggeredCoupler<PseudoBidomain<MitchellSchaeffer>> model(
      Heart(heart(), {}, World()), torso(), {beating<PseudoBidomain<MitchellSchaeffer>>(1)});
  std::vector<Vector> sources, direct;
  model.run(63, [&](auto& now) {
    sources.push_back(now.ep().source());
    direct.push_back(now.torso_potential());
  });
  const Space& space = model.torso().space();
  CHECK(detail::column_subset(space.communicator(), sources, 1e-4).chosen.size() < 50);
  const std::vector<Vector> combined = model.torso_potentials(sources);
  for (std::size_t i = 1; i < direct.size(); ++i) {
    CAPTURE(i);
    CHECK(relative_difference(space.gather(combined[i]), space.gather(direct[i])) < 1e-3);
  }
}

TEST_CASE("a loose solver tolerance leaves no map unsolved", "[coupling]") {
  using EP = PseudoBidomain<MitchellSchaeffer>;
  StaggeredCoupler<EP> model(Heart(heart(), {}, World()), torso(),
                             {beating<EP>(1), {.solver = {0.01}}});
  std::vector<Vector> sources;
  model.run(15, [&sources](auto& now) { sources.push_back(now.ep().source()); });
  CHECK(relative_difference(model.torso_potentials(sources).back(), model.torso_potential()) < 0.1);
}

TEST_CASE("written fields keep the input's order on any number of ranks", "[coupling][mpi]") {
  const World world;
  const Scratch scratch;
  std::string folder = (scratch / "").string();
  detail::broadcast(world, folder);
  const Recorded::Params params = beating<Recorded>(1);
  StaggeredCoupler<Recorded> model(Heart(heart(), {}, world), torso(),
                                   {params, {.solver = {1e-9}}});
  model.run(2, BspmWriter(folder + "bspm.xdmf"), HeartWriter(folder + "heart.xdmf"));

  const detail::Hdf5File fields(folder + "heart.h5", detail::Hdf5File::Mode::read, world);
  CHECK(fields.read_number("frames/1/time") == 0.5);
  CHECK(relative_difference(fields.read<double>("frames/1/vm").transpose(),
                            params.signals.values.row(1).transpose()) < 1e-6);
  CHECK(std::ranges::equal(
      std::span(fields.read<Index>("mesh/elements").data(), 4 * heart().tetrahedra.size()),
      heart().tetrahedra | std::views::join));
  const detail::Hdf5File maps(folder + "bspm.h5", detail::Hdf5File::Mode::read, world);
  const Vector whole = model.torso().space().gather(model.torso_potential());
  const auto nodes = maps.read<Index>("fields/node");
  Vector wanted(nodes.size());
  for (Index i = 0; i < wanted.size(); ++i) wanted[i] = whole[nodes(i)];
  CHECK(relative_difference(maps.read<double>("frames/2/potential").transpose(), wanted) < 1e-6);
}

}  // namespace lead_field_test
#endif
