#pragma once

// Meshes from surfaces, and the built-in anatomy. It needs Gmsh: link precordia::meshing.

#include "precordia/meshing/builtin.hpp"
#include "precordia/meshing/meshing.hpp"
