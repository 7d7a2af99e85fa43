#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "precordia/io/mesh/detail/carp.hpp"
#include "precordia/io/mesh/detail/vtk_legacy.hpp"
#include "precordia/io/mesh/detail/vtk_xml.hpp"
#include "precordia/io/table/detail/point_table.hpp"
#include "precordia/io/table/formats.hpp"

namespace precordia::detail {

/// An openCARP .pts file opens with a count. Tables of names go by that extension too.
inline bool holds_carp_points(const std::filesystem::path& path) {
  if (extension_of(path) != ".pts") return extension_of(path) == ".bpts";
  LineReader line(path.string(), read_text(path));
  return line.next() && line.size() == 1 && parse_number<int>(line[0]);
}

/// The points of a VTK or openCARP file, in mm. Empty if it is neither.
inline std::optional<std::vector<Point>> mesh_points(const std::filesystem::path& path,
                                                     std::optional<LengthUnit> unit) {
  const bool carp = holds_carp_points(path);
  std::vector<Point> points;
  if (carp) {
    MeshBuilder builder(path.string());
    read_carp_points(path, builder);
    points = std::move(builder).finish().nodes;
  } else if (is_one_of(extension_of(path), ".vtk .vtp .vtu")) {
    points = (extension_of(path) == ".vtk" ? read_vtk_legacy(path) : read_vtk_xml(path)).nodes;
  } else {
    return std::nullopt;
  }
  for (Point& point : points) {
    point *= millimetres_in(unit.value_or(carp ? LengthUnit::micrometre : LengthUnit::millimetre));
    if (!point.allFinite())
      refuse_file(path.string(), "a point lies at ", point, " mm. Check the unit.");
  }
  return points;
}

inline std::vector<NamedPoint> read_point_file(const std::filesystem::path& path,
                                               const PointFormat& format) {
  const std::string file = path.string();
  if (format.numbered && !format.names.empty())
    refuse_file(file, "its points are to be both named and numbered. Keep one.");
  std::vector<NamedPoint> points;
  if (const auto positions = mesh_points(path, format.unit)) {
    for (const Point& position : *positions) points.push_back({"", position});
    if (points.empty()) refuse_file(file, "there are no points. Export it again.");
  } else {
    points = PointTable(file, read_text(path), format).read();
    if (!format.numbered && format.names.empty()) return points;
  }
  if (!format.numbered && format.names.size() != points.size())
    refuse_file(
        file, "there are ", points.size(), " points and ", format.names.size(),
        " names. Give the names, one for each point and in their order, or ask for \"numbered\".");
  std::set<std::string> seen;
  for (std::size_t i = 0; i < points.size(); ++i) {
    points[i].name = format.numbered ? text("E", i + 1) : format.names[i];
    if (points[i].name.empty() || !seen.insert(lower_case(points[i].name)).second)
      refuse_file(file, "point ", i + 1, " is to be named ", in_quotes(points[i].name),
                  ". Give each point a name of its own.");
  }
  return points;
}

}  // namespace precordia::detail
