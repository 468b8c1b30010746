// The straight-line programs that turn one wave's lattice sums into its matrices. They are the same for every
// wave of a row, so vector lanes and warps run them in step.
#pragma once

#include "model/physics/noise.hpp"
#include "model/physics/scheme.hpp"

namespace sphstab {

/// A wave's numbers lie in slots: 1, the share of the noise that its wavenumber has, its channels, and then
/// what its program works out.
constexpr int unit_slot = 0;
constexpr int share_slot = 1;
constexpr int first_channel = 2;

/// (`at_zero` + ℜ `per_stress`) × slot a × slot b. Each sum of terms follows a heading in the same form.
struct WaveTerm {
  double at_zero;
  double per_stress;
  int a;
  int b;

  /// The sum is an entry of the matrix, which takes two numbers.
  static WaveTerm heading_of_entry(int terms, int entry) { return {0, 0, terms, ~entry}; }

  /// A reciprocal's first term is the size below which its sum counts as 0, and gives 0.
  static WaveTerm heading_of_slot(int terms, int slot, bool is_reciprocal) {
    return {is_reciprocal ? 1.0 : 0.0, 0, terms, slot};
  }
};

struct WaveProgram {
  int first = 0;  ///< term
  int end = 0;
  int entries = 0;  ///< [row][column][part], but only the lower triangles of a symmetric stiffness
};

/// A row's linear system on one side of ℜ = 0, with the structure that was found in it.
struct WaveSystem {
  std::array<WaveProgram, matrix_kinds> programs = {};
  bool is_symmetric = true;    ///< D is, or with a basis it is Hermitian
  bool is_damped = false;      ///< Γ is not 0
  bool is_dissipative = true;  ///< Γ is symmetric, never has a negative eigenvalue, and is the same at any ℜ
  bool has_rank_one = true;    ///< D at ℜ = 0 is ± the outer square of a vector
  bool stress_only_pushes = true;  ///< ℜ enters only the forces, and not their damping
  bool floats = false;             ///< with a basis, moving every particle alike takes no force
};

/// What the physics needs to know of one kernel and h, beside its lattice sums.
struct RowConstants {
  Noise noise;
  double reach2 = 0;  ///< the sums shrink with k once k² × this is below 1
  double dt = 0;
  StepSettings steps = {};
  const WaveTerm* terms = nullptr;  ///< in the memory of whatever runs them
  std::array<WaveSystem, 2> sides = {};
  bool sides_differ = false;

  /// Whether some mode keeps its rate as k → 0, so that rounding keeps its size too.
  [[nodiscard]] SPHSTAB_HD bool has_gap() const { return noise.reach2 > reach2; }

  /// A batch's scheme, with this row's own numbers. The row must outlive it.
  [[nodiscard]] SPHSTAB_HD Scheme own(Scheme scheme) const {
    scheme.dt = dt, scheme.steps = &steps;
    return scheme;
  }
};

/// So small that D/k² has reached its limit to rounding, with errors that scale as k² too.
constexpr double long_wavenumber = 0x1p-40;

/// Where there is a gap, its rounding would hide that limit. So a wave that is long, but not that long,
/// stands for it.
constexpr double long_wavenumber_with_gap = 0x1p-8;

/// How many numbers one wave needs for each purpose.
struct WaveMemory {
  SPHSTAB_HD explicit WaveMemory(const Scheme& scheme) : slots(scheme.slots) {
    for (int kind = 0; kind < matrix_kinds && scheme.has_programs(); ++kind) {
      const Variables& own = scheme.variables[kind];
      const int real = own.count * own.parts;
      const int order = kind == split_matrix ? 2 * real : real;
      entries = greater_count(entries, (kind == stiffness_matrix ? 4 : 2) * own.count * real);
      solver = greater_count(solver, 4 * order * order + 6 * order);
    }
    if (scheme.particles > 1) solver = greater_count(solver, slots + entries);
  }

  [[nodiscard]] SPHSTAB_HD int total() const { return slots + entries + solver; }

  int slots;
  int entries = 0;
  int solver = 0;

 private:
  SPHSTAB_HD static int greater_count(int a, int b) { return a < b ? b : a; }
};

}  // namespace sphstab
