#pragma once

#include <map>
#include <random>
#include <vector>

#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/detail/winding_number.hpp"
#include "precordia/mesh/label_image.hpp"

namespace support {

using namespace precordia;

inline double volume_of(const Mesh& mesh, int tag = -1) {
  double volume = 0;
  for (std::size_t e = 0; e < mesh.tetrahedra.size(); ++e) {
    if (tag < 0 || mesh.tetrahedron_tags[e] == tag)
      volume += std::abs(detail::signed_volume(mesh.nodes, mesh.tetrahedra[e]));
  }
  return volume;
}

/// The triangles of a heart's boundary that have one tag, with normals that point out of the
/// muscle.
inline Mesh tagged_surface(const Mesh& heart, int tag) {
  Mesh part{.name = "tag " + std::to_string(tag), .nodes = heart.nodes};
  std::map<Triangle, int> tags;
  for (std::size_t t = 0; t < heart.triangles.size(); ++t)
    tags[detail::sorted(heart.triangles[t])] = heart.triangle_tags[t];
  for (const Triangle& t : detail::boundary_triangles(heart)) {
    if (tags[detail::sorted(t)] == tag) part.triangles.push_back(t);
  }
  return part;
}

/// A scan of a heart whose endocardia have the tags 2 and 3. Its labels are 1 for the right blood,
/// 2 for the muscle and 3 for the left blood. The slices lie across `normal`, and each is shifted
/// at random by `shift` mm rms along both of its axes.
inline LabelImage segmented(const Mesh& heart, const Point& normal, const Point& spacing,
                            double shift = 0, unsigned seed = 1) {
  const Eigen::Matrix3d axes = Eigen::Quaterniond::FromTwoVectors(Point::UnitZ(), normal).matrix();
  Eigen::AlignedBox3d box;
  for (const Point& node : heart.nodes) box.extend(axes.transpose() * node);
  std::mt19937 random(seed);
  const auto uniform = [&random] { return static_cast<double>(random()) / std::mt19937::max(); };
  const Point low = box.min() - Point(8, 8, uniform() * spacing.z());
  LabelImage image{.size = ((box.max() - low).array() / spacing.array() + 9).cast<int>(),
                   .to_world = axes * Eigen::Translation3d(low) * Eigen::Scaling(spacing)};
  const detail::WindingNumber muscle(heart.nodes, detail::boundary_triangles(heart));
  const detail::WindingNumber left(heart.nodes, tagged_surface(heart, 2).triangles);
  const detail::WindingNumber right(heart.nodes, tagged_surface(heart, 3).triangles);
  for (int k = 0; k < image.size[2]; ++k) {
    const Point breath =
        axes * Point{uniform() - 0.5, uniform() - 0.5, 0} * shift * std::sqrt(12.0);
    for (int j = 0; j < image.size[1]; ++j) {
      for (int i = 0; i < image.size[0]; ++i) {
        const Point p = image.to_world * Point(i, j, k) + breath;
        image.labels.push_back(muscle(p) > 0.5 ? 2 : left(p) < -0.5 ? 3 : right(p) < -0.5 ? 1 : 0);
      }
    }
  }
  return image;
}

}  // namespace support
