#include "model/lattice/wedge.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// normal·m ≤ limit, in grid coordinates
struct HalfSpace {
  Vec3 normal;
  double limit;
};

HalfSpace in_grid(const Lattice& lattice, int n, const Vec3& normal, double limit) {
  const Vec3 projected = lattice.reciprocal() * normal;
  const double scale = 1 / length(projected);
  return {scale * projected, n * (scale * limit + 1e-12)};  // points on a face count
}

std::vector<HalfSpace> region(const Lattice& lattice, int n, bool symmetry) {
  std::vector<HalfSpace> walls;
  for (const Vec3& g : lattice.zone_faces()) walls.push_back(in_grid(lattice, n, g, dot(g, g) / 2));
  if (!symmetry) return walls;
  // The points nearer to `inside` than to any of its images. No symmetry leaves this vector in place.
  const Vec3 inside = transposed(lattice.reciprocal()) * Vec3{{1, 0.1371, 0.0173}};
  for (const Matrix& rotation : lattice.point_group()) {
    const Vec3 moved = rotation * inside - inside;
    if (length(moved) > 1e-9 * length(inside)) walls.push_back(in_grid(lattice, n, moved, 0));
  }
  return walls;
}

/// An upper bound on |m| along one axis: no point of the zone is farther out than half the sum of |bᵢ|.
int extent(const Lattice& lattice, int n, int axis) {
  double reach = 0;
  for (const Vec3& b : lattice.reciprocal().row) reach += dot(b, b);
  const double bound = std::sqrt(reach) / 2 * length(lattice.vectors().row[axis]) / (2 * pi);
  return static_cast<int>(n * std::min(bound, 3.0)) + 1;  // reduced vectors give the second bound
}

}  // namespace

std::vector<GridLine> zone_lines(const Lattice& lattice, int n, bool symmetry) {
  const std::vector<HalfSpace> walls = region(lattice, n, symmetry);
  const int last = lattice.dim() - 1;
  const int outer_reach = last > 0 ? extent(lattice, n, 0) : 0;
  const int middle_reach = last > 1 ? extent(lattice, n, 1) : 0;
  std::vector<GridLine> lines;
  for (int i = -outer_reach; i <= outer_reach; ++i) {
    for (int j = -middle_reach; j <= middle_reach; ++j) {
      double low = -3.0 * n;
      double high = 3.0 * n;
      for (const auto& [normal, limit] : walls) {
        const double room = limit - i * normal[0] - j * normal[1];
        if (normal[last] > 1e-14) {
          high = std::min(high, room / normal[last]);
        } else if (normal[last] < -1e-14) {
          low = std::max(low, room / normal[last]);
        } else if (room < 0) {
          high = -infinity;
        }
        if (high < low) break;
      }
      if (std::floor(high) < std::ceil(low)) continue;
      GridLine line{{i, j, 0}, static_cast<int>(std::floor(high) - std::ceil(low)) + 1};
      line.start[last] = static_cast<int>(std::ceil(low));
      lines.push_back(line);
    }
  }
  return lines;
}

}  // namespace sphstab
