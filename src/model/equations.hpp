#pragma once

#include <optional>

#include "model/kernels/kernel.hpp"

namespace sphstab {

/// The discretised equations.
struct Equations {
  enum class Formulation { conservative, difference, split };
  struct Viscosity {
    double alpha;
    double eta;  ///< over h
  };
  struct ArtificialStress {
    double epsilon;
    double exponent;
    double reference_q;  ///< where the reference W is taken; 0 for r = Δx
  };
  bool summation = true;
  bool adaptive = false;
  Formulation formulation = Formulation::conservative;
  std::optional<Viscosity> viscosity;
  std::optional<ArtificialStress> artificial_stress;
  std::optional<Kernel> force_kernel;
  double stress_offset = 0;

  /// How far, in h, any kernel of the scheme reaches.
  [[nodiscard]] double reach(const Kernel& kernel) const {
    return force_kernel && force_kernel->support() > kernel.support() ? force_kernel->support()
                                                                      : kernel.support();
  }

  [[nodiscard]] double stress_sign() const { return formulation == Formulation::split ? -1 : 1; }

  /// The background of the part of the stress that is treated conservatively, which alone enters D.
  [[nodiscard]] double effective(double stress) const { return stress_offset + stress_sign() * stress; }
  [[nodiscard]] double given(double effective) const {
    return (effective - stress_offset) * stress_sign() + 0.0;
  }
};

}  // namespace sphstab
