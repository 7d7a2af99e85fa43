#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "study.hpp"

namespace studies {

/// The 12 leads of several ECGs over each other, as SVG. Each lead has its own scale, which is
/// named.
inline std::string figure_svg(const std::string& title, const std::vector<Curve>& curves) {
  constexpr std::array colours{"#16181d", "#d1495b", "#1a73c9", "#e0a100", "#2a9d6f"};
  constexpr int width = 240;
  constexpr int height = 150;
  const Signals& first = curves.front().leads;
  std::string svg = fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" height="{1}" font-family="sans-serif" font-size="12">)"
      R"(<rect width="{0}" height="{1}" fill="white"/><text x="10" y="20" font-size="15">{2}, 0 to {3:g} ms</text>)",
      4 * width, 3 * height + 60, title, first.times.back());
  for (std::size_t c = 0; c < curves.size(); ++c) {
    svg += fmt::format(R"(<text x="{}" y="42" fill="{}">&#9644; {}</text>)",
                       10 + c * 4 * width / curves.size(), colours.at(c), curves[c].name);
  }
  for (int lead = 0; lead < 12; ++lead) {
    double low = 0;
    double high = 1e-9;
    for (const Curve& curve : curves) {
      low = std::min(low, curve.leads.values.col(lead).minCoeff());
      high = std::max(high, curve.leads.values.col(lead).maxCoeff());
    }
    const auto y = [&](double value) { return 20 + (height - 30) * (high - value) / (high - low); };
    svg += fmt::format(
        "\n"
        R"svg(<g transform="translate({} {})" fill="none"><path d="M0 {:.1f}h{}" stroke="#ccc"/>)svg"
        R"(<text y="12" fill="black">{}: {:.2g} to {:.2g} mV</text>)",
        10 + lead / 3 * width, 55 + lead % 3 * height, y(0), width - 20, first.names[lead], low,
        high);
    for (std::size_t c = 0; c < curves.size(); ++c) {
      const Signals& leads = curves[c].leads;
      svg += fmt::format(R"(<polyline stroke="{}" stroke-width="{}" points=")", colours.at(c),
                         c == 0 ? 2.5 : 1.2);
      for (Eigen::Index i = 0; i < leads.values.rows(); ++i) {
        svg += fmt::format("{:.0f},{:.1f} ", (width - 20) * leads.times[i] / first.times.back(),
                           y(leads.values(i, lead)));
      }
      svg += "\"/>";
    }
    svg += "</g>";
  }
  return svg + "\n</svg>\n";
}

}  // namespace studies
