#pragma once

#include <complex>
#include <vector>

#include "simulate/particles.hpp"
#include "support/observer.hpp"

namespace sphstab {

/// One wave, followed in a nonlinear run.
struct Measurement {
  Vec3 k{};  ///< the nearest to the one asked for that a periodic cell holds
  int particles = 0;
  Vec3 polarisation{};
  std::complex<double> exponent;  ///< the wave goes as e^(st)
  double resolution = 0;          ///< the smallest rate that the run can tell from 0
  double time_step = 0;
  std::vector<double> time;
  std::vector<double> amplitude;
};

Measurement measure(const Config& config, const Observer& observer);

}  // namespace sphstab
