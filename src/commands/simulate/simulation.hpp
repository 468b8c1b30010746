#pragma once

#include "io/config/document.hpp"
#include "model/schemes/key_equations.hpp"
#include "particles/dynamics.hpp"
#include "scan/config.hpp"

namespace sphstab {

/// One wave, and what to do with it.
struct Simulation {
  enum class Mode { fastest, longitudinal, transverse };
  static constexpr double usual_amplitude = 1e-7;

  Config config;  ///< with one kernel, h, stress and k
  Mode mode = Mode::fastest;
  double amplitude = usual_amplitude;
  double run_on = 0;              ///< how long the exported particles evolve; 0 to choose
  int cells = 0;                  ///< particles along each side of the exported box
  bool start = false;             ///< the exported box is the wave's start, whatever its format
  bool double_precision = false;  ///< the header of an HDF5 box says so

  [[nodiscard]] int most_cells() const { return std::array{65536, 256, 40}.at(config.dim() - 1); }
  [[nodiscard]] Fluid fluid() const {
    return {text_of(config.equations, config.kernels[0]),
            config.equations,
            config.kernels[0],
            config.lattice,
            config.h[0][0],
            config.equations.effective(config.stress[0])};
  }
};

Simulation read_simulation(const Source& source);

}  // namespace sphstab
