#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <sstream>
#include <string>
#include <vector>

#include "precordia/cases/meshing.hpp"
#include "precordia/core/detail/text.hpp"
#include "precordia/meshing/heart_sources.hpp"

// Checks of a MeshingCase that need none of its files.

namespace precordia::detail {

/// From "lv=3,rv=1,myocardium=2+4".
inline HeartLabels parse_labels(std::string given) {
  std::erase(given, ' ');
  HeartLabels labels;
  std::istringstream entries(given);
  for (std::string entry; std::getline(entries, entry, ',');) {
    const std::size_t equals = std::min(entry.find('='), entry.size());
    const std::string key = lower_case(entry.substr(0, equals));
    std::vector<int>* const list = key == "lv"           ? &labels.lv
                                   : key == "rv"         ? &labels.rv
                                   : key == "myocardium" ? &labels.myocardium
                                                         : nullptr;
    std::istringstream numbers(entry.substr(std::min(equals + 1, entry.size())) + "+");
    for (std::string number; std::getline(numbers, number, '+');) {
      int label = 0;
      const auto [end, error] =
          std::from_chars(number.data(), number.data() + number.size(), label);
      if (list == nullptr || error != std::errc() || end != number.data() + number.size())
        throw InputError(text("--labels has \"", entry,
                              "\". Give lv, rv and myocardium as in lv=3,rv=1,myocardium=2, with a "
                              "+ between several labels of one part."));
      list->push_back(label);
    }
  }
  return labels;
}

inline void require_one_heart(const MeshingCase& given) {
  const bool open = !given.epicardium.empty() || !given.lv.empty() || !given.rv.empty();
  const std::array ways{!given.heart.empty(), open, !given.image.empty()};
  if (std::ranges::count(ways, true) != 1)
    throw InputError(
        "give the heart in one way: as its closed surface (--heart), as open surfaces (--epi and "
        "--lv), or as a label image (--image).");
  if (open && (given.epicardium.empty() || given.lv.empty()))
    throw InputError(
        "open surfaces need both the epicardium (--epi) and the left endocardium (--lv).");
}

/// No setting may be ignored.
inline void require_effect_of_all(const MeshingCase& given) {
  const AnatomySizes usual;
  if (given.skin.empty() && (!given.organs.empty() || given.matching ||
                             given.sizes.cavity != usual.cavity || given.sizes.skin != usual.skin))
    throw InputError(
        "organs, --matching, --cavity-size and --skin-size are for a torso. Give its skin "
        "(--torso), or leave them out.");
  if (given.heart.empty() && !given.heart_tags.empty())
    throw InputError("--heart-tags is for a closed surface (--heart). Leave it out.");
  if (given.image.empty() && (!given.labels.empty() || given.rv_wall))
    throw InputError("--labels and --rv-wall are for a label image (--image). Leave them out.");
  if (given.scale && given.unit) throw InputError("--scale and --unit are both given. Keep one.");
  if (given.scale) require_positive(*given.scale, "--scale", "mm for each unit of the files");
}

}  // namespace precordia::detail
