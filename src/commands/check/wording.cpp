#include "commands/check/wording.hpp"

#include <algorithm>

#include "commands/report.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Rounded to so many digits, but 1160 is not written as 1.16e+03.
std::string figure(double value, int digits = 3) {
  return fmt::format("{:g}", number_in(fmt::format("{:.{}g}", value, digits)).value_or(value));
}

std::string time_text(const Setup& setup, double time) {
  return figure(time) + " dx/c" +
         (setup.units.time() > 0 ? fmt::format(" ({} s)", figure(time * setup.units.time())) : "");
}

std::string stress_text(const Setup& setup, double stress) {
  if (setup.units.pressure() == 0) return fmt::format("stress {:.3g}", stress);
  return fmt::format("{} Pa (stress {:.3g})", figure(stress * setup.units.pressure()), stress);
}

std::string share_text(double share) {
  return fmt::format(share < 0.095 ? fmt::runtime("{:.1f}%") : fmt::runtime("{:.0f}%"), 100 * share);
}

std::string capitals(std::string word) {
  for (char& c : word) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  return word;
}

/// The number of neighbours, and the set-up's own parameter there.
std::string neighbours_text(const Setup& setup, double neighbours) {
  const Kernel kernel = setup.kernel_named(setup.kernel);
  const double h = setup.nominal_h * std::pow(neighbours / setup.neighbours, 1.0 / setup.dim());
  return fmt::format("{:.{}f} neighbours", neighbours, neighbours < 10 ? 1 : 0) +
         (setup.parameter.measure == Measure::neighbours
              ? ""
              : fmt::format(" ({} {:.3g})", setup.flag(), setup.value_at(kernel, h, 1)));
}

std::string onset_text(const Setup& setup, const Onset& onset) {
  if (onset.clear == infinity)
    return "This kernel's Fourier transform is nowhere negative, so none are expected with more neighbours either.";
  if (!onset.found())
    return fmt::format("No onset of pairing was found up to {}.", neighbours_text(setup, onset.clear));
  if (onset.clear == 0) return "It paired at every resolution that was tried.";
  const double excess = setup.neighbours / onset.middle() - 1;
  return fmt::format("Pairing starts near {}, and you have {}.", neighbours_text(setup, onset.middle()),
                     std::abs(excess) < 0.015
                         ? "about that many"
                         : fmt::format("{:.0f}% {}", 100 * std::abs(excess), excess > 0 ? "more" : "fewer"));
}

std::string pressure_answer(const Verdict& verdict) {
  if (!verdict.glass)
    return "No glass was relaxed, since this kernel or resolution is beyond what relax can do.";
  const GlassVerdict& glass = *verdict.glass;
  const std::string share = share_text(glass.quality.paired);
  std::string text = "No: under pressure, no particles pair in a relaxed glass.";
  if (glass.quality.paired > 0)
    text = fmt::format("Hardly: under pressure, a trace of {} pair in a relaxed glass.", share);
  if (glass.clumps())
    text = fmt::format("Yes: under pressure, {} of the particles pair in a relaxed glass.", share);
  return text + " " + onset_text(verdict.setup(), glass.onset) +
         (glass.caveat.empty() ? "" : " " + glass.caveat);
}

std::string tension_answer(const Verdict& verdict) {
  const Setup& setup = verdict.setup();
  const LatticeVerdict& lattice = verdict.lattice;
  const bool stretched = std::ranges::min(lattice.effective_stress) < 0;
  if (!stretched && setup.code->fluid == Code::Fluid::liquid_without_tension)
    return "The code clamps negative pressure.";
  if (!stretched && !setup.is_liquid()) return {};
  const Instability* mode = lattice.find("tensile");
  const bool reversed = setup.has("formulation") && fold_name(setup.settings.at("formulation")) == "split";
  const double limit = reversed ? lattice.weak.upper : lattice.weak.lower;
  std::string text = std::isfinite(limit)
                         ? fmt::format("Clumps grow faster than weakly only where the pressure stays {} {}.",
                                       reversed ? "above" : "below", stress_text(setup, limit))
                         : "No tension makes clumps grow faster than weakly.";
  if (mode != nullptr)
    return fmt::format("At {} clumps grow by an e-fold in {}. {}", stress_text(setup, mode->stress),
                       time_text(setup, 1 / mode->growth), text);
  if (stretched) return "Nothing grows at your tension. " + text;
  if (!setup.possible_tension || lattice.growth_at_possible_tension == 0) return text;
  return text + fmt::format(" If it stayed at {}, an e-fold would take {}.",
                            stress_text(setup, *setup.possible_tension),
                            time_text(setup, 1 / lattice.growth_at_possible_tension));
}

std::string lattice_answer(const Verdict& verdict) {
  const Setup& setup = verdict.setup();
  const LatticeVerdict& lattice = verdict.lattice;
  const std::string rest = setup.possible_tension && lattice.growth_at_rest == 0 ? "It holds at rest. " : "";
  if (lattice.instabilities.empty())
    return fmt::format(
        "{}No mode of the {} lattice grows{}, down to {:.1g} c/dx.", rest, setup.lattice.name(),
        rest.empty() ? "" : " under " + stress_text(setup, setup.stress[0]), lattice.resolution);
  const Instability& mode = lattice.instabilities[0];
  std::string after = " It then becomes a glass, with some noise on the way.";
  if (mode.kind == "tensile") after = "";
  if (mode.kind == "over-pressure") after = " Long sound waves grow instead of travelling.";
  return fmt::format(
      "{}At {} the {} lattice lasts about {}, in which a disorder of 1% grows to a whole spacing.{}", rest,
      stress_text(setup, mode.stress), setup.lattice.name(), time_text(setup, std::log(100) / mode.growth),
      after);
}

std::string sound_text(const Verdict& verdict) {
  const double error = verdict.lattice.sound_speed_error;
  if (verdict.setup().lattice.has_basis())
    return "The sound speed is not computed on a lattice with a basis.";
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
  return fmt::format(
      "In the glass, summed density is {}% too {} and scatters by {}%, and gradients are off by {}%. {}",
      percent(quality.density_bias), quality.density_bias < 0 ? "low" : "high",
      percent(quality.density_scatter), percent(quality.gradient_error), sound);
}

std::string courant_text(const Setup& setup, double dt) {
  const std::string& name = setup.code->stepping.courant;
  return fmt::format(name.empty() ? fmt::runtime("{1:.3g} h/c") : fmt::runtime("{0} {1:.3g}"), name,
                     dt / setup.courant_length);
}

std::string step_answer(const Verdict& verdict) {
  const Setup& setup = verdict.setup();
  const StepVerdict& step = verdict.step;
  const std::string method = setup.lattice.has_basis() ? "leapfrog" : setup.integrator;
  if (step.largest == infinity) return fmt::format("No limit was found for {} steps.", method);
  std::string text = fmt::format("With {} steps, small waves are stable up to {}, or {}.", method,
                                 courant_text(setup, step.largest), time_text(setup, step.largest));
  if (setup.dt) {
    text = fmt::format("Yours, {}, is {}. {}", courant_text(setup, *setup.dt),
                       step.allows(setup.dt) ? "stable" : "too long", text);
    if (!step.allows(setup.dt) && step.added_growth > 0)
      text += fmt::format(" Yours adds an e-fold in {} steps.", figure(1 / (step.added_growth * *setup.dt)));
  }
  const bool never_neutral = setup.integrator == "lammps" || setup.integrator == "euler";
  return text + (never_neutral && setup.terms.empty()
                     ? " Without viscosity, this integrator makes sound grow at any step."
                     : " Shocks and fast flow need less.");
}

std::string indented(const std::string& line) { return fmt::format("{:18}{}\n", "", printable(line)); }

/// The label, a sentence, and the line to type.
std::string edit_text(const Verdict& verdict, const Suggestion& other, const std::string& key,
                      const std::string& label, const std::string& sentence) {
  const Setup& setup = verdict.setup();
  if (!other.setup.has(key) || (setup.has(key) && other.setup.settings.at(key) == setup.settings.at(key)))
    return paragraph(label, sentence);
  const FileSetting* source = verdict.request.source_of(key);
  const std::string line = edited_line(verdict, other, key);
  return paragraph(label, sentence + (source != nullptr ? fmt::format(" In {}, write:", source->line.place())
                                                        : "")) +
         indented(line.empty() ? flag_of(key) + " " + other.setup.settings.at(key) : line);
}

std::string suggestion_text(const Verdict& verdict, const Suggestion& other, const std::string& label) {
  const Setup& setup = verdict.setup();
  const std::string kernel = other.setup.kernel == setup.kernel
                                 ? ""
                                 : fmt::format("the {} kernel with ", other.setup.kernel_label());
  const auto& spellings = setup.code->spellings;
  std::string promise = "which stays clear of pairing";
  if (verdict.faults.of_growth()) promise += fmt::format(" and has a growth of {:.2g} c/dx", other.growth);
  if (verdict.faults.inaccurate)
    promise += fmt::format(" and has sound within {:.1f}%", 100 * std::abs(other.sound_speed_error) + 0.05);
  return edit_text(
      verdict, other, setup.parameter.key, label,
      fmt::format("Use {}{}, {}.{}", kernel, neighbours_text(other.setup, other.setup.neighbours), promise,
                  kernel.empty() || !spellings.contains(other.setup.kernel)
                      ? ""
                      : " Select it with " + spellings.at(other.setup.kernel) + "."));
}

std::string advice_answer(const Verdict& verdict, bool verbose) {
  const auto& [nearest, best, cheapest, step] = verdict.advice;
  const Faults& faults = verdict.faults;
  std::string text;
  const auto label = [&](const char* later) { return text.empty() ? "5 Change" : later; };
  if (step)
    text += edit_text(verdict, *step, step->setup.has("cfl") ? "cfl" : "dt", label(""),
                      "Shorten the step to 80% of the limit.");
  if (faults.tension)
    text +=
        paragraph(label("  And"),
                  "Keep the pressure positive with a background pressure (--stress-shift), or add artificial "
                  "stress (--artificial-stress). Another kernel seldom does more than slow the clumping.");
  const auto differs = [](const std::optional<Suggestion>& a, const std::optional<Suggestion>& b) {
    return a && (!b || a->setup.settings != b->setup.settings);
  };
  if (nearest) text += suggestion_text(verdict, *nearest, label(faults.tension ? "  Or" : "  And"));
  if (differs(cheapest, nearest)) text += suggestion_text(verdict, *cheapest, label("  Or"));
  if (differs(best, nearest) && differs(best, cheapest) && (verbose || (!nearest && faults.of_growth())))
    text += suggestion_text(verdict, *best, label("  Or"));
  if (faults.of_resolution() && !nearest && !faults.tension)
    text += paragraph(label("  And"),
                      faults.lattice && !faults.pairs
                          ? "No affordable setting on offer halves the lattice's growth. Start from a glass."
                          : "No affordable setting of this code's kernels was found that mends this.");
  return text.empty() ? paragraph(label(""), "Nothing. This setting is fine.") : text;
}

}  // namespace

std::string severity_of(double growth, double threshold) {
  if (growth <= threshold) return "stable";
  if (growth < weak_growth) return "weak";
  return growth < 5 * weak_growth ? "moderate" : "strong";
}

std::string headline(const Verdict& verdict) {
  const Setup& setup = verdict.setup();
  const LatticeVerdict& lattice = verdict.lattice;
  const Faults& faults = verdict.faults;
  const std::string severity = severity_of(lattice.growth, setup.threshold);
  const std::string mode =
      fmt::format("fastest mode is {}, with growth {:.3g} c/dx",
                  lattice.instabilities.empty() ? "faint" : lattice.instabilities[0].kind, lattice.growth);
  std::vector<std::string> parts;
  if (faults.pairs)
    parts.push_back(verdict.glass ? fmt::format("CLUMPS: {} of the particles pair under pressure.",
                                                share_text(verdict.glass->quality.paired))
                                  : "CLUMPS: this is past the onset of pairing.");
  if (faults.step)
    parts.emplace_back(verdict.step.added_growth < weak_growth / 5 ? "The time step adds slow growth."
                                                                   : "UNSTABLE time step.");
  if (faults.inaccurate) parts.emplace_back("INACCURATE: the density or the sound speed is far off.");
  if (faults.refused) parts.push_back(fmt::format("OUT OF RANGE for {}.", setup.code->title));
  const char* pairs = !verdict.glass ? ""
                                     : (verdict.glass->quality.paired > 0 ? " hardly any particles pair"
                                                                          : " no particles pair");
  if (faults.of_growth()) {
    parts.push_back(fmt::format("{} instability of the lattice: its {}.", capitals(severity), mode));
    if (verdict.glass && !faults.pairs) parts.push_back(fmt::format("In a glass under pressure,{}.", pairs));
    return join(parts, " ");
  }
  if (parts.empty())
    parts.push_back(
        fmt::format("{}{}{}.", severity == "stable" ? "STABLE" : "FINE", verdict.glass ? ":" : "", pairs));
  parts.push_back(lattice.growth == 0 ? "No mode of the lattice grows."
                                      : fmt::format("The lattice's {}.", mode));
  return join(parts, " ");
}

std::string meaning_of(const Instability& instability) {
  if (instability.kind == "tensile")
    return "Particles clump and voids open wherever the pressure stays negative.";
  if (instability.kind == "over-pressure")
    return "Long sound waves grow instead of travelling, which spoils the large scales. Lower the background pressure, or use a smoother kernel.";
  return std::string(
             instability.kind == "pairing"
                 ? "Neighbours move together, though only the glass tells whether they stay in pairs. "
                 : "Rows of particles slide. ") +
         "Most lattices give way to a glass. That matters if the run must keep its lattice or resolve very slow flow, "
         "and a start from a relaxed glass avoids it.";
}

std::string edited_line(const Verdict& verdict, const Suggestion& suggestion, const std::string& key) {
  if (!suggestion.setup.has(key)) return {};
  const std::string& value = suggestion.setup.settings.at(key);
  const FileSetting* source = verdict.request.source_of(key);
  if (source != nullptr && !source->token.empty()) {
    const size_t at = source->line.text.rfind(source->token);
    if (at != std::string::npos)
      return std::string(source->line.text).replace(at, source->token.size(), value);
  }
  const auto& spellings = verdict.setup().code->spellings;
  return spellings.contains(key) ? fmt::format(fmt::runtime(spellings.at(key)), value) : "";
}

std::string verdict_text(const Verdict& verdict, bool verbose) {
  std::string text = paragraph("Verdict", headline(verdict));
  for (const std::string& warning : warnings_of(verdict)) text += paragraph("Warning", warning);
  return text + "\n" + paragraph("1 Clumping", pressure_answer(verdict)) +
         paragraph("  Tension", tension_answer(verdict)) + paragraph("2 Lattice", lattice_answer(verdict)) +
         paragraph("3 Noise", noise_answer(verdict)) + paragraph("4 Time step", step_answer(verdict)) +
         advice_answer(verdict, verbose) + "\n" + setup_text(verdict, verbose);
}

}  // namespace sphstab
