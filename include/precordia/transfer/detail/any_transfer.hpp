#pragma once

#include <vector>

#include "precordia/transfer/barycentric.hpp"
#include "precordia/transfer/l2.hpp"

namespace precordia::detail {

/// The transfer policy that is chosen at run time.
class AnyTransfer {
 public:
  struct Params {
    bool l2 = true;
  };

  explicit AnyTransfer(const Params& params) : l2_(params.l2) {}

  [[nodiscard]] std::vector<Entry> weights(const Surface& heart, const Surface& cavity,
                                           const Communicator& comm) const {
    return l2_ ? L2::weights(heart, cavity, comm) : barycentric_weights(heart, cavity, comm);
  }

 private:
  bool l2_;
};

}  // namespace precordia::detail
