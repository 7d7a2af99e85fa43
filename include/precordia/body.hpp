#pragma once

// The anatomy that needs neither Gmsh nor NIfTI: a generic torso and electrodes, and hearts from
// open surfaces or from a label image in memory.

#include "precordia/body/generic_anatomy.hpp"
#include "precordia/meshing/heart_meshing.hpp"
