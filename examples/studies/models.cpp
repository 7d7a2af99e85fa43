// The paper's first table: its one-way models, and our two-way pseudo-bidomain, against the fully
// coupled bidomain (FCHT), all with the same tensors.
//
//   ./run studies && build/bin/study_models --small

#include <algorithm>

#include "study.hpp"

namespace {
using namespace studies;

/// The relative l2 error on the skin, averaged over the maps that are above 5% of the strongest.
double map_error(const Outcome& reference, const Outcome& other) {
  double strongest = 0;
  for (const Eigen::VectorXd& map : reference.maps) strongest = std::max(strongest, map.norm());
  double total = 0;
  int counted = 0;
  for (std::size_t i = 0; i < reference.maps.size(); ++i) {
    if (reference.maps[i].norm() < 0.05 * strongest) continue;
    total += (other.maps[i] - reference.maps[i]).norm() / reference.maps[i].norm();
    ++counted;
  }
  return total / counted;
}

double cost(const Outcome& outcome) {
  return outcome.seconds.total() - outcome.seconds.setup - outcome.seconds.output;
}

void compare_models(const Study& study) {
  const Mesh torso = study.small() ? study.torso(8, 40) : study.torso(3, 15);
  // An insulated heart does not feel the torso, and a uniform torso's conductivity then cancels.
  study.say("BT and PBT");
  const Outcome bt = study.simulate(Equations::bidomain, torso, {Coupling::one_way});
  const Outcome pbt = study.simulate(Equations::pseudo_bidomain, torso, {Coupling::one_way});

  Table table{{"torso S/m", "model", "map error", "rmse", "correlation", "cost", "heart's share",
               "torso's share", "transfer's share"}};
  std::vector<Curve> curves;
  for (const double conductivity :
       study.small() ? std::vector{0.002, 0.2} : std::vector{0.002, 0.06, 0.2}) {
    study.say("FCHT at " + fixed(conductivity, 3) + " S/m");
    const Junction junction{.conductivity = conductivity};
    const Outcome fcht = study.simulate(Equations::bidomain, torso, junction);
    const Outcome two_way = study.simulate(Equations::pseudo_bidomain, torso, junction);
    for (const auto& [name, outcome] :
         {std::pair("BT", &bt), {"PBT", &pbt}, {"two-way pseudo-bidomain", &two_way}}) {
      const Errors errors(fcht.leads, outcome->leads);
      const double total = cost(*outcome);
      const precordia::Timings& seconds = outcome->seconds;
      table.push_back({fixed(conductivity, 3), name, percent(map_error(fcht, *outcome)),
                       errors.mean, errors.correlation, percent(total / cost(fcht)),
                       percent(1 - (seconds.torso + seconds.transfer) / total),
                       percent(seconds.torso / total), percent(seconds.transfer / total)});
    }
    curves = {{"FCHT", fcht.leads},
              {"BT", bt.leads},
              {"PBT", pbt.leads},
              {"two-way pseudo-bidomain", two_way.leads}};
  }
  study.publish(table, "The models in a torso of 0.2 S/m", curves);
}

}  // namespace

int main(int argc, char** argv) { return studies::run_study(argc, argv, "models", compare_models); }
