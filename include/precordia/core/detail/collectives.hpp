#pragma once

#include <mpi.h>

#include <concepts>
#include <exception>
#include <new>
#include <numeric>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "precordia/core/communicator.hpp"
#include "precordia/core/error.hpp"
#include "precordia/core/geometry.hpp"

namespace precordia::detail {

/// A value that can travel between ranks as its bytes.
template <class T>
concept Plain = std::is_trivially_copyable_v<T>;

inline void reduce(const Communicator& comm, std::span<double> values, MPI_Op operation) {
  if (comm.size() == 1) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), count(values), MPI_DOUBLE, operation, comm.handle());
}

inline double sum(const Communicator& comm, double value) {
  reduce(comm, {&value, 1}, MPI_SUM);
  return value;
}

inline double maximum(const Communicator& comm, double value) {
  reduce(comm, {&value, 1}, MPI_MAX);
  return value;
}

inline double minimum(const Communicator& comm, double value) { return -maximum(comm, -value); }

/// An MPI type of T's size, so that counts are in items and overflow later than counts of bytes.
template <Plain T>
class ItemType {
 public:
  ItemType() {
    MPI_Type_contiguous(sizeof(T), MPI_BYTE, &type_);
    MPI_Type_commit(&type_);
  }
  ItemType(const ItemType&) = delete;
  ItemType& operator=(const ItemType&) = delete;
  ~ItemType() { MPI_Type_free(&type_); }
  operator MPI_Datatype() const { return type_; }

 private:
  MPI_Datatype type_{};
};

/// Running totals of `counts`, from 0 to their sum.
inline std::vector<int> offsets_of(const std::vector<int>& counts) {
  std::vector<int> offsets(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  return offsets;
}

template <std::ranges::contiguous_range Container>
void broadcast(const Communicator& comm, Container& items, int root = 0) {
  int size = count(items);
  MPI_Bcast(&size, 1, MPI_INT, root, comm.handle());
  items.resize(size);
  MPI_Bcast(items.data(), size, ItemType<typename Container::value_type>(), root, comm.handle());
}

/// Every rank's items, in rank order, on every rank.
template <Plain T>
std::vector<T> gather_all(const Communicator& comm, const std::vector<T>& mine) {
  const int size = count(mine);
  std::vector<int> counts(comm.size());
  MPI_Allgather(&size, 1, MPI_INT, counts.data(), 1, MPI_INT, comm.handle());
  const std::vector<int> offsets = offsets_of(counts);
  std::vector<T> all(offsets.back());
  const ItemType<T> type;
  MPI_Allgatherv(mine.data(), size, type, all.data(), counts.data(), offsets.data(), type,
                 comm.handle());
  return all;
}

/// Sends outgoing[r] to rank r; element r of the result came from rank r.
template <Plain T>
std::vector<std::vector<T>> all_to_all(const Communicator& comm,
                                       std::vector<std::vector<T>> outgoing) {
  if (comm.size() == 1) return outgoing;
  std::vector<int> sent(comm.size());
  std::vector<int> received(comm.size());
  for (int r = 0; r < comm.size(); ++r) sent[r] = count(outgoing[r]);
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm.handle());
  std::vector<std::vector<T>> incoming(comm.size());
  std::vector<MPI_Request> requests;
  // Nothing may throw once a message is under way.
  requests.reserve(2 * incoming.size());
  for (int r = 0; r < comm.size(); ++r) incoming[r].resize(received[r]);
  const ItemType<T> type;
  for (int r = 0; r < comm.size(); ++r) {
    if (received[r] > 0) {
      MPI_Irecv(incoming[r].data(), received[r], type, r, 0, comm.handle(),
                &requests.emplace_back());
    }
    if (sent[r] > 0) {
      MPI_Isend(outgoing[r].data(), sent[r], type, r, 0, comm.handle(), &requests.emplace_back());
    }
  }
  MPI_Waitall(count(requests), requests.data(), MPI_STATUSES_IGNORE);
  return incoming;
}

/// Sends each question to rank_of(its position), and returns answer(question) from there.
template <Plain Question, std::invocable<Index> RankOf, std::invocable<Question> Answer>
std::vector<std::invoke_result_t<Answer, Question>> ask(const Communicator& comm,
                                                        const std::vector<Question>& questions,
                                                        const RankOf& rank_of,
                                                        const Answer& answer) {
  using Reply = std::invoke_result_t<Answer, Question>;
  std::vector<std::vector<Question>> outgoing(comm.size());
  for (Index k = 0; k < count(questions); ++k) outgoing[rank_of(k)].push_back(questions[k]);
  outgoing = all_to_all(comm, std::move(outgoing));
  std::vector<std::vector<Reply>> replies(comm.size());
  for (int rank = 0; rank < comm.size(); ++rank) {
    for (const Question& question : outgoing[rank]) replies[rank].push_back(answer(question));
  }
  replies = all_to_all(comm, std::move(replies));
  std::vector<Reply> ordered(questions.size());
  std::vector<Index> taken(comm.size());
  for (Index k = 0; k < count(questions); ++k)
    ordered[k] = replies[rank_of(k)][taken[rank_of(k)]++];
  return ordered;
}

/// Runs rank-local work. If it throws on any rank, all throw the lowest such rank's error.
template <std::invocable Work>
void together(const Communicator& comm, const Work& work) {
  std::string failure;  // the kind in one letter, then the message
  try {
    work();
  } catch (const InputError& error) {
    failure = std::string("i") + error.what();
  } catch (const std::bad_alloc&) {
    failure = std::string("e") + "out of memory. Use a coarser mesh, or more machines.";
  } catch (const std::exception& error) {
    failure = std::string("e") + error.what();
  }
  const int first = static_cast<int>(minimum(comm, failure.empty() ? comm.size() : comm.rank()));
  if (first == comm.size()) return;
  broadcast(comm, failure, first);
  if (failure[0] == 'i') throw InputError(failure.substr(1));
  throw Error(failure.substr(1));
}

/// Runs work on rank 0 alone, and shares its failure.
template <std::invocable Work>
void on_root(const Communicator& comm, const Work& work) {
  together(comm, [&] {
    if (comm.rank() == 0) work();
  });
}

}  // namespace precordia::detail
