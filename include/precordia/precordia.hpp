#pragma once

// The whole library, but for meshing.hpp, images.hpp and cases.hpp, which have targets of their
// own, and body.hpp, which is slow to compile.

#include "precordia/ecg.hpp"
#include "precordia/io/field/lead_field_file.hpp"
#include "precordia/io/field/recording_file.hpp"
#include "precordia/io/mesh/collective_input.hpp"
#include "precordia/mesh.hpp"
#include "precordia/observers/bspm_writer.hpp"
#include "precordia/observers/checkpoint.hpp"
#include "precordia/observers/heart_writer.hpp"
#include "precordia/simulation.hpp"
