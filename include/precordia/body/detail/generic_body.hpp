#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "precordia/body/detail/electrode_placing.hpp"
#include "precordia/mesh/detail/winding_number.hpp"
#include "precordia/meshing/anatomy.hpp"
#include "precordia/meshing/detail/lattice/stuffing.hpp"
#include "precordia/meshing/detail/surface_tags.hpp"

namespace precordia::detail {

/// A generic trunk around a heart, through the electrodes that are given. It refers to the heart.
class GenericBody {
 public:
  /// For a trunk that lies as given, with the standard electrodes.
  GenericBody(const PosedHeart& heart, const Eigen::Affine3d& body) : heart_(heart), body_(body) {}

  /// `source` names the electrodes in messages.
  GenericBody(const PosedHeart& heart, std::vector<NamedPoint> electrodes,
              const std::string& source, const Warn& warn)
      : heart_(heart), electrodes_(std::move(electrodes)) {
    const std::vector<SkinPoint> points = skin_points(electrodes_);
    body_ = TrunkFit(heart, points)();
    require_plausible(points, source);
    for (Index k = 0; k < count(points); ++k) {
      const auto& [position, site] = points[k];
      if (off_trunk(position) <= farthest_push) continue;
      if (!site || !site->is_limb())
        throw InputError(text(source, ": ", electrodes_[k].name, " at ", position, " is ",
                              rounded(heart.scale * off_trunk(position)),
                              " mm from a trunk through the other electrodes. Correct its "
                              "position, or leave it out."));
      // A limb carries no current, so all of it has the potential of its root.
      electrodes_[k].position = body_ * site->position();
      warn(text(source, ": ", electrodes_[k].name,
                " is not on the trunk, and the generic torso has no limbs. It is put at the root "
                "of its limb."));
    }
  }

  /// Takes the body's frame to the torso's axes.
  [[nodiscard]] const Eigen::Affine3d& frame() const { return body_; }

  /// Its heart is empty. Without given electrodes, it has the standard nine.
  [[nodiscard]] Anatomy anatomy() const {
    Anatomy made{.torso = torso(), .electrodes = electrodes_};
    if (electrodes_.empty()) made.electrodes = Skin(made.torso).electrodes(body_);
    return made;
  }

 private:
  static constexpr double farthest_push = 70;  // mm

  [[nodiscard]] double off_trunk(const Point& position) const {
    return std::abs(TrunkRay(body_.inverse() * position).beyond_skin());
  }

  void require_plausible(const std::vector<SkinPoint>& points, const std::string& source) const {
    constexpr double near_skin = 25, farthest_heart = 80, largest_stretch = 1.8;  // mm, mm, times
    const auto near = std::ranges::count_if(
        points, [&](const SkinPoint& p) { return off_trunk(p.position) < near_skin; });
    const double off_centre =
        (body_.inverse() * heart_.centre - heart_.typical_body().inverse() * heart_.centre).norm();
    const double stretch =
        (body_.linear().colwise().norm() / heart_.scale).array().log().abs().maxCoeff();
    if (2 * near > count(points) && off_centre < farthest_heart &&
        stretch < std::log(largest_stretch))
      return;
    Eigen::AlignedBox3d box;
    for (const SkinPoint& point : points) box.extend(point.position);
    throw InputError(
        text(source, ": no trunk passes through these electrodes and holds the heart. They span ",
             rounded(box.diagonal().norm()), " mm about ", Point(box.center().array().round()),
             ", and the heart is at ", Point(heart_.centre.array().round()),
             ". Give them in the heart's axes, and name their unit in torso.electrodes_unit."));
  }

  /// It is meshed in axes that turn with the body, so that it does not depend on the file's axes.
  [[nodiscard]] Mesh torso() const {
    const double cavity_size = 3 * heart_.scale, skin_size = 15 * heart_.scale;  // mm
    const double least_cover = 7 * heart_.scale;  // mm over the heart
    constexpr double growth = 0.4;                // of the size, with the distance from the heart
    const Point stretch = body_.linear().colwise().norm();
    const Eigen::Affine3d rigid = body_ * Eigen::Scaling(stretch.cwiseInverse());
    const Mesh heart = transformed(heart_.surface, rigid.inverse());
    const SurfaceSearch search(heart.nodes, heart.triangles);
    const WindingNumber muscle(heart.nodes, heart.triangles);
    std::vector<Point> through;
    through.reserve(electrodes_.size());
    for (const NamedPoint& electrode : electrodes_)
      through.push_back(body_.inverse() * electrode.position);
    const Trunk trunk(through);
    for (const Index node : nodes_of(heart.triangles)) {
      if (trunk.level(heart.nodes[node].cwiseQuotient(stretch)) < 2 * least_cover) continue;
      throw InputError(text(heart.name, ": reaches out of the generic torso at ",
                            heart_.surface.nodes[node],
                            ". Check the electrodes, heart.translate and heart.rotate."));
    }

    const double reach = (skin_size - cavity_size) / growth;
    const Point corner = Point(260, 280, 480).cwiseProduct(stretch);
    const ImplicitSolid solid{
        .level =
            [&](const Point& point) {
              const double distance = search.closest(point, reach).distance;
              if (distance < reach && muscle(point) > 0.5) return distance;
              const double skin = stretch.minCoeff() * trunk.level(point.cwiseQuotient(stretch));
              return distance < reach ? std::max(-distance, std::min(skin, distance - least_cover))
                                      : skin;
            },
        .bounds = {-corner, corner},
        .size = cavity_size,
        .graded_size =
            [&](const Point& point) {
              return cavity_size + growth * search.closest(point, reach).distance;
            }};
    Mesh mesh = transformed(stuffed(solid, "the generic torso", body_tag), rigid);
    tag_parts(mesh);
    return mesh;
  }

  void tag_parts(Mesh& torso) const {
    const auto& [epicardium, lv, rv, base] = heart_.surfaces;
    const std::vector<Point>& nodes = heart_.surface.nodes;
    const Eigen::Affine3d to_body = body_.inverse();
    const WindingNumber left(nodes, lv), right(nodes, rv);
    for (Index e = 0; e < count(torso.tetrahedra); ++e) {
      const Point centre = centroid(torso.nodes, torso.tetrahedra[e]);
      if (is_in_a_lung(to_body * centre)) torso.tetrahedron_tags[e] = lung_tag;
      // The linings' normals point into the blood.
      if (std::min(left(centre), right(centre)) < -0.5) torso.tetrahedron_tags[e] = blood_tag;
    }
    torso.triangle_tags.assign(torso.triangles.size(), skin_tag);
    tag_cavity_like(with_tagged_surfaces({.nodes = nodes}, heart_.surfaces), skin_tag, torso);
  }

  const PosedHeart& heart_;
  Eigen::Affine3d body_;
  std::vector<NamedPoint> electrodes_;
};

}  // namespace precordia::detail
