#include "particles/arrangement.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// The nearest distances of random points stray this far from Poisson's law, since the local spacing is
/// measured on the same points, and further by 1.5/√N. Their summed density scatters by over 10%.
constexpr double random_misfit = 0.12;
constexpr double least_random_scatter = 0.06;

/// A glass's density scatters by less than this. Where that is not measured, nine in ten of its particles
/// have no neighbour within this share of the spacing.
constexpr double most_glass_scatter = 0.015;
constexpr double glass_clearance = 0.7;

}  // namespace

double share_by_chance(double distance, int dim) { return -std::expm1(-neighbours_within(distance, dim)); }

Arrangement arrangement_of(const Spacing& spacing, const Quality& quality, int dim) {
  const auto count = static_cast<double>(spacing.nearest.size());
  std::vector<double> nearest(spacing.nearest.size());
  for (int a = 0; a < std::ssize(nearest); ++a) nearest[a] = spacing.nearest[a] / spacing.at(a);
  std::ranges::sort(nearest);
  double misfit = 0;  // Kolmogorov's
  for (size_t i = 0; i < nearest.size(); ++i)
    misfit =
        std::max(misfit, std::abs((static_cast<double>(i) + 0.5) / count - share_by_chance(nearest[i], dim)));
  const bool is_measured = quality.interior > 0;
  const bool is_lattice = spacing.grid < infinity;
  if (!is_lattice && count >= 50 && misfit < random_misfit + 1.5 / std::sqrt(count) &&
      quality.paired < 2 * share_by_chance(pair_distance, dim) &&
      (!is_measured || quality.density_scatter > least_random_scatter))
    return Arrangement::random;
  if (quality.paired > clumping_share) return Arrangement::paired;
  if (is_lattice) return Arrangement::lattice;
  const bool is_even =
      is_measured ? quality.density_scatter < most_glass_scatter : quantile(nearest, 0.1) > glass_clearance;
  return is_even ? Arrangement::glass : Arrangement::disordered;
}

}  // namespace sphstab
