#include "commands/simulate/experiment.hpp"

#include <algorithm>
#include <random>

#include "model/algebra/dense.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Evaluations of a pair that a measurement may spend: a few seconds.
constexpr double pair_budget = 4e7;

double largest_part(const ParticleState& state, Vec3 Particle::*field) {
  double largest = 0;
  for (const Particle& particle : state) largest = std::max(largest, length(particle.*field));
  return largest;
}

}  // namespace

template <class State, class Visit>
void Experiment::for_each_field(State& state, int a, Visit visit) const {
  for (int i = 0; i < dim_; ++i) visit(state[a].x[i], phases_[a].real());
  for (int i = 0; i < dim_; ++i) visit(state[a].v[i], phases_[a].real());
  if (particles_.count() == 2) return;  // the shortest wave has no sine
  if (particles_.integrates_density()) visit(state[a].density, phases_[a].imag());
  if (particles_.evolves_energy()) visit(state[a].work, phases_[a].imag());
  for (int i = 0; i < dim_ && particles_.scheme().magnetic; ++i) visit(state[a].field[i], phases_[a].imag());
  for (int i = 0; i < dim_ * dim_ && particles_.scheme().elastic(); ++i)
    visit(state[a].stress.row[i / dim_][i % dim_], phases_[a].imag());
}

Experiment::Experiment(const Simulation& simulation, const Cell& cell)
    : dim_(simulation.config.dim()),
      amplitude_(simulation.amplitude),
      cell_(simulation.config.lattice, cell),
      particles_(simulation.fluid(), cell_) {
  for (int a = 0; a < particles_.count(); ++a)
    phases_.push_back(std::polar(1.0, 2 * pi * a / particles_.count()));
  const ParticleState rest = particles_.at_rest();
  for_each_field(rest, 0, [&](double, double) { ++fields_; });
}

ParticleState Experiment::seeded(std::span<const double> amplitudes) const {
  ParticleState state = particles_.at_rest();
  for (int a = 0; a < particles_.count(); ++a) {
    size_t field = 0;
    for_each_field(state, a,
                   [&](double& value, double phase) { value = amplitude_ * phase * amplitudes[field++]; });
  }
  return state;
}

std::vector<double> Experiment::projected(const ParticleState& state) const {
  std::vector<double> amplitudes(fields_);
  const double norm = amplitude_ * (particles_.count() == 2 ? 2 : particles_.count() / 2.0);
  for (int a = 0; a < particles_.count(); ++a) {
    size_t field = 0;
    for_each_field(state, a,
                   [&](double value, double phase) { amplitudes[field++] += phase * value / norm; });
  }
  return amplitudes;
}

WaveStart::Ripple Experiment::ripple_of(std::span<const double> values) const {
  WaveStart::Ripple ripple;
  for (int a = 0; a < particles_.count(); ++a) {
    ripple.mean += values[a] / particles_.count();
    ripple.sine += 2 * (values[a] - values[0]) * phases_[a].imag() / (amplitude_ * particles_.count());
  }
  return ripple;
}

double Experiment::fastest_rate() {
  double total = 0;
  std::mt19937 random(1994);
  for (Vec3 Particle::*const field : {&Particle::x, &Particle::v}) {
    ParticleState pattern = particles_.at_rest();
    for (Particle& entry : pattern) {
      for (int i = 0; i < dim_; ++i) entry.v[i] = static_cast<double>(random()) / std::mt19937::max() - 0.5;
    }
    for (int iteration = 0; iteration < 8; ++iteration) {
      const double size = largest_part(pattern, &Particle::v) + tiny;
      ParticleState state = particles_.at_rest();
      for (int a = 0; a < particles_.count(); ++a) state[a].*field = (1e-6 / size) * pattern[a].v;
      pattern = particles_.rates(state);
    }
    const double gain = largest_part(pattern, &Particle::v) / 1e-6;
    total += field == &Particle::v ? gain : std::sqrt(gain);
  }
  if (!particles_.integrates_density() && !particles_.evolves_energy() && !particles_.scheme().strained() &&
      !particles_.scheme().shifted())
    return std::max(total, 0.3);
  // The other fields pass a disturbance round, so their rate shows over several turns.
  ParticleState state = particles_.at_rest();
  for (Particle& entry : state) {
    for (int i = 0; i < dim_; ++i)
      entry.v[i] = 1e-6 * (static_cast<double>(random()) / std::mt19937::max() - 0.5);
  }
  double gain = 0;
  for (int iteration = 0; iteration < 8; ++iteration) {
    state = particles_.rates(moved_by(particles_.at_rest(), 1, particles_.rates(state)));
    gain = (largest_part(state, &Particle::x) + largest_part(state, &Particle::v)) / 1e-6 + tiny;
    state = moved_by(particles_.at_rest(), 1 / gain, state);
  }
  return std::max({total, std::sqrt(gain), 0.3});
}

std::vector<ParticleWave> Experiment::waves() {
  const Scheme& scheme = particles_.scheme();
  const auto order = static_cast<int>(fields_) * (scheme.keeps_rates() ? 2 : 1);
  DenseMatrix response(order, order);
  for (int column = 0; column < order; ++column) {
    std::vector<double> push(2 * fields_);
    push[column] = 1;
    ParticleState state = seeded(push);
    ParticleState kept = seeded(std::span(push).subspan(fields_));
    if (scheme.stepped()) particles_.advance(state, kept, scheme.cycle() * scheme.dt);
    std::vector<double> answer = projected(scheme.stepped() ? state : particles_.rates(state));
    if (scheme.keeps_rates()) std::ranges::copy(projected(kept), std::back_inserter(answer));
    for (int row = 0; row < order; ++row) response(row, column) = answer[row];
  }
  std::vector<ParticleWave> found;
  for (auto [value, shape] : eigenpairs(response)) {
    double norm = 0;
    for (int i = 0; i < dim_; ++i) norm += std::norm(shape[i]);
    if (order > 2 * dim_ && (norm < 1e-6 || (scheme.stepped() && std::abs(value) < 1e-3))) continue;
    const Exponent largest =
        *std::max_element(shape.begin(), shape.begin() + dim_,
                          [](Exponent a, Exponent b) { return std::abs(a) < std::abs(b); });
    for (Exponent& entry : shape) entry *= std::polar(1 / std::sqrt(norm), -std::arg(largest));
    found.push_back({scheme.stepped() ? std::log(value) / (scheme.cycle() * scheme.dt) : value, shape});
  }
  if (found.empty()) fail("No wave at this k moves the particles. Choose another k.");
  return found;
}

void Experiment::follow(const ParticleWave& wave, Measurement& result, const Observer& observer) {
  const auto displacement = [&](const std::vector<double>& amplitudes) {
    return Vec3{{amplitudes[0], dim_ > 1 ? amplitudes[1] : 0, dim_ > 2 ? amplitudes[2] : 0}};
  };
  std::vector<double> start(2 * fields_);
  std::ranges::transform(wave.shape, start.begin(), [](Exponent entry) { return entry.real(); });
  result.polarisation = unit_along(displacement(start));
  ParticleState state = seeded(start);
  ParticleState kept = seeded(std::span(start).subspan(fields_));
  particles_.rates(state);
  result.start = {displacement(start), displacement({start.begin() + dim_, start.end()}),
                  ripple_of(particles_.densities()), ripple_of(particles_.smoothing_lengths())};
  const double duration =
      1 / std::max({std::abs(wave.exponent.real()) / 3, std::abs(wave.exponent.imag()) / (2 * pi), 1e-3});
  if (!particles_.scheme().stepped()) result.time_step = std::min(result.time_step, duration / 48);
  const double steps = std::clamp(
      duration / result.time_step, 4.0,
      std::max(pair_budget / (4.0 * particles_.scheme().cycle() * static_cast<double>(particles_.pairs())),
               16.0));
  for (int step = 0; step <= steps; ++step) {
    observer.stop_if_asked();
    observer.progress(step / (steps + 1));
    const Vec3 own = displacement(projected(state));
    double stray = 0;
    for (int a = 0; a < particles_.count(); ++a)
      stray = std::max(stray, length(state[a].x - (amplitude_ * phases_[a].real()) * own));
    if (step > 8 && !(stray < amplitude_ * std::max(1.0, length(own)))) break;
    result.time.push_back(step * result.time_step);
    result.amplitude.push_back(amplitude_ * dot(own, result.polarisation));
    particles_.advance(state, kept, result.time_step);
  }
}

}  // namespace sphstab
