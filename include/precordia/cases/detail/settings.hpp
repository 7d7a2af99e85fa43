#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include <vector>

#include "precordia/anatomy/surfaces.hpp"
#include "precordia/cases/case.hpp"
#include "precordia/cases/detail/linkage.hpp"
#include "precordia/cell/cellml_options.hpp"
#include "precordia/coupling/lead_fields.hpp"
#include "precordia/fit/detail/fit_kind.hpp"
#include "precordia/io/table/formats.hpp"
#include "precordia/tissue/propagation.hpp"
#include "precordia/torso/torso_params.hpp"

namespace precordia::detail {

struct MeshSource {
  std::filesystem::path path;
  std::shared_ptr<const Mesh> in_memory;  ///< in place of the file
  std::optional<LengthUnit> unit;         ///< if the case names one
  std::optional<double> scale;            ///< mm in the file's unit, in place of that
  std::optional<std::string> tag_field;
  std::vector<int> tags;  ///< the tetrahedra to keep; all if empty
};

struct SignalSource {
  std::filesystem::path path;
  SignalFormat format;
};

struct PointSource {
  std::filesystem::path path;
  PointFormat format;
  double scale = 1;
};

struct CellmlSource {
  std::filesystem::path path;
  CellmlOptions options;
  CellmlVariation variation;
  std::string digest;  ///< of its files, once they are read
  std::string method;  ///< a description, once it is chosen
};

struct HeartCase {
  MeshSource mesh;
  std::optional<Point> box;  ///< a slab in place of the file
  Point spacing = Point::Zero();
  int refine = 0;
  SurfaceTags surfaces;
  std::vector<std::pair<int, std::filesystem::path>>
      surface_files;                              ///< with the tag that each gets
  std::optional<std::filesystem::path> tag_file;  ///< that holds the tagged triangles
  bool mirrored = false;
  std::optional<Point> septal;  ///< of a left ventricle alone, once the torso has told it
  std::optional<std::filesystem::path> fibre_file;
  std::optional<std::string> fibre_field;
  bool fibres_given = false;
  std::optional<Motion> motion;
  std::string model;
  std::string cell;
  std::vector<std::string> region_cells;  ///< by region; empty where it names none
  std::optional<CellmlSource> cellml;     ///< if `cell` is a file
  std::map<std::size_t, CellmlSource> region_cellml;
  std::optional<CellModel> imported_cell;  ///< from `cellml`, once it is read
  std::string integrator;
  std::optional<SignalSource> vm;
  std::optional<SignalSource> ue;
  Tissue tissue;
  Propagation propagation;
  bool fast_layer_given = false;

  /// Whether `vm` is the heart's file of an earlier run.
  [[nodiscard]] bool replays() const {
    return vm && (vm->path.extension() == ".h5" || vm->path.extension() == ".xdmf");
  }
};

struct TorsoCase {
  MeshSource mesh;
  TorsoParams params;
  bool two_way = true;
  bool l2 = true;
  bool follow = false;
  LeadFields lead_fields = LeadFields::automatic;
  std::optional<PointSource> electrodes;
  std::optional<std::vector<NamedPoint>> electrodes_in_memory;
  bool generic_mesh = false;
  bool generic_electrodes = false;

  [[nodiscard]] bool has_electrodes() const {
    return electrodes || electrodes_in_memory || generic_electrodes;
  }
};

struct OutputCase {
  double maps = 0;
  double heart = 0;
  double checkpoint = 0;
  bool lead_fields = false;
  std::optional<PointSource> probes;
  std::optional<SignalSource> measured;
};

struct FitCase {
  FitKind kind = FitKind::sinus;
  int group = 1;
  int ensemble = 0;
  int seed = 0;
  std::vector<std::string> leave_out;
};

/// A case, read and checked as far as it can be without its meshes.
struct CaseSettings {
  std::filesystem::path path;
  HeartCase heart;
  std::optional<TorsoCase> torso;
  std::optional<double> end;
  double torso_step = 1;
  Convergence solver;
  std::string linear_solver = "amg";
  OutputCase output;
  FitCase fit;
  std::string resolved;                   ///< as JSON: every setting in force, defaults included
  std::set<std::string> keys_at_default;  ///< as JSON pointers into that
  std::string reported;  ///< `resolved`, with the defaults that follow from the models
  std::vector<std::filesystem::path> files;  ///< that it names
  std::vector<std::string> warnings;
  /// For a fit: the case as TOML with its changes, its keys in lower case, and whole paths.
  std::string portable;
};

/// Without `writes_files`, the keys that only ask for files have no effect. Without `fits`, neither
/// has [fit].
PRECORDIA_CASES_FUNCTION CaseSettings read_settings(const CaseSource& source, bool writes_files,
                                                    bool fits = false);

/// Reads and checks the CellML models that a case names. It sends no messages.
PRECORDIA_CASES_FUNCTION void load_cellml_cells(CaseSettings& settings, const Warn& warn);

}  // namespace precordia::detail
