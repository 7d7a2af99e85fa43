#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>

#include "precordia/anatomy/zone.hpp"
#include "precordia/core/units.hpp"
#include "precordia/tissue/cell_model.hpp"

namespace precordia {

/// Tissue with properties of its own. Regions apply in order, each on top of those before it.
/// Its speeds follow from its conductivities and its cells, as on a mesh that resolves the wave.
struct Region {
  Zone zone;
  std::optional<Intracellular> intra;
  std::optional<Extracellular> extra;
  double coupling = 1;                  ///< multiplies the intracellular conductivity; 0 is scar
  std::map<std::string, double> set;    ///< cell parameters, by name
  std::map<std::string, double> scale;  ///< factors on cell parameters, by name
  std::string label;                    ///< names it in messages
  /// Its own ionic model. The `set` and `scale` of all regions apply to it, whatever their order.
  std::optional<CellModel> cell;
  /// Its own speeds, in place of those that would follow from all changes up to here.
  std::optional<Velocity> velocity;
};

/// Dense scar: it has no intracellular path, so it is neither excited nor a source of current.
inline Region scar(Zone zone) { return {.zone = std::move(zone), .coupling = 0}; }

/// Surviving tissue around a scar, for Ttp06: slow, with a long action potential.
inline Region border_zone(Zone zone) {
  return {.zone = std::move(zone),
          .coupling = 0.5,
          .scale = {{"g_na", 0.38}, {"g_cal", 0.31}, {"g_kr", 0.3}, {"g_ks", 0.2}}};
}

/// Acute ischaemia, for Ttp06: raised potassium, acidosis and open K-ATP channels give a raised
/// resting potential and a low, short action potential.
inline Region ischaemia(Zone zone) {
  return {.zone = std::move(zone),
          .set = {{"k_o", 8}, {"g_katp", 0.04}},
          .scale = {{"g_na", 0.75}, {"g_cal", 0.75}}};
}

}  // namespace precordia
