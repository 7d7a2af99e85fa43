// A wave crosses a block of muscle in a box of salt water, and two electrodes watch it.
//
//   chi Cm (dV/dt + I_ion) = div(Dm grad V)            in the muscle
//   div((Di + De) grad u) = -div(Di grad V)            in the muscle, joined to
//   div(sigma grad u) = 0                              in the water
//
// Run it with: ./run examples && build-examples/01_first_ecg

#include <iostream>
#include <precordia/precordia.hpp>

int main(int argc, char** argv) {
  using namespace precordia;
  const Environment env(argc, argv);

  // The water is a coarser mesh, with a hole where the muscle lies.
  const Point size(12, 2, 2);
  const Heart heart(slab(size, 0.25), {}, env.world());
  Mesh water = slab(size + Point(8, 8, 8), 2);
  for (Point& node : water.nodes) node -= Point(4, 4, 4);
  water.tetrahedron_tags.clear();
  std::erase_if(water.tetrahedra, [&](const Tetrahedron& t) {
    const Point centre =
        (water.nodes[t[0]] + water.nodes[t[1]] + water.nodes[t[2]] + water.nodes[t[3]]) / 4;
    return centre.minCoeff() > 0 && (size - centre).minCoeff() > 0;
  });

  using EP = PseudoBidomain<Ttp06, RushLarsen>;
  const EP::Params muscle{
      .tissue = {.fibres = Orientation{{1, 0, 0}}},
      .propagation = {.velocity = std::nullopt,
                      .stimuli = {{.zone = {.box = Box{{0, 0, 0}, {1, 2, 2}}}}}},
      .cell = {Ttp06::Type::epi}};
  StaggeredCoupler<EP, TwoWayTorso<Amg>, L2> model(heart, water, {.ep = muscle, .torso_step = 2});

  EcgRecorder ecg({{"ahead", {16, 1, 1}}, {"behind", {-4, 1, 1}}});
  model.run(30.0, ecg);

  // A wave that travels towards an electrode makes it positive.
  const Signals potentials = ecg.potentials();
  for (int i = 0; i < potentials.values.rows() && env.world().rank() == 0; ++i) {
    std::cout << potentials.times[i] << " ms: " << potentials.values(i, 0) - potentials.values(i, 1)
              << " mV\n";
  }
  return 0;
}
