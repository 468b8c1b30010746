#include "particles/hessian.hpp"

#include <numeric>

#include "model/algebra/lanczos.hpp"
#include "particles/quality.hpp"
#include "support/errors.hpp"
#include "support/parallel.hpp"

namespace sphstab {

Hessian::Hessian(const ParticleTree& tree, const Spacing& spacing, const ParticleScheme& scheme, int threads,
                 const Observer& observer)
    : dim_(tree.box().dim()), threads_(threads), rows_(tree.count()) {
  struct Totals {
    double density = 0, response = 0, bending = 0;
  };
  const Kernel& kernel = scheme.kernel;
  const double unit = spacing.typical;
  const auto by_support = [&](double s) { return kernel.at(s, 1 / kernel.support()); };
  std::vector<Totals> totals(tree.count());
  for_each_run(tree.count(), threads, observer, [&](int first, int end) {
    std::vector<ParticleTree::Neighbour> found;
    for (int a = first; a < end; ++a) {
      double support = scheme.support() * unit;
      if (scheme.adaptive)
        support = adapted_support(tree, a, scheme, by_support, scheme.support() * spacing.at(a), found);
      if (!tree.find(a, support, found, most_found(scheme)))
        reject(
            "--modes: with one fixed h, a particle here has over {} neighbours. Give --smoothing adaptive.",
            most_found(scheme));
      const double h = support / unit / kernel.support();
      Totals& total = totals[a] = {tree.mass(a) * kernel.at(0, h).value};
      rows_[a].links.reserve(found.size());
      for (const auto& [b, apart, distance] : found) {
        const double r = std::max(distance / unit, 1e-8);
        const double m = tree.mass(b);
        const Profile w = kernel.at(r, h);
        rows_[a].links.push_back({b, unit_along(apart), m * w.slope, m * w.curvature, m * w.slope / r,
                                  m * ((dim_ + 1) * w.slope + r * w.curvature)});
        total.density += m * w.value;
        total.response -= m * r * w.slope;
        total.bending += m * r * ((2 * dim_ + 1) * w.slope + r * w.curvature);
      }
    }
  });
  for (const Totals& total : totals) mean_density_ += total.density / tree.count();
  StateEquation state = scheme.state;
  state.density = mean_density_;
  for (int a = 0; a < tree.count(); ++a) {
    const auto [rho, response, bending] = totals[a];
    const Profile e = state.energy(rho);
    const double m = tree.mass(a);
    Row& row = rows_[a];
    row.root_mass = std::sqrt(m);
    row.pressure = m * e.slope;
    row.alpha = m * e.curvature;
    if (!scheme.adaptive || !(response > 0)) continue;
    // The energy is then a function of ln h, which the constraint ties to the positions.
    row.pressure *= dim_ * rho / response;
    row.alpha = (m * dim_ * dim_ * rho * (e.slope + rho * e.curvature) + row.pressure * bending) /
                (response * response);
    row.beta = row.pressure / response;
  }
}

void Hessian::add_row(int a, const double* vector, double* product) const {
  const auto displacement = [&](int b) {
    const double* x = vector + size_t(b) * dim_;
    return (1 / rows_[b].root_mass) * Vec3{{x[0], dim_ > 1 ? x[1] : 0, dim_ > 2 ? x[2] : 0}};
  };
  const Row& row = rows_[a];
  const Vec3 own = displacement(a);
  double s = 0;
  double t = 0;
  for (const Link& link : row.links) {
    const double stretch = dot(link.direction, own - displacement(link.other));
    s += link.slope * stretch;
    t += link.coupling * stretch;
  }
  for (const Link& link : row.links) {
    const Vec3 relative = own - displacement(link.other);
    const double along = (row.alpha * s + row.beta * t) * link.slope + row.beta * s * link.coupling +
                         row.pressure * (link.curvature - link.bending) * dot(link.direction, relative);
    const Vec3 force = along * link.direction + (row.pressure * link.bending) * relative;
    for (int i = 0; i < dim_; ++i) {
      product[size_t(a) * dim_ + i] += force[i];
      product[size_t(link.other) * dim_ + i] -= force[i];
    }
  }
}

void Hessian::multiply(const double* vector, double* product) const {
  constexpr int parts = 8;  // fixed, so that the bits do not depend on the threads
  const auto count = static_cast<int64_t>(rows_.size());
  std::vector<std::vector<double>> sums(parts);
  in_parallel(parts, count > 1000 ? threads_ : 1, [&](int64_t part) {
    sums[part].resize(size());
    for (int64_t a = count * part / parts; a < count * (part + 1) / parts; ++a)
      add_row(static_cast<int>(a), vector, sums[part].data());
  });
  for (int i = 0; i < size(); ++i) {
    product[i] = 0;
    for (const std::vector<double>& sum : sums) product[i] += sum[i];
    product[i] /= rows_[i / dim_].root_mass;
  }
}

ExtremeModes extreme_modes(const Hessian& hessian, const ParticleTree& tree, const Observer& observer) {
  const int dim = tree.box().dim();
  const int size = hessian.size();
  int products = 0;
  const auto multiply = [&](const double* x, double* y) {
    observer.stop_if_asked();
    observer.progress(1 - std::exp(-++products / 800.0));  // how many are needed is not known
    hessian.multiply(x, y);
  };
  // Shifted, each wanted eigenvalue is about as large as the whole spectrum, and the solver's tolerance is
  // relative.
  const double scale = std::abs(largest_eigenpair(size, multiply, 1e-1, true).value) + tiny;
  const auto extreme = [&](double sign) {
    SymmetricEigenpair found = largest_eigenpair(
        size,
        [&](const double* x, double* y) {
          multiply(x, y);
          Vec3 momentum{};  // the translations are sent to the far end
          for (int i = 0; i < size; ++i)
            momentum[i % dim] += std::sqrt(tree.mass(i / dim)) * x[i] / tree.count();
          for (int i = 0; i < size; ++i)
            y[i] = sign * y[i] + scale * (1.2 * x[i] - std::sqrt(tree.mass(i / dim)) * momentum[i % dim]);
        },
        1e-6, false);
    found.value = sign * (found.value - 1.2 * scale);
    return found;
  };
  const SymmetricEigenpair lowest = extreme(-1);
  // A Ritz value lies above the true one, so one that is negative by more than rounding is real growth.
  ExtremeModes modes{lowest.value, extreme(1).value,
                     lowest.value < -1e-10 * scale ? std::sqrt(-lowest.value) : 0,
                     std::vector<double>(tree.count())};
  for (int i = 0; i < size; ++i) modes.shares[i / dim] += lowest.vector[i] * lowest.vector[i];
  return modes;
}

}  // namespace sphstab
