#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "precordia/anatomy/detail/coordinates.hpp"
#include "precordia/anatomy/detail/heart_pieces.hpp"
#include "precordia/anatomy/detail/heart_surfaces.hpp"
#include "precordia/mesh/detail/validation.hpp"
#include "precordia/mesh/length_unit.hpp"
#include "precordia/mesh/refinement.hpp"

namespace precordia::detail {

/// A heart's mesh as it was given, with its ventricular coordinates, and how often it is refined.
/// Each rank refines only its own share of a space.
class HeartAnatomy {
 public:
  HeartAnatomy(Mesh mesh, const SurfaceTags& tags, Communicator comm)
      : comm_(std::move(comm)), tags_(tags) {
    whole_ = std::make_shared<Mesh>(validated(std::move(mesh)));
    pieces_ = std::make_shared<HeartPieces>(*whole_, comm_);
    input_ = pieces_->without_specks(whole_);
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
    check_refinements(*input_, times, refinements_);
    refinements_ += times;
    refined_ = std::make_shared<Refined>();
    found_ = std::make_shared<Found>();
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
  [[nodiscard]] const std::string& name() const { return input_->name; }
  /// Unrefined, and without its specks.
  [[nodiscard]] const Mesh& input() const { return *input_; }
  [[nodiscard]] int refinements() const { return refinements_; }
  [[nodiscard]] Index input_element(Index element) const { return element >> (3 * refinements_); }

  /// The whole refined mesh, without its specks. It is made when it is first asked for, and takes
  /// much memory on every rank.
  [[nodiscard]] const Mesh& mesh() const {
    if (refinements_ == 0) return *input_;
    if (refined_->mesh) return *refined_->mesh;
    std::shared_ptr<const Mesh> all = whole_;
    std::vector<Edges> splits;
    for (int i = 0; i < refinements_; ++i)
      all = std::make_shared<Mesh>(refine_once(*all, splits.emplace_back(*all)));
    *refined_ = {pieces_->without_specks(all), std::move(splits)};
    return *refined_->mesh;
  }

  /// Of a node of mesh().
  [[nodiscard]] Ancestors ancestors_of(Index node) const {
    if (node >= 0 && node < count(input_->nodes)) return Ancestors(node);
    if (node < 0 || node >= count(mesh().nodes))
      throw std::out_of_range(text(name(), ": has no node ", node, "."));
    Index rest = node - count(input_->nodes);
    auto level = refined_->splits.begin();
    for (; rest >= count(level->all()); ++level) rest -= count(level->all());
    const auto [a, b] = level->all()[rest];
    return {ancestors_of(a), ancestors_of(b)};
  }

  /// Collective. On mesh(), with the numbers that its unknowns would have beside the specks.
  [[nodiscard]] Space space(int order) const {
    return Space(
        Distributor(*whole_, {order, refinements_, true, pieces_->kept()}, comm_).finish());
  }

  [[nodiscard]] const HeartPieces& pieces() const { return *pieces_; }

  /// Refuses a piece whose potential has nothing to be measured against. `loaded` are the keys of
  /// the unknowns that a torso draws current from; none if the heart is insulated.
  void require_joined(const std::vector<Index>& loaded) const {
    if (pieces_->is_divided()) HeartPieces::require_joined(mesh(), loaded);
  }

  /// Collective. See Ventricles::position.
  [[nodiscard]] Point position(const Location& at) const {
    const Ventricles& all = ventricles("a site given by its coordinates");
    const auto same = [&at](const std::pair<Location, Point>& known) {
      const Location& other = known.first;
      return std::tie(at.ventricle, at.apicobasal, at.transmural, at.rotational, at.septum) ==
             std::tie(other.ventricle, other.apicobasal, other.transmural, other.rotational,
                      other.septum);
    };
    auto& recent = found_->positions;
    if (const auto known = std::ranges::find_if(recent, same); known != recent.end())
      return known->second;
    constexpr Index most = 64;
    if (count(recent) == most) recent.erase(recent.begin());
    return recent.emplace_back(at, all.position(at, *input_)).second;
  }

  /// Collective. The coordinates, or null if the mesh has no tags and is not shaped like
  /// ventricles. They are solved for on the input mesh, when first asked for.
  [[nodiscard]] const Ventricles* find_ventricles() const {
    if (!found_->ventricles && found_->failure.empty()) {
      try {
        const HeartShape found = shape();
        found_->ventricles = find_coordinates(*input_, found, comm_);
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
    std::vector<std::pair<Location, Point>> positions;  // the last that were asked for
  };

  struct Refined {
    std::shared_ptr<const Mesh> mesh;
    std::vector<Edges> splits;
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
  /// With its specks, which are refined too, so that no node changes its number.
  std::shared_ptr<const Mesh> whole_;
  std::shared_ptr<const Mesh> input_;
  int refinements_ = 0;
  std::shared_ptr<Refined> refined_ = std::make_shared<Refined>();
  std::shared_ptr<Found> found_ = std::make_shared<Found>();
  std::shared_ptr<std::set<std::string>> said_ = std::make_shared<std::set<std::string>>();
};

}  // namespace precordia::detail
