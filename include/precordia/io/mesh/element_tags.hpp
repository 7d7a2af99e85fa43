#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/io/detail/number_array.hpp"
#include "precordia/mesh/detail/field_names.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia {
namespace detail {

/// None unless the field is one whole number an element.
inline std::optional<std::vector<int>> as_tags(const Eigen::MatrixXd& values) {
  if (values.rows() != 1) return std::nullopt;
  std::vector<int> tags(values.cols());
  for (Index i = 0; i < count(tags); ++i) {
    const double value = values(0, i);
    if (value == 0x1p64)
      continue;  // the largest size_t, which FEniCS leaves where nothing is marked
    if (!is_index_below(std::abs(value), 0x1p31)) return std::nullopt;
    tags[i] = static_cast<int>(value);
  }
  return tags;
}

/// Whether there are many numbers and each is one more than the last.
inline bool is_running_number(const std::vector<int>& numbers) {
  for (std::size_t i = 1; i < numbers.size(); ++i) {
    if (numbers[i] - 1 != numbers[i - 1]) return false;
  }
  return numbers.size() > 16;
}

/// Gives untagged elements the tags of the fields that have a usual name, if those agree.
inline void choose_tags(Mesh& mesh) {
  const auto choose = [&mesh](Eigen::MatrixXd ElementField::* kind, std::vector<int>& tags) {
    const std::vector<int> none(tags.size());
    if (tags != none) return;
    for (const auto& [name, field] : mesh.element_fields) {
      if (!is_tag_name(name) || (field.*kind).cols() != count(tags)) continue;
      const auto candidate = as_tags(field.*kind);
      if (!candidate || *candidate == none || is_running_number(*candidate)) continue;
      if (tags != none && tags != *candidate) {
        tags = none;
        return;
      }
      tags = *candidate;
    }
  };
  choose(&ElementField::values, mesh.tetrahedron_tags);
  choose(&ElementField::triangle_values, mesh.triangle_tags);
}

}  // namespace detail

/// Takes the tags from an element field: those of the tetrahedra, of the triangles, or of both, as
/// far as the field covers them.
inline void use_as_tags(Mesh& mesh, const std::string& name) {
  const auto found = mesh.element_fields.find(name);
  if (found == mesh.element_fields.end()) {
    std::vector<std::string> names;
    names.reserve(mesh.element_fields.size());
    for (const auto& field : mesh.element_fields) names.push_back(detail::in_quotes(field.first));
    detail::refuse_file(mesh.name, "there is no element field ", detail::in_quotes(name),
                        " to take tags from. Use one of its own: ", detail::listed(names), ".");
  }
  if (found->second.values.size() + found->second.triangle_values.size() == 0)
    detail::refuse_file(
        mesh.name, "the array ", detail::in_quotes(name),
        " is in a form that cannot be read. Export it as one whole number for each element.");
  const auto tags_from = [&](const Eigen::MatrixXd& values, std::size_t size,
                             const std::vector<int>& present) {
    if (values.cols() == 0) return present;
    auto tags = detail::as_tags(values);
    if (!tags || tags->size() != size) {
      detail::refuse_file(mesh.name, "the field ", detail::in_quotes(name),
                          " is not one whole number for each element: take the tags from another.");
    }
    return std::move(*tags);
  };
  auto triangle_tags =
      tags_from(found->second.triangle_values, mesh.triangles.size(), mesh.triangle_tags);
  mesh.tetrahedron_tags =
      tags_from(found->second.values, mesh.tetrahedra.size(), mesh.tetrahedron_tags);
  mesh.triangle_tags = std::move(triangle_tags);
}

}  // namespace precordia
