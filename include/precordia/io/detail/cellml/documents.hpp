#pragma once

#include <algorithm>
#include <deque>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/core/detail/digest.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/io/detail/xml_file.hpp"

// The files of a CellML model, which are not trusted.

namespace precordia::detail {

/// A name without its namespace prefix.
inline std::string_view local_name(std::string_view name) {
  return name.substr(name.find(':') + 1);
}
inline std::string_view local_name(pugi::xml_node node) { return local_name(node.name()); }

inline std::string_view namespace_of(pugi::xml_node node) {
  const std::string_view name = node.name();
  const std::size_t colon = name.find(':');
  const std::string key =
      colon == std::string_view::npos ? "xmlns" : "xmlns:" + std::string(name.substr(0, colon));
  for (; node; node = node.parent()) {
    if (const pugi::xml_attribute found = node.attribute(key.c_str())) return found.value();
  }
  return "";
}

/// An attribute with any prefix, without the blanks around it.
inline std::string attribute_of(pugi::xml_node node, std::string_view name) {
  for (const pugi::xml_attribute attribute : node.attributes()) {
    if (local_name(attribute.name()) != name) continue;
    std::string value = attribute.value();
    value.erase(value.find_last_not_of(' ') + 1);
    return value.erase(0, value.find_first_not_of(' '));
  }
  return "";
}

inline std::vector<pugi::xml_node> elements_in(pugi::xml_node node) {
  std::vector<pugi::xml_node> elements;
  for (const pugi::xml_node child : node) {
    if (child.type() == pugi::node_element) elements.push_back(child);
  }
  return elements;
}

/// The children of one kind that are CellML's own, and not those of an extension.
inline std::vector<pugi::xml_node> cellml_children(pugi::xml_node node, std::string_view kind) {
  std::vector<pugi::xml_node> elements = elements_in(node);
  std::erase_if(elements, [kind](pugi::xml_node child) {
    return local_name(child) != kind ||
           !namespace_of(child).starts_with("http://www.cellml.org/cellml/");
  });
  return elements;
}

/// An element, and the file that it is in.
struct CellmlNode {
  const XmlFile* file = nullptr;
  pugi::xml_node node;

  explicit operator bool() const { return file != nullptr; }
  [[nodiscard]] CellmlNode at(pugi::xml_node other) const { return {file, other}; }

  template <Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    file->fail(node, parts...);
  }

  /// An attribute that holds a name. Only these letters ever reach a header or an output.
  [[nodiscard]] std::string identifier(std::string_view attribute = "name") const {
    constexpr std::size_t longest = 200;
    std::string name = attribute_of(node, attribute);
    if (name.empty() || name.size() > longest || !std::ranges::all_of(name, is_name_letter)) {
      fail("the ", attribute, " of this ", local_name(node), " is ", in_quotes(name),
           ". Give up to ", longest, " letters, digits and underscores.");
    }
    return name;
  }

  static bool is_name_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
  }
};

/// A file, and those that it imports. Each is read once, and all of them at the start.
class CellmlDocuments {
 public:
  static constexpr std::uintmax_t most_bytes = 16 << 20;  // of all files together
  static constexpr int deepest_element = 200, deepest_import = 16, most_files = 200;

  explicit CellmlDocuments(const std::filesystem::path& path) {
    std::vector<std::filesystem::path> chain;
    load(path, chain);
  }

  [[nodiscard]] CellmlNode model() const { return {&files_.front(), files_.front().root()}; }
  /// The model that an `import` element names.
  [[nodiscard]] CellmlNode imported(pugi::xml_node import) const {
    const XmlFile* file = imports_.at(import);
    return {file, file->root()};
  }
  [[nodiscard]] const std::deque<XmlFile>& files() const { return files_; }
  [[nodiscard]] std::string digest() const { return digest_.printed(); }

 private:
  const XmlFile* load(const std::filesystem::path& path,
                      std::vector<std::filesystem::path>& chain) {
    std::error_code failure;
    const std::uintmax_t size = std::filesystem::file_size(path, failure);
    if (failure && std::filesystem::is_other(std::filesystem::status(path, failure)))
      refuse_file(path.string(), "is a pipe or a device. Name a CellML file.");
    if (!failure) bytes_ += size;
    if (bytes_ > most_bytes)
      refuse_file(path.string(), "makes the model larger than ", most_bytes >> 20,
                  " MiB, which is the limit. Is it a CellML file?");
    std::string bytes = read_bytes(path);
    digest_.add(bytes);
    const XmlFile& file = files_.emplace_back(path.string(), std::move(bytes), deepest_element);
    const CellmlNode root{&file, file.root()};
    constexpr std::array<std::string_view, 3> versions{"http://www.cellml.org/cellml/1.0#",
                                                       "http://www.cellml.org/cellml/1.1#",
                                                       "http://www.cellml.org/cellml/2.0#"};
    if (local_name(root.node) != "model" || !std::ranges::count(versions, namespace_of(root.node)))
      root.fail("this is no <model> of CellML 1.0, 1.1 or 2.0, but ", in_quotes(root.node.name()),
                " in the namespace ", in_quotes(namespace_of(root.node)),
                ". Export the model as CellML.");
    chain.push_back(std::filesystem::weakly_canonical(path, failure));
    by_path_[chain.back()] = &file;
    for (const pugi::xml_node import : cellml_children(root.node, "import"))
      imports_[import] = follow(root.at(import), path.parent_path(), chain);
    chain.pop_back();
    return &file;
  }

  const XmlFile* follow(const CellmlNode& import, const std::filesystem::path& folder,
                        std::vector<std::filesystem::path>& chain) {
    const std::string link = attribute_of(import.node, "href");
    if (link.empty() || link.find(':') != std::string::npos || link.starts_with("//") ||
        std::ranges::any_of(link, [](unsigned char code) { return code < 0x20; }))
      import.fail("the import of ", in_quotes(link),
                  " names no local file, and nothing is fetched from a network. Save the file "
                  "beside this one, and import it by its name.");
    std::string name = link;
    for (auto at = name.find("%20"); at != std::string::npos; at = name.find("%20", at))
      name.replace(at, 3, " ");
    const std::filesystem::path path = folder / name;
    std::error_code failure;
    if (!std::filesystem::is_regular_file(path, failure))
      import.fail("the import of ", in_quotes(link), " names no file. Save it beside this one.");
    const std::filesystem::path whole = std::filesystem::weakly_canonical(path, failure);
    if (std::ranges::count(chain, whole) > 0)
      import.fail("the import of ", in_quotes(link), " makes a cycle of imports. Remove it.");
    if (const auto known = by_path_.find(whole); known != by_path_.end()) return known->second;
    if (count(chain) > deepest_import || count(files_) >= most_files)
      import.fail("imports are nested over ", deepest_import, " deep, or name over ", most_files,
                  " files. Flatten the model.");
    return load(path, chain);
  }

  std::deque<XmlFile> files_;
  std::map<std::filesystem::path, const XmlFile*> by_path_;
  std::map<pugi::xml_node, const XmlFile*> imports_;
  std::uintmax_t bytes_ = 0;
  Digest digest_;
};

}  // namespace precordia::detail
