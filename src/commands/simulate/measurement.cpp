#include "commands/simulate/measurement.hpp"

#include <algorithm>

#include "commands/simulate/experiment.hpp"
#include "model/algebra/dense.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

using Mode = Simulation::Mode;

/// A wave's phase is all that tells its particles apart, so a skewed periodic cell with one particle for
/// each of M phases holds it. This finds the smallest M whose wavevector is close to k.
Cell cell_for(const Lattice& lattice, const Vec3& k, Vec3& held) {
  constexpr std::array<int, 3> most = {16384, 4096, 1024};
  const double size = length(lattice.fold(k));
  Cell best;
  double least = infinity;
  for (int m = 2; m <= most.at(lattice.dim() - 1) && least > (lattice.dim() == 1 ? 1e-5 : 5e-4) * size; ++m) {
    Cell cell{{m, 1, 1}};
    Vec3 near{};
    for (int i = 0; i < lattice.dim(); ++i) {
      const double turns = std::round(dot(k, lattice.vectors().row[i]) / (2 * pi) * m);
      cell.step[i][0] = static_cast<int>(std::fmod(turns, m));
      near = near + (turns / m) * lattice.reciprocal().row[i];
    }
    if (length(near - k) < least * (1 - 1e-6)) {
      best = cell;
      held = near;
      least = length(near - k);
    }
  }
  if (!(least < 0.05 * size) || size < 1e-6) {
    reject(
        "k: a wave of wavenumber {:.3g} in the first zone is too long for a cell of {} particles. "
        "Give a wavenumber above {:.2g}.",
        size, most.at(lattice.dim() - 1), 100.0 / most.at(lattice.dim() - 1));
  }
  return best;
}

/// Prony's fit of A e^(st) + conjugate to evenly spaced values.
Exponent fit_oscillation(const std::vector<double>& y, double dt, double frequency) {
  const auto lag =
      static_cast<size_t>(std::max(std::min(static_cast<double>(y.size()) / 5, 1.3 / (frequency * dt)), 1.0));
  DenseMatrix normal(2, 2);
  std::vector<double> right(2);
  for (size_t n = 2 * lag; n < y.size(); ++n) {
    // Differences keep slow waves well posed.
    const std::array<double, 2> past = {y[n - lag], y[n - lag] - y[n - 2 * lag]};
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < 2; ++j) normal(i, j) += past[i] * past[j];
      right[i] += past[i] * y[n];
    }
  }
  const std::vector<double> fit = solve_semidefinite(normal, 0, right);
  const double half_sum = (fit[0] + fit[1]) / 2;
  return std::log(half_sum + std::sqrt(Exponent(half_sum * half_sum - fit[1]))) /
         (static_cast<double>(lag) * dt);
}

ParticleWave chosen_wave(std::vector<ParticleWave> waves, Mode mode, const Vec3& direction, int dim,
                         double resolution) {
  const auto longitudinal_share = [&](const ParticleWave& wave) {
    Exponent along;
    for (int i = 0; i < dim; ++i) along += wave.shape[i] * direction[i];
    return std::norm(along);
  };
  const auto growth = [](const ParticleWave& wave) { return wave.exponent.real(); };
  ParticleWave fastest = std::ranges::max(waves, {}, growth);
  if (mode == Mode::fastest && growth(fastest) >= resolution) return fastest;
  std::ranges::stable_sort(waves, std::greater{}, longitudinal_share);
  // With x and v alone, the most longitudinal mode has two roots and the rest are transverse.
  auto transverse = waves.begin() + 2;
  if (std::ssize(waves) != int64_t{2} * dim) {
    const auto is_still = [&](const ParticleWave& wave) { return std::abs(wave.exponent) < resolution; };
    if (!std::ranges::all_of(waves, is_still)) std::erase_if(waves, is_still);
    transverse = std::partition_point(waves.begin() + 1, waves.end(), [&](const ParticleWave& wave) {
      return longitudinal_share(wave) > 0.5;
    });
    if (mode == Mode::transverse && transverse == waves.end()) --transverse;
  }
  if (mode == Mode::transverse) return *std::ranges::max_element(transverse, waves.end(), {}, growth);
  return *std::ranges::max_element(waves.begin(), transverse, {}, growth);
}

}  // namespace

Measurement measure(const Simulation& simulation, const Observer& observer) {
  const Config& config = simulation.config;
  Measurement result;
  const Cell cell = cell_for(config.lattice, config.k.points[0], result.k);
  result.particles = cell.particles();
  Experiment experiment(simulation, cell);
  const double rate = experiment.fastest_rate();
  const double amplitude = simulation.amplitude;
  const double k2 = std::min(std::pow(length(config.lattice.fold(result.k)), 2), 1.0);
  result.time_step =
      config.equations.dt > 0 ? config.equations.steps.reset * config.equations.dt : 0.3 / rate;
  result.resolution =
      rate * std::sqrt(4 * amplitude * k2 + 8 * rounding / amplitude);  // nonlinearity, and rounding

  const Mode mode = simulation.mode;
  ParticleWave wave =
      chosen_wave(experiment.waves(), mode, unit_along(result.k), config.dim(), result.resolution);
  // Past its limit an integrator often flips a wave's sign at each step.
  const bool flips = std::abs(wave.exponent.imag()) * result.time_step > pi - 1e-6;
  const bool oscillates = std::abs(wave.exponent.imag()) > result.resolution;
  if (!oscillates) wave.exponent.imag(0);
  experiment.follow(wave, result, observer);
  result.exponent = oscillates && !flips
                        ? fit_oscillation(result.amplitude, result.time_step, std::abs(wave.exponent.imag()))
                        : Exponent(std::log(std::abs(result.amplitude.back() / result.amplitude.front())) /
                                       result.time.back(),
                                   wave.exponent.imag());
  if (!std::isfinite(std::abs(result.exponent)))
    fail("The run broke down before the wave could be measured. Lower simulation.amplitude.");
  return result;
}

}  // namespace sphstab
