#pragma once

#include <filesystem>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cases/case_value.hpp"
#include "precordia/core/detail/collectives.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia {

class Case;

namespace detail {

/// A change to a case's TOML.
struct CaseChange {
  std::string origin;      ///< starts messages about it
  std::string assignment;  ///< KEY=VALUE
  bool appends = false;    ///< the value is a table, to add to the list that the key names
};

/// All that the user has said of a case.
struct CaseSource {
  std::string toml;
  std::filesystem::path path = "the case";
  std::vector<CaseChange> changes;
  std::shared_ptr<const Mesh> heart;
  std::shared_ptr<const Mesh> torso;
  std::optional<std::vector<NamedPoint>> electrodes;
};

const CaseSource& source_of(const Case& study);

}  // namespace detail

/// What to simulate, in the keys of docs/case-file.md. Nothing is checked until check_case or
/// run_case takes it. Every rank builds the same case. Copies share their meshes.
class Case {
 public:
  /// An empty case, in which every key has its default.
  Case() = default;

  /// `path` names the text in messages, and the paths in it start from that file's folder.
  explicit Case(std::string toml, std::filesystem::path path = "the case")
      : source_{.toml = std::move(toml), .path = std::move(path)} {}

  /// Sets a dotted key, such as "time.end" or "stimulus.2.start". A path starts from the working
  /// directory.
  Case& set(const std::string& key, const CaseValue& value) {
    source_.changes.push_back({"Case::set", key + "=" + value.toml()});
    return *this;
  }

  /// The same from KEY=VALUE, as the program's --set takes it.
  Case& set(const std::string& assignment) {
    source_.changes.push_back({"--set", assignment});
    return *this;
  }

  /// Adds a "stimulus" or a "region" with the given keys, after those that the case has.
  Case& add(const std::string& list,
            std::initializer_list<std::pair<std::string, CaseValue>> keys) {
    std::string table;
    for (const auto& [key, value] : keys)
      table += (table.empty() ? "" : ", ") + key + " = " + value.toml();
    source_.changes.push_back({"Case::add", list + "={" + table + "}", true});
    return *this;
  }

  /// @name Values in place of the files of heart.mesh, torso.mesh and torso.electrodes
  /// @{
  Case& set_heart(Mesh mesh) {
    source_.heart = std::make_shared<const Mesh>(std::move(mesh));
    return *this;
  }
  Case& set_torso(Mesh mesh) {
    source_.torso = std::make_shared<const Mesh>(std::move(mesh));
    return *this;
  }
  Case& set_electrodes(std::vector<NamedPoint> electrodes) {
    source_.electrodes = std::move(electrodes);
    return *this;
  }
  /// @}

 private:
  friend const detail::CaseSource& detail::source_of(const Case& study);

  detail::CaseSource source_;
};

inline const detail::CaseSource& detail::source_of(const Case& study) { return study.source_; }

/// Reads a case file on every rank. If any cannot, all throw.
inline Case read_case(const std::filesystem::path& path, const Communicator& comm) {
  std::string toml;
  detail::together(comm, [&] { toml = detail::read_text(path); });
  return Case(std::move(toml), path);
}

}  // namespace precordia
