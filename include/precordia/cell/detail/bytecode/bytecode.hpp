#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "precordia/cell/detail/bytecode/kernels.hpp"
#include "precordia/cell/detail/equations/graph.hpp"

namespace precordia::detail {

/// Stores a term in a row of a block. An input reads the row of its slot, as it was before.
struct Assignment {
  Index slot;
  Term value;
  /// If given, the value is added to the row, and this row carries what rounding has lost.
  std::optional<Index> rounding_slot;
};

inline std::vector<Term> values_of(const std::vector<Assignment>& assignments) {
  std::vector<Term> values;
  values.reserve(assignments.size());
  for (const Assignment& assignment : assignments) values.push_back(assignment.value);
  return values;
}

/// Straight-line code for some assignments.
template <std::floating_point Real>
struct Bytecode {
  /// Terms that come from a table, at most a batch of them, and then instructions.
  struct Stage {
    std::vector<Term> terms;
    std::vector<std::uint32_t> rows;  ///< their offsets in the shared area
    std::vector<Instruction<Real>> instructions;
  };

  std::vector<Stage> stages;
  Aligned<Real> shared;  ///< as it starts, with the constants
};

/// Orders the terms depth first, fuses pairs of them, and gives each a row that is free.
template <std::floating_point Real>
class BytecodeCompiler {
 public:
  BytecodeCompiler(const Graph& graph, const std::vector<Assignment>& assignments,
                   std::set<Term> tabulated)
      : graph_(graph),
        tabulated_(std::move(tabulated)),
        uses_(graph.uses_by(values_of(assignments))),
        visited_(graph.size()),
        last_use_(graph.size(), -1) {
    for (const Assignment& assignment : assignments) schedule(assignment.value);
    find_last_uses();
    const std::vector<Assignment> left = place_results(assignments);
    code_.stages.emplace_back();
    for (Index position = 0; position < count(order_); ++position) emit(position);
    for (const Assignment& assignment : left) emit(assignment);
  }

  [[nodiscard]] Bytecode<Real> take() { return std::move(code_); }

 private:
  static constexpr std::uint32_t row_size = block_size<Real>;

  static Operand block_row(Index slot) { return {Operand::block, slot * row_size}; }

  /// Whether a term is of this kind, and need not be stored as only one other uses it.
  [[nodiscard]] bool is_fusible(Term term, Op op) const {
    return graph_[term].op == op && uses_[term] == 1 && !tabulated_.contains(term);
  }

  /// A sum or a difference, with the product that is its argument on the given side.
  [[nodiscard]] Graph::Node fused_sum(const Graph::Node& node, int side) const {
    const Term other = node.arguments[1 - side];
    const auto [a, b, c] = graph_[node.arguments[side]].arguments;
    if (node.op == Op::subtract)
      return {side == 0 ? Op::multiply_subtract : Op::subtract_product, {a, b, other}};
    for (const auto& [gap, share] : {std::pair{a, b}, {b, a}}) {
      if (is_fusible(gap, Op::subtract) && graph_[gap].arguments[1] == other)
        return {Op::interpolate, {other, graph_[gap].arguments[0], share}};
    }
    return {Op::multiply_add, {a, b, other}};
  }

  /// A node, with an argument taken into it where one instruction can do both. That saves a store.
  [[nodiscard]] Graph::Node fused(Term term) const {
    const Graph::Node& node = graph_[term];
    if (tabulated_.contains(term)) return {};
    for (const int side : {0, 1}) {
      if (node.op < Op::add || node.op > Op::multiply) break;
      const Term inner = node.arguments[side], other = node.arguments[1 - side];
      const auto [a, b, c] = graph_[inner].arguments;
      if (is_fusible(inner, Op::multiply))
        return node.op == Op::multiply ? Graph::Node{Op::multiply_twice, {a, b, other}}
                                       : fused_sum(node, side);
      if (node.op != Op::multiply) continue;
      if (is_fusible(inner, Op::add)) return {Op::add_multiply, {a, b, other}};
      if (is_fusible(inner, Op::subtract)) return {Op::subtract_multiply, {a, b, other}};
    }
    return node;
  }

  void schedule(Term root) {
    std::vector<Term> pending{root};
    while (!pending.empty()) {
      const Term term = pending.back();
      const Graph::Node node = fused(term);
      const auto used = node.used();
      const auto next = std::ranges::find_if(used, [this](Term a) { return !visited_[a]; });
      if (next != used.end()) {
        pending.push_back(*next);
        continue;
      }
      pending.pop_back();
      if (visited_[term]) continue;
      visited_[term] = true;
      if (graph_[term].op == Op::input) {
        inputs_[graph_[term].slot()] = term;
        rows_[term] = block_row(graph_[term].slot());
      } else if (!graph_.is_number(term)) {
        order_.push_back(term);
      }
    }
  }

  void find_last_uses() {
    for (Index position = 0; position < count(order_); ++position) {
      const Graph::Node node = fused(order_[position]);
      for (const Term argument : node.used()) last_use_[argument] = position;
      if (tabulated_.contains(order_[position])) last_lookup_ = position;
    }
  }

  /// A result goes straight to its row if nothing reads that row later. Returns the others.
  std::vector<Assignment> place_results(const std::vector<Assignment>& assignments) {
    for (const Assignment& assignment : assignments) last_use_[assignment.value] = count(order_);
    std::vector<Assignment> left;
    for (const Assignment& assignment : assignments) {
      const auto& [slot, value, rounding_slot] = assignment;
      const auto position = static_cast<Index>(std::ranges::find(order_, value) - order_.begin());
      const Index last_read = std::max(inputs_.contains(slot) ? last_use_[inputs_[slot]] : -1,
                                       slot == 0 ? last_lookup_ : -1);
      const bool direct = !rounding_slot && position < count(order_) && last_read <= position &&
                          !tabulated_.contains(value) && !rows_.contains(value);
      if (direct) {
        rows_[value] = block_row(slot);
      } else {
        left.push_back(assignment);
      }
    }
    return left;
  }

  Operand append(Index size, double value) {
    const Operand place{Operand::shared, static_cast<std::uint32_t>(code_.shared.size())};
    code_.shared.resize(place.offset + size, static_cast<Real>(value));
    return place;
  }

  Operand free_row() {
    if (free_.empty()) return append(row_size, 0);
    const Operand row = free_.back();
    free_.pop_back();
    return row;
  }

  Operand operand(Term term, bool as_constant) {
    if (as_constant) {
      if (spare_constants_ == 0) {
        next_constant_ = append(row_size, 0);
        spare_constants_ = row_size;
      }
      const Operand place{Operand::shared, next_constant_.offset + --spare_constants_};
      code_.shared[place.offset] = static_cast<Real>(graph_[term].value);
      return place;
    }
    if (!rows_.contains(term)) rows_[term] = append(row_size, graph_[term].value);
    return rows_[term];
  }

  /// Looks up the terms that are needed next.
  void start_stage(Index position) {
    auto& stage = code_.stages.emplace_back();
    for (; position < count(order_) && count(stage.terms) < lanes<Real>; ++position) {
      if (!tabulated_.contains(order_[position])) continue;
      stage.terms.push_back(order_[position]);
      stage.rows.push_back((rows_[order_[position]] = free_row()).offset);
    }
  }

  void emit(Index position) {
    const Term term = order_[position];
    if (tabulated_.contains(term)) {
      if (!rows_.contains(term)) start_stage(position);
      return;
    }
    const Graph::Node node = fused(term);
    unsigned constants = 0;
    for (int k = 0; k < arity(node.op); ++k)
      constants |= graph_.is_number(node.arguments[k]) ? 1U << k : 0;
    if (!has_kernel(node.op, constants)) constants = 0;
    Instruction<Real> instruction{kernel_for<Real>(node.op, constants)};
    for (int k = 0; k < arity(node.op); ++k)
      instruction.arguments[k] = operand(node.arguments[k], (constants >> k & 1U) != 0);
    for (const Term used : std::set(node.used().begin(), node.used().end())) {
      if (last_use_[used] == position && !graph_.is_number(used) &&
          rows_[used].area == Operand::shared)
        free_.push_back(rows_[used]);
    }
    if (!rows_.contains(term)) rows_[term] = free_row();
    instruction.result = rows_[term];
    code_.stages.back().instructions.push_back(instruction);
  }

  void emit(const Assignment& assignment) {
    const auto& [slot, value, rounding_slot] = assignment;
    code_.stages.back().instructions.push_back(
        {rounding_slot ? accumulation_kernel<Real> : kernel_for<Real>(Op::input, 0),
         block_row(slot),
         {operand(value, false), block_row(rounding_slot.value_or(0))}});
  }

  const Graph& graph_;
  std::set<Term> tabulated_;
  std::vector<int> uses_;
  std::vector<bool> visited_;
  std::vector<Term> order_;
  std::vector<Index> last_use_;   // by term, as a position in order_
  Index last_lookup_ = -1;        // which reads the voltage
  std::map<Index, Term> inputs_;  // by slot
  std::map<Term, Operand> rows_;
  std::vector<Operand> free_;
  Operand next_constant_;
  std::uint32_t spare_constants_ = 0;
  Bytecode<Real> code_;
};

/// Runs code that uses no table on its own block of rows, in double precision.
class Evaluator {
 public:
  static constexpr Index width = block_size<double>;

  /// The inputs have slots below `inputs`, and the results take the slots from there on.
  Evaluator(const Graph& graph, Index inputs, const std::vector<Term>& results)
      : block_((inputs + results.size()) * width) {
    std::vector<Assignment> assignments;
    assignments.reserve(results.size());
    for (const Term result : results) assignments.push_back({inputs + count(assignments), result});
    code_ = BytecodeCompiler<double>(graph, assignments, {}).take();
  }

  double& operator()(Index slot, Index lane) { return block_[slot * width + lane]; }

  void run(Index lanes_used) {
    const Instruction<double>::Areas areas{code_.shared.data(), block_.data()};
    for (const Instruction<double>& instruction : code_.stages.front().instructions)
      instruction.kernel(instruction, areas, padded<double>(lanes_used));
  }

 private:
  Bytecode<double> code_;
  Aligned<double> block_;
};

}  // namespace precordia::detail
