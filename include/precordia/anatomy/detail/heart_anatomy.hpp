#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/coordinates.hpp"
#include "precordia/anatomy/detail/heart_surfaces.hpp"
#include "precordia/anatomy/detail/surface_detection.hpp"
#include "precordia/anatomy/detail/tag_review.hpp"
#include "precordia/mesh/detail/pieces.hpp"
#include "precordia/mesh/detail/tagged_part.hpp"
#include "precordia/mesh/detail/validation.hpp"
#include "precordia/mesh/detail/voxel_steps.hpp"
#include "precordia/mesh/length_unit.hpp"
#include "precordia/mesh/refinement.hpp"

namespace precordia::detail {

/// A heart's mesh as it was given and as it is refined, with its ventricular coordinates.
class HeartAnatomy {
 public:
  HeartAnatomy(Mesh mesh, const SurfaceTags& tags, Communicator comm)
      : comm_(std::move(comm)), tags_(lists_of(tags)) {
    mesh_ = input_ = std::make_shared<Mesh>(without_specks(validated(std::move(mesh))));
    if (!tags.empty()) surfaces_ = std::make_shared<HeartSurfaces>(tagged_surfaces(*input_, tags));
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
      const Mesh& coarse = with_specks_ ? *with_specks_ : *mesh_;
      mesh_ = std::make_shared<Mesh>(
          refine_once(coarse, *splits_.emplace_back(std::make_shared<Edges>(coarse))));
      if (with_specks_) drop_refined_specks();
      found_ = std::make_shared<Found>();
    }
  }

  void mark_as_mirror_image() {
    mirrored_ = true;
    found_ = std::make_shared<Found>();
  }

  [[nodiscard]] bool is_mirror_image() const { return mirrored_; }
  [[nodiscard]] const Communicator& communicator() const { return comm_; }
  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }
  /// Unrefined, and without its specks.
  [[nodiscard]] const Mesh& input() const { return *input_; }
  [[nodiscard]] Index input_element(Index element) const { return element >> (3 * splits_.size()); }

  /// Collective. On mesh(), with the numbers that its unknowns would have beside the specks.
  [[nodiscard]] Space space(int order) const {
    return Space(distribute(*mesh_, order, comm_, with_specks_.get()));
  }

  /// @name The mesh as it was given, specks included
  /// @{
  [[nodiscard]] Index given_elements() const { return given_->size; }
  [[nodiscard]] Index given_element(Index element) const {
    return given_->kept.empty() ? element : given_->kept[element];
  }
  [[nodiscard]] const std::vector<Index>& used_nodes() const { return given_->used_nodes; }
  /// @}

  /// Refuses a piece of the heart whose potential has nothing to be measured against. `loaded` are
  /// the nodes of mesh() that a torso draws current from; none if the heart is insulated.
  void require_joined_pieces(const std::vector<Index>& loaded) const {
    if (given_->pieces < 2) return;
    const std::vector<Piece> pieces = pieces_of(*mesh_);
    const std::vector<Index> part = connected_parts(count(mesh_->nodes), mesh_->tetrahedra);
    std::set<Index> joined;
    for (const Index node : loaded) joined.insert(part[node]);
    if (loaded.empty()) joined.insert(pieces.front().node);
    for (const Piece& piece : pieces) {
      if (joined.contains(piece.node)) continue;
      throw InputError(text(input_->name, ": has a separate piece of ", rounded(piece.volume),
                            " mm³ at ", place_of(*mesh_, piece),
                            " mm, whose extracellular potential is undefined. Remove it, join it "
                            "to the rest, or let a two-way torso touch it."));
    }
  }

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
        if (surfaces_) {
          for (const std::string& warning : review_of_tags(*input_, tags_)) warn_once(warning);
        }
        found_->ventricles = find_coordinates(
            *input_, surfaces_ ? *surfaces_ : detect_surfaces(*input_), comm_, mirrored_);
        for (const auto& edges : splits_) found_->ventricles->refine(edges->all());
        review_pinholes(found_->ventricles->pinholes);
        review_steps();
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

  struct Given {
    Index size = 0;
    std::vector<Index> kept;  ///< the number of each tetrahedron that is kept; empty if all are
    std::vector<Index> used_nodes;
    Index pieces = 0;  ///< that are kept
  };

  /// Copies of a heart share what has been said of it.
  void warn_once(const std::string& warning) const {
    if (said_->insert(warning).second) comm_.warn(warning);
  }

  /// Segmentations leave specks, which no wave reaches and whose potential is undefined.
  [[nodiscard]] Mesh without_specks(Mesh mesh) {
    constexpr double largest_speck = 0.002;  // of the largest piece's volume
    const std::vector<Piece> pieces = pieces_of(mesh);
    const auto specks = std::ranges::find_if(pieces, [&pieces](const Piece& piece) {
      return piece.volume < largest_speck * pieces.front().volume;
    });
    *given_ = {count(mesh.tetrahedra),
               {},
               nodes_of(mesh.tetrahedra),
               static_cast<Index>(specks - pieces.begin())};
    if (given_->pieces > 1) {
      comm_.warn(
          text(mesh.name, ": is in ", given_->pieces, " separate pieces, the second largest at ",
               place_of(mesh, pieces[1]),
               " mm. No wave passes between them. Join them in the mesh, unless that is meant."));
    }
    if (specks == pieces.end()) return mesh;
    const auto others = pieces.end() - specks - 1;
    comm_.warn(text(mesh.name, ": has a separate piece of ", rounded(specks->volume), " mm³ at ",
                    place_of(mesh, *specks), " mm",
                    others > 0 ? text(", and ", others, " more that are no larger") : "",
                    ". Such specks are left out of the run. Remove them from the mesh."));
    for (auto piece = pieces.begin(); piece != specks; ++piece)
      given_->kept.insert(given_->kept.end(), piece->elements.begin(), piece->elements.end());
    std::ranges::sort(given_->kept);
    with_specks_ = std::make_shared<Mesh>(mesh);
    return with_elements(std::move(mesh), given_->kept);
  }

  /// Specks are refined with the rest, so that leaving them out changes no node's number.
  void drop_refined_specks() {
    with_specks_ = mesh_;
    const Index children = 1 << (3 * splits_.size());
    std::vector<Index> kept;
    for (const Index parent : given_->kept) {
      for (Index k = 0; k < children; ++k) kept.push_back(parent * children + k);
    }
    mesh_ = std::make_shared<Mesh>(with_elements(*with_specks_, kept));
  }

  void review_steps() const {
    const std::optional<double> size = voxel_size(*input_);
    if (!size) return;
    warn_once(text(input_->name, ": its whole surface is a staircase of voxels of ",
                   rounded(*size, 2),
                   " mm. The steps shift the base, the early sites and the fibres, which can "
                   "change the ECG by 15% or more. Smooth the surface, and mesh it again."));
  }

  void review_pinholes(const std::vector<Point>& places) const {
    if (places.empty()) return;
    const Point first = places.front().unaryExpr([](double x) { return std::round(x); });
    warn_once(text(input_->name, ": the wall has a small hole near ", first, " mm",
                   places.size() > 1 ? text(", and ", places.size() - 1, " more") : "",
                   ". It is not taken for a valve, but the missing muscle can change the ECG by a "
                   "few per cent. Close it in the mesh, unless it is real."));
  }

  Communicator comm_;
  TagLists tags_;
  bool mirrored_ = false;
  std::shared_ptr<Given> given_ = std::make_shared<Given>();
  std::shared_ptr<const Mesh> with_specks_;  // refined like mesh_; null if there are none
  std::shared_ptr<const Mesh> input_;
  std::shared_ptr<const Mesh> mesh_;
  std::vector<std::shared_ptr<const Edges>> splits_;
  std::shared_ptr<const HeartSurfaces> surfaces_;
  std::shared_ptr<Found> found_ = std::make_shared<Found>();
  std::shared_ptr<std::set<std::string>> said_ = std::make_shared<std::set<std::string>>();
};

}  // namespace precordia::detail
