// The first lines of a verdict: its alarms, its warnings, and what it does not cover.
#include <algorithm>

#include "commands/check/wording.hpp"
#include "commands/report.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

std::string condition_text(Condition condition, const Verdict& verdict) {
  const Setup& setup = verdict.setup;
  switch (condition) {
    case Condition::kernel:
      return "the kernel is " + setup.kernel_label();
    case Condition::dim:
      return fmt::format("the run is {}-D", setup.dim());
    case Condition::gas:
      return "there is gas";
    case Condition::scheme:
      return setup.method->unjudged.contains(Topic::scheme) ? setup.method->name + " acts like its stand-in"
                                                            : "the scheme is " + setup.method->name;
    case Condition::step_is_read:
      return "your build reads " + setup.code->stepping.courant;
    case Condition::terms:
      return "the terms that were left out do not help";
    case Condition::files:
      return "the missing file changes nothing";
  }
  return {};
}

std::string pairs_alarm(const Verdict& verdict) {
  if (!verdict.glass) return "CLUMPS: this is past the onset of pairing.";
  const std::string share = share_text(verdict.glass->quality.paired);
  return verdict.glass->marginal
             ? fmt::format(
                   "Marginal: this is near the onset of pairing, and {} of the particles pair once they settle.",
                   share)
             : fmt::format("CLUMPS: {} of the particles pair once they settle.", share);
}

std::string growth_alarm(const Verdict& verdict, bool in_tension) {
  const LatticeFinding& lattice = verdict.lattice;
  const auto mode = std::ranges::find_if(lattice.instabilities, [&](const Instability& each) {
    return (each.kind == Instability::Kind::tensile) == in_tension;
  });
  std::string severity = severity_of(mode->growth, verdict.setup.config.growth_threshold);
  for (char& letter : severity) letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  const std::string pace =
      fmt::format("doubles while sound crosses {} spacings", figure(std::log(2) / mode->growth, 2));
  return in_tension
             ? fmt::format("{} tensile instability: particles clump under tension, and a disturbance {}.",
                           severity, pace)
             : fmt::format("{} instability of the lattice: it does not hold, and a disturbance {}.", severity,
                           pace);
}

std::string accuracy_alarm(const Verdict& verdict) {
  const double bias = verdict.lattice.density - 1;
  const double sound = verdict.lattice.sound_speed_error;
  if (feels_bias(verdict.setup) && std::abs(bias) > worst_bias)
    return fmt::format("INACCURATE: the density is {} too {}.", share_text(std::abs(bias)),
                       bias < 0 ? "low" : "high");
  if (std::isnan(sound)) return "INACCURATE: long sound waves do not travel.";
  return fmt::format("INACCURATE: sound is {} too {}.", share_text(std::abs(sound)),
                     sound < 0 ? "slow" : "fast");
}

std::string alarm_text(Fault fault, const Verdict& verdict) {
  const Setup& setup = verdict.setup;
  switch (fault) {
    case Fault::pairs:
      return pairs_alarm(verdict);
    case Fault::step:
      return fmt::format("UNSTABLE time step: it is {} times the longest that is stable.",
                         figure(verdict.step.own.value_or(0) / verdict.step.largest));
    case Fault::tension:
      return growth_alarm(verdict, true);
    case Fault::lattice:
      return growth_alarm(verdict, false);
    case Fault::inaccurate:
      return accuracy_alarm(verdict);
    case Fault::refused:
      return fmt::format("OUT OF RANGE for {}: see the warning.", setup.code->title);
    case Fault::unusual:
      return fmt::format("UNUSUAL: {:.0f} neighbours are far more than runs use, so check {}.",
                         setup.neighbours, setup.flag());
    case Fault::conflict:
      return fmt::format("CONFLICT in the file: {}.", join(verdict.request.file.value().conflicts, "; "));
  }
  return {};
}

std::string all_clear(const Verdict& verdict) {
  const Setup& setup = verdict.setup;
  std::vector<std::string> found;
  if (verdict.glass)
    found.emplace_back(verdict.glass->quality.paired > 0 ? "hardly any particles pair" : "no particles pair");
  if (verdict.lattice.growth <= setup.config.growth_threshold) {
    found.emplace_back("the lattice holds");
  } else if (!verdict.glass || asks_about_lattice(setup)) {
    found.emplace_back(verdict.lattice.growth <= tolerated_by(setup) ? "the lattice gives way only slowly"
                                                                     : "the lattice turns into a glass");
  }
  if (verdict.step.state == StepFinding::State::stable)
    found.emplace_back(setup.has_solver() ? "the viscosity allows the time step" : "the time step is stable");
  if (verdict.step.state == StepFinding::State::marginal) found.emplace_back("the time step is marginal");
  if (verdict.glass && verdict.glass->marginal)
    return fmt::format("Marginal: this is just below the onset of pairing. In what was judged, {}.",
                       listed(found));
  return fmt::format("{} in what was judged: {}.",
                     verdict.lattice.growth <= setup.config.growth_threshold ? "STABLE" : "FINE",
                     listed(found));
}

std::string range_warning(const Setup& setup) {
  const Resolutions accepted = setup.accepted();
  const std::string flag = flag_of(setup.code->parameters[0].key);
  if (accepted.is_fixed())
    return fmt::format("{} has {} fixed at {:.4g} with this kernel in {}-D, and this is {:.4g}.",
                       setup.code->title, flag, accepted.least, setup.dim(), setup.own_value());
  return fmt::format("{} takes {} only from {:g} to {:g} with this kernel in {}-D.", setup.code->title, flag,
                     accepted.least, accepted.most, setup.dim());
}

std::string oddity_text(Oddity oddity, const Setup& setup) {
  const Code& code = *setup.code;
  switch (oddity) {
    case Oddity::liquids_gamma:
      return fmt::format(
          "--gamma {:g} is taken as an ideal gas's. For a liquid's Tait exponent, give --code or --stress too.",
          setup.exponent);
    case Oddity::mach_in_gas:
      return fmt::format(
          "--mach {} changes nothing here, since the stress of an ideal gas is 1/gamma at any speed. Shocks are not modelled.",
          printable(setup.settings.at("mach")));
    case Oddity::stress_in_pascals:
      return "A stress of this size looks like pascals. --stress is p/(rho c^2), about 0.01 in a liquid. For pascals, give --pressure and --sound-speed.";
    case Oddity::nu_without_units:
      return fmt::format("The viscosity of {:g} m^2/s is left out, since it needs {}.", setup.nu,
                         setup.units.spacing == 0 ? "--dp and --sound-speed" : "--sound-speed");
    case Oddity::other_h:
      return fmt::format(
          "--h-over-dx is sphstab's h, not {0}'s. This is {1:.4g} neighbours, and {0}'s h is {2:.4g} dx. If {3:g} is {0}'s h, give {4} {5:g}.",
          code.title, setup.neighbours, setup.code_h, setup.value,
          flag_of(measure_names()[static_cast<int>(code.own_h.measure)]), setup.value * code.own_h.scale);
    case Oddity::no_such_kernel:
      return fmt::format("{} has no {} kernel{}, unless you add it.", code.title, setup.kernel_label(),
                         code.offers(setup.kernel, 3) ? " in this dimension" : "");
    case Oddity::no_such_dim:
      return fmt::format("{} has no {}-D mode, so it cannot run this.", code.title, setup.dim());
    case Oddity::wider_than_search:
      return fmt::format(
          "This kernel reaches {:.3g}h, but {} searches for neighbours only to {:g}h, and would cut it off.",
          setup.nominal_h * setup.shape().support() / setup.code_h, code.title, code.search);
    case Oddity::out_of_range:
      return range_warning(setup);
    case Oddity::courant_too_high:
      return fmt::format("{} stops if {} is above {:g}.", code.title, code.stepping.courant,
                         code.stepping.most_courant);
    case Oddity::far_from_usual:
      return fmt::format(
          "{} {:g} gives {:.0f} neighbours. That is slow, and smooths more than twice as widely as usual.",
          setup.flag(), setup.value, setup.neighbours);
  }
  return {};
}

std::string topic_text(Topic topic, const Verdict& verdict) {
  const Setup& setup = verdict.setup;
  switch (topic) {
    case Topic::free_surface:
      return "free surfaces";
    case Topic::pressure_solver:
      return "the pressure solver's residual";
    case Topic::phases:
      return "the other phases";
    case Topic::solid:
      return "a solid's large strains and plasticity";
    case Topic::time_step:
      return verdict.step.state == StepFinding::State::stable ||
                     verdict.step.state == StepFinding::State::too_long
                 ? "the step that the solver needs"
                 : "your time step";
    case Topic::kernel:
      return "your kernel, if it is not " + setup.kernel_label();
    case Topic::scheme:
      return fmt::format("the scheme {} itself", setup.method->name);
    case Topic::magnetic:
      return "the magnetic field";
    case Topic::viscosity:
      return "the viscosity";
    case Topic::include:
      return "an included file";
    default:
      return name_of(topic);
  }
}

/// What the reader must know even if only the headline is read.
std::string caveats(const Verdict& verdict) {
  const Setup& setup = verdict.setup;
  const std::string own =
      setup.code->title + "'s " + (setup.method->name.empty() ? "own" : setup.method->name);
  std::string text;
  if (verdict.solid && verdict.solid->has_zero_energy_modes) text += " The solid has modes of zero energy.";
  if (!setup.foreign_flag.empty()) {
    text += fmt::format(" With this {}, the built-in equations are a stand-in for {}.",
                        flag_of(setup.foreign_flag), own);
  } else if (setup.method->unjudged.contains(Topic::scheme)) {
    text +=
        fmt::format(" The library's equations {} are judged as a stand-in for {}.", setup.method->entry, own);
  }
  if (const FileSetting* scheme = verdict.request.source_of("scheme");
      scheme != nullptr && !scheme->rival.empty())
    text += fmt::format(" The file could also be for --scheme {}, and then {} is only a stand-in.",
                        scheme->rival, scheme->value);
  if (verdict.by_comments)
    text += fmt::format(
        " The file's comments disagree with what was assumed. They say {}, and then the verdict is this. {}",
        printable(join(arguments_of(verdict.request.file.value().commented), " ")),
        headline(*verdict.by_comments));
  return text;
}

std::string alarms_text(const Verdict& verdict) {
  std::map<std::set<Condition>, std::vector<std::string>> alarms;  // those that are certain come first
  for (const auto& [fault, conditions] : verdict.conditions)
    alarms[conditions].push_back(alarm_text(fault, verdict));
  std::vector<std::string> parts;
  for (const auto& [conditions, texts] : alarms) {
    std::vector<std::string> clauses;
    for (const Condition condition : conditions) clauses.push_back(condition_text(condition, verdict));
    parts.push_back((clauses.empty() ? "" : fmt::format("If {}, as assumed: ", listed(clauses))) +
                    join(texts, " "));
  }
  return join(parts, " ");
}

}  // namespace

std::string headline(const Verdict& verdict) {
  return (verdict.faults.empty() ? all_clear(verdict) : alarms_text(verdict)) + caveats(verdict);
}

std::vector<std::string> warnings_of(const Verdict& verdict) {
  std::vector<std::string> warnings;
  warnings.reserve(verdict.setup.oddities.size());
  for (const Oddity oddity : verdict.setup.oddities) warnings.push_back(oddity_text(oddity, verdict.setup));
  warnings.insert(warnings.end(), verdict.lattice.warnings.begin(), verdict.lattice.warnings.end());
  return warnings;
}

std::string unjudged_text(const Verdict& verdict) {
  std::vector<std::string> topics;
  for (const Topic topic : verdict.unjudged_topics()) topics.push_back(topic_text(topic, verdict));
  std::string text = join(topics, "; ");
  text[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(text[0])));
  return paragraph("Not judged", fmt::format("{}. If a run still fails, look at {}.", text,
                                             verdict.setup.code->other_causes));
}

}  // namespace sphstab
