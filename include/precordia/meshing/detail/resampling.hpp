#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>
#include <vector>

#include "precordia/mesh/detail/closest_point.hpp"
#include "precordia/meshing/detail/editable_surface.hpp"
#include "precordia/meshing/detail/patches.hpp"

namespace precordia::detail {

/// Gives a surface new triangles of a wanted size, with their nodes on the old ones: it splits long
/// edges, collapses short ones, flips and smooths, in rounds. The outlines of Patches stay.
///
/// Gmsh can do this only for pieces that it can map to a plane, which surfaces from images often
/// defeat, and it keeps no outlines of tags.
class Resampler {
 public:
  /// The triangles that are `kept` are at most subdivided.
  Resampler(const Mesh& surface, const SizeField& size, const std::vector<char>& kept)
      : Resampler(surface, size, Patches(surface, size, kept)) {
    for (Index t = 0; t < count(kept); ++t) {
      if (kept[t] == 0) continue;
      for (const Index node : surface.triangles[t]) freedom_[node] = Freedom::none;
    }
  }

  [[nodiscard]] Mesh result() && {
    for (int round = 0; round < rounds; ++round) {
      if (round < resizing_rounds) {
        while (split_long()) flip_all();
        while (collapse_short()) flip_all();
      }
      for (Index node = 0; node < count(now_.nodes); ++node) smooth(node);
      flip_all();
    }
    Mesh mesh{.name = old_.name, .nodes = std::move(now_.nodes)};
    for (Index t = 0; t < count(now_.triangles); ++t) {
      if (now_.patches[t] == EditableSurface::removed) continue;
      mesh.triangles.push_back(now_.triangles[t]);
      mesh.triangle_tags.push_back(old_.triangle_tags[now_.patches[t]]);
    }
    return mesh;
  }

 private:
  enum class Freedom { patch, seam, none };

  Resampler(const Mesh& surface, const SizeField& size, const Patches& patches)
      : old_(surface), size_(size), now_(surface.nodes, patches.wound(), patches.numbers()) {
    std::map<Edge, std::vector<Triangle>> pieces;
    for (Index t = 0; t < count(now_.triangles); ++t)
      pieces[{now_.patches[t], -1}].push_back(now_.triangles[t]);
    for (const Edge& edge : now_.edges()) {
      if (now_.is_seam(edge)) pieces[support_of(edge)].push_back({edge[0], edge[1], edge[1]});
    }
    for (auto& [key, triangles] : pieces) supports_.try_emplace(key, surface.nodes, triangles);
    for (Index node = 0; node < count(now_.nodes); ++node) {
      sizes_.push_back(now_.fans[node].empty() ? 0 : size(now_.nodes[node]));
      freedom_.push_back(freedom_of(node));
    }
  }

  /// A node stays where seams meet, and where one that is coarser than the new mesh turns.
  [[nodiscard]] Freedom freedom_of(Index node) const {
    const std::vector<Index> ends = now_.along_seams(node);
    const std::vector<Index>& fan = now_.fans[node];
    const auto alike = [&](Index t) { return now_.patches[t] == now_.patches[fan[0]]; };
    if (ends.empty())
      return !fan.empty() && std::ranges::all_of(fan, alike) ? Freedom::patch : Freedom::none;
    if (ends.size() != 2) return Freedom::none;
    const Point in = now_.nodes[node] - now_.nodes[ends[0]];
    const Point out = now_.nodes[ends[1]] - now_.nodes[node];
    const bool turns = in.normalized().dot(out.normalized()) < std::cos(degree);
    return turns && std::min(in.norm(), out.norm()) > coarse_seam * sizes_[node] ? Freedom::none
                                                                                 : Freedom::seam;
  }

  /// The patch that an edge lies in or, for a seam, the lowest and highest of those beside it.
  [[nodiscard]] Edge support_of(const Edge& edge) const {
    std::vector<Index> sides = now_.beside(edge);
    for (Index& side : sides) side = now_.patches[side];
    return {std::ranges::min(sides), now_.is_seam(edge) ? std::ranges::max(sides) : -1};
  }

  [[nodiscard]] Point projected(const Point& point, const Edge& edge) const {
    const auto support = supports_.find(support_of(edge));
    if (support == supports_.end()) return point;
    return support->second.closest(point).position;
  }

  /// Over the length wanted.
  [[nodiscard]] double length(const Edge& edge) const {
    return (now_.nodes[edge[0]] - now_.nodes[edge[1]]).norm() * 2 /
           (sizes_[edge[0]] + sizes_[edge[1]]);
  }

  /// The normal, whose length is the quality: 1 for an equilateral triangle and 0 for a flat one.
  [[nodiscard]] Point shape(const Triangle& t) const {
    const std::vector<Point>& at = now_.nodes;
    const double squares = (at[t[0]] - at[t[1]]).squaredNorm() +
                           (at[t[1]] - at[t[2]]).squaredNorm() +
                           (at[t[2]] - at[t[0]]).squaredNorm();
    return area_vector(at, t) * (4 * std::numbers::sqrt3 / squares);
  }

  /// Whether a triangle may change from one shape to another: it neither tips over nor flattens.
  static bool may_reshape(const Point& before, const Point& after, double least_quality) {
    constexpr double degenerate = 1e-3;  // a quality at which the normal means nothing
    constexpr double cos_largest_tilt = 0.5;
    const bool upright = before.norm() < degenerate ||
                         before.dot(after) > cos_largest_tilt * before.norm() * after.norm();
    return upright && after.norm() >= std::min(before.norm(), least_quality);
  }

  /// The edges that are too long or too short, the worst first.
  [[nodiscard]] std::vector<Edge> edges_beyond(double limit, double sign) const {
    std::vector<std::pair<double, Edge>> found;
    for (const Edge& edge : now_.edges()) {
      if (const double excess = sign * (length(edge) - limit); excess > 0)
        found.emplace_back(-excess, edge);
    }
    std::ranges::sort(found);
    const auto edges = std::views::values(found);
    return {edges.begin(), edges.end()};
  }

  bool split_long() {
    const std::vector<Edge> edges = edges_beyond(longest, 1);
    for (const Edge& edge : edges) {
      const Point middle = centroid(now_.nodes, edge);
      const Point on_surface = projected(middle, edge);
      // A far jump would not shorten the edge.
      const bool near = (on_surface - middle).norm() < (now_.nodes[edge[0]] - middle).norm() / 2;
      freedom_.push_back(now_.is_seam(edge) ? Freedom::seam : Freedom::patch);
      now_.split(edge, near ? on_surface : middle);
      sizes_.push_back(size_(now_.nodes.back()));
    }
    return !edges.empty();
  }

  /// Collapses short edges. Returns false once there is little left to do.
  bool collapse_short() {
    std::vector<char> touched(now_.nodes.size());
    Index done = 0;
    for (const auto [a, b] : edges_beyond(shortest, -1)) {
      if (touched[a] != 0 || touched[b] != 0 || now_.beside({a, b}).empty() ||
          (!collapse(a, b) && !collapse(b, a)))
        continue;
      touched[a] = touched[b] = 1;
      ++done;
    }
    return done >
           std::ranges::count_if(now_.fans, [](const auto& fan) { return !fan.empty(); }) / 20;
  }

  bool collapse(Index from, Index to) {
    if (freedom_[from] == Freedom::none ||
        (freedom_[from] == Freedom::seam && !now_.is_seam({from, to})))
      return false;
    for (const Index t : now_.fans[from]) {
      const Triangle& corners = now_.triangles[t];
      if (now_.has(t, to)) continue;
      if (!may_reshape(shape(corners), shape(EditableSurface::replaced(corners, from, to)),
                       collapse_quality))
        return false;
      if (std::ranges::any_of(
              corners, [&](Index node) { return length({to, node}) > longest_after_collapse; }))
        return false;
    }
    if (!now_.can_collapse(from, to)) return false;
    now_.collapse(from, to);
    return true;
  }

  /// The shapes of the two triangles beside an edge.
  struct ShapePair {
    Point first, second;

    [[nodiscard]] double quality() const { return std::min(first.norm(), second.norm()); }
    [[nodiscard]] double cos_bend() const { return first.normalized().dot(second.normalized()); }
  };

  /// A flip may bend the surface a little, and more if it removes a sliver.
  static bool flip_creases(const ShapePair& before, const ShapePair& after) {
    constexpr double sliver_quality = 0.3, cos_slight_bend = 0.9, cos_strong_bend = 0.3;
    const double allowed = before.quality() < sliver_quality ? cos_strong_bend : cos_slight_bend;
    return after.cos_bend() < std::min(before.cos_bend(), allowed);
  }

  /// Flips each edge whose worse triangle gains by it, unless that creases the surface.
  void flip_all() {
    for (const Edge& edge : now_.edges()) {
      const std::vector<Index> sides = now_.beside(edge);
      if (sides.size() != 2 || now_.patches[sides[0]] != now_.patches[sides[1]]) continue;
      const Edge across{now_.apex(sides[0], edge), now_.apex(sides[1], edge)};
      const Triangle first =
          EditableSurface::replaced(now_.triangles[sides[0]], edge[0], across[1]);
      const Triangle second =
          EditableSurface::replaced(now_.triangles[sides[1]], edge[1], across[0]);
      const ShapePair before{shape(now_.triangles[sides[0]]), shape(now_.triangles[sides[1]])};
      const ShapePair after{shape(first), shape(second)};
      if (after.quality() <= before.quality() + least_flip_gain) continue;
      if (flip_creases(before, after) || length(across) > std::max(longest, length(edge)) ||
          !now_.beside(across).empty())
        continue;
      now_.reshape(sides[0], first);
      now_.reshape(sides[1], second);
    }
  }

  /// Moves a node to the middle of those around it, along its patch or its seam.
  void smooth(Index node) {
    const std::vector<Index>& fan = now_.fans[node];
    if (fan.empty() || freedom_[node] == Freedom::none) return;
    const std::vector<Index> around =
        freedom_[node] == Freedom::seam ? now_.along_seams(node) : now_.neighbours(node);
    if (around.empty()) return;
    const Point start = now_.nodes[node];
    Point pull = Point::Zero();
    double total = 0;
    for (const Index other : around) {
      pull += (now_.nodes[other] - start) / sizes_[other];
      total += 1 / sizes_[other];
    }
    pull /= total;
    std::vector<Point> before;
    Point normal = Point::Zero();
    for (const Index t : fan) normal += before.emplace_back(shape(now_.triangles[t]));
    // A pull across a thin wall could end on its other side.
    if (freedom_[node] == Freedom::patch)
      pull -= pull.dot(normal.normalized()) * normal.normalized();
    now_.nodes[node] = projected(start + pull, {node, around[0]});
    for (Index k = 0; k < count(fan); ++k) {
      if (may_reshape(before[k], shape(now_.triangles[fan[k]]), smoothing_quality)) continue;
      now_.nodes[node] = start;
      return;
    }
    sizes_[node] = size_(now_.nodes[node]);
  }

  static constexpr int rounds = 12, resizing_rounds = 9;  // the last ones only smooth and flip

  // Lengths of edges, over the length wanted.
  static constexpr double shortest = 0.72, longest = 1.4;
  static constexpr double longest_after_collapse = 1.2 * longest;
  static constexpr double coarse_seam = 1.5;

  // The qualities below which a collapse and a smoothing may not push a triangle.
  static constexpr double collapse_quality = 0.2, smoothing_quality = 0.6;
  static constexpr double least_flip_gain = 1e-6;  // above rounding, or an edge would flip back

  const Mesh& old_;
  const SizeField& size_;
  EditableSurface now_;
  // Old triangles, or old seams as triangles without area, for new nodes to lie on.
  std::map<Edge, SurfaceSearch> supports_;
  std::vector<double> sizes_;
  std::vector<Freedom> freedom_;
};

}  // namespace precordia::detail
