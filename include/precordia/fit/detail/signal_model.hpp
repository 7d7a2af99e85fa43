#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include "precordia/fit/detail/action_potential_family.hpp"
#include "precordia/fit/detail/channels.hpp"
#include "precordia/fit/detail/fit_sites.hpp"
#include "precordia/fit/detail/fit_variables.hpp"

namespace precordia::detail {

/// A fit's channels as sums over the nodes, each with its own time and action potential, and their
/// derivatives. The nodes come in blocks of neighbours. Few variables act on one block, so its
/// derivatives are one small product of dense matrices. It refers to its arguments.
class SignalModel {
 public:
  SignalModel(const Myocardium& myocardium, const Eigen::MatrixXd& reciprocal_potentials,
              const FitSites& sites, const ActionPotentialFamily& family, const BeatTarget& target)
      : sites_(sites),
        family_(family),
        target_(target),
        intra_(map_of(myocardium).healthy().intra),
        channels_(static_cast<Index>(reciprocal_potentials.cols())) {
    constexpr double block_mm = 14;
    constexpr Index largest_block = 400;
    const Eigen::MatrixXd across = lead_fields_of(myocardium, reciprocal_potentials, {1e-12, 1, 1});
    const Eigen::MatrixXd along =
        lead_fields_of(myocardium, reciprocal_potentials, {1, 1, 1}) - across;
    std::map<std::array<double, 3>, std::vector<Index>> cubes;
    for (const Index i : sites.muscle) {
      const Point cube = (myocardium.space().points()[i] / block_mm).array().floor();
      cubes[{cube.x(), cube.y(), cube.z()}].push_back(i);
    }
    for (const auto& [cube, members] : cubes) {
      for (Index first = 0; first < count(members); first += largest_block) {
        Block& block = blocks_.emplace_back();
        block.nodes.assign(members.begin() + first,
                           members.begin() + std::min(count(members), first + largest_block));
        block.fields.resize(count(block.nodes), 2 * channels_);
        for (Index k = 0; k < count(block.nodes); ++k)
          block.fields.row(k) << along.row(block.nodes[k]).cast<float>(),
              across.row(block.nodes[k]).cast<float>();
        weigh_map_points(block, myocardium);
      }
    }
  }

  [[nodiscard]] Index channels() const { return channels_; }

  /// The logarithm of each unknown's factor on the cell parameters.
  [[nodiscard]] Vector log_factors(const Vector& variables, const VariableLayout& layout) const {
    Vector logs = Vector::Zero(count(sites_.transmural));
    for (const Block& block : blocks_) {
      const Eigen::VectorXf values =
          variables.segment(layout.map(), layout.map_points + 1)(block.points).cast<float>();
      const Eigen::VectorXf own = single_product(block.weights, values);
      for (Index k = 0; k < count(block.nodes); ++k) logs[block.nodes[k]] = own[k];
    }
    return logs;
  }

  /// The lead fields, with a row for each unknown.
  [[nodiscard]] NodeTable lead_fields(const Vector& variables, const VariableLayout& layout) const {
    const SourceFactors factors = factors_of(variables, layout);
    NodeTable all = NodeTable::Zero(count(sites_.transmural), channels_);
    for (const Block& block : blocks_) {
      const Eigen::MatrixXf fields = mixed(block.fields, factors.along, factors.across);
      for (Index k = 0; k < count(block.nodes); ++k) all.row(block.nodes[k]) = fields.row(k);
    }
    return all;
  }

  struct Values {
    Eigen::MatrixXd signals;        ///< a row for each span, and a column for each channel
    Eigen::MatrixXd by_anisotropy;  ///< their derivatives
  };

  [[nodiscard]] Values values(const Vector& variables, const VariableLayout& layout,
                              const Vector& times) const {
    const Vector logs = log_factors(variables, layout);
    Eigen::MatrixXf sums = Eigen::MatrixXf::Zero(target_.spans.size(), 2 * channels_);
    for (const Block& block : blocks_)
      sums += single_product(table_of<Part::vm>(block, times, logs), block.fields);
    const SourceFactors factors = factors_of(variables, layout);
    return {mixed(sums, factors.along, factors.across).cast<double>(),
            mixed(sums, factors.along_slope, factors.across_slope).cast<double>()};
  }

  /// A row for each of the signals' entries, column after column, and a column for each variable.
  [[nodiscard]] Eigen::MatrixXd derivatives(const Vector& variables, const VariableLayout& layout,
                                            const Vector& times, const NodeTable& time_derivatives,
                                            const Values& at) const {
    const Vector logs = log_factors(variables, layout);
    const SourceFactors factors = factors_of(variables, layout);
    Eigen::MatrixXf sums = Eigen::MatrixXf::Zero(target_.spans.size(), channels_ * layout.size());
    for (const Block& block : blocks_) {
      const Eigen::MatrixXf fields = mixed(block.fields, factors.along, factors.across);
      const auto add = [&](const Eigen::MatrixXf& table, const Eigen::MatrixXf& weights,
                           const std::vector<Index>& which, Index first) {
        Eigen::MatrixXf weighted(fields.rows(), channels_ * count(which));
        for (Index p = 0; p < count(which); ++p)
          weighted.middleCols(channels_ * p, channels_) = weights.col(p).asDiagonal() * fields;
        const Eigen::MatrixXf parts = single_product(table, weighted);
        for (Index p = 0; p < count(which); ++p)
          sums.middleCols(channels_ * (first + which[p]), channels_) +=
              parts.middleCols(channels_ * p, channels_);
      };
      constexpr float negligible = 0.01F;
      const NodeTable rows = time_derivatives(block.nodes, Eigen::seqN(0, layout.map()));
      const Eigen::RowVectorXf largest = rows.cwiseAbs().colwise().maxCoeff();
      std::vector<Index> acting;
      for (Index p = 0; p < layout.map(); ++p) {
        if (largest[p] > negligible) acting.push_back(p);
      }
      add(table_of<Part::by_time>(block, times, logs), rows(Eigen::seqN(0, rows.rows()), acting),
          acting, 0);
      add(table_of<Part::by_factor>(block, times, logs), block.weights, block.points, layout.map());
    }
    Eigen::MatrixXd result = sums.reshaped(at.signals.size(), layout.size()).cast<double>();
    result.col(layout.amplitude()) = at.signals.reshaped();
    result.col(layout.anisotropy()) = at.by_anisotropy.reshaped();
    return result;
  }

 private:
  struct Block {
    std::vector<Index> nodes;
    Eigen::MatrixXf fields;     // by node: the lead fields along the fibre, then across
    std::vector<Index> points;  // of the map that act on it; the last is the transmural part
    Eigen::MatrixXf weights;    // a row for each node, and a column for each of those
  };

  enum class Part { vm, by_time, by_factor };

  void weigh_map_points(Block& block, const Myocardium& myocardium) const {
    const Index transmural = count(sites_.map.points);
    Eigen::MatrixXf all = Eigen::MatrixXf::Zero(count(block.nodes), transmural + 1);
    for (Index k = 0; k < count(block.nodes); ++k) {
      for (const auto& [point, weight] :
           map_weights(sites_.map, myocardium.space().points()[block.nodes[k]]))
        all(k, point) = static_cast<float>(weight);
      all(k, transmural) = static_cast<float>(sites_.transmural[block.nodes[k]] - 0.5);
    }
    for (Index point = 0; point <= transmural; ++point) {
      if (point == transmural || all.col(point).maxCoeff() > 0) block.points.push_back(point);
    }
    block.weights = all(Eigen::seqN(0, all.rows()), block.points);
  }

  [[nodiscard]] SourceFactors factors_of(const Vector& variables,
                                         const VariableLayout& layout) const {
    return {intra_, std::exp(variables[layout.amplitude()]),
            std::exp(variables[layout.anisotropy()])};
  }

  [[nodiscard]] Eigen::MatrixXf mixed(const Eigen::MatrixXf& both, double along,
                                      double across) const {
    return static_cast<float>(along) * both.leftCols(channels_) +
           static_cast<float>(across) * both.rightCols(channels_);
  }

  /// The mean of Vm - rest over each span, or a derivative of it, with a column for each node.
  template <Part Wanted>
  [[nodiscard]] Eigen::MatrixXf table_of(const Block& block, const Vector& times,
                                         const Vector& logs) const {
    const auto spans = static_cast<Index>(target_.spans.size());
    const auto last = static_cast<Index>(family_.integrals().rows()) - 2;
    const Eigen::VectorXf inverse = target_.spans.cwiseInverse().cast<float>();
    Eigen::MatrixXf table(spans, count(block.nodes));
    Eigen::VectorXf integrals(spans + 1);
    for (Index k = 0; k < count(block.nodes); ++k) {
      const double shift = ActionPotentialFamily::before - std::min(times[block.nodes[k]], 1e6);
      const auto whole = static_cast<Index>(std::floor(shift));
      const auto [lower, fraction] = family_.place_of(block.nodes[k], logs[block.nodes[k]]);
      const Eigen::Vector2f in_time = Wanted == Part::by_time
                                          ? Eigen::Vector2f(1, -1)
                                          : Eigen::Vector2f(1 - (shift - whole), shift - whole);
      const Eigen::Vector2f in_level =
          Wanted == Part::by_factor
              ? Eigen::Vector2f(Eigen::Vector2f(-1, 1) / ActionPotentialFamily::step)
              : Eigen::Vector2f(1 - fraction, fraction);
      const float* const first = &family_.integrals()(0, lower);
      const float* const second = &family_.integrals()(0, lower + 1);
      for (Index e = 0; e <= spans; ++e) {
        const Index row = std::clamp(target_.edges[e] + whole, 0, last);
        integrals[e] = in_level[0] * (in_time[0] * first[row] + in_time[1] * first[row + 1]) +
                       in_level[1] * (in_time[0] * second[row] + in_time[1] * second[row + 1]);
      }
      table.col(k) = (integrals.tail(spans) - integrals.head(spans)).cwiseProduct(inverse);
    }
    return table;
  }

  const FitSites& sites_;
  const ActionPotentialFamily& family_;
  const BeatTarget& target_;
  Eigen::Array3d intra_;
  Index channels_;
  std::vector<Block> blocks_;
};

}  // namespace precordia::detail
