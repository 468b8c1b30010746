#pragma once

#include <complex>
#include <vector>

#include "particles/dynamics.hpp"
#include "particles/lattice_cell.hpp"
#include "scan/config.hpp"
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

/// `config` has one kernel, h and stress.
inline Fluid fluid_of(const Config& config) {
  return {config.equations, config.kernels[0], config.h[0][0], config.equations.effective(config.stress[0])};
}

Measurement measure(const Config& config, const Observer& observer);

}  // namespace sphstab
