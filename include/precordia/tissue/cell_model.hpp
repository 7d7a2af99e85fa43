#pragma once

#include <string>
#include <utility>

#include "precordia/time/rush_larsen.hpp"
#include "precordia/tissue/detail/kinetics.hpp"

namespace precordia {

class CellModel;

namespace detail {
const Kinetics& kinetics_of(const CellModel& model);
CellModel cell_model_of(Kinetics kinetics);
}  // namespace detail

/// An ionic model with its Params and an integrator, as a value that a Region can hold.
class CellModel {
 public:
  /// The integrator must be that of the heart's EP model.
  template <IonicModel Ionic, TimeIntegrator Integrator = RushLarsen>
  [[nodiscard]] static CellModel of(const typename Ionic::Params& params = {}) {
    return CellModel(detail::make_kinetics<Ionic, Integrator>(params));
  }

  /// That of the ionic model, such as "ttp06".
  [[nodiscard]] const std::string& name() const { return kinetics_.name; }

 private:
  friend const detail::Kinetics& detail::kinetics_of(const CellModel& model);
  friend CellModel detail::cell_model_of(detail::Kinetics kinetics);

  explicit CellModel(detail::Kinetics kinetics) : kinetics_(std::move(kinetics)) {}

  detail::Kinetics kinetics_;
};

inline const detail::Kinetics& detail::kinetics_of(const CellModel& model) {
  return model.kinetics_;
}

inline CellModel detail::cell_model_of(Kinetics kinetics) { return CellModel(std::move(kinetics)); }

}  // namespace precordia
