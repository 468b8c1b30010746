#pragma once

#include <map>
#include <string>
#include <vector>

#include "commands/check/codes.hpp"
#include "io/config/document.hpp"
#include "scan/config.hpp"

namespace sphstab {

/// One SPH set-up, translated from a code's terms into a config's.
struct Setup {
  const Code* code = nullptr;
  Lattice lattice;
  std::string kernel = {};   ///< by sphstab's name
  Parameter parameter = {};  ///< in which the resolution was given
  double value = 0;          ///< of that parameter
  bool own_spacing = false;  ///< the parameter counts in the code's Δx, not the lattice's
  double nominal_h = 0;      ///< over the spacing that the parameter counts in
  double h = 0;              ///< over the lattice's Δx
  std::vector<double> stress = {};
  std::string smoothing = {};
  std::string density = {};
  std::string formulation = {};
  double threshold = 0;
  std::vector<std::string> assumptions = {};  ///< one for each default that was taken

  /// A config for this set-up with some kernel, lacking only its resolution and k.
  [[nodiscard]] Json config_for(const std::string& name) const;

  /// The kernel as the code evaluates it.
  [[nodiscard]] Kernel kernel_named(const std::string& name) const;

  /// The parameter's value that gives h, where the summed density is `summed`.
  [[nodiscard]] double value_at(const Kernel& shape, double h, double summed) const;

  [[nodiscard]] std::string flag() const;
};

/// Whether a flag, or any of some, gives the resolution in some measure.
bool is_resolution_flag(const std::string& key);
bool has_resolution(const std::map<std::string, std::string>& settings);

Setup read_setup(const std::map<std::string, std::string>& settings);

}  // namespace sphstab
