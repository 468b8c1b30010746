// The first four answers of a verdict, in words.
#include <algorithm>

#include "commands/check/wording.hpp"
#include "commands/report.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

std::string time_text(const Setup& setup, double time) {
  return figure(time) + " dx/c" +
         (setup.units.time() > 0 ? fmt::format(" ({} s)", figure(time * setup.units.time())) : "");
}

std::string stress_text(const Setup& setup, double stress) {
  if (setup.units.pressure() == 0) return fmt::format("stress {:.3g}", stress);
  return fmt::format("{} Pa (stress {:.3g})", figure(stress * setup.units.pressure()), stress);
}

std::string leaves_out(const char* answer, const LeftOut& keys) {
  return keys.empty() ? "" : fmt::format(" {} leaves out {}.", answer, terms_text(keys));
}

std::string onset_text(const Setup& setup, const Onset& onset) {
  if (onset.clear == infinity) return " This kernel is not expected to pair with more neighbours either.";
  if (!setup.has_standard_glass()) return "";
  if (!onset.found())
    return fmt::format(" No onset of pairing was found up to {}.", neighbours_text(setup, onset.clear));
  if (onset.clear == 0) return " It paired at every resolution that was tried.";
  const double excess = setup.neighbours / onset.middle() - 1;
  return fmt::format(" Pairing starts near {}, and you have {}.", neighbours_text(setup, onset.middle()),
                     std::abs(excess) < 0.015
                         ? "about that many"
                         : fmt::format("{:.0f}% {}", 100 * std::abs(excess), excess > 0 ? "more" : "fewer"));
}

std::string pressure_answer(const Verdict& verdict) {
  if (verdict.setup.is_solid()) return "No glass was relaxed, since a fluid's glass says nothing of a solid.";
  if (!verdict.setup.forms_glass())
    return "There is no glass, since a force from differences of pressure does not order particles.";
  if (!verdict.glass)
    return "No glass was relaxed, since this kernel or resolution is beyond what relax can do.";
  const GlassFinding& glass = *verdict.glass;
  const std::string share = share_text(glass.quality.paired);
  std::string text = "No: none pair in a glass, which is what particles settle into under pressure.";
  if (glass.quality.paired > 0)
    text =
        fmt::format("Hardly: {} pair in a glass, which is what particles settle into under pressure.", share);
  if (glass.clumps())
    text = fmt::format(
        "{}: {} pair in a glass, which is what particles settle into under pressure. That is the state at rest, and a short run may reach less.",
        glass.marginal ? "A little" : "Yes", share);
  return text + onset_text(verdict.setup, glass.onset) + leaves_out("The glass", glass.left_out);
}

std::string other_kernels_answer(const Verdict& verdict) {
  const std::map<Fault, const char*> words = {{Fault::pairs, "pairs"},
                                              {Fault::step, "too long a step"},
                                              {Fault::tension, "tensile instability"},
                                              {Fault::lattice, "unstable lattice"},
                                              {Fault::inaccurate, "inaccurate"},
                                              {Fault::refused, "out of range"},
                                              {Fault::unusual, "unusual"}};
  std::vector<std::pair<std::string, std::vector<std::string>>> kernels;  // by verdict
  for (const Judged& other : verdict.other_kernels) {
    std::vector<std::string> faults;
    for (const Fault fault : other.faults) faults.emplace_back(words.at(fault));
    if (!other.pairing_is_known) faults.emplace_back("may pair");
    const std::string found = faults.empty() ? "fine" : join(faults);
    const auto known = std::ranges::find(kernels, found, [](const auto& entry) { return entry.first; });
    (known == kernels.end() ? kernels.emplace_back(found, std::vector<std::string>()) : *known)
        .second.push_back(other.setup.kernel);
  }
  std::vector<std::string> parts;
  parts.reserve(kernels.size());
  for (const auto& [found, names] : kernels)
    parts.push_back(fmt::format("With {}: {}.", listed(names, "or"), found));
  return join(parts, " ");
}

std::string field_answer(const Verdict& verdict) {
  const Setup& setup = verdict.setup;
  const std::string needed =
      verdict.needed_correction
          ? fmt::format(" At this beta it must be at least {:.2g} (--borve).", *verdict.needed_correction)
          : "";
  return fmt::format("Borve's correction, which is {:.2g} here, {} the field's tension.{}",
                     setup.equations().field.correction,
                     verdict.faults.contains(Fault::tension) ? "does not remove" : "is enough for", needed);
}

std::string tension_answer(const Verdict& verdict) {
  const Setup& setup = verdict.setup;
  const LatticeFinding& lattice = verdict.lattice;
  if (setup.equations().field.alfven_speed > 0) return field_answer(verdict);
  const bool stretched =
      std::ranges::any_of(setup.config.stress, [&](double stress) { return setup.least_stress(stress) < 0; });
  if (!stretched && !setup.possible_tension)
    return setup.is_liquid() &&
                   (setup.has("clamp") || setup.code->fluid == Code::Fluid::liquid_without_tension)
               ? "Negative pressure is set to 0, so there is no tension."
               : "";
  const bool reversed = setup.equations().stress_sign() < 0;
  if (verdict.solid) {
    const Instability* mode = lattice.find(Instability::Kind::tensile);
    return mode == nullptr
               ? "Nothing grows at your tension."
               : fmt::format(
                     "At {} clumps grow by an e-fold in {}. A solid holds its tension, so even slow growth breaks it.",
                     stress_text(setup, mode->stress), time_text(setup, 1 / mode->growth));
  }
  const double limit = reversed ? lattice.weak.upper : lattice.weak.lower;
  std::string text = std::isfinite(limit)
                         ? fmt::format("Clumps grow fast only where the pressure stays {} {}.",
                                       reversed ? "above" : "below", stress_text(setup, limit))
                         : "No tension makes clumps grow fast.";
  if (const Instability* mode = lattice.find(Instability::Kind::tensile))
    return fmt::format("At {} clumps grow by an e-fold in {}. {}", stress_text(setup, mode->stress),
                       time_text(setup, 1 / mode->growth), text);
  if (stretched) return "Nothing grows at your tension. " + text;
  if (lattice.growth_at_possible_tension == 0) return text;
  return text + fmt::format(" If it stayed at {}, an e-fold would take {}.",
                            stress_text(setup, setup.possible_tension.value_or(0)),
                            time_text(setup, 1 / lattice.growth_at_possible_tension));
}

std::string lattice_answer(const Verdict& verdict) {
  const Setup& setup = verdict.setup;
  const LatticeFinding& lattice = verdict.lattice;
  const std::string& name = setup.config.lattice.name();
  const std::string rest = setup.possible_tension && lattice.growth_at_rest == 0 ? "It holds at rest. " : "";
  if (lattice.instabilities.empty())
    return fmt::format("{}No wave on the {} lattice grows{}, down to {:.1g} c/dx.", rest, name,
                       rest.empty() ? "" : " under " + stress_text(setup, setup.config.stress[0]),
                       lattice.resolution);
  const Instability& mode = lattice.instabilities[0];
  const std::map<Instability::Kind, const char*> motions = {
      {Instability::Kind::tensile, "clumps grow"},
      {Instability::Kind::short_longitudinal, "rows bunch"},
      {Instability::Kind::over_pressure, "long sound waves grow"},
      {Instability::Kind::transverse, "rows slide"},
      {Instability::Kind::compressive, "waves grow"}};
  return fmt::format("{}At {}, {} at {:.3g} c/dx, so the {} lattice lasts about {}.", rest,
                     stress_text(setup, mode.stress), motions.at(mode.kind), mode.growth, name,
                     time_text(setup, std::log(100) / mode.growth));
}

std::string sound_text(const Verdict& verdict) {
  const double error = verdict.lattice.sound_speed_error;
  if (verdict.setup.config.lattice.has_basis())
    return "The sound speed is not computed on a lattice with a basis.";
  if (verdict.setup.has("equations") && !verdict.solid && !std::isnan(error))
    return fmt::format("On the lattice, long sound waves travel at {:.4f}, in the units of your equations.",
                       1 + error);
  if (!feels_sound(verdict.setup) || verdict.solid) return "";
  if (std::isnan(error)) return "On the lattice, long sound waves do not travel.";
  if (std::abs(error) < 5e-5) return "On the lattice, the sound speed is right to 0.01%.";
  return fmt::format("On the lattice, sound is {:.2f}% too {}.", 100 * std::abs(error),
                     error < 0 ? "slow" : "fast");
}

std::string noise_answer(const Verdict& verdict) {
  std::string sound = sound_text(verdict);
  if (!verdict.glass) return sound;
  const Quality& quality = verdict.glass->quality;
  const auto percent = [](double value) {
    return std::abs(value) < 1e-6 ? "under 0.0001" : figure(100 * std::abs(value), 2);
  };
  return fmt::format("In the glass, summed density is {}% too {} and scatters by {}%{}.{}",
                     percent(quality.density_bias), quality.density_bias < 0 ? "low" : "high",
                     percent(quality.density_scatter),
                     std::isnan(quality.gradient_error)
                         ? ""
                         : fmt::format(", and gradients are off by {}%", percent(quality.gradient_error)),
                     sound.empty() ? "" : " " + sound);
}

std::string solid_text(const Verdict& verdict) {
  const SolidFinding& solid = verdict.solid.value();
  const double wavelength = 2 * pi / length(solid.softest_k);
  std::string modes =
      solid.has_zero_energy_modes
          ? fmt::format(
                "It has modes of zero energy, or hourglass modes: nothing restores a wave of {:.3g} dx.",
                wavelength)
          : fmt::format(
                "No mode has zero energy. The softest, of {:.3g} dx, has {} of the frequency of true shear.",
                wavelength, share_text(solid.softest_share));
  if (std::isnan(solid.least_penalty))
    modes += " No penalty gives every wave a tenth of the frequency of true shear.";
  if (solid.least_penalty > 0)
    modes += fmt::format(
        " The least penalty that gives every wave a tenth of the frequency of true shear is {} (--hourglass).",
        figure(solid.least_penalty, 2));
  const auto speed = [](const char* kind, double error) {
    if (std::isnan(error)) return std::string();
    if (std::abs(error) < 1e-4) return fmt::format("Long {} waves have their true speed, to 0.01%. ", kind);
    return fmt::format("Long {} waves are up to {:.2f}% too {}. ", kind, 100 * std::abs(error),
                       error < 0 ? "slow" : "fast");
  };
  const double onset = verdict.lattice.all_modes.lower;
  const std::string tension = onset == 0 ? "Growth starts at any tension."
                              : std::isfinite(onset)
                                  ? fmt::format("Growth starts below {}.", stress_text(verdict.setup, onset))
                                  : "No tension makes a wave grow.";
  return paragraph("3 Solid", modes) +
         paragraph("  Waves", speed("pressure", solid.pressure_speed_error) +
                                  speed("shear", solid.shear_speed_error) + tension);
}

std::string damping_answer(const Verdict& verdict) {
  const LatticeFinding& lattice = verdict.lattice;
  if (lattice.sound_viscosity == 0) return "";
  const double unit = verdict.setup.units.viscosity();
  const auto size = [&](double nu) {
    return unit > 0 ? figure(nu * unit, 2) + " m^2/s" : figure(nu, 2) + " c dx";
  };
  const std::string shear = lattice.shear_viscosity == 0
                                ? ", and shear not at all"
                                : ", and shear as by " + size(lattice.shear_viscosity);
  return fmt::format("Long sound waves are damped as by a viscosity of {}{}.{}",
                     size(lattice.sound_viscosity), verdict.setup.dim() > 1 ? shear : "",
                     unit > 0 && verdict.setup.nu == 0 ? " That grows with the sound speed." : "");
}

/// In the unit that the user's own step has.
std::string step_text(const Verdict& verdict, double dt) {
  const Setup& setup = verdict.setup;
  const std::string& name = setup.code->stepping.courant;
  if (verdict.step.seconds > 0 && !setup.has("cfl")) return figure(dt * verdict.step.seconds) + " s";
  if (setup.has("dt")) return figure(dt) + " dx/c";
  return name.empty() ? figure(dt / setup.courant_length) + " h/c"
                      : name + " " + figure(dt / setup.courant_length);
}

std::string limits_text(const Verdict& verdict) {
  using Cause = StepFinding::Limit::Cause;
  const std::vector<StepFinding::Limit>& limits = verdict.step.limits;
  std::vector<std::string> parts;
  for (const auto& [cause, dt, size] : limits) {
    const std::string who =
        cause == Cause::flow
            ? fmt::format("flow at {} m/s", figure(size))
            : (cause == Cause::gravity ? fmt::format("gravity of {} m/s^2", figure(size)) : name_of(cause));
    parts.push_back(fmt::format("{} {}{}", who, parts.empty() ? "would allow " : "", step_text(verdict, dt)));
  }
  if (parts.empty()) return "";
  const bool by_rule =
      std::ranges::any_of(limits, [](const auto& each) { return each.cause >= Cause::flow; });
  if (parts.size() == 1 && !by_rule)
    return fmt::format(" The limit comes from {}.", name_of(limits[0].cause));
  return fmt::format(" Alone, {}, so {} binds.{}", listed(parts), name_of(limits[0].cause),
                     by_rule ? " Flow and gravity go by rules of thumb." : "");
}

std::string own_step_text(const Verdict& verdict) {
  using State = StepFinding::State;
  const StepFinding& step = verdict.step;
  if (!step.own) return "";
  const std::map<State, const char*> words = {{State::stable, "stable"},
                                              {State::marginal, "marginal"},
                                              {State::too_long, "too long"},
                                              {State::not_judged, "not judged"}};
  const bool adds = step.added_growth > 0 && step.state != State::stable;
  return fmt::format(
      "Yours, {}, is {}{}. ", step_text(verdict, *step.own), words.at(step.state),
      adds ? fmt::format(", and adds an e-fold in {} steps", figure(1 / (step.added_growth * *step.own)))
           : "");
}

std::string step_answer(const Verdict& verdict) {
  const Setup& setup = verdict.setup;
  const StepFinding& step = verdict.step;
  if (setup.equations().dt > 0) return "Your equations use the step, so the growth above includes it.";
  if (!setup.has_step_limit())
    return fmt::format("Not judged, since sphstab does not model the steps of {}.", setup.method->name);
  if (setup.has_solver())
    return own_step_text(verdict) + "A pressure solver has no limit from sound." + limits_text(verdict);
  const std::string& method = setup.integrator;
  const Stepping& stepping = setup.code->stepping;
  if (step.largest > stepping.most_courant * setup.courant_length && !setup.has("dt"))
    return own_step_text(verdict) +
           fmt::format(
               "With {} steps, small waves are stable up to {} {:g}, which is the most that {} takes.",
               method, stepping.courant, stepping.most_courant, setup.code->title);
  if (step.largest == infinity) return fmt::format("No limit was found for {} steps.", method);
  std::string limit = step_text(verdict, step.largest);
  if (step.seconds > 0 && setup.has("cfl"))
    limit += fmt::format(", or {} s", figure(step.largest * step.seconds));
  const bool never_neutral =
      setup.equations().stepper == Stepper::lammps || setup.equations().stepper == Stepper::euler;
  return own_step_text(verdict) +
         fmt::format("With {} steps, small waves are stable up to {}.", method, limit) +
         (never_neutral && setup.equations().terms.empty() && !setup.equations().written
              ? " Without viscosity, this integrator makes sound grow at any step."
              : limits_text(verdict)) +
         (step.lagging_from < infinity
              ? fmt::format(
                    " From {} on, the predicted energy lags and sound grows slowly, until the viscosity switches on.",
                    step_text(verdict, step.lagging_from))
              : "") +
         leaves_out("This", setup.left_out);
}

}  // namespace

std::string answers_text(const Verdict& verdict) {
  const std::string noise = noise_answer(verdict);
  return paragraph("Other kernels", other_kernels_answer(verdict)) + "\n" +
         paragraph("1 Clumping", pressure_answer(verdict)) + paragraph("  Tension", tension_answer(verdict)) +
         paragraph("2 Lattice", lattice_answer(verdict) + leaves_out("This", verdict.setup.left_out)) +
         (verdict.solid ? solid_text(verdict) : paragraph("3 Noise", noise.empty() ? "Not judged." : noise)) +
         paragraph("  Damping", damping_answer(verdict)) + paragraph("4 Time step", step_answer(verdict));
}

}  // namespace sphstab
