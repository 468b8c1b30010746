#include "particles/spacing.hpp"

#include <algorithm>
#include <mutex>

#include "model/kernels/catalogue.hpp"
#include "particles/fast_kernel.hpp"
#include "support/errors.hpp"
#include "support/parallel.hpp"

namespace sphstab {
namespace {

/// The local spacing is that of so many neighbours: enough to average over pairs and lattice shells.
constexpr size_t yardstick = 64;

/// On a flat surface their centre lies 0.4 of their radius inside; among random points it strays by 0.1.
constexpr double surface_offset = 0.27;

/// A set is uniform if the local spacings of its middle 90% differ by less than this factor.
constexpr double uniform_spread = 1.3;

/// The radius that holds `wanted` neighbours, which are then first in `found`. `radius` is a guess.
double radius_holding(const ParticleTree& tree, int a, size_t wanted, double radius,
                      std::vector<ParticleTree::Neighbour>& found) {
  double low = 0, high = infinity;
  for (int tries = 0; tries < 400; ++tries) {
    const bool complete = tree.find(a, radius, found, 64 * wanted);
    if (complete && found.size() >= wanted) {
      std::nth_element(found.begin(), found.begin() + static_cast<ptrdiff_t>(wanted) - 1, found.end(),
                       [](const auto& x, const auto& y) { return x.r < y.r; });
      if (found[wanted - 1].r > 0) return found[wanted - 1].r;
      break;
    }
    (complete ? low : high) = radius;
    if (high < low * (1 + 1e-9) && complete)
      return radius;  // a far particle sees a whole cloud at one distance
    radius =
        high == infinity ? radius * (tries < 3 ? 1.3 : 4) : (low == 0 ? radius / 4 : std::sqrt(low * high));
  }
  reject(
      "More than {} particles lie at one place, near particle {} of the file. Check that the columns are positions, saved with enough digits.",
      wanted - 1, tree.given_index(a));
}

bool lies_on_grid(const std::vector<ParticleTree::Neighbour>& found, double nearest) {
  for (const auto& one : found) {
    if (one.r > (1 + grid_tolerance) * nearest) continue;
    for (const auto& other : found) {
      if (length(one.apart + other.apart) < grid_tolerance * nearest) return true;
    }
  }
  return false;
}

/// Whether the near neighbours lie in one plane, or in 2-D along one line, as those of a thin wall do.
bool lies_in_sheet(const std::vector<ParticleTree::Neighbour>& found, double nearest, int dim) {
  constexpr double reach = 4.2;  // in nearest distances; no fluid's grid is stretched so far
  constexpr double flatness = 1e-3;
  Matrix moment{dim};
  double trace = 0;
  for (const auto& [b, apart, r] : found) {
    if (r > reach * nearest) continue;
    moment = combined(moment, 1, outer(dim, apart, apart));
    trace += r * r;
  }
  return determinant(moment) < flatness * std::pow(trace / dim, dim);
}

}  // namespace

double quantile(std::vector<double> values, double share) {
  if (values.empty()) return not_a_number;
  const double place = share * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<ptrdiff_t>(place);
  std::nth_element(values.begin(), below, values.end());
  return place == std::floor(place)
             ? *below
             : *below + (place - std::floor(place)) * (*std::min_element(below + 1, values.end()) - *below);
}

void for_each_run(int count, int threads, const Observer& observer,
                  const std::function<void(int, int)>& work) {
  constexpr int run = 2048;
  if (count <= run) return work(0, count);
  in_parallel((count - 1) / run + 1, threads, observer, [&](int64_t i, const Observer&) {
    work(static_cast<int>(i) * run, static_cast<int>(std::min<int64_t>((i + 1) * run, count)));
  });
}

Spacing measure_spacing(const ParticleTree& tree, bool is_uniform, int threads, const Observer& observer) {
  const int count = tree.count();
  const int dim = tree.box().dim();
  const bool open = std::ranges::none_of(tree.box().periodic, std::identity{});
  const size_t wanted = open ? std::min<size_t>(yardstick, count - 1) : yardstick;
  const FastKernel weight(named_kernel("quintic", dim));
  Spacing spacing;
  spacing.nearest.resize(count);
  spacing.local.resize(count);
  spacing.on_surface.resize(count);
  spacing.on_grid.resize(count);
  std::array<int64_t, Spacing::bins> pairs{};
  std::mutex counting;
  for_each_run(count, threads, observer, [&](int first, int end) {
    std::vector<ParticleTree::Neighbour> found;
    std::array<int64_t, Spacing::bins> own{};
    double radius = (tree.extent() + tiny) * std::pow(static_cast<double>(wanted) / count, 1.0 / dim) / 3;
    for (int a = first; a < end; ++a) {
      radius =
          radius_holding(tree, a, wanted, 1.08 * radius, found) * (1 + 1e-6);  // with the whole of a shell
      double density = weight.centre;
      double inside = 1;
      Vec3 offset{};
      spacing.nearest[a] = radius;
      for (const auto& [b, apart, r] : found) {
        spacing.nearest[a] = std::min(spacing.nearest[a], r);
        density += weight.at(r / radius).value;
        if (r < radius) {
          offset = offset + apart;
          ++inside;
        }
      }
      spacing.local[a] = radius / std::pow(density, 1.0 / dim);
      spacing.on_grid[a] = static_cast<char>(!is_uniform && lies_on_grid(found, spacing.nearest[a]));
      // On a steep gradient the neighbours are lopsided too, but some lie well outside.
      const auto is_outside = [&](const auto& other) {
        return other.r < radius && dot(other.apart, offset) < -0.3 * radius * length(offset);
      };
      spacing.on_surface[a] =
          static_cast<char>(!is_uniform && length(offset) > surface_offset * radius * inside &&
                            std::ranges::none_of(found, is_outside));
      if (spacing.on_grid[a] != 0 && lies_in_sheet(found, spacing.nearest[a], dim)) spacing.on_surface[a] = 1;
      for (size_t i = 0; spacing.on_surface[a] == 0 && i < found.size(); ++i) {
        if (const double bin = found[i].r / (spacing.local[a] * Spacing::bin_width); bin < Spacing::bins)
          ++own.at(static_cast<size_t>(bin));
      }
    }
    const std::lock_guard lock(counting);
    for (int bin = 0; bin < Spacing::bins; ++bin) pairs.at(bin) += own.at(bin);
  });

  const bool is_gridded = 2 * std::ranges::count(spacing.on_grid, 1) > count;
  for (int a = 0; is_gridded && a < count; ++a) {
    if (spacing.on_grid[a] != 0) spacing.grid = std::min(spacing.grid, spacing.nearest[a]);
  }

  // A surface biases the spacing as deep as the yardstick is long.
  const double depth = radius_holding(yardstick, dim);
  std::vector<char> shallow = spacing.on_surface;
  if (std::ranges::count(shallow, 1) > 0) {
    for_each_run(count, threads, observer.part(1, 1), [&](int first, int end) {
      std::vector<ParticleTree::Neighbour> found;
      for (int a = first; a < end; ++a) {
        tree.find(a, 0.7 * depth * spacing.local[a], found, 64 * yardstick);
        for (const auto& other : found) shallow[a] = std::max(shallow[a], spacing.on_surface[other.index]);
      }
    });
  }
  std::vector<double> deep;
  for (int a = 0; a < count; ++a) {
    if (shallow[a] == 0) deep.push_back(spacing.local[a]);
  }
  if (deep.empty()) deep = spacing.local;
  const double median = quantile(deep, 0.5);
  spacing.dx = tree.box().is_closed() ? std::pow(tree.box().volume() / count, 1.0 / dim) : median;
  const bool fills_box = is_uniform || std::abs(median / spacing.dx - 1) < 0.1;
  spacing.typical = fills_box && (is_uniform || std::ranges::count(spacing.on_surface, 1) * 20 < count)
                        ? spacing.dx
                        : median;
  spacing.uniform =
      is_uniform || (tree.has_equal_masses() && quantile(deep, 0.95) < uniform_spread * quantile(deep, 0.05));
  const auto centres = static_cast<double>(std::ranges::count(spacing.on_surface, 0));
  for (int bin = 0; bin < Spacing::bins; ++bin) {
    const double shell =
        ball_volume(dim) * std::pow(Spacing::bin_width, dim) * (std::pow(bin + 1, dim) - std::pow(bin, dim));
    spacing.pair_distribution.push_back(static_cast<double>(pairs.at(bin)) / (shell * centres));
  }
  return spacing;
}

}  // namespace sphstab
