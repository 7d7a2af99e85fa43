#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/anatomy/coordinates.hpp"
#include "precordia/anatomy/surface_detection.hpp"
#include "precordia/anatomy/surfaces.hpp"
#include "precordia/mesh/refinement.hpp"
#include "precordia/mesh/validation.hpp"

namespace precordia {

/// A rotation about the heart's centroid, then a translation.
struct Motion {
  Point translate = Point::Zero();  ///< mm
  Point axis = Point::UnitZ();
  double degrees = 0;  ///< anticlockwise, seen from the tip of the axis
};

/// A heart's mesh, what its surfaces are, and where it sits in the torso. It is whole on every
/// rank and only needed to construct models, which keep their own share. Copies are cheap.
class Heart {
 public:
  /// Every rank passes the same mesh.
  Heart(Mesh mesh, const SurfaceTags& tags, Communicator comm)
      : comm_(std::move(comm)),
        input_(std::make_shared<Mesh>(detail::validated(std::move(mesh)))),
        mesh_(input_) {
    if (!tags.empty())
      surfaces_ = std::make_shared<detail::HeartSurfaces>(detail::tagged_surfaces(*input_, tags));
  }

  [[nodiscard]] const Communicator& communicator() const { return comm_; }

  /// The mesh, refined if asked, in the axes of the input.
  [[nodiscard]] const Mesh& mesh() const { return *mesh_; }

  /// Takes the mesh's axes to the torso's. Stimuli, regions, probes and fibres are given in the
  /// mesh's axes, so they move with the heart.
  [[nodiscard]] const Placement& placement() const { return placement_; }

  /// This heart with each tetrahedron split into eight, `times` times.
  [[nodiscard]] Heart refined(int times = 1) const {
    detail::check_refinements(*mesh_, times);
    Heart result = *this;
    for (int i = 0; i < times; ++i) {
      const auto edges =
          result.splits_.emplace_back(std::make_shared<detail::Edges>(*result.mesh_));
      result.mesh_ = std::make_shared<Mesh>(detail::refine_once(*result.mesh_, *edges));
      result.found_ = std::make_shared<Found>();
    }
    return result;
  }

  /// This heart after a rigid motion.
  [[nodiscard]] Heart moved(const Motion& motion) const {
    if (!(motion.axis.norm() > 0) ||
        !std::isfinite(motion.axis.norm() + motion.degrees + motion.translate.norm())) {
      throw InputError(detail::text("the heart's motion has the axis ", motion.axis, ", ",
                                    motion.degrees, " degrees and the translation ",
                                    motion.translate,
                                    ". Give finite numbers and an axis that is not zero."));
    }
    const Point centre = placement_(centroid());
    const auto turn = [&](const Point& v) {
      return detail::turned(v, motion.axis.normalized(), motion.degrees);
    };
    Heart result = *this;
    for (Point& axis : result.placement_.axes) axis = turn(axis);
    result.placement_.origin = turn(placement_.origin - centre) + (centre + motion.translate);
    return result;
  }

  /// Collective. The point of the mesh that has the given ventricular coordinates.
  [[nodiscard]] Point position(const Location& location) const {
    return ventricles("a site given by its coordinates").position(location);
  }

  /// Collective. The ventricular coordinates of a node of the mesh.
  [[nodiscard]] Location location(Index node) const {
    const detail::Ventricles& all = ventricles("ventricular coordinates");
    return all.location(all.nodes.at(node));
  }

  /// @name For the library's own use
  /// @{
  [[nodiscard]] const Mesh& input() const { return *input_; }
  [[nodiscard]] Index input_element(Index element) const { return element >> (3 * splits_.size()); }

  /// Appends a row that interpolates, from the input's nodes, midway between two nodes of the mesh.
  void add_ancestors(Index row, const detail::Edge& ends, double weight,
                     std::vector<Entry>& entries) const {
    const int distinct = ends[0] == ends[1] ? 1 : 2;
    for (int k = 0; k < distinct; ++k) {
      Index rest = ends[k] - detail::count(input_->nodes);
      if (rest < 0) entries.push_back({row, ends[k], weight / distinct});
      for (auto level = splits_.begin(); rest >= 0; ++level) {
        const std::vector<detail::Edge>& edges = (*level)->all();
        if (rest < detail::count(edges))
          add_ancestors(row, edges[rest], weight / distinct, entries);
        rest -= detail::count(edges);
      }
    }
  }

  /// Collective. The coordinates, or null if the mesh has no tags and is not shaped like
  /// ventricles. They are solved for on the input mesh, when first asked for, and interpolated.
  [[nodiscard]] const detail::Ventricles* find_ventricles() const {
    if (!found_->ventricles && found_->failure.empty()) {
      try {
        detail::require_volume(*input_, "finding the ventricles");
        found_->ventricles = detail::find_coordinates(
            *input_, surfaces_ ? *surfaces_ : detail::detect_surfaces(*input_), comm_);
        for (const auto& edges : splits_) found_->ventricles->refine(edges->all());
      } catch (const InputError& error) {
        if (surfaces_) throw;
        found_->failure = error.what();
      }
    }
    return known_ventricles();
  }

  /// The coordinates, if something has asked for them already.
  [[nodiscard]] const detail::Ventricles* known_ventricles() const {
    return found_->ventricles ? &*found_->ventricles : nullptr;
  }

  [[nodiscard]] const detail::Ventricles& ventricles(std::string_view purpose) const {
    if (const detail::Ventricles* found = find_ventricles()) return *found;
    throw InputError(
        detail::text(found_->failure, " The ventricles are needed for ", purpose, "."));
  }
  /// @}

 private:
  struct Found {
    std::optional<detail::Ventricles> ventricles;
    std::string failure;
  };

  /// Of the myocardium or, for a surface, of its area.
  [[nodiscard]] Point centroid() const {
    if (input_->tetrahedra.empty())
      return detail::weighted_centre(*input_, input_->triangles, [](const Point&) { return 1.0; });
    Point moment = Point::Zero();
    double volume = 0;
    for (const Tetrahedron& corners : input_->tetrahedra) {
      const double weight = std::abs(detail::signed_volume(input_->nodes, corners));
      moment += weight * detail::centroid(input_->nodes, corners);
      volume += weight;
    }
    return moment / volume;
  }

  Communicator comm_;
  std::shared_ptr<const Mesh> input_;
  std::shared_ptr<const Mesh> mesh_;
  std::vector<std::shared_ptr<const detail::Edges>> splits_;
  std::shared_ptr<const detail::HeartSurfaces> surfaces_;
  std::shared_ptr<Found> found_ = std::make_shared<Found>();
  Placement placement_;
};

}  // namespace precordia
