#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "commands/check/flags.hpp"
#include "io/codes/codes.hpp"
#include "io/config/node.hpp"
#include "scan/config.hpp"
#include "sphstab/error.hpp"

namespace sphstab {

/// A resolution that is too low for its dimension, which a parameter file may not have stated.
struct TooFewNeighbours : Error {
  explicit TooFewNeighbours(const std::string& message) : Error(Kind::bad_input, message) {}
};

/// Δx, c and ρ in SI units. Each is 0 if it is not known.
struct Units {
  double spacing = 0;
  double sound_speed = 0;
  double density = 0;

  [[nodiscard]] double time() const { return sound_speed > 0 ? spacing / sound_speed : 0; }
  [[nodiscard]] double pressure() const { return density * sound_speed * sound_speed; }
  [[nodiscard]] double viscosity() const { return spacing * sound_speed; }
};

/// A default that was taken.
enum class Assumed {
  code,
  dim,
  lattice,
  scheme,
  kernel,
  kernel_name,
  resolution,
  rest_density,
  unstressed,
  swing,
  gas,
  gamma,
  field_direction,
  step_unit
};

/// What can be computed, but not run in that code, or is probably not what was meant.
enum class Oddity {
  liquids_gamma,
  mach_in_gas,
  stress_in_pascals,
  nu_without_units,
  other_h,
  no_such_kernel,
  no_such_dim,
  wider_than_search,
  out_of_range,
  courant_too_high,
  far_from_usual
};

/// One SPH set-up, translated from a code's terms into a config.
struct Setup {
  std::shared_ptr<const Code> code;  ///< as its row is for this scheme
  const Method* method = nullptr;
  /// One kernel and one h, with the integrator but no step. If its equations are written, its keys still say
  /// what the flags do.
  Config config;
  Settings settings = {};        ///< that it was read from
  std::string kernel = {};       ///< by sphstab's name, or as it was typed
  CodeParameter parameter = {};  ///< in which the resolution was given
  double value = 0;              ///< of that parameter
  bool own_spacing = false;      ///< the parameter counts in the code's Δx, not the lattice's
  double nominal_h = 0;          ///< over the spacing that the parameter counts in
  double h = 0;                  ///< over the lattice's Δx
  double code_h = 0;             ///< `nominal_h`, as the code defines h
  double neighbours = 0;         ///< at `nominal_h`
  Units units = {};
  std::optional<double> possible_tension = {};  ///< that a liquid's flow may reach, though nobody said so
  double exponent = 0;                          ///< of the equation of state, if it was given
  double nu = 0;                                ///< in m²/s
  std::string integrator = {};
  double courant_length = 0;      ///< in Δx
  std::optional<double> dt = {};  ///< in Δx/c
  std::set<Assumed> assumed = {};
  std::map<std::string, double> usual_terms = {};  ///< the code's own values, by flag
  std::set<std::string> left_out = {};             ///< the keys of terms that are not in `config`
  std::set<Oddity> oddities = {};
  std::string foreign_flag =
      {};  ///< for which the code's own equations have no place, so that the keys stand in

  [[nodiscard]] int dim() const { return config.dim(); }
  [[nodiscard]] const Kernel& shape() const { return config.kernels[0]; }
  [[nodiscard]] const Equations& equations() const { return config.equations; }
  [[nodiscard]] bool is_liquid() const { return code->fluid != Code::Fluid::gas; }
  [[nodiscard]] bool has(const std::string& key) const { return settings.contains(key); }
  [[nodiscard]] bool is_bare() const { return code->is_generic() && !has("equations"); }
  [[nodiscard]] bool has_own_kernel() const { return kernel.starts_with('{'); }
  [[nodiscard]] bool has_solver() const { return method->unjudged.contains(Topic::pressure_solver); }
  [[nodiscard]] bool is_solid() const {
    return code->fluid == Code::Fluid::solid || equations().find(Term::shear_modulus) != nullptr;
  }
  /// Equations that use the step are judged with it, and have no other.
  [[nodiscard]] bool has_step_limit() const {
    return !method->unjudged.contains(Topic::time_step) && equations().dt == 0;
  }
  /// A force from differences of pressure vanishes at any uniform pressure, and so does not order particles.
  [[nodiscard]] bool forms_glass() const {
    return !is_solid() && equations().formulation != Equations::Formulation::difference;
  }
  [[nodiscard]] bool has_standard_glass() const {
    return equations().gradient == Gradient::standard && !has("equations");
  }
  [[nodiscard]] std::string flag() const { return flag_of(parameter.key); }
  [[nodiscard]] std::string kernel_label() const;

  /// What the forces feel of a stress along the field, or in any direction if there is none.
  [[nodiscard]] double least_stress(double stress) const;

  /// The parameter's value that gives h, where the summed density is `summed`.
  [[nodiscard]] double value_at(const Kernel& kernel_shape, double at_h, double summed) const;

  /// The resolution in the code's first parameter, and the values that the code takes.
  [[nodiscard]] double own_value() const;
  [[nodiscard]] Resolutions accepted() const { return code->resolutions(kernel, dim()); }
};

/// The lines that are judged, with their numbers.
std::string judged_text(const Setup& setup);

/// A solid's equations with this penalty against modes of zero energy.
Equations with_hourglass(const Setup& setup, double penalty);

/// The keys of `settings` are those of `check_flags`, or their aliases.
Setup read_setup(const Settings& settings);

/// The same, or nothing if they are refused.
std::optional<Setup> try_setup(const Settings& settings);

/// The scheme that the settings name, or else the code's first that they can be meant for.
const Method& choose_method(const Code& code, const Settings& settings);

/// The kernel as the code evaluates it.
Kernel kernel_of(const Code& code, const std::string& name, int dim);

// The steps of `read_setup` that have files of their own. `flags` holds the settings, and `document` gets the
// keys of a config.
SchemeText read_users_text(const Node& flag, int dim, Code& code);
void choose_scheme_text(const Node& flags, Setup& setup, const std::optional<SchemeText>& users);
void read_kernel_flags(const Node& flags, Setup& setup, Json& document);
void read_resolution_flags(const Node& flags, Setup& setup);
double shear_modulus_of(const Node& flags, const Setup& setup);
void read_units(const Node& flags, Setup& setup);
void read_fluid(const Node& flags, Setup& setup, Json& document);
void read_term_flags(const Node& flags, Setup& setup, Json& document);
void read_step(const Node& flags, Setup& setup, Json& document);

}  // namespace sphstab
