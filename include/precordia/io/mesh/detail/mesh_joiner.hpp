#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "precordia/io/mesh/detail/mesh_builder.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// Joins the pieces or grids of a file. A node at the very position of an earlier part's node is
/// that node, and so with elements: else the parts would be insulated from each other, and ghost
/// cells would count twice. A field is 0 where no part gives it.
class MeshJoiner {
 public:
  static constexpr int most_parts = 10000;

  explicit MeshJoiner(const std::string& file) : budget_(file) { whole_.name = file; }

  void add(Mesh part) {
    if (++parts_ > most_parts) {
      refuse_file(whole_.name, "there are more than ", most_parts,
                  " pieces or grids: export the mesh as one.");
    }
    if (parts_ == 1) {
      whole_ = std::move(part);
      budget_.earn(3 * whole_.nodes.size() + 4 * whole_.tetrahedra.size() +
                   3 * whole_.triangles.size());
      return;
    }
    const std::vector<Index> nodes = join_nodes(part.nodes);
    const auto tetrahedra = join_cells(whole_.tetrahedra, tetrahedra_, part.tetrahedra, nodes);
    const auto triangles = join_cells(whole_.triangles, triangles_, part.triangles, nodes);
    for (const auto& [name, field] : part.node_fields) {
      join_field(name, whole_.node_fields[name].values, field.values, nodes);
    }
    for (const auto& [name, field] : part.element_fields) {
      ElementField& joined = whole_.element_fields[name];
      join_field(name, joined.values, field.values, tetrahedra);
      join_field(name, joined.triangle_values, field.triangle_values, triangles);
    }
  }

  Mesh finish() && {
    whole_.tetrahedron_tags.resize(whole_.tetrahedra.size());
    whole_.triangle_tags.resize(whole_.triangles.size());
    for (auto& [name, field] : whole_.node_fields) fit(field.values, count(whole_.nodes));
    for (auto& [name, field] : whole_.element_fields) {
      fit(field.values, count(whole_.tetrahedra));
      fit(field.triangle_values, count(whole_.triangles));
    }
    return std::move(whole_);
  }

 private:
  /// The first `indexed` items, by a key that identifies them.
  template <class Key>
  struct Known {
    std::map<Key, Index> numbers;
    Index indexed = 0;
  };

  static std::vector<Index> same_order(std::size_t size) {
    std::vector<Index> numbers(size);
    std::iota(numbers.begin(), numbers.end(), 0);
    return numbers;
  }

  std::vector<Index> join_nodes(const std::vector<Point>& added) {
    std::vector<Point>& all = whole_.nodes;
    std::vector<Index> numbers = same_order(added.size());
    if (added == all) return numbers;
    const auto key = [](const Point& point) { return std::array{point.x(), point.y(), point.z()}; };
    for (Index& i = nodes_.indexed; i < count(all); ++i) nodes_.numbers.emplace(key(all[i]), i);
    for (Index i = 0; i < count(added); ++i) {
      const auto found = nodes_.numbers.find(key(added[i]));
      numbers[i] = found != nodes_.numbers.end() ? found->second : count(all);
      if (numbers[i] == count(all)) all.push_back(added[i]);
    }
    return numbers;
  }

  template <std::size_t Corners>
  static std::vector<Index> join_cells(std::vector<std::array<Index, Corners>>& all,
                                       Known<Tetrahedron>& known,
                                       std::vector<std::array<Index, Corners>>& added,
                                       const std::vector<Index>& nodes) {
    for (auto& cell : added) {
      for (Index& node : cell) node = nodes[node];
    }
    std::vector<Index> numbers = same_order(added.size());
    if (added.empty() || added == all) return numbers;
    const auto key = [](const std::array<Index, Corners>& cell) {
      Tetrahedron corners{-1, -1, -1, -1};
      std::copy(cell.begin(), cell.end(), corners.begin());
      for (int i = 1; i < 4; ++i) {
        for (int j = i; j > 0 && corners[j] < corners[j - 1]; --j)
          std::swap(corners[j], corners[j - 1]);
      }
      return corners;
    };
    for (Index& i = known.indexed; i < count(all); ++i) known.numbers.emplace(key(all[i]), i);
    for (Index i = 0; i < count(added); ++i) {
      const auto found = known.numbers.find(key(added[i]));
      numbers[i] = found != known.numbers.end() ? found->second : count(all);
      if (numbers[i] == count(all)) all.push_back(added[i]);
    }
    return numbers;
  }

  void grow(Eigen::MatrixXd& values, Eigen::Index components, Eigen::Index columns) {
    budget_.spend(
        static_cast<double>(components * std::max<Eigen::Index>(columns - values.cols(), 0)));
    resize_field(values, components, columns);
  }

  void fit(Eigen::MatrixXd& values, Index columns) {
    if (values.cols() > 0 && values.cols() != columns) grow(values, values.rows(), columns);
  }

  void join_field(const std::string& name, Eigen::MatrixXd& all, const Eigen::MatrixXd& added,
                  const std::vector<Index>& numbers) {
    if (added.cols() == 0) return;
    const Eigen::Index components = added.rows();
    if (all.cols() > 0 && all.rows() != components) {
      refuse_file(whole_.name, "the array ", in_quotes(name), " has ", all.rows(),
                  " components in one part and ", components, " in another: rename one.");
    }
    budget_.earn(added.size());
    const Eigen::Index needed = *std::max_element(numbers.begin(), numbers.end()) + 1;
    if (needed > all.cols()) grow(all, components, std::max(needed, 2 * all.cols()));
    for (Index i = 0; i < count(numbers); ++i) {
      std::copy_n(added.data() + i * components, components, all.data() + numbers[i] * components);
    }
  }

  Mesh whole_;
  NumberBudget budget_;
  int parts_ = 0;
  Known<std::array<double, 3>> nodes_;
  Known<Tetrahedron> tetrahedra_;
  Known<Tetrahedron> triangles_;
};

}  // namespace precordia::detail
