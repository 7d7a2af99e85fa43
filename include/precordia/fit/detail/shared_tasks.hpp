#pragma once

#include <concepts>
#include <vector>

#include "precordia/core/detail/collectives.hpp"
#include "precordia/linalg/layout.hpp"

namespace precordia::detail {

/// Collective. Runs task(0) to task(size - 1), each on one rank alone, and gives every rank all the
/// results. They thus do not depend on the number of ranks. A rank calls done(fraction) after each
/// of its own.
inline std::vector<Vector> shared_tasks(const Communicator& comm, Index size,
                                        const std::invocable<Index> auto& task,
                                        const std::invocable<double> auto& done) {
  std::vector<std::vector<double>> results(size);
  together(comm, [&] {
    const Index own = (size - comm.rank() + comm.size() - 1) / comm.size();
    for (Index k = 0; k < own; ++k) {
      const Index number = comm.rank() + k * comm.size();
      const Vector result = task(number);
      results[number].assign(result.begin(), result.end());
      done((k + 1.0) / own);
    }
  });
  std::vector<Vector> all;
  for (Index number = 0; number < size; ++number) {
    broadcast(comm, results[number], number % comm.size());
    all.emplace_back(Eigen::Map<const Vector>(results[number].data(), count(results[number])));
  }
  return all;
}

}  // namespace precordia::detail
