#pragma once

#include <nlohmann/json.hpp>

namespace precordia::detail {

using Json = nlohmann::ordered_json;

}  // namespace precordia::detail
