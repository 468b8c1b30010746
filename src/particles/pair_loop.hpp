#pragma once

#include <span>
#include <vector>

#include "model/physics/matrix.hpp"
#include "particles/fast_kernel.hpp"
#include "particles/particle_scheme.hpp"

namespace sphstab {

/// A position or a force that one vector instruction can move.
struct alignas(32) PaddedVec {
  std::array<double, 4> entry;
};

/// The pair loops of one particle at a time, on one thread.
struct PairLoop {
  PairLoop(const ParticleScheme& scheme, const FastKernel& kernel, std::span<const PaddedVec> places,
           std::span<PaddedVec> gradients)
      : scheme(scheme), kernel(kernel), places(places), gradients(gradients) {}

  struct Found {
    double energy;
    double density;
    bool within_reach;  ///< if not, nothing was added
  };

  /// Solves for the particle's `support`, starting from its value, and adds the gradient of its energy to
  /// `gradients`. `others` hold every image within `reach` of it.
  Found run(int image, std::span<const int> others, double reach, double& support);

  // The working set of the vector code.
  const ParticleScheme& scheme;
  const FastKernel& kernel;
  std::span<const PaddedVec> places;
  std::span<PaddedVec> gradients;
  std::vector<PaddedVec> offsets;
  std::vector<double> distances;
  std::vector<double> slopes;
  std::vector<double> bends;
};

}  // namespace sphstab
