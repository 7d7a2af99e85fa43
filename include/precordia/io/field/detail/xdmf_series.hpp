#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "precordia/core/timings.hpp"
#include "precordia/io/detail/markup.hpp"
#include "precordia/io/detail/text_file.hpp"
#include "precordia/io/field/detail/hdf5_file.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/linalg/layout.hpp"
#include "precordia/mesh/mesh.hpp"

namespace precordia::detail {

/// Fields in time on one mesh: an HDF5 file with the numbers, and an XDMF file that describes it.
/// docs/outputs.md gives the layout. Every function is collective.
class XdmfSeries {
 public:
  /// What this rank gives of the nodes or of the elements.
  struct Share {
    Index total = 0;
    std::vector<Index> keys;
  };

  /// With `keep_until`, the frames that an earlier run wrote up to that time are kept.
  XdmfSeries(const std::filesystem::path& path, const Communicator& comm, Share nodes,
             Share elements, std::optional<double> keep_until)
      : path_(path),
        file_(create(comm, keep_until.has_value())),
        nodes_(std::move(nodes)),
        elements_(std::move(elements)) {
    file_.write("format_version", fields_version);
    if (keep_until) recover(*keep_until);
  }

  [[nodiscard]] const std::vector<double>& times() const { return times_; }

  /// `topology` is XDMF's name for the elements.
  void write_mesh(const Rows<double>& points, const Rows<Index>& elements,
                  std::string_view topology) {
    file_.write<double>("mesh/points", nodes_.total, nodes_.keys, points);
    file_.write<Index>("mesh/elements", elements_.total, elements_.keys, elements);
    mesh_ =
        text("      <Topology TopologyType=\"", topology, "\" NumberOfElements=\"", elements_.total,
             "\">", item("mesh/elements", elements_.total, elements.rows(), "Int", 4),
             "</Topology>\n      <Geometry GeometryType=\"XYZ\">",
             item("mesh/points", nodes_.total, 3, "Float", 8), "</Geometry>\n");
  }

  /// Writes or rewrites a field that all frames share.
  template <Hdf5Number T>
  void write_shared(const std::string& name, bool on_nodes, const Rows<T>& values) {
    const Share& share = on_nodes ? nodes_ : elements_;
    file_.write<T>("fields/" + name, share.total, share.keys, values);
    shared_[name] = attribute(name, on_nodes, values.rows(),
                              item("fields/" + name, share.total, values.rows(),
                                   std::integral<T> ? "Int" : "Float", sizeof(T)));
  }

  /// Adds a frame of nodal fields; every frame has the same names.
  void add_frame(double time, const std::map<std::string, Vector>& fields) {
    const std::string frame = group(count(times_));
    for (const auto& [name, values] : fields)
      file_.write<float>(text(frame, "/", name), nodes_.total, nodes_.keys,
                         values.transpose().cast<float>());
    file_.write(frame + "/time", time);
    times_.push_back(time);
    file_.flush();
  }

  [[nodiscard]] Rows<float> read_frame(Index frame, const std::string& name) const {
    return file_.read<float>(text(group(frame), "/", name));
  }

  /// Brings the XDMF file up to date, with the given fields in each frame. It grows with the run,
  /// so unless `forced` it is rewritten at most every few seconds.
  void describe(const std::vector<std::string>& names, bool forced) {
    if (!forced && maximum(file_.comm(), wall_seconds() - described_) < 5) return;
    described_ = wall_seconds();
    file_.flush();
    on_root(file_.comm(), [&] {
      std::string xml =
          "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n  <Grid Name=\"series\" "
          "GridType=\"Collection\" CollectionType=\"Temporal\">\n";
      for (Index frame = 0; frame < count(times_); ++frame) {
        xml += text("    <Grid Name=\"mesh\" GridType=\"Uniform\">\n      <Time Value=\"",
                    csv_number(times_[frame]), "\"/>\n", mesh_);
        for (const std::string& name : names)
          xml += attribute(name, true, 1,
                           item(text(group(frame), "/", name), nodes_.total, 1, "Float", 4));
        for (const auto& [name, description] : shared_) xml += description;
        xml += "    </Grid>\n";
      }
      write_atomically(path_, xml + "  </Grid>\n</Domain>\n</Xdmf>\n");
    });
  }

 private:
  static std::filesystem::path data_path(std::filesystem::path path) {
    return path.replace_extension(".h5");
  }
  static std::string group(Index frame) { return text("frames/", frame); }

  [[nodiscard]] std::filesystem::path set_aside() const {
    return data_path(path_).string() + ".earlier";
  }

  /// A kill can leave a file that opens but is broken within, so none is ever appended to. It is
  /// set aside, unless an interrupted resume has done that already.
  [[nodiscard]] Hdf5File create(const Communicator& comm, bool resumes) const {
    namespace fs = std::filesystem;
    if (resumes) {
      refuse_newer_file(data_path(path_), fields_version, comm);
      refuse_newer_file(set_aside(), fields_version, comm);
    }
    on_root(comm, [&] {
      if (!resumes) fs::remove(set_aside());
      if (resumes && !fs::exists(set_aside()) && fs::exists(data_path(path_)))
        fs::rename(data_path(path_), set_aside());
    });
    return {data_path(path_), Hdf5File::Mode::create, comm};
  }

  /// Copies the frames up to a time from the file that was set aside; false if that loses any.
  bool copy_frames(double until) {
    const Hdf5File earlier(set_aside(), Hdf5File::Mode::read, file_.comm());
    for (std::string frame; earlier.has((frame = group(count(times_))) + "/time");) {
      const double time = earlier.read_number(frame + "/time");
      if (time > until + 1e-9) return true;
      std::map<std::string, Vector> fields;
      for (const char* name : {"potential", "vm", "ue"}) {
        if (!earlier.has(text(frame, "/", name))) continue;
        const Rows<double> values = earlier.read<double>(text(frame, "/", name), nodes_.keys);
        if (minimum(file_.comm(), values.rows() == 1 && values.allFinite() ? 1 : 0) == 0)
          return false;
        fields[name] = values.row(0).transpose();
      }
      if (fields.empty()) return false;
      add_frame(time, fields);
    }
    // One more may have been begun after the checkpoint.
    return earlier.members("frames") <= count(times_) + 1;
  }

  void recover(double until) {
    const Communicator& comm = file_.comm();
    if (maximum(comm, comm.rank() == 0 && std::filesystem::exists(set_aside()) ? 1 : 0) == 0)
      return;
    bool whole = false;
    try {
      whole = copy_frames(until);
    } catch (const InputError&) {
      whole = false;
    }
    const std::string damaged = data_path(path_).string() + ".damaged";
    on_root(comm, [&] {
      if (!whole) std::filesystem::rename(set_aside(), damaged);
      std::filesystem::remove(set_aside());
    });
    if (!whole)
      comm.warn(text(data_path(path_).string(), " was damaged. Its first ", times_.size(),
                     " frames are kept, and the rest is in ", damaged, "."));
  }

  [[nodiscard]] std::string item(const std::string& dataset, Index rows, Eigen::Index width,
                                 std::string_view type, std::size_t bytes) const {
    return text("<DataItem Dimensions=\"", rows, " ", width, "\" NumberType=\"", type,
                "\" Precision=\"", bytes, "\" Format=\"HDF\">",
                escaped_markup(data_path(path_).filename().string() + ":/" + dataset),
                "</DataItem>");
  }

  static std::string attribute(const std::string& name, bool on_nodes, Eigen::Index width,
                               const std::string& data) {
    return text("      <Attribute Name=\"", escaped_markup(name), "\" AttributeType=\"",
                width == 3 ? "Vector" : "Scalar", "\" Center=\"", on_nodes ? "Node" : "Cell", "\">",
                data, "</Attribute>\n");
  }

  std::filesystem::path path_;
  Hdf5File file_;
  Share nodes_;
  Share elements_;
  std::string mesh_;
  std::map<std::string, std::string> shared_;
  std::vector<double> times_;
  double described_ = 0;
};

/// Opens a series on a surface, whose values rank 0 gives.
inline XdmfSeries surface_series(const std::filesystem::path& path, const Communicator& comm,
                                 const std::vector<Point>& nodes,
                                 const std::vector<Triangle>& triangles,
                                 std::optional<double> keep_until) {
  const auto on_root_only = [&comm](Index total) {
    XdmfSeries::Share share{total, std::vector<Index>(comm.rank() == 0 ? total : 0)};
    std::iota(share.keys.begin(), share.keys.end(), 0);
    return share;
  };
  XdmfSeries series(path, comm, on_root_only(count(nodes)), on_root_only(count(triangles)),
                    keep_until);
  series.write_mesh(Eigen::Map<const Rows<double>>(nodes.front().data(), 3, count(nodes)),
                    Eigen::Map<const Rows<Index>>(triangles.front().data(), 3, count(triangles)),
                    "Triangle");
  return series;
}

}  // namespace precordia::detail
