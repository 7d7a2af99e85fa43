#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "precordia/core/detail/text.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia {

/// A mesh whose nodes are in `unit`, converted to mm. This also confirms an unusual size.
inline Mesh in_millimetres(Mesh mesh, LengthUnit unit) {
  for (Point& node : mesh.nodes) node *= detail::millimetres_in(unit);
  mesh.source_unit = unit;
  return mesh;
}

namespace detail {

/// In the order of LengthUnit.
inline constexpr std::array<std::string_view, 4> unit_names{"mm", "um", "cm", "m"};

/// How large something can be: the diagonal of its bounding box, in mm.
struct SizeLimits {
  std::string_view table;  ///< of the case file
  double least_possible;
  double least_usual;  ///< a smaller mesh must state its unit
  double largest;
};

inline constexpr SizeLimits tissue_size{"heart", 0.02, 0.5, 1000};
/// A human heart drawn in cm is as small as a mouse's, so that size must be confirmed.
inline constexpr SizeLimits ventricles_size{"heart", 2, 30, 1000};
inline constexpr SizeLimits torso_size{"torso", 0.02, 2.5, 5000};

/// What to tell the user, if a mesh's size suggests that its unit is not the mm.
inline std::optional<std::string> doubt_about_unit(const Mesh& mesh, const SizeLimits& limits) {
  Eigen::AlignedBox3d box;
  for (const Index node : mesh.tetrahedra | std::views::join) box.extend(mesh.nodes[node]);
  if (mesh.tetrahedra.empty()) {
    for (const Index node : mesh.triangles | std::views::join) box.extend(mesh.nodes[node]);
  }
  if (box.isEmpty()) return std::nullopt;
  const double size = box.diagonal().norm();
  const double least = mesh.source_unit ? limits.least_possible : limits.least_usual;
  if (size >= least && size <= limits.largest) return std::nullopt;
  const std::string stated =
      mesh.source_unit.value_or(LengthUnit::millimetre) != LengthUnit::millimetre
          ? text(" with the unit \"", unit_names.at(static_cast<std::size_t>(*mesh.source_unit)),
                 '"')
          : "";
  return text(mesh.name, ": is ", rounded(size), " mm across", stated, ", which is too ",
              size < least ? "small" : "large", " for a ", limits.table, ". Set ", limits.table,
              ".unit to the file's unit: \"um\", \"mm\", \"cm\" or \"m\", or ", limits.table,
              ".scale to its length in mm. In C++, convert the mesh "
              "with in_millimetres.");
}

}  // namespace detail
}  // namespace precordia
