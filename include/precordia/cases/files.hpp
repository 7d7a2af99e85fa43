#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "precordia/cases/detail/linkage.hpp"
#include "precordia/ecg/beat_group.hpp"
#include "precordia/ecg/comparison.hpp"
#include "precordia/io/table/formats.hpp"
#include "precordia/mesh/summary.hpp"

// A look at a case's inputs and results, as the commands info, compare and measure give it.

namespace precordia {

/// In the unit of the file.
PRECORDIA_CASES_FUNCTION MeshSummary summarise_mesh_file(const std::filesystem::path& path);

struct FileComparison {
  Comparison comparison;
  bool whole = false;  ///< both files have the same leads and times, so nothing was left out
  std::string table;   ///< as CSV: `lead,rmse,correlation`, and then their `mean`
};

/// Compares two files of signals; `format` is that of the reference. An error names both files.
/// `warn` is told of doubtful units, of limb leads that contradict each other, and of unmatched
/// leads.
PRECORDIA_CASES_FUNCTION FileComparison compare_files(
    const std::filesystem::path& reference, const std::filesystem::path& other,
    const SignalFormat& format = {}, const std::function<void(const std::string&)>& warn = {});

struct FileMeasurements {
  BeatGroup beats;    ///< of the group that was asked for
  std::string table;  ///< for people
  std::string json;   ///< the keys of `measurements` in run.json, with the rate, QTc and groups
};

/// Measures one group of beats in a recorded or simulated ECG; see find_beats. Groups count from 1,
/// the commonest first. `warn` is told of doubtful units and of faulty leads.
PRECORDIA_CASES_FUNCTION FileMeasurements
measure_file(const std::filesystem::path& ecg, const SignalFormat& format = {}, int group = 1,
             const std::function<void(const std::string&)>& warn = {});

}  // namespace precordia
