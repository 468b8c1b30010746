#pragma once

#include <string>
#include <vector>

#include "commands/check/setup.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// The growth rate, in c/Δx, below which an instability is called weak: an e-fold takes as long as sound
/// needs to cross twenty spacings.
constexpr double weak_growth = 0.05;

struct Instability {
  std::string kind;  ///< tensile, pairing, over-pressure or transverse; with a basis, tensile or compressive
  double growth;
  double stress;
  Vec3 k;
};

struct Interval {
  double lower;
  double upper;
};

struct LatticeVerdict {
  double growth = 0;
  std::vector<Instability> instabilities;  ///< the fastest first
  std::vector<double> effective_stress;    ///< what the forces feel of each stress
  Interval all_modes{};
  Interval longitudinal{};
  Interval weak{};  ///< where growth stays below `weak_growth`
  double growth_at_rest = 0;
  double growth_at_possible_tension = 0;
  double max_frequency = 0;
  double sound_speed_error = 0;  ///< NaN if long waves do not travel, and with a basis
  double resolution = 0;
  double density = 1;
  std::vector<std::string> warnings;

  [[nodiscard]] const Instability* find(std::string_view kind) const;
};

LatticeVerdict judge_lattice(const Setup& setup, const RunOptions& options);

/// A scan of the set-up's config, with some keys changed.
Outcome scan_setup(const Setup& setup, const Json& changes, const RunOptions& options);

/// The worst over the stresses.
double sound_speed_error(const Outcome& outcome, int64_t row);

}  // namespace sphstab
