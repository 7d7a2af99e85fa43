#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <utility>
#include <vector>

#include "precordia/core/detail/collectives.hpp"

namespace precordia {

/// This rank's part of a distributed vector.
using Vector = Eigen::VectorXd;

namespace detail {

/// How the entries of a vector are shared out: each rank owns one run of global numbers.
class Layout {
 public:
  /// Collective.
  Layout(Communicator comm, Index owned)
      : comm_(std::move(comm)),
        offsets_(offsets_of(gather_all(comm_, std::vector<Index>{owned}))) {}

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] Index size() const { return offsets_.back(); }
  [[nodiscard]] Index first(int rank) const { return offsets_[rank]; }
  [[nodiscard]] Index first() const { return first(comm_.rank()); }
  [[nodiscard]] Index owned(int rank) const { return offsets_[rank + 1] - offsets_[rank]; }
  [[nodiscard]] Index owned() const { return owned(comm_.rank()); }
  [[nodiscard]] bool owns(Index global) const {
    return global >= first() && global < first() + owned();
  }
  [[nodiscard]] int owner(Index global) const {
    return static_cast<int>(std::ranges::upper_bound(offsets_, global) - offsets_.begin()) - 1;
  }

 private:
  Communicator comm_;
  std::vector<Index> offsets_;
};

}  // namespace detail
}  // namespace precordia
