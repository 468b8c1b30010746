#include "particles/relaxation.hpp"

#include <numeric>
#include <random>

#include "model/algebra/minimise.hpp"
#include "particles/energy.hpp"

namespace sphstab {
namespace {

/// A liquid's ρ̄ is taken after this many steps, when the density has become even.
constexpr int settling_steps = 30;

}  // namespace

void shake(Glass& glass, double deviation, uint64_t seed) {
  std::mt19937_64 random(
      seed);  // the standard's distributions differ between libraries, so Box and Muller's is used
  const auto uniform = [&] { return (static_cast<double>(random() >> 11) + 0.5) * 0x1p-53; };
  const Matrix fractions = glass.box.fractions();
  for (Vec3& x : glass.positions) {
    for (int i = 0; i < glass.box.dim(); ++i) {
      const double size = deviation * std::sqrt(-2 * std::log(uniform()));
      x[i] += size * std::cos(2 * pi * uniform());
    }
    x = x - glass.box.excess(x, fractions);
  }
}

Glass shaken_grid(int dim, int particles, uint64_t seed) {
  const double length = std::pow(particles, 1.0 / dim);
  const auto side = static_cast<int64_t>(std::ceil(length - 1e-9));
  const int64_t sites = side * (dim > 1 ? side : 1) * (dim > 2 ? side : 1);
  Glass glass{Box::cube(dim, sites == particles ? static_cast<double>(side) : length),
              std::vector<Vec3>(particles)};
  for (int a = 0; a < particles; ++a) {  // the sites that are left over are spread evenly
    for (int64_t i = 0, site = a * sites / particles; i < dim; ++i, site /= side)
      glass.positions[a][static_cast<int>(i)] =
          (static_cast<double>(site % side) + 0.5) * glass.box.edges(0, 0) / static_cast<double>(side);
  }
  shake(glass, 0.5, seed);
  return glass;
}

Glass relax_glass(const ParticleScheme& scheme, const RelaxationSettings& settings, int threads,
                  const Observer& observer) {
  const int dim = scheme.kernel.dim();
  Glass glass = shaken_grid(dim, settings.particles, settings.seed);
  std::vector<double> x;
  for (const Vec3& position : glass.positions)
    x.insert(x.end(), position.entry.begin(), position.entry.begin() + dim);
  Energy energy(scheme, glass.box, settings.particles, threads);
  const double scale = scheme.state.stress * std::sqrt(settings.particles);
  const auto descend = [&](int last_step) {
    const Objective objective = [&](std::span<const double> at, std::span<double> gradient) {
      observer.stop_if_asked();
      return energy.evaluate(at, gradient);
    };
    glass.steps += minimise(objective, x, [&](int step, double force) {
      observer.progress(static_cast<double>(glass.steps + step) / settings.steps);
      glass.converged = force <= settings.tolerance * scale;
      return glass.steps + step < last_step && !glass.converged;
    });
  };
  // In an ideal gas ρ̄ only scales the energy.
  if (std::abs(scheme.state.stress * scheme.state.exponent - 1) > 1e-12 && settings.steps > settling_steps) {
    descend(settling_steps);
    energy.set_rest_density(std::accumulate(energy.densities().begin(), energy.densities().end(), 0.0) /
                            settings.particles);
  }
  descend(settings.steps);

  std::vector<double> gradient(x.size());
  energy.evaluate(x, gradient);
  glass.residual_force =
      std::sqrt(std::inner_product(gradient.begin(), gradient.end(), gradient.begin(), 0.0)) / scale;
  glass.converged = glass.converged || glass.residual_force <= settings.tolerance;
  glass.supports = energy.supports();
  glass.densities = energy.densities();
  const Matrix fractions = glass.box.fractions();
  for (int a = 0; a < settings.particles; ++a) {
    std::copy_n(&x[size_t(a) * dim], dim, glass.positions[a].entry.begin());
    glass.positions[a] = glass.positions[a] - glass.box.excess(glass.positions[a], fractions);
  }
  return glass;
}

}  // namespace sphstab
