#pragma once

#include "particles/quality.hpp"

namespace sphstab {

enum class Arrangement { lattice, glass, disordered, random, paired };

/// The share of points placed at random that have a neighbour within `distance`, in Δx.
double share_by_chance(double distance, int dim);

Arrangement arrangement_of(const Spacing& spacing, const Quality& quality, int dim);

}  // namespace sphstab
