#pragma once

#include <chrono>
#include <exception>
#include <thread>

#include "precordia/core/communicator.hpp"

namespace precordia::detail {

// Nearly all errors reach every rank. One that does not, such as a failed allocation, must not
// lead its rank into a call that waits for the others, who are waiting for it elsewhere.

/// Set once this rank has found that it failed alone. Only an abort can then end the others.
inline bool failed_alone = false;

/// Whether all ranks come here within some seconds. `meeting` is used for nothing else.
inline bool all_arrive(const Communicator& meeting, double seconds) {
  if (meeting.size() == 1) return true;
  if (failed_alone) return false;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(meeting.handle(), &request);
  const auto end = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
  int met = 0;
  MPI_Test(&request, &met, MPI_STATUS_IGNORE);
  while (met == 0 && std::chrono::steady_clock::now() < end) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    MPI_Test(&request, &met, MPI_STATUS_IGNORE);
  }
  failed_alone = met == 0;
  return !failed_alone;
}

/// Tells a destructor, or a handler of errors, whether it may make a collective call.
class CollectiveExit {
 public:
  /// Collective.
  explicit CollectiveExit(MPI_Comm comm) : meeting_(comm) {}

  /// True unless an exception is passing, and the other ranks do not have it too.
  [[nodiscard]] bool is_safe() const {
    return !failed_alone && (std::uncaught_exceptions() <= exceptions_ || is_shared());
  }

  /// For a rank that has an error: whether all the others have it too.
  [[nodiscard]] bool is_shared() const { return all_arrive(meeting_, patience); }

  static constexpr double patience = 8;  ///< seconds

 private:
  Communicator meeting_;
  int exceptions_ = std::uncaught_exceptions();
};

}  // namespace precordia::detail
