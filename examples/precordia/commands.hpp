#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "console.hpp"
#include "output_folder.hpp"

// The commands that work on a case. All are collective.

namespace precordia::cli {

struct CaseOptions {
  std::filesystem::path file;
  std::vector<std::string> settings;
};

void run_case(const CaseOptions& options, const OutputFolder& folder, const Communicator& comm,
              Console& console);
void check_case(const CaseOptions& options, const Communicator& comm);

}  // namespace precordia::cli
