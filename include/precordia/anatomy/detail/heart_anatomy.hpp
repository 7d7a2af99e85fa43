#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/coordinates.hpp"
#include "precordia/anatomy/detail/heart_pieces.hpp"
#include "precordia/anatomy/detail/heart_surfaces.hpp"
#include "precordia/mesh/detail/validation.hpp"
#include "precordia/mesh/length_unit.hpp"
#include "precordia/mesh/refinement.hpp"

namespace precordia::detail {

/// A heart's mesh as it was given and as it is refined, with its ventricular coordinates.
class HeartAnatomy {
 public:
  HeartAnatomy(Mesh mesh, const SurfaceTags& tags, Communicator comm)
      : comm_(std::move(comm)), tags_(tags) {
    whole_ = std::make_shared<Mesh>(validated(std::move(mesh)));
    pieces_ = std::make_shared<HeartPieces>(*whole_, comm_);
    mesh_ = input_ = pieces_->without_specks(whole_);
    if (!tags.empty())
      static_cast<void>(tagged_surfaces(*input_, tags));  // refuses a wrong tag now
    review_unit(tags.rv ? ventricles_size : tissue_size);
  }

  /// Warns, once, if the heart's size suggests that its unit is not the mm.
  void review_unit(const SizeLimits& limits) const {
    const std::optional<std::string> doubt = doubt_about_unit(*input_, limits);
    if (doubt && said_->insert("unit").second) comm_.warn(*doubt);
  }

  void refine(int times) {
    check_refinements(*mesh_, times);
    for (int i = 0; i < times; ++i) {
      whole_ = std::make_shared<Mesh>(
          refine_once(*whole_, *splits_.emplace_back(std::make_shared<Edges>(*whole_))));
      mesh_ = pieces_->without_specks(whole_);
      found_ = std::make_shared<Found>();
    }
  }

  void mark_as_mirror_image() {
    mirrored_ = true;
    found_ = std::make_shared<Found>();
  }

  /// For a left ventricle alone: the direction from its axis to the missing right one.
  void face_septum(const Point& direction) {
    septal_ = direction;
    found_ = std::make_shared<Found>();
  }

  /// Throws InputError if the mesh is not shaped like ventricles. It sends no messages.
  [[nodiscard]] HeartShape shape() const { return shape_of(*input_, tags_, mirrored_, septal_); }

  [[nodiscard]] bool is_mirror_image() const { return mirrored_; }
  [[nodiscard]] const Communicator& communicator() const { return comm_; }
  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  /// Unrefined, and without its specks.
  [[nodiscard]] const Mesh& input() const { return *input_; }
  [[nodiscard]] Index input_element(Index element) const { return element >> (3 * splits_.size()); }

  /// Collective. On mesh(), with the numbers that its unknowns would have beside the specks.
  [[nodiscard]] Space space(int order) const {
    return Space(distribute(*mesh_, order, comm_, whole_ == mesh_ ? nullptr : whole_.get()));
  }

  [[nodiscard]] const HeartPieces& pieces() const { return *pieces_; }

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
        const HeartShape found = shape();
        found_->ventricles = find_coordinates(*input_, found, comm_);
        for (const auto& edges : splits_) found_->ventricles->refine(edges->all());
        for (const std::string& warning : found.warnings) warn_once(warning);
      } catch (const InputError& error) {
        if (!tags_.empty()) throw;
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

  /// Copies of a heart share what has been said of it.
  void warn_once(const std::string& warning) const {
    if (said_->insert(warning).second) comm_.warn(warning);
  }

  Communicator comm_;
  SurfaceTags tags_;
  bool mirrored_ = false;
  std::optional<Point> septal_;
  std::shared_ptr<const HeartPieces> pieces_;
  std::shared_ptr<const Mesh>
      whole_;  // mesh_ with its specks, which are refined too so that no node changes its number
  std::shared_ptr<const Mesh> input_;
  std::shared_ptr<const Mesh> mesh_;
  std::vector<std::shared_ptr<const Edges>> splits_;
  std::shared_ptr<Found> found_ = std::make_shared<Found>();
  std::shared_ptr<std::set<std::string>> said_ = std::make_shared<std::set<std::string>>();
};

}  // namespace precordia::detail
