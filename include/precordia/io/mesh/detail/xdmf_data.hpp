#pragma once

#include <cstddef>
#include <filesystem>
#include <set>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include "precordia/io/detail/format_versions.hpp"
#include "precordia/io/detail/hdf5_handle.hpp"
#include "precordia/io/detail/number_array.hpp"
#include "precordia/io/detail/xml_file.hpp"

namespace precordia::detail {

/// Follows the references of an XDMF file, and reads the numbers of its data items.
class XdmfData {
 public:
  static constexpr int longest_chain = 16;
  static constexpr int most_references = 10000;

  XdmfData(const XmlFile& xml, std::size_t bytes) : xml_(xml), budget_(xml.file()) {
    budget_.earn(bytes);
  }

  /// The children of this name, with includes and references replaced by what they point to.
  std::vector<pugi::xml_node> children(pugi::xml_node parent, std::string_view name,
                                       std::size_t most = -1) {
    std::vector<pugi::xml_node> found;
    for (const pugi::xml_node child : parent) {
      if (found.size() >= most) break;
      if (child.name() == name) found.push_back(resolved(child));
      if (!std::string_view(child.name()).ends_with(":include")) continue;
      for (const pugi::xpath_node& included : included_by(child)) {
        if (included.node().name() == name && found.size() < most)
          found.push_back(resolved(included.node()));
      }
    }
    return found;
  }

  /// An attribute in lower case. Version 2 of the format calls several of them Type.
  static std::string type_of(pugi::xml_node node, const char* attribute) {
    return lower_case(node.attribute(attribute).as_string(node.attribute("Type").value()));
  }

  NumberArray read(pugi::xml_node item) {
    const std::string type = type_of(item, "ItemType");
    NumberArray numbers = type == "hyperslab" ? read_slab(item) : read_uniform(item);
    require_dimensions(item, numbers.size());
    return numbers;
  }

  /// The numbers of an element's first data item.
  NumberArray read_within(pugi::xml_node parent) {
    const auto items = children(parent, "DataItem", 1);
    if (items.empty())
      xml_.fail(parent, "the ", parent.name(), " has no DataItem: export the file again.");
    return read(items[0]);
  }

 private:
  /// XPath can take exponential time, so a path may only descend, and its tests may hold no paths.
  pugi::xpath_node_set select(pugi::xml_node from, const std::string& path) {
    bool plain = path.size() <= 256 && path.find("//", 1) == std::string::npos &&
                 path.find("..") == std::string::npos;
    int depth = 0;
    char quote = 0;
    for (std::size_t i = 0; plain && i < path.size(); ++i) {
      const char letter = path[i];
      if (letter == quote || (quote == 0 && (letter == '"' || letter == '\'')))
        quote = quote == 0 ? letter : '\0';
      if (quote != 0) continue;
      depth += letter == '[' ? 1 : letter == ']' ? -1 : 0;
      const bool axis =
          path.compare(i, 2, "::") == 0 && !std::string_view(path).substr(0, i).ends_with("self");
      plain = !axis && letter != '(' && letter != '|' && !(letter == '/' && depth > 0) &&
              path.compare(i, 6, "-self:") != 0;
    }
    if (++references_ > most_references)
      xml_.fail(from, "there are more than ", most_references,
                " references: export a single grid.");
    pugi::xpath_node_set found;
    try {
      if (plain) found = from.select_nodes(path.c_str());
    } catch (const pugi::xpath_exception&) {
      plain = false;
    }
    if (found.empty()) {
      xml_.fail(from, "the reference ", in_quotes(path),
                plain ? " points to nothing" : " is no plain path",
                ". Give one such as /Xdmf/Domain/Grid[1]/Geometry.");
    }
    found.sort();
    return found;
  }

  pugi::xpath_node_set included_by(pugi::xml_node include) {
    const std::string pointer = include.attribute("xpointer").value();
    if (*include.attribute("href").value() != 0 || !pointer.ends_with(')')) {
      xml_.fail(include, "an include of another file is not supported: paste its content in.");
    }
    const std::size_t start = pointer.find('(') + 1;
    const std::string inner = pointer.substr(start, pointer.size() - start - 1);
    if (!pointer.starts_with("element(")) return select(include, inner);
    std::string path;  // "/1/2" counts children
    for (const char letter : inner)
      path += letter != '/' ? std::string(1, letter) : path.empty() ? "/*[" : "]/*[";
    return select(include, path + ']');
  }

  pugi::xml_node resolved(pugi::xml_node node) {
    for (int links = 0; !node.attribute("Reference").empty(); ++links) {
      if (links == longest_chain)
        xml_.fail(node, "the references lead in a circle, or through more than ", longest_chain,
                  " steps: correct them.");
      const std::string reference = node.attribute("Reference").value();
      node = select(node, reference == "XML" ? XmlFile::text_in(node) : reference).first().node();
    }
    return node;
  }

  void require_dimensions(pugi::xml_node item, std::size_t size) const {
    const NumberArray dimensions = xml_.numbers(item, item.attribute("Dimensions").value());
    double announced = 1;
    for (const double dimension : dimensions) announced *= dimension;
    if (dimensions.empty() || announced == static_cast<double>(size)) return;
    xml_.fail(item, "the Dimensions are ", in_quotes(item.attribute("Dimensions").value()),
              ", but the data has ", size, " numbers: export the files again, together.");
  }

  NumberArray read_uniform(pugi::xml_node item) {
    const std::string type = type_of(item, "ItemType");
    const std::string format = lower_case(item.attribute("Format").as_string("XML"));
    if ((!type.empty() && type != "uniform") || (format != "xml" && format != "hdf")) {
      xml_.fail(item, "a DataItem of type ", in_quotes(type), " and format ", in_quotes(format),
                " is not supported: export plain arrays, in HDF5 or XML.");
    }
    const std::string content = XmlFile::text_in(item);
    if (format == "hdf") return read_dataset(item, with_entity(content));
    budget_.spend(static_cast<double>(content.size()));
    return xml_.numbers(item, content);
  }

  /// The first item gives a start, a stride and a count for each dimension of the second.
  NumberArray read_slab(pugi::xml_node item) {
    const auto parts = children(item, "DataItem", 2);
    if (parts.size() != 2)
      xml_.fail(item, "a HyperSlab needs two DataItems: export the file again.");
    const NumberArray ranges = read_uniform(parts[0]);
    const NumberArray shape = xml_.numbers(parts[1], parts[1].attribute("Dimensions").value());
    const NumberArray all = read_uniform(parts[1]);
    require_dimensions(parts[1], all.size());
    const std::size_t rank = shape.size();
    bool sound = rank > 0 && rank <= 8 && ranges.size() == 3 * rank;
    for (const double number : ranges) sound = sound && is_index_below(number, 0x1p31);
    for (std::size_t d = 0; sound && d < rank; ++d) {
      const double stride = ranges[rank + d];
      const double steps = ranges[2 * rank + d] - 1;
      sound = is_index_below(shape[d], 0x1p31) && stride > 0 && steps >= 0 &&
              ranges[d] + steps * stride < shape[d];
    }
    if (!sound) xml_.fail(item, "the HyperSlab does not fit its data: export the file again.");
    NumberArray slab{0};  // positions at first
    for (std::size_t d = 0; d < rank; ++d) {
      NumberArray finer;
      for (const double outer : slab) {
        for (int i = 0; i < ranges[2 * rank + d]; ++i)
          finer.push_back(outer * shape[d] + ranges[d] + i * ranges[rank + d]);
      }
      slab.swap(finer);
    }
    for (double& value : slab) value = all[static_cast<std::size_t>(value)];
    return slab;
  }

  /// Some writers name the HDF5 file once, as <!ENTITY name "file.h5">, and refer to it as &name;.
  [[nodiscard]] std::string with_entity(const std::string& content) const {
    const std::size_t end = content.find(';');
    if (!content.starts_with('&') || end == std::string::npos) return content;
    for (const pugi::xml_node node : xml_.root().parent()) {
      const std::string_view definitions = node.type() == pugi::node_doctype ? node.value() : "";
      const std::size_t open = definitions.find_first_of(
          "\"'", definitions.find("ENTITY " + content.substr(1, end - 1) + ' '));
      if (open == std::string_view::npos) continue;
      const std::string_view value = definitions.substr(open + 1);
      return std::string(value.substr(0, value.find(definitions[open]))) + content.substr(end + 1);
    }
    return content;
  }

  /// The fields that Precordia writes can be read as a mesh. Other programs' files pass.
  static void refuse_newer_fields(hid_t file, const std::string& name) {
    for (const char* member : {"format_version", "mesh"}) {
      if (H5Lexists(file, member, H5P_DEFAULT) <= 0) return;
    }
    const Hdf5Handle dataset(H5Dopen2(file, "format_version", H5P_DEFAULT));
    double found = 0;
    if (H5Sget_simple_extent_npoints(Hdf5Handle(H5Dget_space(dataset))) == 1 &&
        H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, &found) >= 0)
      refuse_newer_version(name, found, fields_version);
  }

  /// `address` reads "file.h5:/group/dataset", with the file relative to the XDMF file.
  NumberArray read_dataset(pugi::xml_node item, const std::string& address) {
    namespace fs = std::filesystem;
    const std::size_t colon =
        address.find(":/") != std::string::npos ? address.find(":/") : address.find(':');
    const fs::path path = fs::path(xml_.file()).parent_path() / address.substr(0, colon);
    std::error_code failure;
    if (colon == std::string::npos || !fs::is_regular_file(path, failure)) {
      xml_.fail(item, "there is no HDF5 file for ", in_quotes(address),
                ": put it beside this file.");
    }
    const std::uintmax_t bytes = fs::file_size(path, failure);
    if (!failure && files_.insert(fs::canonical(path, failure).string()).second)
      budget_.earn(bytes);

    const QuietHdf5 quiet;
    const std::string name = address.substr(colon + 1);
    const Hdf5Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
    if (file < 0)
      xml_.fail(item, path.string(), " is damaged, in use, or no HDF5 file: copy it again.");
    refuse_newer_fields(file, path.string());
    const Hdf5Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
    const Hdf5Handle space(H5Dget_space(dataset));
    const hssize_t size = H5Sget_simple_extent_npoints(space);
    if (dataset < 0 || size < 0)
      xml_.fail(item, path.string(), " has no dataset ", in_quotes(name),
                ": export the files again, together.");
    budget_.spend(static_cast<double>(size));
    NumberArray numbers(size);
    if (size > 0 &&
        H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers.data()) < 0) {
      xml_.fail(item, in_quotes(name), " in ", path.string(),
                " cannot be read as numbers: export it again, with gzip or no compression.");
    }
    return numbers;
  }

  const XmlFile& xml_;
  NumberBudget budget_;
  std::set<std::string> files_;  ///< whose size the budget has counted
  int references_ = 0;
};

}  // namespace precordia::detail
