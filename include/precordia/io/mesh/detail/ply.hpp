#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/io/detail/scanner.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// Parses the Stanford polygon format: a header that declares elements and their properties,
/// then every element's values in that order.
class PlyReader {
 public:
  explicit PlyReader(Scanner in) : in_(std::move(in)) {}

  Mesh read() && {
    read_header();
    for (const Element& element : elements_) {
      if (element.properties.empty()) continue;
      const Index size = in_.checked_count(element.size, element.properties.size(),
                                           in_quotes(element.name) + " elements");
      for (Index i = 0; i < size; ++i) read_item(element);
    }
    if (!in_.at_end()) {
      in_.word();
      in_.fail(
          "there is more data than the header announces: correct its counts, or export again.");
    }
    mesh_.triangle_tags.assign(mesh_.triangles.size(), 0);
    mesh_.name = in_.file();
    return std::move(mesh_);
  }

 private:
  using ValueReader = double (*)(Scanner&);
  enum class Role { x, y, z, corners, unused };
  struct Property {
    std::string name;
    ValueReader length = nullptr;  ///< of a list
    ValueReader value = nullptr;
    Role role = Role::unused;
  };
  struct Element {
    std::string name;
    std::uint64_t size = 0;
    std::vector<Property> properties;
  };

  /// Text keeps all its digits, whatever type the header declares.
  template <Scannable T>
  static double read_value(Scanner& in) {
    return in.binary() ? static_cast<double>(in.read<T>()) : in.number<double>();
  }

  [[nodiscard]] ValueReader reader_of(std::string_view type) const {
    if (type == "char" || type == "int8") return read_value<std::int8_t>;
    if (type == "uchar" || type == "uint8") return read_value<std::uint8_t>;
    if (type == "short" || type == "int16") return read_value<std::int16_t>;
    if (type == "ushort" || type == "uint16") return read_value<std::uint16_t>;
    if (type == "int" || type == "int32") return read_value<std::int32_t>;
    if (type == "uint" || type == "uint32") return read_value<std::uint32_t>;
    if (type == "int64") return read_value<std::int64_t>;
    if (type == "uint64") return read_value<std::uint64_t>;
    if (type == "float" || type == "float32") return read_value<float>;
    if (type == "double" || type == "float64") return read_value<double>;
    in_.fail(in_quotes(type),
             " is not a PLY type: use char, short, int, their unsigned forms, "
             "float or double.");
  }

  void read_header() {
    if (in_.at_end() || lower_case(in_.word()) != "ply") {
      in_.fail("this is not a PLY file: it does not open with \"ply\". Export it again.");
    }
    std::string format;
    for (std::string_view key = in_.word(); key != "end_header"; key = in_.word()) {
      if (key == "format") {
        format = in_.word();
      } else if (key == "element") {
        elements_.push_back({std::string(in_.word()), in_.number<std::uint64_t>(), {}});
      } else if (key == "property" && !elements_.empty()) {
        read_property();
      } else if (key != "comment" && key != "obj_info") {
        in_.fail(in_quotes(key),
                 " does not belong here in a PLY header. The file is cut off or "
                 "damaged: export it again.");
      }
      in_.rest_of_line();
    }
    in_.rest_of_line();

    Element& vertices = element_named("vertex");
    assign(vertices, Role::x, "x");
    assign(vertices, Role::y, "y");
    assign(vertices, Role::z, "z");
    assign(element_named("face"), Role::corners, "vertex_indices");
    vertex_count_ = in_.checked_count(vertices.size, 1, "vertices");

    if (format == "binary_little_endian") {
      in_.set_binary(std::endian::little);
    } else if (format == "binary_big_endian") {
      in_.set_binary(std::endian::big);
    } else if (format != "ascii") {
      in_.fail("the header gives the format ", in_quotes(format),
               ": use ascii, binary_little_endian or binary_big_endian.");
    }
  }

  void read_property() {
    Property& property = elements_.back().properties.emplace_back();
    std::string_view type = in_.word();
    if (type == "list") {
      property.length = reader_of(in_.word());
      type = in_.word();
    }
    property.value = reader_of(type);
    property.name = lower_case(in_.word());
    if (property.name == "vertex_index") property.name = "vertex_indices";
  }

  Element& element_named(const std::string& name) {
    const auto found = std::ranges::find(elements_, name, &Element::name);
    if (std::ranges::count(elements_, name, &Element::name) != 1 || found->size == 0) {
      in_.fail("the header needs one \"element ", name,
               "\" with a count above 0. Export a "
               "surface of triangles, not points or strips.");
    }
    return *found;
  }

  void assign(Element& element, Role role, const std::string& name) const {
    const auto found = std::ranges::find(element.properties, name, &Property::name);
    const bool list = role == Role::corners;
    if (found == element.properties.end() || (found->length != nullptr) != list) {
      in_.fail("the ", element.name, " element lacks the ", list ? "list " : "number ", name,
               ": export the surface again.");
    }
    found->role = role;
  }

  void read_item(const Element& element) {
    Point position = Point::Zero();
    for (const Property& property : element.properties) {
      if (property.role == Role::corners) {
        read_polygon(property);
      } else if (property.role == Role::unused) {
        const Index values = property.length != nullptr ? read_length(property) : 1;
        for (Index i = 0; i < values; ++i) property.value(in_);
      } else {
        position[static_cast<int>(property.role)] = property.value(in_);
      }
    }
    if (element.name != "vertex") return;
    if (!position.allFinite()) {
      in_.fail("vertex ", mesh_.nodes.size(), " lies at ", position,
               ": coordinates must be finite. Export the surface again.");
    }
    mesh_.nodes.push_back(position);
  }

  static bool is_whole_below(double value, double limit) {
    return value >= 0 && value < limit && value == std::floor(value);
  }

  Index read_length(const Property& list) {
    const double length = list.length(in_);
    if (!is_whole_below(length, 0x1p63)) {
      in_.fail("a list has the length ", length, ". Correct the header's counts, or export again.");
    }
    return in_.checked_count(static_cast<std::uint64_t>(length), 1, "values in a list");
  }

  /// Fans a polygon out from its first corner.
  void read_polygon(const Property& list) {
    const Index corners = read_length(list);
    if (corners < 3) in_.fail("a face has ", corners, " corners, not 3 or more: remove it.");
    Triangle triangle{};
    for (Index i = 0; i < corners; ++i) {
      const double vertex = list.value(in_);
      if (!is_whole_below(vertex, vertex_count_)) {
        in_.fail("a face uses vertex ", vertex, ", but the vertices are numbered from 0 to ",
                 vertex_count_ - 1, ": export the surface again.");
      }
      triangle[std::min(i, 2)] = static_cast<Index>(vertex);
      if (i < 2) continue;
      mesh_.triangles.push_back(triangle);
      triangle[1] = triangle[2];
    }
  }

  Scanner in_;
  Mesh mesh_;
  std::vector<Element> elements_;
  Index vertex_count_ = 0;
};

/// Reads a PLY surface, ascii or binary. Its triangles have the tag 0.
inline Mesh read_ply(const std::filesystem::path& path) {
  return PlyReader(Scanner(path.string(), read_bytes(path))).read();
}

}  // namespace precordia::detail
