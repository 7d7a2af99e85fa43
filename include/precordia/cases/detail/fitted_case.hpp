#pragma once

#include <toml++/toml.h>
#include <cmath>
#include <optional>
#include <string>

#include "precordia/cases/case.hpp"
#include "precordia/cases/detail/settings.hpp"
#include "precordia/cases/detail/toml_text.hpp"
#include "precordia/fit/fitted_heart.hpp"
#include "precordia/io/detail/format_versions.hpp"

namespace precordia::detail {

/// The TOML of a case that is to be fitted, which becomes that of the fitted case.
class FittedCase {
 public:
  explicit FittedCase(const CaseSettings& settings) : root_(toml::parse(settings.portable)) {}

  /// Whether the case sets a dotted key.
  [[nodiscard]] bool has(const std::string& key) const {
    return static_cast<bool>(root_.at_path(key));
  }

  /// What the fit has chosen beside the heart.
  struct Choices {
    std::string cell;
    Prepacing prepacing;
    bool rate_is_known = false;
    double end = 0;  ///< ms
  };

  [[nodiscard]] std::string text_with(const FittedHeart& fitted, const Choices& choices) const {
    toml::table root = root_;
    root.erase("fit");
    root.insert_or_assign("format_version", case_version);
    toml::table& heart = table_in(root, "heart");
    heart.insert("model", "eikonal");
    heart.insert_or_assign("cell", choices.cell);
    toml::table& prepace = table_in(heart, "prepace");
    prepace.insert("beats", choices.prepacing.beats);
    if (choices.rate_is_known) prepace.insert("period", choices.prepacing.period);
    heart.insert_or_assign("velocity", triple(fitted.velocity.array(), 4));
    if (fitted.fast_layer_velocity > 0)
      table_in(heart, "fast_layer")
          .insert_or_assign("velocity", to_places(fitted.fast_layer_velocity, 4));
    heart.insert_or_assign("conductivity", toml::table{{"intra", triple(fitted.intra.array(), 5)},
                                                       {"extra", triple(fitted.extra.array(), 5)}});
    heart.erase("conduction");
    if (fitted.conduction != Conduction::normal)
      heart.insert("conduction", fitted.conduction == Conduction::lbbb ? "lbbb" : "rbbb");
    heart.insert_or_assign("early_sites", sites_of(fitted));
    heart.insert_or_assign("speed_map", table_of(fitted.speed_map));
    toml::table cells = table_of(fitted.parameter_map.factors);
    for (const auto& [name, power] : fitted.parameter_map.powers)
      table_in(cells, "powers").insert(name, power);
    for (const auto& [name, factor] : fitted.parameter_map.scale)
      table_in(cells, "scale").insert(name, factor);
    heart.insert_or_assign("parameter_map", cells);
    table_in(root, "time").insert("end", choices.end);
    if (toml::table* const output = root["output"].as_table()) {
      for (const char* suffix : {"", "_unit", "_time_unit", "_rate", "_names"})
        output->erase(text("measured", suffix));
    }
    return "# A heart that was fitted to an ECG. docs/fitting.md shows how to pace, block or drug "
           "it.\n" +
           TomlText()(root);
  }

 private:
  static toml::table& table_in(toml::table& parent, const char* key) {
    if (!parent[key].is_table()) parent.insert_or_assign(key, toml::table());
    return *parent[key].as_table();
  }

  static double to_places(double value, int decimals) {
    const double scale = std::pow(10.0, decimals);
    return std::round(value * scale) / scale + 0.0;
  }

  static toml::array triple(const Point& values, int decimals) {
    return toml::array{to_places(values[0], decimals), to_places(values[1], decimals),
                       to_places(values[2], decimals)};
  }

  static toml::array sites_of(const FittedHeart& fitted) {
    toml::array sites;
    for (const auto& [centre, radius, start, branch] : fitted.early_sites) {
      toml::table site{{"centre", triple(centre, 2)},
                       {"radius", to_places(radius, 2)},
                       {"start", to_places(start, 2)}};
      if (branch) site.insert("branch", branch == Ventricle::left ? "left" : "right");
      sites.push_back(site);
    }
    return sites;
  }

  static toml::table table_of(const FactorMap& map) {
    toml::array points;
    for (const auto& [at, value] : map.points)
      points.push_back(toml::table{{"at", triple(at, 2)}, {"factor", to_places(value, 4)}});
    toml::table table{{"points", points}, {"transmural", to_places(map.transmural, 4)}};
    if (map.points.size() > 1) table.insert("width", to_places(map.width, 2));
    return table;
  }

  toml::table root_;
};

}  // namespace precordia::detail
