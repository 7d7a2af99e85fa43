#pragma once

#include <gmsh.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "precordia/meshing/detail/gmsh_session.hpp"

// Unstructured meshes of shapes that have exact solutions. Spheres are centred on the origin.

/// A box from the origin to `extent`, with volume tag 10 and no triangles.
inline precordia::Mesh unstructured_slab(const precordia::Point& extent, double size) {
  using namespace precordia;
  return detail::with_gmsh("the slab", [&](detail::GmshSession& session) {
    const int box = gmsh::model::occ::addBox(0, 0, 0, extent.x(), extent.y(), extent.z());
    gmsh::model::occ::synchronize();
    session.set("Mesh.MeshSizeMin", size);
    session.set("Mesh.MeshSizeMax", size);
    session.generate();
    return session.mesh({{3, box, 10}});
  });
}

/// Triangle tag 1, volume tag 10.
inline precordia::Mesh ball(double radius, double size) {
  using namespace precordia;
  return detail::with_gmsh("the ball", [&](detail::GmshSession& session) {
    const int volume = gmsh::model::occ::addSphere(0, 0, 0, radius);
    gmsh::model::occ::synchronize();
    session.set("Mesh.MeshSizeMin", size);
    session.set("Mesh.MeshSizeMax", size);
    session.generate();
    return session.mesh({{3, volume, 10}, {2, 1, 1}});
  });
}

/// A ball (triangle tag 1, volume tag 10) and the shell around it (triangle tags 1 inner and
/// 2 outer, volume tag 20), with the same triangles where they meet.
inline std::pair<precordia::Mesh, precordia::Mesh> matching_ball_and_shell(double inner,
                                                                           double outer,
                                                                           double inner_size,
                                                                           double outer_size) {
  using namespace precordia;
  return detail::with_gmsh("the shell", [&](detail::GmshSession& session) {
    namespace occ = gmsh::model::occ;
    const int core = occ::addSphere(0, 0, 0, inner);
    const int whole = occ::addSphere(0, 0, 0, outer);
    gmsh::vectorpair volumes;
    std::vector<gmsh::vectorpair> pieces;
    occ::fragment({{3, core}}, {{3, whole}}, volumes, pieces);
    occ::synchronize();
    const int inside = pieces[0][0].second;
    const int around = volumes[volumes[0].second == inside ? 1 : 0].second;
    gmsh::vectorpair interface;
    gmsh::vectorpair skin;
    gmsh::model::getBoundary({{3, inside}}, interface, true, false);
    gmsh::model::getBoundary(volumes, skin, true, false);

    session.set("Mesh.MeshSizeFromPoints", 0);
    session.set_sizes([=](int, int, const Point& position) {
      const double depth = std::clamp((position.norm() - inner) / (outer - inner), 0.0, 1.0);
      return inner_size + depth * (outer_size - inner_size);
    });
    session.generate();
    std::pair meshes(
        session.mesh({{3, inside, 10}, {2, interface[0].second, 1}}),
        session.mesh({{3, around, 20}, {2, interface[0].second, 1}, {2, skin[0].second, 2}}));
    meshes.first.name = "the ball";
    return meshes;
  });
}

/// Triangle tags 1 inner and 2 outer, volume tag 20. Its inner triangles are not those of `ball`,
/// even at the same size.
inline precordia::Mesh shell(double inner, double outer, double inner_size, double outer_size) {
  precordia::Mesh mesh = matching_ball_and_shell(inner, outer, inner_size, outer_size).second;
  const Eigen::AngleAxisd turn(1, precordia::Point(1, 2, 3).normalized());
  for (precordia::Point& node : mesh.nodes) node = turn * node;
  return mesh;
}
