#pragma once

#include "model/physics/portable.hpp"

namespace sphstab {

/// How a wave's matrices follow from its lattice sums, which are called channels.
enum class Form {
  pencil,          ///< D = a aᵀ + ℜ(V − 2 a aᵀ), from the channels a and then V
  coupled_pencil,  ///< D = a aᵀ + ℜ(V + w aᵀ + a wᵀ), from the channels a, V and w
  programmed,      ///< by each row's own programs
};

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

/// The variables of a linear system. First come some vectors, which are the displacement, the velocity and
/// perhaps its integral y, and then any other numbers.
struct Variables {
  int axes = 0;  ///< of each vector, over all particles of a cell
  int count = 0;
  int vectors = 0;
  int apart = 0;  ///< the last variables, which are the densities if a stepper treats them apart
  bool has_velocity = true;
  bool is_second_order = false;  ///< they are y and v alone
  int parts = 1;                 ///< 2 if the matrix is complex

  /// With each vector confined to so many axes.
  [[nodiscard]] SPHSTAB_HD Variables within(int kept) const {
    Variables fewer = *this;
    fewer.axes = kept;
    fewer.count = count - vectors * (axes - kept);
    return fewer;
  }

  /// With the real and the imaginary part of each as variables of their own.
  [[nodiscard]] SPHSTAB_HD Variables as_real() const {
    Variables real = *this;
    real.axes *= parts;
    real.count *= parts;
    real.apart *= parts;
    return real;
  }

  bool operator==(const Variables&) const = default;
};

enum MatrixKind : int {
  stiffness_matrix,  ///< D, and below it Γ
  rates_matrix,      ///< whose eigenvalues are the exponents of the modes
  split_matrix,      ///< the same with the variables that a splitting stepper needs
  matrix_kinds
};

/// The sizes of a linear system, which rows must share to be computed together, and its stepper.
struct Scheme {
  int dim = 1;
  int particles = 1;  ///< in a cell
  Form form = Form::programmed;
  int channels = 0;
  int symbols = 0;  ///< of a wave's programs
  std::array<Variables, matrix_kinds> variables = {};
  Stepper stepper = Stepper::exact;
  double dt = 0;
  const StepSettings* steps = nullptr;  ///< a row's own

  /// Whether growth is the lowest eigenvalue of a symmetric pencil, and so concave in ℜ.
  [[nodiscard]] SPHSTAB_HD bool concave() const { return form != Form::programmed; }

  [[nodiscard]] SPHSTAB_HD bool has_w() const { return form == Form::coupled_pencil; }
  [[nodiscard]] SPHSTAB_HD int w_at() const { return dim + triangle(dim); }

  /// A pencil has programs only for an integrator's step, and then has their channels after its own.
  [[nodiscard]] SPHSTAB_HD bool has_programs() const {
    return !concave() || channels > w_at() + (has_w() ? dim : 0);
  }

  [[nodiscard]] SPHSTAB_HD bool stepped() const { return stepper != Stepper::exact; }
  [[nodiscard]] SPHSTAB_HD bool drifts() const {
    return stepper == Stepper::leapfrog || stepper == Stepper::lammps;
  }

  /// Whether a step moves the variables in turns, with no rates kept.
  [[nodiscard]] SPHSTAB_HD bool staged() const { return stepper >= Stepper::verlet; }

  /// Whether a step treats positions apart, so that its factors are not a function of the equations' roots.
  [[nodiscard]] SPHSTAB_HD bool splits() const { return drifts() || staged(); }

  [[nodiscard]] SPHSTAB_HD bool treats_density_apart() const {
    return stepper == Stepper::lammps || stepper == Stepper::sphinxsys;
  }

  /// The steps after which the integrator repeats itself.
  [[nodiscard]] SPHSTAB_HD int cycle() const { return stepper == Stepper::verlet ? steps->reset : 1; }

  [[nodiscard]] SPHSTAB_HD bool keeps_rates() const { return drifts() || stepper == Stepper::pec; }

  /// Whether the modes are the roots of ẍ + Γẋ + Dx = 0.
  [[nodiscard]] SPHSTAB_HD bool second_order() const {
    return variables[rates_matrix].is_second_order && !stepped();
  }

  /// Of the matrix whose eigenvalues give the roots.
  [[nodiscard]] SPHSTAB_HD MatrixKind kind_of_rates() const { return splits() ? split_matrix : rates_matrix; }
  [[nodiscard]] SPHSTAB_HD int order_of_roots() const {
    const Variables& own = variables[kind_of_rates()];
    return drifts() ? 2 * own.count - own.axes : own.count;
  }

  [[nodiscard]] bool has_sizes_of(const Scheme& other) const {
    return dim == other.dim && particles == other.particles && form == other.form &&
           channels == other.channels && symbols == other.symbols && variables == other.variables &&
           stepper == other.stepper;
  }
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
