#pragma once

#include <memory>
#include <utility>

#include "precordia/cases/cell_names.hpp"
#include "precordia/cases/detail/any_heart.hpp"
#include "precordia/heart/detail/excitable_heart.hpp"
#include "precordia/heart/eikonal.hpp"
#include "precordia/heart/recorded.hpp"
#include "precordia/io/field/recording_file.hpp"

// The EP models that a case can name.

namespace precordia::detail {

template <class Model>
  requires EpModel<Model> || std::same_as<Model, ExcitableHeart>
class HeartOfType final : public ErasedHeart {
 public:
  template <std::destructible... Arguments>
  explicit HeartOfType(const Arguments&... arguments) : model_(arguments...) {}

  [[nodiscard]] const Space& space() const override { return model_.space(); }
  [[nodiscard]] Schedule schedule() const override { return model_.schedule(); }
  [[nodiscard]] double time() const override { return model_.time(); }
  [[nodiscard]] Timings timings() const override { return model_.timings(); }
  [[nodiscard]] SolveCount solves() const override { return model_.solves(); }
  [[nodiscard]] std::optional<Vector> vm() const override { return model_.vm(); }
  [[nodiscard]] std::vector<OutputField> fields() const override { return model_.fields(); }
  [[nodiscard]] Vector source() const override { return model_.source(); }
  void advance_to(double end) override { model_.advance_to(end); }
  void review_stimuli(double end) override { review_stimuli_of(model_, end); }
  void review_activation() override { review_activation_of(model_); }
  void embed(const MediumFactory& factory) override { model_.embed(factory); }
  [[nodiscard]] Fields potentials(const Fields& sources) override {
    return model_.potentials(sources);
  }
  [[nodiscard]] Fields transposed(const Fields& weights) override {
    return model_.transposed(weights);
  }

  [[nodiscard]] std::optional<Wave> wave() const override {
    if constexpr (WaveModel<Model>)
      return Wave{model_.activation_times(), model_.repolarisation_times(), model_.excitable(),
                  model_.speeds(), model_.region_speeds()};
    return std::nullopt;
  }
  [[nodiscard]] std::vector<std::string> state_names() const override {
    if constexpr (WaveModel<Model>) return model_.state_names();
    return {};
  }
  [[nodiscard]] Eigen::MatrixXd state() const override {
    if constexpr (WaveModel<Model>) return model_.state();
    return {};
  }
  void restore([[maybe_unused]] double time,
               [[maybe_unused]] const Eigen::MatrixXd& state) override {
    if constexpr (WaveModel<Model>) model_.restore(time, state);
  }

 private:
  Model model_;
};

PRECORDIA_CASES_FUNCTION std::unique_ptr<ErasedHeart> make_heart(const Heart& heart,
                                                                 const HeartCase& settings,
                                                                 Signals recording) {
  if (settings.model == "recorded") {
    return std::make_unique<HeartOfType<Recorded>>(
        heart,
        Recorded::Params{
            settings.vm ? Recorded::Quantity::vm : Recorded::Quantity::extracellular_potential,
            std::move(recording), settings.tissue,
            (settings.vm ? settings.vm : settings.ue)->path.string(),
            settings.replays() ? read_recording(settings.vm->path, heart.communicator())
                               : Recording()});
  }
  const CellModel cell = settings.imported_cell
                             ? *settings.imported_cell
                             : named_cell_model(settings.cell, settings.integrator);
  std::unique_ptr<ErasedHeart> model;
  if (settings.model == "eikonal") {
    model = std::make_unique<HeartOfType<Eikonal>>(
        heart, Eikonal::Params{settings.tissue, settings.propagation, cell});
  } else {
    const Equations equations = settings.model == "monodomain"         ? Equations::monodomain
                                : settings.model == "bidomain"         ? Equations::bidomain
                                : settings.model == "reaction-eikonal" ? Equations::reaction_eikonal
                                                                       : Equations::pseudo_bidomain;
    model = std::make_unique<HeartOfType<ExcitableHeart>>(heart, settings.tissue,
                                                          settings.propagation, cell, equations);
  }
  // The model warns of a layer that differs from the default, but cannot tell that this one was
  // named.
  if (settings.fast_layer_given && settings.propagation.fast_layer == FastLayer() &&
      anatomy_of(heart).known_ventricles() == nullptr)
    warn_of_unused_fast_layer(heart.communicator());
  return model;
}

}  // namespace precordia::detail
