#pragma once

#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <optional>
#include <string>
#include <system_error>

namespace precordia::detail {

/// Whether mpirun or a batch system has started this process as a rank of a job.
inline bool is_launched_rank() {
  constexpr std::array names{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_STEP_ID",
                             "ALPS_APP_ID"};
  return std::ranges::any_of(names, [](const char* name) { return std::getenv(name) != nullptr; });
}

/// Open MPI keeps the sessions of all a user's programs in one temporary folder. A program that
/// ends removes that folder, and one that is just starting then fails in MPI_Init. So a process
/// without a launcher gets a folder of its own. The ranks of a job must share theirs.
class MpiSessionFolder {
 public:
  MpiSessionFolder() {
#ifdef OPEN_MPI
    if (is_launched_rank()) return;
    std::error_code failure;
    const std::filesystem::path parent = std::filesystem::temp_directory_path(failure);
    std::string name = (parent / "precordia-mpi-XXXXXX").string();
    // If this fails, Open MPI either makes the missing folders or says why it cannot.
    if (!failure && mkdtemp(name.data()) != nullptr) path_ = name;
#endif
  }
  MpiSessionFolder(const MpiSessionFolder&) = delete;
  MpiSessionFolder& operator=(const MpiSessionFolder&) = delete;
  ~MpiSessionFolder() {
    std::error_code ignored;
    if (!path_.empty()) std::filesystem::remove_all(path_, ignored);
  }

  /// Calls MPI_Init. Open MPI's own parameters for the folder take precedence over TMPDIR, so the
  /// settings of a user or a site still hold.
  void start_mpi(int* argc, char*** argv) const {
    std::optional<std::string> usual;
    if (const char* value = std::getenv("TMPDIR")) usual = value;
    if (!path_.empty()) setenv("TMPDIR", path_.c_str(), 1);
    MPI_Init(argc, argv);
    if (path_.empty()) return;
    if (usual) {
      setenv("TMPDIR", usual->c_str(), 1);
    } else {
      unsetenv("TMPDIR");
    }
  }

 private:
  std::filesystem::path path_;
};

}  // namespace precordia::detail
