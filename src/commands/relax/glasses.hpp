#pragma once

#include <optional>

#include "io/config/node.hpp"
#include "particles/quality.hpp"
#include "particles/relaxation.hpp"

namespace sphstab {

/// The keys `stress` and `exponent`.
StateEquation read_state(const Node& root);

/// A glass needs more neighbours than this, or its particles do not feel each other.
double fewest_neighbours(const Kernel& kernel, bool adaptive);

/// A relaxed glass, measured.
struct MeasuredGlass {
  Quality quality;
  double residual_force = 0;
  int steps = 0;
  bool converged = false;
  std::vector<double> pair_distribution;
  std::vector<Vec3> slice;  ///< x, y, and 1 if the particle is paired
  std::vector<Quality> shaken = {};
};

MeasuredGlass measure_glass(const Glass& glass, const ParticleScheme& scheme, int threads,
                            const Observer& observer);

/// One glass for each scheme and each of `seeds` seeds from the settings' own, as [scheme][seed]. Each is
/// also measured after a shaking by each of `shakes`, in Δx.
std::vector<std::vector<MeasuredGlass>> relax_glasses(const std::vector<ParticleScheme>& schemes,
                                                      const RelaxationSettings& settings, int seeds,
                                                      int threads, const Observer& observer,
                                                      const std::vector<double>& shakes = {});

struct Spread {
  double mean;
  double deviation;  ///< of one seed from the mean; NaN for a single seed
};

Spread over_seeds(const std::vector<MeasuredGlass>& glasses, double Quality::*figure);

/// x, y and whether it is paired, for the particles of a layer through `centre`.
std::vector<Vec3> slice_of(const ParticleTree& tree, const Spacing& spacing, int centre, size_t most);
Json slice_json(const std::vector<Vec3>& slice);

/// The middles of the bins of a pair distribution.
std::vector<double> pair_distances();

}  // namespace sphstab
