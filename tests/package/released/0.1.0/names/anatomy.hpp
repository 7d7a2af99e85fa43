#pragma once

#include "checks.hpp"

namespace released_names {

static_assert(requires { SurfaceTags{.epi = {}, .lv = {}, .rv = {}, .base = {}}; });
static_assert(starts_with<SurfaceTags, optional<int>, optional<int>, optional<int>, optional<int>>(
    offsetof(SurfaceTags, base)));

static_assert(requires(const SurfaceTags& tags) {
  { tags.empty() } -> same_as<bool>;
});

static_assert(constant<Ventricle>(Ventricle::left) && constant<Ventricle>(Ventricle::right));

static_assert(requires {
  Location{.ventricle = {}, .apicobasal = {}, .transmural = {}, .rotational = {}, .septum = {}};
});
static_assert(starts_with<Location, Ventricle, double, double, double, bool>(offsetof(Location,
                                                                                      septum)));

static_assert(std::copyable<Heart>);
static_assert(requires(const Heart& heart, const Mesh& mesh, const SurfaceTags& tags,
                       const Communicator& comm, const Motion& motion, const Location& location,
                       Index node, const vector<int>& interface) {
  implicit<Heart>({mesh, tags, comm});
  Heart(mesh, {}, comm);
  { heart.communicator() } -> same_as<const Communicator&>;
  { heart.mesh() } -> same_as<const Mesh&>;
  { heart.placement() } -> same_as<const Placement&>;
  { heart.refined() } -> same_as<Heart>;
  { heart.refined(2) } -> same_as<Heart>;
  { heart.moved(motion) } -> same_as<Heart>;
  { heart.position(location) } -> same_as<Point>;
  { heart.location(node) } -> same_as<Location>;
  { precordia::following(mesh, heart) } -> same_as<Mesh>;
  { precordia::following(mesh, heart, interface) } -> same_as<Mesh>;
});

static_assert(requires {
  RuleBased{.helix_endo = {}, .helix_epi = {}, .sheet_endo = {}, .sheet_epi = {}};
});
static_assert(starts_with<RuleBased, double, double, double, double>(offsetof(RuleBased,
                                                                              sheet_epi)));

static_assert(same_as<Fibres, std::variant<RuleBased, Orientation, ElementOrientations>>);

static_assert(requires { Sphere{.centre = {}, .radius = {}}; });
static_assert(starts_with<Sphere, std::variant<Point, Location>, double>(offsetof(Sphere, radius)));

static_assert(requires { Box{.from = {}, .to = {}}; });
static_assert(starts_with<Box, Point, Point>(offsetof(Box, to)));

static_assert(requires { Interval{.from = {}, .to = {}}; });
static_assert(starts_with<Interval, double, double>(offsetof(Interval, to)));

static_assert(requires {
  Zone{.sphere = {},
       .box = {},
       .tags = {},
       .ventricle = {},
       .apicobasal = {},
       .transmural = {},
       .rotational = {}};
});
static_assert(starts_with<Zone, optional<Sphere>, optional<Box>, vector<int>, optional<Ventricle>,
                          optional<Interval>, optional<Interval>, optional<Interval>>(
    offsetof(Zone, rotational)));

#ifdef PRECORDIA_HAS_GMSH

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

static_assert(requires { AnatomySurfaces::Organ{.surface = {}, .tag = {}}; });
static_assert(starts_with<AnatomySurfaces::Organ, Mesh, int>(offsetof(AnatomySurfaces::Organ,
                                                                      tag)));

static_assert(requires { AnatomySurfaces{.heart = {}, .skin = {}, .organs = {}}; });
static_assert(starts_with<AnatomySurfaces, Mesh, Mesh, vector<AnatomySurfaces::Organ>>(
    offsetof(AnatomySurfaces, organs)));

static_assert(constant<Meshes>(Meshes::independent) && constant<Meshes>(Meshes::matching));

static_assert(requires(const AnatomySurfaces& surfaces, const AnatomySizes& sizes, Meshes meshes) {
  { precordia::builtin_anatomy() } -> same_as<Anatomy>;
  { precordia::builtin_anatomy(sizes) } -> same_as<Anatomy>;
  { precordia::mesh_anatomy(surfaces) } -> same_as<Anatomy>;
  { precordia::mesh_anatomy(surfaces, sizes) } -> same_as<Anatomy>;
  { precordia::mesh_anatomy(surfaces, sizes, meshes) } -> same_as<Anatomy>;
  { precordia::mesh_torso(surfaces) } -> same_as<Mesh>;
  { precordia::mesh_torso(surfaces, sizes) } -> same_as<Mesh>;
});

#endif

}  // namespace released_names
