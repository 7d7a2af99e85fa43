#pragma once

#include <filesystem>
#include <optional>
#include <utility>

#include "precordia/ecg/surface_map.hpp"
#include "precordia/io/field/detail/xdmf_series.hpp"
#include "precordia/observers/detail/skin_maps.hpp"

namespace precordia {

/// The observer that writes body-surface potential maps as XDMF with HDF5, for ParaView.
class BspmWriter {
 public:
  /// A map is written every `interval` ms, or at every sample if that is 0. It is in mV: against
  /// Wilson's terminal if RA, LA and LL are among `electrodes`, else against the mean of u_e.
  explicit BspmWriter(std::filesystem::path path, double interval = 0,
                      const std::vector<NamedPoint>& electrodes = {})
      : path_(std::move(path)), waiting_(interval, electrodes) {}

  /// Continues a file that an earlier run wrote, after its maps up to `time`.
  void resume(double time) {
    resumed_ = time;
    waiting_.start_after(time);
  }

  template <CoupledModel Model>
  void operator()(Model& model) {
    if (waiting_.collect(model)) flush(model, false);
  }

  /// Maps are solved for in bundles, so a host that runs its own loop calls this to write the last
  /// ones.
  template <CoupledModel Model>
  void finish(Model& model) {
    flush(model, true);
  }

  /// Collective. The maps so far, thinned evenly to at most `limit`, for a Report.
  [[nodiscard]] SurfaceMap maps(Index limit = 250) const {
    SurfaceMap map = skin_;
    if (!series_) return map;
    const Index frames = detail::count(series_->times());
    const Index stride = (frames - 1) / limit + 1;
    map.values.resize(detail::count(map.nodes), (frames + stride - 1) / stride);
    for (Index frame = 0; frame < frames; frame += stride) {
      map.times.push_back(series_->times()[frame]);
      map.values.col(frame / stride) = series_->read_frame(frame, "potential").transpose();
    }
    return map;
  }

 private:
  template <CoupledModel Model>
  void flush(Model& model, bool last) {
    open(model.torso().space(), model.torso().skin());
    for (const auto& [time, potential] : waiting_.solve(model))
      series_->add_frame(time, {{"potential", potential}});
    series_->describe({"potential"}, last);
  }

  void open(const Space& space, const Surface& skin) {
    if (series_) return;
    skin_ = {.nodes = skin.nodes, .triangles = skin.linear_triangles()};
    series_ =
        detail::surface_series(path_, space.communicator(), skin_.nodes, skin_.triangles, resumed_);
    series_->write_shared<Index>(
        "node", true,
        Eigen::Map<const detail::Rows<Index>>(skin.numbers.data(), 1, detail::count(skin.numbers)));
  }

  std::filesystem::path path_;
  detail::SkinMaps waiting_;
  std::optional<double> resumed_;
  SurfaceMap skin_;
  std::optional<detail::XdmfSeries> series_;
};

}  // namespace precordia
