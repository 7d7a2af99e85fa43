#pragma once

// The helpers of release 0.1.0, and the stable headers that precordia.hpp leaves out.

#include "../../0.1.0/names/checks.hpp"

#include <precordia/body.hpp>
#include <precordia/cases.hpp>
#ifdef PRECORDIA_HAS_GMSH
#include <precordia/meshing.hpp>
#endif
#ifdef PRECORDIA_HAS_NIFTI
#include <precordia/images.hpp>
#endif
