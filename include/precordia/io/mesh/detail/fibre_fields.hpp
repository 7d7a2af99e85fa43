#pragma once

#include <array>
#include <map>
#include <ranges>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/io/mesh/detail/point_matching.hpp"
#include "precordia/io/mesh/element_tags.hpp"
#include "precordia/mesh/detail/boundary.hpp"
#include "precordia/mesh/orientation.hpp"

namespace precordia::detail {

/// A vector of length 1, or zero. It does not overflow.
inline Point unit_or_zero(const Point& vector) {
  const double largest = vector.cwiseAbs().maxCoeff();
  return largest > 0 ? Point(vector / largest).normalized() : vector;
}

/// The mean of directions whose sign and length mean nothing: the principal axis of the sum of
/// their outer products. It is zero if they all are.
inline Point mean_direction(const std::array<Point, 4>& directions) {
  Eigen::Matrix3d sum = Eigen::Matrix3d::Zero();
  Point first = Point::Zero();
  for (const Point& direction : directions) {
    const Point unit = unit_or_zero(direction);
    sum += unit * unit.transpose();
    if (first.isZero(0)) first = unit;
  }
  if (first.isZero(0)) return first;
  // Each squaring squares the ratio of the other eigenvalues to the largest, until the rank is one.
  sum /= sum.trace();
  for (int i = 0; i < 40 && sum.squaredNorm() < 1 - 1e-14; ++i)
    sum = (sum * sum).eval() / sum.squaredNorm();
  Eigen::Index longest = 0;
  sum.diagonal().maxCoeff(&longest);
  const Point axis = sum.col(longest).normalized();
  return axis.dot(first) < 0 ? Point(-axis) : axis;
}

/// Three rows of a field, as they apply to a mesh.
struct DirectionField {
  std::string label;  ///< opens a message
  const double* values = nullptr;
  Eigen::Index stride = 3;
  bool nodal = false;
  std::vector<Index> columns;  ///< for each node or tetrahedron; empty if they are in order

  [[nodiscard]] Point at(Index item) const {
    const double* const xyz = values + stride * (columns.empty() ? item : columns[item]);
    Point direction(xyz[0], xyz[1], xyz[2]);
    if (direction.allFinite()) return direction;
    throw InputError(text(label, " is ", direction, nodal ? " at node " : " in tetrahedron ", item,
                          " (from 0): give a finite direction, or zero outside the heart."));
  }

  /// Nodal directions are averaged, without their parts along the unit vector `across`.
  [[nodiscard]] Point in(const Mesh& mesh, Index element, const Point& across) const {
    if (!nodal) return at(element);
    std::array<Point, 4> corners;
    for (int i = 0; i < 4; ++i) {
      corners[i] = unit_or_zero(at(mesh.tetrahedra[element][i]));
      corners[i] -= corners[i].dot(across) * across;
      if (corners[i].norm() < 1e-6) corners[i].setZero();
    }
    return mean_direction(corners);
  }
};

/// `sheets` may have no values.
inline ElementOrientations orientations_from(const Mesh& mesh, const DirectionField& fibres,
                                             const DirectionField& sheets) {
  ElementOrientations result{std::vector<Orientation>(mesh.tetrahedra.size())};
  for (Index element = 0; element < count(mesh.tetrahedra); ++element) {
    auto& [fibre, sheet] = result.values[element];
    fibre = fibres.in(mesh, element, Point::Zero());
    if (sheets.values != nullptr) sheet = sheets.in(mesh, element, unit_or_zero(fibre));
  }
  return result;
}

/// The fields of 3, 6 or 9 components. Of two with one name, that on the tetrahedra counts.
inline std::map<std::string, const Eigen::MatrixXd*> vector_fields(const Mesh& source) {
  std::map<std::string, const Eigen::MatrixXd*> fields;
  const auto offer = [&fields](const std::string& name, const Eigen::MatrixXd& values, Index size) {
    const bool vectors = values.rows() == 3 || values.rows() == 6 || values.rows() == 9;
    if (vectors && size > 0 && values.cols() == size) fields.emplace(name, &values);
  };
  for (const auto& [name, field] : source.element_fields)
    offer(name, field.values, count(source.tetrahedra));
  for (const auto& [name, field] : source.node_fields)
    offer(name, field.values, count(source.nodes));
  return fields;
}

inline std::string listed_fields(const Mesh& source) {
  std::vector<std::string> names;
  names.reserve(source.node_fields.size() + source.element_fields.size());
  for (const auto& [name, field] : source.node_fields)
    names.push_back(text(in_quotes(name), " (", field.values.rows(), " a node)"));
  for (const auto& [name, field] : source.element_fields) {
    if (field.values.cols() > 0)
      names.push_back(text(in_quotes(name), " (", field.values.rows(), " an element)"));
  }
  return listed(names);
}

/// Whether a field holds the sheets that go with a field of fibres, to judge by their names.
inline bool is_sheet_of(std::string_view sheet_name, std::string_view fibre_name) {
  const std::string sheet = bare_name(sheet_name);
  std::string fibre = bare_name(fibre_name);
  if (is_one_of(fibre, "fibre fiber fibres fibers f0 f"))
    return is_one_of(sheet, "sheet sheets s0 s");
  const std::size_t at = std::min(fibre.find("fibre"), fibre.find("fiber"));
  return at != std::string::npos && sheet == fibre.replace(at, 5, "sheet");
}

/// The one field that holds the fibres of a file of fibres: by its name, or as its only vectors.
inline std::string fibre_field_of(const Mesh& source) {
  std::vector<std::string> named;
  std::vector<std::string> others;
  for (const auto& [name, values] : vector_fields(source)) {
    if (!is_sheet_name(name) && !is_normal_name(name))
      (is_fibre_name(name) ? named : others).push_back(name);
  }
  if (named.empty()) named = others;
  if (named.size() == 1) return named[0];
  refuse_file(source.name,
              named.empty() ? "no field holds fibres" : "several fields could hold the fibres",
              ". Its fields are ", listed_fields(source),
              ". Give one field of 3, 6 or 9 components, and name it fibre.");
}

inline std::vector<Point> tetrahedron_centres(const Mesh& mesh) {
  std::vector<Point> centres;
  centres.reserve(mesh.tetrahedra.size());
  for (const Tetrahedron& corners : mesh.tetrahedra)
    centres.push_back(centroid(mesh.nodes, corners));
  return centres;
}

/// Finds by position where each node or tetrahedron of `mesh` has its value in a field of
/// `source`. The source's nodes may lie at the nodes of the mesh or at its elements' centres.
inline void match_positions(DirectionField& field, const Mesh& source, const Mesh& mesh) {
  const double tolerance = matching_tolerance(mesh);
  const std::vector<Point> offered = field.nodal ? source.nodes : tetrahedron_centres(source);
  const std::vector<Index> nodes = nodes_of(mesh.tetrahedra);
  std::vector<Index> matches;
  if (field.nodal) matches = matching_points(positions_of(mesh, nodes), offered, tolerance);
  if (matches.size() == nodes.size()) {
    field.columns.resize(mesh.nodes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) field.columns[nodes[i]] = matches[i];
    return;
  }
  const std::vector<Point> centres = tetrahedron_centres(mesh);
  field.columns = matching_points(centres, offered, tolerance);
  if (field.columns.size() < centres.size()) {
    throw InputError(text(
        field.label, " has no value at the ", field.nodal ? "node at " : "tetrahedron at ",
        field.nodal ? mesh.nodes[nodes[matches.size()]] : centres[field.columns.size()], " of ",
        mesh.name, ". Give fibres that were made on that mesh, in the same unit and position."));
  }
  field.nodal = false;
}

/// The orientations on `mesh` from a field of `source`, which may be the mesh itself.
inline ElementOrientations fibres_from(const Mesh& source, const std::string& name,
                                       const Mesh& mesh) {
  const auto fields = vector_fields(source);
  if (!fields.contains(name)) {
    refuse_file(source.name, "there is no field ", in_quotes(name),
                " of 3, 6 or 9 components to take fibres from. Its fields are ",
                listed_fields(source), ".");
  }
  const auto open = [&](const std::string& which) {
    const Eigen::MatrixXd* const values = fields.at(which);
    const auto nodal = source.node_fields.find(which);
    DirectionField field{text(source.name, ": the field ", in_quotes(which)), values->data(),
                         values->rows(),
                         nodal != source.node_fields.end() && &nodal->second.values == values};
    if (&source != &mesh) match_positions(field, source, mesh);
    return field;
  };
  const DirectionField fibres = open(name);
  DirectionField sheets;
  if (fibres.stride > 3) {
    sheets = fibres;
    sheets.values += 3;
  }
  for (const auto& [other, values] : fields) {
    if (fibres.stride > 3 || values->rows() != 3 || !is_sheet_of(other, name)) continue;
    if (sheets.values != nullptr) {
      refuse_file(source.name, "several fields could hold the sheets. Its fields are ",
                  listed_fields(source), ". Keep one.");
    }
    sheets = open(other);
  }
  // With one field of each kind, the names need not match.
  const auto names = std::views::keys(fields);
  if (sheets.values == nullptr && std::ranges::count_if(names, is_sheet_name) == 1 &&
      std::ranges::count_if(names, is_fibre_name) == 1 && is_fibre_name(name))
    sheets = open(*std::ranges::find_if(names, is_sheet_name));
  return orientations_from(mesh, fibres, sheets);
}

}  // namespace precordia::detail
