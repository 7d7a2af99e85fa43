#pragma once

#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/slab.hpp"

/// Two ventricles of cubic voxels, cut at z = 0, with the right one towards x. Its free wall is
/// 4 mm thick, and all of it beyond x = 40 is right. The triangles have the tags 1 and 5 on the
/// epicardium, 2 and 3 on the left and right endocardia, and 4 on the base.
inline precordia::Mesh voxel_heart(double voxel) {
  using namespace precordia;
  const auto within = [](const Point& p, double x, const Point& radii) {
    return (p - Point(x, 0, 0)).cwiseQuotient(radii).norm() < 1;
  };
  enum Kind { outside = 1, left = 2, right = 3, above = 4, muscle = 0 };
  const auto kind = [&](const Point& point) {
    const Point p = voxel * ((point / voxel).array().floor() + 0.5);
    if (p.z() > 0) return above;
    if (within(p, 0, {21, 21, 60})) return left;
    if (within(p, 0, {32, 32, 70})) return muscle;
    if (within(p, 16, {42, 29, 52})) return right;
    return within(p, 16, {46.5, 33.5, 57}) ? muscle : outside;
  };
  Mesh mesh = slab({108, 72, 72}, voxel);
  mesh.name = "the voxels";
  for (Point& node : mesh.nodes) node -= Point(36, 36, 72);
  std::erase_if(mesh.tetrahedra, [&](const Tetrahedron& t) {
    return kind(detail::centroid(mesh.nodes, t)) != muscle;
  });
  mesh.tetrahedron_tags.clear();
  mesh.triangles = detail::boundary_triangles(mesh);
  for (const Triangle& t : mesh.triangles) {
    const Point centre = detail::centroid(mesh.nodes, t);
    const Kind beyond = kind(centre + detail::area_vector(mesh.nodes, t).normalized() * voxel / 2);
    mesh.triangle_tags.push_back(beyond == outside && centre.x() > 25 ? 5 : beyond);
  }
  return mesh;
}
