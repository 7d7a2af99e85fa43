#include <random>

#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/cell/ttp06.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/ranks.hpp"

namespace cell_groups_test {
using namespace precordia;

/// A user's integrator, which reacts twice in a step and in two ways.
struct Strang {
  static constexpr std::string_view name = "strang";
  static constexpr int order = 1;
  static constexpr Mass mass = Mass::consistent;
  static constexpr std::size_t memory(std::size_t /*states*/) { return 1; }

  template <ExcitableTissue Tissue>
  static void step(Tissue& tissue, const Step& step) {
    const double dt = step.size;
    tissue.diffuse_implicitly(dt / 2);
    tissue.react([dt](auto& patch, const auto& terms_at) {
      using Model = typename std::remove_reference_t<decltype(patch)>::Model;
      const auto gate = Model::gates(patch.cell, terms_at(patch.cell.vm))[0];
      patch.cell.state[0] += dt * gate.rate * (gate.steady - patch.cell.state[0]);
      patch.memory[0] = Model::rates(patch.cell, terms_at(patch.cell.vm)).current;
    });
    tissue.diffuse_implicitly(dt / 2);
    tissue.react([dt](auto& patch, const auto& /*terms_at*/) {
      patch.cell.vm += dt * (patch.cell.stimulus - patch.memory[0]);
    });
  }
};

Zone between(double from, double to) { return {.box = Box{{from, -1, -1}, {to, 9, 9}}}; }

template <class Ionic>
typename Monodomain<Ionic>::Params rod() {
  return {.tissue = {.fibres = Orientation{}},
          .propagation = {.velocity = std::nullopt, .stimuli = {{.zone = between(0, 1.5)}}}};
}

TEMPLATE_TEST_CASE("cutting one ionic model into groups changes nothing", "[tissue][mpi]",
                   RushLarsen, Bdf2Imex, Strang) {
  using Model = Monodomain<MitchellSchaeffer, TestType>;
  const Heart heart(slab({8, 0.5, 0.5}, 0.25), {}, World());
  auto params = rod<MitchellSchaeffer>();
  params.propagation.exact = GENERATE(false, true);
  params.tissue.regions = {{.zone = between(3, 6), .scale = {{"tau_in", 0.8}}}};
  Model whole(heart, params);
  std::mt19937 random(11);
  for (int r = 0; r < 4; ++r) {
    const double from = std::uniform_real_distribution(0.0, 7.0)(random);
    params.tissue.regions.push_back(
        {.zone = between(from, from + 1.3), .cell = CellModel::of<MitchellSchaeffer, TestType>()});
  }
  Model cut(heart, params);
  whole.advance_to(30);
  cut.advance_to(30);
  REQUIRE(whole.activation_times().minCoeff() > 0);
  CHECK(cut.state_names() == whole.state_names());
  CHECK((cut.state() - whole.state()).cwiseAbs().maxCoeff() < 1e-9);
}

TEST_CASE("a region's cell starts from its own state, and is pre-paced as it needs",
          "[tissue][mpi]") {
  const Heart heart(slab({4, 0.5, 0.5}, 0.25), {}, World());
  auto params = rod<MitchellSchaeffer>();
  params.propagation.prepace = Prepacing{1, 400};
  params.tissue.regions = {
      {.zone = between(2, 4), .cell = CellModel::of<Ttp06>({Ttp06::Type::endo})}};
  const Monodomain<MitchellSchaeffer> mixed(heart, params);
  params.tissue.regions.clear();
  const Monodomain<MitchellSchaeffer> left(heart, params);
  const Monodomain<Ttp06> right(heart, {params.tissue, params.propagation, {Ttp06::Type::endo}});

  const std::vector<std::string> names = mixed.state_names();
  const Eigen::MatrixXd state = mixed.state();
  const auto check = [&](const auto& alone, bool in_region) {
    const std::vector<std::string> own_names = alone.state_names();
    const Eigen::MatrixXd own = alone.state();
    for (Index i = 0; i < state.cols(); ++i) {
      if ((mixed.space().points()[i].x() >= 2) != in_region) continue;
      Vector wanted = Vector::Zero(state.rows());
      for (Index k = 0; k < own.rows(); ++k)
        wanted[std::ranges::find(names, own_names[k]) - names.begin()] = own(k, i);
      REQUIRE(state.col(i) == wanted);
    }
  };
  check(left, false);
  check(right, true);
}

TEST_CASE("ranks that share out pre-pacing get the cells that they would pace alone",
          "[tissue][mpi]") {
  const World world;
  const auto kinetics = detail::make_kinetics<MitchellSchaeffer, RushLarsen>({});
  const Propagation settings{.prepace = Prepacing{1, 400}};
  // Some cells are alike within a rank, and some across ranks. The second rank has none.
  const detail::CellTable start = kinetics.cell_at({});
  detail::CellTable alone = start.replicate(1, world.rank() == 1 ? 0 : 40);
  std::mt19937 random(world.rank());
  for (Index cell = 0; cell < alone.cols(); ++cell)
    alone(*kinetics.row_of("tau_close"), cell) *= 0.5 + static_cast<double>(random() % 30) / 60;
  detail::CellTable shared = alone;
  detail::prepace(shared, kinetics, settings, world);
  detail::prepace(alone, kinetics, settings);
  CHECK(shared == alone);
  for (Index cell = 0; cell < shared.cols(); ++cell) CHECK(shared(1, cell) != start(1, 0));
}

TEST_CASE("parameters go to the models that have them, and mistakes are named", "[tissue][mpi]") {
  const World world;
  const Heart heart(slab({4, 0.5, 0.5}, 0.25), {}, world);
  auto params = rod<Ttp06>();
  params.cell.type = Ttp06::Type::epi;
  const Region simple{.zone = between(2, 4), .cell = CellModel::of<MitchellSchaeffer>()};
  const auto with = [&](const std::vector<Region>& regions) {
    params.tissue.regions = regions;
    return Monodomain<Ttp06>(heart, params);
  };
  with({{.scale = {{"g_kr", 0.5}}}, simple, simple});
  if (world.rank() == 0) {
    CHECK_THAT(*world.warnings,
               says("region 1: g_kr has no effect on its mitchell-schaeffer cells") &&
                   says("region 2: its cell has no effect"));
  }
  CHECK_THROWS_WITH(with({simple, {.zone = between(3, 4), .set = {{"g_kr", 0}}}}),
                    says("region 2: mitchell-schaeffer has no parameter \"g_kr\""));
  CHECK_THROWS_WITH(with({{.cell = CellModel::of<MitchellSchaeffer, Bdf2Imex>()}}),
                    says("region 1: its cell has the integrator bdf2"));
  CHECK_THROWS_WITH(
      with({simple, {.zone = between(3.9, 4), .set = {{"tau_out", 1e-6}}}}).advance_to(1),
      says("the state of mitchell-schaeffer is not finite") && says("(4, "));
}

}  // namespace cell_groups_test
