#include <algorithm>
#include <nlohmann/json.hpp>

#include "commands/check/setup.hpp"
#include "model/algebra/formula.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr Range physical_size{1e-30, 1e30};

/// Weakly compressible codes choose their sound speed so that the density varies by 1%.
constexpr double usual_swing = 0.01;

double read_gamma(const Node& flag) {
  if (!flag.is_list() && flag.text().find_first_of("/(") != std::string::npos)
    flag.set_text(fmt::format("{}", static_cast<double>(Formula(flag.text(), flag.path()).at(0).value)));
  return flag.number({1e-3, 1e3});
}

std::vector<double> swing_of(const Setup& setup, double swing) {
  return setup.code->fluid == Code::Fluid::liquid_without_tension ? std::vector{swing}
                                                                  : std::vector{-swing, swing};
}

std::vector<double> stress_from_pascals(const Node& flag, Setup& setup) {
  if (setup.units.pressure() == 0)
    flag.refuse(fmt::format("is in pascals, which needs {}. Give that, or give --stress.",
                            setup.units.sound_speed == 0 ? "--sound-speed" : "--rho0"));
  std::vector<double> stress = flag.numbers(16, Range::within(1e9 * setup.units.pressure()));
  for (double& value : stress) value /= setup.units.pressure();
  return stress;
}

void assume_stress(Setup& setup) {
  if (setup.is_liquid()) {
    setup.assumptions.emplace_back("a liquid whose density varies by 1% (--pressure, --mach, --stress)");
    setup.stress = {usual_swing};
    if (setup.code->fluid == Code::Fluid::liquid) setup.possible_tension = -usual_swing;
  } else if (setup.exponent > 0) {
    setup.stress = {1 / setup.exponent};
    if (setup.exponent > 3)
      setup.warnings.push_back(fmt::format(
          "--gamma {:g} is taken as an ideal gas's. For a liquid's Tait exponent, give --code or --stress too.",
          setup.exponent));
  } else if (setup.code->name.empty()) {
    setup.assumptions.emplace_back("an isothermal gas, so stress 1 (--stress, --gamma)");
    setup.stress = {1};
  } else {
    setup.assumptions.emplace_back("an ideal gas with gamma = 5/3, so stress 0.6 (--stress, --gamma)");
    setup.stress = {0.6};
  }
}

void read_mach(const Node& flag, Setup& setup) {
  if (setup.is_liquid() || setup.code->name.empty()) {
    setup.stress = swing_of(setup, std::pow(flag.number({1e-6, 1}), 2));
    return;
  }
  assume_stress(setup);
  setup.warnings.push_back(fmt::format(
      "--mach {:g} changes nothing here, since the stress of an ideal gas is 1/gamma at any speed. Shocks are not modelled.",
      flag.number(Range::positive(1e9))));
}

}  // namespace

void read_units(const Node& flags, Setup& setup) {
  const auto size = [&](const char* key) {
    return flags.has(key) ? flags.required(key, "").number(physical_size) : 0;
  };
  setup.units = {size("dp"), size("sound_speed"), size("rho0")};
  if (flags.has("particle_radius")) {  // a particle fills 0.8 of its cube
    static_cast<void>(flags.one_of({"dp", "particle_radius"}));
    setup.units.spacing = 2 * size("particle_radius") * std::pow(0.8, 1.0 / setup.dim());
  }
  if (setup.units.density == 0 && setup.units.sound_speed > 0 && setup.is_liquid()) {
    setup.units.density = 1000;
    setup.assumptions.emplace_back("a density of 1000 kg/m^3 (--rho0)");
  }
}

void read_fluid(const Node& flags, Setup& setup, Json& scheme) {
  if (flags.has("gamma")) setup.exponent = read_gamma(flags.required("gamma", ""));
  const std::vector<std::string> keys = {"stress", "pressure", "mach", "plasma_beta"};
  const bool given = std::ranges::any_of(keys, [&](const std::string& key) { return flags.has(key); });
  const std::string key = given ? flags.one_of(keys) : "";
  if (key.empty()) assume_stress(setup);
  if (key == "pressure") setup.stress = stress_from_pascals(flags.required(key, ""), setup);
  if (key == "mach") read_mach(flags.required(key, ""), setup);
  if (key == "stress") {
    setup.stress = flags.required(key, "").numbers(16, Range::within(1e9));
    const double largest =
        std::abs(std::ranges::max(setup.stress, {}, [](double value) { return std::abs(value); }));
    if (largest > (setup.is_liquid() ? 2 : 100))
      setup.warnings.push_back(fmt::format(
          "A stress of size {:g} looks like pascals. --stress is p/(rho c^2), about 0.01 in a liquid. For pascals, "
          "give --pressure and --sound-speed.",
          largest));
  }
  scheme["stress"] = setup.stress;
  if (key != "plasma_beta") return;
  if (setup.exponent == 0) {
    setup.exponent = setup.code->name.empty() ? 1 : 5.0 / 3;
    setup.assumptions.push_back(fmt::format("gamma = {:.4g} (--gamma)", setup.exponent));
  }
  const double beta = flags.required(key, "").number({1e-6, 1e100});
  setup.stress = {(1 - 1 / beta) / setup.exponent};
  scheme["stress"] = {{"plasma_beta", beta}, {"gamma", setup.exponent}};
}

void read_step(const Node& flags, Setup& setup) {
  const Stepping& stepping = setup.code->stepping;
  setup.integrator = stepping.integrator;
  if (flags.has("integrator")) {
    const Node flag = flags.required("integrator", "");
    const std::map<std::string, std::string> own = {
        {"1", "verlet"}, {"2", "symplectic"}, {"epec", "midpoint"}};
    if (own.contains(fold_name(flag.text()))) flag.set_text(own.at(fold_name(flag.text())));
    const std::vector<std::string> names = {"leapfrog", "euler",  "midpoint", "pec",
                                            "rk4",      "lammps", "verlet",   "symplectic"};
    setup.integrator = names[flag.choice(names)];
  }
  const Kernel kernel = setup.kernel_named(setup.kernel);
  setup.courant_length =
      std::array{setup.code_h, setup.nominal_h * kernel.support(), 1.0}.at(static_cast<int>(stepping.length));
  if (setup.code->name == "phantom" && flags.has("alpha"))
    setup.courant_length /= std::max(flags.required("alpha", "").number(), 1.0);
  if (!flags.has("dt") && !flags.has("cfl")) return;
  const std::string key = flags.one_of({"dt", "cfl"});
  const Node step = flags.required(key, "");
  const Units& units = setup.units;
  if (key == "dt" && units.time() == 0) {
    if (units.spacing > 0 || units.sound_speed > 0)
      step.refuse(fmt::format("is in seconds, which needs {}. Give that, or give --cfl.",
                              units.spacing == 0 ? "--dp" : "--sound-speed"));
    setup.assumptions.emplace_back("that --dt is in dx/c, not in seconds (--dp, --sound-speed)");
  }
  const double unit = key == "cfl" ? 1 / setup.courant_length : (units.time() > 0 ? units.time() : 1);
  setup.dt = step.number(Range::positive(1e30)) / unit;
}

}  // namespace sphstab
