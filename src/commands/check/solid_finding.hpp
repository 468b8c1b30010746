#pragma once

#include "commands/check/scans.hpp"

namespace sphstab {

/// A wave counts as restrained from this share of the frequency that true shear of its wavelength has.
constexpr double restrained_share = 0.1;

/// What the undamped modes of a solid are like without stress.
struct SolidFinding {
  bool has_zero_energy_modes = false;
  double softest_share = infinity;      ///< the least such share
  Vec3 softest_k{};                     ///< of the longest wave that has it
  double least_penalty = not_a_number;  ///< that restrains every wave; NaN if none does

  /// Of long waves, over the true ones, less 1: the worst along an axis and the diagonals. They are NaN if
  /// the shear modulus is not known.
  double pressure_speed_error = not_a_number;
  double shear_speed_error = not_a_number;
};

SolidFinding judge_solid(const Setup& setup);

}  // namespace sphstab
