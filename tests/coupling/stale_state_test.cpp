#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/heart/recorded.hpp"
#include "precordia/io/field/recording_file.hpp"
#include "precordia/observers/ecg_recorder.hpp"
#include "precordia/observers/heart_writer.hpp"
#include "precordia/observers/vm_recorder.hpp"
#include "support/box_torso.hpp"
#include "support/catch.hpp"
#include "support/ranks.hpp"
#include "support/shared_folder.hpp"

namespace stale_state_test {
using namespace precordia;

const Tissue& along_x() {
  static const Tissue tissue{.fibres = Orientation{}};
  return tissue;
}

Vector ramp(const Mesh& mesh, double slope) {
  Vector vm(mesh.nodes.size());
  for (Index i = 0; i < vm.size(); ++i) vm[i] = slope * mesh.nodes[i].x();
  return vm;
}

TEST_CASE("a measurement is of the present Vm, and of the coupler that is asked",
          "[observers][mpi]") {
  const World world;
  const Heart heart(slab({6, 2, 2}, 0.5), {}, world);
  const LeadFields fields = GENERATE(LeadFields::never, LeadFields::always);
  const auto made = [&](double conductivity) {
    return StaggeredCoupler<Recorded>(heart, box_torso({6, 2, 2}),
                                      {.ep = {.tissue = along_x()},
                                       .torso = {.conductivity = conductivity},
                                       .lead_fields = fields});
  };
  auto first = made(0.2), second = made(2);
  ElectrodeArray array = first.attach(box_electrodes()), own = second.attach(box_electrodes());
  Recorded& kept = first.ep();
  kept.feed(0, ramp(heart.mesh(), 10));
  const Vector before = first.measure(array);
  REQUIRE(before.norm() > 1);
  kept.feed(0, ramp(heart.mesh(), -20));
  CHECK((first.measure(array) + 2 * before).norm() < 1e-3 * before.norm());

  second.ep().feed(0, ramp(heart.mesh(), 10));
  const Vector wanted = second.measure(own);
  CHECK((wanted - before).norm() > 0.3 * before.norm());
  CHECK((second.measure(array) - wanted).norm() < 1e-3 * wanted.norm());
}

TEST_CASE("a replay on another mesh is refused, and one on other tissue is warned of",
          "[observers][mpi]") {
  const World world;
  const SharedFolder folder(world);
  const Mesh mesh = slab({6, 2, 2}, 0.5);
  Tissue scarred = along_x();
  scarred.regions = {scar({.box = Box{{4, 0, 0}, {6, 2, 2}}})};
  Monodomain<MitchellSchaeffer> model(
      Heart(mesh, {}, world),
      {scarred, {.stimuli = {{.zone = {.box = Box{{0, 0, 0}, {1.5, 2, 2}}}}}}});
  VmRecorder recorder;
  run(model, 20, 10, recorder, HeartWriter(folder / "heart.xdmf"));
  const std::string source = GENERATE("memory", "file", "file without conductivities");
  Recording recording =
      source == "memory" ? recorder.recording() : read_recording(folder / "heart.xdmf", world);
  if (source.size() > 6) {
    recording.tissue = [whole = recording.tissue](const Space& space) {
      detail::RecordedTissue tissue = whole(space);
      tissue.elements.erase("intracellular_conductivity");
      return tissue;
    };
  }
  const auto replay = [&](const Mesh& on, const Tissue& tissue) {
    world.warnings->clear();
    const Recorded replayed(Heart(on, {}, world), {.tissue = tissue, .recording = recording});
    detail::broadcast(world, *world.warnings);
    return *world.warnings;
  };
  CAPTURE(source);
  CHECK(replay(mesh, scarred).empty());
  CHECK_THAT(replay(mesh, along_x()), says("recorded on other tissue") && says("[[region]]"));
  Tissue turned = scarred;
  turned.fibres = Orientation{{0, 1, 0}};
  CHECK_THAT(replay(mesh, turned), says("the fibres"));
  Mesh stretched = mesh;
  for (Point& node : stretched.nodes) node *= 1.25;
  CHECK_THAT(replay(stretched, scarred), says("the mesh's shape"));
  CHECK_THROWS_AS(replay(slab({2, 6, 2}, 0.5), along_x()), InputError);
  const Recorded other(Heart(stretched, {}, world), {.tissue = along_x()});
  CHECK_THROWS_WITH(recorder(other), says("results on another mesh"));
}

TEST_CASE("written elements have positive volumes, and their midpoints in place",
          "[observers][mpi]") {
  const World world;
  const SharedFolder folder(world);
  const int order = GENERATE(1, 2);
  {
    Recorded model(Heart(slab({1, 1, 1}, 0.5), {}, world).refined(),
                   {.tissue = {.fibres = Orientation{}, .order = order}});
    HeartWriter(folder / "heart.xdmf", 0, false).finish(model);
  }
  const detail::Hdf5File file(folder / "heart.h5", detail::Hdf5File::Mode::read, world);
  const auto points = file.read<double>("mesh/points");
  const std::vector<Point> nodes(points.colwise().begin(), points.colwise().end());
  const auto elements = file.read<Index>("mesh/elements");
  double volume = 0, misplaced = 0;
  for (const auto& e : elements.colwise()) {
    volume += detail::signed_volume(nodes, {e[0], e[1], e[2], e[3]});
    for (int k = 4; k < e.size(); ++k) {
      const auto [a, b] = detail::tetrahedron_edges[k - 4];
      misplaced += (nodes[e[a]] + nodes[e[b]] - 2 * nodes[e[k]]).norm();
    }
  }
  CHECK(volume == Approx(1));
  CHECK(misplaced < 1e-12);
}

}  // namespace stale_state_test
