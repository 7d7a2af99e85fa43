#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <iterator>
#include <limits>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/io/detail/scanner.hpp"
#include "precordia/io/mesh/detail/gmsh_data.hpp"
#include "precordia/io/mesh/detail/gmsh_elements.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// Parses MSH 2.2 and 4.1, as the Gmsh reference manual defines them under "File formats".
class MshReader {
 public:
  explicit MshReader(Scanner in) : in_(std::move(in)), table_limit_(in_.remaining() / 4) {}

  Mesh read() && {
    read_format();
    while (!in_.at_end()) read_section();
    if (mesh_.tetrahedra.empty() && mesh_.triangles.empty()) {
      throw InputError(text(in_.file(),
                            " has no tetrahedra or triangles. It is cut off, or was "
                            "saved before meshing or without a physical group that holds them."));
    }
    mesh_.name = in_.file();
    if (has_quadrilaterals_ && !has_solids_)
      refuse_file(mesh_.name, unsupported_elements(CellShape::polygon));
    views_.add_to(mesh_, node_ids_, tetrahedron_ids_, triangle_ids_);
    merge_repeated_tetrahedra(mesh_);
    if (has_solids_) refuse_hanging_nodes(mesh_);
    return std::move(mesh_);
  }

 private:
  static constexpr Index most_groups = 64;  // of one entity; each repeats its elements

  void read_format() {
    std::string_view first = in_.at_end() ? "" : in_.word();
    while (first == "$Comments") {
      in_.skip_past("$EndComments");
      first = in_.word();
    }
    if (first != "$MeshFormat") {
      in_.fail("this is not a Gmsh mesh: it opens with ", in_quotes(first),
               ", not $MeshFormat. Export it from Gmsh as MSH 4.1 or 2.2.");
    }
    const auto version = in_.number<double>();
    version4_ = version == 4.1;
    if (!version4_ && !(version >= 2 && version < 3)) {
      in_.fail("MSH version ", version,
               " is not supported. Convert it: gmsh old.msh -save -format msh41 -o new.msh");
    }
    const bool binary = in_.number<int>() != 0;
    const int data_size = in_.number<int>();
    if (binary) {
      narrow_sizes_ = version4_ && data_size == 4;
      if (data_size != 8 && !narrow_sizes_) {
        in_.fail("a data size of ", data_size, " is not supported: export the mesh as ascii.");
      }
      in_.rest_of_line();
      const std::string_view one = in_.take(4);
      const bool little = one == std::string_view("\1\0\0\0", 4);
      if (!little && one != std::string_view("\0\0\0\1", 4)) {
        in_.fail("the mark of the byte order is damaged: export the mesh again.");
      }
      in_.set_binary(little ? std::endian::little : std::endian::big);
    }
    in_.expect("$EndMeshFormat");
  }

  void read_section() {
    const std::string name(in_.word());
    if (!name.starts_with('$') || name.starts_with("$End")) {
      in_.fail("expected a section such as $Nodes but found ", in_quotes(name),
               ": export the mesh again.");
    }
    in_.rest_of_line();
    const std::string end = "$End" + name.substr(1);
    if (name == "$Nodes" && version4_) {
      read_node_blocks();
    } else if (name == "$Nodes" || name == "$ParametricNodes") {
      read_node_list(name == "$ParametricNodes");
    } else if (name == "$Elements") {
      version4_ ? read_element_blocks() : read_element_list();
    } else if (version4_ && (name == "$Entities" || name == "$PartitionedEntities")) {
      read_entities(name == "$PartitionedEntities");
    } else if (name == "$NodeData" || name == "$ElementData") {
      views_.read(in_, name == "$NodeData");
    } else {
      if (name == "$ElementNodeData") views_.pass_over(in_);
      in_.skip_past(end);
      return;
    }
    in_.expect(end);
  }

  /// A count, or the id of a node or an element: an int in version 2 and a size_t in version 4.
  std::uint64_t read_size() {
    if (in_.binary() && (!version4_ || narrow_sizes_)) return in_.read<std::uint32_t>();
    return in_.read<std::uint64_t>();
  }

  Index read_count(std::size_t numbers, std::string_view items) {
    return in_.checked_count(read_size(), numbers, items);
  }

  /// Version 2 gives a section's count as text, even in a binary file.
  Index read_list_count(std::size_t numbers, std::string_view items) {
    const Index size = in_.checked_count(in_.number<std::uint64_t>(), numbers, items);
    if (in_.binary()) in_.rest_of_line();
    return size;
  }

  template <Scannable T>
  void skip(Index numbers) {
    for (Index i = 0; i < numbers; ++i) in_.read<T>();
  }

  int read_dimension() {
    const int dimension = in_.read<int>();
    if (dimension < 0 || dimension > 3) {
      in_.fail("an entity has dimension ", dimension, ", not 0 to 3: export the mesh again.");
    }
    return dimension;
  }

  void read_entities(bool partitioned) {
    if (!mesh_.tetrahedra.empty() || !mesh_.triangles.empty()) {
      in_.fail("the entities come after their elements: export the mesh again.");
    }
    if (partitioned) {
      read_size();
      for (Index ghosts = read_count(2, "ghost entities"); ghosts > 0; --ghosts) skip<int>(2);
    }
    std::array<Index, 4> sizes{};
    for (Index& size : sizes) size = read_count(5, "entities");
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (Index i = 0; i < sizes[dimension]; ++i) read_entity(dimension, partitioned);
    }
  }

  void read_entity(int dimension, bool partitioned) {
    std::vector<int>& groups = groups_[{dimension, in_.read<int>()}];
    int parent_dimension = dimension;
    if (partitioned) {
      parent_dimension = in_.read<int>();
      skip<int>(1);
      skip<int>(read_count(1, "partitions"));
    }
    // An empty entity's bounding box is the largest double, which rounds out of range as text.
    for (int i = 0; i < (dimension == 0 ? 3 : 6); ++i) in_.binary() ? in_.take(8) : in_.word();
    const Index size = read_count(1, "physical groups");
    if (size > most_groups) {
      in_.fail("an entity is in ", size, " physical groups: the limit is ", most_groups, ".");
    }
    groups.clear();
    for (Index i = 0; i < size; ++i) {
      // The sign is the entity's orientation in the group.
      const int tag = std::abs(std::max(in_.read<int>(), -std::numeric_limits<int>::max()));
      if (std::ranges::find(groups, tag) == groups.end()) groups.push_back(tag);
    }
    if (groups.empty()) groups.push_back(0);
    if (parent_dimension != dimension) groups.clear();  // a cut between partitions is no surface
    if (dimension > 0) skip<int>(read_count(1, "bounding entities"));
  }

  void add_node_id(std::uint64_t id, Index node) {
    if (id < table_limit_ && id >= node_table_.size()) node_table_.resize(id + 1, -1);
    Index& slot = id < table_limit_ ? node_table_[id] : far_nodes_.emplace(id, -1).first->second;
    if (slot >= 0) in_.fail("node ", id, " is defined twice: give each node its own number.");
    slot = node;
    node_ids_.push_back(id);
  }

  Index read_node_reference() {
    const std::uint64_t id = read_size();
    if (id < node_table_.size() && node_table_[id] >= 0) return node_table_[id];
    const auto found = far_nodes_.find(id);
    if (found == far_nodes_.end()) {
      in_.fail("an element uses node ", id,
               ", which is not defined. The file is cut off or "
               "damaged: export it again.");
    }
    return found->second;
  }

  void read_position() {
    Point& position = mesh_.nodes.emplace_back();
    for (int axis = 0; axis < 3; ++axis) position[axis] = in_.read<double>();
    if (!position.allFinite()) {
      in_.fail("a node lies at ", position, ": coordinates must be finite. Export the mesh again.");
    }
  }

  void read_node_list(bool parametric) {
    for (Index left = read_list_count(4, "nodes"); left > 0; --left) {
      add_node_id(read_size(), count(mesh_.nodes));
      read_position();
      if (!parametric) continue;
      const int dimension = read_dimension();
      skip<int>(1);
      skip<double>(dimension == 3 ? 0 : dimension);
    }
  }

  /// Reads the head of a section of blocks, then each block, which returns its number of items.
  template <std::invocable ReadBlock>
  void read_blocks(std::size_t numbers, std::string_view items, const ReadBlock& read_block) {
    const Index blocks = read_count(4, "blocks");
    const Index announced = read_count(numbers, items);
    read_size();  // the lowest and the highest id
    read_size();
    std::int64_t found = 0;
    for (Index block = 0; block < blocks; ++block) found += read_block();
    if (found != announced) {
      in_.fail("the section announces ", announced, " ", items, " but holds ", found,
               ": export the mesh again.");
    }
  }

  void read_node_blocks() {
    read_blocks(4, "nodes", [this] {
      const int dimension = read_dimension();
      skip<int>(1);
      const bool parametric = in_.read<int>() != 0;
      const Index size = read_count(4, "nodes");
      for (Index i = 0; i < size; ++i) add_node_id(read_size(), count(mesh_.nodes) + i);
      for (Index i = 0; i < size; ++i) {
        read_position();
        if (parametric) skip<double>(dimension);
      }
      return size;
    });
  }

  /// Reads an element's nodes, and lists it once for each of its groups.
  void read_element(std::uint64_t id, const MshElementType& type, std::span<const int> groups) {
    std::array<Index, 8> corners{};
    for (int i = 0; i < type.nodes; ++i) {
      if (type.dimension >= 2 && i < type.corners) {
        corners[i] = read_node_reference();
      } else {
        read_size();
      }
    }
    const auto [a, b, c, d] = Quadrilateral{corners[0], corners[1], corners[2], corners[3]};
    for (const int tag : groups) {
      if (type.corners > 4) {
        split_solid(std::span(corners).first(type.corners), mesh_.tetrahedra);
        has_solids_ = true;
      } else if (type.dimension == 3) {
        mesh_.tetrahedra.push_back({a, b, c, d});
      } else if (type.corners == 4) {
        std::ranges::copy(halves_of({a, b, c, d}), std::back_inserter(mesh_.triangles));
        has_quadrilaterals_ = true;
      } else if (type.dimension == 2) {
        mesh_.triangles.push_back({a, b, c});
      }
      mesh_.tetrahedron_tags.resize(mesh_.tetrahedra.size(), tag);
      tetrahedron_ids_.resize(mesh_.tetrahedra.size(), id);
      mesh_.triangle_tags.resize(mesh_.triangles.size(), tag);
      triangle_ids_.resize(mesh_.triangles.size(), id);
    }
  }

  /// As text, each element gives its type and its number of tags; in binary, each run of them.
  void read_element_list() {
    for (Index left = read_list_count(2, "elements"); left > 0;) {
      std::uint64_t id = in_.binary() ? 0 : read_size();
      const MshElementType type = msh_element_type(in_.read<int>(), in_);
      const Index run = in_.binary() ? read_count(2, "elements") : 1;
      if (run > left) in_.fail("there are more elements than announced: export the mesh again.");
      const Index tags = read_count(1, "tags");
      for (Index i = 0; i < run; ++i) {
        if (in_.binary()) id = read_size();
        const int physical = tags > 0 ? in_.read<int>() : 0;
        skip<int>(tags - 1);
        read_element(id, type, {&physical, 1});
      }
      left -= run;
    }
  }

  void read_element_blocks() {
    read_blocks(2, "elements", [this] {
      const int dimension = read_dimension();
      const int entity = in_.read<int>();
      const MshElementType type = msh_element_type(in_.read<int>(), in_);
      const Index size = read_count(2, "elements");
      const auto& groups = groups_.try_emplace({dimension, entity}, 1, 0).first->second;
      for (Index i = 0; i < size; ++i) read_element(read_size(), type, groups);
      return size;
    });
  }

  Scanner in_;
  Mesh mesh_;
  bool version4_ = false;
  bool narrow_sizes_ = false;
  bool has_solids_ = false;  ///< other than tetrahedra
  bool has_quadrilaterals_ = false;
  std::map<std::pair<int, int>, std::vector<int>> groups_;  ///< by dimension and entity
  // Ids index a table that is no larger than the file; a map takes those beyond it.
  std::uint64_t table_limit_;
  std::vector<Index> node_table_;
  std::map<std::uint64_t, Index> far_nodes_;
  MshViews views_;
  MshViews::Ids node_ids_;
  MshViews::Ids tetrahedron_ids_;
  MshViews::Ids triangle_ids_;
};

}  // namespace precordia::detail
