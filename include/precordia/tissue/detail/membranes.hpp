#pragma once

#include <cstring>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "precordia/cell/detail/voltage_table.hpp"
#include "precordia/core/timings.hpp"
#include "precordia/time/integrator.hpp"
#include "precordia/tissue/detail/diffusion.hpp"
#include "precordia/tissue/detail/wave_times.hpp"

namespace precordia::detail {

/// Writes the voltage, states and parameters of a cell, in that order.
using CellSource = std::function<void(Index cell, std::span<double> values)>;

/// The first cell of a rank to run away.
struct CellFailure {
  Index cell;
  double time;
  std::vector<double> values;
};

/// A rank's cells with their integrator and diffusion, whatever their types.
class Membranes {
 public:
  Membranes() = default;
  Membranes(const Membranes&) = delete;
  Membranes& operator=(const Membranes&) = delete;
  virtual ~Membranes() = default;

  /// Sets the stimulus, in mV/ms, until further notice.
  virtual void stimulate(const Vector& rates) = 0;
  /// Collective. Takes the step that starts at `time`.
  virtual void step(double time, const Step& step) = 0;
  [[nodiscard]] virtual Vector vm() const = 0;
  /// As a CellSource gives them.
  [[nodiscard]] virtual std::vector<double> values(Index cell) const = 0;

  /// All that changes in time, with a column for each cell, and its return from a checkpoint.
  [[nodiscard]] virtual Eigen::MatrixXd state() = 0;
  virtual void restore(const Eigen::MatrixXd& state) = 0;

  Vector activation;  ///< see WaveTimes
  Vector repolarisation;
  double fastest = 0;  ///< the largest |dV/dt| of the last step, mV/ms
  std::optional<CellFailure> failure;
  Timings timings;
};

/// Cells in blocks of one SIMD batch, with the voltage apart, where diffusion can reach it.
template <IonicModel Model, TimeIntegrator Integrator, std::floating_point Real>
class BatchedMembranes final : public Membranes {
 public:
  BatchedMembranes(Index size, const CellSource& source, std::shared_ptr<Diffusion<Real>> diffusion)
      : size_(size),
        vm_(padded<Real>(size)),
        blocks_(vm_.size() / width),
        diffusion_(std::move(diffusion)) {
    std::array<double, 1 + Model::state_names.size() + Model::parameter_names.size()> given{};
    for (Index block = 0; block < count(blocks_); ++block) {
      alignas(64) std::array<std::array<Real, width>, given.size()> rows;
      for (Index lane = 0; lane < width; ++lane) {
        // The lanes past the end repeat the last cell, so that they stay finite.
        if (block * width + lane < size) source(block * width + lane, given);
        for (std::size_t k = 0; k < given.size(); ++k) rows[k][lane] = static_cast<Real>(given[k]);
      }
      Block& patch = blocks_[block];
      const auto* row = rows.data();
      each_value(patch.cell, [&row](B& value) { value = load(row++->data()); });
      patch.cell.vm.store_aligned(&vm_[block * width]);
      patch.cell.stimulus = B(0);
      patch.memory.fill(B(0));
      patch.lost.fill(B(0));
    }
    activation = repolarisation = Vector::Constant(size, -1);
    times_.emplace(vm_);
  }

  void stimulate(const Vector& rates) override {
    Aligned<Real> all(padded<Real>(size_));
    std::ranges::copy(rates, all.begin());
    for (Index block = 0; block < count(blocks_); ++block)
      blocks_[block].cell.stimulus = load(&all[block * width]);
  }

  void step(double time, const Step& step) override {
    time_ = time + step.size;
    const double before = timings.diffusion;
    {
      const Stopwatch watch(timings.cells);
      Integrator::step(*this, step);
      fastest = times_->record(vm_, time, step.size, activation, repolarisation) / step.size;
    }
    timings.cells -= timings.diffusion - before;
  }

  [[nodiscard]] Vector vm() const override {
    return Eigen::Map<const Eigen::Matrix<Real, Eigen::Dynamic, 1>>(vm_.data(), size_)
        .template cast<double>();
  }

  [[nodiscard]] std::vector<double> values(Index cell) const override {
    std::vector<double> result;
    each_value(blocks_[cell / width].cell,
               [&](const B& value) { result.push_back(value.get(cell % width)); });
    result[0] = vm_[cell];
    return result;
  }

  [[nodiscard]] Eigen::MatrixXd state() override {
    Eigen::MatrixXd all(state_rows, size_);
    each_variable([&all](Index row, Index cell, auto& value) { all(row, cell) = value; });
    return all;
  }

  void restore(const Eigen::MatrixXd& state) override {
    if (state.rows() != state_rows) {
      throw InputError(text("the checkpoint has ", state.rows(),
                            " values for each cell, and this model has ", state_rows,
                            ". Resume with the case that wrote it."));
    }
    each_variable([&state](Index row, Index cell, auto& value) {
      value = static_cast<std::remove_reference_t<decltype(value)>>(state(row, cell));
    });
    times_->restart(vm_);
  }

  // What the integrator calls; see ExcitableTissue.

  [[gnu::flatten, gnu::noinline]] void react(const auto& update) {
    for (Index block = 0; block < count(blocks_); ++block) {
      Block& patch = blocks_[block];
      patch.cell.vm = load(&vm_[block * width]);
      update(patch, terms_);
      patch.cell.vm.store_aligned(&vm_[block * width]);
      if (!xsimd::all(xsimd::abs(patch.cell.vm) < B(runaway))) [[unlikely]]
        note_failure(block);
    }
  }

  void diffuse(double dt) {
    const Stopwatch watch(timings.diffusion);
    diffusion_->diffuse(vm_, dt);
  }

  void diffuse_implicitly(double tau) {
    const Stopwatch watch(timings.diffusion);
    diffusion_->diffuse_implicitly(vm_, tau);
  }

 private:
  using B = Batch<Real>;
  using Block = PatchOf<Model, Integrator, B>;
  static constexpr Index width = lanes<Real>;
  static constexpr Real runaway = 1000;  // mV

  struct ComputedTerms {
    auto operator()(const B& vm) const { return Model::voltage_terms(vm); }
  };
  static constexpr bool tabulated = std::same_as<Real, float> && term_count<Model> > 0;

  static void each_value(auto& cell, const auto& visit) {
    visit(cell.vm);
    for (auto& value : cell.state) visit(value);
    for (auto& value : cell.parameters) visit(value);
  }

  static constexpr Index state_rows = 4 + Block::states + Integrator::memory(Block::states) +
                                      std::tuple_size_v<decltype(Block::lost)>;

  /// Calls visit(row, cell, value) for everything that a checkpoint holds.
  void each_variable(const auto& visit) {
    for (Index first = 0; first < size_; first += width) {
      const Index cells = std::min(width, size_ - first);
      Index row = 0;
      const auto in_field = [&](auto* values) {
        for (Index lane = 0; lane < cells; ++lane) visit(row, first + lane, values[lane]);
        ++row;
      };
      const auto in_batches = [&](auto& batches) {
        for (B& batch : batches) {
          alignas(64) std::array<Real, width> values;
          batch.store_aligned(values.data());
          in_field(values.data());
          batch = load(values.data());
        }
      };
      in_field(&vm_[first]);
      in_field(&activation[first]);
      in_field(&repolarisation[first]);
      in_field(&times_->levels()[first]);
      Block& patch = blocks_[first / width];
      in_batches(patch.cell.state);
      in_batches(patch.memory);
      in_batches(patch.lost);
    }
  }

  [[gnu::noinline]] void note_failure(Index block) {
    for (Index cell = block * width; cell < std::min(size_, (block + 1) * width) && !failure;
         ++cell) {
      if (!(std::abs(vm_[cell]) < runaway)) failure = {cell, time_, values(cell)};
    }
  }

  Index size_;
  Aligned<Real> vm_;
  std::vector<Block> blocks_;
  std::shared_ptr<Diffusion<Real>> diffusion_;
  std::conditional_t<tabulated, VoltageTable<Model>, ComputedTerms> terms_;
  std::optional<WaveTimes<Real>> times_;
  double time_ = 0;
};

}  // namespace precordia::detail
