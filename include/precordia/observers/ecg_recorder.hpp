#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/core/signals.hpp"
#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/ecg/detail/electrode_review.hpp"
#include "precordia/ecg/leads.hpp"

namespace precordia {

/// The observer that records electrodes on the skin. Every rank holds the whole recording.
class EcgRecorder {
 public:
  /// `source`, if given, names the electrodes in messages: usually it is their file.
  explicit EcgRecorder(std::vector<NamedPoint> electrodes, std::string source = {})
      : electrodes_(std::move(electrodes)),
        names_(detail::names_of(electrodes_)),
        source_(std::move(source)) {}

  /// Starts from the potentials that an earlier run recorded. Their last time is not recorded
  /// again.
  void resume(const Signals& earlier) {
    if (!earlier.times.empty() && earlier.values.cols() != detail::count(names_)) {
      throw InputError(detail::text("the earlier run recorded ", earlier.values.cols(),
                                    " electrodes, and there are now ", names_.size(),
                                    ". Resume with the same electrodes."));
    }
    times_ = earlier.times;
    samples_.assign(earlier.values.rowwise().begin(), earlier.values.rowwise().end());
    just_resumed_ = !times_.empty();
  }

  /// Collective. Puts the electrodes on the skin and checks them, which the first sample does too.
  template <CoupledModel Model>
  void attach(const Model& model) {
    if (array_) return;
    const auto limbs = detail::limb_electrodes(names_);
    try {
      array_ =
          model.attach(electrodes_, limbs ? ElectrodeArray::Reference(limbs->begin(), limbs->end())
                                          : ElectrodeArray::Reference());
    } catch (const InputError& error) {
      if (source_.empty()) throw;
      throw InputError(source_ + ": " + error.what());
    }
    for (const std::string& doubt : doubts(model))
      model.ep().space().communicator().warn(
          (source_.empty() ? "the list of electrodes" : source_) + ": " + doubt);
  }

  template <CoupledModel Model>
  void operator()(Model& model) {
    if (std::exchange(just_resumed_, false) && std::abs(model.time() - times_.back()) < 1e-9)
      return;
    attach(model);
    samples_.push_back(model.measure(*array_));
    times_.push_back(model.time());
  }

  /// Collective. A column for each electrode; see StaggeredCoupler::lead_fields.
  template <CoupledModel Model>
  [[nodiscard]] const Eigen::MatrixXd& lead_fields(Model& model) {
    attach(model);
    return model.lead_fields(*array_);
  }

  /// In mV: against Wilson's terminal if RA, LA and LL are among the electrodes, else as solved.
  [[nodiscard]] Signals potentials() const {
    Signals signals{times_, names_, Eigen::MatrixXd(times_.size(), names_.size())};
    for (Index row = 0; row < detail::count(samples_); ++row)
      signals.values.row(row) = samples_[row].transpose();
    return signals;
  }

  /// The 12 leads, which need RA, LA, LL and V1 to V6.
  [[nodiscard]] Signals leads() const { return twelve_leads(potentials()); }

 private:
  template <CoupledModel Model>
  [[nodiscard]] std::vector<std::string> doubts(const Model& model) const {
    const std::vector<std::string> missing = detail::missing_lead_electrodes(names_);
    if (missing.size() == detail::standard_electrodes.size()) return {};
    if (!missing.empty())
      return {"lacks " + detail::listed(missing) +
              ", so there will be potentials but no 12-lead ECG. Add them for the leads."};
    if constexpr (requires { model.has_mirrored_heart(); }) {
      const detail::BodyLayout body{
          detail::centre_of(model.torso().skin()),
          model.placement()(detail::centre_of(model.ep().space().boundary())),
          model.has_mirrored_heart()};
      return detail::ElectrodeReview(electrodes_, body).doubts();
    }
    return {};
  }

  std::vector<NamedPoint> electrodes_;
  std::vector<std::string> names_;
  std::string source_;
  bool just_resumed_ = false;
  std::optional<ElectrodeArray> array_;
  std::vector<double> times_;
  std::vector<Vector> samples_;
};

}  // namespace precordia
