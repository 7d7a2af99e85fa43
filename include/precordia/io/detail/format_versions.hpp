#pragma once

#include <string>

#include "precordia/core/detail/text.hpp"

// The versions of the formats that are written. All earlier ones are read; see
// docs/compatibility.md.

namespace precordia::detail {

inline constexpr int case_version = 1;
inline constexpr int checkpoint_version = 2;
inline constexpr int fields_version = 1;  ///< heart.h5 and bspm.h5
inline constexpr int lead_fields_version = 1;
inline constexpr int run_version = 1;  ///< run.json, and the tables beside it
inline constexpr int fit_version = 1;  ///< fit.json, and the tables that only a fit writes

inline void refuse_newer_version(const std::string& file, double found, int known) {
  if (!(found > known)) return;
  throw InputError(text(file, ": has format version ", found,
                        ", and this Precordia reads versions up to ", known,
                        ". Use a newer Precordia."));
}

}  // namespace precordia::detail
