#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <ranges>
#include <span>
#include <vector>

#include "precordia/anatomy/heart.hpp"
#include "precordia/tissue/propagation.hpp"
#include "precordia/tissue/stimulus.hpp"

namespace precordia {

namespace detail {

inline bool is_blocked(std::optional<Ventricle> branch, Conduction conduction) {
  return branch && conduction == (branch == Ventricle::left ? Conduction::lbbb : Conduction::rbbb);
}

/// An early site, in coordinates that mean the same in every heart.
struct NamedSite {
  const char* name;
  Location location;
  double start;  ///< ms
};

/// They were chosen on a family of hearts, starting from the areas that Durrer et al. (Circulation
/// 41:899, 1970) found to fire first: see docs/validation.md.
inline constexpr std::array<NamedSite, 8> usual_sites{{
    {"left septal", {Ventricle::left, 0.42, 0, 0, true}, 3},
    {"left anterior", {Ventricle::left, 0.85, 0, 94, false}, 0},
    {"left posterior paraseptal", {Ventricle::left, 0.76, 0, -27, true}, 3},
    {"left anterolateral", {Ventricle::left, 0.6, 0, 105, false}, 15},
    {"left posterolateral", {Ventricle::left, 0.6, 0, -113, false}, 18},
    {"right free wall", {Ventricle::right, 0.45, 0, 5, false}, 17},
    {"right septal", {Ventricle::right, 0.39, 0, 16, true}, 12},
    {"right basal", {Ventricle::right, 0.82, 0, -25, false}, 9},
}};

/// Collective. A stimulus for each site that this heart has, unless it is blocked.
inline std::vector<Stimulus> stimuli_at(const Heart& heart, std::span<const NamedSite> sites,
                                        Conduction conduction = Conduction::normal,
                                        double period = 0) {
  anatomy_of(heart).review_unit(ventricles_size);
  const Ventricles& ventricles =
      anatomy_of(heart).ventricles("placing the early sites (a stimulus can be listed instead)");
  // A site must hold a node, however coarse the mesh.
  constexpr double usual = 4;  // mm
  // Refinement about halves the size. Only a coarse mesh, which is small, has to be made whole.
  const HeartAnatomy& anatomy = anatomy_of(heart);
  double size = element_size(anatomy.input()) / (1 << anatomy.refinements());
  if (anatomy.refinements() > 0 && 1.5 * size > usual) size = element_size(heart.mesh());
  const auto radius = [&](const Location& location) {
    if (1.2 * size <= usual) return usual;
    const Point centre = heart.position(location);
    double nearest = 1.2 * size;
    for (const Index node : heart.mesh().tetrahedra | std::views::join)
      nearest = std::min(nearest, 1.01 * (heart.mesh().nodes[node] - centre).norm());
    return std::max({usual, 0.75 * size, nearest});
  };
  std::vector<Stimulus> stimuli;
  for (const NamedSite& site : sites) {
    const bool left = site.location.ventricle == Ventricle::left;
    if (is_blocked(site.location.ventricle, conduction) || (!left && !ventricles.has_right))
      continue;
    stimuli.push_back({.zone = {.sphere = Sphere{site.location, radius(site.location)}},
                       .start = site.start,
                       .period = period,
                       .label = text("the ", site.name, " site")});
  }
  if (stimuli.empty()) {
    throw InputError(anatomy.name() +
                     ": has no right ventricle, so with heart.conduction = \"lbbb\" nothing fires. "
                     "List a stimulus.");
  }
  return stimuli;
}

}  // namespace detail

/// Collective. The sites that fire first in a human heart. They fire every `period` ms, or once if
/// that is 0.
inline std::vector<Stimulus> early_sites(const Heart& heart,
                                         Conduction conduction = Conduction::normal,
                                         double period = 0) {
  return detail::stimuli_at(heart, detail::usual_sites, conduction, period);
}

namespace detail {

/// Collective. The stimuli that are listed, or else the early sites.
inline std::vector<Stimulus> stimuli_of(const Heart& heart, const Propagation& settings) {
  if (!settings.stimuli.empty()) return settings.stimuli;
  if (settings.early_sites.empty()) return early_sites(heart, settings.conduction, settings.period);
  std::vector<Stimulus> stimuli;
  for (Index k = 0; k < count(settings.early_sites); ++k) {
    const auto& [centre, radius, start, branch] = settings.early_sites[k];
    if (is_blocked(branch, settings.conduction)) continue;
    stimuli.push_back({.zone = {.sphere = Sphere{centre, radius}},
                       .start = start,
                       .period = settings.period,
                       .label = text("early site ", k + 1)});
  }
  if (stimuli.empty())
    throw InputError(
        "heart.conduction blocks all of heart.early_sites, so nothing fires. List a site of the "
        "other branch.");
  return stimuli;
}

}  // namespace detail

}  // namespace precordia
