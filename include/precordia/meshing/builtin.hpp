#pragma once

#include <gmsh.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/mesh/detail/ray_casting.hpp"
#include "precordia/mesh/mesh.hpp"
#include "precordia/meshing/anatomy.hpp"
#include "precordia/meshing/detail/builtin_shapes.hpp"
#include "precordia/meshing/detail/gmsh_session.hpp"

namespace precordia {

namespace detail::builtin {

inline void require_size(double size, std::string_view part, double finest, double coarsest) {
  if (size >= finest && size <= coarsest) return;
  throw InputError(text("the built-in anatomy's ", part, " size is ", size, ": give ", finest,
                        " to ", coarsest, ", in mm."));
}

inline std::set<int> faces_of(int volume) {
  gmsh::vectorpair boundary;
  gmsh::model::getBoundary({{3, volume}}, boundary, /*combined=*/false, /*oriented=*/false);
  std::set<int> faces;
  for (const auto& [dimension, face] : boundary) faces.insert(face);
  return faces;
}

/// The faces of the myocardium, with their tags.
inline std::vector<GmshPart> heart_faces(const Ventricles& ventricles) {
  const std::set<int> lv = faces_of(ventricles.lv_blood);
  const std::set<int> rv = faces_of(ventricles.rv_blood);
  std::vector<GmshPart> parts;
  for (const int face : faces_of(ventricles.myocardium)) {
    std::string type;
    gmsh::model::getType(2, face, type);
    const int outer_tag = type == "Plane" ? base_tag : epicardium_tag;
    parts.push_back({2, face, lv.contains(face) ? lv_tag : rv.contains(face) ? rv_tag : outer_tag});
  }
  return parts;
}

/// Meshes the model, and gives its `parts` in the body's frame.
inline Mesh meshed(GmshSession& session, const std::vector<GmshPart>& parts) {
  session.set("Mesh.OptimizeThreshold", 0.4);
  session.generate();
  Mesh mesh = session.mesh(parts);
  const Eigen::Isometry3d pose = heart_pose();
  for (Point& node : mesh.nodes) node = pose * node;
  return mesh;
}

inline Mesh heart(double size) {
  return with_gmsh("the built-in heart", [size](GmshSession& session) {
    const Ventricles ventricles = add_ventricles();
    gmsh::model::occ::synchronize();
    std::vector<GmshPart> parts = heart_faces(ventricles);
    parts.push_back({3, ventricles.myocardium, myocardium_tag});
    gmsh::model::removeEntities({{3, ventricles.lv_blood}, {3, ventricles.rv_blood}}, true);
    session.set("Mesh.MeshSizeMin", size);
    session.set("Mesh.MeshSizeMax", size);
    return meshed(session, parts);
  });
}

inline Mesh torso(double cavity_size, double skin_size) {
  return with_gmsh("the built-in torso", [=](GmshSession& session) {
    const Ventricles ventricles = add_ventricles();
    const int body = add_loft(trunk, trunk_exponent);
    const std::array lungs{add_loft(right_lung, lung_exponent), add_loft(left_lung, lung_exponent)};
    gmsh::model::occ::synchronize();

    // No organ touches another or the skin, so the bulk needs no Boolean operation: it is bounded
    // by the faces that belong to one solid only.
    std::map<int, int> solids_at;
    for (const int solid : {body, lungs[0], lungs[1], ventricles.myocardium, ventricles.lv_blood,
                            ventricles.rv_blood}) {
      for (const int face : faces_of(solid)) ++solids_at[face];
    }
    std::vector<int> bulk_faces;
    for (const auto& [face, solids] : solids_at) {
      if (solids == 1) bulk_faces.push_back(face);
    }
    const int bulk = gmsh::model::occ::getMaxTag(3) + 1;
    gmsh::model::geo::addVolume({gmsh::model::geo::addSurfaceLoop(bulk_faces)}, bulk);
    gmsh::model::geo::synchronize();

    std::vector<GmshPart> parts = heart_faces(ventricles);
    for (const int face : faces_of(body)) parts.push_back({2, face, skin_tag});
    parts.push_back({3, bulk, body_tag});
    for (const int lung : lungs) parts.push_back({3, lung, lung_tag});
    parts.push_back({3, ventricles.lv_blood, blood_tag});
    parts.push_back({3, ventricles.rv_blood, blood_tag});

    // Sizes are set on faces and curves; the volumes grade between them.
    std::map<std::pair<int, int>, double> sizes;
    const auto size_boundary = [&sizes](int volume, double size) {
      for (const int face : faces_of(volume)) {
        sizes[{2, face}] = size;
        gmsh::vectorpair curves;
        gmsh::model::getBoundary({{2, face}}, curves, /*combined=*/false, /*oriented=*/false);
        for (const auto& curve : curves) sizes[curve] = size;
      }
    };
    constexpr double coarsest_lung = 14;  // about its distance from heart and skin
    size_boundary(body, skin_size);
    for (const int lung : lungs) size_boundary(lung, std::min(skin_size, coarsest_lung));
    for (const int part : {ventricles.myocardium, ventricles.lv_blood, ventricles.rv_blood}) {
      size_boundary(part, cavity_size);
    }
    session.set("Mesh.MeshSizeFromPoints", 0);
    session.set_sizes([=](int dimension, int entity, const Point& /*position*/) {
      const auto found = sizes.find({dimension, entity});
      return found != sizes.end() ? found->second : std::max(skin_size, cavity_size);
    });
    gmsh::model::removeEntities({{3, body}, {3, ventricles.myocardium}});
    return meshed(session, parts);
  });
}

/// Each electrode lies where a horizontal ray from the trunk's axis meets the meshed skin.
inline std::vector<NamedPoint> electrodes(const Mesh& torso) {
  struct Site {
    const char* name;
    double azimuth;  // degrees to the left of anterior
    double height;   // mm above the fourth intercostal space
  };
  constexpr std::array<Site, 9> sites{{{"RA", -85, 125},
                                       {"LA", 85, 125},
                                       {"LL", 60, -300},
                                       {"V1", -12, 0},
                                       {"V2", 12, 0},
                                       {"V3", 28, -21},
                                       {"V4", 43, -42},
                                       {"V5", 66, -42},
                                       {"V6", 90, -42}}};
  std::vector<Triangle> skin;
  for (Index t = 0; t < count(torso.triangles); ++t) {
    if (torso.triangle_tags[t] == skin_tag) skin.push_back(torso.triangles[t]);
  }
  const RayCaster caster(torso.nodes, skin);
  std::vector<NamedPoint> result;
  for (const Site& site : sites) {
    const Point origin(0, 0, site.height);
    const Point outward(std::cos(site.azimuth * degree), std::sin(site.azimuth * degree), 0);
    result.push_back({site.name, origin + caster.first_hit(origin, outward).distance * outward});
  }
  return result;
}

}  // namespace detail::builtin

/// An idealised adult's ventricles and trunk, with the electrodes RA, LA, LL and V1 to V6. Axes are
/// +x anterior, +y left and +z up. The two meshes do not match where they meet.
///
/// Triangle tags: 1 epicardium, 2 LV endocardium, 3 RV endocardium, 4 base, 5 skin.
/// Volume tags: 10 myocardium, 20 bulk torso, 21 lungs, 22 blood.
inline Anatomy builtin_anatomy(const AnatomySizes& sizes = {}) {
  namespace builtin = detail::builtin;
  builtin::require_size(sizes.heart, "heart", 0.5, 8);
  builtin::require_size(sizes.cavity, "cavity", 1, 10);
  builtin::require_size(sizes.skin, "skin", 4, 50);
  // Equal sizes would give the same triangles on both sides.
  const bool alike = std::abs(sizes.cavity / sizes.heart - 1) < 0.03;
  Anatomy anatomy{.heart = builtin::heart(sizes.heart),
                  .torso = builtin::torso(alike ? 0.97 * sizes.heart : sizes.cavity, sizes.skin)};
  anatomy.electrodes = builtin::electrodes(anatomy.torso);
  return anatomy;
}

}  // namespace precordia
