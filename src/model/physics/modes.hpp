// Every mode at one wavevector and stress, as `dispersion` reports it.
#pragma once

#include "model/physics/motion.hpp"

namespace sphstab {

struct Modes {
  Vec3 omega2{};  ///< ascending; real parts where D is not symmetric
  Vec3 slope{};   ///< ∂ω²/∂ℜ
  Matrix polarisation;
  Vec3 damping_rate{};
  Vec3 damped_frequency{};
  double growth_rate = 0;
  double frequency = 0;  ///< the largest Im s
};

/// Among degenerate modes, picks those that part as ℜ rises, since only they have a slope.
SPHSTAB_HD void split_degenerate(Eigensystem& system, const Matrix& b, double noise) {
  for (int first = 0, size = 1; first < b.n; first += size) {
    size = 1;
    while (first + size < b.n && system.values[first + size] - system.values[first] <= noise) ++size;
    if (size == 1) continue;
    const Matrix before = system.vectors;
    const Matrix mix = eigensystem(block_of(in_frame(b, before), first, size)).vectors;
    for (int i = 0; i < size; ++i) {
      Vec3 vector{};
      for (int j = 0; j < 3; ++j) {
        if (j >= first) vector = vector + mix(i, j - first) * before.row[j];
      }
      system.vectors.row[first + i] = vector;
    }
  }
}

SPHSTAB_HD void add_symmetric_modes(const Motion& motion, double stress, double noise, Modes& modes) {
  Eigensystem system = eigensystem(motion.at(stress));
  split_degenerate(system, motion.b, noise);
  modes.omega2 = system.values;
  modes.polarisation = system.vectors;
  for (int i = 0; i < motion.a.n; ++i) {
    modes.slope[i] = dot(system.vectors.row[i], motion.b * system.vectors.row[i]);
  }
}

SPHSTAB_HD void add_general_modes(const Motion& motion, double stress, double noise, Modes& modes) {
  const int n = motion.a.n;
  const double step = 1e-5 * greater(1, magnitude(stress));
  const std::array<Complex, 3> here = eigenvalues(motion.at(stress));
  const std::array<Complex, 3> near = eigenvalues(motion.at(stress + step));
  const std::array<Complex, 3> far = eigenvalues(motion.at(stress + 2 * step));
  int repeats = 0;
  for (int i = 0; i < n; ++i) {
    modes.omega2[i] = here[i].re;
    modes.slope[i] = (4 * near[i].re - 3 * here[i].re - far[i].re) / (2 * step);
    // The vectors that D − ω² shrinks most: the eigenvector, or the plane of a pair.
    repeats = i > 0 && here[i].re - here[i - 1].re <= noise ? repeats + 1 : 0;
    const Matrix columns = transposed(shifted(motion.at(stress), -here[i].re));
    modes.polarisation.row[i] = eigensystem(in_frame(shifted(Matrix{n}, 1), columns)).vectors.row[repeats];
  }
}

/// One root for each mode: the upper of a complex pair, and the slower to decay of the real ones. They are
/// those of the equations, whatever the integrator.
SPHSTAB_HD void add_damped_modes(const Motion& motion, double stress, double noise, Modes& modes) {
  const int n = motion.a.n;
  Scheme unstepped = motion.scheme;
  unstepped.stepper = Stepper::exact;
  const Roots found = fastest_first(roots_of(unstepped, *motion.parts, stress));
  const Complex* roots = found.values.data();
  const double resolution = root(noise);
  int oscillating = 0;
  for (int i = 0; i < found.count; ++i) {
    oscillating += roots[i].im > resolution ? 1 : 0;
    if (roots[i].im > resolution) modes.frequency = greater(modes.frequency, roots[i].im);
  }
  int count = 0;
  for (int i = 0, real_left = n - oscillating; i < found.count && count < n; ++i) {
    const bool real = magnitude(roots[i].im) <= resolution;
    if (real ? real_left-- <= 0 : roots[i].im < 0) continue;
    const double rate = -roots[i].re;
    const bool neutral =
        rate < 0 ? modes.growth_rate == 0 || (motion.scheme.stepped() && -rate <= resolution) : rate <= noise;
    modes.damping_rate[count] = neutral ? 0 : rate;
    modes.damped_frequency[count] = real ? 0 : roots[i].im;
    for (int j = count++; j > 0 && modes.damped_frequency[j] < modes.damped_frequency[j - 1]; --j) {
      exchange_values(modes.damped_frequency[j], modes.damped_frequency[j - 1]);
      exchange_values(modes.damping_rate[j], modes.damping_rate[j - 1]);
    }
  }
}

/// `noise` holds at this wavevector. A value within it is exactly 0.
SPHSTAB_HD Modes modes_of(const Motion& motion, double stress, const Noise& noise) {
  Modes modes;
  const double bound = noise.at(stress);
  modes.growth_rate = growth_rate(motion, stress, noise);
  if (motion.symmetric) {
    add_symmetric_modes(motion, stress, bound, modes);
  } else {
    add_general_modes(motion, stress, bound, modes);
  }
  for (int i = 0; i < motion.a.n; ++i) {
    if (magnitude(modes.omega2[i]) <= bound) modes.omega2[i] = 0;
    if (magnitude(modes.slope[i]) <= noise.slope) modes.slope[i] = 0;
    Vec3& vector = modes.polarisation.row[i];  // its first sizeable component is made positive
    int leading = 0;
    while (leading < 2 && magnitude(vector[leading]) < 0.1) ++leading;
    vector = (vector[leading] < 0 ? -1.0 : 1.0) * vector + Vec3{};
  }
  if (motion.parts) {
    add_damped_modes(motion, stress, bound, modes);
  } else {
    for (int i = 0; i < motion.a.n; ++i) {
      modes.damping_rate[i] = modes.omega2[i] < 0 ? -root(-modes.omega2[i]) : 0;
      modes.damped_frequency[i] = modes.frequency = root(greater(modes.omega2[i], 0));
    }
  }
  return modes;
}

}  // namespace sphstab
