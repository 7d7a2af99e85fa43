#pragma once

#include <string>
#include <vector>

#include "precordia/cases/detail/linkage.hpp"
#include "precordia/time/single_cell.hpp"

// The ionic models and integrators that a case can name.

namespace precordia {

class CellModel;

/// The values of heart.cell and region.cell. The first is the default.
PRECORDIA_CASES_FUNCTION std::vector<std::string> cell_names();

/// The values of time.integrator. The first is the default.
PRECORDIA_CASES_FUNCTION std::vector<std::string> integrator_names();

/// simulate_cell for an ionic model and an integrator that are given by name.
PRECORDIA_CASES_FUNCTION Signals simulate_named_cell(const std::string& cell,
                                                     const std::string& integrator,
                                                     const CellProtocol& protocol = {});

namespace detail {

PRECORDIA_CASES_FUNCTION CellModel named_cell_model(const std::string& cell,
                                                    const std::string& integrator);

}  // namespace detail
}  // namespace precordia
