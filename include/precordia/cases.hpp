#pragma once

// Whole cases, as the precordia program runs them. Link precordia::cases.

#include "precordia/cases/case.hpp"
#include "precordia/cases/cell_names.hpp"
#include "precordia/cases/cellml.hpp"
#include "precordia/cases/files.hpp"
#include "precordia/cases/fit.hpp"
#include "precordia/cases/meshing.hpp"
#include "precordia/cases/run.hpp"
#include "precordia/core/environment.hpp"
#include "precordia/core/version.hpp"

#ifndef PRECORDIA_COMPILED_CASES
#include "precordia/cases/detail/units/cellml.hpp"
#include "precordia/cases/detail/units/cells.hpp"
#include "precordia/cases/detail/units/fitting.hpp"
#include "precordia/cases/detail/units/generic.hpp"
#include "precordia/cases/detail/units/hearts.hpp"
#include "precordia/cases/detail/units/inputs.hpp"
#include "precordia/cases/detail/units/measuring.hpp"
#include "precordia/cases/detail/units/meshing.hpp"
#include "precordia/cases/detail/units/reading.hpp"
#include "precordia/cases/detail/units/running.hpp"
#include "precordia/cases/detail/units/setup.hpp"
#endif
