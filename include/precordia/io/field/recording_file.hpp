#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <utility>

#include "precordia/heart/recording.hpp"
#include "precordia/io/field/detail/hdf5_file.hpp"

namespace precordia {

namespace detail {

/// Collective. Whether a heart's file has the elements of a space, under the same numbers.
inline bool has_same_elements(const Hdf5File& file, const LocalMesh& local) {
  if (file.shape_of("mesh/elements") !=
      std::pair<Index, Index>(local.element_count, local.element_size))
    return false;
  const Rows<Index> elements = file.read<Index>("mesh/elements", local.elements);
  bool same = true;
  for (Index e = 0; e < elements.cols(); ++e) {
    for (const Index unknown : local.element(e))
      same = same && (elements.col(e).array() == local.keys[unknown]).any();
  }
  return minimum(file.comm(), same ? 1 : 0) > 0;
}

/// Collective.
inline RecordedTissue recorded_tissue(const Hdf5File& file, const Space& space) {
  const LocalMesh& local = local_of(space);
  RecordedTissue tissue{.points = local.points};
  if (file.shape_of("mesh/points").second == 3) {
    const Rows<double> points = file.read<double>("mesh/points", local.keys);
    for (Index i = 0; i < points.cols(); ++i) tissue.points[i] = points.col(i);
  }
  const auto has = [&file](const std::string& name, Index rows, Index width) {
    return file.has(name) && file.shape_of(name) == std::pair(rows, width);
  };
  if (has("fields/activation_time", local.key_count, 1))
    tissue.activation_times =
        file.read<double>("fields/activation_time", space.node_numbers()).row(0).transpose();
  if (!has_same_elements(file, local)) return tissue;
  for (const std::string name : tissue_fields) {
    if (has("fields/" + name, local.element_count, components_of(name)))
      tissue.elements[name] = file.read<float>("fields/" + name, local.elements);
  }
  return tissue;
}

}  // namespace detail

/// Collective. The Vm that HeartWriter wrote, on any number of ranks; `path` is its .xdmf or .h5.
/// Frames are read as they are replayed.
inline Recording read_recording(std::filesystem::path path, const Communicator& comm) {
  using detail::text;
  const std::string name = path.replace_extension(".h5").string();
  const auto file = std::make_shared<detail::Hdf5File>(path, detail::Hdf5File::Mode::read, comm);
  if (file->has("format_version")) file->read_version(detail::fields_version);
  if (!file->has("format_version") || !file->has("frames/0/vm")) {
    throw InputError(name +
                     ": holds no Vm from Precordia. Name the heart.h5 of a run in which "
                     "output.heart was not 0.");
  }
  Recording recording;
  for (std::string time; file->has(time = text("frames/", recording.times.size(), "/time"));)
    recording.times.push_back(file->read_number(time));
  recording.frame = [file, name](Index frame, const Space& space) -> Vector {
    const std::string values = text("frames/", frame, "/vm");
    if (const Index size = file->shape_of(values).first;
        size != detail::local_of(space).key_count) {
      throw InputError(text(name, ": has Vm at ", size, " nodes, and this heart has ",
                            detail::local_of(space).key_count,
                            ". Give it the heart.mesh, heart.refine and heart.order of the run "
                            "that wrote the file."));
    }
    return file->read<double>(values, space.node_numbers()).row(0).transpose();
  };
  recording.tissue = [file](const Space& space) { return detail::recorded_tissue(*file, space); };
  return recording;
}

}  // namespace precordia
