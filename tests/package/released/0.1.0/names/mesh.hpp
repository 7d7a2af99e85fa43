#pragma once

#include "checks.hpp"

namespace released_names {

static_assert(same_as<Tetrahedron, array<Index, 4>>);
static_assert(same_as<Triangle, array<Index, 3>>);

static_assert(requires { NodalField{.values = {}}; });
static_assert(starts_with<NodalField, Eigen::MatrixXd>(offsetof(NodalField, values)));

static_assert(requires { ElementField{.values = {}, .triangle_values = {}}; });
static_assert(starts_with<ElementField, Eigen::MatrixXd, Eigen::MatrixXd>(
    offsetof(ElementField, triangle_values)));

static_assert(requires {
  Mesh{.name = {},
       .nodes = {},
       .tetrahedra = {},
       .tetrahedron_tags = {},
       .triangles = {},
       .triangle_tags = {},
       .node_fields = {},
       .element_fields = {}};
});
static_assert(starts_with<Mesh, string, vector<Point>, vector<Tetrahedron>, vector<int>,
                          vector<Triangle>, vector<int>, std::map<string, NodalField>,
                          std::map<string, ElementField>>(offsetof(Mesh, element_fields)));

static_assert(requires(const Mesh& mesh, const Point& point, const Eigen::MatrixXd& nodes,
                       const Eigen::MatrixXi& tetrahedra, const Eigen::VectorXi& tags) {
  { precordia::refined(mesh) } -> same_as<Mesh>;
  { precordia::refined(mesh, 2) } -> same_as<Mesh>;
  { precordia::slab(point, point) } -> same_as<Mesh>;
  { precordia::slab(point, 0.5) } -> same_as<Mesh>;
  { precordia::slab({20, 7, 3}, {1, 1, 0.5}) } -> same_as<Mesh>;
  { precordia::mesh_from(nodes, tetrahedra) } -> same_as<Mesh>;
  { precordia::mesh_from(nodes, tetrahedra, tags) } -> same_as<Mesh>;
});

static_assert(requires { Orientation{.fibre = {}, .sheet = {}}; });
static_assert(starts_with<Orientation, Point, Point>(offsetof(Orientation, sheet)));

static_assert(requires { ElementOrientations{.values = {}}; });
static_assert(starts_with<ElementOrientations, vector<Orientation>>(offsetof(ElementOrientations,
                                                                             values)));

static_assert(requires {
  Surface{.nodes = {}, .numbers = {}, .unknowns = {}, .triangles = {}, .midpoints = {}};
});
static_assert(starts_with<Surface, vector<Point>, vector<Index>, vector<Index>, vector<Triangle>,
                          vector<Triangle>>(offsetof(Surface, midpoints)));

static_assert(requires(const Surface& surface, Index triangle, const Point& weights,
                       void (&visit)(Index, double)) {
  { surface.shape_functions(triangle, weights, &visit) } -> same_as<void>;
  { surface.linear_triangles() } -> same_as<vector<Triangle>>;
});

static_assert(std::copyable<Space>);
static_assert(requires(const Space& space, const Mesh& mesh, const Communicator& comm,
                       const Vector& field) {
  implicit<Space>({mesh, 1, comm});
  { space.communicator() } -> same_as<const Communicator&>;
  { space.order() } -> same_as<int>;
  { space.size() } -> same_as<Index>;
  { space.points() } -> same_as<std::span<const Point>>;
  { space.node_numbers() } -> same_as<std::span<const Index>>;
  { space.boundary() } -> same_as<const Surface&>;
  { space.gather(field) } -> same_as<Vector>;
});

}  // namespace released_names
