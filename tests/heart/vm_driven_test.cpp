#include "precordia/heart/vm_driven.hpp"
#include "precordia/heart/recorded.hpp"
#include "precordia/observers/checkpoint.hpp"
#include "precordia/observers/ecg_recorder.hpp"
#include "precordia/observers/heart_writer.hpp"
#include "support/box_torso.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/given_vm.hpp"
#include "support/ranks.hpp"
#include "support/shared_folder.hpp"

namespace vm_driven_test {
using namespace precordia;
using Given = VmDriven<GivenVm>;

TEST_CASE("a Vm that varies along one axis gives the exact extracellular potential",
          "[heart][mpi]") {
  // No current crosses a plane of an insulated bar, so u_e = -Vm si / (si + se), less its mean.
  const Heart heart(slab({6, 2, 2}, 0.5), {}, World());
  const bool along = GENERATE(true, false);
  Given model(heart, {{.fibres = Orientation{along ? Point(1, 0, 0) : Point(0, 1, 0)}},
                      {[](const Point& p, double time) { return -80 + time * p.x(); }}});
  model.advance_to(5);
  const double ratio = along ? 0.17 / (0.17 + 0.62) : 0.019 / (0.019 + 0.24);
  const Vector exact =
      sampled(heart.mesh().nodes, [ratio](const Point& p) { return -ratio * 5 * (p.x() - 3); });
  CHECK(relative_difference(model.space().gather(extracellular_potential(model)), exact) < 1e-4);
}

TEST_CASE("a model that brings only Vm has the ECG of the same Vm recorded", "[heart][mpi]") {
  const Heart heart(slab({6, 2, 2}, 0.5), {}, World());
  const Tissue tissue{.fibres = Orientation{{1, 1, 0}},
                      .regions = {scar({.box = Box{{2, 0, 0}, {3, 1, 1}}})}};
  const auto front = [](const Point& p, double time) { return -30 + 55 * std::tanh(time - p.x()); };
  Signals frames{.times = {0, 1, 2, 3}, .values = Eigen::MatrixXd(4, heart.mesh().nodes.size())};
  for (int n = 0; n < 4; ++n)
    frames.values.row(n) = sampled(heart.mesh().nodes, [&](const Point& p) { return front(p, n); });

  StaggeredCoupler<Given> own(heart, box_torso({6, 2, 2}), {{tissue, {front}}});
  StaggeredCoupler<Recorded> recorded(heart, box_torso({6, 2, 2}),
                                      {{.signals = frames, .tissue = tissue}});
  EcgRecorder ours(box_electrodes()), theirs(box_electrodes());
  own.run(3, ours);
  recorded.run(3, theirs);
  CHECK(ours.leads().values(3, 0) > 1);  // the front travels towards the left arm
  CHECK((ours.leads().values - theirs.leads().values).norm() < 1e-9);
  CHECK(own.ep().solves().count == 1);  // one bundle of lead fields
}

TEST_CASE("a Vm that is not finite at one node stops every rank", "[heart][mpi]") {
  const auto faulty = [](const Point& p, double time) {
    return time > 1 && p == Point(6, 2, 2) ? std::nan("") : -80;
  };
  Given model(Heart(slab({6, 2, 2}, 1), {}, World()), {{.fibres = Orientation{}}, {faulty}});
  CHECK_THROWS_WITH(run(model, 3, 1), says("at node 62 (6, 2, 2) at 2 ms"));
}

/// A model with a state, and with a field that lies the wrong way round.
struct Ramp {
  struct Params {};
  Ramp(const Myocardium& myocardium, const Params& /*params*/)
      : values(sampled(myocardium.space().points(), [](const Point& p) { return p.x(); })) {}

  [[nodiscard]] static Schedule schedule() { return {.step = 1}; }
  [[nodiscard]] double time() const { return now; }
  void advance_to(double end) { values *= 1 + end - std::exchange(now, end); }
  [[nodiscard]] Vector vm() const { return values; }
  [[nodiscard]] std::vector<OutputField> fields() const {
    return {{"mine", OutputField::Centre::node, values.cast<float>()}};
  }
  [[nodiscard]] static std::vector<std::string> state_names() { return {"vm"}; }
  [[nodiscard]] Eigen::MatrixXd state() const { return values.transpose(); }
  void restore(double time, const Eigen::MatrixXd& state) {
    now = time;
    values = state.transpose();
  }

  Vector values;
  double now = 0;
};

TEST_CASE("an author's state is saved, and their mistakes are named", "[heart][mpi]") {
  const World world;
  const SharedFolder folder(world);
  const Heart heart(slab({6, 2, 2}, 1), {}, world);
  VmDriven<Ramp> first(heart, {{.fibres = Orientation{}}});
  first.advance_to(2);
  write_checkpoint(folder / "state.h5", first);
  VmDriven<Ramp> second(heart, {{.fibres = Orientation{}, .regions = {ischaemia({})}}});
  Checkpoint(folder / "state.h5", world).restore(second);
  CHECK(second.time() == 2);
  CHECK(second.vm() == sampled(second.space().points(), [](const Point& p) { return 3 * p.x(); }));
  if (world.rank() == 0)
    CHECK_THAT(*world.warnings, says("region 1: its cell, set and scale have no effect"));
  CHECK_THROWS_WITH(run(second, 3, 1, HeartWriter(folder / "heart.xdmf")),
                    says("the field mine has"));
}

}  // namespace vm_driven_test
