#pragma once

#include <functional>

#include "precordia/heart/vm_driven.hpp"
#include "support/fields.hpp"

/// The least VmModel: a function of place and time.
class GivenVm {
 public:
  struct Params {
    std::function<double(const precordia::Point&, double)> vm;
  };

  GivenVm(const precordia::Myocardium& myocardium, Params params)
      : space_(myocardium.space()), params_(std::move(params)) {}

  [[nodiscard]] static precordia::Schedule schedule() { return {.step = 1}; }
  [[nodiscard]] double time() const { return time_; }
  void advance_to(double end) { time_ = end; }
  [[nodiscard]] precordia::Vector vm() const {
    return sampled(space_.points(),
                   [this](const precordia::Point& p) { return params_.vm(p, time_); });
  }

 private:
  precordia::Space space_;
  Params params_;
  double time_ = 0;
};
