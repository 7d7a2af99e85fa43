#pragma once

#include <optional>
#include <vector>

namespace precordia {

/// The triangle tags of a heart's surfaces. With none given, they are found from the shape.
struct SurfaceTags {
  std::optional<int> epi;
  std::optional<int> lv;
  std::optional<int> rv;    ///< leave out for a left ventricle alone
  std::optional<int> base;  ///< without it, the rim where endocardium meets epicardium serves

  /// For surfaces that have several tags: those after the first.
  struct More {
    std::vector<int> epi, lv, rv, base;
  };
  More more{};

  [[nodiscard]] bool empty() const { return !epi && !lv && !rv && !base; }
};

}  // namespace precordia
