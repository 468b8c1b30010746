#pragma once

#include "commands/simulate/measurement.hpp"

namespace sphstab {

using Exponent = std::complex<double>;

/// A wave that goes as e^(st), with the amplitudes of every field. The displacement comes first, with
/// length 1.
struct ParticleWave {
  Exponent exponent;
  std::vector<Exponent> shape;
};

/// The particles of a periodic cell that holds one wavevector.
class Experiment {
 public:
  Experiment(const Simulation& simulation, const Cell& cell);

  /// The fastest rate in the cell, from the response to a random disturbance by power iteration.
  double fastest_rate() { return particles_.fastest_rate(); }

  /// The waves at this k that move particles, from their response to a push in each field.
  std::vector<ParticleWave> waves();

  /// Follows one wave, until faster waves that rounding has seeded would disturb it.
  void follow(const ParticleWave& wave, Measurement& result, const Observer& observer);

 private:
  /// One field, as the cosine or the sine of the wave's phase.
  struct Pattern {
    int field;
    bool is_sine;
  };

  /// Keeps the patterns that a displacement in the cosine sets going, or that act on one.
  void keep_coupled_patterns();
  [[nodiscard]] double value_of(const Pattern& pattern, int a) const {
    return pattern.is_sine ? phases_[a].imag() : phases_[a].real();
  }

  [[nodiscard]] ParticleState seeded(std::span<const double> amplitudes) const;

  [[nodiscard]] WaveStart::Ripple ripple_of(std::span<const double> values) const;

  /// The wave's share of each field, in units of the starting amplitude.
  [[nodiscard]] std::vector<double> projected(const ParticleState& state) const;

  int dim_;
  double amplitude_;
  LatticeCell cell_;
  Dynamics particles_;
  std::vector<std::complex<double>> phases_;
  std::vector<Pattern> patterns_;  ///< x and v come first
};

}  // namespace sphstab
