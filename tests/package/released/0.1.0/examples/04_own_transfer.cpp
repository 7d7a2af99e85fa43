// A transfer of your own: each node of the torso's cavity takes the potential of the heart's
// nearest node. It is compared with the L2 transfer, for a Vm that rises along x.
//
// Run it with: build-examples/04_own_transfer heart.msh torso.msh electrodes.csv

#include <algorithm>
#include <cmath>
#include <iostream>
#include <precordia/precordia.hpp>
#include <vector>

using namespace precordia;

struct NearestNode {
  struct Params {};
  explicit NearestNode(const Params& /*params*/) {}

  static std::vector<Entry> weights(const Surface& heart, const Surface& cavity,
                                    const Communicator& /*comm*/) {
    std::vector<Entry> entries;
    for (Index row = 0; row < std::ssize(cavity.nodes); ++row) {
      const auto distance = [&](const Point& node) {
        return (node - cavity.nodes[row]).squaredNorm();
      };
      const auto nearest = std::ranges::min_element(heart.nodes, {}, distance);
      entries.push_back({row, static_cast<Index>(nearest - heart.nodes.begin()), 1.0});
    }
    return entries;
  }
};

template <InterfaceTransfer Transfer>
Vector potentials(const Heart& heart, const Mesh& torso,
                  const std::vector<NamedPoint>& electrodes) {
  StaggeredCoupler<Recorded, TwoWayTorso<>, Transfer> model(
      heart, torso, {.ep = {.tissue = {.fibres = Orientation{}}}});
  Vector vm(heart.mesh().nodes.size());
  for (Index i = 0; i < vm.size(); ++i) vm[i] = heart.mesh().nodes[i].x();
  model.ep().feed(0, vm);
  ElectrodeArray array = model.attach(electrodes, {0});
  return model.measure(array);
}

int main(int argc, char** argv) {
  const Environment env(argc, argv);
  if (argc != 4) {
    std::cerr << "usage: 04_own_transfer HEART TORSO ELECTRODES\n";
    return 2;
  }
  const Heart heart = read_heart(argv[1], {}, env.world());
  const Mesh torso = read_mesh(argv[2], env.world());
  const std::vector<NamedPoint> electrodes = read_electrodes(argv[3]);

  const Vector ours = potentials<NearestNode>(heart, torso, electrodes);
  const Vector l2 = potentials<L2>(heart, torso, electrodes);
  const double difference = (ours - l2).norm() / l2.norm();
  if (env.world().rank() == 0) std::cout << "the two differ by " << 100 * difference << "%\n";
  return difference < 0.1 ? 0 : 1;
}
