#pragma once

#include <string>
#include <vector>

#include "precordia/time/single_cell.hpp"
#include "precordia/tissue/detail/kinetics.hpp"

// The ionic models and integrators that the program offers, by name. The first of each is the
// default.

namespace precordia::cli {

std::vector<std::string> cell_names();
std::vector<std::string> integrator_names();

detail::Kinetics kinetics_named(const std::string& cell, const std::string& integrator);
Signals simulate_named(const std::string& cell, const std::string& integrator,
                       const CellProtocol& protocol);

}  // namespace precordia::cli
