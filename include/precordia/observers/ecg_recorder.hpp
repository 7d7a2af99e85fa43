#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/core/signals.hpp"
#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/ecg/leads.hpp"

namespace precordia {

/// The observer that records electrodes on the skin. Every rank holds the whole recording.
class EcgRecorder {
 public:
  explicit EcgRecorder(std::vector<NamedPoint> electrodes)
      : electrodes_(std::move(electrodes)), names_(detail::names_of(electrodes_)) {}

  /// Starts from the potentials that an earlier run recorded.
  void resume(const Signals& earlier) {
    times_ = earlier.times;
    samples_.assign(earlier.values.rowwise().begin(), earlier.values.rowwise().end());
  }

  template <CoupledModel Model>
  void operator()(Model& model) {
    samples_.push_back(model.measure(array_on(model)));
    times_.push_back(model.time());
  }

  /// Collective. A column for each electrode; see StaggeredCoupler::lead_fields.
  template <CoupledModel Model>
  [[nodiscard]] const Eigen::MatrixXd& lead_fields(Model& model) {
    return model.lead_fields(array_on(model));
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
  ElectrodeArray& array_on(const Model& model) {
    if (!array_) {
      const auto limbs = detail::limb_electrodes(names_);
      array_ =
          model.attach(electrodes_, limbs ? ElectrodeArray::Reference(limbs->begin(), limbs->end())
                                          : ElectrodeArray::Reference());
    }
    return *array_;
  }

  std::vector<NamedPoint> electrodes_;
  std::vector<std::string> names_;
  std::optional<ElectrodeArray> array_;
  std::vector<double> times_;
  std::vector<Vector> samples_;
};

}  // namespace precordia
