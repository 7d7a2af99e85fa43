#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "precordia/cell/detail/voltage_table.hpp"
#include "precordia/time/integrator.hpp"

namespace precordia::detail {

/// A column for each cell: its voltage, states and parameters, in that order.
using CellTable = Eigen::MatrixXd;

/// Carries out the stages that an integrator asks of a group; ExcitableTissue defines them.
template <std::floating_point Real>
class Stages {
 public:
  /// Updates a group's cells and their voltages, which are aligned and padded to whole batches.
  using Reaction = std::function<void(Real* vm)>;

  virtual void react(const Reaction& reaction) = 0;
  virtual void diffuse(double dt) = 0;
  virtual void diffuse_implicitly(double tau) = 0;

 protected:
  ~Stages() = default;
};

/// A rank's cells of one ionic model, whatever its type. The group holds their states, but not
/// their voltage, and knows nothing of diffusion.
template <std::floating_point Real>
class CellGroup {
 public:
  struct Runaway {
    Index cell;
    std::vector<double> values;
  };

  CellGroup() = default;
  CellGroup(const CellGroup&) = delete;
  CellGroup& operator=(const CellGroup&) = delete;
  virtual ~CellGroup() = default;

  /// Sets the stimulus, in mV/ms, until further notice. The rates are padded to whole batches.
  virtual void stimulate(const Aligned<Real>& rates) = 0;
  virtual void stimulate(Index cell, Real rate) = 0;
  /// Runs the integrator for one step.
  virtual void step(const Step& step, Stages<Real>& stages) = 0;
  /// Until further notice, a step may leave out all but the first so many cells.
  virtual void step_only(Index cells) = 0;
  /// A step may leave out a cell that is spare. Calls for one cell alternate.
  virtual void set_spare(Index /*cell*/, bool /*spare*/) {}
  /// Swaps all that a cell holds with a cell of a group from the same factory, or of this one.
  virtual void swap_cell(Index cell, CellGroup& other, Index other_cell) = 0;
  /// A column of a CellTable, with the voltage that the cell's last reaction left.
  [[nodiscard]] virtual std::vector<double> values(Index cell) const = 0;

  /// All that changes in time, with a row for each name and a column for each cell.
  [[nodiscard]] virtual std::vector<std::string> state_names() const = 0;
  [[nodiscard]] virtual Eigen::MatrixXd state() = 0;
  virtual void restore(const Eigen::MatrixXd& state) = 0;

  std::optional<Runaway> runaway;  ///< the first cell whose voltage left all bounds

 protected:
  /// `batch` holds the voltages from vm[first] on, in a group of `size` cells.
  void watch_for_runaway(const Batch<Real>& batch, const Real* vm, Index first, Index size) {
    if (!xsimd::all(xsimd::abs(batch) < Batch<Real>(largest_vm))) [[unlikely]]
      note_runaway(vm, first, std::min(size, first + lanes<Real>));
  }

 private:
  static constexpr Real largest_vm = 1000;  // mV

  [[gnu::noinline]] void note_runaway(const Real* vm, Index first, Index end) {
    for (Index cell = first; cell < end && !runaway; ++cell) {
      if (!(std::abs(vm[cell]) < largest_vm)) runaway = {cell, values(cell)};
    }
  }
};

/// Runs a group's integrator without its diffusion.
template <std::floating_point Real>
void react_alone(CellGroup<Real>& group, const Step& step, Real* vm) {
  struct Uncoupled final : Stages<Real> {
    explicit Uncoupled(Real* voltages) : values(voltages) {}
    void react(const typename Stages<Real>::Reaction& reaction) override { reaction(values); }
    void diffuse(double /*dt*/) override {}
    void diffuse_implicitly(double /*tau*/) override {}
    Real* values;
  } stages(vm);
  group.step(step, stages);
}

/// Cells in blocks of one SIMD batch.
template <IonicModel Model, TimeIntegrator Integrator, std::floating_point Real>
class BatchedGroup final : public CellGroup<Real> {
 public:
  explicit BatchedGroup(const CellTable& cells)
      : size_(static_cast<Index>(cells.cols())),
        stepped_(size_),
        blocks_(padded<Real>(size_) / width),
        spares_(blocks_.size()) {
    for (Index block = 0; block < count(blocks_); ++block) {
      Block& patch = blocks_[block];
      Index row = 0;
      each_value(patch.cell, [&](B& value) {
        alignas(64) std::array<Real, width> given;
        // The lanes past the end repeat the last cell, so that they stay finite.
        for (Index lane = 0; lane < width; ++lane)
          given[lane] = static_cast<Real>(cells(row, std::min(block * width + lane, size_ - 1)));
        value = load(given.data());
        ++row;
      });
      patch.cell.stimulus = B(0);
      patch.memory.fill(B(0));
      patch.lost.fill(B(0));
    }
  }

  void stimulate(const Aligned<Real>& rates) override {
    for (Index block = 0; block < count(blocks_); ++block)
      blocks_[block].cell.stimulus = load(&rates[block * width]);
  }

  void stimulate(Index cell, Real rate) override {
    auto* const batch = reinterpret_cast<std::byte*>(&blocks_[cell / width].cell.stimulus);
    std::memcpy(batch + cell % width * sizeof(Real), &rate, sizeof(Real));
  }

  void step(const Step& step, Stages<Real>& stages) override {
    IntegratorView view{*this, stages};
    Integrator::step(view, step);
  }

  void step_only(Index cells) override { stepped_ = cells; }
  void set_spare(Index cell, bool spare) override { spares_[cell / width] += spare ? 1 : -1; }

  void swap_cell(Index cell, CellGroup<Real>& other, Index other_cell) override {
    std::byte* const here = lane_of(cell);
    std::byte* const there = static_cast<BatchedGroup&>(other).lane_of(other_cell);
    for (std::size_t offset = 0; offset < sizeof(Block); offset += sizeof(B)) {
      std::array<std::byte, sizeof(Real)> held;
      std::memcpy(held.data(), here + offset, sizeof(Real));
      std::memmove(here + offset, there + offset, sizeof(Real));
      std::memcpy(there + offset, held.data(), sizeof(Real));
    }
  }

  [[nodiscard]] std::vector<double> values(Index cell) const override {
    std::vector<double> result;
    each_value(blocks_[cell / width].cell,
               [&](const B& value) { result.push_back(value.get(cell % width)); });
    return result;
  }

  [[nodiscard]] std::vector<std::string> state_names() const override {
    const std::string prefix = std::string(Model::name) + ".";
    std::vector<std::string> names;
    names.reserve(state_rows);
    for (const std::string_view state : Model::state_names)
      names.push_back(prefix + std::string(state));
    for (std::size_t k = 0; k != memory_rows; ++k)
      names.push_back(prefix + std::string(Integrator::name) + "." + std::to_string(k));
    for (std::size_t k = 0; k != rounding_rows; ++k)
      names.push_back(names[Block::gates + k] + ".rounding");
    return names;
  }

  [[nodiscard]] Eigen::MatrixXd state() override {
    Eigen::MatrixXd all(state_rows, size_);
    each_variable([&all](Index row, Index cell, Real& value) { all(row, cell) = value; });
    return all;
  }

  void restore(const Eigen::MatrixXd& state) override {
    each_variable([&state](Index row, Index cell, Real& value) {
      value = static_cast<Real>(state(row, cell));
    });
  }

 private:
  using B = Batch<Real>;
  using Block = PatchOf<Model, Integrator, B>;
  static constexpr Index width = lanes<Real>;
  static constexpr std::size_t memory_rows = Integrator::memory(Block::states);
  static constexpr std::size_t rounding_rows = std::tuple_size_v<decltype(Block::lost)>;
  static constexpr Index state_rows = Block::states + memory_rows + rounding_rows;

  struct ComputedTerms {
    auto operator()(const B& vm) const { return Model::voltage_terms(vm); }
  };
  static constexpr bool tabulated = std::same_as<Real, float> && term_count<Model> > 0;

  /// The ExcitableTissue that the integrator sees.
  struct IntegratorView {
    BatchedGroup& group;
    Stages<Real>& stages;

    void react(const auto& update) {
      stages.react([this, &update](Real* vm) { group.react(update, vm); });
    }
    void diffuse(double dt) { stages.diffuse(dt); }
    void diffuse_implicitly(double tau) { stages.diffuse_implicitly(tau); }
  };

  [[gnu::flatten, gnu::noinline]] void react(const auto& update, Real* vm) {
    for (Index block = 0; block * width < stepped_; ++block) {
      if (spares_[block] == width) continue;
      Block& patch = blocks_[block];
      // The processor's own prefetching stops at the end of each page.
      const auto* const ahead =
          reinterpret_cast<const std::byte*>(&blocks_[std::min(block + 2, count(blocks_) - 1)]);
#pragma GCC unroll 64
      for (std::size_t offset = 0; offset < sizeof(Block); offset += 64)
        __builtin_prefetch(ahead + offset);
      patch.cell.vm = load(vm + block * width);
      update(patch, terms_);
      patch.cell.vm.store_aligned(vm + block * width);
      this->watch_for_runaway(patch.cell.vm, vm, block * width, stepped_);
    }
  }

  /// A cell's place in the first batch of its block, which holds nothing but batches.
  std::byte* lane_of(Index cell) {
    return reinterpret_cast<std::byte*>(&blocks_[cell / width]) + cell % width * sizeof(Real);
  }

  static void each_value(auto& cell, const auto& visit) {
    visit(cell.vm);
    for (auto& value : cell.state) visit(value);
    for (auto& value : cell.parameters) visit(value);
  }

  /// Calls visit(row, cell, value) for each entry of state().
  void each_variable(const std::invocable<Index, Index, Real&> auto& visit) {
    for (Index first = 0; first < size_; first += width) {
      Index row = 0;
      const auto in_batches = [&](auto& batches) {
        for (B& batch : batches) {
          alignas(64) std::array<Real, width> lane_values;
          batch.store_aligned(lane_values.data());
          for (Index lane = 0; lane < std::min(width, size_ - first); ++lane)
            visit(row, first + lane, lane_values[lane]);
          batch = load(lane_values.data());
          ++row;
        }
      };
      Block& patch = blocks_[first / width];
      in_batches(patch.cell.state);
      in_batches(patch.memory);
      in_batches(patch.lost);
    }
  }

  Index size_;
  Index stepped_;
  std::vector<Block> blocks_;
  std::vector<std::int8_t> spares_;  // in each block
  std::conditional_t<tabulated, VoltageTable<Model>, ComputedTerms> terms_;
};

}  // namespace precordia::detail
