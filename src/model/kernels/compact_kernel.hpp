// Kernels of a few polynomial pieces whose Fourier transform is small wherever a glass has noise.
#pragma once

#include <optional>
#include <vector>

#include "model/kernels/piecewise.hpp"

namespace sphstab {

/// H/h, as for Wendland's kernels, so that every measure of the support means the same for both.
constexpr double compact_support = 2;

struct CompactGoal {
  int dim;
  double support;             ///< H/Δx
  double deviation;           ///< the largest standard deviation, over H
  double quiet_below;         ///< the kΔx below which a glass at rest is taken to have no noise
  double disorder = 0;        ///< the Gaussian shaking of each coordinate, in Δx
  double wendland_share = 0;  ///< of the mass, mixed in afterwards to keep particles apart
};

/// Equal pieces in rising powers of q, with f(0) = 1 and two continuous derivatives. None if the solver ends
/// outside the constraints. docs/design.md gives the problem.
std::optional<std::vector<Polynomial>> compact_kernel(const CompactGoal& goal);

}  // namespace sphstab
