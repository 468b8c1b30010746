#pragma once

#include <optional>

#include "model/kernels/kernel.hpp"
#include "model/terms/term.hpp"

namespace sphstab {

/// The discretised equations.
struct Equations {
  enum class Formulation { conservative, difference, split };
  struct ArtificialStress {
    double epsilon;
    double exponent;
    double reference_q;  ///< where the reference W is taken; 0 for r = Δx
  };
  bool summation = true;
  bool adaptive = false;
  Formulation formulation = Formulation::conservative;
  bool self_term = true;  ///< in the summed density
  std::vector<std::shared_ptr<const Term>> terms;
  std::optional<ArtificialStress> artificial_stress;
  std::optional<Kernel> force_kernel;
  double stress_offset = 0;
  Stepper stepper = Stepper::exact;
  double dt = 0;                   ///< 0 asks for the largest that is stable
  bool reports_frequency = false;  ///< stored results of the other schemes have no place for it

  [[nodiscard]] bool maps_time_step() const { return stepper != Stepper::exact && dt == 0; }

  /// Without the forms that only the kernel decides.
  [[nodiscard]] Scheme scheme(int dim) const {
    Scheme scheme{.dim = dim, .summation = summation, .stepper = dt > 0 ? stepper : Stepper::exact, .dt = dt};
    if (adaptive || formulation == Formulation::difference) scheme.form = Form::coupled;
    if (force_kernel) scheme.form = Form::force_kernel;
    if (artificial_stress) scheme.form = Form::artificial_stress;
    for (const auto& term : terms) term->declare(scheme);
    return scheme;
  }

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
