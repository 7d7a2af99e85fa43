// A host simulator that owns MPI, the meshes and the time loop, and wants only the potentials of
// its own Vm: here a front that crosses a cube of muscle, in a cube of salt water, at 0.5 m/s.
//
// Run it with: mpirun -n 2 build-examples/05_host_simulator

#include <mpi.h>

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <iostream>
#include <precordia/precordia.hpp>
#include <vector>

namespace host {

/// A cube of n cells a side about the origin, without the cells that lie within `hole` of it.
struct Grid {
  Grid(int n, double cell, double hole) : nodes((n + 1) * (n + 1) * (n + 1), 3) {
    std::vector<int> corners;
    std::array path{1, n + 1, (n + 1) * (n + 1)};
    for (int i = 0; i < nodes.rows(); ++i) {
      const Eigen::Array3i at(i % (n + 1), i / (n + 1) % (n + 1), i / (n + 1) / (n + 1));
      const Eigen::Array3d position = (at.cast<double>() - n / 2.0) * cell;
      nodes.row(i) = position;
      if (at.maxCoeff() == n || (position + cell / 2).abs().maxCoeff() < hole) continue;
      do {
        corners.insert(corners.end(),
                       {i, i + path[0], i + path[0] + path[1], i + path[0] + path[1] + path[2]});
      } while (std::next_permutation(path.begin(), path.end()));
    }
    tetrahedra =
        Eigen::Map<Eigen::MatrixXi>(corners.data(), 4, std::ssize(corners) / 4).transpose();
  }

  Eigen::MatrixXd nodes;
  Eigen::MatrixXi tetrahedra;
};

}  // namespace host

int main(int argc, char** argv) {
  using namespace precordia;
  MPI_Init(&argc, &argv);
  double highest = 0;
  {
    const Environment env;  // leaves MPI to the host
    const Communicator comm(MPI_COMM_WORLD);
    const host::Grid muscle(16, 0.5, 0);
    const host::Grid water(12, 2, 4);

    const Heart heart(mesh_from(muscle.nodes, muscle.tetrahedra), {}, comm);
    const Recorded::Params tissue{.tissue = {.fibres = Orientation{{1, 0, 0}}}};
    StaggeredCoupler<Recorded> model(heart, mesh_from(water.nodes, water.tetrahedra), {tissue});
    ElectrodeArray array = model.attach({{"ahead", {12, 0, 0}}, {"behind", {-12, 0, 0}}}, {1});

    for (int time = 0; time <= 24; time += 2) {
      const Eigen::ArrayXd behind_front = 0.5 * time - 6 - muscle.nodes.col(0).array();
      model.ep().feed(time, -30 + 55 * (2 * behind_front).tanh());
      const double potential = model.measure(array)[0];
      if (comm.rank() == 0) std::cout << time << " ms: " << potential << " mV\n";
      highest = std::max(highest, potential);
    }
  }
  MPI_Finalize();
  return highest > 0.1 ? 0 : 1;  // a wave that travels towards an electrode makes it positive
}
