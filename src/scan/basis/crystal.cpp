#include "scan/basis/crystal.hpp"

#include <algorithm>
#include <numeric>

#include "support/errors.hpp"

namespace sphstab {

Crystal::Crystal(const Config& config, const Kernel& kernel, double h) : dim_(config.dim()) {
  const Lattice& lattice = config.lattice;
  const auto count = static_cast<int>(lattice.basis().size());
  double farthest = 0;
  for (const Vec3& x : lattice.basis()) farthest = std::max(farthest, length(x));
  std::vector<Index3> cells = {{}};
  for (const Site& site : lattice.half_sites(h * kernel.support() + 2 * farthest))
    cells.insert(cells.end(), {site.index, {-site.index[0], -site.index[1], -site.index[2]}});
  std::ranges::sort(cells);
  densities_.assign(count, kernel.at(0, h).value);
  double slopes = 0;
  double curvatures = 0;
  for (int pair = 0; pair < count * count; ++pair) {
    const int a = pair / count;
    for (const Index3& cell : cells) {
      const Vec3 reach =
          combination(lattice.vectors(), cell) + (lattice.basis()[pair % count] - lattice.basis()[a]);
      const double r = length(reach);
      if (r == 0 || r >= h * kernel.support()) continue;
      const Profile w = kernel.at(r, h);
      const Vec3 unit = (1 / r) * reach;
      bonds_.push_back(
          {a, pair % count, cell, reach, -w.slope * unit,
           combined(shifted(Matrix{dim_}, w.slope / r), w.curvature - w.slope / r, outer(dim_, unit, unit))});
      densities_[a] += w.value;
      // With their sensitivity to the rounding of r.
      slopes += std::abs(w.slope) + r * std::abs(w.curvature) / 8;
      curvatures += std::abs(w.curvature) + std::abs(w.slope) / r +
                    std::abs(kernel.at(r * (1 - 1e-6), h).curvature - w.curvature) / 8e-6;
    }
  }
  if (!config.equations.summation) densities_.assign(count, 1);
  const double least = std::ranges::min(densities_);
  if (!(least > 0))
    reject(
        "kernels: {} at h_over_dx = {} has summed density {:g}, and SPH needs it positive. Change the kernel or h.",
        quote(kernel.name()), h, least);
  const double error = rounding * (32 + 4 * std::sqrt(static_cast<double>(bonds_.size())));
  noise_.constant = error * std::pow(2 * slopes / (count * least), 2);
  noise_.slope = error * 4 * curvatures / (count * least) + 2 * noise_.constant;
  noise_.reach2 = 1e300;  // optical modes keep their size as k → 0, and so do the errors
  std::vector<Vec3> forces(count);
  for (const Bond& bond : bonds_)
    forces[bond.from] =
        forces[bond.from] + (1 / densities_[bond.from] + 1 / densities_[bond.to]) * bond.gradient;
  at_rest_ =
      std::ranges::all_of(forces, [&](const Vec3& force) { return length(force) <= 1e-4 * slopes / count; });
  link_bonds();
}

void Crystal::link_bonds() {
  links_.resize(triangle(static_cast<int>(densities_.size())));
  for (const Bond& bond : bonds_) {
    if (bond.to >= bond.from && (bond.to > 0 || bond.cell < Index3{})) continue;
    Links& links = links_[triangle(bond.from) + bond.to];
    extend_runs(links.runs, bond.cell, dim_);
    std::array<double, Links::width> weights{};
    std::ranges::copy(bond.gradient.entry, weights.begin());
    std::ranges::copy(lower_triangle<3>(bond.curvature).entry, weights.begin() + 3);
    for (int copy = 0; copy < 2; ++copy)
      links.weights.insert(links.weights.end(), weights.begin(), weights.end());
    std::ranges::transform(links.totals, weights, links.totals.begin(), std::plus{});
  }
}

double Crystal::mean_density() const {
  return std::accumulate(densities_.begin(), densities_.end(), 0.0) / static_cast<double>(densities_.size());
}

Crystal::Waves Crystal::at(const Vec3& k) const {
  const size_t order = densities_.size() * dim_;
  Waves waves;
  waves.order_ = static_cast<int>(order);
  waves.a_.resize(order * order);
  waves.b_.resize(order * order);
  Waves::Entries responses(densities_.size() * order);  // of each density to each displacement
  for (const auto& [a, b, cell, reach, gradient, curvature] : bonds_) {
    const std::complex<double> phase = std::polar(1.0, dot(k, reach));
    const double weight = 1 / densities_[a] + 1 / densities_[b];
    for (int i = 0; i < dim_; ++i) {
      responses[a * order + size_t(a) * dim_ + i] += gradient[i] / densities_[a];
      responses[a * order + size_t(b) * dim_ + i] -= gradient[i] / densities_[a] * phase;
      for (int j = 0; j < dim_; ++j) {
        waves.b_[(a * dim_ + j) * order + size_t(a) * dim_ + i] += weight * curvature(i, j);
        waves.b_[(b * dim_ + j) * order + size_t(a) * dim_ + i] -= weight * curvature(i, j) * phase;
      }
    }
  }
  for (size_t entry = 0; entry < order * order; ++entry) {
    for (size_t a = 0; a < densities_.size(); ++a)
      waves.a_[entry] +=
          std::conj(responses[a * order + entry % order]) * responses[a * order + entry / order];
    waves.b_[entry] -= 2.0 * waves.a_[entry];
  }
  return waves;
}

Crystal::Waves::Entries Crystal::Waves::at(double stress) const {
  Entries d = a_;
  for (size_t i = 0; i < d.size(); ++i) d[i] += stress * b_[i];
  return d;
}

std::vector<double> Crystal::Waves::omega2(double stress) const {
  return hermitian_eigenvalues(order_, at(stress));
}

Eigenpair Crystal::Waves::mode(double stress, int which) const {
  return hermitian_eigenpair(order_, at(stress), which);
}

}  // namespace sphstab
