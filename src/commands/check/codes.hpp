// How public SPH codes state their kernel and resolution. docs/check.md shows the same table.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "model/kernels/resolution.hpp"

namespace sphstab {

/// A code's own measure of resolution: `scale` × √dim^`root_dim` × its value is in `measure`.
struct Parameter {
  std::string key;
  Measure measure = Measure::h_over_dx;
  double scale = 1;
  bool root_dim = false;
};

struct Code {
  enum class Fluid { gas, liquid, liquid_without_tension };

  std::string name = {};
  std::vector<Parameter> parameters = {};  ///< the first is the one that suggestions use
  std::vector<std::string> kernels;        ///< those it offers, by sphstab's names; the first is its default
  std::map<std::string, double> usual = {};  ///< the first parameter's default by kernel; "" for any
  Fluid fluid = Fluid::gas;
  bool adaptive = false;
  bool summation = true;
  bool spacing_from_density = false;                ///< its Δx is (m/ρ)^(1/d) with the summed ρ
  std::string left_out = {};                        ///< what the model does not describe
  std::map<std::string, std::string> aliases = {};  ///< its own kernel names, without case or separators
  bool default_kernel = true;
};

const std::vector<Code>& codes();
std::vector<std::string> code_names();

/// What `check` assumes when no code is named.
const Code& generic_code();

}  // namespace sphstab
