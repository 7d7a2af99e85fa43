#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "precordia/tissue/detail/cell_group.hpp"

namespace precordia::detail {

/// A group that keeps to its model's StepLimits. It repeats each reaction in substeps, between
/// which there is no diffusion, and its cells may have a higher precision than the tissue.
template <std::floating_point Real, std::floating_point Inner>
class SubsteppedGroup final : public CellGroup<Real> {
 public:
  SubsteppedGroup(std::unique_ptr<CellGroup<Inner>> inner, Index size, const StepLimits& limits,
                  bool one_step)
      : inner_(std::move(inner)),
        size_(padded<Inner>(size)),
        stepped_(size_),
        limits_(limits),
        one_step_(one_step) {}

  void stimulate(const Aligned<Real>& rates) override {
    inner_->stimulate(Aligned<Inner>(rates.begin(), rates.begin() + size_));
  }
  void stimulate(Index cell, Real rate) override { inner_->stimulate(cell, rate); }

  void step(const Step& step, Stages<Real>& stages) override {
    Relay relay(*this, stages, substeps_of(limits_, step, one_step_));
    inner_->step({step.size / relay.substeps, step.first, step.quiet,
                  std::max(1.0, step.stands_for / relay.substeps)},
                 relay);
  }

  void step_only(Index cells) override {
    stepped_ = padded<Inner>(cells);
    inner_->step_only(cells);
  }
  void set_spare(Index cell, bool spare) override { inner_->set_spare(cell, spare); }
  void swap_cell(Index cell, CellGroup<Real>& other, Index other_cell) override {
    inner_->swap_cell(cell, *static_cast<SubsteppedGroup&>(other).inner_, other_cell);
  }

  [[nodiscard]] std::vector<double> values(Index cell) const override {
    return inner_->values(cell);
  }
  [[nodiscard]] std::vector<std::string> state_names() const override {
    return inner_->state_names();
  }
  [[nodiscard]] Eigen::MatrixXd state() override { return inner_->state(); }
  void restore(const Eigen::MatrixXd& state) override { inner_->restore(state); }

 private:
  using InnerReaction = typename Stages<Inner>::Reaction;

  struct Relay final : Stages<Inner> {
    Relay(SubsteppedGroup& owner, Stages<Real>& outer, int number)
        : group(owner), stages(outer), substeps(number) {}

    void react(const InnerReaction& reaction) override {
      stages.react([this, &reaction](Real* vm) { group.repeat(reaction, substeps, vm); });
    }
    void diffuse(double dt) override { stages.diffuse(substeps * dt); }
    void diffuse_implicitly(double tau) override { stages.diffuse_implicitly(substeps * tau); }

    SubsteppedGroup& group;
    Stages<Real>& stages;
    int substeps;
  };

  void repeat(const InnerReaction& reaction, int substeps, Real* vm) {
    if constexpr (std::same_as<Real, Inner>) {
      for (int n = 0; n < substeps; ++n) reaction(vm);
    } else {
      vm_.assign(vm, vm + stepped_);
      for (int n = 0; n < substeps; ++n) reaction(vm_.data());
      for (Index i = 0; i < stepped_; ++i) vm[i] = static_cast<Real>(vm_[i]);
    }
    if (inner_->runaway) this->runaway = {inner_->runaway->cell, inner_->runaway->values};
  }

  std::unique_ptr<CellGroup<Inner>> inner_;
  Index size_;  // padded, as is the next
  Index stepped_;
  StepLimits limits_;
  bool one_step_;
  Aligned<Inner> vm_;
};

}  // namespace precordia::detail
