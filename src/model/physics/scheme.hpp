#pragma once

#include "model/physics/portable.hpp"

namespace sphstab {

/// How the lattice sums combine into D = A + ℜB. Each has the sums a and V; w and X are as noted.
enum class Form {
  fixed,         ///< A = a aᵀ, B = V − 2A
  coupled,       ///< A = a aᵀ, B = V + w aᵀ + a wᵀ: adaptive h, and pressure differencing (V = w = 0)
  force_kernel,  ///< A = w aᵀ, B = V − 2A
  artificial_stress,  ///< `fixed` in compression; in tension `force_kernel` with X in place of V
  volume_kernel,      ///< section 9: w is u_v, and X the sum of (1 − cos) W_v
  general,            ///< any gradient, pressure and field: see general-inl.hpp
};

/// What stands for the kernel's gradient. All but the first are made exact for linear fields by a matrix.
enum class Gradient : uint8_t { standard, corrected, integral, meshless };

/// How time is stepped. `exact` is the differential equation.
enum class Stepper {
  exact,
  euler,
  midpoint,
  rk4,
  pec,
  leapfrog,
  lammps,
  polynomial,
  verlet,
  symplectic,
  symplectic_euler,
  sphinxsys
};

/// The numbers of an integrator.
struct StepSettings {
  static constexpr int most_degree = 16;

  int reset = 1;                                 ///< the steps in one cycle of `verlet`
  int degree = 0;                                ///< of `polynomial`
  std::array<double, most_degree> factors = {};  ///< of z, z² and so on
};

/// The degree of the Taylor series of e^z that a step is, for those that are one.
SPHSTAB_HD int series_terms(Stepper stepper) {
  return stepper == Stepper::rk4 ? 4 : (stepper == Stepper::midpoint ? 2 : 1);
}

constexpr int max_channels = 57;

/// Which parts the linear system of system-inl.hpp has, and where their lattice sums, or channels, lie.
/// Vectors are sums of sin k·x. Matrices and scalars are sums of 1 − cos k·x.
struct Scheme {
  int dim = 1;
  Form form = Form::fixed;
  bool viscous = false;
  bool advected = false;   ///< positions follow a smoothed velocity
  bool diffusive = false;  ///< density diffuses
  bool summation = true;
  double shifting = 0;
  double shear_modulus = 0;
  Stepper stepper = Stepper::exact;
  Gradient gradient = Gradient::standard;
  bool magnetic = false;
  bool riemann = false;        ///< a flux damps the velocity
  bool reconstructed = false;  ///< its states are first carried to the face
  double dt = 0;
  const StepSettings* steps = nullptr;  ///< a row's own

  [[nodiscard]] SPHSTAB_HD bool has_w() const { return form != Form::fixed; }
  [[nodiscard]] SPHSTAB_HD bool renormalised() const { return gradient != Gradient::standard; }
  [[nodiscard]] SPHSTAB_HD bool has_x() const {
    return form == Form::artificial_stress || form == Form::volume_kernel || renormalised();
  }
  [[nodiscard]] SPHSTAB_HD bool shifted() const { return shifting > 0; }
  [[nodiscard]] SPHSTAB_HD bool elastic() const { return shear_modulus > 0; }

  /// Whether a stress or a field is integrated in time, and so follows y.
  [[nodiscard]] SPHSTAB_HD bool strained() const { return elastic() || magnetic; }
  [[nodiscard]] SPHSTAB_HD bool stepped() const { return stepper != Stepper::exact; }
  [[nodiscard]] SPHSTAB_HD bool drifts() const {
    return stepper == Stepper::leapfrog || stepper == Stepper::lammps;
  }

  /// Whether a step moves the variables in turns, with no rates kept.
  [[nodiscard]] SPHSTAB_HD bool staged() const { return stepper >= Stepper::verlet; }

  /// Whether a step treats positions apart, so that its factors are not a function of the equations' roots.
  [[nodiscard]] SPHSTAB_HD bool splits() const { return drifts() || staged(); }

  /// The steps after which the integrator repeats itself.
  [[nodiscard]] SPHSTAB_HD int cycle() const { return stepper == Stepper::verlet ? steps->reset : 1; }

  [[nodiscard]] SPHSTAB_HD bool keeps_rates() const { return drifts() || stepper == Stepper::pec; }

  /// Whether two schemes differ at most in the sizes of their numbers.
  [[nodiscard]] SPHSTAB_HD bool has_parts_of(const Scheme& other) const {
    return dim == other.dim && form == other.form && viscous == other.viscous && advected == other.advected &&
           diffusive == other.diffusive && summation == other.summation && shifted() == other.shifted() &&
           elastic() == other.elastic() && stepper == other.stepper && magnetic == other.magnetic &&
           riemann == other.riemann;
  }

  // The vector a comes first.
  [[nodiscard]] SPHSTAB_HD int v_at() const { return dim; }
  [[nodiscard]] SPHSTAB_HD int w_at() const { return dim + triangle(dim); }
  [[nodiscard]] SPHSTAB_HD int correction_at() const { return w_at() + (has_w() ? dim : 0); }
  [[nodiscard]] SPHSTAB_HD int weight_at() const { return correction_at() + (diffusive ? dim : 0); }
  [[nodiscard]] SPHSTAB_HD int third_at() const {
    return weight_at() + (gradient >= Gradient::integral ? dim : 0);
  }
  [[nodiscard]] SPHSTAB_HD int face_third_at() const {
    return third_at() + (renormalised() ? third_size() : 0);
  }
  [[nodiscard]] SPHSTAB_HD int x_at() const {
    return face_third_at() + (riemann && reconstructed ? third_size() : 0);
  }
  [[nodiscard]] SPHSTAB_HD int damping_at() const { return x_at() + (has_x() ? triangle(dim) : 0); }
  [[nodiscard]] SPHSTAB_HD int face_at() const { return damping_at() + (viscous ? triangle(dim) : 0); }
  [[nodiscard]] SPHSTAB_HD int shifting_at() const { return face_at() + (riemann ? triangle(dim) : 0); }
  [[nodiscard]] SPHSTAB_HD int smoothing_at() const {
    return shifting_at() + (shifted() ? triangle(dim) : 0);
  }
  [[nodiscard]] SPHSTAB_HD int diffusion_at() const { return smoothing_at() + (advected ? 1 : 0); }
  [[nodiscard]] SPHSTAB_HD int channels() const { return diffusion_at() + (diffusive ? 1 : 0); }
  [[nodiscard]] SPHSTAB_HD bool is_odd(int channel) const {
    return channel < dim || (channel >= w_at() && channel < x_at());
  }

  /// A symmetric tensor of third rank is kept as the vectors Tᵢⱼⱼ, one for each j. In 3-D a fourth ends in
  /// T₀₁₂.
  [[nodiscard]] SPHSTAB_HD int third_size() const { return dim == 3 ? 12 : dim * dim; }
  [[nodiscard]] SPHSTAB_HD bool is_triple(int channel) const {
    return dim == 3 && channel >= third_at() && channel < x_at() && (channel - third_at()) % 12 == 11;
  }
  [[nodiscard]] SPHSTAB_HD int third_entry(int i, int j, int l) const {
    return j == l ? j * dim + i : (i == l ? i * dim + j : (i == j ? i * dim + l : 11));
  }

  /// Whether the modes are the roots of ẍ + Γẋ + Dx = 0.
  [[nodiscard]] SPHSTAB_HD bool second_order() const { return !shifted() && !diffusive && !stepped(); }
  [[nodiscard]] SPHSTAB_HD bool symmetric() const {
    return (form == Form::fixed || form == Form::coupled) && second_order();
  }

  /// Whether D is symmetric on one side of ℜ = 0.
  [[nodiscard]] SPHSTAB_HD bool symmetric_forces(bool in_tension) const {
    return form == Form::fixed || form == Form::coupled || (form == Form::artificial_stress && !in_tension);
  }

  /// The most lattice sums in any product of D.
  [[nodiscard]] SPHSTAB_HD int degree() const { return advected && summation ? 3 : 2; }

  /// Whether D is a aᵀ at ℜ = 0.
  [[nodiscard]] SPHSTAB_HD bool rests_on_a_square() const {
    return symmetric() && degree() == 2 && !strained();
  }

  /// Whether growth is the lowest eigenvalue of the symmetric pencil a aᵀ + ℜB, and so concave in ℜ.
  [[nodiscard]] SPHSTAB_HD bool concave() const {
    return symmetric() && !viscous && !advected && !strained();
  }
};

/// The variables that a scheme's modes need, along n axes: x or else y, then v, and then y and σ where they
/// do not follow from those. Leaving them out removes the roots that would be 0 at every wavevector.
struct Variables {
  static constexpr int most = 10;

  SPHSTAB_HD Variables(const Scheme& scheme, int n)
      : has_x(scheme.shifted() || scheme.splits()), count(2 * n) {
    if (has_x && scheme.strained()) y = count, count += n;
    if (!scheme.summation && (scheme.diffusive || scheme.splits() || (has_x && y == 0))) density = count++;
  }

  bool has_x;
  int count;
  int y = 0;
  int density = -1;
};

enum Polarisation : int { all_modes, longitudinal, transverse };
enum Side : int { tension, compression };

SPHSTAB_HD double sign_of(int side) { return side == tension ? -1 : 1; }
SPHSTAB_HD int side_of(double stress) { return stress < 0 ? tension : compression; }

/// In 1-D every mode is longitudinal, so only `all_modes` is computed.
SPHSTAB_HD constexpr int polarisations(int dim) { return dim == 1 ? 1 : 3; }

/// The diagonal block that a polarisation takes of a matrix in the frame whose last axis is k̂.
SPHSTAB_HD constexpr int block_first(int dim, int polarisation) {
  return polarisation == longitudinal ? dim - 1 : 0;
}
SPHSTAB_HD constexpr int block_size(int dim, int polarisation) {
  if (polarisation == all_modes) return dim;
  return polarisation == longitudinal ? 1 : dim - 1;
}

}  // namespace sphstab
