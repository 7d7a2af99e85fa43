#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "precordia/core/communicator.hpp"
#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/mesh/detail/pieces.hpp"
#include "precordia/mesh/detail/tagged_part.hpp"

namespace precordia::detail {

/// The separate pieces of a heart's mesh. Segmentations leave specks, which no wave reaches and
/// whose potential is undefined. They are left out, but every node keeps its number.
class HeartPieces {
 public:
  /// Warns of specks, and of larger pieces that are apart.
  HeartPieces(const Mesh& given, const Communicator& comm)
      : given_elements_(count(given.tetrahedra)), used_nodes_(nodes_of(given.tetrahedra)) {
    constexpr double largest_speck = 0.002;  // of the largest piece's volume
    const std::vector<Piece> pieces = pieces_of(given);
    const auto specks = std::ranges::find_if(pieces, [&pieces](const Piece& piece) {
      return piece.volume < largest_speck * pieces.front().volume;
    });
    is_divided_ = specks - pieces.begin() > 1;
    if (is_divided_) {
      comm.warn(
          text(given.name, ": is in ", specks - pieces.begin(),
               " separate pieces, the second largest at ", place_of(given, pieces[1]),
               " mm. No wave passes between them. Join them in the mesh, unless that is meant."));
    }
    if (specks == pieces.end()) return;
    const auto others = pieces.end() - specks - 1;
    comm.warn(text(given.name, ": has a separate piece of ", rounded(specks->volume), " mm³ at ",
                   place_of(given, *specks), " mm",
                   others > 0 ? text(", and ", others, " more that are no larger") : "",
                   ". Such specks are left out of the run. Remove them from the mesh."));
    for (auto piece = pieces.begin(); piece != specks; ++piece)
      kept_.insert(kept_.end(), piece->elements.begin(), piece->elements.end());
    std::ranges::sort(kept_);
  }

  /// @name The mesh as it was given, specks included
  /// @{
  [[nodiscard]] Index given_elements() const { return given_elements_; }
  [[nodiscard]] Index given_element(Index element) const {
    return kept_.empty() ? element : kept_[element];
  }
  [[nodiscard]] const std::vector<Index>& used_nodes() const { return used_nodes_; }
  /// @}

  /// `whole` is the given mesh, or a refinement of it. It is returned itself if it has no specks.
  [[nodiscard]] std::shared_ptr<const Mesh> without_specks(
      std::shared_ptr<const Mesh> whole) const {
    if (kept_.empty()) return whole;
    const Index children = count(whole->tetrahedra) / given_elements_;
    std::vector<Index> kept;
    for (const Index parent : kept_) {
      for (Index k = 0; k < children; ++k) kept.push_back(parent * children + k);
    }
    return std::make_shared<Mesh>(with_elements(*whole, kept));
  }

  /// The number of each tetrahedron that is kept; empty if all are.
  [[nodiscard]] const std::vector<Index>& kept() const { return kept_; }
  /// Even without its specks.
  [[nodiscard]] bool is_divided() const { return is_divided_; }

  /// See HeartAnatomy::require_joined.
  static void require_joined(const Mesh& mesh, const std::vector<Index>& loaded) {
    std::vector<char> is_loaded(mesh.nodes.size());
    for (const Index node : loaded) {
      if (node < count(is_loaded)) is_loaded[node] = 1;
    }
    const auto touches_torso = [&](Index element) {
      return std::ranges::any_of(mesh.tetrahedra[element],
                                 [&](Index node) { return is_loaded[node] != 0; });
    };
    const std::vector<Piece> pieces = pieces_of(mesh);
    for (const Piece& piece : pieces) {
      if (loaded.empty() ? &piece == &pieces.front()
                         : std::ranges::any_of(piece.elements, touches_torso))
        continue;
      throw InputError(text(mesh.name, ": has a separate piece of ", rounded(piece.volume),
                            " mm³ at ", place_of(mesh, piece),
                            " mm, whose extracellular potential is undefined. Remove it, join it "
                            "to the rest, or let a two-way torso touch it."));
    }
  }

 private:
  Index given_elements_;
  std::vector<Index> used_nodes_;
  std::vector<Index> kept_;
  bool is_divided_ = false;
};

}  // namespace precordia::detail
