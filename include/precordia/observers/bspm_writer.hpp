#pragma once

#include <filesystem>
#include <optional>
#include <utility>

#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/ecg/leads.hpp"
#include "precordia/ecg/surface_map.hpp"
#include "precordia/io/field/detail/xdmf_series.hpp"

namespace precordia {

/// The observer that writes body-surface potential maps as XDMF with HDF5, for ParaView.
class BspmWriter {
 public:
  /// A map is written every `interval` ms, or at every sample if that is 0. It is in mV: against
  /// Wilson's terminal if RA, LA and LL are among `electrodes`, else against the mean of u_e.
  explicit BspmWriter(std::filesystem::path path, double interval = 0,
                      const std::vector<NamedPoint>& electrodes = {})
      : path_(std::move(path)), cadence_(interval) {
    if (const auto limbs = detail::limb_electrodes(detail::names_of(electrodes))) {
      for (const Index limb : *limbs) limbs_.push_back(electrodes[limb]);
    }
  }

  /// Continues a file that an earlier run wrote, after its maps up to `time`.
  void resume(double time) {
    resumed_ = time;
    cadence_.start_after(time);
  }

  template <CoupledModel Model>
  void operator()(Model& model) {
    if (!cadence_.due(model.time())) return;
    times_.push_back(model.time());
    sources_.emplace_back(std::as_const(model).ep().source());
    // The closer maps lie in time, the more of them follow from the others.
    const bool enough = times_.size() >= 64 || times_.back() - times_.front() >= 64;
    if (enough && times_.size() % Fields::bundle == 0) flush(model, false);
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
    const Space& space = model.torso().space();
    const Surface& skin = model.torso().skin();
    open(space, skin);
    const std::vector<double> times = std::exchange(times_, {});
    const std::vector<Vector> potentials = model.torso_potentials(std::exchange(sources_, {}));
    for (std::size_t j = 0; j < times.size(); ++j) {
      Vector map = detail::values_on(skin, detail::local_of(space).layout(), potentials[j]);
      if (terminal_)
        map.array() -= detail::sum(space.communicator(), terminal_->sample(potentials[j]).mean());
      series_->add_frame(times[j], {{"potential", map}});
    }
    series_->describe({"potential"}, last);
  }

  void open(const Space& space, const Surface& skin) {
    if (series_) return;
    if (!limbs_.empty()) terminal_.emplace(space, skin, limbs_, ElectrodeArray::Reference());
    skin_ = {.nodes = skin.nodes, .triangles = skin.linear_triangles()};
    series_ =
        detail::surface_series(path_, space.communicator(), skin_.nodes, skin_.triangles, resumed_);
    series_->write_shared<Index>(
        "node", true,
        Eigen::Map<const detail::Rows<Index>>(skin.numbers.data(), 1, detail::count(skin.numbers)));
  }

  std::filesystem::path path_;
  detail::Cadence cadence_;
  std::optional<double> resumed_;
  std::vector<double> times_;    // of the maps that wait
  std::vector<Vector> sources_;  // the heart's, at each of them
  std::vector<NamedPoint> limbs_;
  std::optional<detail::Montage> terminal_;
  SurfaceMap skin_;
  std::optional<detail::XdmfSeries> series_;
};

}  // namespace precordia
