#include "case.hpp"

#include <charconv>

#include "case_zones.hpp"
#include "cells.hpp"

namespace precordia::cli {
namespace {

using Kind = toml::node_type;

MeshSource read_mesh_source(const Section& section) {
  if (!section.has("mesh")) section.refuse("mesh", "the path of a mesh");
  MeshSource source{.path = *section.file("mesh"), .tags = section.tags("tags")};
  if (section.has("tag_field"))
    source.tag_field = section.words("tag_field", "the name of a field of the mesh");
  if (section.has("unit")) source.unit = section.choice("unit", {"mm", "um", "cm", "m"});
  return source;
}

void read_shape(const Section& section, HeartCase& heart) {
  if (section.has("box") && section.has("mesh"))
    section.fail("box", "and heart.mesh are both given. Keep one.");
  if (section.has("box")) {
    heart.box = section.triple("box", std::nullopt, Sign::positive, "mm");
    heart.spacing =
        section.type("spacing") == Kind::array
            ? section.triple("spacing", std::nullopt, Sign::positive, "mm")
            : Point(Point::Constant(section.number("spacing", std::nullopt, Sign::positive, "mm")));
  } else {
    heart.mesh = read_mesh_source(section);
    const Section tags = section.table("surfaces", {"epi", "lv", "rv", "base"});
    const auto tag = [&](const std::string& key) -> std::optional<int> {
      constexpr int limit = 2000000000;  // a surface from a file gets a tag beyond it
      if (!tags.has(key)) return std::nullopt;
      if (tags.type(key) != Kind::string) return tags.integer(key, std::nullopt, -limit, limit);
      return heart.surface_files
          .emplace_back(limit + 1 + detail::count(heart.surface_files), *tags.file(key))
          .first;
    };
    heart.surfaces = {tag("epi"), tag("lv"), tag("rv"), tag("base")};
  }
  heart.refine = section.integer("refine", 0, 0, 8);
  heart.tissue.order = section.integer("order", 1, 1, 2);
}

std::optional<Motion> read_motion(const Section& section) {
  if (!section.has("translate") && !section.has("rotate")) return std::nullopt;
  Motion motion{.translate = section.triple("translate", Point::Zero(), Sign::any, "mm")};
  if (const Section rotate = section.table("rotate", {"axis", "degrees"}); rotate.present()) {
    motion.axis = rotate.triple("axis", std::nullopt, Sign::any, "");
    if (motion.axis.isZero(0)) rotate.refuse("axis", "a direction that is not zero");
    motion.degrees = rotate.number("degrees", std::nullopt, Sign::any, "degrees");
  }
  return motion;
}

void read_fibres(const Section& section, HeartCase& heart) {
  if (section.type("fibres") == Kind::array || (heart.box && !section.has("fibres"))) {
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
    if (detail::lower_case(name) != "rule-based") {
      // A name that is neither a file nor shaped like a path is that of a field.
      heart.fibre_file = section.file("fibres");
      if (name.find_first_of("./\\") != std::string::npos ||
          std::filesystem::is_regular_file(*heart.fibre_file))
        return;
      heart.fibre_file.reset();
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

void read_speeds(const Section& section, HeartCase& heart) {
  Propagation& wave = heart.propagation;
  if (section.type("velocity") == Kind::string) {
    static_cast<void>(section.choice("velocity", {"physical"}));
    wave.velocity.reset();
  } else {
    const Point speeds =
        section.triple("velocity", Velocity().array(), Sign::positive, "m/s, or \"physical\"");
    wave.velocity = Velocity{speeds[0], speeds[1], speeds[2]};
  }
  if (heart.box ||
      (section.type("fast_layer") == Kind::boolean && !section.flag("fast_layer", true))) {
    wave.fast_layer.reset();
    return;
  }
  heart.fast_layer_given = section.has("fast_layer");
  if (section.type("fast_layer") == Kind::boolean) return;
  const Section layer = section.table("fast_layer", {"thickness", "share", "velocity", "height"});
  const FastLayer usual;
  wave.fast_layer = {
      layer.number("thickness", usual.thickness, Sign::positive, "mm"),
      layer.number("share", layer.has("thickness") ? 0 : usual.share, Sign::not_negative, ""),
      layer.number("velocity", usual.velocity, Sign::positive, "m/s"),
      layer.number("height", usual.height, Sign::positive, "")};
}

void read_excitation(const Section& root, const Section& section, HeartCase& heart) {
  Propagation& wave = heart.propagation;
  heart.cell = heart.box && !section.has("cell") ? section.record<std::string>("cell", "ttp06-epi")
                                                 : section.choice("cell", cell_names());
  wave.chi = section.number("chi", wave.chi, Sign::positive, "1/mm");
  wave.capacitance = section.number("capacitance", wave.capacitance, Sign::positive, "µF/mm²");
  read_speeds(section, heart);
  if (section.has("mass"))
    wave.mass = section.choice<Mass>("mass", {"consistent", "blended", "lumped"});
  if (const Section pacing = section.table("prepace", {"beats", "period"}); pacing.present()) {
    wave.prepace = {pacing.integer("beats", std::nullopt, 0, 10000),
                    pacing.number("period", Prepacing().period, Sign::positive, "ms")};
  }
  wave.stimuli = read_stimuli(root);
  if (!wave.stimuli.empty()) return;
  if (heart.box)
    root.fail("stimulus",
              "is missing, and a slab has no early sites. Add a [[stimulus]] with a box, or a "
              "centre and a radius.");
  wave.conduction = section.choice<Conduction>("conduction", {"normal", "lbbb", "rbbb"});
  wave.period = section.number("period", 0, Sign::not_negative, "ms");
}

HeartCase read_heart_case(const Section& root) {
  const Section section = root.table(
      "heart", {"mesh",         "unit",    "tag_field",   "tags",     "box",        "spacing",
                "refine",       "order",   "translate",   "rotate",   "surfaces",   "model",
                "vm",           "ue",      "cell",        "fibres",   "sheets",     "fibre_angles",
                "conductivity", "chi",     "capacitance", "velocity", "fast_layer", "conduction",
                "period",       "prepace", "mass"});
  HeartCase heart{
      .model = section.choice("model", {"pseudo-bidomain", "bidomain", "monodomain", "recorded"})};
  read_shape(section, heart);
  if (root.has("torso") && heart.model != "monodomain") heart.motion = read_motion(section);
  const bool recorded = heart.model == "recorded";
  if (recorded) {
    if (section.has("vm") && section.has("ue"))
      section.fail("vm", "and heart.ue are both given. Keep one.");
    if (!section.has("vm") && !section.has("ue"))
      section.refuse("vm", "a recorded heart either vm or ue, the path of a CSV file");
    heart.vm = section.file("vm");
    heart.ue = section.file("ue");
    if (heart.ue) return heart;
  }
  read_fibres(section, heart);
  const Section conductivity = section.table("conductivity", {"intra", "extra"});
  heart.tissue.intra = read_conductivity(conductivity, std::optional(heart.tissue.intra));
  heart.tissue.extra = read_conductivity(conductivity, std::optional(heart.tissue.extra));
  heart.tissue.regions = read_regions(root, !recorded);
  if (!recorded) read_excitation(root, section, heart);
  return heart;
}

TorsoCase read_torso_case(const Section& root, const HeartCase& heart) {
  const Section section = root.table(
      "torso", {"mesh", "unit", "tag_field", "tags", "order", "interface", "conductivity",
                "coupling", "transfer", "follow", "electrodes", "lead_fields"});
  TorsoCase torso{.mesh = read_mesh_source(section)};
  torso.params.order = section.integer("order", 1, 1, 2);
  torso.params.interface = section.tags("interface");
  if (section.type("conductivity") == Kind::table) {
    const Section table = section.table("conductivity", {});
    auto& by_tag = torso.params.conductivity.emplace<std::map<int, double>>();
    for (const std::string& key : table.keys()) {
      int tag = 0;
      const auto [end, error] = std::from_chars(key.data(), key.data() + key.size(), tag);
      if (error != std::errc() || end != key.data() + key.size())
        table.fail(key, "names no tag. Use the mesh's numbers, as in { 20 = 0.2, 21 = 0.04 }.");
      by_tag[tag] = table.number(key, std::nullopt, Sign::positive, "S/m");
    }
  } else {
    torso.params.conductivity = section.number("conductivity", 0.2, Sign::positive, "S/m");
  }
  // A given potential is imposed, so the torso cannot load it.
  torso.two_way = section.choice("coupling", heart.ue && !section.has("coupling")
                                                 ? Words{"one-way"}
                                                 : Words{"two-way", "one-way"}) == "two-way";
  torso.l2 = section.choice("transfer", {"l2", "barycentric"}) == "l2";
  torso.follow = section.flag("follow", false);
  torso.electrodes = section.file("electrodes");
  if (torso.electrodes)
    torso.lead_fields = section.choice<LeadFields>("lead_fields", {"auto", "always", "never"});
  return torso;
}

/// Reads an interval that must be a whole number of `unit`s. A default is rounded to one.
double read_interval(const Section& section, const std::string& key, double usual, double unit,
                     const std::string& unit_name, Sign sign) {
  const auto whole = [unit](double value) {
    return value == 0 || unit == 0 ? value : std::max(1.0, std::round(value / unit)) * unit;
  };
  const auto fits = [&](double value) { return std::abs(whole(value) - value) <= 1e-6 * unit; };
  const double value = section.number(key, fits(usual) ? usual : whole(usual), sign, "ms");
  if (!fits(value))
    section.refuse(key, detail::text("a multiple of ", unit_name, ", which is ", unit,
                                     " ms, such as ", whole(value)));
  return value;
}

void read_time(const Section& root, Case& result) {
  const Section time = root.table("time", {"end", "step", "torso_step", "integrator"});
  const bool recorded = result.heart.model == "recorded";
  if (time.has("end") || !recorded) result.end = time.number("end", 500, Sign::positive, "ms");
  if (!recorded) {
    const double step = result.heart.propagation.step =
        time.number("step", Propagation().step, Sign::positive, "ms");
    if (step < 1e-5) time.refuse("step", "at least 0.00001, in ms");
    result.torso_step = read_interval(time, "torso_step", 1, step, "time.step", Sign::positive);
    if (*result.end / result.torso_step > 1e7) time.refuse("end", "at most 10 million torso steps");
    result.heart.integrator = time.choice("integrator", integrator_names());
  }
  const Section output =
      root.table("output", {"maps", "heart", "probes", "checkpoint", "measured", "lead_fields"});
  const auto interval = [&](const std::string& key, double usual) {
    return read_interval(output, key, usual, recorded ? 0 : result.torso_step, "time.torso_step",
                         Sign::not_negative);
  };
  if (result.torso) result.output.maps = interval("maps", 10);
  result.output.heart = interval("heart", 50);
  if (result.torso && result.torso->electrodes) {
    result.output.measured = output.file("measured");
    result.output.lead_fields = output.flag("lead_fields", false);
  }
  if (recorded) return;
  result.output.checkpoint = interval("checkpoint", 0);
  result.output.probes = output.file("probes");
}

void read_solver(const Section& root, Case& result) {
  const Section solver = root.table("solver", {"exact", "linear", "tolerance", "max_iterations"});
  const bool exact = result.heart.propagation.exact = solver.flag("exact", false);
  if (result.heart.model == "monodomain") return;
  result.cholesky = solver.choice("linear", {"amg", "cholesky"}) == "cholesky";
  result.solver.tolerance =
      solver.number("tolerance", exact ? 1e-9 : result.solver.tolerance, Sign::positive, "");
  if (result.solver.tolerance > 0.01) solver.refuse("tolerance", "at most 0.01");
  result.solver.max_iterations =
      solver.integer("max_iterations", result.solver.max_iterations, 1, 1000000);
  if (result.torso) result.torso->params.solver = result.solver;
}

/// Every key that nothing has read is a setting with no effect.
void warn_of_unused(const CaseDocument& document, const toml::table& table,
                    const std::string& prefix, Case& result) {
  for (const auto& [name, node] : table) {
    const std::string key = prefix + detail::lower_case(name.str());
    if (!document.used.contains(&node)) {
      if (key == "output.maps" && node.value_or(1.0) == 0) continue;
      const bool listed = !result.heart.propagation.stimuli.empty() &&
                          (key == "heart.conduction" || key == "heart.period");
      result.warnings.push_back(detail::text(
          document.place(key, &node), ": ", key, " has no effect ",
          listed ? "where stimuli are listed" : "on this " + result.heart.model + " case",
          ". Remove it."));
    } else if (node.is_table()) {
      warn_of_unused(document, *node.as_table(), key + ".", result);
    } else if (node.is_array_of_tables()) {
      int number = 0;
      for (const toml::node& item : *node.as_array())
        warn_of_unused(document, *item.as_table(), detail::text(key, ".", ++number, "."), result);
    }
  }
}

}  // namespace

Case parse_case(const std::string& source, const std::filesystem::path& path,
                const std::vector<std::string>& settings) {
  CaseDocument document(source, path, settings);
  Case result{.path = path, .resolved = Json::object()};
  const Section root(
      document, &document.root, "", result.resolved, Json::json_pointer(),
      {"format_version", "heart", "stimulus", "region", "torso", "time", "solver", "output"});
  if (root.integer("format_version", 1, 1, 1000) > 1)
    root.refuse("format_version", "1, or use a newer Precordia");
  result.heart = read_heart_case(root);
  if (root.has("torso") && result.heart.model != "monodomain")
    result.torso = read_torso_case(root, result.heart);
  read_time(root, result);
  read_solver(root, result);
  warn_of_unused(document, document.root, "", result);
  return result;
}

}  // namespace precordia::cli
