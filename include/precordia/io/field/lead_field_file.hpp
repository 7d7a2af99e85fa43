#pragma once

#include <filesystem>

#include "precordia/fem/space.hpp"
#include "precordia/io/field/detail/hdf5_file.hpp"

namespace precordia {

/// Collective. Writes lead fields: a row for each of this rank's unknowns of the heart's space, and
/// a column for each electrode.
inline void write_lead_fields(const std::filesystem::path& path, const Space& space,
                              const Eigen::MatrixXd& lead_fields) {
  detail::together(space.communicator(), [&] {
    if (lead_fields.rows() == detail::count(space.points())) return;
    throw Error(detail::text(path.string(), " is not written: there are ", lead_fields.rows(),
                             " rows for ", space.points().size(), " unknowns."));
  });
  detail::Hdf5File file(path, detail::Hdf5File::Mode::create, space.communicator());
  file.write("format_version", detail::lead_fields_version);
  file.write<double>("lead_fields", detail::local_of(space).key_count, space.node_numbers(),
                     lead_fields.transpose());
  file.flush();
}

/// Collective. Reads them back, on any number of ranks.
inline Eigen::MatrixXd read_lead_fields(const std::filesystem::path& path, const Space& space) {
  const detail::Hdf5File file(path, detail::Hdf5File::Mode::read, space.communicator());
  file.read_version(detail::lead_fields_version);
  if (const Index nodes = file.shape_of("lead_fields").first;
      nodes != detail::local_of(space).key_count) {
    throw InputError(
        detail::text(path.string(), ": has lead fields at ", nodes, " nodes, and this heart has ",
                     detail::local_of(space).key_count,
                     ". Use the mesh, refinement and order of the run that wrote it."));
  }
  return file.read<double>("lead_fields", space.node_numbers()).transpose();
}

}  // namespace precordia
