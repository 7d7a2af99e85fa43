#pragma once

#include <memory>
#include <span>
#include <vector>

#include "precordia/fem/detail/local_mesh.hpp"
#include "precordia/fem/surface.hpp"
#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia {

class Space;

namespace detail {

const LocalMesh& local_of(const Space& space);

}  // namespace detail

/// Continuous linear (P1) or quadratic (P2) finite elements on a mesh, shared out among the ranks.
/// A field is a Vector with one value for each unknown that this rank owns. Copies are cheap.
class Space {
 public:
  /// Collective; every rank passes the same mesh, which need not outlive the space.
  Space(const Mesh& mesh, int order, const Communicator& comm)
      : Space(detail::Distributor(mesh, {.order = order}, comm).finish()) {}
  explicit Space(detail::LocalMesh local)
      : local_(std::make_shared<detail::LocalMesh>(std::move(local))) {}

  [[nodiscard]] const Communicator& communicator() const { return local_->layout().comm(); }
  [[nodiscard]] int order() const { return local_->order; }

  /// The number of unknowns on all ranks.
  [[nodiscard]] Index size() const { return local_->layout().size(); }

  /// Where this rank's unknowns lie.
  [[nodiscard]] std::span<const Point> points() const {
    return std::span(local_->points).first(local_->layout().owned());
  }

  /// The mesh's node number for each of this rank's unknowns. The midpoints of quadratic elements
  /// follow the nodes, numbered as `refined` numbers them.
  [[nodiscard]] std::span<const Index> node_numbers() const {
    return std::span(local_->keys).first(points().size());
  }

  /// The elements that touch this rank's unknowns. Those at its border are on other ranks too.
  [[nodiscard]] Index element_count() const { return detail::count(local_->elements); }

  /// An element's four corners and, if it is quadratic, its six midpoints. A number past this
  /// rank's own unknowns is a ghost: an unknown of another rank.
  [[nodiscard]] std::span<const Index> element(Index number) const {
    return local_->element(number);
  }

  /// points(), followed by those of the ghosts.
  [[nodiscard]] std::span<const Point> points_with_ghosts() const { return local_->points; }

  /// Collective. A field, followed by its values at the ghosts.
  [[nodiscard]] Vector with_ghosts(const Vector& field) const {
    return local_->pattern->halo.extended(field);
  }

  [[nodiscard]] const Surface& boundary() const { return local_->boundary; }

  /// Collective. A whole field, by node number, on every rank; zero at unused nodes.
  [[nodiscard]] Vector gather(const Vector& field) const {
    Vector whole = Vector::Zero(local_->key_count);
    for (Index i = 0; i < field.size(); ++i) whole[local_->keys[i]] = field[i];
    detail::reduce(communicator(), {whole.data(), static_cast<std::size_t>(whole.size())}, MPI_SUM);
    return whole;
  }

 private:
  friend const detail::LocalMesh& detail::local_of(const Space& space);

  std::shared_ptr<const detail::LocalMesh> local_;
};

inline const detail::LocalMesh& detail::local_of(const Space& space) { return *space.local_; }

}  // namespace precordia
