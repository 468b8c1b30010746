// How public SPH codes state their kernel and resolution. docs/check.md shows the same table.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "model/kernels/resolution.hpp"

namespace sphstab {

/// A code's own measure of resolution: `scale` × √dim^`root_dim` × its value is in `measure`.
struct CodeParameter {
  std::string key;
  Measure measure = Measure::h_over_dx;
  double scale = 1;
  bool root_dim = false;
};

/// What a code does to damp motion when nobody tells it otherwise.
struct Dissipation {
  double alpha = 0;
  bool signal = false;  ///< the signal-velocity form of viscosity, in place of Monaghan's
  double eta = 0;       ///< what softens distances in each term, in the code's own h
  double nu = 0;        ///< in m²/s
  double delta = 0;
  double xsph = 0;
};

/// Δt = Courant number × length/c, at rest.
struct Stepping {
  enum class Length { own_h, support, spacing };
  std::string integrator = "leapfrog";
  std::string courant = {};  ///< its name, if the code has one
  Length length = Length::own_h;
};

struct Code {
  enum class Fluid { gas, liquid, liquid_without_tension };

  std::string name = {};
  std::string title = {};
  std::vector<CodeParameter> parameters = {};  ///< the first is the one that has a usual value
  CodeParameter own_h = {"h"};
  std::vector<std::string> kernels;  ///< those it offers, by sphstab's names; the first is its default
  std::map<std::string, double> usual = {};  ///< the first parameter's default by kernel; "" for any
  std::array<int, 2> dims = {1, 3};
  Fluid fluid = Fluid::gas;
  bool adaptive = false;
  bool summation = true;
  bool spacing_from_density = false;  ///< its Δx is (m/ρ)^(1/d) with the summed ρ
  Dissipation dissipation = {};
  Stepping stepping = {};
  std::string left_out = {};                        ///< what the model does not describe
  std::map<std::string, std::string> aliases = {};  ///< its own kernel names, without case or separators
  bool default_kernel = true;
  std::vector<std::string> build_options = {};  ///< the flags for what its file cannot say

  /// How its users write a flag or choose a kernel, by the flag's key or the kernel's name. {} is the value.
  std::map<std::string, std::string> spellings = {};

  /// The values of the first parameter with which the code runs.
  [[nodiscard]] std::array<double, 2> accepted(const std::string& kernel, int dim) const;
  [[nodiscard]] std::optional<double> usual_value(const std::string& kernel, int dim) const;
  [[nodiscard]] bool offers(const std::string& kernel, int dim) const;
};

const std::vector<Code>& codes();
std::vector<std::string> code_names();

/// Takes any case, and a version as in "Gadget-2".
const Code& code_named(const std::string& name);

/// What `check` assumes when no code is named.
const Code& generic_code();

}  // namespace sphstab
