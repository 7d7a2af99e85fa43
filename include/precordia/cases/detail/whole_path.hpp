#pragma once

#include <filesystem>
#include <system_error>

namespace precordia::detail {

/// A path that holds from any directory. Only its folder is resolved, as the file may be a link, or
/// only the base name of several.
inline std::filesystem::path whole_path(const std::filesystem::path& file) {
  std::error_code error;
  std::filesystem::path path = std::filesystem::absolute(file, error);
  const std::filesystem::path folder = std::filesystem::canonical(path.parent_path(), error);
  return error ? path : folder / path.filename();
}

}  // namespace precordia::detail
