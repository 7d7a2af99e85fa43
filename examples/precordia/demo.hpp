#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "case.hpp"
#include "commands.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/io/table/csv.hpp"

#ifdef PRECORDIA_HAS_GMSH
#include "precordia/meshing/builtin.hpp"
#endif

namespace precordia::cli {

inline constexpr std::string_view demo_case =
    R"(# One beat of the built-in heart. Copy this file as a template for your own meshes.
# Lengths are in mm, times in ms and conductivities in S/m. docs/case-file.md lists every key.
[heart]
mesh = "heart.msh"
refine = 1
surfaces = { epi = 1, lv = 2, rv = 3, base = 4 }

[torso]
mesh = "torso.msh"
conductivity = { 20 = 0.2, 21 = 0.04, 22 = 0.7 }  # body, lungs, blood
electrodes = "electrodes.csv"

[time]
end = 500

[output]
maps = 4
heart = 100
)";

/// Meshes the built-in anatomy into the folder, with a case for it, and runs that. Collective.
inline void run_demo(const std::vector<std::string>& settings, const OutputFolder& folder,
                     const Communicator& comm, Console& console) {
  folder.protect_results();
  detail::on_root(comm, [&] {
    if (folder.resumes()) return;
#ifdef PRECORDIA_HAS_GMSH
    for (const std::string_view name : {"case.toml", "heart.msh", "torso.msh", "electrodes.csv"})
      folder.protect(name);
    // A mistake in the settings shows before anything is written.
    static_cast<void>(parse_case(std::string(demo_case), folder / "case.toml", settings));
    console.say("Meshing the built-in heart and torso");
    const Anatomy anatomy = builtin_anatomy();
    write_mesh(folder / "heart.msh", anatomy.heart);
    write_mesh(folder / "torso.msh", anatomy.torso);
    write_csv(folder / "electrodes.csv", anatomy.electrodes);
    detail::write_atomically(folder / "case.toml", demo_case);
#else
    throw Error("this program was built without Gmsh, which the demo needs. Install libgmsh-dev and build again.");
#endif
  });
  run_case({folder / "case.toml", settings}, folder, comm, console);
}

}  // namespace precordia::cli
