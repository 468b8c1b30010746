#pragma once

#include <optional>
#include <string>
#include <vector>

#include "commands/check/codes.hpp"
#include "commands/check/flags.hpp"
#include "io/config/node.hpp"
#include "scan/config.hpp"

namespace sphstab {

/// Δx, c and ρ in SI units. Each is 0 if it is not known.
struct Units {
  double spacing = 0;
  double sound_speed = 0;
  double density = 0;

  [[nodiscard]] double time() const { return sound_speed > 0 ? spacing / sound_speed : 0; }
  [[nodiscard]] double pressure() const { return density * sound_speed * sound_speed; }
};

/// One SPH set-up, translated from a code's terms into a config's.
struct Setup {
  const Code* code = nullptr;
  Lattice lattice;
  Settings settings = {};        ///< that it was read from
  std::string kernel = {};       ///< by sphstab's name, or as JSON
  CodeParameter parameter = {};  ///< in which the resolution was given
  double value = 0;              ///< of that parameter
  bool own_spacing = false;      ///< the parameter counts in the code's Δx, not the lattice's
  double nominal_h = 0;          ///< over the spacing that the parameter counts in
  double h = 0;                  ///< over the lattice's Δx
  double code_h = 0;             ///< `nominal_h`, as the code defines h
  double neighbours = 0;         ///< at `nominal_h`
  bool refused_by_code = false;  ///< the resolution is outside the range that the code runs with
  Units units = {};
  std::vector<double> stress = {};
  std::optional<double> possible_tension = {};  ///< of a liquid whose pressures nobody gave
  double exponent = 0;                          ///< of the equation of state, if it was given
  std::string smoothing = {};
  double threshold = 0;
  std::string integrator = {};
  double courant_length = 0;      ///< in Δx
  std::optional<double> dt = {};  ///< in Δx/c
  std::string scheme = {};        ///< a config's keys, as JSON, but for the resolution, k and the integrator
  std::vector<std::string> terms = {};        ///< in words
  std::vector<std::string> assumptions = {};  ///< one for each default that was taken
  std::vector<std::string> warnings = {};

  [[nodiscard]] int dim() const { return lattice.dim(); }
  [[nodiscard]] bool is_liquid() const { return code->fluid != Code::Fluid::gas; }
  [[nodiscard]] bool has(const std::string& key) const { return settings.contains(key); }
  [[nodiscard]] std::string flag() const { return flag_of(parameter.key); }

  /// A config that `scan` accepts, on a zone that holds the corners and the middles of the faces.
  [[nodiscard]] Json config() const;

  /// The kernel as the code evaluates it, and its name for people.
  [[nodiscard]] Kernel kernel_named(const std::string& name) const;
  [[nodiscard]] std::string kernel_label() const;

  /// The parameter's value that gives h, where the summed density is `summed`.
  [[nodiscard]] double value_at(const Kernel& shape, double h, double summed) const;
};

/// The keys of `settings` are those of `check_flags`, or their aliases.
Setup read_setup(const Settings& settings);

/// The steps of `read_setup` that have files of their own. `flags` holds the settings.
std::string choose_kernel(const Node& flag, const Code& code, std::vector<std::string>& assumptions);
Json kernel_entry(const Setup& setup, const std::string& name);
void read_units(const Node& flags, Setup& setup);
void read_fluid(const Node& flags, Setup& setup, Json& scheme);
void read_terms(const Node& flags, Setup& setup, Json& scheme);
void read_step(const Node& flags, Setup& setup);

}  // namespace sphstab
