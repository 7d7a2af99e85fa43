#pragma once

#include <array>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/io/field/detail/xdmf_series.hpp"
#include "precordia/observers/detail/same_mesh.hpp"

namespace precordia {

/// The observer that writes the heart's fields as XDMF with HDF5, for ParaView: Vm and u_e in time,
/// and the model's other fields as they stand at the end. Nodes and elements keep the input's
/// order, and each element has a positive volume.
class HeartWriter {
 public:
  /// Fields are written every `interval` ms, or at every sample if that is 0. Leaving out u_e saves
  /// a solve each time.
  explicit HeartWriter(std::filesystem::path path, double interval = 0, bool extracellular = true)
      : path_(std::move(path)), cadence_(interval), extracellular_(extracellular) {}

  /// Continues a file that an earlier run wrote, after its frames up to `time`.
  void resume(double time) {
    resumed_ = time;
    cadence_.start_after(time);
  }

  template <HeartOrCoupler Model>
  void operator()(Model& model) {
    mesh_.require(detail::heart_of(model).space(), "HeartWriter");
    if (!cadence_.take_if_due(model.time())) return;
    std::map<std::string, Vector> frame;
    if (const std::optional<Vector> vm = detail::heart_of(model).vm()) frame["vm"] = *vm;
    if constexpr (CoupledModel<Model>) {
      if (extracellular_) frame["ue"] = model.extracellular_potential();
    } else if constexpr (EpModel<Model>) {
      if (extracellular_) frame["ue"] = extracellular_potential(model);
    }
    open(model);
    series_->add_frame(model.time(), frame);
    series_->describe(names_, false);
  }

  template <HeartOrCoupler Model>
  void finish(Model& model) {
    mesh_.require(detail::heart_of(model).space(), "HeartWriter");
    open(model);
    write_fields(detail::heart_of(model).space(), detail::heart_of(model).fields());
    series_->describe(names_, true);
  }

 private:
  template <HeartOrCoupler Model>
  void open(const Model& model) {
    if (series_) return;
    if constexpr (CoupledModel<Model>) placement_ = model.placement();
    if (std::optional<Vector>(detail::heart_of(model).vm())) names_.emplace_back("vm");
    if ((CoupledModel<Model> || EpModel<Model>) && extracellular_) names_.emplace_back("ue");
    write_mesh(detail::heart_of(model).space());
    write_fields(detail::heart_of(model).space(), detail::heart_of(model).fields());
  }

  void write_mesh(const Space& space) {
    const detail::LocalMesh& local = detail::local_of(space);
    const auto keys = space.node_numbers();
    detail::XdmfSeries::Share elements{local.element_count, {}};
    std::vector<Index> corners;
    for (Index e = 0; e < detail::count(local.elements); ++e) {
      if (local.element(e)[0] >= detail::count(keys))
        continue;  // the owner of its first node writes it
      written_.push_back(e);
      elements.keys.push_back(local.elements[e]);
      // Exchanging two corners, and the midpoints with them, makes a negative volume positive.
      constexpr std::array<int, 10> exchanged{0, 2, 1, 3, 6, 5, 4, 7, 9, 8};
      const bool inverted = detail::signed_volume(local.points, local.corners(e)) < 0;
      for (int k = 0; k < local.element_size; ++k)
        corners.push_back(local.keys[local.element(e)[inverted ? exchanged[k] : k]]);
    }
    const bool surface = local.element_count == 0;
    if (surface) {
      for (const Triangle& triangle : local.boundary.linear_triangles()) {
        if (space.communicator().rank() == 0) elements.keys.push_back(elements.total);
        ++elements.total;
        for (const Index node : triangle) corners.push_back(local.boundary.numbers[node]);
      }
    }
    detail::Rows<double> points(3, keys.size());
    for (Index i = 0; i < points.cols(); ++i)
      points.block<3, 1>(0, i) = placement_(local.points[i]);
    const Index width = surface ? 3 : local.element_size;
    series_.emplace(path_, space.communicator(),
                    detail::XdmfSeries::Share{local.key_count, {keys.begin(), keys.end()}},
                    elements, resumed_);
    series_->write_mesh(points,
                        Eigen::Map<const detail::Rows<Index>>(corners.data(), width,
                                                              detail::count(corners) / width),
                        surface            ? "Triangle"
                        : local.order == 1 ? "Tetrahedron"
                                           : "Tetrahedron_10");
  }

  static void require_fit(const Space& space, const OutputField& field) {
    const bool on_nodes = field.centre == OutputField::Centre::node;
    const Index wanted = on_nodes ? detail::count(space.points()) : space.element_count();
    detail::together(space.communicator(), [&] {
      if (field.values.cols() == wanted && field.values.rows() > 0) return;
      throw Error(detail::text(
          "the field ", field.name, " has ", field.values.rows(), " rows and ", field.values.cols(),
          " columns. Give a row for each component, and a column for each of this rank's ", wanted,
          on_nodes ? " unknowns." : " elements."));
    });
  }

  void write_fields(const Space& space, const std::vector<OutputField>& fields) {
    for (const OutputField& field : fields) require_fit(space, field);
    for (const OutputField& field : fields) {
      const bool on_nodes = field.centre == OutputField::Centre::node;
      Eigen::MatrixXf values(field.values.rows(),
                             on_nodes ? field.values.cols() : detail::count(written_));
      for (Index i = 0; i < values.cols(); ++i) {
        float* const value = &values(0, i);
        std::copy_n(&field.values(0, on_nodes ? i : written_[i]), values.rows(), value);
        if (values.rows() == 3)
          std::copy_n(placement_.turn({value[0], value[1], value[2]}).data(), 3, value);
      }
      series_->write_shared<float>(field.name, on_nodes, values);
    }
  }

  std::filesystem::path path_;
  detail::Cadence cadence_;
  detail::SameMesh mesh_;
  bool extracellular_;
  std::optional<double> resumed_;
  Placement placement_;
  std::vector<std::string> names_;
  std::vector<Index> written_;  // the local elements that this rank writes
  std::optional<detail::XdmfSeries> series_;
};

}  // namespace precordia
