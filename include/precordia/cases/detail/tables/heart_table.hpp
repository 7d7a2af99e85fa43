#pragma once

#include <memory>
#include <optional>
#include <string>

#include "precordia/cases/detail/tables/file_keys.hpp"
#include "precordia/cases/detail/tables/personal_tables.hpp"
#include "precordia/cases/detail/tables/zone_tables.hpp"
#include "precordia/mesh/detail/validation.hpp"
#include "precordia/mesh/length_unit.hpp"
#include "precordia/tissue/detail/prepacing.hpp"

// The [heart] of a case.

namespace precordia::detail {

inline MeshSource read_mesh_source(const Section& section,
                                   const std::shared_ptr<const Mesh>& in_memory) {
  if (!in_memory && !section.has("mesh")) section.refuse("mesh", "the path of a mesh");
  MeshSource source{.path = in_memory ? "" : *section.file("mesh"),
                    .in_memory = in_memory,
                    .tags = section.tags("tags")};
  if (section.has("tag_field"))
    source.tag_field = section.words("tag_field", "the name of a field of the mesh");
  source.unit = section.optional_choice<LengthUnit>("unit", {unit_names.begin(), unit_names.end()});
  source.scale = read_scale(section, "");
  return source;
}

inline void read_surface_tags(const Section& tags, HeartCase& heart) {
  const auto first_tag = [&](const std::string& key, std::vector<int>& more) -> std::optional<int> {
    if (!tags.has(key)) return std::nullopt;
    if (tags.type(key) == toml::node_type::string)
      return heart.surface_files
          .emplace_back(highest_tag + 1 + count(heart.surface_files), *tags.file(key))
          .first;
    const std::vector<int> all = tags.tags(key);
    more.assign(all.begin() + 1, all.end());
    return more.empty() ? tags.record(key, all.front()) : all.front();
  };
  SurfaceTags& surfaces = heart.surfaces;
  surfaces.epi = first_tag("epi", surfaces.more.epi);
  surfaces.lv = first_tag("lv", surfaces.more.lv);
  surfaces.rv = first_tag("rv", surfaces.more.rv);
  surfaces.base = first_tag("base", surfaces.more.base);
  heart.tag_file = tags.file("file");
  if (heart.tag_file && surfaces.empty())
    tags.refuse("epi",
                "the tags of epi and lv that the file has, and of rv and base if it has those");
}

inline void read_shape(const Section& section, const std::shared_ptr<const Mesh>& in_memory,
                       HeartCase& heart) {
  if (section.has("box") && (section.has("mesh") || in_memory))
    section.fail("box", "and heart.mesh are both given. Keep one.");
  if (section.has("box")) {
    heart.box = section.triple("box", std::nullopt, Sign::positive, "mm");
    heart.spacing =
        section.type("spacing") == toml::node_type::array
            ? section.triple("spacing", std::nullopt, Sign::positive, "mm")
            : Point(Point::Constant(section.number("spacing", std::nullopt, Sign::positive, "mm")));
  } else {
    heart.mesh = read_mesh_source(section, in_memory);
    read_surface_tags(section.table("surfaces", {"epi", "lv", "rv", "base", "file"}), heart);
    heart.mirrored = section.flag("mirrored", false);
  }
  heart.refine = section.integer("refine", 0, 0, 8);
  heart.tissue.order = section.integer("order", 1, 1, 2);
}

inline std::optional<Motion> read_motion(const Section& section) {
  if (!section.has("translate") && !section.has("rotate")) return std::nullopt;
  Motion motion{.translate = section.triple("translate", Point::Zero(), Sign::any, "mm")};
  if (const Section rotate = section.table("rotate", {"axis", "degrees"}); rotate.present()) {
    motion.axis = rotate.triple("axis", std::nullopt, Sign::any, "");
    if (motion.axis.isZero(0)) rotate.refuse("axis", "a direction that is not zero");
    motion.degrees = rotate.number("degrees", std::nullopt, Sign::any, "degrees");
  }
  return motion;
}

inline void read_fibres(const Section& section, HeartCase& heart) {
  if (section.type("fibres") == toml::node_type::array || (heart.box && !section.has("fibres"))) {
    Orientation uniform{section.triple("fibres", Point::UnitX(), Sign::any, "")};
    if (uniform.fibre.isZero(0)) section.refuse("fibres", "a direction that is not zero");
    if (section.has("sheets"))
      uniform.sheet = section.triple("sheets", std::nullopt, Sign::any, "");
    heart.tissue.fibres = uniform;
    return;
  }
  heart.fibres_given = section.has("fibres");
  if (heart.fibres_given) {
    const std::string name =
        section.words("fibres", "\"rule-based\", a vector, a file or a field of the mesh");
    if (lower_case(name) != "rule-based") {
      // A name that is neither a file nor shaped like a path is that of a field.
      heart.fibre_file = section.file("fibres");
      if (std::error_code ignored; name.find_first_of("./\\") != std::string::npos ||
                                   std::filesystem::is_regular_file(*heart.fibre_file, ignored))
        return;
      heart.fibre_file.reset();
      section.not_a_file("fibres");
      heart.fibre_field = section.record("fibres", name);
      return;
    }
  }
  section.record("fibres", "rule-based");
  const Section angles =
      section.table("fibre_angles", {"helix_endo", "helix_epi", "sheet_endo", "sheet_epi"});
  const auto angle = [&angles](const std::string& key, double usual) {
    return angles.number(key, usual, Sign::any, "degrees");
  };
  const RuleBased paper;
  heart.tissue.fibres =
      RuleBased{angle("helix_endo", paper.helix_endo), angle("helix_epi", paper.helix_epi),
                angle("sheet_endo", paper.sheet_endo), angle("sheet_epi", paper.sheet_epi)};
}

inline void read_speeds(const Section& section, HeartCase& heart) {
  Propagation& wave = heart.propagation;
  if (section.type("velocity") == toml::node_type::string) {
    static_cast<void>(section.choice("velocity", {"physical"}));
    wave.velocity.reset();
  } else {
    const Point speeds =
        section.triple("velocity", Velocity().array(), Sign::positive, "m/s, or \"physical\"");
    wave.velocity = Velocity{speeds[0], speeds[1], speeds[2]};
  }
  if (heart.box || (section.type("fast_layer") == toml::node_type::boolean &&
                    !section.flag("fast_layer", true))) {
    wave.fast_layer.reset();
    return;
  }
  heart.fast_layer_given = section.has("fast_layer");
  if (section.type("fast_layer") == toml::node_type::boolean) return;
  const Section layer = section.table("fast_layer", {"thickness", "share", "velocity", "height"});
  const FastLayer usual;
  wave.fast_layer = {
      layer.number("thickness", usual.thickness, Sign::positive, "mm"),
      layer.number("share", layer.has("thickness") ? 0 : usual.share, Sign::not_negative, ""),
      layer.number("velocity", usual.velocity, Sign::positive, "m/s"),
      layer.number("height", usual.height, Sign::positive, "")};
}

inline void read_excitation(const Section& root, const Section& section, HeartCase& heart) {
  Propagation& wave = heart.propagation;
  if (names_cellml(section)) {
    heart.cellml = read_cellml_source(section);
    heart.cell = heart.cellml->path.filename().string();
  } else {
    heart.cell = heart.box && !section.has("cell")
                     ? section.record<std::string>("cell", "ttp06-epi")
                     : section.choice("cell", cell_names());
  }
  wave.chi = section.number("chi", wave.chi, Sign::positive, "1/mm");
  wave.capacitance = section.number("capacitance", wave.capacitance, Sign::positive, "µF/mm²");
  read_speeds(section, heart);
  if (!heart.model.ends_with("eikonal"))
    wave.front = section.choice<Front>("front", {"auto", "tracked", "diffusive"});
  if (heart.model != "eikonal")
    wave.mass = section.optional_choice<Mass>("mass", {"consistent", "blended", "lumped"});
  wave.stimuli = read_stimuli(root);
  if (wave.stimuli.empty()) {
    wave.early_sites = read_early_sites(section);
    if (heart.box && wave.early_sites.empty())
      root.fail("stimulus",
                "is missing, and a slab has no early sites. Add a [[stimulus]] with a box, or a "
                "centre and a radius.");
    wave.conduction = section.choice<Conduction>("conduction", {"normal", "lbbb", "rbbb"});
    wave.period = section.number("period", 0, Sign::not_negative, "ms");
  }
  read_maps(section, wave);
  if (const Section pacing = section.table("prepace", {"beats", "period"}); pacing.present()) {
    wave.prepace = {pacing.integer("beats", std::nullopt, 0, 10000),
                    pacing.number("period", prepacing_period(wave), Sign::positive, "ms")};
  }
}

inline bool has_torso(const Section& root, const CaseSource& source, const HeartCase& heart) {
  return (root.has("torso") || source.torso) && heart.model != "monodomain";
}

inline HeartCase read_heart_case(const Section& root, const CaseSource& source) {
  const Words keys{"mesh",     "unit",         "tag_field",    "tags",          "box",
                   "spacing",  "refine",       "order",        "translate",     "rotate",
                   "surfaces", "mirrored",     "model",        "cell",          "fibres",
                   "sheets",   "fibre_angles", "conductivity", "chi",           "capacitance",
                   "velocity", "fast_layer",   "conduction",   "period",        "prepace",
                   "mass",     "front",        "early_sites",  "parameter_map", "speed_map",
                   "scale",    "cellml"};
  const Section section = root.table("heart", with_signal_keys(with_signal_keys(keys, "vm"), "ue"));
  HeartCase heart{.model = section.choice("model", {"pseudo-bidomain", "bidomain", "monodomain",
                                                    "recorded", "eikonal", "reaction-eikonal"})};
  read_shape(section, source.heart, heart);
  if (has_torso(root, source, heart)) heart.motion = read_motion(section);
  const bool recorded = heart.model == "recorded";
  if (recorded) {
    if (section.has("vm") && section.has("ue"))
      section.fail("vm", "and heart.ue are both given. Keep one.");
    if (!section.has("vm") && !section.has("ue"))
      section.refuse("vm", "a recorded heart either vm or ue, the path of a table or an .igb file");
    const std::string key = section.has("vm") ? "vm" : "ue";
    SignalSource& signals =
        (key == "vm" ? heart.vm : heart.ue).emplace(SignalSource{*section.file(key)});
    if (!heart.replays()) signals.format = read_signal_format(section, key);
    if (heart.ue) return heart;
  }
  read_fibres(section, heart);
  const Section conductivity = section.table("conductivity", {"intra", "extra"});
  heart.tissue.intra = read_conductivity(conductivity, std::optional(heart.tissue.intra));
  heart.tissue.extra = read_conductivity(conductivity, std::optional(heart.tissue.extra));
  read_regions(root, !recorded, names_cellml(section), heart);
  if (!recorded) read_excitation(root, section, heart);
  return heart;
}

}  // namespace precordia::detail
