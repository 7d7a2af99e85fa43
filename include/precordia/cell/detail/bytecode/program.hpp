#pragma once

#include <array>
#include <span>
#include <utility>
#include <vector>

#include "precordia/cell/detail/bytecode/tabulation.hpp"
#include "precordia/cell/detail/table_rows.hpp"

namespace precordia::detail {

/// Carries out assignments on blocks of cells, in SIMD. In single precision, the costly functions
/// of the voltage, which is slot 0, come from a table.
template <std::floating_point Real>
class Program {
 public:
  Program(Graph graph, const std::vector<Assignment>& assignments) : graph_(std::move(graph)) {
    const TermSamples samples =
        std::same_as<Real, float> ? tabulated_terms(graph_, values_of(assignments)) : TermSamples();
    code_ = BytecodeCompiler<Real>(graph_, assignments, terms_in(samples)).take();
    for (const auto& stage : code_.stages) {
      Aligned<float>& table = tables_.emplace_back();
      if (!stage.terms.empty()) table.resize((VoltageGrid::intervals + 1) * width);
      for (Index k = 0; k < count(stage.terms); ++k) {
        const std::vector<float>& values = samples.at(stage.terms[k]);
        for (Index row = 0; row < count(values); ++row) table[row * width + k] = values[row];
      }
    }
  }

  /// The working memory that `run` needs.
  [[nodiscard]] Aligned<Real> workspace() const { return code_.shared; }

  /// `cells` is a whole number of batches. `next` is fetched into the cache meanwhile: the rows of
  /// a block are read in no order that the processor could foresee.
  void run(Aligned<Real>& workspace, Real* block, Index cells,
           std::span<const Real> next = {}) const {
    constexpr std::size_t line = 64 / sizeof(Real);
    std::size_t fetched = 0;
    const typename Instruction<Real>::Areas areas{workspace.data(), block};
    for (Index s = 0; s < count(code_.stages); ++s) {
      if constexpr (std::same_as<Real, float>) {
        if (s > 0) look_up(s, block, cells, workspace.data());
      }
      for (const Instruction<Real>& instruction : code_.stages[s].instructions) {
        if (fetched + line < next.size()) {
          __builtin_prefetch(&next[fetched], 0, 2);
          __builtin_prefetch(&next[fetched + line], 0, 2);
          fetched += 2 * line;
        }
        instruction.kernel(instruction, areas, cells);
      }
    }
  }

 private:
  static constexpr Index width = lanes<float>;

  [[gnu::flatten]] void look_up(Index stage, const float* vm, Index cells, float* shared) const {
    constexpr auto lowest = static_cast<float>(VoltageGrid::lowest);
    constexpr auto per_millivolt = static_cast<float>(VoltageGrid::per_millivolt);
    const std::vector<std::uint32_t>& rows = code_.stages[stage].rows;
    const Index terms = count(rows);
    for (Index first = 0; first < cells; first += width) {
      const Batch<float> position = (load(vm + first) - lowest) * per_millivolt;
      const auto inside =
          (position >= Batch<float>(0)) & (position < Batch<float>(VoltageGrid::intervals));
      const TableRows place(xsimd::select(inside, position, Batch<float>(0)), width);
      const std::array<Batch<float>, width> values = place.columns(tables_[stage].data(), width);
#pragma GCC unroll 16
      for (Index k = 0; k < width; ++k) {
        if (k < terms) values[k].store_aligned(shared + rows[k] + first);
      }
      if (!xsimd::all(inside)) [[unlikely]]
        compute_outside(stage, vm + first, shared + first);
    }
  }

  /// For the cells of one batch whose voltage lies beyond the table.
  [[gnu::noinline]] void compute_outside(Index stage, const float* vm, float* shared) const {
    constexpr double highest =
        VoltageGrid::lowest + (VoltageGrid::intervals - 1) / VoltageGrid::per_millivolt;
    const auto& [terms, rows, instructions] = code_.stages[stage];
    const std::vector<Term> needed = graph_.needed_by(terms);
    for (Index lane = 0; lane < width; ++lane) {
      const double voltage = vm[lane];
      if (std::isnan(voltage) || (voltage >= VoltageGrid::lowest && voltage < highest)) continue;
      const std::vector<double> values = graph_.evaluate(needed, {&voltage, 1});
      for (Index k = 0; k < count(terms); ++k)
        shared[rows[k] + lane] = saturated<float>(values[terms[k]]);
    }
  }

  Graph graph_;
  Bytecode<Real> code_;
  std::vector<Aligned<float>> tables_;  // by stage, with a row for each voltage
};

}  // namespace precordia::detail
