#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace precordia {

/// How a CellML file is read. A name is `component.variable`, a variable's own name if no other has
/// it, or the term that a variable is annotated with.
struct CellmlOptions {
  std::string voltage;   ///< the membrane potential, if it cannot be inferred
  std::string stimulus;  ///< the file's own stimulus, which ours replaces
  /// The voltage in mV is voltage_scale times that variable, plus voltage_offset. By default the
  /// scale follows from the variable's units.
  std::optional<double> voltage_scale;
  double voltage_offset = 0;
  std::optional<double> time_scale;   ///< ms in the file's unit of time; by default from its units
  std::map<std::string, double> set;  ///< constants and initial values, in the file's units
  std::map<std::string, double> scale;  ///< factors on any variables
};

namespace detail {

/// How the constants of a CellML model vary over the ventricles. Layers come first, then the values
/// of the gradients, and then their factors.
struct CellmlVariation {
  /// Values and factors at the coordinates 0 and 1. They are linear in between.
  struct Gradient {
    std::map<std::string, std::array<double, 2>> set, scale;
  };

  std::map<std::string, std::vector<double>> layers;  ///< values, from the endocardium outward
  std::vector<double> layer_bounds;                   ///< transmural coordinates
  Gradient transmural, apicobasal;

  [[nodiscard]] bool empty() const {
    return layers.empty() && transmural.set.empty() && transmural.scale.empty() &&
           apicobasal.set.empty() && apicobasal.scale.empty();
  }
};

}  // namespace detail
}  // namespace precordia
