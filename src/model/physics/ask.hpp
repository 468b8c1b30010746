// What can be asked of a wave. values-inl.hpp gives the answers, and lower always means less stable.
#pragma once

#include "model/physics/matrix.hpp"
#include "model/physics/wave_program.hpp"

namespace sphstab {

/// What "stable" means, and the ascending |ℜ| at which bracketing looks for the first unstable value. Without
/// any, it looks only below the value that is to be beaten, and finds some end there.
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

/// No row's `least_end` is below this.
constexpr double least_bracketed_end = 1e-6;

/// A step is too long once some wave grows faster than `tolerated_ratio` times its rate without steps, plus
/// `tolerated_growth`, in c/Δx.
constexpr double tolerated_ratio = 1.25;
constexpr double tolerated_growth = 1e-3;

/// The guide to meetings is at least this where fewer than two modes oscillate.
constexpr double no_meeting = 1e20;

/// The largest system whose characteristic polynomial is made and tested in registers.
constexpr int most_polynomial_order = 9;

/// Whether growth is at most s just when s² + sΓ + D ⪰ 0, on one side of ℜ = 0.
SPHSTAB_HD bool has_definite_test(const Scheme& scheme, const RowConstants& row, int side) {
  return row.sides[side].is_symmetric && row.sides[side].is_dissipative && scheme.second_order();
}

/// A *guide* is negative just where a wave passes some bar, and slopes towards such waves.
enum class Quantity : uint8_t {
  value,       ///< −(growth rate)², or −(highest ω²); ∞ where that is within the noise
  guide,       ///< to waves that grow faster than `rate`, or whose frequency is higher
  meeting,     ///< a guide like that, which is smooth where two branches of waves meet
  quickest,    ///< −(largest |s|²) without steps, which leads to the waves that limit a step
  end,         ///< how far from 0 the stress can go before the growth passes the threshold
  end_guide,   ///< to ends below `to_beat`, in units of that
  step,        ///< the Δt at which the integrator first adds more growth than is tolerated
  step_guide,  ///< to waves for which `dt` is longer than that
};

enum class Solver : uint8_t {
  definite,    ///< symmetric matrices up to 3 × 3, in closed form
  cubic,       ///< other undamped matrices up to 3 × 3, in closed form
  polynomial,  ///< Routh and Hurwitz's test, and the largest real root
  general,     ///< the QR algorithm, or for a Hermitian cell a tridiagonal form
};

/// The numbers of a question. T is a double, a float or a SIMD pack.
template <class T>
struct Conditions {
  T stress;
  T rate;
  T dt;
  T to_beat;  ///< a value or an end above this may be given as ∞
};

/// The rest of a question, which waves must share to be answered in step.
struct Ask {
  const Scheme* scheme = nullptr;
  const RowConstants* row = nullptr;
  const Criterion* criterion = nullptr;
  uint16_t side = compression;  // these are wide enough to leave no padding, which a device would copy unset
  uint16_t polarisation = all_modes;
  bool frequency = false;  ///< the highest, in place of growth
  bool per_k2 = false;     ///< a guide is weighted, so that long waves count as much as short ones
  Quantity quantity = Quantity::value;
  Solver solver = Solver::general;

  [[nodiscard]] SPHSTAB_HD bool is_like(const Ask& other) const {
    return scheme == other.scheme && criterion == other.criterion && side == other.side &&
           polarisation == other.polarisation && frequency == other.frequency && per_k2 == other.per_k2 &&
           quantity == other.quantity && solver == other.solver;
  }

  [[nodiscard]] SPHSTAB_HD const WaveSystem& system() const { return row->sides[side]; }

  [[nodiscard]] SPHSTAB_HD bool needs_roots() const {
    return frequency ? !system().is_symmetric : !has_definite_test(*scheme, *row, side);
  }

  /// The matrix that answers it.
  [[nodiscard]] SPHSTAB_HD MatrixKind kind() const {
    const bool is_undamped = frequency || (scheme->second_order() && !system().is_damped);
    return is_undamped || !needs_roots() ? stiffness_matrix : scheme->kind_of_rates();
  }

  /// Of one of the matrices, once they are confined to the polarisation.
  [[nodiscard]] SPHSTAB_HD Variables variables(MatrixKind of) const {
    return scheme->variables[of].within(block_size(scheme->dim, polarisation) * scheme->particles);
  }

  /// Whether two branches may meet and grow. Symmetric forces with a damping that dissipates give their
  /// meetings nothing to grow on, unless a step does.
  [[nodiscard]] SPHSTAB_HD bool has_meetings() const {
    const bool is_passive = system().is_symmetric && system().is_dissipative && !scheme->stepped();
    return !frequency && !is_passive && variables(kind()).count >= (kind() == stiffness_matrix ? 2 : 4);
  }

  /// The quickest solver that can guide to the quantity, or rule it out. A form that is `kept` must serve
  /// every stress.
  [[nodiscard]] SPHSTAB_HD Solver guiding_solver(bool kept) const {
    const Variables places = variables(kind());
    if (scheme->particles > 1 || places.parts > 1) return Solver::general;
    if (!needs_roots()) return Solver::definite;
    if (kind() == stiffness_matrix) return Solver::cubic;
    const bool has_polynomial = !scheme->stepped() && places.count <= most_polynomial_order &&
                                quantity != Quantity::meeting && (!kept || system().stress_only_pushes);
    return has_polynomial ? Solver::polynomial : Solver::general;
  }

  /// The quickest that gives the quantity itself. Only the QR algorithm gives a root to the last digits.
  [[nodiscard]] SPHSTAB_HD Solver answering_solver(bool is_precise) const {
    const bool is_final = quantity == Quantity::end || (quantity == Quantity::value && is_precise);
    return is_final && needs_roots() ? Solver::general : guiding_solver(false);
  }
};

}  // namespace sphstab
