#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <span>
#include <string>

#include "inputs.hpp"

// What makes two cases the same, for resuming: all settings but the end time and the outputs, with
// the contents of files in place of their paths.

namespace precordia::cli {

/// The 64-bit FNV-1a hash of the bytes that it is given.
class Digest {
 public:
  template <std::ranges::contiguous_range Items>
  Digest& add(const Items& items) {
    for (const std::byte byte : std::as_bytes(std::span(items)))
      value_ = (value_ ^ std::to_integer<std::uint64_t>(byte)) * 0x100000001b3U;
    return *this;
  }
  [[nodiscard]] std::string text() const { return fmt::format("contents {:016x}", value_); }

 private:
  std::uint64_t value_ = 0xcbf29ce484222325U;
};

inline std::string digest_of(const Mesh& mesh) {
  return Digest()
      .add(mesh.nodes)
      .add(mesh.tetrahedra)
      .add(mesh.tetrahedron_tags)
      .add(mesh.triangles)
      .add(mesh.triangle_tags)
      .text();
}

inline std::string identity_of(const Case& settings, const Inputs& inputs) {
  Json same = settings.resolved;
  same.erase("output");
  if (same.contains("time")) same["time"].erase("end");
  for (const char* key : {"linear", "max_iterations"}) same["solver"].erase(key);
  same["heart"]["mesh"] = digest_of(inputs.heart);
  if (!settings.heart.surface_files.empty())
    same["heart"].erase("surfaces");  // they are in the mesh's tags
  if (const auto* field = std::get_if<ElementOrientations>(&settings.heart.tissue.fibres))
    same["heart"]["fibres"] = Digest().add(field->values).text();
  if (settings.torso) {
    same["torso"]["mesh"] = digest_of(inputs.torso);
    same["torso"].erase("lead_fields");
    Digest electrodes;
    for (const NamedPoint& electrode : inputs.electrodes)
      electrodes.add(electrode.name).add(std::span(electrode.position.data(), 3));
    same["torso"]["electrodes"] = electrodes.text();
  }
  return same.flatten().dump(-1, ' ', true, Json::error_handler_t::replace);
}

/// Refuses a checkpoint of another case, and names the first setting that differs.
inline void require_same_case(const std::string& now, const std::string& then,
                              const std::string& file) {
  const Json ours = Json::parse(now);
  const Json theirs = Json::parse(then, nullptr, false);
  if (!theirs.is_object())
    throw InputError(file + ": its record of the case is damaged. Restore it from a copy.");
  for (const Json* side : {&ours, &theirs}) {
    for (const auto& item : side->items()) {
      const Json here = ours.value(item.key(), Json());
      const Json there = theirs.value(item.key(), Json());
      if (here == there) continue;
      std::string key = item.key().substr(1);
      std::ranges::replace(key, '/', '.');
      throw InputError(
          fmt::format("{}: is of a different case: {} was {} and is now {}. Resume with the case "
                      "that wrote it; only time.end and [output] may change.",
                      file, key, there.dump(), here.dump()));
    }
  }
}

}  // namespace precordia::cli
