#include <nlohmann/json.hpp>

#include "precordia/cases.hpp"
#include "precordia/io/field/detail/hdf5_file.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/mesh/length_unit.hpp"
#include "support/box_torso.hpp"
#include "support/catch.hpp"
#include "support/ranks.hpp"
#include "support/shared_folder.hpp"

namespace case_test {
using namespace precordia;

Case bar_in_a_box() {
  Case study;
  study.set_heart(slab({6, 2, 2}, 0.5))
      .set_torso(box_torso({6, 2, 2}))
      .set_electrodes(box_electrodes());
  study.set("heart.cell", "ttp06-epi")
      .set("heart.fibres", {1, 0, 0})
      .set("heart.velocity", "physical");
  study.set("heart.conductivity.intra", Point(0.3, 0.3, 0.3)).set("time.end", 16);
  study.add("stimulus", {{"box", {{0, 0, 0}, {1.5, 2, 2}}}, {"name", "a \"quoted\"\\ name"}});
  return study;
}

TEST_CASE("a case that is built in C++ gives the values that its files hold", "[cases][mpi]") {
  const World world;
  const SharedFolder folder(world);
  Case study = bar_in_a_box();
  study.set("output.maps", 4).set("output.lead_fields", true);
  const CaseResults kept = run_case(study, world);
  const CaseResults written = run_case(study, world, {.folder = folder / "out"});
  CHECK(kept.completed);
  CHECK(kept.warnings.empty());
  CHECK(kept.ecg.values(3, 0) > 1);  // the wave travels towards the left arm
  const Signals table = read_signals(folder / "out/ecg.csv");
  REQUIRE(table.times == kept.ecg.times);
  CHECK((table.values - kept.ecg.values).norm() < 1e-7 * table.values.norm());
  CHECK(written.summary ==
        (world.rank() == 0 ? contents(folder / "out/run.json") : written.summary));
  REQUIRE(kept.maps.times == std::vector<double>{0, 4, 8, 12, 16});
  CHECK((kept.maps.values - written.maps.values).norm() < 1e-5 * written.maps.values.norm());

  const Vector times = kept.space->gather(kept.activation_times);
  CHECK(times.minCoeff() > 0);
  CHECK(times.maxCoeff() == nlohmann::json::parse(kept.summary)["activation"]["last_ms"]);
  const double right_arm = detail::sum(world, kept.lead_fields.col(0).dot(kept.vm));
  CHECK(right_arm == Approx(kept.potentials.values(16, 0)).margin(1e-6));
}

TEST_CASE("every simulated model takes a region's velocity, and reports it", "[cases][mpi]") {
  const World world;
  const std::string model = GENERATE("pseudo-bidomain", "eikonal", "reaction-eikonal");
  Case study = bar_in_a_box();
  study.set("heart.model", model).set("heart.velocity", {0.5, 0.4, 0.3}).set("time.end", 20);
  study.add("region", {{"box", {{3, 0, 0}, {6, 2, 2}}}, {"velocity", {0.25, 0.2, 0.1}}});
  const CaseResults results = run_case(study, world);
  CHECK(results.warnings.empty());
  const Vector times = results.space->gather(results.activation_times);
  CHECK(times[11] - times[7] == Approx(2 / 0.25).epsilon(0.02));  // at x = 5.5 and 3.5
  const auto summary = nlohmann::json::parse(results.summary);
  CHECK(summary["speeds"]["sheet"]["reached"].get<double>() == Approx(0.4));
  CHECK(summary["region_speeds"]["1"]["normal"]["reached"].get<double>() == Approx(0.1));
  study.set("heart.front", "diffusive").set("time.end", 1);
  CHECK_THAT(
      run_case(study, world).warnings.at(0),
      says(model == "pseudo-bidomain" ? "speeds are uncertain" : "heart.front has no effect"));
}

TEST_CASE("a case's mistakes and warnings reach every rank", "[cases][mpi]") {
  const World world;
  CHECK_THROWS_WITH(check_case(bar_in_a_box().set("heart.chy", 1), world),
                    says("Case::set: unknown key heart.chy. Did you mean heart.chi?"));
  CHECK_THROWS_WITH(check_case(bar_in_a_box().add("region", {{"cell", "tpp06"}}), world),
                    says("Case::add: region.1.cell is \"tpp06\". Did you mean \"ttp06\"?"));
  CHECK_THROWS_WITH(check_case(bar_in_a_box().add("time", {{"end", 1}}), world),
                    says("time is not a list"));
  CHECK_THROWS_WITH(check_case(bar_in_a_box().set("time.end", std::nan("")), world),
                    says("time.end is nan"));
  CHECK_THROWS_WITH(check_case(bar_in_a_box().set("heart.unit", "m"), world),
                    says("too large for a heart"));
  CHECK_THROWS_WITH(check_case(bar_in_a_box().set_electrodes({{"A"}, {"a"}}), world),
                    says("more than once"));
  CHECK_THROWS_WITH(run_case(bar_in_a_box(), world, {.existing = ExistingResults::resume}),
                    says("no output folder"));

  const CaseResults results = run_case(bar_in_a_box()
                                           .set("output.checkpoint", 2)
                                           .set("heart.fast_layer", true)
                                           .set("heart.mesh", "a.msh"),
                                       world);
  const std::string all = detail::listed(results.warnings);
  CHECK(results.warnings.size() == 3);
  CHECK_THAT(all, says("output.checkpoint has no effect without an output folder") &&
                      says("heart.fast_layer has no effect") && says("heart.mesh has no effect"));
  if (world.rank() == 0) CHECK_THAT(*world.warnings, says(results.warnings.back()));
}

TEST_CASE("a mesh that is already in mm is not converted twice", "[cases]") {
  const Mesh converted = in_millimetres(slab({0.6, 0.2, 0.2}, 0.05), LengthUnit::centimetre);
  CHECK(check_case(bar_in_a_box().set_heart(converted).set("heart.unit", "cm"), World())
            .warnings.empty());
}

TEST_CASE("one rank can stop a run, or fail in its callback", "[cases][mpi]") {
  const World world;
  const SharedFolder folder(world);
  const bool last_rank = world.rank() == world.size() - 1;
  double now = 0;
  RunOptions options{.folder = folder / "out",
                     .on_progress = [&now](double time, double /*end*/) { now = time; },
                     .should_stop = [&] { return last_rank && now >= 5; }};
  const CaseResults stopped = run_case(bar_in_a_box(), world, options);
  CHECK_FALSE(stopped.completed);
  CHECK(stopped.time == Approx(5));
  CHECK_THROWS_WITH(run_case(bar_in_a_box(), world, options), says("already holds"));

  options = {.folder = folder / "out",
             .existing = ExistingResults::resume,
             .on_start = [&](const CaseReview& /*review*/, double time) {
               if (last_rank) throw std::runtime_error(detail::text("mine, at ", time));
             }};
  CHECK_THROWS_WITH(run_case(bar_in_a_box(), world, options), says("mine, at 5"));
  options.on_start = nullptr;
  const Signals resumed = run_case(bar_in_a_box(), world, options).ecg;
  const Signals whole = run_case(bar_in_a_box(), world).ecg;
  REQUIRE(resumed.times == whole.times);
  CHECK((resumed.values - whole.values).norm() < 1e-6 * whole.values.norm());
}

/// From the crossing of 0 mV to 90% of the way back, of one cell in scalar double precision.
double single_cell_apd(const std::string& cell, const std::string& integrator) {
  const Signals trace = simulate_named_cell(cell, integrator, {.step = 0.05});
  const Vector vm = trace.values.col(0);
  const double level = 0.9 * vm[0] + 0.1 * vm.maxCoeff();
  const auto up = std::find_if(vm.begin(), vm.end(), [](double v) { return v >= 0; });
  return 0.05 * static_cast<double>(
                    std::find_if(up, vm.end(), [level](double v) { return v <= level; }) - up);
}

TEST_CASE("regions with different cell models keep their own APDs across a resume",
          "[cases][mpi]") {
  const World world;
  const SharedFolder folder(world);
  const std::string integrator = GENERATE("rush-larsen", "bdf2");
  // Each third of the rod gets its model's own pulse, and its middle is far from the others.
  const std::array<std::string, 3> cells{"ttp06-epi", "bueno-orovio-endo", "ttp06-m"};
  const std::array<double, 3> pulses{52, 0.5 * 85.7, 52};
  Case study(
      "[heart]\nbox = [72, 0.5, 0.5]\nspacing = 0.5\nmodel = 'monodomain'\nvelocity = 'physical'\n"
      "conductivity.intra = [0.06, 0.06, 0.06]\n[output]\nheart = 0\ncheckpoint = 150\n");
  study.set("heart.cell", cells[0]).set("time.integrator", integrator);
  for (int third = 0; third < 3; ++third) {
    const CaseValue box{{24 * third, 0, 0}, {24 * third + (third < 2 ? 23.9 : 24), 1, 1}};
    study.add("stimulus",
              {{"box", box}, {"start", 10}, {"duration", 1}, {"amplitude", pulses[third]}});
    if (third > 0) study.add("region", {{"box", box}, {"cell", cells[third]}});
  }
  const auto durations = [](const CaseResults& results) {
    return results.space->gather(results.repolarisation_times - results.activation_times);
  };
  const Vector whole = durations(run_case(study, world));
  for (int third = 0; third < 3; ++third) {
    CAPTURE(cells[third]);
    CHECK(whole[24 + 48 * third] == Approx(single_cell_apd(cells[third], integrator)).margin(0.6));
  }
  CHECK(whole[24] - whole[72] > 10);
  CHECK(whole[120] - whole[24] > 50);

  // One rank starts, all go on in the middle of the plateau, and one rank ends.
  const auto alone = [&](double end, ExistingResults existing) {
    Vector found;
    folder.change([&] {
      const Communicator self(MPI_COMM_SELF);
      found =
          durations(run_case(Case(study).set("time.end", end), self, {folder / "out", existing}));
    });
    return found;
  };
  alone(150, ExistingResults::refuse);
  run_case(Case(study).set("time.end", 300), world, {folder / "out", ExistingResults::resume});
  const Vector resumed = alone(500, ExistingResults::resume);
  if (world.rank() == 0) CHECK((resumed - whole).cwiseAbs().maxCoeff() < 0.02);

  const detail::Hdf5File file(folder / "out/checkpoint.h5", detail::Hdf5File::Mode::read, world);
  CHECK(file.read<double>("state/ttp06.k_i")(0, 24) == Approx(137).margin(1));
  CHECK(file.read<double>("state/ttp06.k_i")(0, 72) == 0);
  CHECK(file.read<double>("state/bueno-orovio.v")(0, 72) > 0.5);
  CHECK_THROWS_WITH(run_case(study.set("region.2.cell", "ttp06"), world,
                             {folder / "out", ExistingResults::resume}),
                    says("cell was \"ttp06-m\" and is now \"ttp06\""));
}

}  // namespace case_test
