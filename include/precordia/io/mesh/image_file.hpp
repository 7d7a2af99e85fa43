#pragma once

#include <nifti2_io.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "precordia/io/detail/number_array.hpp"
#include "precordia/mesh/label_image.hpp"

namespace precordia {
namespace detail {

/// A NIfTI file, through the format's reference library.
class NiftiFile {
 public:
  explicit NiftiFile(const std::filesystem::path& path) : name_(path.string()) {
    if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored))
      refuse_file(name_, "there is no such file. Give the path of a label image.");
    if (!lower_case(name_).ends_with(".nii") && !lower_case(name_).ends_with(".nii.gz"))
      refuse_file(name_, "a label image must be a .nii or .nii.gz file. Convert it to NIfTI.");
    nifti_set_debug_level(0);
    header_.reset(nifti_image_read(name_.c_str(), /*read_data=*/0));
    if (!header_ || header_->nifti_type == NIFTI_FTYPE_ASCII)
      refuse_file(name_, "this is not a NIfTI image, or its header is damaged. Export it again.");
  }

  [[nodiscard]] Eigen::Array3i size() const {
    constexpr double most_voxels = 1 << 28;
    const nifti_image& h = *header_;
    if (std::max({h.nt, h.nu, h.nv, h.nw}) > 1)
      refuse_file(name_, "the image has ", std::max({h.nt, h.nu, h.nv, h.nw}),
                  " frames or channels. Export one volume of labels, at the end of diastole.");
    const Eigen::Array3d sizes = Eigen::Array<std::int64_t, 3, 1>(h.nx, h.ny, h.nz).cast<double>();
    if (sizes.minCoeff() < 2 || sizes.prod() > most_voxels)
      refuse_file(name_, "the image has ", h.nx, " by ", h.ny, " by ", h.nz,
                  " voxels. It needs at least 2 along each axis, and at most ",
                  static_cast<Index>(most_voxels), " in all. Crop a large one to the heart.");
    return sizes.cast<int>();
  }

  /// The sform, or else the qform. Some programs write an sform without the voxels' size.
  [[nodiscard]] Eigen::Affine3d to_world(const Warn& warn) const {
    const nifti_image& h = *header_;
    Eigen::Affine3d map = affine(h.sform_code > 0 ? h.sto_xyz : h.qto_xyz);
    const Eigen::Array3d stated = Eigen::Array3d(h.dx, h.dy, h.dz).abs();
    const Eigen::Array3d mapped = map.linear().colwise().norm();
    if (h.sform_code <= 0 && h.qform_code <= 0) {
      warn(name_ +
           ": has neither a qform nor an sform, so it may be a mirror image, which changes "
           "the fibres and the ECG. Export it with its orientation.");
    } else if ((mapped - 1).abs().maxCoeff() < 1e-3 && (stated - 1).abs().maxCoeff() > 0.01) {
      warn(text(name_, ": its sform has voxels of 1 unit, and its pixdim those of ", Point(stated),
                ", which are used. Correct the header if that is wrong."));
      map = h.qform_code > 0 ? affine(h.qto_xyz) : map * Eigen::Scaling(Point(stated));
    }
    const double unit = h.xyz_units == NIFTI_UNITS_METER    ? 1e3
                        : h.xyz_units == NIFTI_UNITS_MICRON ? 1e-3
                                                            : 1;
    return Eigen::Scaling(unit) * map;
  }

  [[nodiscard]] std::vector<std::uint16_t> labels() const {
    constexpr std::size_t chunk = 1 << 16;  // voxels
    const auto voxels = static_cast<std::size_t>(size().prod());
    const BinaryType type = voxel_type();
    const auto close = [](znzFile file) { Xznzclose(&file); };
    const std::unique_ptr<znzptr, decltype(close)> file(
        znzopen(name_.c_str(), "rb", lower_case(name_).ends_with(".gz") ? 1 : 0), close);
    const bool found = file && header_->iname_offset >= 0 &&
                       znzseek(file.get(), header_->iname_offset, SEEK_SET) >= 0;
    constexpr int most_significant_first = 2;
    const std::endian order =
        header_->byteorder == most_significant_first ? std::endian::big : std::endian::little;
    std::vector<std::uint16_t> labels;
    for (std::string bytes; labels.size() < voxels;) {
      bytes.resize(std::min(chunk, voxels - labels.size()) * type.size);
      if (!found || znzread(bytes.data(), 1, bytes.size(), file.get()) != bytes.size())
        refuse_file(name_, "the image is cut off or damaged: it should have ", voxels,
                    " voxels. Export it again.");
      for (const double stored : decode_numbers(bytes, type, order))
        labels.push_back(label(stored));
    }
    return labels;
  }

 private:
  static Eigen::Affine3d affine(const nifti_dmat44& matrix) {
    Eigen::Affine3d map = Eigen::Affine3d::Identity();
    for (int row = 0; row < 3; ++row)
      map.matrix().row(row) = Eigen::Map<const Eigen::RowVector4d>(matrix.m[row]);
    return map;
  }

  [[nodiscard]] BinaryType voxel_type() const {
    const auto size = static_cast<std::size_t>(header_->nbyper);
    const auto among = [this](std::initializer_list<int> codes) {
      return std::ranges::count(codes, header_->datatype) > 0;
    };
    if (among({DT_UINT8, DT_UINT16, DT_UINT32, DT_UINT64})) return BinaryType::natural(size);
    if (among({DT_INT8, DT_INT16, DT_INT32, DT_INT64})) return BinaryType::integer(size);
    if (among({DT_FLOAT32, DT_FLOAT64})) return BinaryType::real(size);
    refuse_file(name_, "the voxels have the type ", nifti_datatype_string(header_->datatype),
                ". Export the labels as whole numbers.");
  }

  [[nodiscard]] std::uint16_t label(double stored) const {
    constexpr double largest = std::numeric_limits<std::uint16_t>::max();
    const double slope = header_->scl_slope;
    const double value = slope != 0 ? slope * stored + header_->scl_inter : stored;
    // Labels that were scaled to fill their type come back a little off.
    const double whole = std::floor(value + 0.5);
    if (whole >= 0 && whole <= largest && std::abs(value - whole) < 0.1)
      return static_cast<std::uint16_t>(whole);
    refuse_file(name_, "a voxel has the value ", value, ", and labels are whole numbers from 0 to ",
                largest, ". Give a segmentation, not the scan itself.");
  }

  std::string name_;
  std::unique_ptr<nifti_image, void (*)(nifti_image*)> header_{nullptr, nifti_image_free};
};

}  // namespace detail

/// Reads a segmentation from a NIfTI-1 or NIfTI-2 file, .nii or .nii.gz, of at most 2^28 voxels.
/// It needs the target precordia::images.
inline LabelImage read_label_image(const std::filesystem::path& path, const Warn& warn = {}) {
  const detail::NiftiFile file(path);
  return {path.string(), file.size(), file.to_world(detail::or_silent(warn)), file.labels()};
}

}  // namespace precordia
