#include "particles/relaxation.hpp"

#include <numeric>
#include <random>

#include "model/algebra/minimise.hpp"
#include "particles/cell_list.hpp"
#include "particles/dynamics.hpp"
#include "particles/energy.hpp"

namespace sphstab {
namespace {

/// A liquid's ρ̄ is taken after this many steps, when the density has become even.
constexpr int settling_steps = 30;

/// Of damped motion: a step in Δx/c, the share of the velocity that it keeps, and its longest move in Δx.
constexpr double damped_step = 0.45;
constexpr double kept_velocity = 0.95;
constexpr double longest_move = 0.3;

/// The standard's distributions differ between libraries.
double uniform_from(std::mt19937_64& random) { return (static_cast<double>(random() >> 11) + 0.5) * 0x1p-53; }

Glass even_grid(int dim, int particles) {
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
  return glass;
}

Glass damp_glass(const ParticleScheme& scheme, const RelaxationSettings& settings, const Observer& observer) {
  const int dim = scheme.kernel.dim();
  Glass glass = even_grid(dim, settings.particles);
  Equations equations;
  equations.adaptive = scheme.adaptive, equations.gradient = scheme.gradient,
  equations.grad_h = scheme.grad_h;
  const Matrix fractions = glass.box.fractions();
  BoxNeighbourhood neighbourhood(glass.box, glass.positions);
  Dynamics particles({equations, scheme.kernel, scheme.support() / scheme.kernel.support(),
                      scheme.state.stress, scheme.state.exponent},
                     neighbourhood);
  ParticleState state = particles.at_rest();
  std::mt19937_64 random(settings.seed);
  for (Particle& particle : state) {
    for (int i = 0; i < dim; ++i) particle.x[i] = uniform_from(random) - 0.5;
  }
  const double dt = damped_step / std::sqrt(std::max(scheme.state.stress / 0.6, 1.0));
  for (;; ++glass.steps) {
    observer.stop_if_asked();
    observer.progress(static_cast<double>(glass.steps) / settings.steps);
    const ParticleState rates = particles.rates(state);
    double squares = 0;
    for (const Particle& rate : rates) squares += dot(rate.v, rate.v);
    glass.residual_force = std::sqrt(squares / settings.particles) / scheme.state.stress;
    glass.converged = glass.residual_force <= settings.tolerance;
    if (glass.converged || glass.steps == settings.steps) break;
    for (int a = 0; a < settings.particles; ++a) {
      const Vec3 v = kept_velocity * (state[a].v + dt * rates[a].v);
      state[a].v = std::min(1.0, longest_move / (dt * length(v) + tiny)) * v;
      state[a].x = state[a].x + dt * state[a].v;
    }
  }
  glass.densities = particles.densities();
  for (int a = 0; a < settings.particles; ++a) {
    const Vec3 x = glass.positions[a] + state[a].x;
    glass.positions[a] = x - glass.box.excess(x, fractions);
    glass.supports.push_back(particles.smoothing_lengths()[a] * scheme.kernel.support());
  }
  return glass;
}

}  // namespace

void shake(Glass& glass, double deviation, uint64_t seed) {
  std::mt19937_64 random(seed);  // for Box and Muller's transform
  const auto uniform = [&] { return uniform_from(random); };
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
  Glass glass = even_grid(dim, particles);
  shake(glass, 0.5, seed);
  return glass;
}

Glass relax_glass(const ParticleScheme& scheme, const RelaxationSettings& settings, int threads,
                  const Observer& observer) {
  if (!scheme.has_energy()) return damp_glass(scheme, settings, observer);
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
