// The straight-line programs that turn one wave's lattice sums into its matrices. They are the same for every
// wave of a row, so vector lanes and warps run them in step.
#pragma once

#include "model/physics/noise.hpp"
#include "model/physics/scheme.hpp"

namespace sphstab {

/// A wave's numbers are its symbols: 1, the share of the noise that its wavenumber has, its channels, and
/// then what its program works out.
constexpr int unit_symbol = 0;
constexpr int share_symbol = 1;
constexpr int first_channel = 2;

/// (`at_zero` + ℜ `per_stress`) × symbol a × symbol b. Each sum of terms follows a heading in the same form.
template <class Real>
struct alignas(4 * sizeof(float)) TermOf {
  Real at_zero;
  Real per_stress;
  int a;
  int b;

  /// The sum is an entry of the matrix, which takes two numbers.
  static TermOf heading_of_entry(int terms, int entry) { return {0, 0, terms, ~entry}; }

  /// A reciprocal's first term is the size below which its sum counts as 0, and gives 0.
  static TermOf heading_of_symbol(int terms, int symbol, bool is_reciprocal) {
    return {is_reciprocal ? 1.0 : 0.0, 0, terms, symbol};
  }
};

using WaveTerm = TermOf<double>;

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

/// The usual error of ω² in single precision is below this share of a bound on its size.
constexpr double rough_share = 2 * rounding_in<float>;

/// As `Noise`, in single precision.
struct RoughNoise {
  float constant = 0;
  float slope = 0;
  float reach2 = 0;
};

/// What the physics needs to know of one kernel and h, beside its lattice sums.
struct RowConstants {
  Noise noise;
  RoughNoise rough_noise = {};
  bool needs_precision = false;  ///< single precision cannot steer its search
  double reach2 = 0;             ///< the sums shrink with k once k² × this is below 1
  double least_end =
      0;  ///< a bracketed end below this only shows where growth that starts at 0 clears the rounding
  double dt = 0;
  StepSettings steps = {};
  const WaveTerm* terms = nullptr;  ///< in the memory of whatever runs them
  const TermOf<float>* rough_terms = nullptr;
  std::array<WaveSystem, 2> sides = {};
  bool sides_differ = false;

  /// Whether some mode keeps its rate as k → 0, so that rounding keeps its size too.
  [[nodiscard]] SPHSTAB_HD bool has_gap() const { return noise.reach2 > reach2; }

  /// A batch's scheme, with this row's own numbers. The row must outlive it.
  [[nodiscard]] SPHSTAB_HD Scheme own(Scheme scheme) const {
    scheme.dt = dt;
    scheme.steps = &steps;
    return scheme;
  }
};

/// So small that D/k² has reached its limit to rounding, with errors that scale as k² too.
constexpr double long_wavenumber = 0x1p-40;

/// Where there is a gap, its rounding would hide that limit, and single precision has no room for it. So a
/// wave that is long, but not that long, stands for it.
constexpr double stand_in_wavenumber = 0x1p-8;

/// The most numbers in a form of one of the quick solvers, and some room to spare.
constexpr int most_quick_form = 30;

/// How many numbers one wave needs for each purpose, in the order of how often they are used.
struct WaveMemory {
  enum Part { matrix, vectors, symbols, form, entries, spare, parts };

  WaveMemory() = default;

  /// The general solver needs more than the others. The `matrix` is also lent out, and has at least `lent`.
  WaveMemory(const Scheme& scheme, bool is_general, int lent = 0) {
    const auto need = [&](Part part, int count) { size[part] = size[part] < count ? count : size[part]; };
    need(symbols, scheme.symbols);
    need(matrix, lent);
    if (!is_general) need(form, most_quick_form);
    for (int kind = 0; kind < matrix_kinds && scheme.has_programs(); ++kind) {
      const Variables& own = scheme.variables[kind];
      const int real = own.count * own.parts;
      const int order = kind == split_matrix ? 2 * real - own.axes * own.parts : real;
      need(entries, (kind == stiffness_matrix ? 4 : 2) * own.count * real);
      need(matrix, is_general ? 2 * order * order + 5 * own.count : 4 * own.count);
      if (is_general) {
        need(vectors, 7 * order + 2);
        need(spare, 2 * order * order + 2 * order);
      }
    }
    if (is_general && scheme.particles > 1) need(spare, size[symbols] + size[entries]);
  }

  /// Of the parts before this one.
  [[nodiscard]] SPHSTAB_HD int before(int part) const {
    int sum = 0;
    SPHSTAB_UNROLL for (int i = 0; i < parts; ++i) sum += i < part ? size[i] : 0;
    return sum;
  }
  [[nodiscard]] SPHSTAB_HD int total() const { return before(parts); }

  std::array<int, parts> size{};
};

}  // namespace sphstab
