#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/io/detail/number_array.hpp"
#include "precordia/io/mesh/detail/solid_cells.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// Cells may be of any order: their corners come first.
enum class CellShape {
  point_or_line,
  triangle,
  strip,
  polygon,
  tetrahedron,
  hexahedron,
  prism,
  pyramid,
  other
};

/// The message for elements that no computation here can use.
inline std::string unsupported_elements(CellShape shape) {
  if (shape == CellShape::polygon)
    return "the mesh has quadrilaterals or polygons that are the faces of no cell. Split them into "
           "triangles, or mesh it again.";
  return "the mesh has elements of an unknown or unsupported type. Mesh it again with tetrahedra, "
         "hexahedra, prisms or pyramids.";
}

/// The least that a cell has.
inline std::size_t corner_count(CellShape shape) {
  return std::array{0, 3, 3, 3, 4, 8, 6, 5, 0}.at(static_cast<std::size_t>(shape));
}

/// Lengthens a field with zeros, or shortens it.
inline void resize_field(Eigen::MatrixXd& values, Eigen::Index components, Eigen::Index columns) {
  Eigen::MatrixXd resized = Eigen::MatrixXd::Zero(components, columns);
  std::copy_n(values.data(), std::min(values.size(), resized.size()), resized.data());
  values.swap(resized);
}

/// Gives the value 0 to the triangles that were added after the fields.
inline void pad_triangle_fields(Mesh& mesh) {
  for (auto& [name, field] : mesh.element_fields) {
    Eigen::MatrixXd& values = field.triangle_values;
    if (values.cols() > 0) resize_field(values, values.rows(), count(mesh.triangles));
  }
}

/// Makes a mesh of a file's points, then its cells of any shape, then its arrays.
class MeshBuilder {
 public:
  /// Wider arrays are no tags, vectors or tensors, and are left out.
  static constexpr std::size_t most_components = 9;

  explicit MeshBuilder(const std::string& file) : budget_(file) { mesh_.name = file; }

  [[nodiscard]] Index nodes() const { return count(mesh_.nodes); }
  [[nodiscard]] Index cells() const { return cells_; }

  void add_node(const Point& position) {
    if (!position.allFinite()) {
      refuse_file(mesh_.name, "node ", nodes(), " (from 0) lies at ", position,
                  ": give finite coordinates.");
    }
    require_room(mesh_.nodes.size());
    mesh_.nodes.push_back(position);
  }

  void add_nodes(std::span<const double> xyz) {
    for (std::size_t i = 0; i + 2 < xyz.size(); i += 3) add_node({xyz[i], xyz[i + 1], xyz[i + 2]});
  }

  /// A polygon is fanned from its first corner. Other solids are split into tetrahedra.
  void add_cell(CellShape shape, std::span<const double> corners, int tag = 0) {
    require_room(std::max<std::size_t>(
        cells_, std::max(mesh_.triangles.size(), mesh_.tetrahedra.size()) + corners.size()));
    if (shape == CellShape::other) refuse_file(mesh_.name, unsupported_elements(shape));
    if (shape != CellShape::point_or_line) check(corners, corner_count(shape));
    const auto node = [corners](std::size_t i) { return static_cast<Index>(corners[i]); };
    if (shape == CellShape::tetrahedron) {
      mesh_.tetrahedra.push_back({node(0), node(1), node(2), node(3)});
      mesh_.tetrahedron_tags.push_back(tag);
      tetrahedron_cells_.push_back(cells_);
    } else if (shape > CellShape::tetrahedron) {
      add_solid(corners.first(corner_count(shape)), tag);
    } else if (shape == CellShape::strip) {
      for (std::size_t i = 2; i < corners.size(); ++i) {
        const Triangle next{node(i - 2 + i % 2), node(i - 1 - i % 2), node(i)};
        // Strips turn corners by repeating a node.
        if (!repeats_a_node(next)) add_triangle(next, tag);
      }
    } else if (shape != CellShape::point_or_line) {
      const std::size_t used = shape == CellShape::polygon ? corners.size() : 3;
      has_polygons_ = has_polygons_ || used > 3;
      if (used == 4) quadrilaterals_.push_back(count(mesh_.triangles));
      for (std::size_t i = 2; i < used; ++i) add_triangle({node(0), node(i - 1), node(i)}, tag);
    }
    ++cells_;
  }

  void add_node_field(const std::string& name, std::size_t components,
                      std::span<const double> values) {
    if (!keeps(name, components, values, nodes(), "nodes") || mesh_.node_fields.contains(name))
      return;
    Eigen::MatrixXd& field = mesh_.node_fields[name].values;
    field.resize(static_cast<Eigen::Index>(components), nodes());
    std::copy(values.begin(), values.end(), field.data());
  }

  void add_cell_field(const std::string& name, std::size_t components,
                      std::span<const double> values) {
    if (!keeps(name, components, values, cells_, "cells") || mesh_.element_fields.contains(name))
      return;
    budget_.earn(values.size());
    budget_.spend(static_cast<double>(components * triangle_cells_.size()));
    const auto gather = [&](const std::vector<Index>& sources, Eigen::MatrixXd& field) {
      field.resize(static_cast<Eigen::Index>(components), count(sources));
      for (std::size_t i = 0; i < sources.size(); ++i) {
        std::copy_n(values.data() + sources[i] * components, components,
                    field.data() + i * components);
      }
    };
    ElementField& field = mesh_.element_fields[name];
    gather(tetrahedron_cells_, field.values);
    gather(triangle_cells_, field.triangle_values);
  }

  /// Notes an array that cannot be read, as a field without values.
  void pass_over(const std::string& name) { passed_over_.push_back(name); }

  Mesh finish() && {
    if (has_solids_) {
      split_quadrilaterals_like_cells();
      refuse_hanging_nodes(mesh_);
    } else if (has_polygons_ && !mesh_.tetrahedra.empty()) {
      refuse_file(mesh_.name, unsupported_elements(CellShape::polygon));
    }
    for (const std::string& name : passed_over_) mesh_.element_fields.try_emplace(name);
    return std::move(mesh_);
  }

 private:
  void require_room(std::size_t size) const {
    constexpr std::size_t most = std::numeric_limits<Index>::max();
    if (size >= most)
      refuse_file(mesh_.name, "there are too many nodes or elements: the limit is ", most, ".");
  }

  void check(std::span<const double> corners, std::size_t least) const {
    if (corners.size() < least) {
      refuse_file(mesh_.name, "cell ", cells_, " (from 0) has ", corners.size(),
                  " nodes, but needs ", least, ": export the mesh again.");
    }
    for (const double corner : corners) {
      if (is_index_below(corner, nodes())) continue;
      refuse_file(mesh_.name, "cell ", cells_, " (from 0) uses node ", corner, ", but there are ",
                  nodes(), " nodes. Number them from 0.");
    }
  }

  void add_solid(std::span<const double> given, int tag) {
    std::array<Index, 8> room{};
    const std::span<Index> corners = std::span(room).first(given.size());
    std::ranges::transform(given, corners.begin(), [](double x) { return static_cast<Index>(x); });
    if (corners.size() % 2 == 0) align_top(corners, mesh_.nodes);
    split_solid(corners, mesh_.tetrahedra);
    mesh_.tetrahedron_tags.resize(mesh_.tetrahedra.size(), tag);
    tetrahedron_cells_.resize(mesh_.tetrahedra.size(), cells_);
    has_solids_ = true;
  }

  void split_quadrilaterals_like_cells() {
    for (const Index first : quadrilaterals_) {
      const auto [a, b, c] = mesh_.triangles[first];
      std::ranges::copy(halves_of({a, b, c, mesh_.triangles[first + 1][2]}),
                        mesh_.triangles.begin() + first);
    }
  }

  void add_triangle(const Triangle& corners, int tag) {
    mesh_.triangles.push_back(corners);
    mesh_.triangle_tags.push_back(tag);
    triangle_cells_.push_back(cells_);
  }

  [[nodiscard]] bool keeps(const std::string& name, std::size_t components,
                           std::span<const double> values, Index size, std::string_view items) {
    if (components == 0 || components > most_components) {
      pass_over(name);
      return false;
    }
    if (values.size() != components * size) {
      refuse_file(mesh_.name, "the array ", in_quotes(name), " has ", values.size(),
                  " values, not ", components, " for each of ", size, " ", items,
                  ": export the mesh again.");
    }
    return size > 0;
  }

  Mesh mesh_;
  NumberBudget budget_;
  Index cells_ = 0;
  std::vector<Index> tetrahedron_cells_;  ///< the file's cell that each came from
  std::vector<Index> triangle_cells_;
  std::vector<Index> quadrilaterals_;  ///< the first of the two triangles of each
  bool has_solids_ = false;
  bool has_polygons_ = false;
  std::vector<std::string> passed_over_;
};

}  // namespace precordia::detail
