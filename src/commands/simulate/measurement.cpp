#include "commands/simulate/measurement.hpp"

#include <algorithm>
#include <random>

#include "model/algebra/dense.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

using Exponent = std::complex<double>;
using Shape3 = std::array<Exponent, 3>;
using Mode = SimulationSettings::Mode;

/// Evaluations of a pair that a measurement may spend: a few seconds.
constexpr double pair_budget = 6e7;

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
    if (length(near - k) < least * (1 - 1e-6)) best = cell, held = near, least = length(near - k);
  }
  if (!(least < 0.05 * size) || size < 1e-6) {
    reject(
        "k: a wave of wavenumber {:.3g} in the first zone is too long for a cell of {} particles. "
        "Give a wavenumber above {:.2g}.",
        size, most.at(lattice.dim() - 1), 100.0 / most.at(lattice.dim() - 1));
  }
  return best;
}

class Experiment {
 public:
  Experiment(const Config& config, const Cell& cell)
      : dim_(config.dim()),
        amplitude_(config.simulation.amplitude),
        cell_(config.lattice, cell),
        particles_(fluid_of(config), cell_) {
    for (int a = 0; a < particles_.count(); ++a) wave_.push_back(std::cos(2 * pi * a / particles_.count()));
  }

  /// The fastest rate in the cell, from the response to a random disturbance by power iteration.
  double fastest_rate() {
    double total = 0;
    std::mt19937 random(1994);
    for (const bool velocity : {false, true}) {
      std::vector<Vec3> pattern(particles_.count());
      for (Vec3& entry : pattern) {
        for (int i = 0; i < dim_; ++i) entry[i] = static_cast<double>(random()) / std::mt19937::max() - 0.5;
      }
      double gain = 0;
      for (int iteration = 0; iteration < 8; ++iteration) {
        const double size = length(std::ranges::max(pattern, {}, length)) + tiny;
        ParticleState state = particles_.at_rest();
        for (int a = 0; a < particles_.count(); ++a)
          (velocity ? state.v : state.x)[a] = (1e-6 / size) * pattern[a];
        pattern = particles_.accelerations(state);
        gain = length(std::ranges::max(pattern, {}, length)) / 1e-6;
      }
      total += velocity ? gain : std::sqrt(gain);
    }
    return std::max(total, 0.3);
  }

  /// The exponents and displacements of the waves at this k, from the particles' response to a push.
  std::vector<std::pair<Exponent, Shape3>> waves() {
    DenseMatrix response(2 * dim_, 2 * dim_);
    for (int column = 0; column < 2 * dim_; ++column) {
      std::array<Vec3, 2> push{};
      push.at(column / dim_)[column % dim_] = 1;
      const Vec3 acceleration = projected(particles_.accelerations(seeded(push[0], push[1])));
      for (int i = 0; i < dim_; ++i) response(dim_ + i, column) = acceleration[i];
      if (column >= dim_) response(column - dim_, column) = 1;
    }
    std::vector<std::pair<Exponent, Shape3>> found;
    for (const auto& [exponent, vector] : eigenpairs(response)) {
      double norm = 0;
      Exponent largest;
      for (int i = 0; i < dim_; ++i) {
        norm += std::norm(vector[i]);
        if (std::abs(vector[i]) > std::abs(largest)) largest = vector[i];
      }
      Shape3 shape{};
      for (int i = 0; i < dim_; ++i)
        shape[i] = vector[i] * std::polar(1 / std::sqrt(norm), -std::arg(largest));
      found.emplace_back(exponent, shape);
    }
    return found;
  }

  /// Follows one wave, until faster waves that rounding has seeded would disturb it.
  void follow(Exponent guess, const Shape3& shape, Measurement& result, const Observer& observer) {
    Vec3 x{};
    Vec3 v{};
    for (int i = 0; i < dim_; ++i) x[i] = shape[i].real(), v[i] = (guess * shape[i]).real();
    result.polarisation = unit_along(x);
    ParticleState state = seeded(x, v);
    const double duration =
        1 / std::max({std::abs(guess.real()) / 3, std::abs(guess.imag()) / (2 * pi), 1e-3});
    result.time_step = std::min(result.time_step, duration / 48);
    const double steps =
        std::min(duration / result.time_step,
                 std::max(pair_budget / (4.0 * static_cast<double>(particles_.pairs())), 16.0));
    for (int step = 0; step <= steps; ++step) {
      observer.stop_if_asked();
      observer.progress(step / (steps + 1));
      const Vec3 own = projected(state.x);
      double stray = 0;
      for (int a = 0; a < particles_.count(); ++a)
        stray = std::max(stray, length(state.x[a] - (amplitude_ * wave_[a]) * own));
      if (step > 8 && !(stray < amplitude_ * std::max(1.0, length(own)))) break;
      result.time.push_back(step * result.time_step);
      result.amplitude.push_back(amplitude_ * dot(own, result.polarisation));
      particles_.advance(state, result.time_step);
    }
  }

 private:
  [[nodiscard]] ParticleState seeded(const Vec3& x, const Vec3& v) const {
    ParticleState state;
    for (const double phase : wave_) {
      state.x.push_back((amplitude_ * phase) * x);
      state.v.push_back((amplitude_ * phase) * v);
    }
    return state;
  }

  /// The wave's share of a field, in units of the starting amplitude.
  [[nodiscard]] Vec3 projected(const std::vector<Vec3>& field) const {
    Vec3 sum{};
    double norm = 0;
    for (size_t a = 0; a < field.size(); ++a) {
      sum = sum + wave_[a] * field[a];
      norm += wave_[a] * wave_[a];
    }
    return (1 / (norm * amplitude_)) * sum;
  }

  int dim_;
  double amplitude_;
  LatticeCell cell_;
  Dynamics particles_;
  std::vector<double> wave_;
};

/// Prony's fit of A e^(st) + conjugate to evenly spaced values.
Exponent fit_oscillation(const std::vector<double>& y, double dt) {
  const size_t lag = std::max<size_t>(y.size() / 5, 1);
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

}  // namespace

Measurement measure(const Config& config, const Observer& observer) {
  Measurement result;
  const Cell cell = cell_for(config.lattice, config.k.points[0], result.k);
  result.particles = cell.particles();
  Experiment experiment(config, cell);
  const double rate = experiment.fastest_rate();
  const double amplitude = config.simulation.amplitude;
  const double k2 = std::min(std::pow(length(config.lattice.fold(result.k)), 2), 1.0);
  result.time_step = 0.3 / rate;
  result.resolution =
      rate * std::sqrt(4 * amplitude * k2 + 8 * rounding / amplitude);  // nonlinearity, and rounding

  const auto waves = experiment.waves();
  const Vec3 direction = unit_along(result.k);
  const auto longitudinal_share = [&](const Shape3& shape) {
    Exponent along;
    for (int i = 0; i < config.dim(); ++i) along += shape[i] * direction[i];
    return std::norm(along);
  };
  const auto growth = [](const auto& wave) { return wave.first.real(); };
  Mode mode = config.simulation.mode;
  if (mode == Mode::fastest && growth(*std::ranges::max_element(waves, {}, growth)) < result.resolution)
    mode = Mode::longitudinal;
  // The most longitudinal mode has two roots, and the rest are transverse. The faster root is followed.
  auto sorted = waves;
  std::ranges::stable_sort(sorted, std::greater{},
                           [&](const auto& wave) { return longitudinal_share(wave.second); });
  const auto first = sorted.begin() + (mode == Mode::transverse ? 2 : 0);
  const auto& [guess, shape] =
      *std::ranges::max_element(first, mode == Mode::longitudinal ? first + 2 : sorted.end(), {}, growth);

  const bool oscillates = std::abs(guess.imag()) > result.resolution;
  experiment.follow(oscillates ? guess : guess.real(), shape, result, observer);
  result.exponent = oscillates
                        ? fit_oscillation(result.amplitude, result.time_step)
                        : Exponent(std::log(std::abs(result.amplitude.back() / result.amplitude.front())) /
                                   result.time.back());
  if (!std::isfinite(std::abs(result.exponent)))
    fail("The run broke down before the wave could be measured. Lower simulation.amplitude.");
  return result;
}

}  // namespace sphstab
