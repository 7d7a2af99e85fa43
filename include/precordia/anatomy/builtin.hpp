#pragma once

// A stable name for the built-in anatomy. New programs include precordia/meshing.hpp.

#include "precordia/meshing/builtin.hpp"
