#include <algorithm>
#include <nlohmann/json.hpp>

#include "commands/check/setup.hpp"
#include "io/config/read_equations.hpp"
#include "io/text/text_stream.hpp"
#include "model/algebra/formula.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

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

std::vector<double> stress_from_pascals(const Node& flag, Setup& setup) {
  if (setup.units.pressure() == 0)
    flag.refuse(fmt::format("is in pascals, which needs {}. Give that, or give --stress.",
                            setup.units.sound_speed == 0 ? "--sound-speed" : "--rho0"));
  std::vector<double> stress = flag.numbers(16, Range::within(1e9 * setup.units.pressure()));
  for (double& value : stress) value /= setup.units.pressure();
  return stress;
}

/// A liquid is judged under pressure. That its flow also reaches the opposite tension is only a possibility.
std::vector<double> liquid_stress(Setup& setup, double swing) {
  if (setup.code->fluid == Code::Fluid::liquid) setup.possible_tension = -swing;
  return {swing};
}

/// Above this, a γ is a liquid's Tait exponent.
constexpr double highest_gas_gamma = 3;

double gas_gamma(const Setup& setup) {
  return setup.exponent > 0 ? setup.exponent : (setup.is_bare() ? 1 : 5.0 / 3);
}

std::vector<double> usual_stress(Setup& setup) {
  if (setup.is_solid() || setup.has("poisson_ratio")) {
    setup.assumed.insert(Assumed::unstressed);
    return {0};
  }
  if (setup.is_liquid()) {
    setup.assumed.insert(Assumed::swing);
    return liquid_stress(setup, usual_swing);
  }
  if (setup.exponent == 0) setup.assumed.insert(Assumed::gas);
  if (setup.exponent > highest_gas_gamma) setup.oddities.insert(Oddity::liquids_gamma);
  return {setup.exponent == 0 && !setup.is_bare() ? 0.6 : 1 / gas_gamma(setup)};
}

std::vector<double> stress_from_mach(const Node& flag, Setup& setup) {
  if (!setup.is_liquid() && !setup.code->is_generic()) {
    static_cast<void>(flag.number(Range::positive(1e9)));
    setup.oddities.insert(Oddity::mach_in_gas);
    return usual_stress(setup);
  }
  const double swing = std::pow(flag.number({1e-6, 1}), 2);
  return setup.is_liquid() ? liquid_stress(setup, swing) : std::vector{-swing, swing};
}

std::vector<double> given_stress(const Node& flag, Setup& setup) {
  const std::vector<double> stress = flag.numbers(16, Range::within(1e9));
  const double plausible = setup.is_liquid() ? 2 : 100;
  if (std::ranges::any_of(stress, [&](double value) { return std::abs(value) > plausible; }))
    setup.oddities.insert(Oddity::stress_in_pascals);
  return stress;
}

/// A field with a direction if anything is known of it, and otherwise only its tension along itself.
void read_field(const Node& flags, Setup& setup, Json& document) {
  if (setup.exponent == 0) setup.assumed.insert(Assumed::gamma);
  setup.exponent = gas_gamma(setup);
  const double beta = flags.required("plasma_beta", "").number({1e-6, 1e100});
  const bool in_code = setup.code->borve != nullptr && !flags.has("formulation");
  if (!in_code && !flags.has("borve") && !flags.has("field_direction")) {
    document["stress"] = {{"plasma_beta", beta}, {"gamma", setup.exponent}};
    return;
  }
  document["stress"] = {1 / setup.exponent};
  document["magnetic"] = {{"alfven_speed", std::sqrt(2 / (setup.exponent * beta))},
                          {"correction", flags.has("borve") ? flags.required("borve", "").number({0, 2})
                                                            : (in_code ? setup.code->borve(beta) : 0)}};
  if (flags.has("field_direction")) {
    document["magnetic"]["direction"] = flags.required("field_direction", "").numbers(3);
  } else if (setup.dim() > 1) {
    setup.assumed.insert(Assumed::field_direction);
  }
}

/// The code's Courant number is its step in this length over c.
double courant_length_of(const Node& flags, const Setup& setup, const Json& document) {
  const Stepping& stepping = setup.code->stepping;
  const double half_cell_radius = 0.5 / std::pow(ball_volume(setup.dim()), 1.0 / setup.dim());
  double length = std::array{setup.code_h, setup.code_h / 2, setup.nominal_h * setup.shape().support(), 1.0,
                             half_cell_radius}
                      .at(static_cast<size_t>(stepping.length));
  for (const char* key : {"alpha", "viscosity"}) {
    if (stepping.over_alpha && flags.has(key))
      length /= std::max(number_in(setup.settings.at(key)).value_or(1), 1.0);
  }
  if (document.contains("magnetic"))
    length /= std::hypot(1, document["magnetic"]["alfven_speed"].get<double>());
  return length;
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
  if (setup.units.density == 0 &&
      (flags.has("youngs_modulus") || (setup.units.sound_speed > 0 && setup.is_liquid()))) {
    setup.units.density = 1000;
    setup.assumed.insert(Assumed::rest_density);
  }
  if (flags.has("youngs_modulus")) {
    static_cast<void>(flags.one_of({"sound_speed", "youngs_modulus"}));
    const double mu = shear_modulus_of(flags, setup);
    if (mu == 0)
      flags.required("youngs_modulus", "").refuse("is only for a solid. Give --poisson-ratio too.");
    setup.units.sound_speed = std::sqrt(size("youngs_modulus") * (3 + mu) / (9 * mu * setup.units.density));
  }
  for (const char* key : {"speed", "gravity"}) {
    if (flags.has(key)) static_cast<void>(flags.required(key, "").number({0, 1e30}));
  }
}

void read_fluid(const Node& flags, Setup& setup, Json& document) {
  if (flags.has("gamma")) setup.exponent = read_gamma(flags.required("gamma", ""));
  const std::vector<std::string> keys = {"stress", "pressure", "mach", "plasma_beta"};
  const bool given = std::ranges::any_of(keys, [&](const std::string& key) { return flags.has(key); });
  const std::string key = given ? flags.one_of(keys) : "";
  const bool clamps = flags.has("clamp") && flags.required("clamp", "").flag();
  if (key == "plasma_beta") return read_field(flags, setup, document);
  for (const char* of_field : {"borve", "field_direction"}) {
    if (flags.has(of_field))
      flags.required(of_field, "").refuse("needs a magnetic field. Give --plasma-beta.");
  }
  std::vector<double>& stress = setup.config.stress;
  if (key.empty()) stress = usual_stress(setup);
  if (key == "pressure") stress = stress_from_pascals(flags.required(key, ""), setup);
  if (key == "mach") stress = stress_from_mach(flags.required(key, ""), setup);
  if (key == "stress") stress = given_stress(flags.required(key, ""), setup);
  if (clamps) {
    for (double& value : stress) value = std::max(value, 0.0);
    setup.possible_tension.reset();
  }
  document["stress"] = stress;
}

void read_step(const Node& flags, Setup& setup, Json& document) {
  const Code& code = *setup.code;
  setup.integrator = code.stepping.integrator;
  if (flags.has("integrator")) {
    const Node flag = flags.required("integrator", "");
    const std::string bare = bare_name(flag.text());
    for (const Code& owner : codes()) {  // no two codes give one name two meanings
      if (owner.integrator_names.contains(bare)) flag.set_text(owner.integrator_names.at(bare));
    }
    std::vector<std::string> names = integrator_names();
    std::erase(names, "polynomial");
    setup.integrator = names[flag.choice(names)];
  }
  document["integrator"] = {{"scheme", setup.integrator}};
  if (flags.has("reset")) {
    if (setup.integrator != "verlet")
      flags.required("reset", "").refuse("is only for --integrator verlet. Drop it.");
    document["integrator"]["reset"] = flags.required("reset", "").integer(1, limits::reset);
  }
  setup.courant_length = courant_length_of(flags, setup, document);
  if (!flags.has("dt") && !flags.has("cfl")) return;
  const std::string key = flags.one_of({"dt", "cfl"});
  const Node step = flags.required(key, "");
  const double value = step.number(Range::positive(1e30));
  if (key == "cfl" && value > code.stepping.most_courant) setup.oddities.insert(Oddity::courant_too_high);
  const Units& units = setup.units;
  if (key == "dt" && units.time() == 0) {
    if (setup.has_solver() && units.spacing > 0) return;  // it has no sound speed, and is judged in seconds
    if (units.spacing > 0 || units.sound_speed > 0)
      step.refuse(fmt::format("is in seconds, which needs {}. Give that, or give --cfl.",
                              units.spacing == 0 ? "--dp" : "--sound-speed"));
    setup.assumed.insert(Assumed::step_unit);
  }
  setup.dt = key == "cfl" ? value * setup.courant_length : value / (units.time() > 0 ? units.time() : 1);
}

}  // namespace sphstab
