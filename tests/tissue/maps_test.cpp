#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/heart/eikonal.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/mesh/slab.hpp"
#include "support/catch.hpp"
#include "support/ranks.hpp"

namespace maps_test {
using namespace precordia;

/// Two points 30 mm apart give a logistic logarithm, whose width is width² / 30.
FactorMap from_to(double first, double last) {
  return {{{{0, 0, 0}, first}, {{30, 0, 0}, last}}, 4};
}

template <class EP>
std::pair<Vector, Vector> times_along_a_bar(Propagation propagation) {
  propagation.fast_layer.reset();
  propagation.stimuli = {{.zone = {.box = Box{{0, 0, 0}, {1, 1, 1}}}}};
  const Heart bar(slab({30, 1, 1}, Point::Constant(1)), {}, World());
  typename EP::Params params{{.fibres = Orientation{}}, propagation};
  if constexpr (std::same_as<EP, Eikonal>) params.cell = CellModel::of<MitchellSchaeffer>();
  EP model(bar, params);
  model.advance_to(700);
  // Elements of unequal speed tilt the front, so each section counts by its earliest node.
  Vector activation = Vector::Constant(31, 1e9), duration(31);
  const Vector fired = model.space().gather(model.activation_times());
  const Vector recovered = model.space().gather(model.repolarisation_times());
  for (Index node = 0; node < fired.size(); ++node) {
    const auto x = std::lround(bar.mesh().nodes[node].x());
    activation[x] = std::min(activation[x], fired[node]);
    duration[x] = recovered[node] - fired[node];
  }
  return {activation, duration};
}

TEST_CASE("a speed map multiplies the speeds, in the eikonal model and the monodomain",
          "[tissue][mpi]") {
  const Propagation mapped{.velocity = Velocity{0.6, 0.4, 0.2}, .speed_map = from_to(0.5, 1.5)};
  const auto speed = [](const Vector& times, Index from) {
    return 7 / (times[from + 7] - times[from]);
  };
  const Vector eikonal = times_along_a_bar<Eikonal>(mapped).first;
  using Diffusing = Monodomain<MitchellSchaeffer>;
  const Vector diffusing = times_along_a_bar<Diffusing>(mapped).first;
  for (const auto& [from, factor] : {std::pair{4, 0.5}, {21, 1.5}}) {
    CHECK(speed(eikonal, from) == Approx(0.6 * factor).epsilon(0.005));
    const Eigen::Array3d speeds = factor * mapped.velocity->array();
    const Propagation uniform{.velocity = Velocity{speeds[0], speeds[1], speeds[2]}};
    CHECK(speed(diffusing, from) ==
          Approx(speed(times_along_a_bar<Diffusing>(uniform).first, from)).epsilon(0.01));
  }
}

TEST_CASE("a parameter map gives each cell its scale and its power of the factor",
          "[tissue][mpi]") {
  // This cell's duration is nearly in proportion to tau_close.
  const Vector usual = times_along_a_bar<Eikonal>({}).second;
  const Vector mapped =
      times_along_a_bar<Eikonal>(
          {.parameter_map =
               ParameterMap{from_to(4, 0.25), {{"tau_close", -0.5}}, {{"tau_close", 0.8}}}})
          .second;
  CHECK(mapped[2] / usual[2] == Approx(0.4).epsilon(0.15));
  CHECK(mapped[15] / usual[15] == Approx(0.8).epsilon(0.03));
  CHECK(mapped[28] / usual[28] == Approx(1.6).epsilon(0.05));
  CHECK_THROWS_WITH(
      times_along_a_bar<Eikonal>({.parameter_map = ParameterMap{from_to(1, 2), {{"g_ks", 1}}}}),
      says("has no parameter \"g_ks\""));
}

}  // namespace maps_test
