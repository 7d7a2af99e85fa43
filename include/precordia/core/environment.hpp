#pragma once

#include <HYPRE_utilities.h>
#include <mpi.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <optional>
#include <string>
#include <thread>

#include "precordia/core/communicator.hpp"
#include "precordia/core/detail/lone_failure.hpp"
#include "precordia/core/detail/mpi_session_folder.hpp"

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
    if (!exit_->is_safe()) {
      std::fprintf(stderr, "\nrank %d has failed alone, and ends the others.\n", world_->rank());
      if (std::uncaught_exceptions() == 0) abort_all(1);
      // The host has yet to catch the error, and to print it. This handler then runs before those
      // that would wait.
      std::atexit([] { abort_all(1); });
      return;
    }
    exit_.reset();
    meeting_.reset();
    world_.reset();
    if (!owns_mpi_) return;
    HYPRE_Finalize();
    MPI_Finalize();
  }

  /// All the ranks of the program.
  [[nodiscard]] const Communicator& world() const { return *world_; }

  /// For a program that has caught an error and is about to end. If all ranks have done so, it
  /// returns. If they do not within ten seconds, it prints the message and ends them all.
  void abort_if_alone(const std::string& message, int status = 1) const {
    // Lower ranks give up first, so that one speaks even if several have failed.
    if (detail::all_arrive(*meeting_, detail::CollectiveExit::patience +
                                          2.0 * meeting_->rank() / meeting_->size()))
      return;
    std::fprintf(stderr, "\nerror on rank %d: %s\n", meeting_->rank(), message.c_str());
    abort_all(status);
  }

  /// Ends all ranks from this one, without waiting for them.
  static void abort_all(int status) {
    // MPICH's launcher drops the messages that it has not read by the time of the abort.
    std::fflush(nullptr);
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
    MPI_Abort(MPI_COMM_WORLD, status);
  }

 private:
  Environment(int* argc, char*** argv) {
    int started = 0;
    MPI_Initialized(&started);
    owns_mpi_ = started == 0;
    if (owns_mpi_) session_.emplace().start_mpi(argc, argv);
    HYPRE_Init();  // harmless if the host has called it
    world_.emplace(MPI_COMM_WORLD);
    meeting_.emplace(MPI_COMM_WORLD);
    exit_.emplace(MPI_COMM_WORLD);
  }

  bool owns_mpi_ = false;
  std::optional<detail::MpiSessionFolder> session_;
  std::optional<Communicator> world_;
  std::optional<Communicator> meeting_;
  std::optional<detail::CollectiveExit> exit_;
};

}  // namespace precordia
