#pragma once

#include <filesystem>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/cases/detail/settings.hpp"
#include "precordia/core/detail/collectives.hpp"
#include "precordia/core/signals.hpp"

namespace precordia::detail {

/// All the files that a case names, read on every rank.
struct Inputs {
  Mesh heart;
  Mesh torso;
  Signals recording;
  std::vector<NamedPoint> electrodes;
  /// As they were given. A generic torso moves those on the limbs.
  std::vector<NamedPoint> given_electrodes;
  std::vector<NamedPoint> probes;
  std::optional<Signals> measured;
};

/// It also fills in the case's fibres, if they come from a file. It sends no messages.
PRECORDIA_CASES_FUNCTION Inputs read_inputs(CaseSettings& settings, const Communicator& comm);

/// Adds what a case with a torso leaves to be made. It sends no messages.
PRECORDIA_CASES_FUNCTION void complete_anatomy(CaseSettings& settings, Inputs& inputs,
                                               const Warn& warn);

/// In mm. Without a unit or a scale, the file has the unit of its format.
PRECORDIA_CASES_FUNCTION Mesh read_in_millimetres(const MeshSource& source);

/// Collective. Reads a case and its files.
inline std::pair<CaseSettings, Inputs> load_case(const Case& study, bool writes_files,
                                                 const Communicator& comm, bool fits = false) {
  std::pair<CaseSettings, Inputs> loaded;
  together(comm, [&] {
    loaded.first = read_settings(source_of(study), writes_files, fits);
    loaded.second = read_inputs(loaded.first, comm);
    loaded.second.given_electrodes = loaded.second.electrodes;
    const Warn warn = [&comm](const std::string& warning) { comm.warn(warning); };
    load_cellml_cells(loaded.first, warn);
    if (loaded.first.torso) complete_anatomy(loaded.first, loaded.second, warn);
  });
  for (const std::string& warning : loaded.first.warnings) comm.warn(warning);
  return loaded;
}

}  // namespace precordia::detail
