#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cases/run.hpp"
#include "precordia/meshing/anatomy.hpp"

// Cases that start from no mesh. Unless precordia::meshing is linked too, these throw an Error.

namespace precordia {

/// Collective. Meshes the built-in anatomy into the options' folder, leaves case.toml there as a
/// template, and runs that with the given KEY=VALUE settings.
PRECORDIA_CASES_FUNCTION CaseResults run_demo(const std::vector<std::string>& settings,
                                              const Communicator& comm, const RunOptions& options);

/// The files of closed surfaces, and how to mesh them.
struct MeshingCase {
  std::filesystem::path heart;
  std::filesystem::path heart_tags;  ///< a tag for each of its triangles; may be empty
  std::filesystem::path skin;
  std::vector<std::pair<int, std::filesystem::path>> organs;  ///< each with its tag
  std::optional<LengthUnit> unit;                             ///< of all the surfaces
  AnatomySizes sizes;
  bool matching = false;  ///< heart and torso get the same triangles where they meet
};

/// Collective. Writes heart.msh and torso.msh into a folder. Rank 0 does the work, and only it gets
/// the meshes back, each named after its file.
PRECORDIA_CASES_FUNCTION Anatomy mesh_case(const MeshingCase& surfaces, const Communicator& comm,
                                           const std::filesystem::path& folder,
                                           ExistingResults existing = ExistingResults::refuse);

}  // namespace precordia
