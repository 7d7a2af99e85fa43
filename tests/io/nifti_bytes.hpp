#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <string>

/// A NIfTI-1 file of 2 by 3 by 2 voxels, written by the offsets of nifti1.h. Its labels count from
/// 0.
struct NiftiBytes {
  explicit NiftiBytes(bool big = false) : big_endian(big) {
    put<std::int32_t>(0, {348});
    put<std::int16_t>(40, {3, 2, 3, 2, 1, 1, 1, 1});
    put<std::int16_t>(70, {4, 16});          // int16
    put<float>(76, {1, 1.5F, 2, 8});         // qfac and the voxels' size
    put<float>(108, {352});                  // where the voxels start
    put<std::int16_t>(252, {1, 0});          // a qform, and no sform
    put<float>(256, {0, 0, 1, 10, 20, 30});  // half a turn about z, and the origin
    put<char>(344, {'n', '+', '1'});
    put<std::int16_t>(352, {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11});
  }

  template <class Number>
  NiftiBytes& put(std::size_t at, std::initializer_list<Number> values) {
    bytes.resize(std::max(bytes.size(), at + values.size() * sizeof(Number)));
    for (const Number value : values) {
      std::memcpy(&bytes[at], &value, sizeof value);
      if (big_endian) std::reverse(&bytes[at], &bytes[at] + sizeof value);
      at += sizeof value;
    }
    return *this;
  }

  bool big_endian;
  std::string bytes;
};
