#pragma once

#include <algorithm>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "precordia/cases/detail/settings.hpp"
#include "precordia/cases/detail/whole_path.hpp"

namespace precordia::detail {

/// Messages as they are stored with a run's results. Those are passed on to others, so they name
/// files without telling where the user keeps them. `output` is the folder of the results.
inline std::vector<std::string> without_folders(std::vector<std::string> messages,
                                                const CaseSettings& settings,
                                                const std::filesystem::path& output) {
  std::vector<std::filesystem::path> files = settings.files;
  files.insert(files.end(), {settings.path, output / "run.json"});
  std::vector<std::string> folders;
  for (const std::filesystem::path& file : files) {
    for (const std::filesystem::path& form : {file, whole_path(file)}) {
      if (form.is_absolute() && form.parent_path() != form.root_path())
        folders.push_back((form.parent_path() / "").string());
    }
  }
  std::ranges::sort(folders, std::greater());  // so that a folder comes before those that hold it
  for (std::string& message : messages) {
    for (const std::string& folder : folders) {
      for (auto at = message.find(folder); at != std::string::npos; at = message.find(folder, at))
        message.erase(at, folder.size());
    }
  }
  return messages;
}

}  // namespace precordia::detail
