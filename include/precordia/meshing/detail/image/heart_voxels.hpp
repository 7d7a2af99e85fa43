#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/mesh/label_image.hpp"
#include "precordia/meshing/detail/image/missing_slices.hpp"
#include "precordia/meshing/detail/image/voxel_grid.hpp"
#include "precordia/meshing/heart_sources.hpp"

namespace precordia::detail {

/// The ventricles of a label image, without stray voxels, in a box with a margin. The axes are
/// those of the image, in an order that makes the last one the coarsest.
class HeartVoxels {
 public:
  /// What a voxel holds, as bits. `other` is any label that the user has not named.
  enum Part : std::uint8_t { lv = 1, rv = 2, myocardium = 4, other = 8 };
  static constexpr int ventricles = lv | rv | myocardium;
  static constexpr float gap = 2.5F;  ///< mm: labels that are closer than this touch

  HeartVoxels(const LabelImage& image, const HeartLabels& labels, const Warn& warn = {})
      : name(image.name) {
    require_sound(image);
    const std::vector<std::uint8_t> part_of = parts_by_label(image, labels);
    grid = {image.size};
    to_world = image.to_world;
    parts_.resize(grid.voxels());
    std::ranges::transform(image.labels, parts_.begin(), [&](int label) { return part_of[label]; });
    crop();
    fill_missing_slices(or_silent(warn));
    drop_strays();
    crop();
    require_size_of_a_heart();
  }

  [[nodiscard]] VoxelMask mask(int parts) const {
    return parts_.unaryExpr([parts](std::uint8_t part) { return (part & parts) != 0; });
  }

  /// One slice across the last axis, as 1 and 0.
  [[nodiscard]] VoxelField slice(Index k, int parts) const {
    const Index pixels = grid.strides()[2];
    return parts_.segment(Eigen::Index{k} * pixels, pixels).unaryExpr([parts](std::uint8_t part) {
      return (part & parts) != 0 ? 1.0F : 0.0F;
    });
  }

  [[nodiscard]] VoxelGrid plane() const { return {{grid.size[0], grid.size[1], 1}}; }

  /// In mm.
  [[nodiscard]] Eigen::Array3d spacing() const { return to_world.linear().colwise().norm(); }

  /// The fraction of a blood pool's outline, in the slices, that has myocardium beside it.
  [[nodiscard]] double cover_of(Part pool) const { return cover_of(pool, 0, grid.size[2]); }

  /// The same in some slices, from the `first`.
  [[nodiscard]] double cover_of(Part pool, Index first, Index slices) const {
    const Eigen::Array3i strides = grid.strides(), reach = voxels_in(gap);
    double outline = 0, covered = 0;
    for (Index voxel = first * strides[2]; voxel < (first + slices) * strides[2]; ++voxel) {
      if (parts_[voxel] != pool) continue;
      for (int side = 0; side < 4; ++side) {
        const Index step = (side % 2 == 0 ? 1 : -1) * strides[side / 2];
        if (parts_[voxel + step] == pool) continue;
        ++outline;
        if ((parts_(Eigen::seqN(voxel + step, reach[side / 2], step)) == myocardium).any())
          ++covered;
      }
    }
    return covered / std::max(1.0, outline);
  }

  std::string name;
  VoxelGrid grid;
  Eigen::Affine3d to_world;

 private:
  static void require_sound(const LabelImage& image) {
    if (image.size.minCoeff() < 1 ||
        image.size.cast<double>().prod() != static_cast<double>(image.labels.size()))
      throw InputError(text(image.name, ": has ", image.labels.size(), " labels for a size of ",
                            Point(image.size.cast<double>()), ". Give one for each voxel."));
    const Point sides = image.to_world.linear().colwise().norm();
    const double squareness = std::abs(image.to_world.linear().determinant()) / sides.prod();
    if (!image.to_world.matrix().allFinite() || !(squareness > 0.8) ||
        !(sides.minCoeff() >= 0.05 && sides.maxCoeff() <= 25))
      throw InputError(text(image.name, ": its voxels measure ", sides,
                            " mm. They must be nearly rectangular, with sides of 0.05 to 25 mm. "
                            "Correct the image's header, or give its unit or scale."));
  }

  static std::vector<std::uint8_t> parts_by_label(const LabelImage& image,
                                                  const HeartLabels& labels) {
    std::vector<std::uint8_t> part_of(std::numeric_limits<std::uint16_t>::max() + 1);
    for (const std::uint16_t label : image.labels) part_of[label] = other;
    part_of[0] = 0;
    std::vector<int> present;
    for (int label = 0; label < count(part_of); ++label) {
      if (part_of[label] != 0) present.push_back(label);
    }
    constexpr Index most_labels = 250;
    if (present.empty() || count(present) > most_labels)
      throw InputError(text(image.name, ": has ", present.size(),
                            " values other than 0, so it is no label image. Give a segmentation."));
    const auto take = [&](const std::vector<int>& named, Part part, std::string_view key) {
      if (named.empty() && part != rv)
        throw InputError(text(image.name, ": no label is named for ", key,
                              ". Give them as in lv=3,rv=1,myocardium=2. It has ", listed(present),
                              "."));
      for (const int label : named) {
        if (!std::ranges::binary_search(present, label))
          throw InputError(text(image.name, ": no voxel has the label ", label, ", which ", key,
                                " names. Use its own labels: ", listed(present), "."));
        if (std::exchange(part_of[label], part) != other)
          throw InputError(text(image.name, ": the label ", label,
                                " is named twice. Give each label to one part."));
      }
    };
    take(labels.lv, lv, "lv");
    take(labels.rv, rv, "rv");
    take(labels.myocardium, myocardium, "myocardium");
    return part_of;
  }

  /// Along each axis, the voxels that span a length in mm, and at least two.
  [[nodiscard]] Eigen::Array3i voxels_in(double length) const {
    return (length / spacing()).ceil().max(2).cast<int>();
  }

  void crop() {
    Eigen::AlignedBox3i box;
    for (Index voxel = 0; voxel < grid.voxels(); ++voxel) {
      if ((parts_[voxel] & ventricles) != 0) box.extend(grid.indices(voxel).matrix());
    }
    int coarsest = 2;
    if (spacing().maxCoeff() > 1.01 * spacing()[2]) spacing().maxCoeff(&coarsest);
    Eigen::Matrix3i order = Eigen::Matrix3i::Identity();
    order.col(coarsest).swap(order.col(2));
    constexpr double margin_mm = 4;
    const Eigen::Array3i margin = voxels_in(margin_mm);
    const Eigen::Array3i first = box.min().array() - margin;
    const VoxelGrid cropped{order * (box.sizes().array() + 2 * margin + 1).matrix()};
    Eigen::ArrayX<std::uint8_t> parts(cropped.voxels());
    for (Index voxel = 0; voxel < cropped.voxels(); ++voxel) {
      const Eigen::Array3i at = first + (order * cropped.indices(voxel).matrix()).array();
      parts[voxel] = (at >= 0 && at < grid.size).all() ? parts_[grid.number(at)] : 0;
    }
    to_world = to_world * Eigen::Translation3d(first.cast<double>()) *
               Eigen::Affine3d(Eigen::Matrix3d(order.cast<double>()));
    grid = cropped;
    parts_ = std::move(parts);
  }

  void fill_missing_slices(const Warn& warn) {
    std::string lacking;
    Point place = Point::Zero();
    for (const auto& [part, key] : {std::pair(lv, "lv"), {rv, "rv"}, {myocardium, "myocardium"}}) {
      const VoxelMask missing =
          across_missing_slices(grid, spacing(), mask(part),
                                mask(part == myocardium ? ventricles : part)) &&
          !mask(ventricles);
      if (!missing.any()) continue;
      parts_ = missing.select(static_cast<std::uint8_t>(part), parts_);
      lacking += text(lacking.empty() ? "" : " and ", key);
      place = (to_world * grid.centre(missing)).array().round();
    }
    if (lacking.empty()) return;
    warn(text(name, ": a slice near ", place, " mm lacks ", lacking,
              ", unlike those on both sides of it. It is filled in from them. Draw it in the image "
              "for a better mesh."));
  }

  void drop_strays() {
    constexpr double least_piece = 0.05, least_kept = 0.8;  // of all that is labelled
    const VoxelMask named = mask(ventricles);
    const auto all = static_cast<double>(named.count());
    double kept = 0;
    for (const std::vector<Index>& piece : grid.pieces(named)) {
      if (count(piece) >= least_piece * all) {
        kept += count(piece);
      } else {
        parts_(piece) = 0;
      }
    }
    if (kept < least_kept * all)
      throw InputError(text(name, ": ", std::round(100 * (1 - kept / all)),
                            "% of the ventricles' voxels lie in scattered specks, so this is no "
                            "heart. Check the image and its labels."));
  }

  void require_size_of_a_heart() const {
    constexpr double least_ml = 15, most_ml = 2500, longest_mm = 320;
    const double volume = static_cast<double>(mask(ventricles).count()) *
                          std::abs(to_world.linear().determinant()) / 1000;
    const double length = ((grid.size - 5).cast<double>() * spacing()).maxCoeff();
    if (volume >= least_ml && volume <= most_ml && length <= longest_mm) return;
    throw InputError(text(name, ": the ventricles with their blood fill ", rounded(volume),
                          " mL over ", rounded(length),
                          " mm, so this is no human heart, which has ", least_ml, " to ", most_ml,
                          " mL. Check the labels, and the voxels' size in the header."));
  }

  Eigen::ArrayX<std::uint8_t> parts_;
};

}  // namespace precordia::detail
