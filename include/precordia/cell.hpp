#pragma once

// Ionic models, time integrators and single cells. It needs no MPI.

#include "precordia/cell/bueno_orovio.hpp"
#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/cell/model_math.hpp"
#include "precordia/cell/ttp06.hpp"
#include "precordia/core/version.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "precordia/time/rush_larsen.hpp"
#include "precordia/time/single_cell.hpp"
