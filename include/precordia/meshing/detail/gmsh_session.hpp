#pragma once

#include <gmsh.h>

#ifdef _OPENMP
#include <omp.h>
#endif

#include <algorithm>
#include <array>
#include <clocale>
#include <concepts>
#include <cstdlib>
#include <exception>
#include <map>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// What Gmsh changes in the process as it starts. It is put back with the object's end.
class ProcessSettings {
 public:
  ProcessSettings() {
    for (const char* name : {"PATH", "PYTHONPATH"}) {
      std::optional<std::string>& saved = variables_[name];
      if (const char* value = std::getenv(name)) saved = value;
    }
  }
  ProcessSettings(const ProcessSettings&) = delete;
  ProcessSettings& operator=(const ProcessSettings&) = delete;
  ~ProcessSettings() {
    std::setlocale(LC_ALL, locale_.c_str());
    for (const auto& [name, value] : variables_) {
      value ? setenv(name.c_str(), value->c_str(), 1) : unsetenv(name.c_str());
    }
#ifdef _OPENMP
    omp_set_num_threads(threads_);
#else
    static_cast<void>(threads_);
#endif
  }

 private:
  std::string locale_ = std::setlocale(LC_ALL, nullptr);
  std::map<std::string, std::optional<std::string>> variables_;
#ifdef _OPENMP
  int threads_ = omp_get_max_threads();
#else
  int threads_ = 1;  // keeps one layout in units built with and without OpenMP
#endif
};

/// A surface or a volume of Gmsh's model, and the tag that its elements get in a Mesh.
struct GmshPart {
  int dimension = 3;
  int entity = 0;
  int tag = 0;
};

/// An empty Gmsh model that meshes quietly, on one thread, and in the same way each time. If the
/// host program has started Gmsh, it gets its model and options back. Create one by `with_gmsh`.
/// Gmsh's state is global, so only one thread may use it.
class GmshSession {
 public:
  explicit GmshSession(std::string name) : name_(std::move(name)), owns_gmsh_(!running()) {
    if (owns_gmsh_) gmsh::initialize(0, nullptr, /*readConfigFiles=*/false);
    for (const auto& [option, value] : defaults) set(option, value);
    gmsh::model::getCurrent(host_model_);
    gmsh::model::add("precordia: " + name_);
  }
  GmshSession(const GmshSession&) = delete;
  GmshSession& operator=(const GmshSession&) = delete;
  ~GmshSession() {
    try {
      gmsh::model::mesh::removeSizeCallback();
      if (owns_gmsh_) {
        gmsh::finalize();
        return;
      }
      gmsh::model::remove();
      gmsh::model::setCurrent(host_model_);
      for (const auto& [option, value] : host_options_) gmsh::option::setNumber(option, value);
    } catch (...) {  // NOLINT(bugprone-empty-catch): a failure to tidy up spoils no result
    }
  }

  /// Sets one of Gmsh's options until the session ends.
  void set(const std::string& option, double value) {
    double before = 0;
    gmsh::option::getNumber(option, before);
    host_options_.emplace(option, before);
    gmsh::option::setNumber(option, value);
  }

  /// Asks for edges of length `size(dimension, entity, position)`, in mm.
  template <std::invocable<int, int, Point> Size>
  void set_sizes(Size size) {
    // Later versions of Gmsh pass one more argument.
    gmsh::model::mesh::setSizeCallback(
        [size = std::move(size)](int dimension, int entity, double x, double y, double z, auto...) {
          return size(dimension, entity, Point(x, y, z));
        });
  }

  /// Meshes the model up to `dimension`.
  void generate(int dimension = 3) {
    // An exception that left one of Gmsh's OpenMP loops would end the program.
    set("General.AbortOnError", stop_meshing);
    gmsh::model::mesh::generate(dimension);
    set("General.AbortOnError", throw_exception);
    std::string failure;
    gmsh::logger::getLastError(failure);
    if (!failure.empty()) throw Error(gmsh_failure(name_, failure));
  }

  /// The elements of `parts`, with only the nodes that they use, in Gmsh's order.
  [[nodiscard]] Mesh mesh(const std::vector<GmshPart>& parts) const {
    Mesh result{.name = name_};
    for (const GmshPart& part : parts) {
      if (part.dimension == 3) {
        append(part, result.tetrahedra, result.tetrahedron_tags);
      } else {
        append(part, result.triangles, result.triangle_tags);
      }
    }
    std::vector<std::size_t> labels;
    std::vector<double> coordinates;
    std::vector<double> parameters;
    gmsh::model::mesh::getNodes(labels, coordinates, parameters, -1, -1, false, false);
    const auto each_corner = [&result](const auto& visit) {
      for (Tetrahedron& corners : result.tetrahedra) std::ranges::for_each(corners, visit);
      for (Triangle& corners : result.triangles) std::ranges::for_each(corners, visit);
    };
    constexpr Index unused = -1;
    std::vector<Index> numbers(labels.empty() ? 0 : std::ranges::max(labels) + 1, unused);
    each_corner([&](Index label) { numbers.at(label) = 0; });
    for (std::size_t i = 0; i < labels.size(); ++i) {
      if (numbers[labels[i]] == unused) continue;
      numbers[labels[i]] = count(result.nodes);
      result.nodes.emplace_back(coordinates[3 * i], coordinates[3 * i + 1], coordinates[3 * i + 2]);
    }
    each_corner([&](Index& label) { label = numbers[label]; });
    return result;
  }

  static std::string gmsh_failure(const std::string& name, const std::string& reason) {
    return text("Gmsh could not mesh ", name, ": ", reason, ". Try other sizes.");
  }

 private:
  static constexpr double stop_meshing = 1;
  static constexpr double throw_exception = 2;

  /// Also the options that a host is likely to have changed, at Gmsh's own defaults.
  static constexpr std::pair<const char*, double> defaults[] = {
      {"General.Terminal", 0},
      {"General.Verbosity", 0},
      {"General.AbortOnError", throw_exception},
      {"General.NumThreads", 1},
      {"Mesh.MaxNumThreads1D", 1},
      {"Mesh.MaxNumThreads2D", 1},
      {"Mesh.MaxNumThreads3D", 1},
      {"Mesh.RandomSeed", 1},
      {"Mesh.Algorithm", 6},    // frontal Delaunay
      {"Mesh.Algorithm3D", 1},  // Delaunay; HXT gives another mesh each time
      {"Mesh.ElementOrder", 1},
      {"Mesh.RecombineAll", 0},
      {"Mesh.SubdivisionAlgorithm", 0},
      {"Mesh.Smoothing", 1},
      {"Mesh.Optimize", 1},
      {"Mesh.OptimizeThreshold", 0.3},
      {"Mesh.OptimizeNetgen", 0},
      {"Mesh.MeshSizeFactor", 1},
      {"Mesh.MeshSizeMin", 0},
      {"Mesh.MeshSizeMax", 1e22},
      {"Mesh.MeshSizeFromPoints", 1},
      {"Mesh.MeshSizeFromCurvature", 0},
      {"Mesh.MeshSizeExtendFromBoundary", 1}};

  static bool running() {
#if GMSH_API_VERSION_MAJOR > 4 || GMSH_API_VERSION_MINOR >= 11
    return gmsh::isInitialized() != 0;
#else
    // Before it starts, Gmsh either throws or leaves the value alone.
    double terminal = -1;
    try {
      gmsh::option::getNumber("General.Terminal", terminal);
    } catch (...) {
      return false;
    }
    return terminal >= 0;
#endif
  }

  /// Adds a part's elements, with Gmsh's labels for their nodes.
  template <std::size_t Corners>
  void append(const GmshPart& part, std::vector<std::array<Index, Corners>>& cells,
              std::vector<int>& tags) const {
    constexpr int element_type = Corners == 4 ? 4 : 2;
    std::vector<std::size_t> elements;
    std::vector<std::size_t> labels;
    gmsh::model::mesh::getElementsByType(element_type, elements, labels, part.entity);
    if (elements.empty()) {
      throw Error(gmsh_failure(name_, text("the part with tag ", part.tag, " has no elements")));
    }
    for (std::size_t first = 0; first < labels.size(); first += Corners) {
      auto& cell = cells.emplace_back();
      for (std::size_t i = 0; i < Corners; ++i) cell[i] = static_cast<Index>(labels[first + i]);
    }
    tags.resize(cells.size(), part.tag);
  }

  ProcessSettings process_;
  std::string name_;
  bool owns_gmsh_;
  std::string host_model_;
  std::map<std::string, double> host_options_;
};

/// Runs `work` in a session of its own, and turns Gmsh's failures into Errors. `name` is what
/// messages and the session's meshes call the model.
template <std::invocable<GmshSession&> Work>
std::invoke_result_t<Work, GmshSession&> with_gmsh(const std::string& name, const Work& work) {
  try {
    GmshSession session(name);
    return work(session);
  } catch (const Error&) {
    throw;
  } catch (const std::exception& failure) {
    throw Error(GmshSession::gmsh_failure(name, failure.what()));
  } catch (const std::string& failure) {  // as Gmsh 4.8 throws
    throw Error(GmshSession::gmsh_failure(name, failure));
  } catch (...) {  // OpenCASCADE's exceptions have a root of their own
    throw Error(GmshSession::gmsh_failure(name, "its geometry kernel failed"));
  }
}

}  // namespace precordia::detail
