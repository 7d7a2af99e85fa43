#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cases/run.hpp"
#include "precordia/meshing/anatomy.hpp"

// Cases that start from no mesh. The demo and closed surfaces need precordia::meshing to be linked
// too, and images need precordia::images. Otherwise these throw an Error.

namespace precordia {

/// Collective. Meshes the built-in anatomy into the options' folder, leaves case.toml there as a
/// template, and runs that with the given KEY=VALUE settings.
PRECORDIA_CASES_FUNCTION CaseResults run_demo(const std::vector<std::string>& settings,
                                              const Communicator& comm, const RunOptions& options);

/// The files of a heart and of a torso, and how to mesh them. The heart is given in one of three
/// ways: by `heart`, by `epicardium` with its endocardia, or by `image`.
struct MeshingCase {
  std::filesystem::path heart;       ///< the closed surface of the myocardium
  std::filesystem::path heart_tags;  ///< a tag for each of its triangles; may be empty
  std::filesystem::path skin;        ///< empty for a heart alone
  std::vector<std::pair<int, std::filesystem::path>> organs;  ///< each with its tag
  std::optional<LengthUnit> unit;                             ///< of all the surfaces
  AnatomySizes sizes;
  bool matching = false;  ///< heart and torso get the same triangles where they meet
  std::vector<std::filesystem::path> epicardium, lv,
      rv;  ///< open surfaces, each in one or more parts
  std::filesystem::path image;
  std::string labels;             ///< of the image, as in "lv=3,rv=1,myocardium=2+4"
  std::optional<double> rv_wall;  ///< mm, where the image has no label for that wall
  std::optional<double> scale;    ///< mm in the files' unit, in place of `unit`
};

/// Collective. Writes heart.msh into a folder, and torso.msh if there is a skin. Rank 0 does the
/// work, and only it gets the meshes back, each named after its file.
PRECORDIA_CASES_FUNCTION Anatomy mesh_case(const MeshingCase& surfaces, const Communicator& comm,
                                           const std::filesystem::path& folder,
                                           ExistingResults existing = ExistingResults::refuse);

}  // namespace precordia
