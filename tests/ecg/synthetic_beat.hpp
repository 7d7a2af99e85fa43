#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "precordia/core/geometry.hpp"
#include "precordia/core/signals.hpp"

/// ECGs of a single dipole, whose waves start and end at known times.
namespace synthetic {

using precordia::Point;
inline constexpr double pi = std::numbers::pi;

/// A raised cosine that rises over `rise` ms, stays for `hold` ms and falls over `fall` ms.
struct Wave {
  Point dipole;  ///< mV; x to the left, y to the feet, z to the front
  double start, rise, fall, hold = 0;

  double shape(double time) const {
    const double since = time - start, until = rise + hold + fall - since;
    if (since <= 0 || until <= 0) return 0;
    const double phase = std::min({since / rise, until / fall, 1.0});
    return (1 - std::cos(pi * phase)) / 2;
  }

  /// The steepest tangent leaves half the height, with a slope of pi / (2 fall).
  double tangent_end() const { return start + rise + hold + fall / 2 + fall / pi; }
};

using Beat = std::vector<Wave>;

inline Point frontal(double degrees) {
  return {std::cos(degrees * pi / 180), std::sin(degrees * pi / 180), 0};
}

/// The hexaxial system, and the chest leads around the horizontal plane.
inline std::array<Point, 12> lead_vectors() {
  const double augmented = std::numbers::sqrt3 / 2;
  const auto chest = [](double degrees) {
    return Point(frontal(degrees).x(), 0, frontal(degrees).y());
  };
  return {frontal(0),
          frontal(60),
          frontal(120),
          augmented * frontal(-150),
          augmented * frontal(-30),
          augmented * frontal(90),
          chest(115),
          chest(90),
          chest(70),
          chest(50),
          chest(25),
          chest(0)};
}

inline precordia::Signals record(const Beat& waves, double end, double step = 1) {
  precordia::Signals leads{
      .names = {"I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"}};
  const int samples = static_cast<int>(end / step) + 1;
  const auto vectors = lead_vectors();
  leads.values.resize(samples, 12);
  for (int i = 0; i < samples; ++i) {
    leads.times.push_back(i * step);
    Point dipole = Point::Zero();
    for (const Wave& wave : waves) dipole += wave.shape(i * step) * wave.dipole;
    for (int lead = 0; lead < 12; ++lead) leads.values(i, lead) = vectors[lead].dot(dipole);
  }
  return leads;
}

/// A QRS from 20 to 110 ms. In lead I: Q -0.15, R 1.2, S -0.3 and T 0.3 mV.
inline Beat normal_beat() {
  return {{{-0.15, 0, 0.25}, 20, 12, 12},
          {{1.2, 1.0, -0.6}, 36, 24, 24},
          {{-0.3, -0.1, -0.4}, 76, 17, 17},
          {{0.3, 0.2, 0.15}, 200, 130, 90}};
}

/// A notched, flat-topped QRS from 20 ms that runs straight into a large discordant T wave.
inline Beat blocked_beat(double qrs_duration) {
  return {{{1.2, -0.2, -1.6}, 20, 40, 40, qrs_duration - 80},
          {{-0.25, 0.1, 0.2}, 62, 12, 12},
          {{-0.6, 0.1, 0.8}, qrs_duration - 40, 210, 90}};
}

}  // namespace synthetic
