#include "commands/check/step_finding.hpp"

#include <algorithm>
#include <utility>

#include "io/text/text_stream.hpp"
#include "model/schemes/key_equations.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

using State = StepFinding::State;
using Cause = StepFinding::Limit::Cause;

/// A step this little past the limit is no alarm if the growth that it adds, in c/Δx, is this slow.
constexpr double marginal_excess = 1.1;
constexpr double slow_added_growth = 0.01;

/// Nor is any step that adds no more than a few times the growth that defines the limit. Verlet's does that
/// over a wide range.
constexpr double faint_added_growth = 0.003;

/// A term of this strength limits the step so far below sound that sound no longer counts.
constexpr double overwhelming = 100;

/// The usual rules let flow or gravity carry a particle about this share of h in a step.
constexpr double rule_of_thumb = 0.25;
constexpr double earths_gravity = 9.81;
constexpr double usual_mach = 0.1;
constexpr double usual_speed = 1;  ///< in m/s, where there is no sound speed to go by

Config for_steps(const Setup& setup) {
  Config config = coarsened(setup.config);
  if (setup.is_liquid()) config.stress.push_back(config.equations.given(0));
  config.keep.keys = {"growth_rate", "max_time_step"};
  return config;
}

double largest_step(const Outcome& outcome) { return std::ranges::min(outcome.at("max_time_step")); }

/// By the names that the built-in equations and the library give to their numbers.
Cause cause_of(const NamedNumber& number) {
  const std::string& name = number.name;
  if (name == "alpha" || name == "nu" || name == "riemann_strength") return Cause::viscosity;
  return name == "delta" || name == "edac_alpha" || name == "flux_diffusion" ? Cause::diffusion
                                                                             : Cause::sound;
}

/// Infinite if the scheme has no such cause.
double step_allowed_by(Cause cause, Config config, const RunOptions& options) {
  Equations& equations = config.equations;
  equations.written = text_of(equations, config.kernels[0]);
  double strongest = 0;
  for (const NamedNumber& number : equations.written->numbers)
    strongest = std::max(strongest, cause_of(number) == cause ? number.value : 0);
  if (cause != Cause::sound && strongest == 0) return infinity;
  const double factor = cause == Cause::sound ? 1 : overwhelming / strongest;
  for (NamedNumber& number : equations.written->numbers) {
    if (cause_of(number) != Cause::sound) number.value *= cause_of(number) == cause ? factor : 0;
  }
  if (cause != Cause::sound) config.stress = {config.stress[0]};
  return factor * largest_step(scan_quietly(config, options));
}

/// Whether a gas's viscosity sits at the floor of a switch. That rises and damps the slow growth which a
/// predicted energy adds, so the limit is that of the same gas with a pressure that follows its density.
bool has_idle_viscosity(const Setup& setup) {
  constexpr double highest_floor = 0.2;
  const Equations& equations = setup.equations();
  if (!equations.written || setup.has("equations") || setup.is_liquid() ||
      equations.stepper != Stepper::leapfrog)
    return false;
  return std::ranges::none_of(equations.written->numbers, [](const NamedNumber& number) {
    return cause_of(number) != Cause::sound && number.value > highest_floor;
  });
}

/// A pressure solver has no sound speed, so any will do to turn its viscosity and its step into a config's.
Setup with_some_sound_speed(const Setup& setup) {
  if (setup.units.sound_speed > 0 || setup.units.spacing == 0) return setup;
  Settings settings = setup.settings;
  settings["scheme"] = setup.method->name;
  settings["sound_speed"] = fmt::format("{}", setup.nu > 0 ? setup.nu / setup.units.spacing : 1);
  return read_setup(settings);
}

StepFinding judge_solver_step(const Setup& given, const RunOptions& options) {
  const Setup setup = with_some_sound_speed(given);
  StepFinding finding{.own = setup.dt, .seconds = setup.units.time()};
  Config config = for_steps(setup);
  config.equations.written.reset();  // the viscosity acts before the projection
  finding.largest = step_allowed_by(Cause::viscosity, config, options);
  finding.added_growth = not_a_number;
  if (setup.dt) finding.state = *setup.dt <= finding.largest ? State::stable : State::too_long;
  if (finding.largest == infinity) finding.state = State::not_judged;
  return finding;
}

/// The most that the step adds to the growth in exact time: of the fastest waves, or of any one wave of a
/// coarse zone, which the lattice's own growth would hide.
double growth_added(Config config, double dt, const Outcome& exact, const RunOptions& options) {
  constexpr std::array coarse_zone = {256, 32, 8};
  if (dt > 1000 || dt < 1e-6) return not_a_number;
  double added = 0;
  const auto compare = [&](const Outcome& without) {
    const Outcome stepped = scan_quietly(config, options);
    for (size_t i = 0; i < stepped.at("growth_rate").size(); ++i)
      added = std::max(added, stepped.at("growth_rate")[i] - without.at("growth_rate")[i]);
  };
  config.equations.dt = dt;
  config.keep.keys = {"growth_rate"};
  compare(exact);
  config.command = Command::dispersion;
  config.k = {.zone = coarse_zone.at(config.dim() - 1)};
  Config unstepped = config;
  unstepped.equations.stepper = Stepper::exact;
  unstepped.equations.dt = 0;
  compare(scan_quietly(unstepped, options));
  return added;
}

}  // namespace

StepFinding judge_step(const Setup& setup, const RunOptions& options) {
  if (setup.has_solver()) return judge_solver_step(setup, options);
  StepFinding finding{.own = setup.dt, .seconds = setup.units.time()};
  const bool judged = setup.has_step_limit();
  if (judged) {
    const Outcome outcome = scan_quietly(for_steps(setup), options);
    finding.largest = largest_step(outcome);
    if (has_idle_viscosity(setup)) {
      Config without_energy = for_steps(setup);
      without_energy.equations.written.reset();
      const double largest = largest_step(scan_quietly(without_energy, options));
      if (finding.largest * marginal_excess < largest)
        finding.lagging_from = std::exchange(finding.largest, largest);
    }
    if (setup.dt > finding.largest)
      finding.added_growth = growth_added(for_steps(setup), *setup.dt, outcome, options);
  }
  if (!judged || finding.largest == 0) {
    finding.state = State::not_judged;
  } else if (setup.dt && *setup.dt <= finding.largest) {
    finding.state = State::stable;
  } else if (setup.dt) {
    const bool barely =
        finding.added_growth <
        (*setup.dt < marginal_excess * finding.largest ? slow_added_growth : faint_added_growth);
    finding.state = barely ? State::marginal : State::too_long;
  }
  return finding;
}

void add_limits(const Setup& setup, const RunOptions& options, StepFinding& finding) {
  if (!setup.has_step_limit()) return;
  const auto add = [&](Cause cause, double dt, double size = 0) {
    if (dt < infinity) finding.limits.push_back({cause, dt, size});
  };
  if (setup.has_solver()) {
    add(Cause::viscosity, finding.largest);
  } else if (!setup.has("equations") && !setup.config.lattice.has_basis()) {
    for (const Cause cause : {Cause::viscosity, Cause::diffusion})
      add(cause, step_allowed_by(cause, for_steps(setup), options));
    // Some integrators are stable only with damping, and their limit without it would mislead.
    const double sound = finding.limits.empty() || finding.lagging_from < infinity
                             ? finding.largest
                             : step_allowed_by(Cause::sound, for_steps(setup), options);
    const bool damping_binds = std::ranges::any_of(
        finding.limits, [&](const auto& limit) { return limit.dt < marginal_excess * finding.largest; });
    if (sound >= finding.largest || !damping_binds) add(Cause::sound, std::max(sound, finding.largest));
  }
  if (finding.seconds > 0) {
    const auto given_or = [&](const char* key, double usual) {
      return setup.has(key) ? number_in(trimmed(setup.settings.at(key))).value_or(0)
                            : (setup.is_liquid() || setup.code->is_generic() ? usual : 0);
    };
    const double h = setup.units.spacing * setup.nominal_h * setup.shape().deviation() * 2;
    const double c = setup.units.sound_speed;
    const double speed =
        given_or("speed", setup.has_solver() ? usual_speed : c * given_or("mach", usual_mach));
    const double gravity = given_or("gravity", earths_gravity);
    add(Cause::flow, rule_of_thumb * h / speed / finding.seconds, speed);
    add(Cause::gravity, rule_of_thumb * std::sqrt(h / gravity) / finding.seconds, gravity);
  }
  std::ranges::sort(finding.limits, {}, &StepFinding::Limit::dt);
}

}  // namespace sphstab
