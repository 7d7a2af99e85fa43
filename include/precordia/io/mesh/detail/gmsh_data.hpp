#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/io/detail/number_array.hpp"
#include "precordia/io/detail/scanner.hpp"
#include "precordia/io/mesh/detail/mesh_builder.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// Gathers Gmsh's $NodeData and $ElementData. Of each view, the first time step counts.
class MshViews {
 public:
  /// The file's number of each node or element of the mesh.
  using Ids = std::vector<std::uint64_t>;

  /// A section opens with three counted lists, in text even in a binary file: strings, of which the
  /// first is the name; reals; and integers, which are the step, the components and the rows.
  void read(Scanner& in, bool on_nodes) {
    const std::string name = read_name(in);
    for (Index left = in.checked_count(in.number<std::uint64_t>(), 1, "times"); left > 0; --left)
      in.word();
    Ids header(in.checked_count(in.number<std::uint64_t>(), 1, "integers"));
    for (std::uint64_t& number : header) number = in.number<std::uint64_t>();
    if (header.size() < 3 || header[1] == 0)
      in.fail("the view ", in_quotes(name), " lacks its sizes: export it again.");
    if (in.binary()) in.rest_of_line();
    const std::size_t components = in.checked_count(header[1], 1, "components");
    View& view = views_.try_emplace({name, on_nodes}, View{header[0], components}).first->second;
    const bool kept = view.step == header[0] && view.components == components &&
                      components <= MeshBuilder::most_components;
    for (Index left = in.checked_count(header[2], components + 1, "values"); left > 0; --left) {
      const std::uint64_t id = in.binary() ? in.read<std::uint32_t>() : in.number<std::uint64_t>();
      if (kept) view.rows[id] = view.values.size();
      for (std::size_t i = 0; i < components; ++i) {
        const auto value = in.read<double>();
        if (kept) view.values.push_back(value);
      }
    }
  }

  /// Reads only the name of a view that has values at each element's own nodes.
  void pass_over(Scanner& in) { passed_over_.push_back(read_name(in)); }

  /// A field is 0 where its view has no value.
  void add_to(Mesh& mesh, const Ids& nodes, const Ids& tetrahedra, const Ids& triangles) const {
    for (const std::string& name : passed_over_) mesh.element_fields.try_emplace(name);
    NumberBudget budget(mesh.name);
    budget.earn(3 * nodes.size() + 4 * tetrahedra.size() + 3 * triangles.size());
    for (const auto& [key, view] : views_) {
      if (view.rows.empty()) continue;
      const auto& [name, on_nodes] = key;
      budget.earn(view.values.size());
      if (on_nodes) {
        Eigen::MatrixXd values = gathered(view, nodes, budget);
        if (values.cols() > 0) mesh.node_fields[name].values.swap(values);
      } else {
        mesh.element_fields[name] = {gathered(view, tetrahedra, budget),
                                     gathered(view, triangles, budget)};
      }
    }
  }

 private:
  static std::string read_name(Scanner& in) {
    std::string name;
    const Index strings = in.checked_count(in.number<std::uint64_t>(), 1, "names");
    for (Index i = 0; i < strings && !in.at_end(); ++i) {
      const std::string_view line = in.rest_of_line();
      const std::size_t start = line.find('"') + 1;
      if (i == 0) name = line.substr(start, line.find('"', start) - start);
    }
    return name;
  }

  struct View {
    std::uint64_t step = 0;
    std::size_t components = 1;
    std::map<std::uint64_t, std::size_t> rows;  ///< where each id's values start
    NumberArray values;
  };

  /// It has no columns if the view has none of the ids.
  static Eigen::MatrixXd gathered(const View& view, const Ids& ids, NumberBudget& budget) {
    budget.spend(static_cast<double>(view.components * ids.size()));
    Eigen::MatrixXd values;
    for (std::size_t i = 0; i < ids.size(); ++i) {
      const auto row = view.rows.find(ids[i]);
      if (row == view.rows.end()) continue;
      if (values.cols() == 0)
        resize_field(values, static_cast<Eigen::Index>(view.components), count(ids));
      std::copy_n(view.values.data() + row->second, view.components,
                  values.data() + i * view.components);
    }
    return values;
  }

  std::map<std::pair<std::string, bool>, View> views_;
  std::vector<std::string> passed_over_;
};

}  // namespace precordia::detail
