#pragma once

#include <concepts>

namespace precordia::detail {

/// The cubic from `first` at t = 0 to `first + rise` at 1, with the slopes `start` and `end` there.
/// The values are numbers, or arrays of them.
template <std::copyable Value, std::floating_point Real>
Value hermite(const Value& first, const Value& rise, const Value& start, const Value& end, Real t) {
  return first + t * rise + t * (1 - t) * ((1 - t) * (start - rise) - t * (end - rise));
}

}  // namespace precordia::detail
