// What a scan reduces over k for one row, and how two partial answers merge.
#pragma once

#include "model/physics/ask.hpp"

namespace sphstab {

/// The least value seen and the first sample that has it. Merging is exact, so its order cannot matter.
struct Candidate {
  double value = infinity;
  int64_t sample = -1;

  [[nodiscard]] SPHSTAB_HD bool found() const { return sample >= 0; }

  SPHSTAB_HD void offer(const Candidate& other) {
    if (other.value < value || (other.value == value && other.sample < sample)) *this = other;
  }
};

/// A row's candidates: for each goal and stress level, and then for each polarisation and side.
/// The goals are −(growth rate)² of each polarisation, and then −(highest ω²). The ends are |ℜ|.
struct Slots {
  int polarisations = 1;
  int levels = 0;
  bool has_steps = false;

  [[nodiscard]] SPHSTAB_HD int frequency_goal() const { return polarisations; }
  [[nodiscard]] SPHSTAB_HD int goals() const { return polarisations + 1; }
  [[nodiscard]] SPHSTAB_HD int map(int goal, int level) const { return goal * levels + level; }
  [[nodiscard]] SPHSTAB_HD int end(int polarisation, int side) const {
    return goals() * levels + 2 * polarisation + side;
  }
  [[nodiscard]] SPHSTAB_HD bool is_end(int slot) const { return slot >= end(0, 0); }
  [[nodiscard]] SPHSTAB_HD int count() const { return end(polarisations, 0); }

  /// Time steps have no candidates. They follow the other slots among a row's findings.
  [[nodiscard]] SPHSTAB_HD int step(int level) const { return count() + level; }
  [[nodiscard]] SPHSTAB_HD int findings() const { return step(has_steps ? levels : 0); }
};

}  // namespace sphstab
