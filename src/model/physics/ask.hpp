// What can be asked of a wave. values-inl.hpp gives the answers, and lower always means less stable.
#pragma once

#include "model/physics/matrix.hpp"
#include "model/physics/noise.hpp"
#include "model/physics/scheme.hpp"

namespace sphstab {

/// What the general form needs of a lattice at rest. general-inl.hpp has the symbols.
struct RestState {
  Matrix m;                     ///< M
  Matrix swelling;              ///< the part of M δT that a uniform σ makes
  Vec3 field{};                 ///< the Alfvén velocity
  double correction = 0;        ///< κ
  double per_omega = 1;         ///< 1/Ω, as the equations have it
  double density_response = 1;  ///< 1/Ω, as the summed density has it
  double volume_power = 2;      ///< −δ ln(1/Ωρ²), or the same of V, for a uniform σ
  double h_response = 0;        ///< −δ ln h for unit σ
  double omega_response = 0;    ///< 1/Ω if the equations have Ω, and otherwise 0
  bool summed = true;           ///< the density follows the positions
};

/// What the physics needs to know of one kernel and h, beside its lattice sums.
struct RowConstants {
  Noise noise;
  double volume_sum = 0;    ///< Σ′ W_v with the self term, for a kernel that varies with volume
  bool dissipative = true;  ///< no site adds a negative eigenvalue to Γ

  // Rows that differ in these, as those of a parameter do, still share a batch.
  double shifting = 0;
  double shear_modulus = 0;
  double dt = 0;
  StepSettings steps = {};
  RestState rest = {};

  /// A batch's scheme, with this row's own numbers. The row must outlive it.
  [[nodiscard]] SPHSTAB_HD Scheme own(Scheme scheme) const {
    scheme.shifting = shifting, scheme.shear_modulus = shear_modulus, scheme.dt = dt, scheme.steps = &steps;
    return scheme;
  }
};

/// What "stable" means, and the ascending |ℜ| at which bracketing looks for the first unstable value.
struct Criterion {
  double threshold = 0;
  const double* ladder = nullptr;
  int rungs = 0;
};

/// The end given when there is no stable interval around ℜ = 0. It sorts before every true end.
constexpr double unstable_at_zero = -1;

/// A bracketed end t is stable, and some value within this width beyond it is not.
constexpr double relative_bracket = 1e-9;
SPHSTAB_HD double bracket_width(double t) { return relative_bracket * greater(1, t); }

/// A step is too long once some wave grows faster than `tolerated_ratio` times its rate without steps, plus
/// `tolerated_growth`, in c/Δx.
constexpr double tolerated_ratio = 1.25;
constexpr double tolerated_growth = 1e-3;

/// The guide to meetings is at least this where fewer than two modes oscillate.
constexpr double no_meeting = 1e30;

/// Whether growth is at most s just when s² + sΓ + D ⪰ 0, on one side of ℜ = 0.
SPHSTAB_HD bool has_definite_test(const Scheme& scheme, const RowConstants& row, int side) {
  return scheme.symmetric_forces(side == tension) && scheme.second_order() && row.dissipative;
}

enum class Quantity {
  value,     ///< −(growth rate)², or −(highest ω²); ∞ where that is within the noise
  guide,     ///< is below −rate² just where the growth passes `rate`, and still slopes where nothing grows
  meeting,   ///< a guide like that, which is smooth where two branches of waves meet
  quickest,  ///< −(largest |s|²) without steps, which leads to the waves that limit a step
  end,       ///< how far from 0 the stress can go before the growth passes the threshold
  step,      ///< the Δt at which the integrator first adds more growth than is tolerated
  step_guide,  ///< is negative just where the scheme's own Δt is longer than that
};

struct Ask {
  Scheme scheme;
  const RowConstants* row = nullptr;
  Criterion criterion;
  int side = compression;
  int polarisation = all_modes;
  bool frequency = false;  ///< the highest, in place of growth
  Quantity quantity = Quantity::value;
  double rate = 0;
  double to_beat = infinity;  ///< a value or an end above this may be given as ∞

  [[nodiscard]] SPHSTAB_HD bool needs_roots() const {
    return frequency ? !scheme.symmetric_forces(side == tension) : !has_definite_test(scheme, *row, side);
  }

  /// Whether it is a guide to growth, and two branches may meet and grow.
  [[nodiscard]] SPHSTAB_HD bool has_meetings() const {
    return quantity == Quantity::guide && !frequency && needs_roots() &&
           block_size(scheme.dim, polarisation) > 1;
  }
};

/// The order of the largest matrix whose roots a scheme needs.
SPHSTAB_HD int order_of_roots(const Scheme& scheme) {
  const int count = Variables(scheme, scheme.dim).count;
  return scheme.drifts() ? 2 * count - scheme.dim : count;
}

constexpr int most_roots = 17;  ///< leapfrog's, with every term in 3-D

}  // namespace sphstab
