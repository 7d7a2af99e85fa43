// The paper's second table: one EP solution on a ladder of torso meshes, against the finest.
//
//   ./run studies && build/bin/study_resolution --small

#include <array>
#include <map>

#include "study.hpp"

namespace {
using namespace studies;

void compare_torsos(const Study& study) {
  using Ladder = std::vector<std::array<double, 2>>;  // the sizes on the cavity and on the skin
  const Ladder ladder = study.small() ? Ladder{{4, 20}, {8, 40}}
                                      : Ladder{{1, 5}, {1.5, 10}, {2, 15}, {2.5, 20}, {5, 20}};
  Table table{{"cavity mm", "skin mm", "unknowns", "coupling", "transfer", "rmse", "V1", "V2",
               "correlation"}};
  std::map<Coupling, Signals> finest;
  std::vector<Curve> curves;
  for (const auto& [cavity, skin] : ladder) {
    const std::string sizes = fixed(cavity, 1) + " and " + fixed(skin, 0) + " mm";
    study.say("A torso of " + sizes);
    const Mesh torso = study.torso(cavity, skin);
    for (const Coupling coupling : {Coupling::one_way, Coupling::two_way}) {
      for (const Transfer transfer : {Transfer::l2, Transfer::barycentric}) {
        const Outcome outcome = study.replay(torso, {coupling, transfer});
        const Errors errors(finest.try_emplace(coupling, outcome.leads).first->second,
                            outcome.leads);
        table.push_back({fixed(cavity, 1), fixed(skin, 0), std::to_string(outcome.torso_unknowns),
                         coupling == Coupling::one_way ? "one-way" : "two-way",
                         transfer == Transfer::l2 ? "L2" : "barycentric", errors.mean, errors.v1,
                         errors.v2, errors.correlation});
        if (coupling == Coupling::two_way && transfer == Transfer::l2)
          curves.push_back({sizes, outcome.leads});
      }
    }
  }
  study.publish(table, "Torsos by their sizes on cavity and skin, two-way with the L2 transfer",
                curves);
}

}  // namespace

int main(int argc, char** argv) {
  return studies::run_study(argc, argv, "resolution", compare_torsos);
}
