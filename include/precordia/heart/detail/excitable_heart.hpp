#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "precordia/heart/detail/anatomy_fields.hpp"
#include "precordia/heart/detail/bidomain_diffusion.hpp"
#include "precordia/heart/ep_model.hpp"
#include "precordia/tissue/detail/conduction_map.hpp"
#include "precordia/tissue/detail/explicit_diffusion.hpp"

namespace precordia::detail {

enum class Equations { monodomain, pseudo_bidomain, bidomain };

/// What Monodomain, PseudoBidomain and Bidomain share; its public functions are theirs.
class ExcitableHeart {
 public:
  ExcitableHeart(const Heart& heart, const Tissue& tissue, const Propagation& settings,
                 Kinetics kinetics, Equations equations)
      : space_(checked_space(heart, tissue, settings)),
        kinetics_(std::move(kinetics)),
        step_(settings.step) {
    constexpr double longest = 0.25;  // ms
    if (!settings.exact && kinetics_.one_step)
      stride_ = std::clamp(static_cast<int>(longest / step_ + 1e-6), 1, 5);
    const TissueMap map(heart, space_, tissue);
    excitable_ = excitable_unknowns(space_, map);
    pacing_.emplace(settings.stimuli.empty()
                        ? early_sites(heart, settings.conduction, settings.period)
                        : settings.stimuli,
                    heart, space_, excitable_);
    const double lumping = lumping_of(kinetics_, tissue, settings);
    const CellTable cells = initial_cells(kinetics_, heart, space_, tissue, settings);
    const ConductionMap conduction(heart, space_, tissue, map, settings, kinetics_);
    speeds_ = conduction.speeds();
    anatomy_ = anatomy_fields(space_, map, anatomy_of(heart).known_ventricles());

    // In the pseudo-bidomain, tuning corrects the wave's speed and leaves the potentials alone.
    const auto tensors = [&](Eigen::Array3d Conductivities::* domain) -> TensorField {
      return [&, domain](Index e) {
        const Eigen::Array3d& physical = map.conductivities(e).*domain;
        return map.tensor(
            e, equations == Equations::bidomain ? physical * conduction.factors(e) : physical);
      };
    };
    if (equations != Equations::monodomain) {
      field_ = std::make_shared<ExtracellularField>(space_, tensors(&Conductivities::intra),
                                                    tensors(&Conductivities::extra));
    }
    // Scar has a lumped mass, through which no excitation can leak into it.
    const double capacity = settings.chi * settings.capacitance;
    const auto masses = [&](Index e) {
      return ElementMass{map.excitable(e) ? lumping : 1, capacity};
    };
    const TensorField series = [&](Index e) {
      return map.tensor(e, map.conductivities(e).series() * conduction.factors(e));
    };
    const AnyDiffusion diffusion =
        equations == Equations::bidomain
            ? make_diffusion<BidomainDiffusion>(settings.exact, field_, mass_matrix(space_, masses))
            : make_diffusion<MonodomainDiffusion>(
                  settings.exact, DiffusionProblem{space_, series, masses, lumping == 1, step_});
    cells_ = kinetics_.make(
        static_cast<Index>(cells.cols()),
        [&cells](Index i, std::span<double> values) {
          std::copy_n(&cells(0, i), cells.rows(), values.begin());
        },
        diffusion);
  }

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] Schedule schedule() const { return {.step = step_}; }
  [[nodiscard]] double time() const { return static_cast<double>(steps_) * step_; }
  [[nodiscard]] Timings timings() const { return cells_->timings; }
  [[nodiscard]] SolveCount solves() const { return field_ ? field_->solves : SolveCount(); }

  /// False at the unknowns inside scar.
  [[nodiscard]] const Eigen::ArrayX<bool>& excitable() const { return excitable_; }

  /// What tuning reached, for each speed asked for.
  [[nodiscard]] const std::vector<TunedSpeed>& speeds() const { return speeds_; }

  /// The transmembrane potential, in mV.
  [[nodiscard]] Vector vm() const { return cells_->vm(); }

  /// When each unknown first crossed 0 mV upward, in ms; -1 if it has not.
  [[nodiscard]] const Vector& activation_times() const { return cells_->activation; }

  /// When each unknown then came 90% of the way back to rest, in ms; -1 if it has not.
  [[nodiscard]] const Vector& repolarisation_times() const { return cells_->repolarisation; }

  [[nodiscard]] std::vector<OutputField> fields() const {
    std::vector<OutputField> all = anatomy_;
    all.push_back({"activation_time", OutputField::Centre::node,
                   activation_times().transpose().cast<float>()});
    all.push_back({"repolarisation_time", OutputField::Centre::node,
                   repolarisation_times().transpose().cast<float>()});
    return all;
  }

  /// Takes whole steps up to the time `end`, in ms.
  void advance_to(double end) {
    const FlushSubnormals guard;
    try {
      for (auto left = static_cast<std::int64_t>(std::floor(end / step_ + 1e-6)) - steps_;
           left > 0;) {
        const int stride =
            stride_ > 1 && steps_ % stride_ == 0 && calm() && left >= stride_ ? stride_ : 1;
        if (pacing_->update(time(), step_)) cells_->stimulate(pacing_->rates());
        cells_->step(time(), {stride * step_, steps_ == 0});
        steps_ += stride;
        left -= stride;
        if (steps_ % 100 < stride) check_cells();
      }
    } catch (const Error&) {
      check_cells();  // a solver that fails is most often the victim of a cell
      throw;
    }
    check_cells();
  }

  /// All that changes in time, with a column for each of this rank's unknowns.
  [[nodiscard]] Eigen::MatrixXd state() const {
    Eigen::MatrixXd all = cells_->state();
    all.conservativeResize(all.rows() + 1, all.cols());
    all.row(all.rows() - 1).setConstant(excited_);
    return all;
  }

  /// Puts a newly made model into a state that one with the same Params had at `time`.
  void restore(double time, const Eigen::MatrixXd& state) {
    cells_->restore(state.topRows(state.rows() - 1));
    excited_ = maximum(space_.communicator(), state.cols() > 0 ? state(state.rows() - 1, 0) : 0);
    steps_ = std::llround(time / step_);
  }

  /// @name The rest of the EpModel role
  /// @{
  void embed(const MediumFactory& factory) { field_->embed(factory); }
  [[nodiscard]] Fields potentials(const Fields& vm) { return field_->solve(vm); }
  [[nodiscard]] Vector source() const { return vm(); }
  [[nodiscard]] Fields transposed(const Fields& weights) { return field_->transposed(weights); }
  /// @}

 private:
  static Space checked_space(const Heart& heart, const Tissue& tissue,
                             const Propagation& settings) {
    require_volume(heart.mesh(), "a simulated heart");
    require_positive(settings.step, "time.step", "ms");
    require_positive(settings.chi, "heart.chi", "1/mm");
    require_positive(settings.capacitance, "heart.capacitance", "µF/mm²");
    return {heart.mesh(), tissue.order, heart.communicator()};
  }

  /// Whether the cells can take a stride of steps as one: no stimulus is due, and no node has been
  /// in an upstroke for as long as the calcium release after it lasts. All ranks decide together,
  /// which keeps results independent of their number.
  [[nodiscard]] bool calm() {
    constexpr double upstroke =
        4;  // mV/ms; repolarisation is slower, and the foot of a wave faster
    constexpr double release = 30;  // ms
    if (!pacing_->idle(time(), stride_ * step_) ||
        maximum(space_.communicator(), cells_->fastest) > upstroke)
      excited_ = time();
    return time() > excited_ + release + step_ / 2;
  }

  /// Throws, on all ranks, the earliest failure of any.
  void check_cells() const {
    const std::optional<CellFailure>& failure = cells_->failure;
    const double earliest = minimum(
        space_.communicator(), failure ? failure->time : std::numeric_limits<double>::infinity());
    if (std::isinf(earliest)) return;
    together(space_.communicator(), [&] {
      if (!failure || failure->time != earliest) return;
      throw Error(describe(*failure, kinetics_,
                           text("at node ", space_.node_numbers()[failure->cell], " ",
                                space_.points()[failure->cell]),
                           step_));
    });
  }

  Space space_;
  Kinetics kinetics_;
  double step_;
  int stride_ = 1;      // the steps that a calm heart takes as one
  double excited_ = 0;  // when it last was not calm
  std::int64_t steps_ = 0;
  Eigen::ArrayX<bool> excitable_;
  std::optional<Pacing> pacing_;
  std::vector<TunedSpeed> speeds_;
  std::vector<OutputField> anatomy_;
  std::shared_ptr<ExtracellularField> field_;
  std::unique_ptr<Membranes> cells_;
};

/// The Params of all three models.
template <IonicModel Ionic>
struct ExcitableParams {
  Tissue tissue;
  Propagation propagation;
  typename Ionic::Params cell;
};

}  // namespace precordia::detail
