#pragma once

#include <cmath>

#include "model/equations.hpp"

namespace sphstab {

/// The pressure ρ̄c² (ℜ + ((ρ/ρ̄)ⁿ − 1)/n), with c = 1. An ideal gas has n = γ = 1/ℜ, and a Tait liquid n = 7.
struct StateEquation {
  double stress = 0.6;
  double exponent = 1 / 0.6;
  double density = 1;  ///< ρ̄

  /// An ideal gas, unless the stress is so low that it must be a liquid's.
  static double usual_exponent(double stress) { return stress >= 1.0 / 7 ? 1 / stress : 7; }

  /// The energy of unit mass, which is 0 at ρ̄, with its derivatives in ρ.
  [[nodiscard]] Profile energy(double rho) const {
    const double x = rho / density;
    const double logarithm = std::log(x);
    const double risen =
        std::expm1((exponent - 1) * logarithm);  // x^(n − 1) − 1, which keeps its digits near rest
    const double background = stress - 1 / exponent;
    const double thermal = (1 + risen) / (exponent * x);
    return {background * (1 - 1 / x) + (exponent == 1 ? logarithm : risen / (exponent - 1)) / exponent,
            (background / (x * x) + thermal) / density,
            (-2 * background / (x * x) + (exponent - 2) * thermal) / (x * density * density)};
  }
};

/// Conservative SPH. With `adaptive`, each particle's support H solves V_d H^d ρ/m = `neighbours`; otherwise
/// H is that of a uniform set.
struct ParticleScheme {
  const Kernel& kernel;
  double neighbours;
  bool adaptive;
  StateEquation state = {};
  Gradient gradient = Gradient::standard;
  bool grad_h = true;
  const SchemeText* written =
      nullptr;  ///< equations that stand for all but the kernel, the neighbours and the stress

  /// Whether its forces come from an energy.
  [[nodiscard]] bool has_energy() const {
    return written == nullptr && gradient == Gradient::standard && (grad_h || !adaptive);
  }

  /// H/Δx in a uniform set.
  [[nodiscard]] double support() const { return radius_holding(neighbours, kernel.dim()); }
};

}  // namespace sphstab
