#include "particles/relaxation.hpp"

#include <numeric>
#include <random>

#include "model/algebra/minimise.hpp"
#include "model/schemes/key_equations.hpp"
#include "particles/cell_list.hpp"
#include "particles/dynamics.hpp"
#include "particles/energy.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// A liquid's ρ̄ is taken after this many steps, when the density has become even.
constexpr int settling_steps = 30;

/// Of damped motion: a step in Δx/c, the share of the velocity that it keeps, and its longest move in Δx.
constexpr double damped_step = 0.45;
constexpr double kept_velocity = 0.95;
constexpr double longest_move = 0.3;
constexpr double longest_move_with_fields = 0.04;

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

/// Moves each particle by up to half a spacing. Fields that are evolved follow the motion.
ParticleState shaken_start(Dynamics& particles, uint64_t seed, bool has_other_fields) {
  constexpr int stages = 32;
  const int dim = particles.system().dim;
  ParticleState state = particles.at_rest();
  ParticleState move = state;
  std::mt19937_64 random(seed);
  for (int a = 0; a < particles.count(); ++a) {
    for (int i = 0; i < dim; ++i) move(i, a) = move(dim + i, a) = uniform_from(random) - 0.5;
  }
  if (!has_other_fields) return state.add(1, move, 0, dim);
  ParticleState slope = state;
  for (int stage = 0; stage < stages; ++stage) {
    ParticleState middle = state;
    middle.add(0.5 / stages, move, 0, dim).add(0.5 / stages, slope, 2 * dim);
    const ParticleState resting = particles.rates(middle);
    slope = particles.rates(middle.add(1, move, dim)).add(-1, resting);
    state.add(1.0 / stages, slope, 2 * dim).add(1.0 / stages, move, 0, dim);
  }
  return state;
}

Glass damp_glass(const ParticleScheme& scheme, const RelaxationSettings& settings, const Observer& observer) {
  const int dim = scheme.kernel.dim();
  Glass glass = even_grid(dim, settings.particles);
  Equations equations;
  equations.adaptive = scheme.adaptive;
  equations.gradient = scheme.gradient;
  equations.grad_h = scheme.grad_h;
  double dt = equations.dt = damped_step / std::sqrt(std::max(scheme.state.stress / 0.6, 1.0));
  const Lattice grid(shifted(Matrix{dim}, 1));
  BoxNeighbourhood neighbourhood(glass.box, glass.positions);
  Dynamics particles(
      {scheme.written != nullptr ? *scheme.written : text_of_glass(equations, scheme.state.exponent),
       equations, scheme.kernel, grid, scheme.support() / scheme.kernel.support(), scheme.state.stress, true},
      neighbourhood);
  if (scheme.written != nullptr) dt = std::min(dt, 1 / particles.fastest_rate());
  const bool has_other_fields = particles.evolved_fields().back() >= 2 * dim;
  ParticleState state = shaken_start(particles, settings.seed, has_other_fields);
  for (;; ++glass.steps) {
    observer.stop_if_asked();
    observer.progress(static_cast<double>(glass.steps) / settings.steps);
    ParticleState rates = particles.rates(state);
    glass.densities = particles.densities();
    if (scheme.written == nullptr)
      particles.set_number("mean_density",
                           std::reduce(glass.densities.begin(), glass.densities.end()) / settings.particles);
    double squares = 0;
    for (int a = 0; a < settings.particles; ++a) squares += dot(rates.v(a), rates.v(a));
    if (!std::isfinite(squares))
      fail(
          "The forces of these equations were no longer finite at step {} of the damped motion. Give more neighbours, or guard their divisions.",
          glass.steps);
    glass.residual_force = std::sqrt(squares / settings.particles) / scheme.state.stress;
    glass.converged = glass.residual_force <= settings.tolerance;
    if (glass.converged || glass.steps == settings.steps) break;
    for (int a = 0; a < settings.particles; ++a) {
      const Vec3 v = kept_velocity * (state.v(a) + dt * rates.v(a));
      const Vec3 held = std::min(1.0, (has_other_fields ? longest_move_with_fields : longest_move) /
                                          (dt * length(v) + tiny)) *
                        v;
      for (int i = 0; i < dim; ++i) rates(i, a) += held[i] - std::exchange(state(dim + i, a), held[i]);
    }
    if (has_other_fields) {  // at the middle of the step, or its errors would heat some particles
      rates = particles.rates(state);
      rates = particles.rates(ParticleState(state).add(dt / 2, rates, 0, dim).add(dt / 2, rates, 2 * dim));
    }
    state.add(dt, rates, 0, dim).add(dt, rates, 2 * dim);
  }
  const Matrix fractions = glass.box.fractions();
  const std::vector<double> lengths = particles.smoothing_lengths();
  for (int a = 0; a < settings.particles; ++a) {
    const Vec3 x = glass.positions[a] + state.x(a);
    glass.positions[a] = x - glass.box.excess(x, fractions);
    glass.supports.push_back(lengths[a] * scheme.kernel.support());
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
