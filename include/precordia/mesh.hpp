#pragma once

// Meshes and fibres, and their files. MPI need not be started.

#include "precordia/core/version.hpp"
#include "precordia/io/mesh/fibre_file.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/io/mesh/tag_list.hpp"
#include "precordia/mesh/arrays.hpp"
#include "precordia/mesh/length_unit.hpp"
#include "precordia/mesh/refinement.hpp"
#include "precordia/mesh/slab.hpp"
#include "precordia/mesh/summary.hpp"
