#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/tissue/detail/kinetics.hpp"

namespace precordia::detail {

/// The cells of a group that take every step, while the others take strides. They are packed side
/// by side in further groups. So each cell has the steps that it needs, whichever cells lie beside
/// it in memory, and results depend neither on the ranks nor on the width of a batch.
///
/// A cell changes places with a spare one, which is held at its resting voltage.
template <std::floating_point Real>
class ActiveCells {
 public:
  using Runaway = typename CellGroup<Real>::Runaway;
  struct Cell {
    Index unknown;
    Index member;  ///< its place at home
  };

  /// It refers to `home`. `spare` is one resting cell.
  ActiveCells(CellGroup<Real>& home, GroupFactory<Real> factory, CellTable spare)
      : home_(home), factory_(std::move(factory)), spare_(std::move(spare)) {}

  /// By slot.
  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }
  [[nodiscard]] Real spare_vm() const { return static_cast<Real>(spare_(0, 0)); }

  void stimulate(Index slot, Real rate) {
    const auto [group, cell] = place_of(slot);
    group.stimulate(cell, rate);
  }

  /// Returns its slot.
  Index add(const Cell& cell) {
    const Index slot = count(cells_);
    if (slot == count(parts_) * part_size)
      parts_.push_back(factory_(spare_.replicate(1, part_size)));
    swap({home_, cell.member}, place_of(slot));
    home_.set_spare(cell.member, true);
    cells_.push_back(cell);
    return slot;
  }

  /// The last cell takes the slot.
  void remove(Index slot) {
    const Index last = count(cells_) - 1;
    swap({home_, cells_[slot].member}, place_of(slot));
    home_.set_spare(cells_[slot].member, false);
    if (slot != last) swap(place_of(slot), place_of(last));
    cells_[slot] = cells_[last];
    cells_.pop_back();
  }

  /// One reaction. `vm` is by unknown, as is the first cell that has run away, if any has.
  [[nodiscard]] std::optional<Runaway> react(const Step& step, Aligned<Real>& vm) {
    std::optional<Runaway> runaway;
    for (Index first = 0, part = 0; first < count(cells_); first += part_size, ++part) {
      const Index size = std::min(part_size, count(cells_) - first);
      const Cell* const cells = &cells_[first];
      for (Index k = 0; k < size; ++k) vm_[k] = vm[cells[k].unknown];
      std::fill(vm_.begin() + size, vm_.begin() + padded<Real>(size), spare_vm());
      parts_[part]->step_only(size);
      react_alone(*parts_[part], step, vm_.data());
      for (Index k = 0; k < size; ++k) vm[cells[k].unknown] = vm_[k];
      if (const auto& found = parts_[part]->runaway; found && !runaway)
        runaway = {cells[std::min(found->cell, size - 1)].unknown, found->values};
    }
    return runaway;
  }

  /// Takes all cells home. A second call brings them back.
  void swap_with_home() {
    for (Index slot = 0; slot < count(cells_); ++slot)
      swap({home_, cells_[slot].member}, place_of(slot));
  }

 private:
  /// The cells in each group. A single group would have to be copied as it grows.
  static constexpr Index part_size = 2048;

  struct Place {
    CellGroup<Real>& group;
    Index cell;
  };

  [[nodiscard]] Place place_of(Index slot) const {
    return {*parts_[slot / part_size], slot % part_size};
  }

  static void swap(const Place& one, const Place& other) {
    one.group.swap_cell(one.cell, other.group, other.cell);
  }

  CellGroup<Real>& home_;
  GroupFactory<Real> factory_;
  CellTable spare_;
  std::vector<std::unique_ptr<CellGroup<Real>>> parts_;
  std::vector<Cell> cells_;
  Aligned<Real> vm_ = Aligned<Real>(part_size);  // of the part in hand
};

}  // namespace precordia::detail
