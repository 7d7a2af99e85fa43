#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "console.hpp"
#include "precordia/cases.hpp"

// The commands, which docs/program.md describes. Each calls the library and prints what it returns.

namespace precordia::cli {

/// All that the command line can say.
struct Arguments {
  std::filesystem::path first;  ///< the case, the mesh or the reference signals
  std::filesystem::path second;
  std::vector<std::string> settings;
  std::filesystem::path out = "out";
  bool resume = false;
  bool overwrite = false;
  bool json = false;
  int group = 1;

  std::string cell;
  std::string integrator = integrator_names().front();
  CellProtocol protocol;
  CellmlOptions cellml;
  bool cellml_options_given = false;
  CellmlHeader header;
  bool list = false;

  MeshingCase meshing;
  SignalFormat format;  ///< of the reference signals

  [[nodiscard]] ExistingResults existing() const {
    return resume      ? ExistingResults::resume
           : overwrite ? ExistingResults::overwrite
                       : ExistingResults::refuse;
  }
};

// Every rank calls these five.
void demo_command(const Arguments& arguments, const Communicator& comm, Console& console);
void run_command(const Arguments& arguments, const Communicator& comm, Console& console);
void fit_command(const Arguments& arguments, const Communicator& comm, Console& console);
void check_command(const Arguments& arguments, const Communicator& comm, Console& console);
void mesh_command(const Arguments& arguments, const Communicator& comm, Console& console);

// Rank 0 alone calls these five.
void info_command(const Arguments& arguments, const Communicator& comm, Console& console);
void cell_command(const Arguments& arguments, const Communicator& comm, Console& console);
void cellml_command(const Arguments& arguments, const Communicator& comm, Console& console);
void measure_command(const Arguments& arguments, const Communicator& comm, Console& console);
void compare_command(const Arguments& arguments, const Communicator& comm, Console& console);

}  // namespace precordia::cli
