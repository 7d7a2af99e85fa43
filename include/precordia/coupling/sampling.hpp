#pragma once

#include <cmath>
#include <concepts>
#include <optional>
#include <vector>

#include "precordia/core/detail/text.hpp"
#include "precordia/heart/ep_model.hpp"

namespace precordia {

/// Something that `run` calls with the model at each sample: a recorder, a writer or a lambda.
/// If it has a function finish(model), that is called at the end.
template <class T, class Model>
concept ObserverOf = std::invocable<T&, Model&>;

namespace detail {

/// Refuses an interval that is not a whole number of steps.
inline void require_multiple(double interval, std::string_view name, double step,
                             std::string_view step_name) {
  require_positive(interval, name, "ms");
  const double steps = std::max(1.0, std::round(interval / step));
  if (std::abs(interval / step - steps) < 1e-6) return;
  throw InputError(text(name, " is ", interval, " ms, which is no multiple of ", step_name, ", ",
                        step, " ms. Use ", steps * step, ", or change the step."));
}

/// The times after `after`, up to `end`, at which a model is sampled.
inline std::vector<double> sample_times(const Schedule& schedule, double interval, double after,
                                        double end) {
  std::vector<double> times = schedule.times;
  if (schedule.step > 0) {
    if (!(end / interval < 1e8))
      throw InputError(
          text("the end time is ", end, " ms, which is over 1e8 samples. Give an earlier one."));
    const double slack = 1e-6 * schedule.step;
    const auto first =
        static_cast<Index>(std::max(0.0, std::floor((after + slack) / interval) + 1));
    for (Index n = first; n * interval <= end + slack; ++n) times.push_back(n * interval);
    return times;
  }
  std::erase_if(times, [&](double time) { return time <= after || time > end + 1e-9; });
  return times;
}

template <std::destructible Model, ObserverOf<Model> Observer>
void finish(Observer& observer, Model& model) {
  if constexpr (requires { observer.finish(model); }) observer.finish(model);
}

/// Says when an output is due: at the first sample, and then at the first in each new interval.
class Cadence {
 public:
  /// An interval of 0 makes every sample due.
  explicit Cadence(double interval) : interval_(interval) {
    if (interval != 0) require_positive(interval, "an output's interval", "ms");
  }

  /// Nothing is due at `time`, nor in the rest of its interval.
  void start_after(double time) {
    static_cast<void>(take_if_due(time));
    start_ = time;
  }

  /// True if an output is due, which then counts as made.
  [[nodiscard]] bool take_if_due(double time) {
    if (start_ && std::abs(time - *start_) < 1e-9) return false;
    if (interval_ == 0) return true;
    const double slot = std::floor(time / interval_ + 1e-6);
    return std::exchange(last_, slot) != slot;
  }

 private:
  double interval_;
  double last_ = std::numeric_limits<double>::lowest();
  std::optional<double> start_;
};

}  // namespace detail

/// Runs a heart without a torso up to `end`, and shows it to the observers now and every
/// `interval` ms. Collective.
template <HeartModel Model, ObserverOf<Model>... Observers>
void run(Model& model, double end, double interval, Observers&&... observers) {
  const Schedule schedule = model.schedule();
  if (schedule.step > 0)
    detail::require_multiple(interval, "time.torso_step", schedule.step, "time.step");
  detail::review_stimuli_of(model, end);
  (observers(model), ...);
  for (const double time : detail::sample_times(schedule, interval, model.time(), end)) {
    model.advance_to(time);
    (observers(model), ...);
  }
  model.advance_to(end);
  detail::review_activation_of(model);
  (detail::finish(observers, model), ...);
}

}  // namespace precordia
