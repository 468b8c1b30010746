#include "commands/check/flags.hpp"

#include <algorithm>

#include "io/config/node.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr const char* scheme_group = "Code and scheme";
constexpr const char* resolution_group = "Resolution (give one)";
constexpr const char* fluid_group = "Fluid and units";
constexpr const char* terms_group = "Dissipation and other terms (a number, or a config's JSON; 0 for none)";
constexpr const char* step_group = "Time step";

std::string bare_name(std::string_view name) {
  std::string bare = fold_name(name);
  std::erase(bare, '_');
  return bare;
}

}  // namespace

const std::vector<CheckFlag>& check_flags() {
  static const std::vector<CheckFlag> flags = {
      {"code", scheme_group,
       "phantom, swift, gadget, gizmo, pysph, dualsphysics, sphinxsys, splishsplash, trixiparticles, "
       "sphexa or lammps"},
      {"kernel",
       scheme_group,
       "sphstab's name, the code's name or number, JSON, or a .json file",
       {"KERNEL_FUNCTION"}},
      {"force_kernel", scheme_group, "Another kernel for the gradients", {"gradKernel"}},
      {"dim", scheme_group, "1, 2 or 3; default 3", {"dimension", "BOX_SPATIAL_DIMENSION"}},
      {"lattice", scheme_group, "line, square, hexagonal, cubic, fcc, bcc, hcp, or JSON"},
      {"smoothing", scheme_group, "fixed or adaptive"},
      {"density", scheme_group, "summation or continuity"},
      {"formulation", scheme_group, "conservative, difference or split"},
      {"self_term", scheme_group, "false leaves a particle's own mass out of its density"},
      {"growth_threshold", scheme_group, "The fastest growth, in c/dx, that counts as stable; default 0"},
      {"h_over_dx", resolution_group, "sphstab's smoothing length over the lattice's spacing"},
      {"support_over_dx", resolution_group, "The support radius over the lattice's spacing"},
      {"neighbours",
       resolution_group,
       "The particles within the support (Gadget, GIZMO, SPH-EXA)",
       {"neighbors", "DesNumNgb", "Effective_Kernel_NeighborNumber", "ng0"}},
      {"eta",
       resolution_group,
       "Twice the kernel's standard deviation, over the spacing (SWIFT)",
       {"resolution_eta"}},
      {"hfact", resolution_group, "Phantom"},
      {"hdx", resolution_group, "PySPH, TrixiParticles, LAMMPS"},
      {"coefh", resolution_group, "DualSPHysics"},
      {"hdp", resolution_group, "DualSPHysics"},
      {"ratio", resolution_group, "SPHinXsys", {"h_spacing_ratio"}},
      {"h", resolution_group, "The code's own smoothing length in metres, with --dp", {"smoothing_length"}},
      {"stress", fluid_group, "p/(rho c^2): one value, or a list as in [-0.01, 0.01]"},
      {"pressure", fluid_group, "The same in pascals, with --sound-speed"},
      {"mach", fluid_group, "A liquid's Mach number M, which makes the stress -M^2 to M^2"},
      {"gamma",
       fluid_group,
       "A gas's adiabatic index, as in 5/3, or a liquid's Tait exponent",
       {"EOS_GAMMA", "exponent"}},
      {"plasma_beta", fluid_group, "Gas pressure over magnetic pressure"},
      {"dp", fluid_group, "The particle spacing in metres", {"dx", "particle_spacing"}},
      {"particle_radius", fluid_group, "SPlisHSPlasH's, in metres, in place of --dp"},
      {"rho0", fluid_group, "The rest density in kg/m^3", {"rhop0", "density0"}},
      {"sound_speed", fluid_group, "In m/s", {"speedsound", "c0"}},
      {"alpha",
       terms_group,
       "Artificial viscosity, as the code defines it",
       {"ArtBulkViscConst", "viscosity_alpha", "Visco"}},
      {"nu", terms_group, "Kinematic viscosity in m^2/s, with --dp and --sound-speed"},
      {"viscosity", terms_group, "A config's alpha, which acts on every pair"},
      {"laminar_viscosity", terms_group, "A config's nu, in c dx"},
      {"density_diffusion", terms_group, "Delta", {"delta", "DensityDTvalue", "DeltaSPH"}},
      {"xsph", terms_group, "Epsilon"},
      {"shifting", terms_group, "Kappa, in c dx"},
      {"artificial_stress", terms_group, "Epsilon, with the exponent 4"},
      {"shear_modulus", terms_group, "Over rho c^2"},
      {"stress_shift", terms_group, "A background pressure, over rho c^2"},
      {"integrator",
       step_group,
       "leapfrog, euler, midpoint, pec, rk4, lammps, verlet or symplectic",
       {"StepAlgorithm"}},
      {"cfl",
       step_group,
       "The Courant number, as the code defines it",
       {"CourantFac", "CFL_condition", "C_cour", "cflnumber"}},
      {"dt",
       step_group,
       "In seconds with --dp and --sound-speed; in dx/c with neither",
       {"timestep", "DtFixed"}},
  };
  return flags;
}

std::string check_key(std::string_view name) {
  const std::string bare = bare_name(name);
  for (const CheckFlag& flag : check_flags()) {
    if (bare == bare_name(flag.key) || std::ranges::count(flag.aliases, bare, bare_name) > 0) return flag.key;
  }
  return {};
}

Settings by_key(const Settings& given) {
  Settings settings;
  for (const auto& [name, value] : given) {
    const std::string key = check_key(name);
    if (key.empty()) {
      std::vector<std::string> keys;
      for (const CheckFlag& flag : check_flags()) keys.emplace_back(flag.key);
      reject("unknown key {}. {}", quote(name), suggest(name, keys));
    }
    if (!settings.emplace(key, value).second)
      reject("{} is given twice, under two names. Keep one.", flag_of(key));
  }
  return settings;
}

bool is_resolution_flag(const std::string& key) {
  return std::ranges::any_of(check_flags(), [&](const CheckFlag& flag) {
    return flag.key == key && flag.group == std::string_view(resolution_group);
  });
}

bool has_resolution(const Settings& settings) {
  return std::ranges::any_of(settings, [](const auto& entry) { return is_resolution_flag(entry.first); });
}

bool overrides(const std::string& key, const std::string& other) {
  static const std::vector<std::vector<std::string>> rivals = {{"stress", "pressure", "mach", "plasma_beta"},
                                                               {"dt", "cfl"},
                                                               {"alpha", "viscosity"},
                                                               {"nu", "laminar_viscosity"},
                                                               {"dp", "particle_radius"}};
  return key == other || (is_resolution_flag(key) && is_resolution_flag(other)) ||
         (key == "dim" && other == "lattice") || (key == "lattice" && other == "dim") ||
         std::ranges::any_of(rivals, [&](const std::vector<std::string>& keys) {
           return std::ranges::count(keys, key) > 0 && std::ranges::count(keys, other) > 0;
         });
}

std::vector<std::string> arguments_of(const Settings& settings) {
  std::vector<std::string> arguments;
  for (const CheckFlag& flag : check_flags()) {
    if (settings.contains(flag.key))
      arguments.insert(arguments.end(), {flag_of(flag.key), settings.at(flag.key)});
  }
  return arguments;
}

}  // namespace sphstab
