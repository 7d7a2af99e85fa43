#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "precordia/tissue/detail/kinetics.hpp"

namespace precordia::detail {

/// The cells of a group that take every step, while the others take strides. They are packed side
/// by side in a second group. So each cell has the steps that it needs, whichever cells lie beside
/// it in memory, and results depend neither on the ranks nor on the width of a batch.
///
/// A cell changes places with a spare one, which is held at its resting voltage.
template <std::floating_point Real>
class ActiveCells {
 public:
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
  /// Null until a cell has been added.
  [[nodiscard]] CellGroup<Real>* group() const { return group_.get(); }

  /// Returns its slot.
  Index add(const Cell& cell) {
    const Index slot = count(cells_);
    if (slot == count(vm_)) grow();
    swap(home_, cell.member, *group_, slot);
    home_.set_spare(cell.member, true);
    cells_.push_back(cell);
    return slot;
  }

  /// The last cell takes the slot.
  void remove(Index slot) {
    const Index last = count(cells_) - 1;
    swap(home_, cells_[slot].member, *group_, slot);
    home_.set_spare(cells_[slot].member, false);
    if (slot != last) swap(*group_, slot, *group_, last);
    cells_[slot] = cells_[last];
    cells_.pop_back();
  }

  /// One reaction. `vm` is by unknown.
  void react(const Step& step, Aligned<Real>& vm) {
    if (cells_.empty()) return;
    const Index size = count(cells_);
    for (Index slot = 0; slot < size; ++slot) vm_[slot] = vm[cells_[slot].unknown];
    std::fill(vm_.begin() + size, vm_.begin() + padded<Real>(size), spare_vm());
    group_->step_only(size);
    react_alone(*group_, step, vm_.data());
    for (Index slot = 0; slot < size; ++slot) vm[cells_[slot].unknown] = vm_[slot];
  }

  /// Takes all cells home. A second call brings them back.
  void swap_with_home() {
    for (Index slot = 0; slot < count(cells_); ++slot)
      swap(home_, cells_[slot].member, *group_, slot);
  }

 private:
  void swap(CellGroup<Real>& one, Index here, CellGroup<Real>& other, Index there) {
    one.exchange(here, carried_);
    other.exchange(there, carried_);
    one.exchange(here, carried_);
  }

  void grow() {
    constexpr Index least = 256;
    vm_.resize(padded<Real>(std::max(least, count(vm_) + count(vm_) / 2)));
    std::unique_ptr<CellGroup<Real>> larger = factory_(spare_.replicate(1, count(vm_)));
    for (Index slot = 0; slot < count(cells_); ++slot) swap(*group_, slot, *larger, slot);
    group_ = std::move(larger);
  }

  CellGroup<Real>& home_;
  GroupFactory<Real> factory_;
  CellTable spare_;
  std::unique_ptr<CellGroup<Real>> group_;
  std::vector<Cell> cells_;
  Aligned<Real> vm_;  // by slot; its size is the group's
  std::vector<double> carried_;
};

}  // namespace precordia::detail
