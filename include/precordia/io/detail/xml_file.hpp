#pragma once

#include <algorithm>
#include <cstddef>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/io/detail/number_array.hpp"

namespace precordia::detail {

/// A parsed XML file of bounded depth, whose errors name the line. Entities are not expanded.
class XmlFile {
 public:
  XmlFile(std::string file, std::string content, int deepest = 64)
      : file_(std::move(file)), content_(std::move(content)) {
    if (has_byte_order_mark(content_)) content_ = decode_text(file_, std::move(content_));
    const pugi::xml_parse_result result =
        document_.load_buffer(content_.data(), content_.size(),
                              pugi::parse_default | pugi::parse_doctype, pugi::encoding_utf8);
    if (!result) {
      refuse_file(place(result.offset), "the XML is broken (", result.description(),
                  "). It is cut off or damaged: export it again.");
    }
    DepthCheck check;
    check.deepest = deepest;
    if (!document_.traverse(check))
      fail(check.last, "the XML is nested deeper than ", deepest, " levels: export it again.");
  }

  [[nodiscard]] const std::string& file() const { return file_; }
  [[nodiscard]] pugi::xml_node root() const { return document_.document_element(); }
  [[nodiscard]] Index line_of(pugi::xml_node node) const { return line_at(node.offset_debug()); }

  template <Printable... Parts>
  [[noreturn]] void fail(pugi::xml_node node, const Parts&... parts) const {
    refuse_file(place(node.offset_debug()), parts...);
  }

  /// An attribute that counts something. It is `usual` if left out.
  [[nodiscard]] std::size_t size(pugi::xml_node node, const char* name, std::size_t usual) const {
    const NumberArray value = numbers(node, node.attribute(name).value());
    if (value.empty()) return usual;
    if (value.size() > 1 || !is_index_below(value[0], 0x1p53)) {
      fail(node, name, " is ", in_quotes(node.attribute(name).value()),
           ", which is no count: export the file again.");
    }
    return static_cast<std::size_t>(value[0]);
  }

  /// Numbers that are written in or on an element.
  [[nodiscard]] NumberArray numbers(pugi::xml_node node, std::string_view words) const {
    try {
      return parse_numbers(words, "");
    } catch (const InputError& error) {  // the line is costly to find, so it is added only now
      throw InputError(place(node.offset_debug()) + error.what());
    }
  }

  /// An element's own text, which comments or other elements may interrupt.
  static std::string text_in(pugi::xml_node node) {
    std::string all;
    for (const pugi::xml_node child : node) {
      if (child.type() == pugi::node_pcdata || child.type() == pugi::node_cdata)
        all.append(child.value()) += ' ';
    }
    constexpr std::string_view spaces = " \t\r\n";
    all.erase(all.find_last_not_of(spaces) + 1);
    return all.erase(0, all.find_first_not_of(spaces));
  }

 private:
  struct DepthCheck : pugi::xml_tree_walker {
    pugi::xml_node last;
    int deepest = 0;
    bool for_each(pugi::xml_node& node) override {
      last = node;
      return depth() < deepest;
    }
  };

  [[nodiscard]] Index line_at(std::ptrdiff_t offset) const {
    if (line_starts_.empty()) {
      line_starts_.push_back(0);
      for (auto at = content_.find('\n'); at != std::string::npos; at = content_.find('\n', at + 1))
        line_starts_.push_back(static_cast<std::ptrdiff_t>(at) + 1);
    }
    return std::max<Index>(1,
                           std::ranges::upper_bound(line_starts_, offset) - line_starts_.begin());
  }

  [[nodiscard]] std::string place(std::ptrdiff_t offset) const {
    return file_ + ':' + std::to_string(line_at(offset));
  }

  std::string file_;
  std::string content_;
  pugi::xml_document document_;
  mutable std::vector<std::ptrdiff_t> line_starts_;  // once a line has been asked for
};

}  // namespace precordia::detail
