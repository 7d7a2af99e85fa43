#pragma once

#include <mpi.h>

#include <algorithm>
#include <concepts>
#include <utility>
#include <vector>

#include "precordia/linalg/layout.hpp"

namespace precordia::detail {

/// The numbers in increasing order, each once.
inline std::vector<Index> distinct(std::vector<Index> numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  return numbers;
}

/// The entries of other ranks that this rank reads ("ghosts"), and their exchange.
class Halo {
 public:
  /// Collective. `ghosts` are global numbers, in increasing order.
  Halo(Layout layout, std::vector<Index> ghosts)
      : layout_(std::move(layout)), ghosts_(std::move(ghosts)) {
    const Communicator& comm = layout_.comm();
    std::vector<std::vector<Index>> wanted(comm.size());
    for (const Index ghost : ghosts_) wanted[layout_.owner(ghost)].push_back(ghost);
    const auto asked = all_to_all(comm, wanted);
    Index received = 0;
    for (int rank = 0; rank < comm.size(); ++rank) {
      if (!wanted[rank].empty()) sources_.push_back({rank, received, count(wanted[rank])});
      received += count(wanted[rank]);
      if (!asked[rank].empty()) readers_.push_back({rank, count(shared_), count(asked[rank])});
      for (const Index global : asked[rank]) shared_.push_back(global - layout_.first());
    }
  }

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const std::vector<Index>& ghosts() const { return ghosts_; }

  /// Local numbers count the owned entries first, then the ghosts.
  [[nodiscard]] Index global(Index local) const {
    return local < layout_.owned() ? layout_.first() + local : ghosts_[local - layout_.owned()];
  }
  [[nodiscard]] Index local(Index global) const {
    if (layout_.owns(global)) return global - layout_.first();
    return layout_.owned() +
           static_cast<Index>(std::ranges::lower_bound(ghosts_, global) - ghosts_.begin());
  }

  /// Fills `ghosts` from their owners; each entry is `width` numbers.
  template <std::floating_point Real>
  void update(const Real* owned, Real* ghosts, int width = 1) const {
    std::vector<Real> packed(shared_.size() * width);
    for (std::size_t k = 0; k < shared_.size(); ++k) {
      for (int j = 0; j < width; ++j)
        packed[k * width + j] = owned[static_cast<std::size_t>(shared_[k]) * width + j];
    }
    exchange(sources_, readers_, packed.data(), ghosts, width);
  }

  /// `values`, followed by the ghosts.
  [[nodiscard]] Vector extended(const Vector& values) const {
    Vector result(values.size() + count(ghosts_));
    result.head(values.size()) = values;
    update(result.data(), result.data() + values.size());
    return result;
  }

  /// The transpose of `update`: adds each ghost to its owner's entry.
  template <std::floating_point Real>
  void add_to_owners(const Real* ghosts, Real* owned, int width = 1) const {
    std::vector<Real> packed(shared_.size() * width);
    exchange(readers_, sources_, ghosts, packed.data(), width);
    for (std::size_t k = 0; k < shared_.size(); ++k) {
      for (int j = 0; j < width; ++j)
        owned[static_cast<std::size_t>(shared_[k]) * width + j] += packed[k * width + j];
    }
  }

  /// The transpose of `extended`, which leaves the ghosts at zero.
  void return_to_owners(Vector& extended) const {
    add_to_owners(extended.data() + layout_.owned(), extended.data());
    extended.tail(count(ghosts_)).setZero();
  }

 private:
  struct Message {
    int rank;
    Index start;
    Index size;
  };

  template <std::floating_point Real>
  void exchange(const std::vector<Message>& from, const std::vector<Message>& to,
                const Real* outgoing, Real* incoming, int width) const {
    if (sources_.empty() && readers_.empty()) return;
    MPI_Datatype type = std::same_as<Real, float> ? MPI_FLOAT : MPI_DOUBLE;
    MPI_Comm comm = layout_.comm().handle();
    requests_.clear();
    requests_.reserve(from.size() + to.size());  // nothing may throw once a message is under way
    for (const Message& m : from)
      MPI_Irecv(incoming + m.start * width, m.size * width, type, m.rank, 1, comm,
                &requests_.emplace_back());
    for (const Message& m : to)
      MPI_Isend(outgoing + m.start * width, m.size * width, type, m.rank, 1, comm,
                &requests_.emplace_back());
    MPI_Waitall(count(requests_), requests_.data(), MPI_STATUSES_IGNORE);
  }

  Layout layout_;
  std::vector<Index> ghosts_;
  std::vector<Message> sources_;  // ranks that own our ghosts
  std::vector<Message> readers_;  // ranks that read our entries
  std::vector<Index> shared_;     // the entries that they read
  mutable std::vector<MPI_Request> requests_;
};

}  // namespace precordia::detail
