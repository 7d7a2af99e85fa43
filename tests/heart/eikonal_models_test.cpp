#include <random>

#include "precordia/cell/bueno_orovio.hpp"
#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/heart/eikonal.hpp"
#include "precordia/heart/pseudo_bidomain.hpp"
#include "precordia/heart/reaction_eikonal.hpp"
#include "precordia/observers/checkpoint.hpp"
#include "precordia/observers/ecg_recorder.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "precordia/time/single_cell.hpp"
#include "support/box_torso.hpp"
#include "support/catch.hpp"
#include "support/jittered.hpp"
#include "support/ranks.hpp"
#include "support/shared_folder.hpp"
#include "support/waves.hpp"

namespace eikonal_models_test {
using namespace precordia;

template <class EP>
typename EP::Params bar() {
  typename EP::Params params{.tissue = {.fibres = Orientation{}},
                             .propagation = {.stimuli = {planar_stimulus(0.6)}}};
  if constexpr (std::same_as<EP, Eikonal>) {
    params.cell = CellModel::of<Ttp06>({Ttp06::Type::epi});
  } else {
    params.cell = {Ttp06::Type::epi};
  }
  return params;
}

template <class EP>
Signals leads_of(const typename EP::Params& params, double end) {
  EcgRecorder ecg(box_electrodes());
  StaggeredCoupler<EP>(Heart(slab({6, 2, 2}, 0.25), {}, World()), box_torso({6, 2, 2}), {params})
      .run(end, ecg);
  return ecg.leads();
}

TEST_CASE("the eikonal model gives each node the action potential of its own cell",
          "[eikonal][mpi]") {
  Eikonal::Params params = bar<Eikonal>();
  params.tissue.regions = {
      {.zone = {.box = Box{{4, 0, 0}, {8, 1, 1}}}, .cell = CellModel::of<Ttp06>({Ttp06::Type::m})},
      {.zone = {.box = Box{{8, 0, 0}, {12, 1, 1}}}, .cell = CellModel::of<BuenoOrovio>()}};
  Eikonal model(Heart(slab({12, 1, 1}, 0.5), {}, World()), params);
  const CellProtocol protocol{.end = 700};
  const std::array<Signals, 3> cells{simulate_cell<Ttp06, RushLarsen>({Ttp06::Type::epi}, protocol),
                                     simulate_cell<Ttp06, RushLarsen>({Ttp06::Type::m}, protocol),
                                     simulate_cell<BuenoOrovio, RushLarsen>({}, protocol)};
  for (const double time : {60.0, 150.0, 230.0, 600.0}) {
    model.advance_to(time);
    const Vector vm = model.vm();
    for (Index i = 0; i < vm.size(); ++i) {
      const double x = model.space().points()[i].x();
      const Signals& cell = cells[std::min(2, static_cast<int>(x / 4))];
      Index fired = 0;
      while (cell.values(fired, 0) < 0) ++fired;
      const double since = time - std::max(0.0, x - 0.6) / 0.6;
      const auto row = std::ranges::lower_bound(cell.times, cell.times[fired] + since);
      REQUIRE(row != cell.times.end());
      REQUIRE(vm[i] == Approx(cell.values(row - cell.times.begin(), 0)).margin(2));
    }
  }
}

TEST_CASE("the eikonal ECG is one convolution, and its gradient agrees with finite differences",
          "[eikonal][mpi]") {
  const World world;
  Eikonal::Params params = bar<Eikonal>();
  params.tissue.fibres = Orientation{{1, 0.5, 0.3}};
  params.tissue.regions = {
      {.zone = {.box = Box{{2, 0, 0}, {4, 1, 2}}}, .coupling = 0.4, .scale = {{"g_kr", 0.5}}}};
  params.propagation.exact = true;
  params.propagation.velocity = unequal_speeds;
  params.propagation.stimuli = {{.zone = {.sphere = Sphere{Point(0, 0, 0), 1.2}}, .start = 2},
                                {.zone = {.sphere = Sphere{Point(6, 2, 1), 0.9}}, .start = 5}};
  StaggeredCoupler<Eikonal> model(Heart(jittered_slab({6, 2, 2}, 0.4), {}, world),
                                  box_torso({6, 2, 2}), {params});
  Eikonal& heart = model.ep();
  EikonalVariables base = heart.variables();
  base.speed_factors = {0.9, 1.1, 1.2, 1};
  for (Index i = 0; i < base.duration_changes.size(); ++i)
    base.duration_changes[i] = 5 * heart.space().points()[i].x() - 20;
  heart.vary(base);
  EcgRecorder ecg(box_electrodes());
  const Eigen::MatrixXd fields = ecg.lead_fields(model);
  model.run(400, ecg);
  const Eigen::MatrixXd sampled = ecg.potentials().values;
  CHECK((heart.electrode_potentials(fields, 1, 401) - sampled).norm() < 1e-8 * sampled.norm());

  const Eigen::MatrixXd target = 0.5 * sampled.rowwise().reverse();
  const auto cost = [&](const EikonalVariables& variables) {
    heart.vary(variables);
    return (heart.electrode_potentials(fields, 1, 401) - target).squaredNorm() / 2;
  };
  const EikonalVariables gradient = heart.gradient(fields, 1, sampled - target);
  const auto slope = [&](double step, const auto& move) {
    EikonalVariables up = base, down = base;
    move(up, step);
    move(down, -step);
    return (cost(up) - cost(down)) / (2 * step);
  };
  for (int k = 0; k < 2; ++k) {
    CHECK(slope(0.01, [k](auto& v, double by) { v.onsets[k] += by; }) ==
          Approx(gradient.onsets[k]).epsilon(0.01));
  }
  for (int k = 0; k < 3; ++k) {
    CHECK(slope(0.002, [k](auto& v, double by) { v.speed_factors[k] += by; }) ==
          Approx(gradient.speed_factors[k]).epsilon(0.01));
  }
  Vector direction(base.duration_changes.size());
  for (Index i = 0; i < direction.size(); ++i)
    direction[i] = std::sin(heart.space().points()[i].dot(Point(0.5, 1, -1)));
  CHECK(slope(1e-5, [&](auto& v, double by) { v.duration_changes += by * direction; }) ==
        Approx(detail::sum(world, gradient.duration_changes.dot(direction))).epsilon(1e-3));

  base.onsets.pop_back();
  CHECK_THROWS_WITH(heart.vary(base), says("the variables have 1 onsets"));
  CHECK_THROWS_WITH(heart.electrode_potentials(fields, 0.3, 9), says("multiple of 0.25 ms"));
}

TEMPLATE_TEST_CASE("reaction-eikonal cells fire at the eikonal times, and repolarise together",
                   "[eikonal][mpi]", RushLarsen, Bdf2Imex) {
  const Heart heart(jittered_slab({14, 2, 2}, 1), {}, World());
  Eikonal::Params lone = bar<Eikonal>();
  lone.tissue.fibres = Orientation{{1, 0.4, 0}};
  lone.tissue.regions = {
      {.zone = {.box = Box{{6.5, 0, 0}, {7.5, 2, 2}}}, .scale = {{"g_ks", 0.2}}}};
  Eikonal uncoupled(heart, lone);
  ReactionEikonal<Ttp06, TestType> coupled(heart,
                                           {lone.tissue, lone.propagation, {Ttp06::Type::epi}});
  uncoupled.advance_to(500);
  coupled.advance_to(500);
  const auto whole = [&](const Vector& field) { return coupled.space().gather(field); };
  CHECK(whole(coupled.activation_times() - uncoupled.activation_times()).cwiseAbs().maxCoeff() <
        0.4);
  const Vector alone = whole(uncoupled.repolarisation_times() - uncoupled.activation_times());
  const Vector together = whole(coupled.repolarisation_times() - coupled.activation_times());
  CHECK(alone[7] > alone[6] + 60);
  CHECK(together[7] == Approx(together[6]).margin(3));
  CHECK(together[7] > alone[6] + 3);
  CHECK(together[7] < alone[6] + 20);
}

TEMPLATE_TEST_CASE("a paced eikonal model adapts to its rate, and resumes from a checkpoint",
                   "[eikonal][mpi]", Eikonal, ReactionEikonal<Ttp06>) {
  const World world;
  const Heart heart(slab({6, 1, 1}, 1), {}, world);
  typename TestType::Params params = bar<TestType>();
  params.propagation.stimuli[0].period = 400;
  PseudoBidomain<Ttp06> reference(heart, {params.tissue, params.propagation, {Ttp06::Type::epi}});
  TestType model(heart, params), resumed(heart, params);
  model.advance_to(403.1);
  const SharedFolder folder(world);
  write_checkpoint(folder / "state.h5", model);
  Checkpoint(folder / "state.h5", world).restore(resumed);
  const auto mean_vm = [](auto& any, double time) {
    any.advance_to(time);
    return any.space().gather(any.vm()).mean();
  };
  CHECK(mean_vm(resumed, 406) == Approx(mean_vm(model, 406)).margin(1e-3));
  CHECK(mean_vm(model, 450) > 10);
  const auto recovery = [&](auto& any) {
    while (mean_vm(any, std::max(1000.0, any.time() + 1)) > -70) {
    }
    return any.time() - 800;
  };
  const double wanted = recovery(reference);
  CHECK(wanted < 290);  // the first beat recovers at 305 ms
  CHECK(recovery(model) == Approx(wanted).margin(5));
}

TEMPLATE_TEST_CASE("a scar takes its own share out of the ECG", "[eikonal]", Eikonal,
                   PseudoBidomain<Ttp06>) {
  // With so small an intracellular conductivity, a scar does not change the volume conductor. The
  // front is a double layer, whose potentials then add up over its height.
  typename TestType::Params params = bar<TestType>();
  params.tissue.intra = {0.002, 0.002, 0.002};
  const auto with_scar = [&](double from, double to) {
    params.tissue.regions = {scar({.box = Box{{0, from, 0}, {6, to, 2}}})};
    return leads_of<TestType>(params, 12).values;
  };
  const Eigen::MatrixXd healthy = leads_of<TestType>(params, 12).values;
  const Eigen::MatrixXd front = with_scar(0, 1), back = with_scar(1, 2);
  CHECK((front + back - healthy).norm() < 0.01 * healthy.norm());
  CHECK(healthy(5, 0) > 0);
  CHECK(front(5, 0) == Approx(healthy(5, 0) / 2).epsilon(0.03));
}

TEST_CASE("the three models give a bar the same ECG, in sign and amplitude", "[eikonal]") {
  // Diffusion alone carries the reference's wave. The front is mid-way from 4 to 7 ms.
  PseudoBidomain<Ttp06>::Params resolved = bar<PseudoBidomain<Ttp06>>();
  resolved.propagation.front = Front::diffusive;
  resolved.propagation.stimuli[0].amplitude = 100;
  resolved.propagation.stimuli[0].duration = 1;
  const auto height = [](const Signals& leads) { return leads.values.col(0).segment(4, 4).sum(); };
  const double wanted = height(leads_of<PseudoBidomain<Ttp06>>(resolved, 14));
  CHECK(wanted > 0);
  CHECK(height(leads_of<Eikonal>(bar<Eikonal>(), 14)) == Approx(wanted).epsilon(0.07));
  CHECK(height(leads_of<ReactionEikonal<Ttp06>>(bar<ReactionEikonal<Ttp06>>(), 14)) ==
        Approx(wanted).epsilon(0.07));
}

}  // namespace eikonal_models_test
