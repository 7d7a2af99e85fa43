// Cuts a tagged heart into the voxels of a scan, and meshes that image, for measure.py. Slices
// that are over 3 mm apart lie across the long axis, and are shifted by 2 mm rms. It prints the
// error of the volume.

#include <iostream>
#include <string>

#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/meshing/heart_meshing.hpp"
#include "support/segmented_heart.hpp"

int main(int argc, char** argv) {
  using namespace precordia;
  if (argc != 5) {
    std::cerr << "usage: precordia_scan HEART RESULT SLICE_MM SEED\n";
    return 2;
  }
  try {
    const Mesh heart = read_mesh(argv[1]);
    const double slice = std::stod(argv[3]);
    Point up = Point::Zero();
    for (const Triangle& t : support::tagged_surface(heart, lv_tag).triangles)
      up += detail::area_vector(heart.nodes, t);
    const LabelImage image = slice > 3
                                 ? support::segmented(heart, up.normalized(), {1.4, 1.4, slice}, 2,
                                                      static_cast<unsigned>(std::stoul(argv[4])))
                                 : support::segmented(heart, Point::UnitZ(), {0.8, 0.8, slice});
    const Mesh result = mesh_heart(image, {.lv = {3}, .rv = {1}, .myocardium = {2}});
    write_mesh(argv[2], result);
    std::cout << support::volume_of(result) / support::volume_of(heart) - 1 << '\n';
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
  return 0;
}
