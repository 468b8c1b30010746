#pragma once

#include <vector>

#include "particles/box.hpp"
#include "particles/particle_scheme.hpp"
#include "support/observer.hpp"

namespace sphstab {

struct RelaxationSettings {
  int particles = 1000;
  uint64_t seed = 1;
  int steps = 800;          ///< at most
  double tolerance = 1e-4;  ///< of the rms force, over the stress, in c²/Δx
};

/// Unit masses in a periodic cube, with Δx = 1.
struct Glass {
  Box box;
  std::vector<Vec3> positions;
  std::vector<double> supports = {};
  std::vector<double> densities = {};
  double residual_force = 0;
  int steps = 0;
  bool converged = false;
};

/// A grid shaken by a Gaussian of Δx/2. Unlike a random start, it holds few close pairs of its own.
Glass shaken_grid(int dim, int particles, uint64_t seed);

/// Moves each coordinate by a seeded Gaussian.
void shake(Glass& glass, double deviation, uint64_t seed);

/// Takes a shaken grid towards a minimum of the energy, or if the scheme has none, towards rest by damped
/// motion.
Glass relax_glass(const ParticleScheme& scheme, const RelaxationSettings& settings, int threads,
                  const Observer& observer);

}  // namespace sphstab
