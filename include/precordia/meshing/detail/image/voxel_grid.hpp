#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "precordia/core/geometry.hpp"

namespace precordia::detail {

/// A value for each voxel of a grid. The first index runs fastest.
using VoxelMask = Eigen::ArrayX<bool>;
using VoxelField = Eigen::ArrayXf;

/// Operations on the values of a regular grid. Lengths are in voxels.
struct VoxelGrid {
  Eigen::Array3i size;

  [[nodiscard]] Index voxels() const { return size.prod(); }
  [[nodiscard]] Eigen::Array3i strides() const { return {1, size[0], size[0] * size[1]}; }
  [[nodiscard]] Index number(const Eigen::Array3i& at) const { return (at * strides()).sum(); }
  [[nodiscard]] Eigen::Array3i indices(Index voxel) const {
    return {voxel % size[0], voxel / size[0] % size[1], voxel / (size[0] * size[1])};
  }
  [[nodiscard]] Point centre(Index voxel) const { return indices(voxel).cast<double>(); }

  [[nodiscard]] Point centre(const VoxelMask& mask) const {
    Point sum = Point::Zero();
    for (Index voxel = 0; voxel < voxels(); ++voxel) {
      if (mask[voxel]) sum += centre(voxel);
    }
    return sum / std::max<double>(1, static_cast<double>(mask.count()));
  }

  /// Trilinear, and constant beyond the grid.
  [[nodiscard]] double sample(const VoxelField& field, const Point& point) const {
    const Eigen::Array3d at = point.array().max(0).min(size.cast<double>() - 1);
    const Eigen::Array3i low = at.cast<int>();
    const Eigen::Array3d above = at - low.cast<double>();
    double sum = 0;
    for (int corner = 0; corner < 8; ++corner) {
      const Eigen::Array3i step(corner % 2, corner / 2 % 2, corner / 4);
      const double weight = (step > 0).select(above, 1 - above).prod();
      if (weight > 0) sum += weight * field[number(low + step)];
    }
    return sum;
  }

  [[nodiscard]] Point gradient(const VoxelField& field, const Point& point) const {
    Point slope;
    for (int k = 0; k < 3; ++k)
      slope[k] =
          (sample(field, point + Point::Unit(k)) - sample(field, point - Point::Unit(k))) / 2;
    return slope;
  }

  /// From each voxel's centre to the nearest of a mask's. It is large if the mask is empty.
  [[nodiscard]] VoxelField distance_to(const VoxelMask& mask) const {
    constexpr float far = 1e7F;
    VoxelField squared = (!mask).cast<float>() * far;
    each_line(squared, lower_envelope);
    return squared.sqrt();
  }

  /// To a mask's surface, and negative within it.
  [[nodiscard]] VoxelField signed_distance(const VoxelMask& mask) const {
    return mask.select(0.5F - distance_to(!mask), distance_to(mask) - 0.5F);
  }

  /// By a Gaussian of the given standard deviation. The field is taken as 0 beyond the grid.
  [[nodiscard]] VoxelField smoothed(VoxelField field, double deviation) const {
    const int reach = static_cast<int>(std::ceil(3 * deviation));
    Eigen::ArrayXf kernel = Eigen::ArrayXf::LinSpaced(2 * reach + 1, -1, 1) * (reach / deviation);
    kernel = (-kernel.square() / 2).exp();
    kernel /= kernel.sum();
    each_line(field, [&](VoxelField& line) {
      VoxelField padded = VoxelField::Zero(line.size() + kernel.size());
      padded.segment(reach, line.size()) = line;
      line.setZero();
      for (Index k = 0; k < kernel.size(); ++k) line += kernel[k] * padded.segment(k, line.size());
    });
    return field;
  }

  /// The voxels of each part of a mask that hangs together by faces, the largest part first.
  [[nodiscard]] std::vector<std::vector<Index>> pieces(VoxelMask left) const {
    std::vector<std::vector<Index>> found;
    for (Index seed = 0; seed < voxels(); ++seed) {
      if (!std::exchange(left[seed], false)) continue;
      std::vector<Index>& piece = found.emplace_back(1, seed);
      const auto reach = [&](Index voxel) {
        if (std::exchange(left[voxel], false)) piece.push_back(voxel);
      };
      for (std::size_t next = 0; next < piece.size(); ++next) {
        const Index voxel = piece[next];
        const Eigen::Array3i at = indices(voxel);
        for (int k = 0; k < 3; ++k) {
          if (at[k] > 0) reach(voxel - strides()[k]);
          if (at[k] + 1 < size[k]) reach(voxel + strides()[k]);
        }
      }
    }
    std::ranges::sort(found, {}, [](const auto& p) { return std::pair(-count(p), p.front()); });
    return found;
  }

  [[nodiscard]] VoxelMask largest_piece(const VoxelMask& mask) const {
    VoxelMask largest = VoxelMask::Constant(voxels(), false);
    if (const auto all = pieces(mask); !all.empty()) largest(all.front()) = true;
    return largest;
  }

  /// With what the mask encloses.
  [[nodiscard]] VoxelMask filled(const VoxelMask& mask) const { return !largest_piece(!mask); }

 private:
  /// Changes every line of voxels along each axis in turn.
  template <std::invocable<VoxelField&> Change>
  void each_line(VoxelField& field, const Change& change) const {
    VoxelField line;
    for (int axis = 0; axis < 3; ++axis) {
      const Index stride = strides()[axis];
      for (Index k = 0; size[axis] > 1 && k < voxels() / size[axis]; ++k) {
        const auto members =
            Eigen::seqN(k % stride + k / stride * stride * size[axis], size[axis], stride);
        line = field(members);
        change(line);
        field(members) = line;
      }
    }
  }

  /// Replaces f(i) by the least f(j) + (i - j)² (Felzenszwalb and Huttenlocher, Theory of Computing
  /// 8:415, 2012).
  static void lower_envelope(VoxelField& f) {
    struct Parabola {
      double vertex, height, start;
    };
    std::vector<Parabola> lowest;
    lowest.reserve(f.size());
    for (Index i = 0; i < f.size(); ++i) {
      Parabola next{static_cast<double>(i), f[i], -std::numeric_limits<double>::infinity()};
      for (; !lowest.empty(); lowest.pop_back()) {
        const Parabola& last = lowest.back();
        next.start = (next.height - last.height) / (2 * (next.vertex - last.vertex)) +
                     (next.vertex + last.vertex) / 2;
        if (next.start > last.start) break;
      }
      lowest.push_back(next);
    }
    for (auto i = static_cast<Index>(f.size()); i-- > 0;) {
      while (lowest.back().start > i) lowest.pop_back();
      const double offset = i - lowest.back().vertex;
      f[i] = static_cast<float>(lowest.back().height + offset * offset);
    }
  }
};

}  // namespace precordia::detail
