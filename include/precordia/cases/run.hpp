#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cases/case.hpp"
#include "precordia/cases/detail/linkage.hpp"
#include "precordia/cases/results.hpp"

namespace precordia {

/// What to do about results that are already in the output folder.
enum class ExistingResults { refuse, overwrite, resume };

/// A case that has been set up, described for people.
struct CaseReview {
  std::vector<std::pair<std::string, std::string>> facts;  ///< each with its heading
  std::vector<std::string> warnings;
};

/// Where a run writes, and how its caller follows it. The functions are called on every rank, and
/// any may be left empty. If one throws, all ranks throw an Error with its message.
struct RunOptions {
  std::optional<std::filesystem::path> folder;  ///< without one, no file is written
  ExistingResults existing = ExistingResults::refuse;
  /// Once set-up is over, and before any result is replaced, with the time that the run starts at.
  std::function<void(const CaseReview& review, double time)> on_start;
  /// After each sample. Times are in ms.
  std::function<void(double time, double end)> on_progress;
  /// Asked at each sample. If it is true on any rank, the run writes a checkpoint and its results
  /// so far, and returns.
  std::function<bool()> should_stop;
};

/// Collective. Reads a case's files and does a run's whole set-up, so that it throws or warns of
/// all that a run would at its start.
PRECORDIA_CASES_FUNCTION CaseReview check_case(const Case& study, const Communicator& comm);

/// Collective. Runs or resumes a case. It prints nothing: warnings go to the communicator's
/// handler.
PRECORDIA_CASES_FUNCTION CaseResults run_case(const Case& study, const Communicator& comm,
                                              const RunOptions& options = {});

}  // namespace precordia
