#pragma once

#include <mpi.h>

#include <exception>
#include <functional>
#include <iostream>
#include <memory>
#include <string>
#include <utility>

#include "precordia/core/error.hpp"

namespace precordia {

/// The ranks that share a computation, and where their warnings go. Copies share both.
class Communicator {
 public:
  using WarningHandler = std::function<void(const std::string&)>;

  /// Collective. Duplicates `comm`, so that the library's messages never meet the host's.
  explicit Communicator(MPI_Comm comm) : state_(std::make_shared<State>(comm)) {}

  [[nodiscard]] int rank() const { return state_->rank; }
  [[nodiscard]] int size() const { return state_->size; }
  [[nodiscard]] MPI_Comm handle() const { return state_->comm; }

  /// Sends warnings to `handler`, on rank 0, in place of standard error.
  void on_warning(WarningHandler handler) const { state_->handler = std::move(handler); }

  /// Reports something that all ranks know, once.
  void warn(const std::string& message) const {
    if (rank() == 0) state_->handler(message);
  }

 private:
  struct State {
    explicit State(MPI_Comm original) {
      int started = 0;
      MPI_Initialized(&started);
      if (started == 0) throw Error("MPI has not started: create a precordia::Environment first.");
      MPI_Comm_dup(original, &comm);
      MPI_Comm_rank(comm, &rank);
      MPI_Comm_size(comm, &size);
    }
    State(const State&) = delete;
    State& operator=(const State&) = delete;
    ~State() {
      int ended = 0;
      MPI_Finalized(&ended);
      if (ended != 0) return;
      if (std::uncaught_exceptions() > 0 || std::current_exception()) {
        free_after_error();
      } else {
        MPI_Comm_free(&comm);
      }
    }

    // A rank that has failed alone leaves messages unread. MPICH reports them to the error handler
    // of MPI_COMM_WORLD, which would abort before the rank has said what its error was.
    void free_after_error() {
      MPI_Errhandler usual = MPI_ERRHANDLER_NULL;
      MPI_Comm_get_errhandler(MPI_COMM_WORLD, &usual);
      MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
      MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
      MPI_Comm_free(&comm);
      MPI_Comm_set_errhandler(MPI_COMM_WORLD, usual);
      MPI_Errhandler_free(&usual);
    }

    MPI_Comm comm = MPI_COMM_NULL;
    int rank = 0;
    int size = 1;
    WarningHandler handler = [](const std::string& m) { std::cerr << "warning: " << m << '\n'; };
  };
  std::shared_ptr<State> state_;
};

}  // namespace precordia
