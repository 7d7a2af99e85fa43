#pragma once

#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "precordia/io/detail/cellml/documents.hpp"

namespace precordia::detail {

/// The components of a model with those that it imports, and the connections between them.
class CellmlComponents {
 public:
  static constexpr int most_components = 2000;

  struct Component {
    std::string name;  ///< no other has it
    CellmlNode element;
  };
  struct Connection {
    Index first, second;
    CellmlNode element;
  };

  /// It refers to the documents.
  explicit CellmlComponents(const CellmlDocuments& documents) : documents_(documents) {
    std::map<std::string, std::string> all;
    for (const auto& [name, node] : outline_of(documents.model()).components) all[name] = name;
    instantiate(documents.model(), all, 0);
  }

  std::vector<Component> components;
  std::vector<Connection> connections;

 private:
  struct Outline {
    std::map<std::string, pugi::xml_node> components;  // its own and the imported ones
    std::vector<std::string> order;                    // their names, as in the file
    std::multimap<std::string, std::string> encapsulated;
    std::vector<pugi::xml_node> connections;
  };

  static void add_hierarchy(pugi::xml_node parent, Outline& outline) {
    for (const pugi::xml_node child : cellml_children(parent, "component_ref")) {
      outline.encapsulated.emplace(attribute_of(parent, "component"),
                                   attribute_of(child, "component"));
      add_hierarchy(child, outline);
    }
  }

  const Outline& outline_of(const CellmlNode& model) {
    const auto [entry, fresh] = outlines_.try_emplace(model.node);
    Outline& outline = entry->second;
    if (!fresh) return outline;
    std::vector<pugi::xml_node> holders = cellml_children(model.node, "import");
    holders.insert(holders.begin(), model.node);
    for (const pugi::xml_node holder : holders) {
      for (const pugi::xml_node node : cellml_children(holder, "component")) {
        const std::string& name = outline.order.emplace_back(model.at(node).identifier());
        if (!outline.components.emplace(name, node).second)
          model.at(node).fail("there are two components named ", name, ". Rename one.");
      }
    }
    for (const pugi::xml_node group : cellml_children(model.node, "group")) {
      if (std::ranges::any_of(cellml_children(group, "relationship_ref"), [](pugi::xml_node kind) {
            return attribute_of(kind, "relationship") == "encapsulation";
          }))
        add_hierarchy(group, outline);
    }
    for (const pugi::xml_node group : cellml_children(model.node, "encapsulation"))
      add_hierarchy(group, outline);
    outline.connections = cellml_children(model.node, "connection");
    return outline;
  }

  /// Makes one instance of some of a model's components, of those that they encapsulate, and of
  /// the connections among them. `wanted` gives each the name that its importer has for it.
  std::map<std::string, Index> instantiate(const CellmlNode& model,
                                           std::map<std::string, std::string> wanted, int depth) {
    if (depth > CellmlDocuments::deepest_import || ++instances_ > most_components)
      model.fail("is imported too often, or too deep within other imports. Flatten the model.");
    const Outline& outline = outline_of(model);
    const auto keys = std::views::keys(wanted);
    for (std::vector<std::string> pending(keys.begin(), keys.end()); !pending.empty();) {
      const auto [first, last] = outline.encapsulated.equal_range(pending.back());
      pending.pop_back();
      for (auto link = first; link != last; ++link) {
        if (wanted.emplace(link->second, link->second).second) pending.push_back(link->second);
      }
    }
    std::map<std::string, Index> made;
    for (const std::string& name : outline.order) {
      const CellmlNode element = model.at(outline.components.at(name));
      if (!wanted.contains(name) || made.contains(name)) continue;
      if (element.node.parent() == model.node) {
        made[name] = add(wanted[name], element);
      } else {
        import(element, wanted, made, depth);
      }
    }
    for (const pugi::xml_node node : outline.connections) connect(model.at(node), outline, made);
    return made;
  }

  /// In CellML 1.1, the components of one import element share an instance of their model.
  void import(const CellmlNode& element, const std::map<std::string, std::string>& wanted,
              std::map<std::string, Index>& made, int depth) {
    const CellmlNode source = documents_.imported(element.node.parent());
    std::vector<pugi::xml_node> together{element.node};
    if (!namespace_of(element.node).ends_with("2.0#"))
      std::ranges::copy(cellml_children(element.node.parent(), "component"),
                        std::back_inserter(together));
    std::map<std::string, std::string> names, local_names;  // by those in the source
    for (const pugi::xml_node node : together) {
      const std::string name = attribute_of(node, "name");
      const std::string original = element.at(node).identifier("component_ref");
      if (!wanted.contains(name) || made.contains(name)) continue;
      if (!outline_of(source).components.contains(original))
        element.at(node).fail(source.file->file(), " has no component ", original,
                              ". Correct the import.");
      names.emplace(original, wanted.at(name));
      local_names.emplace(original, name);
    }
    const std::map<std::string, Index> inner = instantiate(source, names, depth + 1);
    for (const auto& [original, name] : local_names) made[name] = inner.at(original);
  }

  Index add(const std::string& wish, const CellmlNode& element) {
    if (count(components) >= most_components)
      element.fail("the model has over ", most_components, " components, which is the limit.");
    std::string name = wish;
    for (int number = 2; !names_.insert(name).second; ++number) name = text(wish, "_", number);
    components.push_back({name, element});
    return count(components) - 1;
  }

  void connect(const CellmlNode& connection, const Outline& outline,
               const std::map<std::string, Index>& made) {
    const std::vector<pugi::xml_node> inner = cellml_children(connection.node, "map_components");
    const CellmlNode ends = inner.empty() ? connection : connection.at(inner.front());
    const std::array names{ends.identifier("component_1"), ends.identifier("component_2")};
    for (const std::string& name : names) {
      if (!outline.components.contains(name))
        ends.fail("there is no component ", name, " to connect. Correct the name.");
    }
    if (made.contains(names[0]) && made.contains(names[1]))
      connections.push_back({made.at(names[0]), made.at(names[1]), connection});
    if (count(connections) > 10 * most_components)
      ends.fail("the model has over ", 10 * most_components, " connections, which is the limit.");
  }

  const CellmlDocuments& documents_;
  std::map<pugi::xml_node, Outline> outlines_;
  std::set<std::string> names_;
  int instances_ = 0;
};

}  // namespace precordia::detail
