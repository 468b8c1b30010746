#include "particles/quality.hpp"

#include <algorithm>

#include "particles/fast_kernel.hpp"

namespace sphstab {
namespace {

using Neighbours = std::vector<ParticleTree::Neighbour>;

class Gauge {
 public:
  Gauge(const ParticleTree& tree, const Spacing& spacing, const ParticleScheme& scheme)
      : tree_(tree),
        spacing_(spacing),
        scheme_(scheme),
        kernel_(scheme.kernel),
        dim_(tree.box().dim()),
        support_(scheme.support()),
        densities_(tree.count()),
        excesses_(tree.count()),
        incomplete_(tree.count()) {}

  void sum_density(int a, Neighbours& found) {
    const double support = support_ * spacing_.at(a);
    const bool complete = tree_.find(a, support, found, most_found(scheme_));
    double mass = tree_.mass(a) * kernel_.centre;
    incomplete_[a] = static_cast<char>(spacing_.on_surface[a] != 0 || !complete);
    for (const auto& [b, apart, r] : found) {
      mass += tree_.mass(b) * kernel_.at(r / support).value;
      if (spacing_.on_surface[b] != 0) incomplete_[a] = 1;
    }
    densities_[a] = mass / std::pow(support, dim_);
    double own = densities_[a];
    if (scheme_.adaptive && spacing_.uniform && incomplete_[a] == 0) {
      const double adapted = adapted_support(
          tree_, a, scheme_, [&](double s) { return kernel_.at(s); }, support, found);
      own = std::pow(support_ / adapted, dim_);
    }
    excesses_[a] = own * std::pow(spacing_.at(a), dim_) / tree_.mass(a) - 1;
  }

  struct Sums {
    double count = 0, excess = 0, deviation = 0, deviation2 = 0, force2 = 0, gradient2 = 0;
  };

  void add_errors(int a, Neighbours& found, Sums& sums) const {
    if (incomplete_[a] != 0) return;
    const double support = support_ * spacing_.at(a);
    const double scale = std::pow(support, -dim_);
    tree_.find(a, support, found, most_found(scheme_));
    Vec3 force{};
    Matrix gradient = shifted(Matrix{dim_}, 1);
    double weights = 0;
    double smooth = 0;
    for (const auto& [b, apart, r] : found) {
      if (incomplete_[b] != 0) return;
      const Profile f = kernel_.at(r / support);
      const Vec3 term = (r > 0 ? tree_.mass(b) / densities_[b] * scale * f.slope / (support * r) : 0) * apart;
      force = force + term;
      gradient = combined(gradient, 1, outer(dim_, term, apart));
      weights += f.value;
      smooth += f.value * densities_[b];
    }
    // Where the density varies, its noise is what sets a particle apart from those around it.
    const double deviation =
        spacing_.uniform ? excesses_[a] : (smooth > 0 ? densities_[a] * weights / smooth - 1 : 0);
    sums.count += 1;
    sums.excess += excesses_[a];
    sums.deviation += deviation;
    sums.deviation2 += deviation * deviation;
    sums.force2 += dot(force, force) * spacing_.at(a) * spacing_.at(a);
    for (const Vec3& row : gradient.row) sums.gradient2 += dot(row, row);
  }

 private:
  const ParticleTree& tree_;
  const Spacing& spacing_;
  const ParticleScheme& scheme_;
  FastKernel kernel_;
  int dim_;
  double support_;
  std::vector<double> densities_;  ///< with the fixed H
  std::vector<double> excesses_;   ///< ρΔx^d/m − 1
  std::vector<char> incomplete_;   ///< its kernel reaches a surface
};

}  // namespace

size_t most_found(const ParticleScheme& scheme) { return static_cast<size_t>(30 * scheme.neighbours) + 1000; }

double adapted_support(const ParticleTree& tree, int a, const ParticleScheme& scheme,
                       const std::function<Profile(double)>& kernel, double guess, Neighbours& found) {
  const double wanted = tree.mass(a) * scheme.neighbours / ball_volume(tree.box().dim());
  double support = guess;
  double searched = 0, low = 0, high = infinity;
  for (int iteration = 0; iteration < 80; ++iteration) {
    if (support > searched) tree.find(a, searched = 1.05 * support, found, most_found(scheme));
    double mass = tree.mass(a) * kernel(0).value;
    double response = tiny;
    for (const auto& [b, apart, r] : found) {
      const Profile f = kernel(r / support);
      mass += tree.mass(b) * f.value;
      response -= tree.mass(b) * f.slope * r / support;
    }
    const double change = std::clamp((wanted - mass) / std::abs(response), -0.3, 0.3);
    (change > 0 ? low : high) = support;
    support *= 1 + change;
    if (std::abs(change) < 1e-7) break;
    if (support <= low || support >= high) support = (low + high) / 2;
  }
  return support;
}

Quality measure_quality(const ParticleTree& tree, const Spacing& spacing, const ParticleScheme& scheme,
                        int threads, const Observer& observer) {
  Gauge gauge(tree, spacing, scheme);
  for_each_run(tree.count(), threads, observer.part(0, 0.6), [&](int first, int end) {
    Neighbours found;
    for (int a = first; a < end; ++a) gauge.sum_density(a, found);
  });
  std::vector<Gauge::Sums> parts(tree.count() / 1024 + 1);  // added in order, whichever thread made each
  for_each_run(tree.count(), threads, observer.part(0.6, 1), [&](int first, int end) {
    Neighbours found;
    for (int a = first; a < end; ++a) gauge.add_errors(a, found, parts[first / 1024]);
  });
  const auto total = [&](double Gauge::Sums::*member) {
    double sum = 0;
    for (const Gauge::Sums& part : parts) sum += part.*member;
    return sum;
  };
  const double count = total(&Gauge::Sums::count) > 0 ? total(&Gauge::Sums::count) : not_a_number;
  const double mean = total(&Gauge::Sums::deviation) / count;
  int paired = 0;
  for (int a = 0; a < tree.count(); ++a) paired += spacing.is_paired(a) ? 1 : 0;
  return {.closest = std::ranges::min(spacing.nearest) / spacing.dx,
          .median_nearest = quantile(spacing.nearest, 0.5) / spacing.dx,
          .paired = static_cast<double>(paired) / tree.count(),
          .density_bias = total(&Gauge::Sums::excess) / count,
          .density_scatter = std::sqrt(std::max(total(&Gauge::Sums::deviation2) / count - mean * mean, 0.0)),
          .force_error = std::sqrt(total(&Gauge::Sums::force2) / count),
          .gradient_error = std::sqrt(total(&Gauge::Sums::gradient2) / count),
          .interior = static_cast<int>(total(&Gauge::Sums::count))};
}

}  // namespace sphstab
