#pragma once

#include <optional>
#include <string_view>

#include "precordia/core/detail/collectives.hpp"
#include "precordia/fem/space.hpp"

namespace precordia::detail {

/// For an observer whose results belong to one mesh: refuses a model that has another.
class SameMesh {
 public:
  /// Collective.
  void require(const Space& space, std::string_view observer) {
    if (last_ && &local_of(*last_) != &local_of(space)) {
      const LocalMesh &before = local_of(*last_), &now = local_of(space);
      const bool same =
          before.keys == now.keys && before.points == now.points && before.unknowns == now.unknowns;
      if (minimum(space.communicator(), same ? 1 : 0) == 0)
        throw InputError(text("this ", observer,
                              " holds results on another mesh. Make a new one for each model."));
    }
    last_ = space;
  }

 private:
  std::optional<Space> last_;
};

}  // namespace precordia::detail
