#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "precordia/cell/detail/bytecode/program.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "precordia/time/detail/step_equations.hpp"
#include "precordia/tissue/detail/cell_group.hpp"

namespace precordia::detail {

/// A model's equations with an integrator, and the programs that take a step of each length.
///
/// What follows from the parameters alone is worked out once for each cell, and kept in rows of
/// its own.
class Interpreter {
 public:
  /// The programs of one step, in order.
  template <std::floating_point Real>
  using Programs = std::shared_ptr<const std::vector<Program<Real>>>;

  Interpreter(CellEquations equations, bool second_order, std::vector<Index> stiff_states)
      : cell_(std::move(equations)), bdf2_(second_order), stiff_(std::move(stiff_states)) {
    Graph& graph = cell_.graph;
    std::vector<Term> users = cell_.roots();
    for (const Term term : graph.needed_by(cell_.roots())) {
      if (graph[term].depends != on_parameter)
        users.insert(users.end(), graph[term].used().begin(), graph[term].used().end());
    }
    std::map<Term, Term> inputs;
    for (const Term term : users) {
      if (graph[term].depends != on_parameter || graph[term].op == Op::input ||
          inputs.contains(term))
        continue;
      inputs[term] = graph.input(first_memory(), on_parameter);
      derived_.push_back(term);
    }
    cell_.move_to(images_under(graph, cell_.roots(), inputs));
  }

  [[nodiscard]] const CellEquations& cell() const { return cell_; }
  [[nodiscard]] bool bdf2() const { return bdf2_; }
  /// Their rows follow that of the stimulus.
  [[nodiscard]] const std::vector<Term>& derived() const { return derived_; }
  [[nodiscard]] Index first_memory() const { return cell_.stimulus_slot() + 1 + count(derived_); }
  [[nodiscard]] Index memory_rows() const { return bdf2_ ? count(cell_.states) + 1 : 0; }

  /// What a program takes from a step: its size, whether it is the first, and the gate_share.
  using StepKey = std::tuple<double, bool, double>;

  template <std::floating_point Real>
  [[nodiscard]] Programs<Real> programs(const StepKey& key) const {
    const auto [dt, first, share] = key;
    const std::scoped_lock lock(mutex_);
    Programs<Real>& known = std::get<Programs<Real>>(cache_[key]);
    if (known) return known;
    CellEquations cell = cell_;
    StepRows rows{first_memory()};
    if (std::same_as<Real, float>) rows.rounding = first_memory() + memory_rows();
    std::vector<std::vector<Assignment>> parts;
    if (bdf2_) parts.push_back(bdf2_prediction(cell, first, rows));
    parts.push_back(bdf2_ ? bdf2_correction(cell, stiff_, first ? dt : 2 * dt / 3, rows)
                          : rush_larsen_step(cell, stiff_, dt, share, rows));
    const auto made = std::make_shared<std::vector<Program<Real>>>();
    for (const std::vector<Assignment>& part : parts) made->emplace_back(cell.graph, part);
    return known = made;
  }

 private:
  CellEquations cell_;
  bool bdf2_;
  std::vector<Index> stiff_;
  std::vector<Term> derived_;
  mutable std::mutex mutex_;  // copies of a model share the cache
  mutable std::map<StepKey, std::tuple<Programs<float>, Programs<double>>> cache_;
};

/// Cells of an Interpreter, in blocks with a row for each value.
template <std::floating_point Real>
class InterpretedGroup final : public CellGroup<Real> {
 public:
  InterpretedGroup(std::shared_ptr<const Interpreter> model, const CellTable& cells)
      : model_(std::move(model)), size_(static_cast<Index>(cells.cols())), stepped_(size_) {
    const CellEquations& cell = model_->cell();
    rows_ = model_->first_memory() + model_->memory_rows();
    for (Index i = 0; i < count(cell.states); ++i) name_row(1 + i, cell.states[i]);
    for (Index k = 0; k < model_->memory_rows(); ++k)
      name_row(model_->first_memory() + k, text(Bdf2Imex::name, ".", k));
    for (Index i = 0; single && i < count(cell.states); ++i) {
      if (!cell.gates[i]) name_row(rows_++, cell.states[i] + ".rounding");
    }
    values_.resize(static_cast<std::size_t>((size_ + width - 1) / width) * rows_ * width);
    fill(cells);
  }

  void stimulate(const Aligned<Real>& rates) override {
    for (Index cell = 0; cell < padded<Real>(size_); ++cell) stimulate(cell, rates[cell]);
  }
  void stimulate(Index cell, Real rate) override {
    values_[place(model_->cell().stimulus_slot(), cell)] = rate;
  }

  void step(const Step& step, Stages<Real>& stages) override {
    const Interpreter::StepKey key(step.size, step.first && model_->bdf2(), gate_share(step));
    if (!programs_ || key != key_) {
      key_ = key;
      programs_ = model_->programs<Real>(key);
      workspaces_.clear();
      for (const Program<Real>& program : *programs_) workspaces_.push_back(program.workspace());
    }
    stages.react([this](Real* vm) { react(vm); });
    if (model_->bdf2()) {
      stages.diffuse_implicitly(step.first ? step.size : 2 * step.size / 3);
    } else {
      stages.diffuse(step.size);
    }
  }

  void step_only(Index cells) override { stepped_ = cells; }

  void swap_cell(Index cell, CellGroup<Real>& other, Index other_cell) override {
    auto& theirs = static_cast<InterpretedGroup&>(other).values_;
    for (Index row = 0; row < rows_; ++row)
      std::swap(values_[place(row, cell)], theirs[place(row, other_cell)]);
  }

  [[nodiscard]] std::vector<double> values(Index cell) const override {
    std::vector<double> column(model_->cell().stimulus_slot());
    for (Index row = 0; row < count(column); ++row) column[row] = values_[place(row, cell)];
    return column;
  }

  [[nodiscard]] std::vector<std::string> state_names() const override { return names_; }

  [[nodiscard]] Eigen::MatrixXd state() override {
    Eigen::MatrixXd all(count(names_), size_);
    for (Index cell = 0; cell < size_; ++cell) {
      for (Index k = 0; k < all.rows(); ++k) all(k, cell) = values_[place(named_rows_[k], cell)];
    }
    return all;
  }

  void restore(const Eigen::MatrixXd& state) override {
    for (Index cell = 0; cell < size_; ++cell) {
      for (Index k = 0; k < state.rows(); ++k)
        values_[place(named_rows_[k], cell)] = static_cast<Real>(state(k, cell));
    }
  }

 private:
  static constexpr Index width = block_size<Real>;
  static constexpr bool single = std::same_as<Real, float>;

  [[nodiscard]] std::size_t place(Index row, Index cell) const {
    return (static_cast<std::size_t>(cell / width) * rows_ + row) * width + cell % width;
  }

  void name_row(Index row, const std::string& name) {
    named_rows_.push_back(row);
    names_.push_back(model_->cell().name + "." + name);
  }

  /// The lanes past the end repeat the last cell, so that they stay finite.
  void fill(const CellTable& cells) {
    const Index stimulus = model_->cell().stimulus_slot();
    Evaluator derive(model_->cell().graph, stimulus + 1, model_->derived());
    for (Index first = 0; first < padded<Real>(size_); first += Evaluator::width) {
      const Index used = std::min(Evaluator::width, padded<Real>(size_) - first);
      for (Index lane = 0; lane < used; ++lane) {
        for (Index row = 0; row < stimulus; ++row)
          derive(row, lane) = cells(row, std::min(first + lane, size_ - 1));
      }
      derive.run(used);
      for (Index row = 0; row < model_->first_memory(); ++row) {
        for (Index lane = 0; lane < used; ++lane)
          values_[place(row, first + lane)] = static_cast<Real>(derive(row, lane));
      }
    }
  }

  void react(Real* vm) {
    for (Index first = 0; first < stepped_; first += width) {
      const Index cells = std::min(width, padded<Real>(stepped_) - first);
      Real* const block = &values_[place(0, first)];
      for (Index i = 0; i < cells; i += lanes<Real>) load(vm + first + i).store_aligned(block + i);
      const std::span<const Real> next(block + rows_ * width,
                                       first + width < stepped_ ? rows_ * width : 0);
      for (Index k = 0; k < count(workspaces_); ++k)
        (*programs_)[k].run(workspaces_[k], block, cells, next);
      for (Index i = 0; i < cells; i += lanes<Real>) {
        const Batch<Real> now = load(block + i);
        now.store_aligned(vm + first + i);
        this->watch_for_runaway(now, vm, first + i, stepped_);
      }
    }
  }

  std::shared_ptr<const Interpreter> model_;
  Index size_;
  Index stepped_;
  Index rows_ = 0;  // in a block
  Aligned<Real> values_;
  std::vector<Index> named_rows_;  // those of state()
  std::vector<std::string> names_;
  Interpreter::StepKey key_;  // of programs_
  Interpreter::Programs<Real> programs_;
  std::vector<Aligned<Real>> workspaces_;
};

}  // namespace precordia::detail
