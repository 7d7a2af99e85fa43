#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <utility>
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
///
/// The faces opposite an unknown take five times the memory of its neighbours. So a stencil may
/// make them only when a wave comes, and be told when it has passed.
class EikonalStencil {
 public:
  struct Neighbour {
    Index unknown;
    float travel;  ///< ms along the edge
  };

  enum class Faces { all, on_demand };

  /// Collective.
  explicit EikonalStencil(TravelMetric metric, Faces faces = Faces::all)
      : metric_(std::move(metric)) {
    const LocalMesh& local = local_of(metric_.space());
    const Index size = count(local.points);
    face_starts_.assign(size + 1, 0);
    each_part([this](Index, const Tetrahedron& corners) {
      for (const Index i : corners) ++face_starts_[i];
    });
    std::partial_sum(face_starts_.begin(), face_starts_.end(), face_starts_.begin());
    parts_.resize(face_starts_.back());
    each_part([this](Index part, const Tetrahedron& corners) {
      for (const Index i : corners) parts_[--face_starts_[i]] = part;
    });
    places_.assign(size, nowhere);
    slot_of_.assign(size, 0);
    longest_crossings_.resize(size);
    neighbours_.reserve(local.pattern->columns.size() + 16 * local.pattern->halo.ghosts().size());
    // Room that is never written to takes no memory, and growing would hold two copies.
    grams_.reserve(6 * parts_.size() + lanes<float>);
    slots_.reserve(3 * parts_.size() + lanes<float>);
    std::size_t most = 0;
    for (Index i = 0; i < size; ++i) {
      const std::size_t known = neighbours_.size();
      make_faces(i, [&](Index other, float squared, Slot& slot) {
        if (slot == 0) {
          neighbours_.push_back({other, squared});
          slot = static_cast<Slot>(neighbours_.size() - known);
        }
        float& travel = neighbours_[known + slot - 1].travel;
        travel = std::min(travel, squared);
      });
      float squares = 0;
      for (Neighbour& neighbour : std::span(neighbours_).subspan(known)) {
        squares += neighbour.travel;
        neighbour.travel = std::sqrt(neighbour.travel);
        slot_of_[neighbour.unknown] = 0;
      }
      neighbour_starts_.push_back(neighbours_.size());
      longest_crossings_[i] = static_cast<float>(crossing_of(1.001 * squares, i));
      most = std::max(most, neighbours(i).size());
      if (faces == Faces::on_demand) release(i);
    }
    together(local.layout().comm(), [&] {
      if (most < std::numeric_limits<Slot>::max()) return;
      throw InputError(text("a node of the heart has ", most, " neighbours. Mesh it again."));
    });
    nearby_.assign(most + 1, static_cast<float>(never));
  }

  /// Gives the memory of an unknown's faces to the next that needs as much.
  void release(Index unknown) {
    if (places_[unknown] == nowhere) return;
    const std::size_t faces = face_count(unknown);
    if (faces >= free_.size()) free_.resize(faces + 1);
    free_[faces].push_back(std::exchange(places_[unknown], nowhere));
  }

  /// Of an owned unknown or a ghost.
  [[nodiscard]] std::span<const Neighbour> neighbours(Index unknown) const {
    return {neighbours_.data() + neighbour_starts_[unknown],
            neighbours_.data() + neighbour_starts_[unknown + 1]};
  }

  /// Asks the processor to fetch what `prefetch` will read.
  [[gnu::always_inline]] void prefetch_place(Index unknown) const {
    __builtin_prefetch(&face_starts_[unknown]);
    __builtin_prefetch(&places_[unknown]);
    __builtin_prefetch(&neighbour_starts_[unknown]);
  }

  /// Asks the processor to fetch what `arrival` will read. g++ drops a call that is not inlined.
  [[gnu::always_inline]] void prefetch(Index unknown) const {
    const bool made = places_[unknown] != nowhere;
    const std::size_t first = made ? places_[unknown] : 0,
                      last = made ? first + face_count(unknown) : 0;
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
    return crossing_of(squares, unknown);
  }

  /// The same for the slowest possible front.
  [[nodiscard]] double longest_crossing(Index unknown) const { return longest_crossings_[unknown]; }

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

  static constexpr Index nowhere = -1;

  [[nodiscard]] std::size_t face_count(Index unknown) const {
    return face_starts_[unknown + 1] - face_starts_[unknown];
  }

  [[nodiscard]] double crossing_of(double squares, Index unknown) const {
    return 1.3 * std::sqrt(squares / std::max(1, count(neighbours(unknown))));
  }

  /// Of a quadratic element.
  static std::array<Tetrahedron, 8> parts_of(const LocalMesh& local, Index element) {
    std::array<Index, 6> midpoints{};
    std::ranges::copy(local.element(element).subspan(4), midpoints.begin());
    return split(local.points, local.corners(element), midpoints);
  }

  /// Calls visit(part, corners) for each linear tetrahedron. Element e has the parts from 8e on.
  void each_part(const std::invocable<Index, Tetrahedron> auto& visit) const {
    const LocalMesh& local = local_of(metric_.space());
    for (Index e = 0; e < count(local.elements); ++e) {
      if (!metric_.conducts(e)) continue;
      if (local.order == 1) {
        visit(8 * e, local.corners(e));
        continue;
      }
      Index part = 8 * e;
      for (const Tetrahedron& corners : parts_of(local, e)) visit(part++, corners);
    }
  }

  /// Stores the faces opposite an unknown: six runs of Gram entries, and three of slots. For each
  /// edge that a wave takes, it first calls see(neighbour, squared travel time, its slot).
  void make_faces(Index unknown, const std::invocable<Index, float, Slot&> auto& see) const {
    const LocalMesh& local = local_of(metric_.space());
    const std::size_t faces = face_count(unknown), first = places_[unknown] = room_for(faces);
    for (std::size_t f = 0; f < faces; ++f) {
      const Index part = parts_[face_starts_[unknown] + f], element = part / 8;
      const Tetrahedron t =
          local.order == 1 ? local.corners(element) : parts_of(local, element)[part % 8];
      const int own =
          (t[1] == unknown ? 1 : 0) + (t[2] == unknown ? 2 : 0) + (t[3] == unknown ? 3 : 0);
      const Triangle opposite{t[(own + 1) % 4], t[(own + 2) % 4], t[(own + 3) % 4]};
      const std::array<float, 6> gram = metric_.gram(element, unknown, opposite);
      for (std::size_t k = 0; k < 3; ++k) {
        const float squared = gram[k];
        grams_[6 * first + k * faces + f] = squared > 0 ? squared : 1;
        grams_[6 * first + (3 + k) * faces + f] = gram[3 + k];
        if (squared > 0) see(opposite[k], squared, slot_of_[opposite[k]]);
        slots_[3 * first + k * faces + f] = squared > 0 ? slot_of_[opposite[k]] : 0;
      }
    }
  }

  Index room_for(std::size_t faces) const {
    if (faces < free_.size() && !free_[faces].empty()) {
      const Index place = free_[faces].back();
      free_[faces].pop_back();
      return place;
    }
    stored_ += faces;
    // A batch reads past a node's last face, so the arrays end with room for one.
    grams_.resize(6 * stored_ + lanes<float>, 1);
    slots_.resize(3 * stored_ + lanes<float>, 0);
    return static_cast<Index>(stored_ - faces);
  }

  /// Where an unknown's faces are stored. It makes them, if it has to.
  std::size_t place_of(Index unknown) const {
    if (places_[unknown] == nowhere) make_faces_again(unknown);
    return places_[unknown];
  }

  [[gnu::noinline]] void make_faces_again(Index unknown) const {
    Slot slot = 0;
    for (const Neighbour& neighbour : neighbours(unknown)) slot_of_[neighbour.unknown] = ++slot;
    make_faces(unknown, [](Index, float, Slot&) {});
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
    const std::size_t first = place_of(unknown), faces = face_count(unknown);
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
    const std::size_t first = place_of(unknown), faces = face_count(unknown);
    Ray best;
    each_batch(unknown, [&](Index from, GramBatch g, Times t, const auto& /*real*/) {
      prepare(g, t);
      const RayBatch rays = earliest_ray(g, t);
      const auto times = unpacked(rays.time);
      for (std::size_t f = from; f < std::min<std::size_t>(faces, from + lanes<float>); ++f) {
        if (!(times[f - from] < best.time)) continue;
        best = {times[f - from], parts_[face_starts_[unknown] + f] / 8};
        for (std::size_t k = 0; k < 3; ++k) {
          const Slot slot = slots_[3 * first + k * faces + f];
          best.from[k] = slot == 0 ? unknown : neighbours(unknown)[slot - 1].unknown;
          best.weights[k] = unpacked(rays.weights[k])[f - from];
        }
      }
    });
    return best;
  }

  TravelMetric metric_;
  std::vector<std::size_t> face_starts_;  // by unknown
  std::vector<Index> parts_;              // by face
  mutable std::vector<Index> places_;     // by unknown: its first face among those stored
  mutable std::size_t stored_ = 0;        // faces, released ones included
  mutable std::vector<float> grams_;
  mutable std::vector<Slot> slots_;
  mutable std::vector<std::vector<Index>> free_;  // places, by their number of faces
  mutable std::vector<Slot> slot_of_;             // by neighbour of the unknown in hand
  std::vector<std::size_t> neighbour_starts_{0};
  std::vector<Neighbour> neighbours_;
  std::vector<float> longest_crossings_;
  mutable std::vector<float> nearby_;  // by slot, for the unknown in hand
};

}  // namespace precordia::detail
