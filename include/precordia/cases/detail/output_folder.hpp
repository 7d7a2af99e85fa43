#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/cases/run.hpp"
#include "precordia/core/detail/collectives.hpp"
#include "precordia/core/detail/text.hpp"

namespace precordia::detail {

/// The folder of a run's results, which it guards against being overwritten, even by a run at the
/// same time.
class OutputFolder {
 public:
  /// What a run makes of a torso and of electrodes. A later run may read them where they lie.
  static constexpr std::array<std::string_view, 2> generic_parts{"generic_torso.msh",
                                                                 "generic_electrodes.csv"};

  /// Collective. Creates the folder and takes its lock, but changes nothing in it.
  OutputFolder(std::filesystem::path path, ExistingResults existing, Communicator comm)
      : path_(std::move(path)), comm_(std::move(comm)), existing_(existing) {
    on_root(comm_, [this] {
      std::error_code error;
      created_ = std::filesystem::create_directories(path_, error);
      if (error || ::access(path_.c_str(), W_OK | X_OK) != 0) {
        throw InputError(text(path_.string(), ": cannot be used as the output folder",
                              error ? " (" + error.message() + ")" : "",
                              ". Choose another (--out)."));
      }
      lock_ = ::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
      // A file system that has no locks reports another error, and is let through.
      if (::flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        ::close(lock_);  // the destructor will not run
        throw InputError(
            path_.string() +
            ": another run is writing here. Wait for it, or choose another folder (--out).");
      }
    });
  }
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder() {
    if (created_) ::rmdir(path_.c_str());  // only succeeds if the run left nothing
    if (lock_ >= 0) ::close(lock_);
  }

  [[nodiscard]] std::filesystem::path operator/(std::string_view name) const {
    return path_ / name;
  }
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// Collective. Refuses to go on if the folder holds a run's results, unless they may be replaced.
  void protect_results() const {
    on_root(comm_, [this] {
      for (const std::string_view name : results) protect(name);
    });
  }

  [[nodiscard]] bool resumes() const { return existing_ == ExistingResults::resume; }

  /// Whether one of some files is the folder's file of this name.
  [[nodiscard]] bool holds_any(std::string_view name,
                               std::span<const std::filesystem::path> files) const {
    return std::ranges::any_of(files, [&](const std::filesystem::path& file) {
      std::error_code ignored;
      return std::filesystem::equivalent(file, path_ / name, ignored);
    });
  }

  /// Refuses to go on if a file is there and the user has not said that it may be replaced.
  void protect(std::string_view name) const {
    if (existing_ != ExistingResults::refuse || !std::filesystem::exists(path_ / name)) return;
    throw InputError(text(
        path_.string(), ": already holds ", name,
        " from another run. Choose another folder (--out), or ask to overwrite it (--overwrite)",
        std::ranges::count(results, name) > 0 ? " or to resume (--resume)." : "."));
  }

  /// Collective. Refuses to replace a file that this run reads from: one of its results, or of the
  /// `others`. `role` says what it is. An .xdmf or .hea file has its numbers in a file beside it.
  void protect_input(const std::filesystem::path& input, std::string_view role,
                     std::span<const std::string_view> others = {}) const {
    on_root(comm_, [&] {
      std::vector<std::filesystem::path> files{input, input};
      if (input.extension() == ".xdmf") files.back().replace_extension(".h5");
      if (input.extension() == ".hea") files.back().replace_extension(".dat");
      const auto is_input = [&](std::string_view name) { return holds_any(name, files); };
      if (std::ranges::none_of(results, is_input) && std::ranges::none_of(others, is_input)) return;
      throw InputError(
          text(input.string(), ": is ", role,
               ", and would be replaced by its results. Choose another folder (--out)."));
    });
  }

  /// Collective. Removes an earlier run's results, so that none is taken for this run's. It is
  /// called once the case is known to be sound.
  void clear() const {
    if (existing_ != ExistingResults::overwrite) return;
    on_root(comm_, [this] {
      for (const std::string_view name : results) std::filesystem::remove(path_ / name);
    });
  }

 private:
  static constexpr std::array<std::string_view, 16> results{
      "ecg.csv",       "run.json",       "potentials.csv",   "activation.csv",
      "checkpoint.h5", "bspm.xdmf",      "bspm.h5",          "heart.xdmf",
      "heart.h5",      "ecg.svg",        "report.html",      "ecg.hea",
      "ecg.dat",       "lead_fields.h5", "heart.h5.earlier", "bspm.h5.earlier"};

  std::filesystem::path path_;
  Communicator comm_;
  ExistingResults existing_;
  bool created_ = false;
  int lock_ = -1;
};

/// run_case, in a folder that the caller has locked, or in none if that is null.
PRECORDIA_CASES_FUNCTION CaseResults run_in_folder(const Case& study, const Communicator& outer,
                                                   const RunOptions& options,
                                                   const OutputFolder* folder);

}  // namespace precordia::detail
