#pragma once

#include <optional>

#include "model/kernels/kernel.hpp"
#include "model/terms/term.hpp"

namespace sphstab {

/// The discretised equations.
struct Equations {
  enum class Formulation { conservative, difference, split, meshless };
  struct ArtificialStress {
    double epsilon;
    double exponent;
    double reference_q;  ///< where the reference W is taken; 0 for r = Δx
  };
  struct Riemann {
    double strength = 0;
    bool reconstruction = false;
  };
  struct Field {
    double alfven_speed = 0;
    Vec3 direction{};       ///< a unit vector
    double correction = 0;  ///< Børve's κ
  };
  bool summation = true;
  bool adaptive = false;
  Formulation formulation = Formulation::conservative;
  bool self_term = true;  ///< in the summed density
  Gradient gradient = Gradient::standard;
  bool grad_h = true;
  bool energy = false;  ///< the pressure follows an evolved energy
  Riemann riemann;
  Field field;
  std::vector<std::shared_ptr<const Term>> terms;
  std::optional<ArtificialStress> artificial_stress;
  std::optional<Kernel> force_kernel;
  double stress_offset = 0;
  Stepper stepper = Stepper::exact;
  StepSettings steps;
  double dt = 0;                   ///< 0 asks for the largest that is stable
  bool reports_frequency = false;  ///< stored results of the other schemes have no place for it

  [[nodiscard]] bool maps_time_step() const { return stepper != Stepper::exact && dt == 0; }

  /// Whether the equations have the factor Ω.
  [[nodiscard]] bool has_omega() const { return adaptive && grad_h && gradient != Gradient::meshless; }

  /// Whether the force's gradient is not that of the density, so that work and compression can differ.
  [[nodiscard]] bool is_inconsistent() const {
    return gradient != Gradient::standard || (adaptive && !grad_h);
  }

  /// Otherwise the energy only repeats the density, as it does in consistent equations without time steps.
  [[nodiscard]] bool evolves_energy() const {
    return energy && summation && (is_inconsistent() || stepper != Stepper::exact);
  }

  /// Without the forms that only the kernel decides.
  [[nodiscard]] Scheme scheme(int dim) const {
    Scheme scheme{.dim = dim, .summation = summation, .stepper = dt > 0 ? stepper : Stepper::exact, .dt = dt};
    if (adaptive || formulation == Formulation::difference) scheme.form = Form::coupled;
    if (force_kernel) scheme.form = Form::force_kernel;
    if (artificial_stress) scheme.form = Form::artificial_stress;
    if (is_inconsistent() || evolves_energy() || field.alfven_speed > 0) {
      scheme.form = Form::general;
      scheme.gradient = gradient;
      scheme.summation = summation && !evolves_energy();
      scheme.magnetic = field.alfven_speed > 0;
      scheme.viscous = scheme.riemann = riemann.strength > 0;
      scheme.reconstructed = riemann.reconstruction;
    }
    for (const auto& term : terms) term->declare(scheme);
    return scheme;
  }

  /// Removes the terms for which drops(term) holds, and gives their keys.
  template <class Drops>
  std::vector<std::string> drop_terms(const Drops& drops) {
    std::vector<std::string> keys;
    for (const auto& term : terms) {
      if (drops(*term)) keys.push_back(term->kind->key);
    }
    std::erase_if(terms, [&](const auto& term) { return drops(*term); });
    return keys;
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
