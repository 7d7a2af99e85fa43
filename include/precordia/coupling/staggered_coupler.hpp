#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/coupling/electrode_array.hpp"
#include "precordia/coupling/lead_fields.hpp"
#include "precordia/coupling/sampling.hpp"
#include "precordia/heart/ep_model.hpp"
#include "precordia/linalg/detail/column_subset.hpp"
#include "precordia/torso/two_way.hpp"
#include "precordia/transfer/l2.hpp"

namespace precordia {

/// A heart in a torso. The heart advances by its own short steps, and the potentials in both are
/// solved for only when something asks for them. All functions but the accessors are collective.
template <EpModel EP, TorsoSolver Torso = TwoWayTorso<>, InterfaceTransfer Transfer = L2>
class StaggeredCoupler {
 public:
  struct Params {
    typename EP::Params ep;
    typename Torso::Params torso;
    typename Transfer::Params transfer;
    double torso_step = 1;  ///< ms between samples; a recorded heart brings its own times
    LeadFields lead_fields = LeadFields::automatic;
  };

  /// Every rank passes the same meshes, which need not outlive the coupler.
  StaggeredCoupler(const Heart& heart, const Mesh& torso, const Params& params = {})
      : torso_(torso, params.torso, heart.communicator()),
        ep_(heart, params.ep),
        placement_(heart.placement()),
        mirrored_(detail::anatomy_of(heart).is_mirror_image()),
        torso_step_(params.torso_step),
        lead_fields_(params.lead_fields) {
    const Schedule schedule = ep_.schedule();
    if (schedule.step > 0)
      detail::require_multiple(torso_step_, "time.torso_step", schedule.step, "time.step");
    const Interface interface = detail::make_interface(
        Transfer(params.transfer), heart, ep_.space(), torso_.space(), torso_.cavity());
    transfer_ = interface.matrix;
    transpose_ = interface.transpose;
    gap_ = interface.gap;
    ep_.embed([&](DistributedMatrix bulk) {
      if constexpr (requires { torso_.loads_heart(); })
        detail::anatomy_of(heart).require_joined(
            torso_.loads_heart() ? detail::nodes_read(interface) : std::vector<Index>());
      Medium medium = torso_.medium(std::move(bulk), interface);
      tolerance_ = medium.limits.tolerance;
      return medium;
    });
    if constexpr (requires { torso_.loads_heart(); }) review_coupling(torso_.loads_heart());
    timings_.setup = detail::wall_seconds() - created_;
  }

  [[nodiscard]] const EP& ep() const { return ep_; }
  /// For a host that feeds or steps the heart itself.
  [[nodiscard]] EP& ep() { return ep_; }
  [[nodiscard]] const Torso& torso() const { return torso_; }
  [[nodiscard]] const Placement& placement() const { return placement_; }
  /// See Heart::as_mirror_image.
  [[nodiscard]] bool has_mirrored_heart() const { return mirrored_; }
  [[nodiscard]] const InterfaceGap& gap() const { return gap_; }
  [[nodiscard]] double time() const { return ep_.time(); }

  [[nodiscard]] Timings timings() const {
    Timings all = timings_;
    all.cells = ep_.timings().cells;
    all.diffusion = ep_.timings().diffusion;
    return all;
  }

  /// Advances to the next sample. False if a recording has no more.
  bool advance() {
    const Schedule schedule = ep_.schedule();
    const double horizon =
        schedule.step > 0 ? time() + torso_step_ : std::numeric_limits<double>::infinity();
    const std::vector<double> next = detail::sample_times(schedule, torso_step_, time(), horizon);
    if (!next.empty()) ep().advance_to(next.front());
    return !next.empty();
  }

  /// Runs up to `end`, in ms, and shows the model to the observers at each sample that none has
  /// seen.
  template <ObserverOf<StaggeredCoupler>... Observers>
  void run(double end, Observers&&... observers) {
    const std::vector<double> times =
        detail::sample_times(ep_.schedule(), torso_step_, time(), end);
    const auto observe = [&](const auto& calls) {
      const double before = timings_.total() - detail::wall_seconds();
      calls();
      timings_.output += before + detail::wall_seconds() - timings_.total();
    };
    detail::review_stimuli_of(ep_, end);
    samples_left_ = detail::count(times) + 1;
    if (!std::exchange(started_, true)) observe([&] { (observers(*this), ...); });
    for (const double sample : times) {
      --samples_left_;
      ep().advance_to(sample);
      observe([&] { (observers(*this), ...); });
    }
    samples_left_ = 0;
    ep().advance_to(end);
    detail::review_activation_of(ep_);
    observe([&] { (detail::finish(observers, *this), ...); });
  }

  /// In mV, on the heart's unknowns, with zero mean over the myocardium.
  [[nodiscard]] const Vector& extracellular_potential() {
    forget_if_changed(ep_.source());
    return solved_heart();
  }

  /// In mV, on the torso's unknowns.
  [[nodiscard]] const Vector& torso_potential() {
    forget_if_changed(ep_.source());
    return solved_torso();
  }

  /// The torso's potential for each of many saved copies of ep().source(), at far less than the
  /// cost of a solve for each. They are solved for in bundles, and one that is a combination of the
  /// others, to a hundred times the solver's tolerance or 0.1% if that is less, is not solved for
  /// at all.
  [[nodiscard]] std::vector<Vector> torso_potentials(const std::vector<Vector>& sources) {
    const detail::ColumnSubset subset = detail::column_subset(ep_.space().communicator(), sources,
                                                              std::min(100 * tolerance_, 1e-3));
    std::vector<Vector> potentials(sources.size(),
                                   Vector::Zero(detail::count(torso_.space().points())));
    for (Index first = 0; first < detail::count(subset.chosen); first += Fields::bundle) {
      const int size = std::min(Fields::bundle, detail::count(subset.chosen) - first);
      Fields bundle(detail::count(ep_.space().points()), size);
      for (int j = 0; j < size; ++j) bundle.set_column(j, sources[subset.chosen[first + j]]);
      const Fields solved = on_torso(on_heart(bundle));
      for (int j = 0; j < size; ++j) {
        const Vector potential = solved.column(j);
        for (Index k = 0; k < detail::count(sources); ++k) {
          if (const double weight = subset.weights(first + j, k); weight != 0)
            potentials[k] += weight * potential;
        }
      }
    }
    return potentials;
  }

  /// Puts electrodes on the skin, to be read against the mean of those listed in `reference`.
  [[nodiscard]] ElectrodeArray attach(const std::vector<NamedPoint>& electrodes,
                                      ElectrodeArray::Reference reference = {}) const {
    detail::Montage montage(torso_.space(), torso_.skin(), electrodes, std::move(reference));
    montage.owner = identity_;
    return ElectrodeArray(std::move(montage));
  }

  /// The electrodes' potentials now, in mV, on every rank.
  [[nodiscard]] Vector measure(ElectrodeArray& electrodes) {
    detail::Montage& array = own(electrodes);
    if (!array.lead_fields) forget_if_changed(ep_.source());
    Vector values;
    if (array.lead_fields || worth_lead_fields(array)) {
      const Eigen::MatrixXd& fields = lead_fields(electrodes);
      const detail::Stopwatch watch(timings_.torso);
      const Vector source = ep_.source();
      values.setZero(array.size());
      constexpr Index part = 2048;  // of the source, which stays in the cache for all electrodes
      for (Index first = 0; first < source.size(); first += part) {
        const auto size = std::min<Eigen::Index>(part, source.size() - first);
        for (Index i = 0; i < array.size(); ++i)
          values[i] += fields.col(i).segment(first, size).dot(source.segment(first, size));
      }
    } else {
      array.forward_solves += torso_solved_ ? 0 : 1;
      values = array.sample(solved_torso());
    }
    detail::reduce(ep_.space().communicator(),
                   {values.data(), static_cast<std::size_t>(values.size())}, MPI_SUM);
    return values;
  }

  /// A column for each electrode, on the heart's unknowns: its dot product with any Vm, summed over
  /// the ranks, is that electrode's potential. It is the exact transpose of the forward chain, and
  /// costs one solve for each eight independent electrodes, the first time.
  [[nodiscard]] const Eigen::MatrixXd& lead_fields(ElectrodeArray& electrodes) {
    detail::Montage& array = own(electrodes);
    if (array.lead_fields) return *array.lead_fields;
    const detail::Stopwatch watch(timings_.setup);
    Eigen::MatrixXd fields =
        Eigen::MatrixXd::Zero(detail::count(ep_.space().points()), array.size());
    const Index dependent = array.reference().empty() ? -1 : array.reference().back();
    std::vector<Index> wanted;
    for (Index i = 0; i < array.size(); ++i) {
      if (i != dependent) wanted.push_back(i);
    }
    // A bundle is three times as fast, but with linear elements it adds a quarter to a run's
    // memory.
    const bool large = ep_.space().order() == 1 && ep_.space().size() > 1'000'000;
    const int width = large ? 1 : Fields::bundle;
    for (Index first = 0; first < detail::count(wanted); first += width) {
      const int size = std::min(width, detail::count(wanted) - first);
      Fields weights(detail::count(torso_.space().points()), size);
      for (int j = 0; j < size; ++j)
        weights.set_column(j, array.weights(Vector::Unit(array.size(), wanted[first + j])));
      const Fields solved = ep_.transposed(*transpose_ * torso_.transposed(weights));
      for (int j = 0; j < size; ++j) fields.col(wanted[first + j]) = solved.column(j);
    }
    for (const Index member : array.reference()) {
      if (member != dependent) fields.col(dependent) -= fields.col(member);
    }
    return array.lead_fields.emplace(std::move(fields));
  }

 private:
  /// A host may change the heart at any time, through a reference that it has kept.
  void forget_if_changed(Vector source) {
    const bool same = source.size() == source_.size() && source == source_;
    if (detail::minimum(ep_.space().communicator(), same ? 1 : 0) > 0) return;
    source_ = std::move(source);
    heart_solved_ = torso_solved_ = false;
  }

  [[nodiscard]] const Vector& solved_heart() {
    if (!heart_solved_) extracellular_ = on_heart(Fields(source_));
    heart_solved_ = true;
    return extracellular_.values();
  }

  [[nodiscard]] const Vector& solved_torso() {
    if (!torso_solved_) torso_potential_ = on_torso(Fields(solved_heart()));
    torso_solved_ = true;
    return torso_potential_.values();
  }

  [[nodiscard]] detail::Montage& own(ElectrodeArray& electrodes) const {
    const detail::Montage& montage = detail::montage_of(electrodes);
    if (montage.owner != identity_) electrodes = attach(montage.electrodes(), montage.reference());
    return detail::montage_of(electrodes);
  }

  void review_coupling(bool two_way) const {
    const Communicator& comm = ep_.space().communicator();
    const bool imposed = tolerance_ == 0;
    if (two_way && imposed)
      comm.warn("torso.coupling = \"two-way\" has no effect, as heart.ue imposes the potential.");
    if (!two_way && !imposed) {
      comm.warn(
          "one-way coupling insulates the heart, so ECG amplitudes are overestimated, several "
          "times at a human torso conductivity. See docs/choosing.md.");
    }
  }

  /// Within `run` the samples to come are known. In a host's loop they are not, so the fields are
  /// made once forward solves have cost as much as they would. Bundled, a field costs a third of a
  /// solve; hundreds would outweigh the model in memory.
  [[nodiscard]] bool worth_lead_fields(const detail::Montage& array) const {
    if (lead_fields_ != LeadFields::automatic) return lead_fields_ == LeadFields::always;
    const Index solves = samples_left_ > 0 ? samples_left_ : array.forward_solves;
    return !torso_solved_ && array.size() <= std::min(3 * solves, 256);
  }

  [[nodiscard]] Fields on_heart(const Fields& sources) {
    const detail::Stopwatch watch(timings_.extracellular);
    return ep_.potentials(sources);
  }

  [[nodiscard]] Fields on_torso(const Fields& extracellular) {
    const Fields on_cavity = [&] {
      const detail::Stopwatch watch(timings_.transfer);
      return *transfer_ * extracellular;
    }();
    const detail::Stopwatch watch(timings_.torso);
    return torso_.solve(on_cavity);
  }

  double created_ = detail::wall_seconds();
  Torso torso_;  // before the heart, so that its mistakes show before the long set-up
  EP ep_;
  Placement placement_;
  bool mirrored_;
  std::shared_ptr<const void> identity_ = std::make_shared<char>();
  double torso_step_;
  LeadFields lead_fields_;
  std::shared_ptr<const DistributedMatrix> transfer_, transpose_;
  InterfaceGap gap_;
  double tolerance_ = 0;  // of the heart's solves; 0 if it makes none
  Vector source_;         // that the next two are, or will be, solved for
  Fields extracellular_;
  Fields torso_potential_;
  bool heart_solved_ = false;
  bool torso_solved_ = false;
  bool started_ = false;
  Index samples_left_ = 0;
  Timings timings_;
};

/// A StaggeredCoupler of any policies, as an observer sees it.
template <class T>
concept CoupledModel = requires(T model, ElectrodeArray& array) {
  { model.measure(array) } -> std::same_as<Vector>;
  { model.torso_potential() } -> std::convertible_to<Vector>;
};

/// A heart, or a coupler that holds one.
template <class T>
concept HeartOrCoupler = HeartModel<T> || CoupledModel<T>;

namespace detail {

template <HeartOrCoupler Model>
const auto& heart_of(const Model& model) {
  if constexpr (CoupledModel<Model>) {
    return model.ep();
  } else {
    return model;
  }
}

}  // namespace detail
}  // namespace precordia
