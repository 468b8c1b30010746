#pragma once

#include <cstdint>
#include <vector>

#include "model/lattice/lattice.hpp"

namespace sphstab {

/// `count` consecutive points of the grid k = Σ (mᵢ/n) bᵢ along the last reciprocal vector, from m = start.
struct GridLine {
  Index3 start;
  int count;
};

/// A wedge that the point group repeats: the k with normal·k ≤ 0 for each of these.
std::vector<Vec3> wedge_normals(const Lattice& lattice);

/// Unit vectors that cover that wedge, with so many steps in 45°.
std::vector<Vec3> wedge_directions(const Lattice& lattice, int steps);

/// The grid points in the closed first Brillouin zone, so every shortest image is there. With `symmetry`,
/// only those in one wedge that the point group repeats. Both regions are convex, so each line of the
/// grid meets them in one interval, and no point is visited.
std::vector<GridLine> zone_lines(const Lattice& lattice, int n, bool symmetry);

/// The corners of the first Brillouin zone and points along its edges, one of each set of symmetry images.
/// A grid misses them on most lattices, and a polarisation often peaks there.
std::vector<Vec3> zone_outline(const Lattice& lattice);

}  // namespace sphstab
