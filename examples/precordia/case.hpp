#pragma once

#include <filesystem>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/tissue/propagation.hpp"

namespace precordia::cli {

using Json = nlohmann::ordered_json;

struct MeshSource {
  std::filesystem::path path;
  std::optional<std::string> unit;  ///< if the case names one
  std::optional<std::string> tag_field;
  std::vector<int> tags;  ///< the tetrahedra to keep; all if empty
};

struct HeartCase {
  MeshSource mesh;
  std::optional<Point> box;  ///< a slab in place of the file
  Point spacing = Point::Zero();
  int refine = 0;
  SurfaceTags surfaces;
  std::vector<std::pair<int, std::filesystem::path>>
      surface_files;  ///< with the tag that each gets
  std::optional<std::filesystem::path> fibre_file;
  std::optional<std::string> fibre_field;
  bool fibres_given = false;
  std::optional<Motion> motion;
  std::string model;
  std::string cell;
  std::string integrator;
  std::optional<std::filesystem::path> vm;
  std::optional<std::filesystem::path> ue;
  Tissue tissue;
  Propagation propagation;
  bool fast_layer_given = false;

  /// Whether `vm` is the heart's file of an earlier run.
  [[nodiscard]] bool replays() const {
    return vm && (vm->extension() == ".h5" || vm->extension() == ".xdmf");
  }
};

struct TorsoCase {
  MeshSource mesh;
  TorsoParams params;
  bool two_way = true;
  bool l2 = true;
  bool follow = false;
  LeadFields lead_fields = LeadFields::automatic;
  std::optional<std::filesystem::path> electrodes;
};

struct OutputCase {
  double maps = 0;
  double heart = 0;
  double checkpoint = 0;
  bool lead_fields = false;
  std::optional<std::filesystem::path> probes;
  std::optional<std::filesystem::path> measured;
};

/// A case file, read and checked as far as it can be without its meshes.
struct Case {
  std::filesystem::path path;
  HeartCase heart;
  std::optional<TorsoCase> torso;
  std::optional<double> end;
  double torso_step = 1;
  Convergence solver;
  bool cholesky = false;
  OutputCase output;
  Json resolved;  ///< every setting in force, defaults included
  std::vector<std::string> warnings;
};

/// `source` is the text of the file at `path`; `settings` are KEY=VALUE, and override it.
Case parse_case(const std::string& source, const std::filesystem::path& path,
                const std::vector<std::string>& settings);

}  // namespace precordia::cli
