#pragma once

#include <gmsh.h>

#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "precordia/meshing/detail/typical_body.hpp"

// The solids of the built-in anatomy. Gmsh's model is in the heart's frame.

namespace precordia::detail::builtin {

/// The part of an ellipsoid below the base plane. `lean` tips its lower pole toward +x.
///
/// The surface has a seam on its +x side. That is the lateral wall of the left ventricle, while the
/// right ventricle's seam and pole are buried in the left. So no seam crosses a junction, where it
/// would leave short edges.
inline gmsh::vectorpair add_cup(const Point& centre, const Point& radii, double lean = 0) {
  namespace occ = gmsh::model::occ;
  const gmsh::vectorpair ellipsoid{{3, occ::addSphere(0, 0, 0, 1)}};
  occ::dilate(ellipsoid, 0, 0, 0, radii.x(), radii.y(), radii.z());
  occ::rotate(ellipsoid, 0, 0, 0, 0, 1, 0, -lean);
  occ::translate(ellipsoid, centre.x(), centre.y(), centre.z());
  constexpr double reach = 200;
  const int above = occ::addBox(-reach, -reach, 0, 2 * reach, 2 * reach, reach);
  gmsh::vectorpair cup;
  std::vector<gmsh::vectorpair> pieces;
  occ::cut(ellipsoid, {{3, above}}, cup, pieces);
  return cup;
}

/// Gmsh's volumes for the ventricles. They share their faces.
struct Ventricles {
  int myocardium = 0;
  int lv_blood = 0;
  int rv_blood = 0;
};

inline Ventricles add_ventricles() {
  namespace occ = gmsh::model::occ;
  const Point lv_centre(0, 0, -18);
  const Point lv_radii(24, 24, 60);
  const Point lv_wall(9.8, 9.8, 7);
  const Point rv_centre(-27, 0, -14);
  const Point rv_radii(39, 35, 57);
  const Point rv_wall = Point::Constant(4.5);
  constexpr double rv_lean = 20 * degree;

  const gmsh::vectorpair lv_blood = add_cup(lv_centre, lv_radii);
  const gmsh::vectorpair lv_outside = add_cup(lv_centre, lv_radii + lv_wall);
  const gmsh::vectorpair rv_inside = add_cup(rv_centre, rv_radii, rv_lean);
  const gmsh::vectorpair rv_outside = add_cup(rv_centre, rv_radii + rv_wall, rv_lean);
  gmsh::vectorpair rv_blood;
  gmsh::vectorpair whole;
  gmsh::vectorpair all;
  std::vector<gmsh::vectorpair> pieces;
  occ::cut(rv_inside, lv_outside, rv_blood, pieces, -1, true, /*removeTool=*/false);
  occ::fuse(lv_outside, rv_outside, whole, pieces);
  occ::fragment(whole, {lv_blood.at(0), rv_blood.at(0)}, all, pieces);

  Ventricles ventricles{.lv_blood = pieces.at(1).at(0).second,
                        .rv_blood = pieces.at(2).at(0).second};
  for (const auto& [dimension, volume] : all) {
    if (volume != ventricles.lv_blood && volume != ventricles.rv_blood) {
      ventricles.myocardium = volume;
    }
  }
  return ventricles;
}

/// The smooth solid through sections |u / half_depth|^n + |v / half_width|^n = 1, with flat ends.
inline int add_loft(std::span<const Section> sections, double exponent) {
  namespace occ = gmsh::model::occ;
  constexpr int samples = 16;
  const Eigen::Isometry3d to_heart_frame = heart_pose().inverse();
  std::vector<int> wires;
  for (const Section& section : sections) {
    std::vector<int> points;
    for (int i = 0; i < samples; ++i) {
      const double angle = 360 * degree * i / samples;
      const Eigen::Array3d ray(-std::cos(angle), std::sin(angle), 0);  // the seam is at the back
      const Point rim = ray * Eigen::Array3d(section.half_depth, section.half_width, 0) /
                        std::pow(ray.abs().pow(exponent).sum(), 1 / exponent);
      const Point p = to_heart_frame * Point(Point(section.x, section.y, section.z) +
                                             Eigen::AngleAxisd(section.turn, Point::UnitZ()) * rim);
      points.push_back(occ::addPoint(p.x(), p.y(), p.z()));
    }
    points.push_back(points.front());
    wires.push_back(occ::addWire({occ::addSpline(points)}));
  }
  gmsh::vectorpair solid;
  occ::addThruSections(wires, solid);
  return solid.at(0).second;
}

}  // namespace precordia::detail::builtin
