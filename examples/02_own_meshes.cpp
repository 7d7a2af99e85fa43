// The 12-lead ECG and body-surface maps of a beat, from your own meshes, into the working folder.
// The heart's surfaces, fibres, early sites and cell types all follow from its shape.
//
// Run it with: mpirun -n 2 build-examples/02_own_meshes heart.msh torso.msh electrodes.csv 500

#include <iostream>
#include <precordia/precordia.hpp>
#include <string>

int main(int argc, char** argv) {
  using namespace precordia;
  const Environment env(argc, argv);
  if (argc != 5) {
    std::cerr << "usage: 02_own_meshes HEART TORSO ELECTRODES END_MS\n";
    return 2;
  }
  try {
    const Heart heart = read_heart(argv[1], {}, env.world());
    const Mesh torso = read_mesh(argv[2], env.world());
    const std::vector<NamedPoint> electrodes = read_electrodes(argv[3]);

    using EP = PseudoBidomain<Ttp06, RushLarsen>;
    StaggeredCoupler<EP, TwoWayTorso<Amg>, L2> model(heart, torso);

    EcgRecorder ecg(electrodes);
    model.run(std::stod(argv[4]), ecg, BspmWriter("bspm.xdmf", 10, electrodes));
    if (env.world().rank() == 0) write_csv("ecg.csv", ecg.leads());
  } catch (const std::exception& error) {
    env.abort_if_alone(error.what());
    if (env.world().rank() == 0) std::cerr << error.what() << '\n';
    return 1;
  }
  return 0;
}
