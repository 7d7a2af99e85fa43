#pragma once

#include "checks.hpp"

namespace released_names::v0_2 {

static_assert(requires {
  Mesh{.name = {},
       .nodes = {},
       .tetrahedra = {},
       .tetrahedron_tags = {},
       .triangles = {},
       .triangle_tags = {},
       .node_fields = {},
       .element_fields = {},
       .source_unit = {}};
});
static_assert(
    starts_with<Mesh, string, vector<Point>, vector<Tetrahedron>, vector<int>, vector<Triangle>,
                vector<int>, std::map<string, NodalField>, std::map<string, ElementField>,
                optional<LengthUnit>>(offsetof(Mesh, source_unit)));

static_assert(requires {
  MeshSummary{.nodes = {},
              .tetrahedra = {},
              .triangles = {},
              .tetrahedron_tags = {},
              .triangle_tags = {},
              .bounds = {},
              .volume = {},
              .mean_edge = {},
              .unused_nodes = {},
              .fields = {}};
});
static_assert(
    starts_with<MeshSummary, Index, Index, Index, std::map<int, Index>, std::map<int, Index>,
                Eigen::AlignedBox3d, double, double, Index, vector<string>>(offsetof(MeshSummary,
                                                                                     fields)));

static_assert(requires(const Mesh& mesh, LengthUnit unit) {
  { precordia::in_millimetres(mesh, unit) } -> same_as<Mesh>;
  { precordia::summary_of(mesh) } -> same_as<MeshSummary>;
});

static_assert(requires { LabelImage{.name = {}, .size = {}, .to_world = {}, .labels = {}}; });
static_assert(starts_with<LabelImage, string, Eigen::Array3i, Eigen::Affine3d,
                          vector<std::uint16_t>>(offsetof(LabelImage, labels)));

static_assert(requires(const Space& space, Index element, const Vector& field) {
  { space.element_count() } -> same_as<Index>;
  { space.element(element) } -> same_as<std::span<const Index>>;
  { space.points_with_ghosts() } -> same_as<std::span<const Point>>;
  { space.with_ghosts(field) } -> same_as<Vector>;
});

}  // namespace released_names::v0_2
