#pragma once

#include <string_view>

namespace precordia {

/// The release, as major.minor.patch.
inline constexpr std::string_view version = "0.2.0";

}  // namespace precordia
