#pragma once

#include <array>
#include <cmath>

#include "precordia/core/geometry.hpp"

// An adult's trunk and the heart's pose in it, in mm, in two frames:
//   body:  +x anterior, +y left, +z up, from the trunk's axis at the fourth intercostal space;
//   heart: +z from apex to base, -x toward the right ventricle, from the centre of the left
//          ventricle's opening.

namespace precordia::detail::builtin {

/// Takes the heart's frame to the body's.
inline Eigen::Isometry3d heart_pose() {
  constexpr double leftward = 43 * degree;
  constexpr double downward = 33 * degree;
  const Point to_apex(std::cos(downward) * std::cos(leftward),
                      std::cos(downward) * std::sin(leftward), -std::sin(downward));
  const Point to_lateral_wall(-std::sin(leftward), std::cos(leftward), 0);
  Eigen::Isometry3d pose(Eigen::Translation3d(19, 15, -4));
  pose.linear() << to_lateral_wall, to_lateral_wall.cross(to_apex), -to_apex;
  return pose;
}

/// A horizontal superellipse in the body's frame, turned from anterior toward left by `turn`.
struct Section {
  double z, x, y;
  double half_depth, half_width;
  double turn = 0;
};

/// From the hips, through waist and chest, to the top of the shoulders.
inline constexpr std::array<Section, 7> trunk{{{-390, 0, 0, 104, 158},
                                               {-270, 0, 0, 99, 145},
                                               {-150, 0, 0, 106, 155},
                                               {-50, 0, 0, 111, 164},
                                               {40, -3, 0, 105, 168},
                                               {115, -12, 0, 82, 170},
                                               {160, -20, 0, 48, 150}}};

/// From the diaphragm to the apex.
inline constexpr std::array<Section, 5> right_lung{{{-70, -5, -95, 72, 50},
                                                    {-10, -5, -94, 74, 51},
                                                    {50, -7, -86, 70, 53},
                                                    {100, -13, -72, 52, 44},
                                                    {135, -18, -58, 20, 18}}};

/// Beside the heart it lies to the back and the side, which leaves the cardiac notch.
inline constexpr std::array<Section, 5> left_lung{{{-70, -26, 98, 66, 40, 42 * degree},
                                                   {-10, -27, 97, 66, 40, 42 * degree},
                                                   {50, -13, 87, 66, 50, 22 * degree},
                                                   {100, -14, 72, 51, 43, 5 * degree},
                                                   {135, -18, 58, 20, 18}}};

/// The n of the sections, |u / half_depth|^n + |v / half_width|^n = 1.
inline constexpr double trunk_exponent = 2.6, lung_exponent = 2.3;

}  // namespace precordia::detail::builtin
