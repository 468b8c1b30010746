#pragma once

#include "commands/check/scans.hpp"

namespace sphstab {

/// The growth rate, in c/Δx, below which an instability is called weak: an e-fold takes as long as sound
/// needs to cross twenty spacings.
constexpr double weak_growth = 0.05;

struct Instability {
  /// On a lattice with a basis it is `tensile` or `compressive`.
  enum class Kind { tensile, short_longitudinal, over_pressure, transverse, compressive };

  Kind kind;
  double growth;
  double stress;
  Vec3 k;
};

struct Interval {
  double lower = not_a_number;
  double upper = not_a_number;
};

/// What small waves do on the lattice that a run starts from.
struct LatticeFinding {
  double growth = 0;
  std::vector<Instability> instabilities;  ///< the fastest first

  Interval all_modes;
  Interval longitudinal;
  double max_frequency = 0;
  double sound_speed_error = 0;  ///< NaN if long waves do not travel, and with a basis
  double resolution = 0;
  double density = 1;
  std::vector<std::string> warnings;

  // From `add_details`.
  Interval weak;  ///< where growth stays below `weak_growth`
  double growth_at_rest = 0;
  double growth_at_possible_tension = 0;

  /// In c Δx. Long sound decays at half its viscosity times k², and shear at the whole of its own.
  double sound_viscosity = 0;
  double shear_viscosity = 0;

  [[nodiscard]] const Instability* find(Instability::Kind kind) const;
};

LatticeFinding judge_lattice(const Setup& setup, const RunOptions& options);

/// Adds the figures on which no alarm rests.
void add_details(const Setup& setup, const RunOptions& options, LatticeFinding& finding);

}  // namespace sphstab
