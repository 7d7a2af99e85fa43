#pragma once

namespace precordia {

/// @name The tags of the triangles that Precordia meshes
/// @{
inline constexpr int epicardium_tag = 1;
inline constexpr int lv_tag = 2;
inline constexpr int rv_tag = 3;
inline constexpr int base_tag = 4;
inline constexpr int skin_tag = 5;
/// @}

/// @name The tags of the tetrahedra that Precordia meshes
/// @{
inline constexpr int myocardium_tag = 10;
inline constexpr int body_tag = 20;
inline constexpr int lung_tag = 21;
inline constexpr int blood_tag = 22;
/// @}

}  // namespace precordia
