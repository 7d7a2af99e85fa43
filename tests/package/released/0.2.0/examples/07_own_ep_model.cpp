// An EP model of your own, and its 12-lead ECG. A wave takes the shortest path along the mesh's
// edges, from the sites that fire first in a human heart. An edge d takes the time
//
//   sqrt((d.f / v_f)^2 + (d.s / v_s)^2 + (d.n / v_n)^2)
//
// in the frame of fibre, sheet and normal. Each node then follows a fixed action potential. The
// model brings only this Vm: VmDriven adds the extracellular potential and the lead fields. Its
// speeds and durations are illustrations, chosen on the built-in heart.
//
// Run it with: mpirun -n 2 build-examples/07_own_ep_model heart.msh torso.msh electrodes.csv

#include <mpi.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <precordia/precordia.hpp>
#include <vector>

using namespace precordia;

class ShortestPath {
 public:
  struct Params {
    Velocity muscle{0.6, 0.4, 0.25};  // m/s
    Velocity endocardium{1, 1, 1};
    double endocardial_duration = 310;  // ms, of the action potential
    double epicardial_duration = 230;
  };

  ShortestPath(const Myocardium& myocardium, const Params& params)
      : activation_(activation_times(myocardium, params)), repolarisation_(activation_) {
    const std::vector<Location> locations = myocardium.locations();
    for (Index i = 0; i < repolarisation_.size(); ++i) {
      repolarisation_[i] += std::lerp(params.endocardial_duration, params.epicardial_duration,
                                      locations[i].transmural);
    }
  }

  [[nodiscard]] static Schedule schedule() { return {.step = 0.5}; }
  [[nodiscard]] double time() const { return time_; }
  void advance_to(double end) { time_ = end; }

  [[nodiscard]] Vector vm() const {
    const Eigen::ArrayXd upstroke = 1 + ((time_ - activation_.array()) / 2).tanh();
    const Eigen::ArrayXd plateau = 1 - ((time_ - repolarisation_.array()) / 35).tanh();
    return -85 + 110 * (upstroke / 2) * (plateau / 2);
  }

 private:
  struct Edge {
    Index from;
    Index to;
    double delay;  // ms
  };

  /// Those that end at one of this rank's unknowns. They may start at a ghost.
  static std::vector<Edge> edges_of(const Myocardium& myocardium, const Params& params) {
    const Space& space = myocardium.space();
    std::vector<Velocity> speeds(space.element_count(), params.muscle);
    for (const Index e : myocardium.elements_in({.transmural = Interval{0, 0.25}}))
      speeds[e] = params.endocardium;
    const auto points = space.points_with_ghosts();
    std::vector<Edge> edges;
    for (Index e = 0; e < space.element_count(); ++e) {
      const FibreFrame frame = myocardium.frame(e);
      for (const Index from : space.element(e)) {
        for (const Index to : space.element(e)) {
          if (to == from || to >= std::ssize(space.points())) continue;
          const Point d = points[to] - points[from];
          edges.push_back({from, to,
                           std::hypot(d.dot(frame.fibre) / speeds[e].fibre,
                                      d.dot(frame.sheet) / speeds[e].sheet,
                                      d.dot(frame.normal) / speeds[e].normal)});
        }
      }
    }
    return edges;
  }

  /// By the Bellman-Ford algorithm: edges are relaxed until no rank finds an earlier time.
  static Vector activation_times(const Myocardium& myocardium, const Params& params) {
    constexpr double never = 1e6;  // ms
    constexpr double onset = 10;   // ms of rest before the first site fires
    const Space& space = myocardium.space();
    Vector times = Vector::Constant(std::ssize(space.points()), never);
    const Stimulation stimulation(myocardium, early_sites(myocardium.heart()));
    for (const auto& [stimulus, unknowns] : stimulation.sites()) {
      for (const Index i : unknowns) times[i] = std::min(times[i], onset + stimulus.start);
    }
    const std::vector<Edge> edges = edges_of(myocardium, params);
    for (int improved = 1; improved != 0;) {
      Vector known = space.with_ghosts(times);
      for (const auto& [from, to, delay] : edges)
        known[to] = std::min(known[to], known[from] + delay);
      improved = known.head(times.size()) != times ? 1 : 0;
      times = known.head(times.size());
      MPI_Allreduce(MPI_IN_PLACE, &improved, 1, MPI_INT, MPI_MAX, space.communicator().handle());
    }
    return times;
  }

  Vector activation_;
  Vector repolarisation_;
  double time_ = 0;
};

int main(int argc, char** argv) {
  const Environment env(argc, argv);
  if (argc != 4) {
    std::cerr << "usage: 07_own_ep_model HEART TORSO ELECTRODES\n";
    return 2;
  }
  const Heart heart = read_heart(argv[1], {}, env.world());
  const Mesh torso = read_mesh(argv[2], env.world());

  StaggeredCoupler<VmDriven<ShortestPath>> model(heart, torso);
  EcgRecorder ecg(read_electrodes(argv[3]));
  model.run(480.0, ecg);

  if (env.world().rank() != 0) return 0;
  write_csv("ecg.csv", ecg.leads());
  write_svg("ecg.svg", ecg.leads());
  const Measurements found = measure(ecg.leads());
  std::cout << "QRS " << found.qrs_duration.value_or(0) << " ms, QT " << found.qt.value_or(0)
            << " ms\n";
  return 0;
}
