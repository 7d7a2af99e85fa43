#pragma once

#include <memory>
#include <string>
#include <vector>

#include "precordia/core/detail/collectives.hpp"

namespace precordia::detail {

/// A communicator whose warnings are kept, and also passed on to the one that it was made from.
class WarningLog {
 public:
  /// Collective.
  explicit WarningLog(const Communicator& outer) : comm_(outer.handle()) {
    comm_.on_warning([outer, kept = kept_](const std::string& message) {
      kept->push_back(message);
      outer.warn(message);
    });
  }

  [[nodiscard]] const Communicator& comm() const { return comm_; }

  /// Collective. The warnings so far, on every rank.
  [[nodiscard]] std::vector<std::string> all() const {
    std::vector<std::string> warnings = *kept_;
    warnings.resize(static_cast<std::size_t>(maximum(comm_, count(warnings))));
    for (std::string& warning : warnings) broadcast(comm_, warning);
    return warnings;
  }

 private:
  Communicator comm_;
  std::shared_ptr<std::vector<std::string>> kept_ = std::make_shared<std::vector<std::string>>();
};

}  // namespace precordia::detail
