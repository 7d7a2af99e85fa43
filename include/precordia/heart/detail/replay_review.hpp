#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/heart/recording.hpp"
#include "precordia/tissue/myocardium.hpp"

namespace precordia::detail {

/// Compares the heart that replays a recording with the one that made it. A Vm from other tissue
/// gives a believable ECG: a scar's resting Vm, for one, becomes a source of current.
class ReplayReview {
 public:
  /// It refers to its arguments.
  ReplayReview(const Myocardium& myocardium, const RecordedTissue& recorded,
               const std::string& name)
      : myocardium_(myocardium),
        local_(local_of(myocardium.space())),
        recorded_(recorded),
        name_(name) {}

  /// Collective. Refuses another mesh, and warns of other tissue.
  void operator()() const {
    const double unrelated = share_where([this](Index e) { return stretch(e) > 0.5; });
    if (unrelated > 0.1) {
      throw InputError(
          text(name_,
               ": was recorded on another mesh, or with the nodes in another order. Give it the "
               "heart.mesh, heart.tags, heart.refine and heart.order of the run that wrote it."));
    }
    warn(share_where([this](Index e) { return stretch(e) > 1e-3; }), "the mesh's shape",
         "heart.mesh and heart.unit");
    warn(share_where([this](Index e) { return is_turned(e); }), "the fibres",
         "heart.fibres, heart.fibre_angles and heart.surfaces");
    if (recorded_.elements.contains("intracellular_conductivity")) {
      warn(share_where([this](Index e) { return conducts_otherwise(e); }),
           "the scar or the conductivities", "[[region]] tables and heart.conductivity");
    } else if (recorded_.activation_times.size() > 0) {
      const Vector times = myocardium_.space().with_ghosts(recorded_.activation_times);
      warn(share_where([&](Index e) { return fired_otherwise(e, times); }),
           "the muscle that activates",
           "[[region]] tables, unless that run ended before its wave did");
    }
  }

 private:
  /// Of the volume.
  [[nodiscard]] double share_where(const std::function<bool(Index)>& holds) const {
    double part = 0, whole = 0;
    for (Index e = 0; e < count(local_.elements); ++e) {
      if (local_.element(e)[0] >= local_.layout().owned()) continue;
      const double volume = std::abs(signed_volume(local_.points, local_.corners(e)));
      whole += volume;
      if (holds(e)) part += volume;
    }
    const double differing = sum(local_.layout().comm(), part);
    return differing / sum(local_.layout().comm(), whole);
  }

  void warn(double share, std::string_view what, std::string_view settings) const {
    if (share < 1e-3) return;
    local_.layout().comm().warn(text(name_, ": was recorded on other tissue. In ",
                                     rounded(100 * share, 2),
                                     "% of this heart there is a difference in ", what,
                                     ". Give the replay that run's ", settings, "."));
  }

  /// Lengths, and angles to an element's edges, stay as they are when a heart is moved.
  [[nodiscard]] Point edge(const std::vector<Point>& points, Index e, int k) const {
    return points[local_.element(e)[k]] - points[local_.element(e)[0]];
  }

  [[nodiscard]] double stretch(Index e) const {
    double most = 0;
    for (int k = 1; k < 4; ++k)
      most = std::max(
          most,
          std::abs(edge(recorded_.points, e, k).norm() / edge(local_.points, e, k).norm() - 1));
    return most;
  }

  [[nodiscard]] bool is_turned(Index e) const {
    const Conductivities& own = map_of(myocardium_).conductivities(e);
    const bool sheets_matter = own.intra[1] != own.intra[2] || own.extra[1] != own.extra[2];
    return is_turned(e, "fibre", myocardium_.frame(e).fibre) ||
           (sheets_matter && is_turned(e, "sheet", myocardium_.frame(e).sheet));
  }

  [[nodiscard]] bool is_turned(Index e, const char* field, const Point& now) const {
    if (!recorded_.elements.contains(field)) return false;
    const Point then = recorded_.elements.at(field).col(e).cast<double>();
    Point before, after;
    for (int k = 1; k < 4; ++k) {
      before[k - 1] = then.dot(edge(recorded_.points, e, k).normalized());
      after[k - 1] = now.dot(edge(local_.points, e, k).normalized());
    }
    return std::min((before - after).norm(), (before + after).norm()) > 0.1;
  }

  [[nodiscard]] bool conducts_otherwise(Index e) const {
    const auto differs = [&](const char* name, const Eigen::Array3d& values) {
      const auto field = recorded_.elements.find(name);
      return field != recorded_.elements.end() &&
             std::abs(field->second(0, e) - values.mean()) > 1e-3 * values.mean();
    };
    const Conductivities& own = map_of(myocardium_).conductivities(e);
    return differs("intracellular_conductivity", own.intra) ||
           differs("extracellular_conductivity", own.extra);
  }

  /// For recordings without conductivities. A scar's nodes never activate, but for those on its
  /// rim.
  [[nodiscard]] bool fired_otherwise(Index e, const Vector& times) const {
    const Tetrahedron corners = local_.corners(e);
    if (map_of(myocardium_).excitable(e))
      return std::ranges::all_of(corners, [&times](Index i) { return times[i] < 0; });
    return corners[0] < local_.layout().owned() && !myocardium_.excitable()[corners[0]] &&
           times[corners[0]] >= 0;
  }

  const Myocardium& myocardium_;
  const LocalMesh& local_;
  const RecordedTissue& recorded_;
  const std::string& name_;
};

}  // namespace precordia::detail
