#include "commands/simulate/experiment.hpp"

#include <algorithm>
#include <numeric>

#include "model/algebra/dense.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Evaluations of a pair that a measurement may spend: a few seconds.
constexpr double pair_budget = 4e7;

/// A response to a unit push that is smaller than this is rounding, or comes from the push's square.
constexpr double least_coupling = 1e-5;

}  // namespace

Experiment::Experiment(const Simulation& simulation, const Cell& cell)
    : dim_(simulation.config.dim()),
      amplitude_(simulation.amplitude),
      cell_(simulation.config.lattice, cell),
      particles_(simulation.fluid(), cell_) {
  for (int a = 0; a < particles_.count(); ++a)
    phases_.push_back(std::polar(1.0, 2 * pi * a / particles_.count()));
  for (int field = 0; field < 2 * dim_; ++field) patterns_.push_back({field, false});
  for (const int field : particles_.evolved_fields()) {
    if (field >= 2 * dim_) patterns_.push_back({field, false});
    if (particles_.count() > 2) patterns_.push_back({field, true});  // the shortest wave has no sine
  }
  keep_coupled_patterns();
}

void Experiment::keep_coupled_patterns() {
  const size_t count = patterns_.size();
  const double amplitude = std::exchange(amplitude_, Simulation::usual_amplitude);
  std::vector<std::vector<double>> responses;
  for (size_t i = 0; i < count; ++i) {
    std::vector<double> push(count);
    push[i] = 1;
    responses.push_back(projected(particles_.rates(seeded(push))));
  }
  amplitude_ = amplitude;
  std::vector<size_t> kept(size_t{2} * dim_);
  std::iota(kept.begin(), kept.end(), 0);
  for (size_t next = 0; next < kept.size(); ++next) {
    for (size_t i = 0; i < count; ++i) {
      const double coupling = std::abs(responses[kept[next]][i]) + std::abs(responses[i][kept[next]]);
      if (coupling > least_coupling && std::ranges::count(kept, i) == 0) kept.push_back(i);
    }
  }
  const std::vector<Pattern> all = std::exchange(patterns_, {});
  for (const size_t i : kept) patterns_.push_back(all[i]);
}

ParticleState Experiment::seeded(std::span<const double> amplitudes) const {
  ParticleState state = particles_.at_rest();
  for (size_t i = 0; i < patterns_.size(); ++i) {
    for (int a = 0; a < particles_.count(); ++a)
      state(patterns_[i].field, a) += amplitude_ * value_of(patterns_[i], a) * amplitudes[i];
  }
  return state;
}

std::vector<double> Experiment::projected(const ParticleState& state) const {
  std::vector<double> amplitudes(patterns_.size());
  const double norm = amplitude_ * (particles_.count() == 2 ? 2 : particles_.count() / 2.0);
  for (size_t i = 0; i < patterns_.size(); ++i) {
    for (int a = 0; a < particles_.count(); ++a)
      amplitudes[i] += value_of(patterns_[i], a) * state(patterns_[i].field, a) / norm;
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

std::vector<ParticleWave> Experiment::waves() {
  const Scheme& scheme = particles_.stepping();
  const auto order = static_cast<int>(patterns_.size()) * (scheme.keeps_rates() ? 2 : 1);
  DenseMatrix response(order, order);
  for (int column = 0; column < order; ++column) {
    std::vector<double> push(2 * patterns_.size());
    push[column] = 1;
    ParticleState state = seeded(push);
    ParticleState kept = seeded(std::span(push).subspan(patterns_.size()));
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
  std::vector<double> start(2 * patterns_.size());
  std::ranges::transform(wave.shape, start.begin(), [](Exponent entry) { return entry.real(); });
  result.polarisation = unit_along(displacement(start));
  ParticleState state = seeded(start);
  ParticleState kept = seeded(std::span(start).subspan(patterns_.size()));
  particles_.rates(state);
  result.start = {displacement(start), displacement({start.begin() + dim_, start.end()}),
                  ripple_of(particles_.densities()), ripple_of(particles_.smoothing_lengths())};
  const double duration =
      1 / std::max({std::abs(wave.exponent.real()) / 3, std::abs(wave.exponent.imag()) / (2 * pi), 1e-3});
  if (!particles_.stepping().stepped()) result.time_step = std::min(result.time_step, duration / 48);
  const double steps = std::clamp(
      duration / result.time_step, 4.0,
      std::max(pair_budget / (4.0 * particles_.stepping().cycle() * static_cast<double>(particles_.pairs())),
               16.0));
  for (int step = 0; step <= steps; ++step) {
    observer.stop_if_asked();
    observer.progress(step / (steps + 1));
    const Vec3 own = displacement(projected(state));
    double stray = 0;
    for (int a = 0; a < particles_.count(); ++a)
      stray = std::max(stray, length(state.x(a) - (amplitude_ * phases_[a].real()) * own));
    if (step > 8 && !(stray < amplitude_ * std::max(1.0, length(own)))) break;
    result.time.push_back(step * result.time_step);
    result.amplitude.push_back(amplitude_ * dot(own, result.polarisation));
    particles_.advance(state, kept, result.time_step);
  }
}

}  // namespace sphstab
