#pragma once

#include "checks.hpp"

namespace released_names::v0_2 {

static_assert(requires { SurfaceTags::More{.epi = {}, .lv = {}, .rv = {}, .base = {}}; });
static_assert(starts_with<SurfaceTags::More, vector<int>, vector<int>, vector<int>, vector<int>>(
    offsetof(SurfaceTags::More, base)));

static_assert(requires { SurfaceTags{.epi = {}, .lv = {}, .rv = {}, .base = {}, .more = {}}; });
static_assert(starts_with<SurfaceTags, optional<int>, optional<int>, optional<int>, optional<int>,
                          SurfaceTags::More>(offsetof(SurfaceTags, more)));

static_assert(requires(const Heart& heart, const Point& direction) {
  { heart.as_mirror_image() } -> same_as<Heart>;
  { heart.with_septum_towards(direction) } -> same_as<Heart>;
});

// Names that needed Gmsh in release 0.1.0, and no longer do

static_assert(constant<int>(epicardium_tag) && epicardium_tag == 1);
static_assert(constant<int>(lv_tag) && lv_tag == 2);
static_assert(constant<int>(rv_tag) && rv_tag == 3);
static_assert(constant<int>(base_tag) && base_tag == 4);
static_assert(constant<int>(skin_tag) && skin_tag == 5);
static_assert(constant<int>(myocardium_tag) && myocardium_tag == 10);
static_assert(constant<int>(body_tag) && body_tag == 20);
static_assert(constant<int>(lung_tag) && lung_tag == 21);
static_assert(constant<int>(blood_tag) && blood_tag == 22);

static_assert(requires { Anatomy{.heart = {}, .torso = {}, .electrodes = {}}; });
static_assert(starts_with<Anatomy, Mesh, Mesh, vector<NamedPoint>>(offsetof(Anatomy, electrodes)));

static_assert(requires { AnatomySizes{.heart = {}, .cavity = {}, .skin = {}}; });
static_assert(starts_with<AnatomySizes, double, double, double>(offsetof(AnatomySizes, skin)));

// The generic body

static_assert(requires(const Heart& heart, const Mesh& torso,
                       const vector<NamedPoint>& electrodes) {
  { precordia::generic_torso(heart) } -> same_as<Anatomy>;
  { precordia::generic_torso(heart, electrodes) } -> same_as<Anatomy>;
  { precordia::place_electrodes(heart, torso) } -> same_as<vector<NamedPoint>>;
});

// Meshing a heart

static_assert(requires { HeartLabels{.lv = {}, .rv = {}, .myocardium = {}, .rv_wall = {}}; });
static_assert(starts_with<HeartLabels, vector<int>, vector<int>, vector<int>, double>(
    offsetof(HeartLabels, rv_wall)));

static_assert(requires { WallSurfaces{.epicardium = {}, .lv = {}, .rv = {}}; });
static_assert(starts_with<WallSurfaces, vector<Mesh>, vector<Mesh>, vector<Mesh>>(
    offsetof(WallSurfaces, rv)));

static_assert(requires(const LabelImage& image, const HeartLabels& labels,
                       const WallSurfaces& walls, const Warn& warn) {
  { precordia::mesh_heart(image, labels) } -> same_as<Mesh>;
  { precordia::mesh_heart(image, labels, 1.5) } -> same_as<Mesh>;
  { precordia::mesh_heart(image, labels, 1.5, warn) } -> same_as<Mesh>;
  { precordia::mesh_heart(walls) } -> same_as<Mesh>;
  { precordia::mesh_heart(walls, 1.5) } -> same_as<Mesh>;
  { precordia::mesh_heart(walls, 1.5, warn) } -> same_as<Mesh>;
});

#ifdef PRECORDIA_HAS_GMSH
static_assert(requires(const Mesh& surface, const Warn& warn) {
  { precordia::mesh_heart(surface) } -> same_as<Mesh>;
  { precordia::mesh_heart(surface, 1.5) } -> same_as<Mesh>;
  { precordia::mesh_heart(surface, 1.5, warn) } -> same_as<Mesh>;
});
#endif

#ifdef PRECORDIA_HAS_NIFTI
static_assert(requires(const Path& path, const Warn& warn) {
  { precordia::read_label_image(path) } -> same_as<LabelImage>;
  { precordia::read_label_image(path, warn) } -> same_as<LabelImage>;
});
#endif

}  // namespace released_names::v0_2
