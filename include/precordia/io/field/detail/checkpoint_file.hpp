#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>
#include <set>
#include <string>
#include <vector>

#include "precordia/core/signals.hpp"
#include "precordia/fem/space.hpp"
#include "precordia/io/field/detail/checkpoint_migration.hpp"
#include "precordia/io/field/detail/hdf5_file.hpp"

// docs/outputs.md gives the layout. Every function is collective.

namespace precordia::detail {

/// All of a checkpoint but the state, which needs a space.
struct CheckpointHeader {
  std::string identity;
  double time = 0;    ///< ms
  Signals recording;  ///< the electrodes so far, without their names
};

inline std::string state_dataset(std::string name) {
  std::ranges::replace(name, '/', '_');
  return "state/" + name;
}

inline void write_header(Hdf5File& file, const CheckpointHeader& header) {
  file.write("format_version", checkpoint_version);
  Rows<Index> letters(1, header.identity.size());
  std::ranges::copy(header.identity, letters.data());
  file.write<Index>("identity", letters);
  file.write("time", header.time);
  const Signals& recording = header.recording;
  Rows<double> samples(1 + recording.values.cols(), count(recording.times));
  samples.row(0) = Eigen::Map<const Eigen::RowVectorXd>(recording.times.data(), samples.cols());
  samples.bottomRows(recording.values.cols()) = recording.values.transpose();
  file.write<double>("recording", samples);
}

inline void require_named_state(const Space& space, const std::vector<std::string>& names,
                                const Eigen::MatrixXd& state) {
  together(space.communicator(), [&] {
    std::set<std::string> datasets;
    for (const std::string& name : names) {
      if (!name.empty() && datasets.insert(state_dataset(name)).second) continue;
      throw Error(text("the model's state name \"", name,
                       "\" is empty or repeated. Give each state a name of its own."));
    }
    if (state.rows() == count(names) && state.cols() == count(space.points())) return;
    throw Error(text("the model's state has ", state.rows(), " rows and ", state.cols(),
                     " columns. Give a row for each of its ", names.size(),
                     " names, and a column for each of this rank's ", space.points().size(),
                     " unknowns."));
  });
}

/// The file is replaced in one step, and only once the new one is whole on disk.
inline void write_checkpoint_file(const std::filesystem::path& path, const CheckpointHeader& header,
                                  const Space& space, const std::vector<std::string>& names,
                                  const Eigen::MatrixXd& state) {
  require_named_state(space, names, state);
  const Communicator& comm = space.communicator();
  const std::filesystem::path partial = path.string() + ".partial";
  try {
    Hdf5File file(partial, Hdf5File::Mode::create, comm);
    write_header(file, header);
    for (Index k = 0; k < count(names); ++k) {
      file.write<double>(state_dataset(names[k]), local_of(space).key_count, space.node_numbers(),
                         state.row(k));
    }
    file.flush();
  } catch (const Error&) {
    std::error_code ignored;
    if (comm.rank() == 0) std::filesystem::remove(partial, ignored);
    throw;
  }
  on_root(comm, [&] {
    const int descriptor = ::open(partial.c_str(), O_RDONLY);
    const bool synced = descriptor >= 0 && ::fsync(descriptor) == 0;
    if (descriptor >= 0) ::close(descriptor);
    if (!synced) throw Error(partial.string() + ": cannot be written out. Make room on the disk.");
    std::filesystem::rename(partial, path);
  });
}

/// A checkpoint of any version up to today's, open for reading.
class CheckpointFile {
 public:
  CheckpointFile(const std::filesystem::path& path, const Communicator& comm)
      : name_(path.string()),
        file_(path, Hdf5File::Mode::read, comm),
        version_(file_.read_version(checkpoint_version)) {
    const Rows<Index> letters = file_.read<Index>("identity");
    const Rows<double> samples = file_.read<double>("recording");
    if (samples.rows() == 0 || !samples.allFinite()) refuse_damaged("its recording");
    header_ = {.identity = std::string(letters.data(), letters.data() + letters.size()),
               .time = file_.read_number("time"),
               .recording = {.times = {samples.row(0).begin(), samples.row(0).end()},
                             .values = samples.bottomRows(samples.rows() - 1).transpose()}};
    if (!std::isfinite(header_.time)) refuse_damaged("its time");
  }

  [[nodiscard]] const CheckpointHeader& header() const { return header_; }

  /// A row for each name, and a column for each of this rank's unknowns. The file must hold these
  /// states and no others. But one that was written before fronts were tracked has none of the
  /// "front." states, which then read as 0.
  [[nodiscard]] Eigen::MatrixXd state(const Space& space,
                                      const std::vector<std::string>& names) const {
    std::vector<std::string> held;
    std::vector<Index> rows;
    for (Index k = 0; k < count(names); ++k) {
      if (names[k].starts_with("front.") && (version_ == 1 || !file_.has("state/front.phase")))
        continue;
      held.push_back(names[k]);
      rows.push_back(k);
    }
    Eigen::MatrixXd all = Eigen::MatrixXd::Zero(count(names), count(space.points()));
    const Eigen::MatrixXd read =
        version_ == 1 ? unnamed_state(space, held) : named_state(space, held);
    for (Index k = 0; k < count(rows); ++k) all.row(rows[k]) = read.row(k);
    if (minimum(space.communicator(), all.allFinite() ? 1 : 0) == 0) refuse_damaged("its state");
    return all;
  }

 private:
  [[nodiscard]] Eigen::MatrixXd named_state(const Space& space,
                                            const std::vector<std::string>& names) const {
    Eigen::MatrixXd all(count(names), count(space.points()));
    for (Index k = 0; k < count(names); ++k) {
      if (!file_.has(state_dataset(names[k]))) refuse_other_model(text("has no state ", names[k]));
      const Rows<double> values = at_unknowns(state_dataset(names[k]), space);
      if (values.rows() != 1) refuse_damaged("its state " + names[k]);
      all.row(k) = values;
    }
    if (const Index held = file_.members("state"); held != count(names))
      refuse_other_model(text("has ", held, " states, and this model has ", names.size()));
    return all;
  }

  [[nodiscard]] Eigen::MatrixXd unnamed_state(const Space& space,
                                              const std::vector<std::string>& names) const {
    const Rows<double> table = at_unknowns("state", space);
    const auto columns = version_1_columns(static_cast<Index>(table.rows()), names);
    if (!columns)
      refuse_other_model(text("has ", table.rows(), " values for each cell, of another model"));
    Eigen::MatrixXd all(table.rows(), table.cols());
    for (Index k = 0; k < count(names); ++k)
      all.row(k) = table.row(std::ranges::find(*columns, names[k]) - columns->begin());
    return all;
  }

  [[nodiscard]] Rows<double> at_unknowns(const std::string& dataset, const Space& space) const {
    if (const Index nodes = file_.shape_of(dataset).first; nodes != local_of(space).key_count)
      refuse_other_model(
          text("has ", nodes, " nodes, and this heart has ", local_of(space).key_count));
    return file_.read<double>(dataset, space.node_numbers());
  }

  [[noreturn]] void refuse_other_model(const std::string& difference) const {
    throw InputError(text(name_, ": ", difference, ". Resume with the case that wrote it."));
  }

  [[noreturn]] void refuse_damaged(const std::string& part) const {
    throw InputError(text(name_, ": ", part, " is damaged. Restore the file from a copy."));
  }

  std::string name_;
  Hdf5File file_;
  int version_;
  CheckpointHeader header_;
};

}  // namespace precordia::detail
