#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/cases/detail/settings.hpp"
#include "precordia/core/signals.hpp"
#include "precordia/heart/ep_model.hpp"

namespace precordia::detail {

/// A heart that simulates a wave, and does not replay one.
template <class T>
concept WaveModel = RestorableModel<T> && requires(const T& model) {
  { model.activation_times() } -> std::same_as<const Vector&>;
  { model.repolarisation_times() } -> std::same_as<const Vector&>;
  { model.excitable() } -> std::same_as<const Eigen::ArrayX<bool>&>;
  { model.speeds() } -> std::same_as<const std::vector<TunedSpeed>&>;
  { model.region_speeds() } -> std::same_as<const std::vector<TunedSpeed>&>;
};

/// What a WaveModel knows of its wave.
struct Wave {
  const Vector& activation_times;
  const Vector& repolarisation_times;
  const Eigen::ArrayX<bool>& excitable;
  const std::vector<TunedSpeed>& speeds;
  const std::vector<TunedSpeed>& region_speeds;
};

/// An EpModel, whatever its type. Only one that has a wave has a state.
class ErasedHeart {
 public:
  ErasedHeart() = default;
  ErasedHeart(const ErasedHeart&) = delete;
  ErasedHeart& operator=(const ErasedHeart&) = delete;
  virtual ~ErasedHeart() = default;

  [[nodiscard]] virtual const Space& space() const = 0;
  [[nodiscard]] virtual Schedule schedule() const = 0;
  [[nodiscard]] virtual double time() const = 0;
  [[nodiscard]] virtual Timings timings() const = 0;
  [[nodiscard]] virtual SolveCount solves() const = 0;
  [[nodiscard]] virtual std::optional<Vector> vm() const = 0;
  [[nodiscard]] virtual std::vector<OutputField> fields() const = 0;
  [[nodiscard]] virtual Vector source() const = 0;
  virtual void advance_to(double end) = 0;
  virtual void review_stimuli(double end) = 0;
  virtual void review_activation() = 0;
  virtual void embed(const MediumFactory& factory) = 0;
  [[nodiscard]] virtual Fields potentials(const Fields& sources) = 0;
  [[nodiscard]] virtual Fields transposed(const Fields& weights) = 0;

  [[nodiscard]] virtual std::optional<Wave> wave() const = 0;
  [[nodiscard]] virtual std::vector<std::string> state_names() const = 0;
  [[nodiscard]] virtual Eigen::MatrixXd state() const = 0;
  virtual void restore(double time, const Eigen::MatrixXd& state) = 0;
};

/// Collective. Builds the model that heart.model names. `recording` is the table that it may name.
PRECORDIA_CASES_FUNCTION std::unique_ptr<ErasedHeart> make_heart(const Heart& heart,
                                                                 const HeartCase& settings,
                                                                 Signals recording);

/// The EP policy of a model that is chosen at run time.
class AnyHeart {
 public:
  using Params = std::function<std::unique_ptr<ErasedHeart>(const Heart&)>;

  AnyHeart(const Heart& heart, const Params& make) : model_(make(heart)) {}

  [[nodiscard]] const Space& space() const { return model_->space(); }
  [[nodiscard]] Schedule schedule() const { return model_->schedule(); }
  [[nodiscard]] double time() const { return model_->time(); }
  [[nodiscard]] Timings timings() const { return model_->timings(); }
  [[nodiscard]] SolveCount solves() const { return model_->solves(); }
  [[nodiscard]] std::optional<Vector> vm() const { return model_->vm(); }
  [[nodiscard]] std::vector<OutputField> fields() const { return model_->fields(); }
  [[nodiscard]] Vector source() const { return model_->source(); }
  void advance_to(double end) { model_->advance_to(end); }
  void review_stimuli(double end) { model_->review_stimuli(end); }
  void review_activation() { model_->review_activation(); }
  void embed(const MediumFactory& factory) { model_->embed(factory); }
  [[nodiscard]] Fields potentials(const Fields& sources) { return model_->potentials(sources); }
  [[nodiscard]] Fields transposed(const Fields& weights) { return model_->transposed(weights); }

  [[nodiscard]] std::optional<Wave> wave() const { return model_->wave(); }
  [[nodiscard]] std::vector<std::string> state_names() const { return model_->state_names(); }
  [[nodiscard]] Eigen::MatrixXd state() const { return model_->state(); }
  void restore(double time, const Eigen::MatrixXd& state) { model_->restore(time, state); }

 private:
  std::unique_ptr<ErasedHeart> model_;
};

}  // namespace precordia::detail
