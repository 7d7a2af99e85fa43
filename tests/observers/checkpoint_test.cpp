#include "precordia/observers/checkpoint.hpp"

#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/cell/ttp06.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/heart/pseudo_bidomain.hpp"
#include "precordia/observers/ecg_recorder.hpp"
#include "precordia/observers/heart_writer.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "support/box_torso.hpp"
#include "support/catch.hpp"
#include "support/ranks.hpp"
#include "support/shared_folder.hpp"

namespace checkpoint_test {
using namespace precordia;
using EP = PseudoBidomain<MitchellSchaeffer>;

EP::Params bar() {
  return {.tissue = {.fibres = Orientation{}},
          .propagation = {.velocity = std::nullopt,
                          .stimuli = {{.zone = {.box = Box{{0, 0, 0}, {1.5, 2, 2}}}}}}};
}

TEST_CASE("a host stops and resumes a coupler with its observers", "[observers][mpi]") {
  const World world;
  const SharedFolder folder(world);
  const Heart heart(slab({6, 2, 2}, 0.5), {}, world);
  const auto made = [&] { return StaggeredCoupler<EP>(heart, box_torso({6, 2, 2}), {bar()}); };
  EcgRecorder whole(box_electrodes()), first(box_electrodes()), second(box_electrodes());
  made().run(10, whole);
  auto stopped = made();
  stopped.run(4, first, HeartWriter(folder / "heart.xdmf"));
  write_checkpoint(folder / "state.h5", stopped, first.potentials(), "mine");

  const Checkpoint checkpoint(folder / "state.h5", world);
  CHECK(checkpoint.identity() == "mine");
  auto resumed = made();
  checkpoint.restore(resumed);
  second.resume(checkpoint.potentials());
  const auto go_on = [&] {
    HeartWriter fields(folder / "heart.xdmf");
    fields.resume(checkpoint.time());
    resumed.run(10, fields, second);
  };
  go_on();
  REQUIRE(second.leads().times == whole.leads().times);
  CHECK((second.leads().values - whole.leads().values).norm() < 1e-6 * whole.leads().values.norm());
  CHECK(detail::Hdf5File(folder / "heart.h5", detail::Hdf5File::Mode::read, world)
            .members("frames") == 11);

  resumed = made();
  folder.set_number("heart.h5", "format_version", 2);
  const std::string newer = contents(folder / "heart.h5");
  CHECK_THROWS_WITH(go_on(), says("heart.h5: has format version 2"));
  CHECK(contents(folder / "heart.h5") == newer);
}

TEST_CASE("a checkpoint is refused by another model", "[observers][mpi]") {
  const World world;
  const SharedFolder folder(world);
  const Heart heart(slab({6, 2, 2}, 1), {}, world);
  write_checkpoint(folder / "state.h5", Monodomain<MitchellSchaeffer, Bdf2Imex>(heart, bar()));
  const Checkpoint checkpoint(folder / "state.h5", world);
  const auto restore = [&checkpoint](auto model) { checkpoint.restore(model); };
  CHECK_THROWS_WITH(
      restore(Monodomain<Ttp06>(heart, {bar().tissue, bar().propagation, {Ttp06::Type::epi}})),
      says("state.h5: has no state ttp06.m"));
  CHECK_THROWS_WITH(restore(Monodomain<MitchellSchaeffer>(heart, bar())),
                    says("has 8 states, and this model has 6"));
  CHECK_THROWS_WITH(restore(Monodomain<MitchellSchaeffer, Bdf2Imex>(heart.refined(), bar())),
                    says("has 63 nodes"));
}

TEST_CASE("the layouts of version 1 are told apart by their names", "[observers]") {
  // This table is as wide as one of Mitchell-Schaeffer cells under BDF2.
  std::vector<std::string> names{"vm",
                                 "activation_time",
                                 "repolarisation_time",
                                 "repolarisation_threshold",
                                 "bueno-orovio.v",
                                 "bueno-orovio.w",
                                 "bueno-orovio.s",
                                 "last_upstroke_time"};
  const std::vector<std::string> stored = names;
  std::ranges::reverse(names);
  CHECK(detail::version_1_columns(8, names) == stored);
  CHECK_FALSE(detail::version_1_columns(12, names));
}

}  // namespace checkpoint_test
