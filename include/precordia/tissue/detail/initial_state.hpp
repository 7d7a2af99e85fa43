#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "precordia/tissue/detail/lone_cells.hpp"
#include "precordia/tissue/detail/map_factors.hpp"
#include "precordia/tissue/detail/prepacing.hpp"
#include "precordia/tissue/myocardium.hpp"

namespace precordia::detail {

/// Works out which ionic model each unknown has, and its cell's state and parameters as the run
/// starts. A region's `cell` replaces that of the regions before it. Every region's `set` and
/// `scale` then apply in order, to whichever model is there. All its functions are collective.
class InitialCells {
 public:
  /// `usual` is the model outside all regions. It refers to the last two arguments.
  InitialCells(const Kinetics& usual, const Myocardium& myocardium, const Propagation& settings)
      : myocardium_(myocardium),
        settings_(settings),
        comm_(myocardium.space().communicator()),
        group_of_(myocardium.space().points().size()),
        column_of_(group_of_.size()),
        groups_{{.kinetics = usual}} {
    std::vector<std::string> labels{""};
    for (const Region& region : myocardium.regions()) {
      zones_.push_back(changes_cells(region) ? myocardium.unknowns_in(region.zone, region.label)
                                             : std::vector<Index>());
      if (!region.cell) continue;
      require_same_integrator(region, usual);
      for (const Index i : zones_.back()) group_of_[i] = count(groups_);
      groups_.push_back({.kinetics = kinetics_of(*region.cell)});
      labels.push_back(region.label);
    }
    for (Index i = 0; i < count(group_of_); ++i) {
      column_of_[i] = count(groups_[group_of_[i]].members);
      groups_[group_of_[i]].members.push_back(i);
    }
    if (settings.parameter_map) {
      require_parameters(*settings.parameter_map, usual);
      log_factors_ =
          log_factors(settings.parameter_map->factors, myocardium, "heart.parameter_map");
    }
    for (Index g = 0; g < count(groups_); ++g) {
      populated_.push_back(sum(comm_, count(groups_[g].members)) > 0);
      if (g > 0 && !populated_[g])
        comm_.warn(labels[g] + ": its cell has no effect, as later regions replace it everywhere.");
    }
  }

  /// Those that have a member on some rank. With `on_grid`, a cell also takes its parameters from
  /// the coarse grid of coordinates, so that few cells are distinct.
  [[nodiscard]] std::vector<InitialGroup> groups(bool on_grid = false) const {
    std::vector<CellTable> exact = tables(false);
    // Each cell takes its paced state from a like one on a coarse grid of coordinates.
    std::vector<CellTable> paced;
    if (on_grid) exact = paced = tables(true);
    std::vector<InitialGroup> result;
    for (Index g = 0; g < count(groups_); ++g) {
      if (!populated_[g]) continue;
      const Kinetics& kinetics = groups_[g].kinetics;
      if (prepacing_of(kinetics, settings_).beats > 0) {
        if (paced.empty()) paced = tables(true);
        prepace(paced[g], kinetics, settings_, comm_);
        for (Index k = 0; k < exact[g].cols(); ++k)
          std::copy_n(&paced[g](0, k), kinetics.first_parameter(), &exact[g](0, k));
      }
      if (!settings_.prepace && !kinetics.graded) review_start(g, exact[g]);
      result.push_back({kinetics, groups_[g].members, std::move(exact[g])});
    }
    return result;
  }

 private:
  static constexpr double grid_intervals = 11;  // of each coordinate, for pre-pacing

  static void require_same_integrator(const Region& region, const Kinetics& usual) {
    const Kinetics& own = kinetics_of(*region.cell);
    if (own.integrator != usual.integrator) {
      throw InputError(text(region.label, ": its cell has the integrator ", own.integrator,
                            ", and the heart has ", usual.integrator,
                            ". Give CellModel::of the heart's integrator."));
    }
  }

  /// A published initial state is that of unchanged cells. Warns of changed ones that drift from
  /// it.
  void review_start(Index group, const CellTable& cells) const {
    constexpr double allowed = 2;  // mV
    for (Index r = 0; r < count(zones_); ++r) {
      const Region& region = myocardium_.regions()[r];
      if (region.set.empty() && region.scale.empty()) continue;
      // The member with the lowest node number stands for the region, on any number of ranks.
      const auto number = [this](Index i) { return myocardium_.space().node_numbers()[i]; };
      Index first = -1;
      for (const Index i : zones_[r]) {
        if (group_of_[i] == group && (first < 0 || number(i) < number(first))) first = i;
      }
      const double lowest = minimum(comm_, first < 0 ? 1e10 : number(first));
      double drift = 0;
      together(comm_, [&] {
        if (first < 0 || number(first) != lowest) return;
        const CellTable cell = cells.col(column_of_[first]);
        try {
          drift =
              std::abs(settled(groups_[group].kinetics, cell, settings_.step)(0, 0) - cell(0, 0));
        } catch (const Error&) {
          drift = 0;  // the run will fail too, and can name the node
        }
      });
      drift = maximum(comm_, drift);
      if (drift <= allowed) continue;
      comm_.warn(text(region.label, ": its changed cells start ", rounded(drift, 2),
                      " mV from their own rest, so the ECG's baseline and their repolarisation "
                      "times are wrong. Set heart.prepace = { beats = 10 }."));
    }
  }

  /// Each group's cells, with the regions' changes. Warnings are given for the exact ones only.
  [[nodiscard]] std::vector<CellTable> tables(bool on_grid) const {
    std::vector<CellTable> all(groups_.size());
    for (Index g = 0; g < count(groups_); ++g) {
      if (populated_[g]) all[g] = unchanged_cells(groups_[g], on_grid);
    }
    if (settings_.parameter_map) apply_parameter_map(all, on_grid);
    for (Index r = 0; r < count(zones_); ++r) {
      const Region& region = myocardium_.regions()[r];
      for (const auto& [name, value] : region.set) {
        const std::vector<Index> rows = parameter_rows(r, name, value, false, !on_grid);
        for (double* parameter : in_zone(all, r, rows)) *parameter = value;
      }
      for (const auto& [name, factor] : region.scale) {
        const std::vector<Index> rows = parameter_rows(r, name, factor, true, !on_grid);
        double total = 0;
        for (double* parameter : in_zone(all, r, rows))
          total += std::abs(std::exchange(*parameter, factor * *parameter));
        if (!on_grid && sum(comm_, total) == 0) {
          comm_.warn(text(region.label, ": scaling ", name,
                          " has no effect, as it is zero there. Set it instead."));
        }
      }
    }
    return all;
  }

  void apply_parameter_map(std::vector<CellTable>& all, bool on_grid) const {
    constexpr double grid_step = 1.0 / 64;  // it changes a fitted duration by about 2 ms
    for (Index g = 0; g < count(groups_); ++g) {
      for (Index k = 0; k < all[g].cols(); ++k) {
        const double exact = log_factors_[groups_[g].members[k]];
        apply_map(*settings_.parameter_map,
                  on_grid ? std::round(exact / grid_step) * grid_step : exact, groups_[g].kinetics,
                  all[g], k);
      }
    }
  }

  /// Moves a transmural coordinate into the layer of cells that holds another.
  static double within_layer(const Kinetics& kinetics, double moved, double original) {
    if (!kinetics.imported) return moved;
    for (const double bound : kinetics.imported->layer_bounds)
      moved = original < bound ? std::min(moved, std::nextafter(bound, 0)) : std::max(moved, bound);
    return moved;
  }

  [[nodiscard]] CellTable unchanged_cells(const InitialGroup& group, bool on_grid) const {
    const Heart& heart = myocardium_.heart();
    const Kinetics& kinetics = group.kinetics;
    const Ventricles* ventricles = kinetics.graded ? anatomy_of(heart).find_ventricles() : nullptr;
    if (kinetics.graded && ventricles == nullptr && !on_grid) {
      comm_.warn(
          text(anatomy_of(heart).name(), ": has no ventricles for ", kinetics.name,
               " to vary across, so all its cells are those of the epicardium at mid "
               "height. ",
               kinetics.imported ? "Remove the layers and gradients of " : "Name one type in ",
               &group == &groups_.front() ? "heart.cell" : "region.cell",
               kinetics.imported ? "ml" : "", ", or give heart.surfaces."));
    }
    const auto placed = [on_grid](double coordinate) {
      return on_grid ? std::round(grid_intervals * coordinate) / grid_intervals : coordinate;
    };
    const LocalMesh& local = local_of(myocardium_.space());
    CellTable cells(kinetics.value_count(), count(group.members));
    for (Index k = 0; k < cells.cols(); ++k) {
      CellSite site{.position = local.points[group.members[k]]};
      if (ventricles != nullptr) {
        const WallPoint point = ventricles->at(local.ancestors[group.members[k]]);
        site.transmural = within_layer(kinetics, placed(point.transmural()), point.transmural());
        site.apicobasal = placed(point.apicobasal);
      }
      kinetics.initial(site, {&cells(0, k), static_cast<std::size_t>(cells.rows())});
    }
    return cells;
  }

  /// A parameter's row in each group's table, or -1. Some model in the region must have it.
  [[nodiscard]] std::vector<Index> parameter_rows(Index region, const std::string& name,
                                                  double value, bool is_factor, bool warn) const {
    const std::string& label = myocardium_.regions()[region].label;
    std::vector<double> members(groups_.size());
    for (const Index i : zones_[region]) ++members[group_of_[i]];
    reduce(comm_, members, MPI_SUM);
    std::vector<Index> rows(groups_.size(), -1);
    const Kinetics* lacking = nullptr;
    bool may_be_negative = !is_factor;  // as a shift of voltage in a user's model may be
    for (Index g = 0; g < count(groups_); ++g) {
      if (members[g] == 0) continue;
      const Kinetics& kinetics = groups_[g].kinetics;
      rows[g] = kinetics.row_of(name).value_or(-1);
      if (rows[g] < 0) lacking = &kinetics;
      if (rows[g] >= 0 && !kinetics.imported) may_be_negative = false;
    }
    if (lacking != nullptr && std::ranges::max(rows) < 0)
      throw InputError(text(label, ": ", lacking->lacks(name)));
    if ((value < 0 && !may_be_negative) || !std::isfinite(value))
      throw InputError(text(label, ": ", name, " is ", value, ". Give 0 or more."));
    if (lacking != nullptr && warn) {
      comm_.warn(text(label, ": ", name, " has no effect on its ", lacking->name,
                      " cells, which have no such parameter."));
    }
    return rows;
  }

  /// The entries of the given rows that belong to a region's cells.
  [[nodiscard]] std::vector<double*> in_zone(std::vector<CellTable>& all, Index region,
                                             const std::vector<Index>& rows) const {
    std::vector<double*> entries;
    for (const Index i : zones_[region]) {
      const Index g = group_of_[i];
      if (rows[g] >= 0) entries.push_back(&all[g](rows[g], column_of_[i]));
    }
    return entries;
  }

  const Myocardium& myocardium_;
  const Propagation& settings_;
  Communicator comm_;
  Vector log_factors_;                     // by unknown, of the parameter map
  std::vector<Index> group_of_;            // by unknown
  std::vector<Index> column_of_;           // by unknown, in its group's table
  std::vector<InitialGroup> groups_;       // without their tables
  std::vector<bool> populated_;            // by group: whether any rank has a member
  std::vector<std::vector<Index>> zones_;  // the unknowns of each region that changes cells
};

}  // namespace precordia::detail
