#include "support/direct_sums.hpp"

#include <algorithm>

namespace sphstab::test {
namespace {

std::vector<Index3> indices_between(int low, int high, int dim) {
  std::vector<Index3> all = {{}};
  for (int axis = 0; axis < dim; ++axis) {
    std::vector<Index3> longer;
    for (Index3 index : all) {
      for (index[axis] = low; index[axis] <= high; ++index[axis]) longer.push_back(index);
    }
    all = longer;
  }
  return all;
}

std::vector<Vec3> shortest_images(const Lattice& lattice, const Vec3& k) {
  std::vector<Vec3> images;
  for (const Index3& shift : indices_between(-2, 2, lattice.dim()))
    images.push_back(k + combination(lattice.reciprocal(), shift));
  const double shortest = length(std::ranges::min(images, {}, length));
  std::erase_if(images, [&](const Vec3& image) { return length(image) > shortest * (1 + 1e-10); });
  return images;
}

/// An orthonormal basis, as rows, of the displacements that a polarisation allows.
Matrix subspace(int dim, const Vec3& k, int polarisation) {
  const Eigensystem split = eigensystem(outer(dim, k, k));  // k is the last eigenvector
  Matrix rows{block_size(dim, polarisation)};
  for (int i = 0; i < rows.n; ++i) rows.row[i] = split.vectors.row[block_first(dim, polarisation) + i];
  return rows;
}

double lowest_within(const Matrix& d, const Matrix& rows) {
  return eigensystem(block_of(in_frame(d, rows), 0, rows.n)).values[0];
}

}  // namespace

DirectSums::DirectSums(const Config& config, const Kernel& kernel, double h) : config_(config) {
  const int reach = static_cast<int>(1.7 * h * kernel.support()) + 1;
  long double density = 0;
  for (const Index3& index : indices_between(-reach, reach, config.dim())) {
    const Vec3 x = combination(config.lattice.vectors(), index);
    density += kernel.at(length(x), h).value;
    if (index != Index3{} && length(x) < h * kernel.support()) sites_.push_back({x, kernel.at(length(x), h)});
  }
  if (config.equations.summation) mass_ = 1 / density;
}

DirectSums::Terms DirectSums::at(const Vec3& k) const {
  const int d = config_.dim();
  std::array<long double, 3> u{};
  std::array<long double, 3> t{};
  std::array<std::array<long double, 3>, 3> big_u{};
  long double omega = 0;
  long double c = 0;
  for (const auto& [x, w] : sites_) {
    const long double r = length(x);
    const long double phase = static_cast<long double>(k[0]) * x[0] + static_cast<long double>(k[1]) * x[1] +
                              static_cast<long double>(k[2]) * x[2];
    const long double sine = std::sin(phase);
    const long double half = std::sin(phase / 2);
    omega -= mass_ * r * w.slope / d;
    c += mass_ * ((2 * d + 1) * r * w.slope + r * r * w.curvature) / (d * d);
    for (int i = 0; i < d; ++i) {
      u[i] += mass_ * sine * w.slope * x[i] / r;
      t[i] += mass_ * sine * x[i] / r * ((d + 1) * w.slope + r * w.curvature) / d;
      for (int j = 0; j < d; ++j)
        big_u[i][j] += mass_ * 2 * half * half *
                       ((w.curvature - w.slope / r) * x[i] * x[j] / (r * r) + (i == j ? w.slope / r : 0));
    }
  }
  Terms terms{{d}, {d}};
  for (int i = 0; i < d; ++i) {
    for (int j = 0; j < d; ++j) {
      const long double a = u[i] * u[j] / (config_.equations.adaptive ? omega * omega : 1);
      const long double adaptive =
          2 * big_u[i][j] / omega + (t[i] * u[j] + u[i] * t[j]) / (omega * omega) + (c / omega - 1) * a;
      terms.a(i, j) = static_cast<double>(a);
      terms.b(i, j) = static_cast<double>(config_.equations.adaptive ? adaptive : 2 * (big_u[i][j] - a));
    }
  }
  return terms;
}

DirectRow direct_scan(const Config& config, const Kernel& kernel, double h) {
  const DirectSums sums(config, kernel, h);
  const int dim = config.dim();
  DirectRow row;
  row.lowest.fill(std::vector<double>(config.stress.size()));
  row.highest.resize(config.stress.size());
  row.ends.fill({-infinity, infinity});
  for (const Index3& m : indices_between(0, config.k.zone - 1, dim)) {
    if (m == Index3{}) continue;
    const std::vector<Vec3> images =
        shortest_images(config.lattice, (1.0 / config.k.zone) * combination(config.lattice.reciprocal(), m));
    const DirectSums::Terms terms = sums.at(images[0]);
    for (size_t i = 0; i < config.stress.size(); ++i) {
      row.highest[i] =
          std::max(row.highest[i], eigensystem(combined(terms.a, config.stress[i], terms.b)).values[dim - 1]);
    }
    for (const Vec3& k : images) {
      for (int polarisation = 0; polarisation < polarisations(dim); ++polarisation) {
        const Matrix rows = subspace(dim, k, polarisation);
        const auto lowest = [&](double stress) {
          return lowest_within(combined(terms.a, stress, terms.b), rows);
        };
        for (size_t i = 0; i < config.stress.size(); ++i)
          row.lowest[polarisation][i] = std::min(row.lowest[polarisation][i], lowest(config.stress[i]));
        const auto grows = [&](double angle) {
          return lowest(std::tan(angle)) < -config.growth_threshold * config.growth_threshold -
                                               1e-15 * (0.1 + std::abs(std::tan(angle)));
        };
        for (double& end : row.ends[polarisation]) {
          double stable = 0;
          double unstable = std::atan(end) * (1 - 1e-9);
          if (!grows(unstable)) continue;
          for (int step = 0; step < 45; ++step)
            (grows((stable + unstable) / 2) ? unstable : stable) = (stable + unstable) / 2;
          end = std::tan(unstable);
        }
      }
    }
  }
  return row;
}

}  // namespace sphstab::test
