#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/coordinates.hpp"
#include "precordia/anatomy/detail/heart_surfaces.hpp"
#include "precordia/anatomy/detail/surface_detection.hpp"
#include "precordia/mesh/detail/validation.hpp"
#include "precordia/mesh/length_unit.hpp"
#include "precordia/mesh/refinement.hpp"

namespace precordia::detail {

/// A heart's mesh as it was given and as it is refined, with its ventricular coordinates.
class HeartAnatomy {
 public:
  HeartAnatomy(Mesh mesh, const SurfaceTags& tags, Communicator comm)
      : comm_(std::move(comm)),
        input_(std::make_shared<Mesh>(validated(std::move(mesh)))),
        mesh_(input_) {
    if (!tags.empty()) surfaces_ = std::make_shared<HeartSurfaces>(tagged_surfaces(*input_, tags));
    review_unit(tags.rv ? ventricles_size : tissue_size);
  }

  /// Warns, once, if the heart's size suggests that its unit is not the mm.
  void review_unit(const SizeLimits& limits) const {
    const std::optional<std::string> doubt = doubt_about_unit(*input_, limits);
    if (doubt && !std::exchange(*unit_doubted_, true)) comm_.warn(*doubt);
  }

  void refine(int times) {
    check_refinements(*mesh_, times);
    for (int i = 0; i < times; ++i) {
      mesh_ = std::make_shared<Mesh>(
          refine_once(*mesh_, *splits_.emplace_back(std::make_shared<Edges>(*mesh_))));
      found_ = std::make_shared<Found>();
    }
  }

  [[nodiscard]] const Communicator& communicator() const { return comm_; }
  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  [[nodiscard]] const Mesh& input() const { return *input_; }
  [[nodiscard]] Index input_element(Index element) const { return element >> (3 * splits_.size()); }

  /// Appends a row that interpolates, from the input's nodes, midway between two nodes of the mesh.
  void add_ancestors(Index row, const Edge& ends, double weight,
                     std::vector<Entry>& entries) const {
    const int distinct = ends[0] == ends[1] ? 1 : 2;
    for (int k = 0; k < distinct; ++k) {
      Index rest = ends[k] - count(input_->nodes);
      if (rest < 0) entries.push_back({row, ends[k], weight / distinct});
      for (auto level = splits_.begin(); rest >= 0; ++level) {
        const std::vector<Edge>& edges = (*level)->all();
        if (rest < count(edges)) add_ancestors(row, edges[rest], weight / distinct, entries);
        rest -= count(edges);
      }
    }
  }

  /// Collective. The coordinates, or null if the mesh has no tags and is not shaped like
  /// ventricles. They are solved for on the input mesh, when first asked for, and interpolated.
  [[nodiscard]] const Ventricles* find_ventricles() const {
    if (!found_->ventricles && found_->failure.empty()) {
      try {
        require_volume(*input_, "finding the ventricles");
        found_->ventricles =
            find_coordinates(*input_, surfaces_ ? *surfaces_ : detect_surfaces(*input_), comm_);
        for (const auto& edges : splits_) found_->ventricles->refine(edges->all());
        review_pinholes(found_->ventricles->pinholes);
      } catch (const InputError& error) {
        if (surfaces_) throw;
        found_->failure = error.what();
      }
    }
    return known_ventricles();
  }

  /// The coordinates, if something has asked for them already.
  [[nodiscard]] const Ventricles* known_ventricles() const {
    return found_->ventricles ? &*found_->ventricles : nullptr;
  }

  [[nodiscard]] const Ventricles& ventricles(std::string_view purpose) const {
    if (const Ventricles* found = find_ventricles()) return *found;
    throw InputError(text(found_->failure, " The ventricles are needed for ", purpose, "."));
  }

  /// Of the myocardium or, for a surface, of its area.
  [[nodiscard]] Point centre() const {
    if (input_->tetrahedra.empty())
      return weighted_centre(*input_, input_->triangles, [](const Point&) { return 1.0; });
    Point moment = Point::Zero();
    double volume = 0;
    for (const Tetrahedron& corners : input_->tetrahedra) {
      const double weight = std::abs(signed_volume(input_->nodes, corners));
      moment += weight * centroid(input_->nodes, corners);
      volume += weight;
    }
    return moment / volume;
  }

 private:
  struct Found {
    std::optional<Ventricles> ventricles;
    std::string failure;
  };

  void review_pinholes(const std::vector<Point>& places) const {
    if (places.empty() || std::exchange(*pinholes_named_, true)) return;
    const Point first = places.front().unaryExpr([](double x) { return std::round(x); });
    comm_.warn(text(input_->name, ": the wall has a small hole near ", first, " mm",
                    places.size() > 1 ? text(", and ", places.size() - 1, " more") : "",
                    ". It is not taken for a valve, but the missing muscle can change the ECG by a "
                    "few per cent. Close it in the mesh, unless it is real."));
  }

  Communicator comm_;
  std::shared_ptr<const Mesh> input_;
  std::shared_ptr<const Mesh> mesh_;
  std::vector<std::shared_ptr<const Edges>> splits_;
  std::shared_ptr<const HeartSurfaces> surfaces_;
  std::shared_ptr<Found> found_ = std::make_shared<Found>();
  std::shared_ptr<bool> unit_doubted_ = std::make_shared<bool>(false);
  std::shared_ptr<bool> pinholes_named_ = std::make_shared<bool>(false);
};

}  // namespace precordia::detail
