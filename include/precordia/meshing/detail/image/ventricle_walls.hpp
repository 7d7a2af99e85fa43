#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>

#include "precordia/meshing/anatomy.hpp"
#include "precordia/meshing/detail/image/slice_stack.hpp"
#include "precordia/meshing/detail/image/voxel_smoothing.hpp"
#include "precordia/meshing/detail/lattice/wall_tags.hpp"

namespace precordia::detail {

/// The smooth walls of a segmented heart. Each blood pool is given a wall wherever it has none,
/// except at its openings. All is in voxels of 1 mm.
class VentricleWalls {
 public:
  VentricleWalls(const HeartVoxels& voxels, const HeartLabels& labels, const Warn& warn)
      : name_(voxels.name) {
    using enum HeartVoxels::Part;
    require_walls(voxels, labels);
    grows_rv_wall_ = !labels.rv.empty() && voxels.cover_of(rv) < walled;
    const SliceStack stack(voxels, labels.rv_wall + 3);
    grid_ = stack.grid;
    to_world_ = stack.to_world;
    const VoxelMask left = grid_.filled(main_piece(stack.mask(lv), "lv", warn));
    const VoxelField to_left = grid_.distance_to(left);
    const VoxelMask right =
        grid_.filled(main_piece(stack.mask(rv) && to_left > least_wall, "rv", warn));
    const VoxelField to_right = grid_.distance_to(right);
    // An outline that is filled interpolates better than a thin ring.
    const VoxelMask outer = grid_.filled(stack.mask(lv | myocardium | (grows_rv_wall_ ? 0 : rv)));
    const VoxelMask muscle = main_piece(outer && !left && !right, "myocardium", warn);
    const VoxelMask uncovered = grid_.distance_to(muscle) > gap;

    const VoxelMask bare_left = shell(to_left) && uncovered && to_right > least_wall + gap;
    find_base(bare_left, to_left, stack.base_end);
    const VoxelField height = heights();
    const float lowest = left.select(height, 0).minCoeff();
    const VoxelMask basal = height > (1 - lowest_valve) * lowest;
    const VoxelMask bare_right = shell(to_right) && uncovered && basal;
    const VoxelMask right_openings =
        grows_rv_wall_ ? valves_of_bare_pool(bare_right, to_right, height, stack.mask(other))
                       : widened(bare_right) && !muscle;
    VoxelField grown = wall_around(to_left, widened(bare_left && basal) && !muscle, least_wall)
                           .max(wall_around(to_right, right_openings,
                                            grows_rv_wall_ ? labels.rv_wall : least_wall));
    if (stack.base_end) {
      const VoxelMask apical = height < lowest + static_cast<float>(voxels.spacing()[2]);
      grown = grown.max(apical.select(filled_to(to_left, unseen_apex), 0));
    }

    const double blur = std::clamp(0.7 * voxels.spacing().maxCoeff(), 1.0, 1.3);
    muscle_ = grid_.smoothed((left || right).select(0, grown.max(muscle.cast<float>())), blur);
    left_ = grid_.smoothed(left.cast<float>(), blur);
    right_ = grid_.smoothed(right.cast<float>(), blur);
  }

  [[nodiscard]] bool grows_rv_wall() const { return grows_rv_wall_; }

  [[nodiscard]] Mesh mesh(double size, const Warn& warn) const {
    Mesh mesh = stuffed(grid_, muscle_, size, "the heart meshed from " + name_, warn);
    tag_walls(mesh,
              [this](const Point& centre, const Point& normal) { return face_at(centre, normal); });
    return transformed(std::move(mesh), to_world_);
  }

 private:
  static constexpr double least_wall = 2.5;  // mm: a thinner one would not survive the smoothing
  static constexpr double unseen_apex = 4;   // mm: the least wall at an apex between thick slices
  static constexpr float gap = HeartVoxels::gap;
  static constexpr double walled = 0.65;       // of a pool's outline; the septum alone is a third
  static constexpr float lowest_valve = 0.5F;  // of the way from the left cavity's tip to its mouth

  static void require_walls(const HeartVoxels& voxels, const HeartLabels& labels) {
    constexpr double least_septum = 0.08;
    const double left = voxels.cover_of(HeartVoxels::lv), right = voxels.cover_of(HeartVoxels::rv);
    if (left < walled) {
      throw InputError(text(voxels.name, ": only ", std::round(100 * left),
                            "% of the outline of lv, label ", listed(labels.lv),
                            ", has myocardium beside it, so that is no left ventricle. ",
                            right >= walled ? "Exchange lv and rv." : "Check the labels."));
    }
    if (!labels.rv.empty() && right < least_septum) {
      throw InputError(text(voxels.name, ": rv, label ", listed(labels.rv),
                            ", does not lie against the myocardium, so that is no right ventricle. "
                            "Check the labels."));
    }
  }

  /// The largest piece of a part.
  [[nodiscard]] VoxelMask main_piece(const VoxelMask& part, std::string_view key,
                                     const Warn& warn) const {
    constexpr double least_kept = 0.9;
    VoxelMask largest = grid_.largest_piece(part);
    const auto kept = static_cast<double>(largest.count()), all = static_cast<double>(part.count());
    if (kept < least_kept * all)
      warn(text(name_, ": ", key,
                " falls into pieces, and only the largest is kept. The others have ",
                std::round(100 * (1 - kept / all)), "% of its volume, near ",
                Point((to_world_ * grid_.centre(part && !largest)).array().round()),
                " mm. If they belong to it, join them to it in the image."));
    return largest;
  }

  /// The voxels just outside a pool.
  static VoxelMask shell(const VoxelField& distance) { return distance > 0 && distance < 1.9F; }

  /// Back to the muscle, from an opening that keeps a gap to it.
  [[nodiscard]] VoxelMask widened(const VoxelMask& opening) const {
    return grid_.distance_to(opening) <= gap + 1.5F;
  }

  /// The plane of the left cavity's widest opening.
  void find_base(const VoxelMask& bare, const VoxelField& to_left, std::optional<int> base_end) {
    auto openings = grid_.pieces(bare);
    if (base_end) {
      // An apex that the slices have missed can be bare too.
      const double middle = grid_.centre(to_left == 0).z();
      std::erase_if(openings, [&](const std::vector<Index>& opening) {
        return std::ranges::none_of(opening, [&](Index voxel) {
          return *base_end * (grid_.centre(voxel).z() - middle) > 0;
        });
      });
    }
    constexpr Index least_opening = 30;  // voxels
    if (openings.empty() || count(openings.front()) < least_opening)
      throw InputError(
          name_ +
          ": the myocardium closes the left ventricle all round, so the base cannot be "
          "placed. Remove its label at the valves.");
    for (const Index voxel : openings.front()) {
      const Point normal = grid_.gradient(to_left, grid_.centre(voxel)).normalized();
      up_ += normal;
      mouth_ += (grid_.centre(voxel) - (to_left[voxel] - 0.5) * normal) / count(openings.front());
    }
    up_ = base_end ? *base_end * Point::UnitZ() : up_.normalized();
  }

  /// Above the base.
  [[nodiscard]] VoxelField heights() const {
    return VoxelField::NullaryExpr(grid_.voxels(), [this](Eigen::Index voxel) {
      return static_cast<float>(up_.dot(grid_.centre(static_cast<Index>(voxel)) - mouth_));
    });
  }

  /// A pool without a wall opens where it meets an atrium or an artery. If those have no labels,
  /// it is cut at the base, or at its own top if that is lower.
  [[nodiscard]] VoxelMask valves_of_bare_pool(const VoxelMask& bare, const VoxelField& to_pool,
                                              const VoxelField& height,
                                              const VoxelMask& others) const {
    constexpr Index least_valve = 300;  // voxels
    VoxelMask valves = bare && grid_.distance_to(others) <= gap;
    if (valves.count() >= least_valve) return valves;
    constexpr float lid = 4;  // mm
    const VoxelMask around = shell(to_pool);
    const float top = std::min(0.0F, (to_pool == 0).select(height, -1e3F).maxCoeff());
    for (Index voxel = 0; voxel < grid_.voxels(); ++voxel) {
      valves[voxel] = height[voxel] > top ||
                      (height[voxel] > top - lid && around[voxel] &&
                       grid_.gradient(to_pool, grid_.centre(voxel)).normalized().dot(up_) > 0.8);
    }
    return valves;
  }

  /// The fraction of each voxel that lies within `thickness` of a pool.
  static VoxelField filled_to(const VoxelField& to_pool, double thickness) {
    // The nearest centre of a pool's voxel lies about a quarter of a voxel within its surface.
    return (static_cast<float>(thickness) + 0.75F - to_pool).max(0).min(1);
  }

  /// The fraction of each voxel that a wall around a pool fills.
  [[nodiscard]] VoxelField wall_around(const VoxelField& to_pool, const VoxelMask& openings,
                                       double thickness) const {
    const VoxelMask around = shell(to_pool);
    const VoxelMask lined =
        grid_.distance_to(around && !openings) < grid_.distance_to(around && openings);
    return lined.select(filled_to(to_pool, thickness), 0);
  }

  [[nodiscard]] WallFace face_at(const Point& centre, const Point& normal) const {
    const Point beyond = centre + normal;
    const double left = grid_.sample(left_, beyond), right = grid_.sample(right_, beyond);
    const double rising = std::abs(up_.dot(centre - mouth_)) < gap ? normal.dot(up_) : 0;
    if (std::max(left, right) > 1 - left - right - grid_.sample(muscle_, beyond))
      return {left > right ? lv_tag : rv_tag, rising > 0.7};
    return {epicardium_tag, rising > 0.2};  // a thin wall's rim is round
  }

  std::string name_;
  VoxelGrid grid_;
  Eigen::Affine3d to_world_;
  bool grows_rv_wall_ = false;
  Point up_ = Point::Zero();
  Point mouth_ = Point::Zero();
  VoxelField muscle_, left_, right_;  // blurred fractions
};

}  // namespace precordia::detail
