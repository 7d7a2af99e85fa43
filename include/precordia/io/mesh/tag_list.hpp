#pragma once

#include <filesystem>
#include <vector>

#include "precordia/io/detail/scanner.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia {

/// Tags a surface from a text file with a whole number for each of its triangles, in their order.
inline void read_triangle_tags(const std::filesystem::path& path, Mesh& surface) {
  detail::Scanner scanner(path.string(), detail::read_text(path));
  std::vector<int> tags;
  while (!scanner.at_end()) tags.push_back(scanner.number<int>());
  if (tags.size() != surface.triangles.size()) {
    throw InputError(detail::text(path.string(), ": has ", tags.size(), " tags, and ", surface.name,
                                  " has ", surface.triangles.size(),
                                  " triangles. Give one for each."));
  }
  surface.triangle_tags = std::move(tags);
}

}  // namespace precordia
