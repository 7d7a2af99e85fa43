#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "precordia/cases/detail/linkage.hpp"
#include "precordia/cell/cellml_options.hpp"
#include "precordia/time/single_cell.hpp"

// CellML models outside a case. Each function reads the file, and refuses a model that it cannot
// run correctly.

namespace precordia {

/// Whether a value of heart.cell is the path of a CellML file.
inline bool is_cellml_file(const std::string& cell) {
  const std::string name = detail::lower_case(cell);
  return name.ends_with(".cellml") || name.ends_with(".xml");
}

/// simulate_cell for a CellML file, and an integrator that is given by name.
PRECORDIA_CASES_FUNCTION Signals simulate_cellml(const std::filesystem::path& file,
                                                 const std::string& integrator,
                                                 const CellProtocol& protocol = {},
                                                 const CellmlOptions& options = {},
                                                 const Warn& warn = {});

/// What a generated ionic model is like.
struct CellmlHeader {
  std::string name;                     ///< of its type; by default from that of the header
  std::vector<std::string> parameters;  ///< the constants that Params and regions can change
  double step = 0.05;                   ///< ms, at which it is checked
  bool overwrite = false;
};

/// Writes a header with an IonicModel, and returns a line that describes it.
PRECORDIA_CASES_FUNCTION std::string write_cellml_header(const std::filesystem::path& file,
                                                         const std::filesystem::path& header,
                                                         const CellmlHeader& settings = {},
                                                         const CellmlOptions& options = {},
                                                         const Warn& warn = {});

/// A table of the variables, as CSV.
PRECORDIA_CASES_FUNCTION std::string list_cellml(const std::filesystem::path& file,
                                                 const CellmlOptions& options = {},
                                                 const Warn& warn = {});

}  // namespace precordia
