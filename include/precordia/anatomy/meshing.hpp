#pragma once

// A stable name for meshing. New programs include precordia/meshing.hpp.

#include "precordia/meshing/meshing.hpp"
