#pragma once

#include <algorithm>
#include <optional>

#include "model/kernels/kernel.hpp"
#include "model/language/system.hpp"
#include "model/physics/scheme.hpp"

namespace sphstab {

/// What stands for the kernel's gradient. All but the first are made exact for linear fields by a matrix.
enum class Gradient : uint8_t { standard, corrected, integral, meshless };

/// A term that a config's key adds to bare SPH.
struct Term {
  enum Kind : int { viscosity, xsph, shifting, laminar_viscosity, density_diffusion, shear_modulus };

  Kind kind;
  double strength;
  double eta = 0;
  int form = 0;  ///< among those of its kind
};

/// A term as a config spells it. Its first number is its strength, and is required.
struct TermSpelling {
  std::string key;
  std::vector<std::string> numbers;  ///< none if the key's value is the strength itself
  std::vector<std::string> forms = {};
  double strongest = 1e6;
  bool only_damps = false;  ///< it leaves a state of rest as it is
};

/// In the order of `Term::Kind`.
const std::vector<TermSpelling>& term_spellings();

/// The discretised equations: either written out, or chosen by keys.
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

  /// Its text, with the values of the parameters that replace definitions. The keys below are then unused.
  std::optional<SchemeText> written;

  bool summation = true;
  bool adaptive = false;
  Formulation formulation = Formulation::conservative;
  bool self_term = true;  ///< in the summed density
  Gradient gradient = Gradient::standard;
  bool grad_h = true;
  bool energy = false;  ///< the pressure follows an evolved energy
  Riemann riemann;
  Field field;
  std::vector<Term> terms;
  std::optional<ArtificialStress> artificial_stress;
  double stress_offset = 0;
  double split_offset = 0;  ///< the part of it that a split stress makes

  std::optional<Kernel> force_kernel;
  Stepper stepper = Stepper::exact;
  StepSettings steps;
  double dt = 0;                   ///< 0 asks for the largest that is stable
  bool reports_frequency = false;  ///< stored results of the other schemes have no place for it

  [[nodiscard]] bool maps_time_step() const { return stepper != Stepper::exact && dt == 0; }

  [[nodiscard]] const Term* find(Term::Kind kind) const {
    const auto found = std::ranges::find(terms, kind, &Term::kind);
    return found == terms.end() ? nullptr : &*found;
  }

  /// Whether the equations have the factor Ω.
  [[nodiscard]] bool has_omega() const { return adaptive && grad_h && gradient != Gradient::meshless; }

  /// Whether the force's gradient is not that of the density, so that work and compression can differ.
  [[nodiscard]] bool is_inconsistent() const {
    return gradient != Gradient::standard || (adaptive && !grad_h);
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
