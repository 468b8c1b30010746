// All that sphstab knows of one public SPH code. Each code is one file of this folder, and one row of
// codes.cpp. docs/codes.md describes them for users.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/parameters/readers.hpp"
#include "model/equations.hpp"
#include "model/kernels/resolution.hpp"

namespace sphstab {

/// A code's own measure of resolution: `scale` × √dim^`root_dim` × its value is in `measure`.
struct CodeParameter {
  std::string key;
  Measure measure = Measure::h_over_dx;
  double scale = 1;
  bool root_dim = false;
};

/// Of a code's first parameter.
struct Resolutions {
  std::optional<double> usual = {};
  double least = 0;  ///< the code stops outside these
  double most = infinity;

  static Resolutions only(double value) { return {value, value, value}; }
  [[nodiscard]] bool is_fixed() const { return least == most; }
};

/// What a code does to damp motion when nobody tells it otherwise.
struct Dissipation {
  bool signal = false;          ///< the signal-velocity form of viscosity, in place of Monaghan's
  double eta = 0;               ///< what softens distances in each term, in the code's own h
  bool softens_laminar = true;  ///< in physical viscosity too
  double nu = 0;                ///< in m²/s
  bool nu_as_monaghans = false;
  bool riemann_diffusion = false;  ///< an acoustic Riemann flux damps the density
  double diffusion = 0;
  double xsph = 0;
  bool on_every_pair = false;  ///< its viscosity is Monaghan's, and acts on pairs that part too
  double artificial_stress = 0;
  double shear_modulus = 0;         ///< of a solid, over ρc²
  std::string tensile_kernel = {};  ///< the kernel that always comes with artificial stress
};

/// Δt = Courant number × length/c, at rest.
struct Stepping {
  enum class Length { own_h, half_own_h, support, spacing, half_cell_radius };
  std::string integrator = "leapfrog";
  std::string courant = {};  ///< its name, if the code has one
  Length length = Length::own_h;
  bool over_alpha = false;  ///< the step is divided by a viscosity above 1
  double most_courant = infinity;
};

struct Code;

/// One of the schemes that a code offers.
struct Method {
  std::string name = {};
  std::string entry = {};                  ///< of the library; none if a config's keys state the scheme
  double alpha = 0;                        ///< in fluid at rest
  Gradient gradient = Gradient::standard;  ///< of its glass
  bool rests_otherwise = false;            ///< that glass has not quite its forces
  std::vector<NamedNumber> numbers = {};   ///< of the entry, beside those that flags give
  std::set<Topic> unjudged = {};           ///< with `scheme`, the members above are only a stand-in
  void (*adjust)(Code&) = nullptr;         ///< changes what the code's row says for its default scheme
};

/// A flag of `check` that can remove a tensile instability.
struct Cure {
  std::string key;
  double most = 0;  ///< 0 if it has one value
  std::string value = "true";
  std::string beside = {};  ///< the flag that it needs
};

/// A kernel that is not in the catalogue, or not as the catalogue has it.
struct OwnKernel {
  std::string name;
  std::string entry;  ///< as a config has it
  int dim = 0;        ///< 0 for any
};

struct Code {
  enum class Fluid { gas, liquid, liquid_without_tension, solid };

  std::string name = {};
  std::string version = {};  ///< if it has a row of its own
  std::string title = {};
  std::vector<std::string> other_names = {};

  /// Gives nothing if the file is not of this code. `named` says that the user thinks it is.
  std::optional<ParameterFile> (*read)(const TextFile& file, bool named) = nullptr;

  std::vector<CodeParameter> parameters = {};
  CodeParameter own_h = {"h"};
  Resolutions (*resolutions)(const std::string& kernel, int dim) = [](const std::string&, int) {
    return Resolutions{};
  };
  double search = infinity;  ///< how far it looks for neighbours, in its own h
  int fewest_dims = 1;

  std::vector<std::string> kernels;  ///< by sphstab's names; the first is its default
  bool default_kernel = true;
  std::map<std::string, int> kernel_dims = {};           ///< the fewest dimensions in which it has a kernel
  std::map<std::string, std::string> kernel_names = {};  ///< its own, without case or separators
  std::vector<OwnKernel> own_kernels = {};
  std::string summing_kernel = {};  ///< if it sums density with another kernel than its default

  Fluid fluid = Fluid::gas;
  bool adaptive = false;
  bool summation = true;
  bool spacing_from_density = false;         ///< its Δx is (m/ρ)^(1/d) with the summed ρ
  bool finds_own_rest = false;               ///< whatever its kernel sums to, so a bias does no harm
  std::vector<Method> methods = {Method{}};  ///< the first is its default
  bool assumes_scheme = true;                ///< a file may be for another scheme without saying so
  Dissipation dissipation = {};
  Stepping stepping = {};
  std::map<std::string, std::string> integrator_names = {};  ///< its own, without case or separators
  double (*borve)(double plasma_beta) = nullptr;             ///< its κ, if it carries a magnetic field
  std::vector<Cure> cures = {};

  std::map<std::string, std::string> flag_names = {};  ///< the keys of the flags that it alone calls so
  std::vector<std::string> build_options = {};         ///< the flags for what its file cannot say

  /// The line in which its users write a flag or choose a kernel, by key or name. {} is the value.
  std::map<std::string, std::string> spellings = {};
  std::string left_out = {};      ///< what the model does not describe
  std::string other_causes = {};  ///< of failed runs, in its users' reports

  /// What `--code` takes to choose this row.
  [[nodiscard]] std::string id() const { return version.empty() ? name : name + "-" + version; }
  [[nodiscard]] bool is_generic() const { return name.empty(); }
  [[nodiscard]] bool offers(const std::string& kernel, int dim) const;
};

/// Adjustments for a scheme.
void as_adaptive_gas(Code& code);
void as_solid(Code& code);
void with_summed_density(Code& code);

/// Starting points for a row.
std::vector<std::string> splines_and_wendland();
Code gas_code(const std::string& name, const std::string& title, const CodeParameter& parameter);
Code liquid_code(const std::string& name, const std::string& title, std::vector<CodeParameter> parameters,
                 std::vector<std::string> kernels);

}  // namespace sphstab
