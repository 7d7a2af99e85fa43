#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/cell/ttp06.hpp"
#include "precordia/heart/bidomain.hpp"
#include "precordia/heart/pseudo_bidomain.hpp"
#include "precordia/heart/recorded.hpp"
#include "precordia/observers/ecg_recorder.hpp"
#include "precordia/torso/one_way.hpp"
#include "support/box_torso.hpp"
#include "support/catch.hpp"
#include "support/ranks.hpp"

// A program that composes the policies itself gets the warnings that a case does.

namespace warnings_test {
using namespace precordia;
using EP = PseudoBidomain<MitchellSchaeffer>;

struct Setup {
  World world;
  Mesh heart = slab({6, 2, 2}, 0.5);
  Mesh torso = box_torso({6, 2, 2});
  std::vector<NamedPoint> electrodes = box_electrodes();
  EP::Params ep{.tissue = {.fibres = Orientation{}, .intra = {0.3, 0.3, 0.3}},
                .propagation = {.velocity = std::nullopt,
                                .stimuli = {{.zone = {.box = Box{{0, 0, 0}, {1.5, 2, 2}}}}}}};
  TorsoParams torso_params;
  double end = 25;

  template <class Model = EP, class Torso = TwoWayTorso<>>
  std::string warnings() {
    StaggeredCoupler<Model, Torso> model(Heart(heart, {}, world), torso, {ep, torso_params});
    EcgRecorder ecg(electrodes);
    model.run(end / 2, ecg);
    model.run(end, ecg);
    return std::exchange(*world.warnings, "");
  }
};

std::size_t lines(const std::string& text) { return std::ranges::count(text, '\n'); }

TEST_CASE_METHOD(Setup, "each doubtful setting gives one warning, and a sound run none",
                 "[checks]") {
  end = 50;
  REQUIRE(warnings().empty());
  const auto check = [this](const std::string& wanted, const std::function<void(Setup&)>& change) {
    Setup changed = *this;
    change(changed);
    const std::string given = changed.warnings();
    CHECK_THAT(given, says(wanted));
    CHECK(lines(given) == 1);
  };
  check("lacks V6", [](Setup& s) { s.electrodes.pop_back(); });
  check("The wave was still travelling", [](Setup& s) { s.end = 4; });
  check("No stimulus captured", [](Setup& s) { s.ep.propagation.stimuli[0].amplitude = 0.1; });
  check("stimulus 2 starts at 70 ms",
        [](Setup& s) { s.ep.propagation.stimuli.push_back({.start = 70}); });
  check("heart.conduction has no effect",
        [](Setup& s) { s.ep.propagation.conduction = Conduction::lbbb; });
  check("heart.period has no effect", [](Setup& s) { s.ep.propagation.period = 500; });
  check("heart.fast_layer has no effect",
        [](Setup& s) { s.ep.propagation.fast_layer = FastLayer{.velocity = 3}; });
  check("region 1 changes nothing", [](Setup& s) { s.ep.tissue.regions.emplace_back(); });
  check("solver.tolerance is 0.05", [](Setup& s) { s.torso_params.solver.tolerance = 0.05; });
  CHECK_THAT((warnings<EP, OneWayTorso<>>()), says("one-way coupling insulates the heart"));
}

TEST_CASE_METHOD(Setup,
                 "tuning for a bidomain, and a given potential in a two-way "
                 "torso, are warned of",
                 "[checks]") {
  ep.propagation.velocity = Velocity{0.4, 0.4, 0.4};
  end = 1;
  CHECK_THAT(warnings<Bidomain<MitchellSchaeffer>>(), says("scales the bidomain's conductivities"));
  const Recorded::Params given{.quantity = Recorded::Quantity::extracellular_potential,
                               .tissue = {.regions = {scar({})}}};
  const StaggeredCoupler<Recorded> model(Heart(heart, {}, world), torso, {given});
  CHECK_THAT(*world.warnings, says("\"two-way\" has no effect") && says("region 1 has no effect"));
}

TEST_CASE_METHOD(Setup, "a mesh in another unit is warned of, until it is converted", "[checks]") {
  const auto scaled = [](Mesh mesh, double factor) {
    for (Point& node : mesh.nodes) node *= factor;
    mesh.source_unit.reset();
    return mesh;
  };
  const auto of_heart = [this](const Mesh& mesh) {
    const Heart made(mesh, {}, world);
    return std::exchange(*world.warnings, "");
  };
  CHECK_THAT(of_heart(scaled(heart, 1000)), says("6630 mm across, which is too large for a heart"));
  CHECK_THAT(of_heart(scaled(heart, 0.01)),
             says("too small for a heart") && says("in_millimetres"));
  CHECK(of_heart(in_millimetres(scaled(heart, 0.01), LengthUnit::millimetre)).empty());
  const Mesh converted = in_millimetres(scaled(heart, 1000), LengthUnit::micrometre);
  CHECK(of_heart(converted).empty());
  CHECK((converted.nodes.back() - Point(6, 2, 2)).norm() < 1e-12);
  const TwoWayTorso<> made(scaled(torso, 0.1), {}, world);
  CHECK_THAT(*world.warnings, says("the box: is 1.99 mm across, which is too small for a torso"));
}

}  // namespace warnings_test
