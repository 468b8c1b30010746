#pragma once

#include <complex>
#include <vector>

#include "commands/simulate/simulation.hpp"
#include "particles/lattice_cell.hpp"
#include "support/observer.hpp"

namespace sphstab {

/// A wave as it starts, for each unit of its amplitude. The displacement and the velocity go as cos k·x.
struct WaveStart {
  /// A mean, and a part that goes as sin k·x.
  struct Ripple {
    double mean = 0;
    double sine = 0;
  };

  Vec3 displacement{};
  Vec3 velocity{};
  Ripple density = {};
  Ripple h = {};
};

/// One wave, followed in a nonlinear run.
struct Measurement {
  Vec3 k{};  ///< the nearest to the one asked for that a periodic cell holds
  int particles = 0;
  Vec3 polarisation{};
  std::complex<double> exponent;  ///< the wave goes as e^(st)
  double resolution = 0;          ///< the smallest rate that the run can tell from 0
  double time_step = 0;
  WaveStart start;
  std::vector<double> time;
  std::vector<double> amplitude;
};

Measurement measure(const Simulation& simulation, const Observer& observer);

}  // namespace sphstab
