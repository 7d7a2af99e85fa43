#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "precordia/core/geometry.hpp"

namespace precordia {

/// A segmentation: a whole number for each voxel of a regular grid, with 0 for the background.
struct LabelImage {
  std::string name = "image";  ///< how messages refer to it: usually its file
  Eigen::Array3i size = Eigen::Array3i::Zero();
  /// Takes a voxel's three indices, from 0, to its centre in mm.
  Eigen::Affine3d to_world = Eigen::Affine3d::Identity();
  std::vector<std::uint16_t> labels;  ///< the first index runs fastest
};

}  // namespace precordia
