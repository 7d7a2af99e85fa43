#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "precordia/core/communicator.hpp"
#include "precordia/mesh/detail/field_names.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

// Warnings of tags and fibres that a file holds, and that a run would pass over.

/// For a heart that gets rule-based fibres.
inline void review_unused_fibres(const Mesh& mesh, const Communicator& comm) {
  std::vector<std::string> usable, others;
  const auto note = [&](const std::string& name, const Eigen::MatrixXd& values) {
    if (!is_fibre_name(name)) return;
    if (values.cols() > 0 && values.rows() % 3 == 0) {
      usable.push_back(name);
    } else if (!is_tag_name(name)) {
      others.push_back(name);
    }
  };
  for (const auto& [name, field] : mesh.element_fields) note(name, field.values);
  for (const auto& [name, field] : mesh.node_fields) note(name, field.values);
  if (!usable.empty()) {
    comm.warn(text(
        mesh.name,
        ": has fibres of its own, but rule-based ones are the default. Set heart.fibres to \"",
        usable.front(), "\" or \"rule-based\". In C++, use fibres_of or erase the mesh's field."));
  } else if (!others.empty()) {
    comm.warn(text(mesh.name, ": may have fibres of its own in ", listed(others),
                   ", which cannot be read as such. Export them as one vector for each element or "
                   "node, or set heart.fibres to \"rule-based\"."));
  }
}

/// `table` is the mesh's table in a case.
inline void review_unused_tags(const Mesh& mesh, const std::string& table,
                               const Communicator& comm) {
  if (has_tags(mesh.tetrahedra.empty() ? mesh.triangle_tags : mesh.tetrahedron_tags)) return;
  std::vector<std::string> usable, others;
  for (const auto& [name, field] : mesh.element_fields) {
    if (!is_tag_name(name) || field.values.rows() > 1) continue;
    if (field.values.size() + field.triangle_values.size() == 0) others.push_back(name);
    if (!field.values.isZero(0) ||
        (!field.triangle_values.isZero(0) && !has_tags(mesh.triangle_tags)))
      usable.push_back(name);
  }
  for (const auto& [name, field] : mesh.node_fields) {
    if (is_tag_name(name) && field.values.rows() == 1 && !is_one_of(bare_name(name), "id ids f") &&
        !field.values.isZero(0))
      others.push_back(name);
  }
  if (usable.size() > 1) {
    comm.warn(text(mesh.name, ": is read without tags, as its fields ", listed(usable),
                   " disagree. Name one in ", table, ".tag_field."));
  } else if (!others.empty()) {
    comm.warn(text(mesh.name, ": is read without tags, as ", listed(others),
                   " cannot be read as such. Export tags as one whole number for each element."));
  }
}

}  // namespace precordia::detail
