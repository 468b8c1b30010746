#include "commands/check/flags.hpp"

#include <algorithm>

#include "io/codes/codes.hpp"
#include "io/config/node.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

using Group = CheckFlag::Group;

std::vector<CheckFlag> common_flags() {
  return {
      {"code", Group::scheme, listed(code_names(), "or")},
      {"scheme", Group::scheme, "One of the code's own schemes, such as mfm, sph, sphenix or wcsph"},
      {"equations", Group::scheme, "Your own scheme, as a .sph file or a name from the library"},
      {"kernel", Group::scheme, "sphstab's name, the code's name or number, JSON, or a .json or .csv file"},
      {"force_kernel", Group::scheme, "Another kernel for the gradients"},
      {"dim", Group::scheme, "1, 2 or 3; default 3", {"dimension"}},
      {"lattice", Group::scheme, "line, square, hexagonal, cubic, fcc, bcc, hcp, or JSON"},
      {"smoothing", Group::scheme, "fixed or adaptive"},
      {"density", Group::scheme, "summation or continuity"},
      {"formulation", Group::scheme, "conservative, difference, split or meshless"},
      {"gradient", Group::scheme, "standard, corrected or integral"},
      {"self_term", Group::scheme, "false leaves a particle's own mass out of its density"},
      {"growth_threshold", Group::scheme, "The fastest growth, in c/dx, that counts as stable; default 0"},
      {"h_over_dx", Group::resolution, "sphstab's smoothing length over the lattice's spacing"},
      {"support_over_dx", Group::resolution, "The support radius over the lattice's spacing"},
      {"neighbours", Group::resolution, "The particles within the support", {"neighbors"}},
      {"eta", Group::resolution, "Twice the kernel's standard deviation, over the spacing"},
      {"h", Group::resolution, "The code's own smoothing length in metres, with --dp", {"smoothing_length"}},
      {"stress", Group::fluid, "p/(rho c^2): one value, or a list as in [-0.01, 0.01]"},
      {"pressure", Group::fluid, "The same in pascals, with --sound-speed"},
      {"mach", Group::fluid, "A liquid's Mach number M, which makes the stress -M^2 to M^2"},
      {"gamma",
       Group::fluid,
       "A gas's adiabatic index, as in 5/3, or a liquid's Tait exponent",
       {"exponent"}},
      {"plasma_beta", Group::fluid, "Gas pressure over magnetic pressure"},
      {"field_direction", Group::fluid, "Of the magnetic field, as in [1, 1, 0]; default x"},
      {"dp", Group::fluid, "The particle spacing in metres", {"dx", "particle_spacing"}},
      {"particle_radius", Group::fluid, "SPlisHSPlasH's, in metres, in place of --dp"},
      {"rho0", Group::fluid, "The rest density in kg/m^3", {"rhop0", "density0"}},
      {"sound_speed", Group::fluid, "In m/s", {"speedsound", "c0"}},
      {"youngs_modulus",
       Group::fluid,
       "Of a solid, in pascals, in place of --sound-speed",
       {"young_modulus"}},
      {"speed", Group::fluid, "The fastest flow in m/s, for its limit on the step"},
      {"gravity", Group::fluid, "In m/s^2, for its limit on the step"},
      {"alpha", Group::terms, "Artificial viscosity, as the code defines it"},
      {"nu", Group::terms, "Kinematic viscosity in m^2/s, with --dp and --sound-speed"},
      {"viscosity", Group::terms, "A config's alpha, which acts on every pair"},
      {"laminar_viscosity", Group::terms, "A config's nu, in c dx"},
      {"density_diffusion", Group::terms, "Delta", {"delta", "DeltaSPH"}},
      {"xsph", Group::terms, "Epsilon"},
      {"shifting", Group::terms, "Kappa, in c dx"},
      {"shift_coef", Group::terms, "Shifting with kappa = X h times the flow's speed"},
      {"shift_adv_coef", Group::terms, "DualSPHysics's mode 4, with kappa = X h^2/dt", {"ShiftAdvCoef"}},
      {"sound_speed_factor", Group::terms, "TrixiParticles's shifting, with kappa = X c h^2/dx"},
      {"transport_coefficient", Group::terms, "SPHinXsys's transport correction, with kappa = 0.8 X c h"},
      {"tensile_correction", Group::terms, "true switches on the code's own correction against tension"},
      {"artificial_stress", Group::terms, "Epsilon, with the exponent 4"},
      {"shear_modulus", Group::terms, "Of a solid, over its bulk modulus rho c^2"},
      {"poisson_ratio", Group::terms, "The same as Poisson's ratio", {"poissons_ratio"}},
      {"hourglass", Group::terms, "A solid's penalty against modes of zero energy", {"penalty"}},
      {"stress_shift", Group::terms, "A background pressure, over rho c^2"},
      {"clamp", Group::terms, "true sets a negative pressure to 0"},
      {"borve", Group::terms, "Borve's correction of magnetic tension, from 0 to 1, with --plasma-beta"},
      {"integrator", Group::step, "A config's scheme, such as leapfrog, verlet, symplectic or rk4"},
      {"reset", Group::step, "The steps in one cycle of verlet; default 40"},
      {"cfl", Group::step, "The Courant number, as the code defines it"},
      {"dt", Group::step, "In seconds with --dp and --sound-speed; in dx/c with neither", {"timestep"}},
  };
}

/// Each code adds its measures of resolution, and its own names for flags.
std::vector<CheckFlag> with_those_of_codes(std::vector<CheckFlag> flags) {
  const auto place_of = [&](const std::string& key) {
    return std::ranges::find(flags, key, &CheckFlag::key);
  };
  for (const Code& code : codes()) {
    for (const CodeParameter& parameter : code.parameters) {
      if (std::ranges::count(measure_names(), parameter.key) > 0) continue;
      if (place_of(parameter.key) == flags.end())
        flags.insert(place_of("h"), {parameter.key, Group::resolution, ""});
      std::string& help = place_of(parameter.key)->help;
      help += (help.empty() ? "" : ", ") + code.title;
    }
    for (const auto& [name, key] : code.flag_names) {
      if (name != key) place_of(key)->aliases.push_back(name);
    }
  }
  return flags;
}

bool is_in_group(const std::string& key, Group group) {
  const auto found = std::ranges::find(check_flags(), key, &CheckFlag::key);
  return found != check_flags().end() && found->group == group;
}

}  // namespace

const char* CheckFlag::heading() const {
  constexpr std::array headings = {"Code and scheme", "Resolution (give one)", "Fluid and units",
                                   "Dissipation and other terms (a number, or a config's JSON; 0 for none)",
                                   "Time step"};
  return headings.at(static_cast<size_t>(group));
}

const std::vector<CheckFlag>& check_flags() {
  static const std::vector<CheckFlag> flags = with_those_of_codes(common_flags());
  return flags;
}

std::string implied_code(const Settings& typed) {
  std::set<std::string> owners;
  for (const Code& code : codes()) {
    for (const auto& [name, key] : code.flag_names) {
      if (std::ranges::count(typed, bare_name(name), [](const auto& flag) { return bare_name(flag.first); }) >
          0)
        owners.insert(code.id());
    }
  }
  return owners.size() == 1 ? *owners.begin() : "";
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
      reject("unknown key {}. {}", quote(name), suggest_key(name, keys));
    }
    if (!settings.emplace(key, value).second)
      reject("{} is given twice, under two names. Keep one.", flag_of(key));
  }
  return settings;
}

bool is_resolution_flag(const std::string& key) { return is_in_group(key, Group::resolution); }

bool is_term_flag(const std::string& key) { return is_in_group(key, Group::terms); }

bool has_resolution(const Settings& settings) {
  return std::ranges::any_of(settings, [](const auto& entry) { return is_resolution_flag(entry.first); });
}

bool overrides(const std::string& key, const std::string& other) {
  static const std::vector<std::vector<std::string>> rivals = {
      {"stress", "pressure", "mach", "plasma_beta"},
      {"dt", "cfl"},
      {"alpha", "viscosity"},
      {"nu", "laminar_viscosity"},
      {"shifting", "shift_coef", "shift_adv_coef", "sound_speed_factor", "transport_coefficient"},
      {"shear_modulus", "poisson_ratio"},
      {"sound_speed", "youngs_modulus"},
      {"dp", "particle_radius"}};
  return key == other || (is_resolution_flag(key) && is_resolution_flag(other)) ||
         (key == "equations" && (is_term_flag(other) || other == "formulation" || other == "density")) ||
         (key == "integrator" && other == "reset") || (key == "dim" && other == "lattice") ||
         (key == "lattice" && other == "dim") ||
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
