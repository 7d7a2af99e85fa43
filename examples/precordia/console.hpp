#pragma once

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <string>
#include <string_view>
#include <utility>

#include "precordia/core/communicator.hpp"

namespace precordia::cli {

/// Messages and progress on standard error, from rank 0: a bar on a terminal, plain lines in a log.
class Console {
 public:
  explicit Console(const Communicator& comm)
      : speaks_(comm.rank() == 0), terminal_(isatty(STDERR_FILENO) != 0) {
    comm.on_warning([this](const std::string& message) { say("warning: " + message); });
  }
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  /// Since the console was made.
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - created_).count();
  }

  /// Writes a command's result to standard output.
  void print(const std::string& text) const {
    if (speaks_) fmt::print("{}", text);
  }

  void say(const std::string& line) {
    if (!speaks_) return;
    fmt::print(stderr, "{}{}\n", std::exchange(bar_shown_, false) ? "\r\033[K" : "", line);
  }

  /// Shows that a run has reached `time` on its way to `end`. The first call starts the clock.
  void progress(double time, double end) {
    const double now = seconds();
    if (started_ == 0) {
      started_ = shown_ = now;
      from_ = time;
    }
    if (!speaks_ || time <= from_) return;
    const double done = std::min(1.0, (time - from_) / (end - from_));
    const int tenths = static_cast<int>(10 * done + 1e-9);
    if (terminal_ ? now - shown_ < 0.1 && done < 1 : tenths == tenths_ && now - shown_ < 60) return;
    shown_ = now;
    tenths_ = tenths;
    const std::string status = fmt::format("{:3.0f}%  {:g} of {:g} ms, {} left", 100 * done, time,
                                           end, duration((now - started_) * (1 - done) / done));
    if (!terminal_) return say(status);
    fmt::print(stderr, "\r[{:-<30}] {}\033[K",
               std::string(static_cast<std::size_t>(30 * done), '#'), status);
    bar_shown_ = true;
  }

  /// Shows how far a stage of a fit has come: at its start and end, and every few seconds between.
  void stage(std::string_view name, double fraction) {
    const double now = seconds();
    if (name == stage_ && fraction < 1 && now - shown_ < 3) return;
    stage_ = name;
    shown_ = now;
    say(fmt::format("{}: {:.0f}%, after {}", name, 100 * fraction, duration(now)));
  }

  static std::string duration(double seconds) {
    if (seconds < 120) return fmt::format("{:.0f} s", seconds);
    return seconds < 7200 ? fmt::format("{:.0f} min", seconds / 60)
                          : fmt::format("{:.1f} h", seconds / 3600);
  }

 private:
  bool speaks_;
  bool terminal_;
  bool bar_shown_ = false;
  double started_ = 0;
  double shown_ = 0;
  double from_ = 0;
  int tenths_ = 0;
  std::string stage_;
  std::chrono::steady_clock::time_point created_ = std::chrono::steady_clock::now();
};

}  // namespace precordia::cli
