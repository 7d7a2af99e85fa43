#pragma once

#include <algorithm>
#include <limits>
#include <memory>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "precordia/tissue/detail/active_cells.hpp"
#include "precordia/tissue/detail/activity.hpp"
#include "precordia/tissue/detail/cells.hpp"

namespace precordia::detail {

/// An integrator is written for one ionic model, and may react and diffuse in any order. So the
/// first group leads: its integrator decides the stages. At each of its reactions, every other
/// group runs the integrator too, with all stages but that one left out.
template <std::floating_point Real>
class GroupedCells final : public Cells, Stages<Real> {
 public:
  explicit GroupedCells(const std::vector<InitialGroup>& groups) {
    for (const InitialGroup& group : groups) size_ += count(group.members);
    vm_.resize(padded<Real>(size_));
    for (const InitialGroup& group : groups) add(group, groups.size() == 1);
    if (size_ > 0) std::fill(vm_.begin() + size_, vm_.end(), vm_[size_ - 1]);
    activation = repolarisation = Vector::Constant(size_, -1);
    times_.emplace(vm_, *this);
  }

  void stimulate(const Vector& rates) override {
    for (Group& group : groups_) {
      Aligned<Real> own(padded<Real>(count(group.members)));
      for (Index k = 0; k < count(group.members); ++k) {
        const Index cell = group.members[k];
        if (slot_of(cell) < 0) own[k] = static_cast<Real>(rates[cell]);
      }
      group.cells->stimulate(own);
    }
    for (const Index cell : active_) stimulate(cell, rates[cell]);
  }

  void stimulate(Index cell, double rate) override {
    const auto [group, member] = home_of(cell);
    if (const Index slot = slot_of(cell); slot >= 0) {
      group->active->stimulate(slot, static_cast<Real>(rate));
    } else {
      group->cells->stimulate(member, static_cast<Real>(rate));
    }
  }

  void watch(Index cell, double lowest, double highest) override {
    times_->watch(cell, static_cast<Real>(lowest), static_cast<Real>(highest));
  }

  void step(double time, const Step& step, const AnyDiffusion& diffusion) override {
    current_ = {time + step.size, step,
                std::get<std::shared_ptr<Diffusion<Real>>>(diffusion).get()};
    const double before = timings.diffusion;
    {
      const Stopwatch watch(timings.cells);
      groups_.front().cells->step(step, *this);
      if (activity_) {
        activity_->record_all(vm_, current_.end, step.size, step.size);
      } else {
        times_->record(vm_, current_.end, step.size);
      }
    }
    timings.cells -= timings.diffusion - before;
  }

  void allow_strides() override { activity_.emplace(size_, *times_, unstirred); }
  void stir(Index cell, double time) override { activity_->stir(cell, time); }
  [[nodiscard]] const Vector& stirred() const override { return activity_->stirred(); }

  /// A calm heart puts off the first of two strides. If a cell is stirred before the second, it
  /// makes up for the first alone.
  void begin_stride(const Stride& stride, const Communicator& comm) override {
    const double quiet_for = stride.start + stride.step / 2 - maximum(comm, activity_->latest());
    const Stopwatch watch(timings.cells);
    const bool calm = long_strides_ && quiet_for > Strides::calm_after;
    if (owed_steps_ > 0 && !calm) {
      react_quiet(stride.start);
      record_stride(stride.start);
    }
    sort_cells(stride.start + stride.step / 2);
    stride_ = stride;
    stride_.active = active_;
    stride_.anywhere = quiet_for <= longest_release_;
    owed_steps_ += stride.steps;
    put_off_ = calm && stride.paired && !repolarises(comm);
    if (!put_off_) react_quiet(stride.start + stride.steps * stride.step);
  }

  void step_in_stride(int number, const AnyDiffusion& any) override {
    current_.end = stride_.start + (number + 1) * stride_.step;
    react_active();
    {
      const Stopwatch watch(timings.diffusion);
      std::get<std::shared_ptr<Diffusion<Real>>>(any)->diffuse_in_stride(vm_, stride_, number);
    }
    const Stopwatch watch(timings.cells);
    if (number + 1 < stride_.steps) {
      if (!active_.empty()) activity_->record_active(vm_, current_.end, stride_.step);
    } else if (!put_off_) {
      record_stride(current_.end);
    }
  }

  [[nodiscard]] Vector vm() const override {
    return Eigen::Map<const Eigen::Matrix<Real, Eigen::Dynamic, 1>>(vm_.data(), size_)
        .template cast<double>();
  }

  [[nodiscard]] double vm(Index cell) const override { return vm_[cell]; }

  [[nodiscard]] const std::vector<std::string>& state_names() const override { return names_; }

  [[nodiscard]] Eigen::MatrixXd state() override {
    Eigen::MatrixXd all = Eigen::MatrixXd::Zero(count(names_), size_);
    for (Index i = 0; i < size_; ++i) {
      all(vm_row, i) = vm_[i];
      all(activation_row, i) = activation[i];
      all(repolarisation_row, i) = repolarisation[i];
      all(threshold_row, i) = times_->levels()[i];
    }
    for (Group& group : groups_) {
      group.active->swap_with_home();
      const Eigen::MatrixXd own = group.cells->state();
      group.active->swap_with_home();
      for (Index k = 0; k < count(group.members); ++k) {
        for (Index row = 0; row < group.rows; ++row)
          all(group.first_row + row, group.members[k]) = own(row, k);
      }
    }
    return all;
  }

  void restore(const Eigen::Ref<const Eigen::MatrixXd>& state) override {
    if (activity_) {
      sort_cells(std::numeric_limits<double>::infinity());
      allow_strides();
    }
    for (Index i = 0; i < size_; ++i) {
      vm_[i] = static_cast<Real>(state(vm_row, i));
      activation[i] = state(activation_row, i);
      repolarisation[i] = state(repolarisation_row, i);
      times_->levels()[i] = static_cast<Real>(state(threshold_row, i));
    }
    for (Group& group : groups_) {
      Eigen::MatrixXd own(group.rows, count(group.members));
      for (Index k = 0; k < count(group.members); ++k) {
        for (Index row = 0; row < group.rows; ++row)
          own(row, k) = state(group.first_row + row, group.members[k]);
      }
      group.cells->restore(own);
    }
    times_->restart(vm_);
  }

 private:
  using Reaction = typename Stages<Real>::Reaction;

  struct Group {
    Kinetics kinetics;
    std::vector<Index> members;
    std::unique_ptr<CellGroup<Real>> cells;
    std::unique_ptr<ActiveCells<Real>> active;
    Aligned<Real> vm;     // its members' voltages side by side; empty if it is the only group
    Index first_row = 0;  // in state()
    Index rows = 0;
  };

  /// Passes on one of a group's reactions, and leaves out every other stage.
  class OneReaction final : public Stages<Real> {
   public:
    OneReaction(GroupedCells& all, Group& group, int number)
        : all_(all), group_(group), before_(number) {}

    void react(const Reaction& reaction) override {
      if (before_-- == 0) all_.apply(reaction, group_);
    }
    void diffuse(double /*dt*/) override {}
    void diffuse_implicitly(double /*tau*/) override {}

   private:
    GroupedCells& all_;
    Group& group_;
    int before_;
  };

  void add(const InitialGroup& initial, bool alone) {
    Group& group = groups_.emplace_back();
    group.kinetics = initial.kinetics;
    group.members = initial.members;
    long_strides_ = long_strides_ && initial.kinetics.long_strides;
    longest_release_ = std::max(longest_release_, initial.kinetics.limits.release_time);
    const auto& factory = std::get<GroupFactory<Real>>(initial.kinetics.factories);
    group.cells = factory(initial.cells);
    const Index size = count(group.members);
    group.active = std::make_unique<ActiveCells<Real>>(*group.cells, factory,
                                                       initial.cells.leftCols(std::min(size, 1)));
    for (Index k = 0; k < size; ++k) vm_[group.members[k]] = static_cast<Real>(initial.cells(0, k));
    if (!alone && size > 0) group.vm.assign(padded<Real>(size), vm_[group.members.back()]);

    // Groups of one ionic model share their rows.
    const std::vector<std::string> own = group.cells->state_names();
    group.rows = count(own);
    group.first_row = static_cast<Index>(
        std::search(names_.begin(), names_.end(), own.begin(), own.end()) - names_.begin());
    if (group.first_row == count(names_)) names_.insert(names_.end(), own.begin(), own.end());
  }

  [[nodiscard]] Index slot_of(Index cell) const { return activity_ ? activity_->slot(cell) : -1; }

  /// A cell's group, and its place among the members.
  [[nodiscard]] std::pair<Group*, Index> home_of(Index cell) {
    if (groups_.size() == 1) return {groups_.data(), cell};
    for (Group* group = groups_.data();; ++group) {
      const auto member = std::ranges::lower_bound(group->members, cell);
      if (member != group->members.end() && *member == cell)
        return {group, static_cast<Index>(member - group->members.begin())};
    }
  }

  /// Makes those cells active that have been stirred lately, and no others.
  void sort_cells(double time) {
    const auto is_quiet = [&](Index cell, const Group& group) {
      return time > activity_->stirred()[cell] + group.kinetics.limits.release_time;
    };
    for (Group& group : groups_) {
      const auto& active = group.active->cells();
      for (Index slot = count(active) - 1; slot >= 0; --slot) {
        if (!is_quiet(active[slot].unknown, group)) continue;
        activity_->set_slot(active.back().unknown, slot);
        activity_->set_slot(active[slot].unknown, -1);
        group.active->remove(slot);
      }
    }
    for (const Index cell : activity_->take_waking()) {
      const auto [group, member] = home_of(cell);
      if (!is_quiet(cell, *group)) activity_->set_slot(cell, group->active->add({cell, member}));
    }
    active_.clear();
    for (const Group& group : groups_) {
      for (const auto& cell : group.active->cells()) active_.push_back(cell.unknown);
    }
  }

  /// Collective. True if any cell is between its plateau and rest.
  [[nodiscard]] bool repolarises(const Communicator& comm) const {
    const bool here = std::any_of(vm_.begin(), vm_.begin() + size_, Strides::is_repolarising);
    return maximum(comm, here ? 1 : 0) > 0;
  }

  /// The cells that are not active take the steps that they owe as one, which ends at `end`.
  void react_quiet(double end) {
    const double steps = owed_steps_;
    current_.end = end;
    held_.resize(active_.size());
    Real* held = held_.data();
    for (const Group& group : groups_) {
      for (const auto& cell : group.active->cells())
        *held++ = std::exchange(vm_[cell.unknown], group.active->spare_vm());
    }
    const Step whole{steps * stride_.step, false, true, steps};
    for (Group& group : groups_)
      apply([&](Real* vm) { react_alone(*group.cells, whole, vm); }, group);
    for (Index k = 0; k < count(active_); ++k) vm_[active_[k]] = held_[k];
  }

  void react_active() {
    const Stopwatch watch(timings.cells);
    for (Group& group : groups_) {
      if (const auto runaway = group.active->react({stride_.step}, vm_); runaway && !failure)
        note_failure(group, runaway->cell, runaway->values);
    }
  }

  void record_stride(double end) {
    activity_->record_all(vm_, end, stride_.step, std::exchange(owed_steps_, 0) * stride_.step);
  }

  void react(const Reaction& reaction) override {
    apply(reaction, groups_.front());
    for (Index g = 1; g < count(groups_); ++g) {
      OneReaction stages(*this, groups_[g], current_.reactions);
      groups_[g].cells->step(current_.step, stages);
    }
    ++current_.reactions;
  }

  void diffuse(double dt) override {
    const Stopwatch watch(timings.diffusion);
    current_.diffusion->diffuse(vm_, dt);
  }

  void diffuse_implicitly(double tau) override {
    const Stopwatch watch(timings.diffusion);
    current_.diffusion->diffuse_implicitly(vm_, tau);
  }

  void apply(const Reaction& reaction, Group& group) {
    if (groups_.size() == 1) {
      reaction(vm_.data());
    } else {
      for (Index k = 0; k < count(group.members); ++k) group.vm[k] = vm_[group.members[k]];
      reaction(group.vm.data());
      for (Index k = 0; k < count(group.members); ++k) vm_[group.members[k]] = group.vm[k];
    }
    if (const auto& runaway = group.cells->runaway; runaway && !failure)
      note_failure(group, group.members[runaway->cell], runaway->values);
  }

  void note_failure(const Group& group, Index cell, const std::vector<double>& values) {
    std::string state = text("V = ", values[0], " mV");
    for (Index i = 0; i < count(group.kinetics.states); ++i)
      state += text(", ", group.kinetics.states[i], " = ", rounded(values[i + 1]));
    failure = {cell, current_.end, group.kinetics.name, state};
  }

  struct CurrentStep {
    double end = 0;  // ms
    Step step;
    Diffusion<Real>* diffusion = nullptr;
    int reactions = 0;  // so far
  };

  Index size_ = 0;
  Aligned<Real> vm_;
  std::vector<Group> groups_;
  std::vector<std::string> names_{"vm", "activation_time", "repolarisation_time",
                                  "repolarisation_threshold"};
  std::optional<WaveTimes<Real>> times_;
  CurrentStep current_;
  Stride stride_;
  std::optional<Activity<Real>> activity_;  // once strides are allowed
  bool long_strides_ = true;
  double longest_release_ = 0;
  int owed_steps_ = 0;  // since the quiet cells were last seen
  bool put_off_ = false;
  std::vector<Index> active_;  // group by group
  std::vector<Real> held_;
};

/// In double precision if `exact`, else in single. Each unknown is a member of one group.
inline std::unique_ptr<Cells> make_cells(const std::vector<InitialGroup>& groups, bool exact) {
  if (exact) return std::make_unique<GroupedCells<double>>(groups);
  return std::make_unique<GroupedCells<float>>(groups);
}

/// Cells of one ionic model.
inline std::unique_ptr<Cells> make_cells(const Kinetics& kinetics, CellTable cells, bool exact) {
  std::vector<InitialGroup> groups(1);
  groups[0] = {kinetics, std::vector<Index>(cells.cols()), std::move(cells)};
  std::iota(groups[0].members.begin(), groups[0].members.end(), 0);
  return make_cells(groups, exact);
}

}  // namespace precordia::detail
