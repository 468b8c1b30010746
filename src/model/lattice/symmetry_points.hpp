#pragma once

#include <string>
#include <vector>

#include "model/lattice/lattice.hpp"

namespace sphstab {

struct LabelledPoint {
  std::string label;
  Vec3 k;
};

/// The high-symmetry points of a named lattice, with G for Γ. A custom lattice has G, and X, Y, Z at the
/// halves of its reciprocal vectors.
std::vector<LabelledPoint> symmetry_points(const Lattice& lattice);

/// The labels of the customary path through them.
std::vector<std::string> standard_path(const Lattice& lattice);

}  // namespace sphstab
