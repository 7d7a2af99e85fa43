#pragma once

#include <hdf5.h>

#include <concepts>
#include <filesystem>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "precordia/core/detail/collectives.hpp"
#include "precordia/core/detail/lone_failure.hpp"
#include "precordia/core/detail/text.hpp"
#include "precordia/io/detail/format_versions.hpp"
#include "precordia/io/detail/hdf5_handle.hpp"

namespace precordia::detail {

/// A dataset's rows, as the columns of a matrix.
template <Hdf5Number T>
using Rows = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

/// An HDF5 file of two-dimensional datasets, open on all ranks. Every function is collective.
///
/// Rows are addressed by keys that do not depend on the ranks, such as the input's node numbers.
/// They are first sent to the rank that looks after their part of the file, so that each rank
/// reads or writes one contiguous block.
class Hdf5File {
 public:
  enum class Mode { create, read };

  Hdf5File(std::filesystem::path path, Mode mode, Communicator comm)
      : path_(std::move(path)), comm_(std::move(comm)), exit_(comm_.handle()) {
    const QuietHdf5 quiet;
    const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
    if (comm_.size() > 1) H5Pset_fapl_mpio(access, comm_.handle(), MPI_INFO_NULL);
    file_ = Hdf5Handle(mode == Mode::create
                           ? H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access)
                           : H5Fopen(path_.c_str(), H5F_ACC_RDONLY, access));
    if (mode == Mode::create) {
      writable(file_ >= 0);
    } else {
      readable(file_ >= 0, "it");
    }
  }

  Hdf5File(Hdf5File&&) noexcept = default;
  Hdf5File& operator=(Hdf5File&&) noexcept = default;
  /// Closing waits for all ranks.
  ~Hdf5File() {
    if (file_ >= 0 && !exit_.is_safe()) file_.abandon();
  }

  [[nodiscard]] const Communicator& comm() const { return comm_; }

  [[nodiscard]] bool has(const std::string& name) const {
    const QuietHdf5 quiet;
    return H5Lexists(file_, name.c_str(), H5P_DEFAULT) > 0;
  }

  /// How many things a group holds; 0 if there is no such group.
  [[nodiscard]] Index members(const std::string& group) const {
    const QuietHdf5 quiet;
    H5G_info_t info{};
    readable(H5Lexists(file_, group.c_str(), H5P_DEFAULT) == 0 ||
                 H5Gget_info_by_name(file_, group.c_str(), &info, H5P_DEFAULT) >= 0,
             group);
    return static_cast<Index>(info.nlinks);
  }

  /// Writes or rewrites a dataset of `total` rows; those that no rank gives are zero.
  template <Hdf5Number T>
  void write(const std::string& name, Index total, std::span<const Index> keys,
             const Rows<T>& rows) {
    const auto width = static_cast<Index>(maximum(comm_, rows.rows()));
    std::vector<std::vector<T>> values(comm_.size());
    for (Index i = 0; i < count(keys); ++i) {
      auto& bound = values[block_owner(keys[i], total)];
      bound.insert(bound.end(), rows.col(i).begin(), rows.col(i).end());
    }
    values = all_to_all(comm_, std::move(values));
    const auto [first, size] = block(total);
    Rows<T> mine = Rows<T>::Zero(width, size);
    const auto arrived = send_keys(keys, total);
    for (int rank = 0; rank < comm_.size(); ++rank) {
      for (Index i = 0; i < count(arrived[rank]); ++i) {
        std::copy_n(values[rank].data() + static_cast<std::size_t>(i) * width, width,
                    mine.col(arrived[rank][i] - first).data());
      }
    }
    if (maximum(comm_, mine.allFinite() ? 0 : 1) > 0)
      throw Error(text(path_.string(), ": ", name, " holds a value that is not finite."));

    const QuietHdf5 quiet;
    const std::array<hsize_t, 2> shape{static_cast<hsize_t>(total), static_cast<hsize_t>(width)};
    const Hdf5Handle space(H5Screate_simple(2, shape.data(), nullptr));
    const Hdf5Handle parents(H5Pcreate(H5P_LINK_CREATE));
    H5Pset_create_intermediate_group(parents, 1);
    const Hdf5Handle dataset(has(name) ? H5Dopen2(file_, name.c_str(), H5P_DEFAULT)
                                       : H5Dcreate2(file_, name.c_str(), hdf5_type<T>(), space,
                                                    parents, H5P_DEFAULT, H5P_DEFAULT));
    const Hdf5Handle memory = select(space, first, size, width);
    writable(dataset >= 0 && (mine.size() == 0 || H5Dwrite(dataset, hdf5_type<T>(), memory, space,
                                                           H5P_DEFAULT, mine.data()) >= 0));
  }

  /// Writes rows that every rank has in full.
  template <Hdf5Number T>
  void write(const std::string& name, const Rows<T>& rows) {
    const auto [first, size] = block(static_cast<Index>(rows.cols()));
    write<T>(name, static_cast<Index>(rows.cols()), run_of_keys(first, size),
             rows.middleCols(first, size));
  }

  void write(const std::string& name, double value) {
    write<double>(name, Rows<double>::Constant(1, 1, value));
  }

  /// The rows with the given keys.
  template <Hdf5Number T>
  [[nodiscard]] Rows<T> read(const std::string& name, std::span<const Index> keys) const {
    const auto [total, width] = shape_of(name);
    readable(std::ranges::all_of(keys, [rows = total](Index key) { return key < rows; }), name);
    const auto [first, size] = block(total);
    const Rows<T> mine = read_block<T>(name, first, size);
    const auto asked = send_keys(keys, total);
    std::vector<std::vector<T>> values(comm_.size());
    for (int rank = 0; rank < comm_.size(); ++rank) {
      for (const Index key : asked[rank])
        values[rank].insert(values[rank].end(), mine.col(key - first).begin(),
                            mine.col(key - first).end());
    }
    values = all_to_all(comm_, std::move(values));
    Rows<T> rows(width, count(keys));
    std::vector<std::size_t> taken(comm_.size());
    for (Index i = 0; i < count(keys); ++i) {
      const int rank = block_owner(keys[i], total);
      std::copy_n(values[rank].data() + width * taken[rank]++, width, rows.col(i).data());
    }
    return rows;
  }

  /// A whole dataset, on every rank.
  template <Hdf5Number T>
  [[nodiscard]] Rows<T> read(const std::string& name) const {
    return read_block<T>(name, 0, shape_of(name).first);
  }

  [[nodiscard]] double read_number(const std::string& name) const {
    const Rows<double> value = read<double>(name);
    readable(value.size() == 1, name);
    return value(0, 0);
  }

  /// A dataset's rows and columns.
  [[nodiscard]] std::pair<Index, Index> shape_of(const std::string& name) const {
    const QuietHdf5 quiet;
    const Hdf5Handle dataset(H5Dopen2(file_, name.c_str(), H5P_DEFAULT));
    const Hdf5Handle space(H5Dget_space(dataset));
    std::array<hsize_t, 2> shape{};

    readable(H5Sget_simple_extent_ndims(space) == 2 &&
                 H5Sget_simple_extent_dims(space, shape.data(), nullptr) == 2 &&
                 std::max(shape[0], shape[1]) < (1U << 31U) &&
                 shape[0] * shape[1] <= H5Dget_storage_size(dataset),
             name);
    return {static_cast<Index>(shape[0]), static_cast<Index>(shape[1])};
  }

  /// The file's format version, which must be from 1 to `known`.
  int read_version(int known) const {
    const double found = read_number("format_version");
    refuse_newer_version(path_.string(), found, known);
    readable(found >= 1 && found == std::round(found), "format_version");
    return static_cast<int>(found);
  }

  /// Makes the file whole on disk, so that it survives a kill.
  void flush() {
    const QuietHdf5 quiet;
    writable(H5Fflush(file_, H5F_SCOPE_GLOBAL) >= 0);
  }

 private:
  [[nodiscard]] Index block_size(Index total) const { return total / comm_.size() + 1; }
  [[nodiscard]] int block_owner(Index key, Index total) const { return key / block_size(total); }

  /// The first row that this rank looks after, and how many.
  [[nodiscard]] std::pair<Index, Index> block(Index total) const {
    const Index first = std::min(total, comm_.rank() * block_size(total));
    return {first, std::min(block_size(total), total - first)};
  }

  static std::vector<Index> run_of_keys(Index first, Index size) {
    std::vector<Index> keys(size);
    std::iota(keys.begin(), keys.end(), first);
    return keys;
  }

  [[nodiscard]] std::vector<std::vector<Index>> send_keys(std::span<const Index> keys,
                                                          Index total) const {
    std::vector<std::vector<Index>> outgoing(comm_.size());
    for (const Index key : keys) outgoing[block_owner(key, total)].push_back(key);
    return all_to_all(comm_, std::move(outgoing));
  }

  /// Selects rows in the file's space, and returns the matching space in memory.
  static Hdf5Handle select(hid_t space, Index first, Index size, Index width) {
    const std::array<hsize_t, 2> start{static_cast<hsize_t>(first), 0};
    const std::array<hsize_t, 2> shape{static_cast<hsize_t>(size), static_cast<hsize_t>(width)};
    H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, shape.data(), nullptr);
    return Hdf5Handle(H5Screate_simple(2, shape.data(), nullptr));
  }

  template <Hdf5Number T>
  [[nodiscard]] Rows<T> read_block(const std::string& name, Index first, Index size) const {
    Rows<T> rows(shape_of(name).second, size);
    const QuietHdf5 quiet;
    const Hdf5Handle dataset(H5Dopen2(file_, name.c_str(), H5P_DEFAULT));
    const Hdf5Handle space(H5Dget_space(dataset));
    const Hdf5Handle memory = select(space, first, size, static_cast<Index>(rows.rows()));
    readable(rows.size() == 0 ||
                 H5Dread(dataset, hdf5_type<T>(), memory, space, H5P_DEFAULT, rows.data()) >= 0,
             name);
    return rows;
  }

  void writable(bool succeeded) const {
    if (minimum(comm_, succeeded ? 1 : 0) > 0) return;
    throw Error(path_.string() +
                ": cannot be written. Check that its folder exists, that you may write there, and "
                "that the disk has room.");
  }

  void readable(bool succeeded, const std::string& what) const {
    if (minimum(comm_, succeeded ? 1 : 0) > 0) return;
    throw InputError(text(path_.string(), ": ", what,
                          " cannot be read. The file is missing, damaged or not Precordia's: "
                          "restore it from a copy."));
  }

  std::filesystem::path path_;
  Communicator comm_;
  CollectiveExit exit_;
  Hdf5Handle file_;
};

/// Collective. Refuses a file that says it is of a newer version than `known`. One that is missing
/// or damaged passes.
inline void refuse_newer_file(const std::filesystem::path& path, int known,
                              const Communicator& comm) {
  std::error_code ignored;
  if (maximum(comm, comm.rank() == 0 && std::filesystem::exists(path, ignored) ? 1 : 0) == 0)
    return;
  double found = 0;
  try {
    found = Hdf5File(path, Hdf5File::Mode::read, comm).read_number("format_version");
  } catch (const InputError&) {
    return;
  }
  refuse_newer_version(path.string(), found, known);
}

}  // namespace precordia::detail
