// What can be asked of a wave. values-inl.hpp gives the answers, and lower always means less stable.
#pragma once

#include "model/physics/matrix.hpp"
#include "model/physics/wave_program.hpp"

namespace sphstab {

/// What "stable" means, and the ascending |ℜ| at which bracketing looks for the first unstable value.
struct Criterion {
  double threshold = 0;
  const double* ladder = nullptr;
  int rungs = 0;
};

/// No end is sought beyond this.
constexpr double largest_stress = 1e9;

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
  return row.sides[side].is_symmetric && row.sides[side].is_dissipative && scheme.second_order();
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

  [[nodiscard]] SPHSTAB_HD const WaveSystem& system() const { return row->sides[side]; }

  [[nodiscard]] SPHSTAB_HD bool needs_roots() const {
    return frequency ? !system().is_symmetric : !has_definite_test(scheme, *row, side);
  }

  /// The matrix that answers it.
  [[nodiscard]] SPHSTAB_HD MatrixKind kind() const {
    const bool is_undamped = frequency || (scheme.second_order() && !system().is_damped);
    return is_undamped || !needs_roots() ? stiffness_matrix : scheme.kind_of_rates();
  }

  /// Of one of the matrices, once they are confined to the polarisation.
  [[nodiscard]] SPHSTAB_HD Variables variables(MatrixKind of) const {
    return scheme.variables[of].within(block_size(scheme.dim, polarisation) * scheme.particles);
  }

  /// Whether it is a guide to growth, and two branches may meet and grow.
  [[nodiscard]] SPHSTAB_HD bool has_meetings() const {
    return quantity == Quantity::guide && !frequency && needs_roots() &&
           variables(kind()).count >= (kind() == stiffness_matrix ? 2 : 4);
  }
};

}  // namespace sphstab
