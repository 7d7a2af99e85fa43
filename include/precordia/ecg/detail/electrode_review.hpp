#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <array>
#include <cmath>

#include <optional>
#include <string>
#include <vector>

#include "precordia/core/geometry.hpp"
#include "precordia/ecg/leads.hpp"

namespace precordia::detail {

/// What the electrodes are checked against, in the torso's axes.
struct BodyLayout {
  Point trunk = Point::Zero();  ///< the centre of the skin
  Point heart = Point::Zero();  ///< the centre of the heart's surface
  bool mirrored = false;        ///< the user has said that the heart is a mirror image
};

/// Checks the nine standard electrodes against each other and against the heart. It works out the
/// body's axes from where they lie, not from their names, so that it can tell which names are
/// wrong.
class ElectrodeReview {
 public:
  /// The list must have all nine.
  ElectrodeReview(const std::vector<NamedPoint>& electrodes, const BodyLayout& body) : body_(body) {
    const std::vector<std::string> names = names_of(electrodes);
    for (int k = 0; k < 9; ++k)
      nine_[k] = electrodes[*find_electrode(names, standard_electrodes[k])];
    for (int k = 3; k < 9; ++k) chest_ += at(k) / 6;
    span_ = (at(0) - at(1)).norm();
    // Limb electrodes may lie on the wrists, so the trunk's axis is taken from the chest leads'
    // plane.
    Eigen::Matrix3d spread = Eigen::Matrix3d::Zero();
    for (int k = 3; k < 9; ++k) spread += (at(k) - chest_) * (at(k) - chest_).transpose();
    axis_ =
        Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>().computeDirect(spread).eigenvectors().col(
            0);
  }

  /// What is wrong, and the likely remedy.
  [[nodiscard]] std::vector<std::string> doubts() const {
    // Each of these two leaves the axes unknown.
    if (const auto doubt = doubt_about_places()) return {*doubt};
    if (const auto doubt = doubt_about_foot()) return {*doubt};
    const Axes axes = body_axes();
    std::vector<std::string> all;
    for (const auto& doubt :
         {doubt_about_order(axes), doubt_about_arms(axes), doubt_about_heart(axes)}) {
      if (doubt) all.push_back(*doubt);
    }
    return all;
  }

 private:
  /// Unit vectors.
  struct Axes {
    Point front;  ///< towards the chest electrodes
    Point side;   ///< the side that they run to
    Point left;   ///< the body's left, if its axes are right-handed
  };

  [[nodiscard]] const Point& at(int k) const { return nine_[k].position; }

  [[nodiscard]] Axes body_axes() const {
    const Point across = (at(1) - at(0)).normalized();
    const Point up = (at(0) + at(1)) / 2 - at(2);
    const Point normal = across.cross(up).normalized();
    const auto towards_chest = [this](const Point& axis) -> Point {
      return axis.dot(chest_ - body_.trunk) < 0 ? -axis : axis;
    };
    const Point front = towards_chest(normal);
    return {front, towards_chest(across), front.dot(normal) * across};
  }

  [[nodiscard]] std::optional<std::string> doubt_about_places() const {
    for (int a = 0; a < 9; ++a) {
      for (int b = a + 1; b < 9; ++b) {
        if ((at(a) - at(b)).norm() <= 0.005 * span_)
          return text(nine_[a].name, " and ", nine_[b].name,
                      " lie in the same place. Give each its own position.");
      }
    }
    return std::nullopt;
  }

  /// The arms are at about one height, and the foot is far from it.
  [[nodiscard]] std::optional<std::string> doubt_about_foot() const {
    const auto apart = [this](int a, int b) { return std::abs(axis_.dot(at(a) - at(b))); };
    for (const int arm : {0, 1}) {
      if (2 * apart(1 - arm, 2) < std::min(apart(arm, 2), apart(arm, 1 - arm)))
        return text(nine_[arm].name, " lies where the left leg's electrode belongs, and ",
                    nine_[2].name, " where an arm's does. Exchange their names.");
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<std::string> doubt_about_order(const Axes& axes) const {
    const auto bearing = [&](int k) {
      return std::atan2(axes.side.dot(at(k) - body_.trunk), axes.front.dot(at(k) - body_.trunk));
    };
    std::array<int, 6> order{3, 4, 5, 6, 7, 8};
    std::ranges::sort(order, {}, bearing);
    if (std::ranges::is_sorted(order)) return std::nullopt;
    std::vector<std::string> found;
    found.reserve(order.size());
    for (const int k : order) found.push_back(nine_[k].name);
    return text("from the breastbone round the chest, the electrodes lie in the order ",
                listed(found), ". Name them V1 to V6 in that order.");
  }

  [[nodiscard]] std::optional<std::string> doubt_about_arms(const Axes& axes) const {
    if (axes.side.dot(at(1) - at(0)) > 0) return std::nullopt;
    if (axes.side.dot(axes.left) > 0)
      return text(nine_[0].name, " lies on the left and ", nine_[1].name,
                  " on the right, which inverts lead I. Exchange their names.");
    if (body_.mirrored)
      return text(nine_[0].name, " lies on the side of V6. Exchange it with ", nine_[1].name,
                  ", unless these are right-sided chest leads.");
    return "the chest electrodes run to the right side of the body. Mirror them, unless "
           "right-sided leads are meant.";
  }

  /// The ventricles lie in the front half of the trunk, and to the left of its middle.
  [[nodiscard]] std::optional<std::string> doubt_about_heart(const Axes& axes) const {
    const Point offset = body_.heart - body_.trunk;
    const double clear = 0.08 * (chest_ - body_.trunk).cross(axes.front.cross(axes.left)).norm();
    const double leftward = offset.dot(axes.left);
    const bool left_handed = (at(1) - at(0)).dot(axes.left) < 0 && axes.side.dot(axes.left) < 0;
    if (offset.dot(axes.front) < -2 * clear ||
        (offset.dot(axes.front) < -clear && offset.dot(axes.side) < -clear))
      return "the chest electrodes lie on the far side of the trunk from the heart. They may be "
             "mirrored front to back, or turned by half a turn, as between RAS and LPS axes. Give "
             "them in the axes of the torso's mesh.";
    if (body_.mirrored) {
      if (leftward > clear)
        return "heart.mirrored is set, but by these electrodes the heart lies on the left, as a "
               "usual one does. Remove it.";
      return std::nullopt;
    }
    if (leftward < -clear) {
      return left_handed
                 ? "the electrodes and the heart are left-handed: they are the mirror image of a "
                   "usual body, so the fibres and the early sites are wrong. Set heart.mirrored = "
                   "true, or export all files in right-handed axes."
                 : "by these electrodes the heart lies on the right. If that is dextrocardia, set "
                   "heart.mirrored = true. If not, the meshes are mirrored against the electrodes: "
                   "export all files in the same right-handed axes.";
    }
    if (left_handed)
      return "the electrodes are left-handed: they are mirrored against the meshes, which inverts "
             "lead I. Give them in the axes of the torso's mesh.";
    return std::nullopt;
  }

  BodyLayout body_;
  std::array<NamedPoint, 9> nine_;  // RA, LA, LL, then V1 to V6
  Point chest_ = Point::Zero();     // the mean of the last six
  Point axis_ = Point::Zero();
  double span_ = 0;
};

}  // namespace precordia::detail
