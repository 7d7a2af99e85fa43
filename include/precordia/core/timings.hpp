#pragma once

#include <chrono>

namespace precordia {

/// Wall-clock seconds that this rank has spent on each part of a run.
struct Timings {
  double setup = 0;  ///< construction and lead fields
  double cells = 0;
  double diffusion = 0;
  double extracellular = 0;
  double transfer = 0;
  double torso = 0;
  double output = 0;

  [[nodiscard]] double total() const {
    return setup + cells + diffusion + extracellular + transfer + torso + output;
  }
};

namespace detail {

inline double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// Adds its own lifetime to a total.
class Stopwatch {
 public:
  explicit Stopwatch(double& total) : total_(total) {}
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;
  ~Stopwatch() { total_ += wall_seconds() - start_; }

 private:
  double& total_;
  double start_ = wall_seconds();
};

}  // namespace detail
}  // namespace precordia
