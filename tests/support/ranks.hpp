#pragma once

#include <memory>
#include <string>
#include <vector>

#include "precordia/core/communicator.hpp"

/// All ranks, with warnings kept for the test to read on rank 0.
struct World : precordia::Communicator {
  World() : Communicator(MPI_COMM_WORLD) {
    on_warning([kept = warnings](const std::string& message) { kept->append(message + "\n"); });
  }
  std::shared_ptr<std::string> warnings = std::make_shared<std::string>();
};
