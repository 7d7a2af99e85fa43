#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "precordia/front/detail/hopf_lax.hpp"
#include "precordia/front/detail/travel_metric.hpp"

namespace precordia::detail {

/// How a wave reaches an unknown: along the weighted sum of three edges of an element.
struct Ray {
  double time = never;
  Index element = -1;  ///< -1 if there is no way to go
  std::array<Index, 3> from{};
  std::array<double, 3> weights{};
  Index source = -1;  ///< the stimulus at whose zone it starts, if any
};

/// The state of a cell that a wave comes to. Times are in ms.
struct Recovery {
  double pace = 1;             ///< multiplies the speeds
  double not_before = -never;  ///< a neighbour whose wave would be there earlier is passed over
  double last_fired = -never;  ///< so is one that the same wave reached from here
};

/// The tetrahedra around each of a rank's unknowns, laid out for SIMD, and the earliest arrival
/// through them. A quadratic element counts as the eight linear ones between its unknowns.
class EikonalStencil {
 public:
  struct Neighbour {
    Index unknown;
    float travel;  ///< ms along the edge
  };

  explicit EikonalStencil(const TravelMetric& metric) {
    const LocalMesh& local = local_of(metric.space());
    const Index size = count(local.points);
    face_starts_.assign(size + 1, 0);
    each_tetrahedron(metric, [this](Index, const Tetrahedron& corners) {
      for (const Index i : corners) ++face_starts_[i];
    });
    std::partial_sum(face_starts_.begin(), face_starts_.end(), face_starts_.begin());
    const std::size_t faces = face_starts_.back();
    std::vector<Triangle> opposite(faces);
    elements_.resize(faces);
    each_tetrahedron(metric, [&](Index element, const Tetrahedron& t) {
      for (int k = 0; k < 4; ++k) {
        const std::size_t face = --face_starts_[t[k]];
        elements_[face] = element;
        opposite[face] = {t[(k + 1) % 4], t[(k + 2) % 4], t[(k + 3) % 4]};
      }
    });
    // A batch reads past a node's last face, so the arrays end with room for one.
    grams_.assign(6 * faces + lanes<float>, 1);
    slots_.assign(3 * faces + lanes<float>, 0);
    std::vector<Slot> slot_of(size, 0);
    std::size_t most = 0;
    for (Index i = 0; i < size; ++i) {
      add_faces(metric, i, opposite.data() + face_starts_[i], slot_of);
      neighbour_starts_.push_back(neighbours_.size());
      most = std::max(most, neighbours(i).size());
    }
    together(local.layout().comm(), [&] {
      if (most < std::numeric_limits<Slot>::max()) return;
      throw InputError(text("a node of the heart has ", most, " neighbours. Mesh it again."));
    });
    nearby_.assign(most + 1, static_cast<float>(never));
  }

  /// Of an owned unknown or a ghost.
  [[nodiscard]] std::span<const Neighbour> neighbours(Index unknown) const {
    return {neighbours_.data() + neighbour_starts_[unknown],
            neighbours_.data() + neighbour_starts_[unknown + 1]};
  }

  /// Asks the processor to fetch what `prefetch` will read.
  [[gnu::always_inline]] void prefetch_place(Index unknown) const {
    __builtin_prefetch(&face_starts_[unknown]);
    __builtin_prefetch(&neighbour_starts_[unknown]);
  }

  /// Asks the processor to fetch what `arrival` will read. g++ drops a call that is not inlined.
  [[gnu::always_inline]] void prefetch(Index unknown) const {
    const std::size_t first = face_starts_[unknown], last = face_starts_[unknown + 1];
    for (std::size_t k = 6 * first; k < 6 * last; k += 16) __builtin_prefetch(&grams_[k]);
    for (std::size_t k = 3 * first; k < 3 * last; k += 32) __builtin_prefetch(&slots_[k]);
    for (std::size_t k = neighbour_starts_[unknown]; k < neighbour_starts_[unknown + 1]; k += 8)
      __builtin_prefetch(&neighbours_[k]);
  }

  /// When the wave reaches an unknown, given the `times` of the others.
  [[nodiscard, gnu::flatten]] double arrival(Index unknown, const double* times,
                                             const Recovery& cell = {}) const {
    const double origin = gather_times(unknown, times, cell);
    if (origin >= never) return never;
    Batch<float> earliest(static_cast<float>(never));
    each_batch(unknown, [&](Index, const GramBatch& g, const Times& t, const auto& real) {
      earliest = xsimd::select(real, xsimd::min(earliest, earliest_ray(g, t).time), earliest);
    });
    float least = static_cast<float>(never);
    for (const float time : unpacked(earliest)) least = std::min(least, time);
    return origin + least / cell.pace;
  }

  /// The same, with the way that it takes.
  [[nodiscard]] Ray ray(Index unknown, const double* times) const {
    const double origin = gather_times(unknown, times, {});
    if (origin >= never) return {};
    Ray best = earliest(unknown, [](GramBatch&, Times&) {});
    best.time += origin;
    return best;
  }

  /// How long the front takes to cross an unknown's share of the tissue. For a planar wave, 1.3
  /// times the rms difference to the neighbours is about the time between two layers of nodes.
  [[nodiscard]] double crossing_time(Index unknown, const double* times) const {
    double squares = 0;
    for (const auto& [other, travel] : neighbours(unknown))
      squares += math::square(std::min<double>(std::abs(times[other] - times[unknown]), travel));
    return 1.3 * std::sqrt(squares / std::max(1, count(neighbours(unknown))));
  }

  /// The shortest way to an unknown from a surface that cuts some of its edges. cut(neighbour) is
  /// the fraction of the edge that lies before the surface, or 0 if it is not cut.
  [[nodiscard]] Ray ray_from_surface(Index unknown, const std::invocable<Index> auto& cut) const {
    // The edges' fractions take the place of the neighbours' times.
    Index slot = 0;
    for (const Neighbour& neighbour : neighbours(unknown))
      nearby_[++slot] = static_cast<float>(cut(neighbour.unknown));
    Ray best = earliest(unknown, [](GramBatch& g, Times& t) {
      for (int k = 0; k < 3; ++k) {
        const auto is_cut = (t[k] > Batch<float>(0)) & (t[k] <= Batch<float>(1));
        const Batch<float> fraction = xsimd::select(is_cut, t[k], Batch<float>(1));
        g[k] *= fraction * fraction;
        for (const int other : {1, 2}) g[3 + (k + other) % 3] *= fraction;
        t[k] = xsimd::select(is_cut, Batch<float>(0), Batch<float>(static_cast<float>(never)));
      }
    });
    if (best.time > never / 2) return {};
    for (int k = 0; k < 3; ++k) best.weights[k] *= best.weights[k] > 0 ? cut(best.from[k]) : 0;
    return best;
  }

 private:
  using Slot = std::uint16_t;  // counts a node's neighbours from 1; 0 is an edge that no wave takes
  using Times = std::array<Batch<float>, 3>;

  static void each_tetrahedron(const TravelMetric& metric,
                               const std::invocable<Index, Tetrahedron> auto& visit) {
    const LocalMesh& local = local_of(metric.space());
    for (Index e = 0; e < count(local.elements); ++e) {
      if (!metric.conducts(e)) continue;
      if (local.order == 1) {
        visit(e, local.corners(e));
        continue;
      }
      std::array<Index, 6> midpoints{};
      std::ranges::copy(local.element(e).subspan(4), midpoints.begin());
      for (const Tetrahedron& part : split(local.points, local.corners(e), midpoints))
        visit(e, part);
    }
  }

  /// Stores the faces opposite an unknown: six runs of Gram entries, and three of slots.
  void add_faces(const TravelMetric& metric, Index unknown, const Triangle* opposite,
                 std::vector<Slot>& slot_of) {
    const std::size_t first = face_starts_[unknown], faces = face_starts_[unknown + 1] - first;
    const std::size_t known = neighbours_.size();
    for (std::size_t f = 0; f < faces; ++f) {
      std::array<TravelMetric::Line, 3> lines;
      for (int k = 0; k < 3; ++k)
        lines[k] = metric.line(elements_[first + f], unknown, opposite[f][k]);
      for (std::size_t k = 0; k < 3; ++k) {
        const auto squared = static_cast<float>(lines[k].squaredNorm());
        grams_[6 * first + k * faces + f] = squared > 0 ? squared : 1;
        grams_[6 * first + (3 + k) * faces + f] =
            static_cast<float>(lines[(k + 1) % 3].dot(lines[(k + 2) % 3]));
        if (squared == 0) continue;
        Slot& slot = slot_of[opposite[f][k]];
        if (slot == 0) {
          neighbours_.push_back({opposite[f][k], squared});
          slot = static_cast<Slot>(neighbours_.size() - known);
        }
        float& travel = neighbours_[known + slot - 1].travel;
        travel = std::min(travel, squared);
        slots_[3 * first + k * faces + f] = slot;
      }
    }
    for (Neighbour& neighbour : std::span(neighbours_).subspan(known)) {
      neighbour.travel = std::sqrt(neighbour.travel);
      slot_of[neighbour.unknown] = 0;
    }
  }

  /// Copies the neighbours' times to `nearby_`. They count from the earliest, which it returns, so
  /// that single precision is enough however long the run.
  double gather_times(Index unknown, const double* times, const Recovery& cell) const {
    const std::span<const Neighbour> around = neighbours(unknown);
    const auto time_of = [&](const Neighbour& neighbour) {
      const double time = times[neighbour.unknown];
      const bool spent = (cell.not_before - time) * cell.pace > neighbour.travel ||
                         time - cell.last_fired < 1.1 * neighbour.travel;
      return spent ? never : time;
    };
    double origin = never;
    for (const Neighbour& neighbour : around) origin = std::min(origin, time_of(neighbour));
    float* slot = nearby_.data();
    for (const Neighbour& neighbour : around)
      *++slot = static_cast<float>((time_of(neighbour) - origin) * cell.pace);
    return origin;
  }

  /// Calls use(first face, Gram matrices, values of `nearby_`, lanes that hold a face).
  void each_batch(Index unknown, const auto& use) const {
    using B = Batch<float>;
    const std::size_t first = face_starts_[unknown], faces = face_starts_[unknown + 1] - first;
    static constexpr std::array<float, 16> lane{0, 1, 2,  3,  4,  5,  6,  7,
                                                8, 9, 10, 11, 12, 13, 14, 15};
    static_assert(lanes<float> <= 16);
    for (std::size_t f = 0; f < faces; f += lanes<float>) {
      const auto real = B::load_unaligned(lane.data()) < B(static_cast<float>(faces - f));
      GramBatch g;
      for (std::size_t k = 0; k < 6; ++k)
        g[k] = B::load_unaligned(&grams_[6 * first + k * faces + f]);
      Times t;
      for (std::size_t k = 0; k < 3; ++k)
        t[k] = gather(nearby_.data(), &slots_[3 * first + k * faces + f]);
      use(static_cast<Index>(f), g, t, real);
    }
  }

  /// The earliest ray through all faces, after prepare(Gram matrices, times) has changed them.
  [[nodiscard]] Ray earliest(Index unknown, const auto& prepare) const {
    const std::size_t first = face_starts_[unknown], faces = face_starts_[unknown + 1] - first;
    Ray best;
    each_batch(unknown, [&](Index from, GramBatch g, Times t, const auto& /*real*/) {
      prepare(g, t);
      const RayBatch rays = earliest_ray(g, t);
      const auto times = unpacked(rays.time);
      for (std::size_t f = from; f < std::min<std::size_t>(faces, from + lanes<float>); ++f) {
        if (!(times[f - from] < best.time)) continue;
        best = {times[f - from], elements_[first + f]};
        for (std::size_t k = 0; k < 3; ++k) {
          const Slot slot = slots_[3 * first + k * faces + f];
          best.from[k] = slot == 0 ? unknown : neighbours(unknown)[slot - 1].unknown;
          best.weights[k] = unpacked(rays.weights[k])[f - from];
        }
      }
    });
    return best;
  }

  std::vector<std::size_t> face_starts_;  // by unknown
  std::vector<Index> elements_;           // by face
  std::vector<float> grams_;
  std::vector<Slot> slots_;
  std::vector<std::size_t> neighbour_starts_{0};
  std::vector<Neighbour> neighbours_;
  mutable std::vector<float> nearby_;  // by slot, for the unknown in hand
};

}  // namespace precordia::detail
