#include "particles/lattice_cell.hpp"

#include <algorithm>

namespace sphstab {

void LatticeCell::for_each_pair(std::span<const Vec3> displacements, double reach, const Visit& visit) {
  double farthest = 0;
  for (const Vec3& x : displacements) farthest = std::max(farthest, length(x));
  if (reach + 2 * farthest > site_radius_) {
    site_radius_ = reach + 2.4 * farthest + 1e-3;
    sites_ = lattice_.half_sites(site_radius_);
  }
  const Index3& size = cell_.size;
  for (const Site& site : sites_) {
    Index3 shift{};
    for (int axis = 0; axis < 3; ++axis) {
      int64_t total = 0;
      for (int i = 0; i < 3; ++i) total += int64_t{site.index[i]} * cell_.step[i][axis];
      shift[axis] = static_cast<int>((total % size[axis] + size[axis]) % size[axis]);
    }
    const auto moved = [&](int label, int axis) {
      return label + shift[axis] - (label + shift[axis] >= size[axis] ? size[axis] : 0);
    };
    for (int i = 0, b = 0; i < size[0]; ++i) {
      for (int j = 0; j < size[1]; ++j) {
        for (int l = 0; l < size[2]; ++l, ++b) {
          const int a = (moved(i, 0) * size[1] + moved(j, 1)) * size[2] + moved(l, 2);
          const Vec3 apart = site.position + (displacements[a] - displacements[b]);
          if (dot(apart, apart) < reach * reach) visit(a, b, apart);
        }
      }
    }
  }
}

}  // namespace sphstab
