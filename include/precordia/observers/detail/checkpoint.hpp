#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cstdint>
#include <filesystem>
#include <string>

#include "precordia/core/signals.hpp"
#include "precordia/fem/space.hpp"
#include "precordia/io/field/detail/hdf5_file.hpp"

namespace precordia::detail {

/// All that a run needs to carry on, on any number of ranks. docs/outputs.md gives the layout.
struct Checkpoint {
  static constexpr int format_version = 1;

  std::string identity;   ///< of the case; it must be the same to resume
  double time = 0;        ///< ms
  Eigen::MatrixXd state;  ///< a column for each of this rank's unknowns
  Signals recording;      ///< the electrodes so far, without their names
};

/// Collective. The file is replaced in one step, and only once the new one is whole on disk.
inline void write_checkpoint(const std::filesystem::path& path, const Space& space,
                             const Checkpoint& checkpoint) {
  const Communicator& comm = space.communicator();
  const std::filesystem::path partial = path.string() + ".partial";
  try {
    Hdf5File file(partial, Hdf5File::Mode::create, comm);
    file.write("format_version", Checkpoint::format_version);
    Rows<Index> letters(1, checkpoint.identity.size());
    std::ranges::copy(checkpoint.identity, letters.data());
    file.write<Index>("identity", letters);
    file.write("time", checkpoint.time);
    file.write<double>("state", local_of(space).key_count, space.node_numbers(), checkpoint.state);
    const Signals& recording = checkpoint.recording;
    Rows<double> samples(1 + recording.values.cols(), count(recording.times));
    samples.row(0) = Eigen::Map<const Eigen::RowVectorXd>(recording.times.data(), samples.cols());
    samples.bottomRows(recording.values.cols()) = recording.values.transpose();
    file.write<double>("recording", samples);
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

/// Collective. All but the state, which needs a space.
inline Checkpoint read_checkpoint(const Hdf5File& file, const std::string& name) {
  file.require_version(Checkpoint::format_version);
  const Rows<Index> letters = file.read<Index>("identity");
  const Rows<double> samples = file.read<double>("recording");
  if (samples.rows() == 0)
    throw InputError(name + ": its recording is damaged. Restore it from a copy.");
  return {.identity = std::string(letters.data(), letters.data() + letters.size()),
          .time = file.read_number("time"),
          .recording = {.times = {samples.row(0).begin(), samples.row(0).end()},
                        .values = samples.bottomRows(samples.rows() - 1).transpose()}};
}

}  // namespace precordia::detail
