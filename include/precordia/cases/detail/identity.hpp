#pragma once

#include <set>
#include <span>
#include <string>

#include "precordia/cases/detail/inputs.hpp"
#include "precordia/cases/detail/json.hpp"
#include "precordia/core/detail/digest.hpp"

// What makes two cases the same, for resuming: all settings but the end time and the outputs, with
// the contents of files in place of their paths. Stored checkpoints hold these digests, so they
// never change.

namespace precordia::detail {

inline std::string digest_of(const Mesh& mesh) {
  return Digest()
      .add(mesh.nodes)
      .add(mesh.tetrahedra)
      .add(mesh.tetrahedron_tags)
      .add(mesh.triangles)
      .add(mesh.triangle_tags)
      .printed();
}

inline std::string identity_of(const CaseSettings& settings, const Inputs& inputs) {
  Json same = Json::parse(settings.resolved);
  same.erase("output");
  if (same.contains("time")) same["time"].erase("end");
  for (const char* key : {"linear", "max_iterations"}) same["solver"].erase(key);
  same["heart"]["mesh"] = digest_of(inputs.heart);
  if (settings.heart.tag_file) same["heart"]["surfaces"].erase("file");
  if (!settings.heart.surface_files.empty())
    same["heart"].erase("surfaces");  // they are in the mesh's tags
  if (const auto* field = std::get_if<ElementOrientations>(&settings.heart.tissue.fibres))
    same["heart"]["fibres"] = Digest().add(field->values).printed();
  if (settings.heart.cellml) same["heart"]["cell"] = settings.heart.cellml->digest;
  for (const auto& [region, source] : settings.heart.region_cellml)
    same["region"][region]["cell"] = source.digest;
  if (settings.torso) {
    // What is generic follows from the rest, but its last digits depend on the processor.
    if (!settings.torso->generic_mesh) same["torso"]["mesh"] = digest_of(inputs.torso);
    for (const char* key :
         {"lead_fields", "electrodes_unit", "electrodes_scale", "electrodes_names"})
      same["torso"].erase(key);
    Digest electrodes;
    for (const NamedPoint& electrode : inputs.given_electrodes)
      electrodes.add(electrode.name).add(std::span(electrode.position.data(), 3));
    if (!settings.torso->generic_electrodes) same["torso"]["electrodes"] = electrodes.printed();
  }
  return same.flatten().dump(-1, ' ', true, Json::error_handler_t::replace);
}

/// Whether a key of an identity, or the list that it is an item of, has its default value.
inline bool is_at_default(const std::string& pointer,
                          const std::set<std::string>& keys_at_default) {
  const std::size_t last = pointer.rfind('/');
  const bool item = pointer.find_first_not_of("0123456789", last + 1) == std::string::npos;
  return keys_at_default.contains(pointer) ||
         (item && keys_at_default.contains(pointer.substr(0, last)));
}

/// Whether a value was a key's default in an earlier release, and has since been corrected.
inline bool is_former_default(const std::string& pointer, const Json& value) {
  const Json former{{"/heart/fast_layer/velocity", 2},
                    {"/heart/prepace/period", 800},
                    {"/heart/velocity/1", 0.4},
                    {"/heart/velocity/2", 0.2}};
  return former.contains(pointer) && former[pointer] == value;
}

/// Refuses a checkpoint of another case, and names the first setting that differs. A key that the
/// checkpoint lacks is newer than it, and makes no difference while it has its default value. Nor
/// does a default that has been corrected.
inline void require_same_case(const std::string& now, const std::set<std::string>& keys_at_default,
                              const std::string& then, const std::string& file) {
  const Json ours = Json::parse(now);
  const Json theirs = Json::parse(then, nullptr, false);
  if (!theirs.is_object())
    throw InputError(file +
                     ": its record of the case is missing or damaged. Restore it from a copy.");
  for (const Json* side : {&ours, &theirs}) {
    for (const auto& item : side->items()) {
      const Json here = ours.value(item.key(), Json());
      const Json there = theirs.value(item.key(), Json());
      if (here == there || item.key() == "/format_version") continue;
      if ((!theirs.contains(item.key()) || is_former_default(item.key(), there)) &&
          is_at_default(item.key(), keys_at_default))
        continue;
      std::string key = item.key().substr(item.key().starts_with('/') ? 1 : 0);
      std::ranges::replace(key, '/', '.');
      const auto shown = [](const Json& value) {
        return value.is_null() ? "not set" : value.dump();
      };
      throw InputError(text(
          file, ": is of a different case: ", key, " was ", shown(there), " and is now ",
          shown(here), ". Resume with the case that wrote it; time.end and [output] may change."));
    }
  }
}

}  // namespace precordia::detail
