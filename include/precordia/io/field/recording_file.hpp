#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "precordia/heart/recording.hpp"
#include "precordia/io/field/detail/hdf5_file.hpp"

namespace precordia {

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
  return recording;
}

}  // namespace precordia
