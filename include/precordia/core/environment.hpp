#pragma once

#include <HYPRE_utilities.h>
#include <mpi.h>

#include <optional>

#include "precordia/core/communicator.hpp"

namespace precordia {

/// Starts MPI and hypre, unless the host program already has, and stops what it started.
/// Create one before any other object of the library.
class Environment {
 public:
  Environment() : Environment(nullptr, nullptr) {}
  Environment(int& argc, char**& argv) : Environment(&argc, &argv) {}
  Environment(const Environment&) = delete;
  Environment& operator=(const Environment&) = delete;
  ~Environment() {
    world_.reset();
    if (!owns_mpi_) return;
    HYPRE_Finalize();
    MPI_Finalize();
  }

  /// All the ranks of the program.
  [[nodiscard]] const Communicator& world() const { return *world_; }

 private:
  Environment(int* argc, char*** argv) {
    int started = 0;
    MPI_Initialized(&started);
    owns_mpi_ = started == 0;
    if (owns_mpi_) MPI_Init(argc, argv);
    HYPRE_Init();  // harmless if the host has called it
    world_.emplace(MPI_COMM_WORLD);
  }

  bool owns_mpi_ = false;
  std::optional<Communicator> world_;
};

}  // namespace precordia
