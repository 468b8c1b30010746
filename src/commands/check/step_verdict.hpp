#pragma once

#include "commands/check/lattice_verdict.hpp"

namespace sphstab {

struct StepVerdict {
  double largest = infinity;  ///< in Δx/c
  double added_growth = 0;    ///< by the set-up's own step; NaN if it is not known

  [[nodiscard]] bool allows(const std::optional<double>& dt) const { return !dt || *dt <= largest; }
};

StepVerdict judge_step(const Setup& setup, const LatticeVerdict& lattice, const RunOptions& options);

}  // namespace sphstab
