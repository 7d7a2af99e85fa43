#pragma once

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include "precordia/anatomy/heart.hpp"
#include "precordia/anatomy/zone.hpp"
#include "precordia/fem/space.hpp"

namespace precordia::detail {

/// Finds a zone in one rank's share of a heart. It refers to its arguments.
class ZoneFinder {
 public:
  /// Collective. `label` names the zone's owner in messages.
  ZoneFinder(const Zone& zone, const Heart& heart, const Space& space, std::string label)
      : zone_(zone), heart_(heart), local_(local_of(space)), label_(std::move(label)) {
    if (zone.sphere) {
      require_positive(zone.sphere->radius, label_ + ": the radius", "mm");
      const auto* location = std::get_if<Location>(&zone.sphere->centre);
      centre_ =
          location != nullptr ? heart.position(*location) : std::get<Point>(zone.sphere->centre);
    }
    if (zone.box) box_.extend(zone.box->from).extend(zone.box->to);
    if (zone.ventricle || zone.apicobasal || zone.transmural || zone.rotational)
      ventricles_ = &anatomy_of(heart).ventricles(label_);
    if (zone.tags.empty()) return;
    const std::set<int> present(anatomy_of(heart).input().tetrahedron_tags.begin(),
                                anatomy_of(heart).input().tetrahedron_tags.end());
    for (const int tag : zone.tags)
      require_tag(anatomy_of(heart).input(), present, tag, "tetrahedron", label_);
  }

  /// The owned unknowns in the zone; by tag, all those of its tetrahedra.
  [[nodiscard]] std::vector<Index> unknowns() const {
    std::vector<char> tagged(local_.points.size(), zone_.tags.empty() ? 1 : 0);
    for (Index e = 0; e < count(local_.elements) && !zone_.tags.empty(); ++e) {
      if (!has_tag(e)) continue;
      for (const Index unknown : local_.element(e)) tagged[unknown] = 1;
    }
    std::vector<Index> found;
    for (Index i = 0; i < local_.layout().owned(); ++i) {
      if (tagged[i] != 0 && holds(i)) found.push_back(i);
    }
    return found;
  }

  /// The local elements whose centroid is in the zone.
  [[nodiscard]] std::vector<Index> elements() const {
    std::vector<Index> found;
    for (Index e = 0; e < count(local_.elements); ++e) {
      if (has_tag(e) && holds_element(e)) found.push_back(e);
    }
    return found;
  }

  /// The fraction of the line from an unknown outside the zone to one inside that lies outside.
  [[nodiscard]] double fraction_outside(Index outside, Index inside) const {
    if (!zone_.tags.empty() && holds(outside)) return 1;  // tags end at the nodes
    const auto wall = [this](Index i) {
      return ventricles_ != nullptr ? ventricles_->at(local_.ancestors[i])
                                    : WallPoint{local_.points[i]};
    };
    const WallPoint from = wall(outside), to = wall(inside);
    double low = 0, high = 1;
    while (high - low > 1e-5) {
      WallPoint middle = from;
      middle.blend(to, (low + high) / 2);
      (in_shapes(middle.position) && in_coordinates(middle) ? high : low) = (low + high) / 2;
    }
    return high;
  }

  /// Collective. Passes on what this rank has found, but refuses the zone if no rank has anything.
  [[nodiscard]] std::vector<Index> reached(std::vector<Index> found) const {
    const Communicator& comm = heart_.communicator();
    if (sum(comm, count(found)) > 0) return found;
    const Point centre = zone_.sphere ? centre_ : Point(box_.center());
    double distance = std::numeric_limits<double>::infinity();
    for (const Point& point : local_.points) distance = std::min(distance, (point - centre).norm());
    distance = minimum(comm, distance);
    if (!zone_.sphere && !zone_.box)
      throw InputError(label_ + " reaches no tissue: none meets all its conditions. Widen them.");
    throw InputError(text(label_, " reaches no tissue: its centre ", centre, " is ",
                          rounded(distance),
                          " mm from the heart's nearest node. Move or enlarge it, in mm and in the "
                          "axes of the heart's mesh."));
  }

 private:
  static constexpr double slack = 1e-9;  // so that rounding drops no node from a border

  [[nodiscard]] bool has_tag(Index e) const {
    const HeartAnatomy& anatomy = anatomy_of(heart_);
    return zone_.tags.empty() ||
           std::ranges::count(
               zone_.tags,
               anatomy.input().tetrahedron_tags[anatomy.input_element(local_.elements[e])]) > 0;
  }

  [[nodiscard]] bool holds(Index unknown) const {
    return in_shapes(local_.points[unknown]) &&
           (ventricles_ == nullptr || in_coordinates(ventricles_->at(local_.ancestors[unknown])));
  }

  [[nodiscard]] bool holds_element(Index e) const {
    return in_shapes(centroid(local_.points, local_.corners(e))) &&
           (ventricles_ == nullptr || in_coordinates(ventricles_->at(local_.element_ancestors(e))));
  }

  [[nodiscard]] bool in_shapes(const Point& point) const {
    return (!zone_.sphere || (point - centre_).norm() <= zone_.sphere->radius + slack) &&
           (!zone_.box || box_.exteriorDistance(point) <= slack);
  }

  [[nodiscard]] bool in_coordinates(const WallPoint& point) const {
    if (ventricles_ == nullptr) return true;
    const Location here = ventricles_->location(point);
    const auto within = [](const std::optional<Interval>& range, double value) {
      return !range || (value >= range->from - slack && value <= range->to + slack);
    };
    const auto upward = [](double angle) { return angle - 360 * std::floor(angle / 360); };
    const auto& turn = zone_.rotational;
    return zone_.ventricle.value_or(here.ventricle) == here.ventricle &&
           within(zone_.apicobasal, here.apicobasal) && within(zone_.transmural, here.transmural) &&
           (!turn || turn->to - turn->from >= 360 ||
            upward(here.rotational - turn->from) <= upward(turn->to - turn->from));
  }

  const Zone& zone_;
  const Heart& heart_;
  const LocalMesh& local_;
  std::string label_;
  Point centre_ = Point::Zero();
  Eigen::AlignedBox3d box_;
  const Ventricles* ventricles_ = nullptr;
};

}  // namespace precordia::detail
