// The paper's third table: one EP solution in a heart that is moved without remeshing, against a
// torso meshed around the moved heart. The paper's method leaves the torso as it is; ours deforms
// it.
//
//   ./run studies && build/bin/study_position --small

#include <algorithm>
#include <array>
#include <utility>

#include "precordia/core/error.hpp"
#include "precordia/ecg/leads.hpp"
#include "study.hpp"

namespace {
using namespace studies;

/// The body's six directions, as the limb electrodes show them. One near a mesh axis is that axis.
std::vector<std::pair<std::string, Point>> directions(const Study& study) {
  // Lead I of a potential that is a coordinate is that coordinate of LA - RA.
  Signals coordinates{.times = {0, 1, 2}, .values = Eigen::MatrixXd(3, study.electrodes().size())};
  for (const auto& [name, position] : study.electrodes()) {
    coordinates.values.col(std::ssize(coordinates.names)) = position;
    coordinates.names.push_back(name);
  }
  const Eigen::MatrixXd leads = precordia::twelve_leads(coordinates).values;
  const auto snapped = [](const Point& direction) -> Point {
    const Point unit = direction.normalized();
    const Point axis = (0.6 * unit).array().round();
    return axis.isZero() ? unit : axis;
  };
  const Point left = snapped(leads.col(0));
  const Point down = leads.col(5);
  const Point up = snapped(down.dot(left) * left - down);
  const Point front = left.cross(up).normalized();
  return {{"right", -left},  {"left", left},      {"superior", up},
          {"inferior", -up}, {"anterior", front}, {"posterior", -front}};
}

std::vector<std::pair<std::string, Motion>> motions(const Study& study) {
  std::vector<std::pair<std::string, Motion>> all;
  const auto axes = directions(study);
  for (const int size : {1, 2, 3}) {
    for (const auto& [name, axis] : axes)
      all.emplace_back(std::to_string(size) + " cm " + name, Motion{.translate = 10 * size * axis});
    for (const auto& [name, axis] : axes)
      all.emplace_back(std::to_string(3 * size) + " degrees " + name,
                       Motion{.axis = axis, .degrees = 3.0 * size});
  }
  return study.small() ? std::vector{all[0], all[8]} : all;
}

void compare_positions(const Study& study) {
  const double cavity = study.small() ? 6 : 3;
  const double skin = study.small() ? 25 : 12;
  const Junction paper{Coupling::one_way, Transfer::barycentric};
  const Mesh torso = study.torso(cavity, skin);
  Table table{{"motion", "paper's method: rmse", "V1", "V2", "correlation", "following: rmse", "V1",
               "V2", "correlation"}};
  std::vector<Curve> curves;
  for (const auto& [name, motion] : motions(study)) {
    study.say(name);
    std::vector<std::string>& row = table.emplace_back(1, name);
    const auto add = [&row](const Errors& errors) {
      row.insert(row.end(), {errors.mean, errors.v1, errors.v2, errors.correlation});
    };
    try {
      const Mesh remeshed = study.torso(cavity, skin, motion);
      add({study.replay(remeshed, paper, motion).leads, study.replay(torso, paper, motion).leads});
      const Signals followed = study.replay(study.following(torso, motion), {}, motion).leads;
      const Signals reference = study.replay(remeshed, {}, motion).leads;
      add({reference, followed});
      if (curves.empty()) {
        curves = {{name + ", remeshed", reference},
                  {"following", followed},
                  {"closest points", study.replay(torso, {}, motion).leads},
                  {"unmoved", study.replay(torso, {}).leads}};
      }
    } catch (const precordia::InputError& error) {
      study.say(error.what());
      row.emplace_back("no room");
      row.resize(table.front().size());
    }
  }
  if (curves.empty()) throw precordia::InputError("the torso has room for none of the motions.");
  study.publish(table, "A moved heart, two-way with the L2 transfer", curves);
}

}  // namespace

int main(int argc, char** argv) {
  return studies::run_study(argc, argv, "position", compare_positions);
}
