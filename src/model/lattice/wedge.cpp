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
  for (const Vec3& normal : wedge_normals(lattice)) walls.push_back(in_grid(lattice, n, normal, 0));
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

std::vector<Vec3> wedge_normals(const Lattice& lattice) {
  // The points nearer to `inside` than to any of its images. No symmetry leaves this vector in place.
  const Vec3 inside = transposed(lattice.reciprocal()) * Vec3{{1, 0.1371, 0.0173}};
  std::vector<Vec3> normals;
  for (const Matrix& rotation : lattice.point_group()) {
    const Vec3 moved = rotation * inside - inside;
    if (length(moved) > 1e-9 * length(inside)) normals.push_back(moved);
  }
  return normals;
}

std::vector<Vec3> wedge_directions(const Lattice& lattice, int steps) {
  const int dim = lattice.dim();
  std::vector<Vec3> normals = wedge_normals(lattice);
  std::ranges::transform(normals, normals.begin(), unit_along<double>);
  const double margin = 0.3 * pi / 4 / steps;  // so that a wall between two directions has one near it
  std::vector<Vec3> directions;
  const Index3 reach = {steps, dim > 1 ? steps : 0, dim > 2 ? steps : 0};
  const auto along = [&](int index) { return std::tan(pi / 4 * index / steps); };
  for (int i = -reach[0]; i <= reach[0]; ++i) {
    for (int j = -reach[1]; j <= reach[1]; ++j) {
      for (int l = -reach[2]; l <= reach[2]; ++l) {
        if (std::max({std::abs(i), std::abs(j), std::abs(l)}) < steps) continue;
        const Vec3 unit = unit_along({{along(i), along(j), along(l)}});
        if (std::ranges::all_of(normals, [&](const Vec3& normal) { return dot(normal, unit) < margin; }))
          directions.push_back(unit);
      }
    }
  }
  return directions;
}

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

std::vector<Vec3> zone_outline(const Lattice& lattice) {
  const std::vector<Vec3>& faces = lattice.zone_faces();
  const auto excess = [](const Vec3& k, const Vec3& g) { return 2 * dot(k, g) / dot(g, g) - 1; };
  std::vector<Vec3> corners;
  const auto add_corner = [&](const Vec3& a, const Vec3& b, const Vec3& c, double height) {
    const double volume = dot(a, cross(b, c));
    if (std::abs(volume) < 1e-9) return;
    const Vec3 k =
        (0.5 / volume) * (dot(a, a) * cross(b, c) + dot(b, b) * cross(c, a) + height * cross(a, b));
    if (std::ranges::all_of(faces, [&](const Vec3& g) { return excess(k, g) < 1e-12; })) corners.push_back(k);
  };
  for (size_t i = 0; i < faces.size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      if (lattice.dim() == 2) add_corner(faces[i], faces[j], {{0, 0, 1}}, 0);
      for (size_t l = 0; l < j; ++l) add_corner(faces[i], faces[j], faces[l], dot(faces[l], faces[l]));
    }
  }
  const std::vector<Matrix> group = lattice.point_group();
  std::vector<Vec3> outline;
  const auto add = [&](const Vec3& k) {
    for (const Matrix& rotation : group) {
      for (const Vec3& known : outline)
        if (length(rotation * k - known) < 1e-9) return;
    }
    outline.push_back(k);
  };
  for (const Vec3& from : corners) {
    for (const Vec3& to : corners) {
      const auto holds_both = [&](const Vec3& g) { return excess(from, g) > -1e-9 && excess(to, g) > -1e-9; };
      if (std::ranges::count_if(faces, holds_both) < lattice.dim() - 1) continue;
      for (const double share : {0.0, 0.25, 0.5}) add(from + share * (to - from));
    }
  }
  return outline;
}

}  // namespace sphstab
