#pragma once

// What the three studies share: their command line, the anatomy, and running a model on it.

#include <Eigen/Core>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "precordia/core/signals.hpp"
#include "precordia/core/timings.hpp"
#include "precordia/mesh/mesh.hpp"

namespace studies {

using precordia::Mesh, precordia::Motion, precordia::Point, precordia::Signals;

enum class Equations { pseudo_bidomain, bidomain };
enum class Coupling { one_way, two_way };
enum class Transfer { barycentric, l2 };

/// How a uniform torso is joined to the heart.
struct Junction {
  Coupling coupling = Coupling::two_way;
  Transfer transfer = Transfer::l2;
  double conductivity = 0.2;  ///< S/m
};

struct Outcome {
  Signals leads;
  std::vector<Eigen::VectorXd> maps;  ///< on the skin, each with zero mean; only from `simulate`
  precordia::Timings seconds;
  int torso_unknowns = 0;
};

/// A table's rows, the first of which is its header.
using Table = std::vector<std::vector<std::string>>;

struct Curve {
  std::string name;
  Signals leads;
};

/// One anatomy, as the command line names it. All functions are collective.
class Study {
 public:
  struct State;
  explicit Study(std::shared_ptr<State> state) : state_(std::move(state)) {}

  /// Whether coarse meshes and few cases were asked for.
  [[nodiscard]] bool small() const;
  [[nodiscard]] const std::vector<precordia::NamedPoint>& electrodes() const;

  /// A torso meshed around the heart after a motion. Sizes are in mm.
  [[nodiscard]] Mesh torso(double cavity, double skin, const Motion& motion = {}) const;

  /// A torso deformed to follow the heart.
  [[nodiscard]] Mesh following(const Mesh& torso, const Motion& motion) const;

  /// A QRS by the paper's time scheme, with the torso solved for every ms. The tensors are not
  /// tuned, so they are the same for both equations.
  [[nodiscard]] Outcome simulate(Equations equations, const Mesh& torso,
                                 const Junction& junction) const;

  /// The ECG of one QRS, which is computed the first time, in any torso and position.
  [[nodiscard]] Outcome replay(const Mesh& torso, const Junction& junction,
                               const Motion& motion = {}) const;

  void say(const std::string& line) const;

  /// Prints the table, and writes table.csv and figure.svg.
  void publish(const Table& table, const std::string& title,
               const std::vector<Curve>& curves) const;

 private:
  std::shared_ptr<State> state_;
};

/// Reads the command line and does the work. Returns the program's exit status.
int run_study(int argc, char** argv, const std::string& name,
              const std::function<void(const Study&)>& work);

/// The mean rmse, that of V1 and V2, and the mean correlation, as cells of a table.
struct Errors {
  Errors(const Signals& reference, const Signals& other);
  std::string mean, v1, v2, correlation;
};

std::string percent(double fraction);
std::string fixed(double value, int places);

}  // namespace studies
