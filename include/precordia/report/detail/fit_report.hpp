#pragma once

#include <string>
#include <utility>
#include <vector>

#include "precordia/fit/fitted_heart.hpp"
#include "precordia/report/report.hpp"

namespace precordia::detail {

/// The boundary of the mesh that a heart was fitted on, and where it lies in the torso.
struct FittedSurface {
  SurfaceMap shape;  ///< with all the mesh's nodes, in the torso's axes
  Placement placement;

  [[nodiscard]] SurfaceMap with(const Vector& values) const {
    SurfaceMap map = shape;
    map.values = values.cast<float>();
    return map;
  }
};

inline std::string left_out_card(const Comparison& left_out) {
  return comparison_card(
      left_out, "Each lead, when it is left out",
      "How well the other leads predict it, by a linear estimate. A limb lead is left out with all "
      "that would give it away. This is a harder test than the fit itself.");
}

/// `facts` are the fitted values in words.
inline ReportAdditions fit_additions(
    const FittedHeart& fitted, const FittedSurface& surface, const std::string& verdict,
    const std::vector<std::pair<std::string, std::string>>& facts) {
  ReportAdditions more;
  more.opening = text(R"(<div class="row">)",
                      card("A heart fitted to a measured ECG",
                           text("<p><strong>", escaped_markup(verdict), "</strong></p><p>",
                                "An ECG does not fix the heart uniquely. Very different "
                                "activations can give the same leads, so a close fit does not show "
                                "that this heart is right. It is one plausible heart among many. "
                                "The spread shows how far others lie from it, but not "
                                "the errors of the anatomy or of the model.</p>"),
                           ""),
                      "</div>\n");
  more.cards = text(R"(<div class="row">)", facts_card(facts, "Fitted values"),
                    left_out_card(fitted.left_out), "</div>\n");
  more.maps.push_back({"Repolarisation time", "When the action potential has fallen by 90%.",
                       surface.with(fitted.repolarisation.values)});
  for (const auto& [name, times] :
       {std::pair{"activation", &fitted.activation}, {"repolarisation", &fitted.repolarisation}}) {
    if (times->spread.size() > 0)
      more.maps.push_back({text("Spread of ", name),
                           "The 90% interval reaches this far to either side.",
                           surface.with(times->spread)});
  }
  if (fitted.origin) more.marks.push_back({"origin", surface.placement(fitted.origin->position)});
  return more;
}

}  // namespace precordia::detail
