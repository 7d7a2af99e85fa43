#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <span>
#include <vector>

#include "precordia/fem/detail/numbering.hpp"
#include "precordia/fem/surface.hpp"
#include "precordia/linalg/sparse_matrix.hpp"

namespace precordia {

class Space;

namespace detail {

/// One rank's share of a space: every element that touches an unknown that it owns. Elements at a
/// partition's border are thus held twice, and assembly needs no messages.
struct LocalMesh {
  int order = 1;
  int element_size = 4;         ///< unknowns in an element
  Index key_count = 0;          ///< in the whole mesh, unused nodes included
  Index element_count = 0;      ///< in the whole mesh
  std::vector<Point> points;    ///< by local number: owned unknowns, then ghosts
  std::vector<Index> keys;      ///< by local number; see Numbering
  std::vector<Edge> ends;       ///< by local number; see Numbering
  std::vector<Index> elements;  ///< the input's number of each local element
  std::vector<Index> unknowns;  ///< local numbers, element by element
  std::shared_ptr<const Pattern> pattern;
  Surface boundary;

  [[nodiscard]] const Layout& layout() const { return pattern->rows; }
  [[nodiscard]] std::span<const Index> element(Index e) const {
    return {unknowns.data() + static_cast<std::size_t>(e) * element_size,
            static_cast<std::size_t>(element_size)};
  }
  [[nodiscard]] Tetrahedron corners(Index e) const {
    const auto all = element(e);
    return {all[0], all[1], all[2], all[3]};
  }
};

const LocalMesh& local_of(const Space& space);

/// Couples each owned unknown to all that share an element with it.
inline void fill_pattern(const LocalMesh& local, Pattern& pattern) {
  const Index owned = pattern.rows.owned();
  std::vector<Index> bucket(local.points.size() + 1);
  for (const Index unknown : local.unknowns) ++bucket[unknown];
  std::partial_sum(bucket.begin(), bucket.end(), bucket.begin());
  std::vector<Index> touching(local.unknowns.size());
  for (Index k = 0; k < count(local.unknowns); ++k)
    touching[--bucket[local.unknowns[k]]] = k / local.element_size;

  std::vector<Index> seen_from(local.points.size(), -1);
  for (Index row = 0; row < owned; ++row) {
    for (Index k = bucket[row]; k < bucket[row + 1]; ++k) {
      for (const Index column : local.element(touching[k])) {
        if (std::exchange(seen_from[column], row) != row) pattern.columns.push_back(column);
      }
    }
    std::sort(pattern.columns.begin() + pattern.starts.back(), pattern.columns.end());
    pattern.starts.push_back(count(pattern.columns));
  }
  pattern.columns.shrink_to_fit();
}

/// For `whole`, see Numbering.
inline LocalMesh distribute(const Mesh& mesh, int order, const Communicator& comm,
                            const Mesh* whole = nullptr) {
  if (order != 1 && order != 2) {
    throw InputError(text(mesh.name, ": the element order is ", order, ". Use 1 or 2."));
  }
  const Numbering numbering(mesh, order, comm, whole);
  const Layout layout(comm, numbering.owned());
  LocalMesh local{.order = order,
                  .element_size = order == 1 ? 4 : 10,
                  .key_count = numbering.key_count(),
                  .element_count = count(mesh.tetrahedra)};

  std::vector<std::pair<Index, Index>> mine;  // by an owned unknown, for locality
  std::vector<Index> ghosts;
  const auto globals_of = [&](Index element) {
    auto globals = numbering.keys_of(mesh.tetrahedra[element]);
    for (Index& key : std::span(globals).first(local.element_size)) key = numbering.global(key);
    return globals;
  };
  const auto owns = [&layout](Index global) { return layout.owns(global); };
  for (Index element = 0; element < local.element_count; ++element) {
    const auto storage = globals_of(element);
    const auto globals = std::span(storage).first(local.element_size);
    const auto owned = std::ranges::find_if(globals, owns);
    if (owned == globals.end()) continue;
    mine.emplace_back(*owned, element);
    std::ranges::remove_copy_if(globals, std::back_inserter(ghosts), owns);
  }
  std::ranges::sort(mine);
  std::ranges::sort(ghosts);
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  Pattern pattern{layout, Halo(layout, ghosts), {0}, {}};

  for (Index i = 0; i < layout.owned() + count(ghosts); ++i) {
    const Index key = numbering.key(pattern.halo.global(i));
    local.keys.push_back(key);
    local.ends.push_back(numbering.ends(key));
    local.points.push_back(numbering.position(key));
  }
  local.elements.reserve(mine.size());
  local.unknowns.reserve(mine.size() * local.element_size);
  for (const auto& [first, element] : mine) {
    local.elements.push_back(element);
    const auto globals = globals_of(element);
    for (int i = 0; i < local.element_size; ++i)
      local.unknowns.push_back(pattern.halo.local(globals[i]));
  }
  fill_pattern(local, pattern);
  local.pattern = std::make_shared<Pattern>(std::move(pattern));
  local.boundary = numbering.boundary();
  return local;
}

}  // namespace detail

/// Continuous linear (P1) or quadratic (P2) finite elements on a mesh, shared out among the ranks.
/// A field is a Vector with one value for each unknown that this rank owns. Copies are cheap.
class Space {
 public:
  /// Collective; every rank passes the same mesh, which need not outlive the space.
  Space(const Mesh& mesh, int order, const Communicator& comm)
      : Space(detail::distribute(mesh, order, comm)) {}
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
