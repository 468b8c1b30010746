#include <algorithm>

#include "commands/check/wording.hpp"
#include "commands/report.hpp"
#include "io/text/text_stream.hpp"
#include "model/schemes/key_equations.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

std::string squeezed(const std::string& line) {
  std::string text;
  for (const char c : line.substr(0, 200)) {
    const bool blank = c == ' ' || c == '\t';
    if (!blank || !text.ends_with(' ')) text += blank ? ' ' : c;
  }
  return printable(text);
}

/// Each line of the file that was used, beside the flags that say the same.
std::string lines_read(const ParameterFile& file) {
  std::vector<std::pair<const FileLine*, std::string>> lines;
  for (const FileSetting& setting : file.settings) {
    const auto same = [&](const auto& entry) {
      return entry.first->number == setting.line.number && entry.first->text == setting.line.text;
    };
    if (std::ranges::none_of(lines, same)) lines.emplace_back(&setting.line, "");
    const std::optional<double> number = number_in(setting.value);
    std::ranges::find_if(lines, same)->second += fmt::format(
        "{} {} ", flag_of(setting.key), number ? fmt::format("{:g}", *number) : printable(setting.value));
  }
  std::string text;
  for (const auto& [line, flags] : lines) {
    const std::string place = line->file == file.path ? fmt::format("line {}", line->number) : line->place();
    text += fmt::format("{:14}{:25} {}{}\n", text.empty() ? "From the file" : "", flags,
                        line->number == 0 ? "" : place + ": ", squeezed(line->text));
  }
  return text;
}

/// The same in few words: the flags, after their lines' numbers.
std::string flags_read(const ParameterFile& file) {
  std::vector<std::string> parts;
  for (const FileSetting& setting : file.settings) {
    if (setting.line.number == 0) continue;
    const std::optional<double> number = number_in(setting.value);
    parts.push_back(fmt::format(
        "{} {} ({})", flag_of(setting.key), number ? fmt::format("{:g}", *number) : printable(setting.value),
        setting.line.file == file.path ? fmt::format("line {}", setting.line.number) : setting.line.place()));
  }
  return paragraph("From the file", join(parts));
}

std::string assumption_text(Assumed assumed, const Setup& setup) {
  switch (assumed) {
    case Assumed::code:
      return fmt::format("{}, from the names of the flags (--code)", setup.code->title);
    case Assumed::dim:
      return "3-D (--dim)";
    case Assumed::lattice:
      return fmt::format("the {} lattice (--lattice)", setup.config.lattice.name());
    case Assumed::scheme:
      return fmt::format("the scheme {} (--scheme)", setup.method->name);
    case Assumed::kernel:
      return fmt::format("the {} kernel (--kernel)", setup.kernel);
    case Assumed::kernel_name:
      return fmt::format("that {}'s {} is the {} kernel, which it evaluates", setup.code->title,
                         quote(setup.settings.at("kernel")), setup.kernel);
    case Assumed::resolution:
      return fmt::format("the code's {} {} {:.5g}", setup.accepted().is_fixed() ? "fixed" : "usual",
                         setup.flag(), setup.value);
    case Assumed::rest_density:
      return "a density of 1000 kg/m^3 (--rho0)";
    case Assumed::unstressed:
      return "no stress (--pressure, --stress)";
    case Assumed::swing:
      return "a liquid whose density varies by 1% (--pressure, --mach, --stress)";
    case Assumed::gas:
      return setup.is_bare() ? "an isothermal gas, so stress 1 (--stress, --gamma)"
                             : "an ideal gas with gamma = 5/3, so stress 0.6 (--stress, --gamma)";
    case Assumed::gamma:
      return fmt::format("gamma = {:.4g} (--gamma)", setup.exponent);
    case Assumed::field_direction:
      return "a field along x (--field-direction)";
    case Assumed::step_unit:
      return "that --dt is in dx/c, not in seconds (--dp, --sound-speed)";
  }
  return {};
}

std::vector<std::string> scheme_parts(const Setup& setup, bool verbose) {
  const Equations& equations = setup.equations();
  constexpr std::array gradients = {"", "corrected gradients", "integral gradients", "meshless finite mass"};
  std::vector<std::string> parts;
  if (setup.has("equations")) return {"your own equations"};
  if (!setup.method->entry.empty() && setup.foreign_flag.empty())
    parts.push_back(fmt::format("the library's equations {}", setup.method->entry));
  if (equations.gradient != Gradient::standard)
    parts.emplace_back(gradients.at(static_cast<size_t>(equations.gradient)));
  if (verbose)
    parts.push_back(fmt::format("{} h, {} density", equations.adaptive ? "adaptive" : "fixed",
                                equations.summation ? "summed" : "integrated"));
  for (const Term& term : equations.terms) {
    const bool halved =
        (setup.has("alpha") || setup.usual_terms.contains("alpha")) && !setup.code->dissipation.on_every_pair;
    parts.push_back(fmt::format(
        "{} {:.3g}{}", terms_text({term_spellings()[term.kind].key}), term.strength,
        term.kind != Term::viscosity ? "" : (halved ? " on every pair (half of alpha)" : " on every pair")));
  }
  if (equations.artificial_stress)
    parts.push_back(fmt::format("artificial stress {:.3g}", equations.artificial_stress->epsilon));
  if (setup.has("stress_shift"))
    parts.push_back("stress shift " + printable(setup.settings.at("stress_shift")));
  return parts;
}

std::string details_text(const Verdict& verdict) {
  const Setup& setup = verdict.setup;
  const LatticeFinding& lattice = verdict.lattice;
  const Kernel& kernel = setup.shape();
  const double support = measure_of(Measure::support_over_dx, setup.h, kernel);
  std::string text = paragraph(
      "Resolution",
      fmt::format("In sphstab's terms, h/dx = {:.4g} and eta = {:.4g}", setup.h,
                  measure_of(Measure::eta, setup.h, kernel)) +
          (std::isnan(support) ? "." : fmt::format(", and the support is {:.4g} dx.", support)) +
          (setup.own_spacing
               ? fmt::format(" These allow for the summed density, which is {:.4f} of the true one.",
                             lattice.density)
               : ""));
  if (const auto& glass = verdict.glass)
    text += paragraph(
        "Glass",
        fmt::format("{} seeds of {} particles took up to {} steps at stress {:.3g}. The share of pairs "
                    "varies by {:.1f}% between them, and the closest pair is {:.2f} dx apart.",
                    glass->seeds, glass->particles, glass->steps, glass->stress, 100 * glass->paired_spread,
                    glass->quality.closest));
  for (const Instability& each : lattice.instabilities)
    text += paragraph(&each == lattice.instabilities.data() ? "Modes" : "",
                      fmt::format("{} at stress {:.4g}: growth {:.3g} c/dx, wavelength {:.3g} dx.",
                                  each.kind == Instability::Kind::short_longitudinal ? "short longitudinal"
                                                                                     : name_of(each.kind),
                                  each.stress, each.growth, 2 * pi / length(each.k)));
  if (!lattice.instabilities.empty()) text += paragraph("Meaning", meaning_of(lattice.instabilities[0]));
  const auto range = [](const Interval& interval) {
    return fmt::format("{:.3g} to {:.3g}", interval.lower, interval.upper);
  };
  return text + paragraph("Stable stress",
                          fmt::format("{} for all modes; {} for longitudinal modes; {} for growth below {}.",
                                      range(lattice.all_modes), range(lattice.longitudinal),
                                      range(lattice.weak), weak_growth));
}

}  // namespace

std::string left_out_text(const Setup& setup) {
  return "The answers are for small waves and a glass at rest. They leave out " + setup.code->left_out + ".";
}

std::vector<std::string> assumptions_of(const Setup& setup, const std::optional<ParameterFile>& file) {
  std::vector<std::string> texts;
  texts.reserve(setup.assumed.size());
  for (const Assumed assumed : setup.assumed) texts.push_back(assumption_text(assumed, setup));
  for (const auto& [key, value] : setup.usual_terms)
    texts.push_back(fmt::format("the code's usual {} {:g}", flag_of(key), value));
  for (const FileSetting& setting : file ? file->settings : std::vector<FileSetting>()) {
    if (setting.is_guess && setting.key != "cfl")
      texts.push_back(fmt::format("{} {}, which line {} suggests", flag_of(setting.key), setting.value,
                                  setting.line.number));
  }
  return texts;
}

std::string setup_text(const Verdict& verdict, bool verbose) {
  const Setup& setup = verdict.setup;
  const std::optional<ParameterFile>& file = verdict.request.file;
  std::vector<std::string> parts = {
      setup.kernel_label() + " kernel",
      fmt::format("h = {:.5g} dx", setup.code_h) +
          (setup.units.spacing > 0 ? fmt::format(" ({:.4g} m)", setup.code_h * setup.units.spacing) : "")};
  if (!setup.shape().shape().unbounded) {
    parts.push_back(
        fmt::format("support H = {:.4g} h", setup.nominal_h * setup.shape().support() / setup.code_h));
    parts.push_back(fmt::format("{:.4g} neighbours", setup.neighbours));
  }
  for (const std::string& part : scheme_parts(setup, verbose)) parts.push_back(part);
  std::string text =
      paragraph("Set-up", fmt::format("{}{}-D, {}. dx is the particle spacing, and c the sound speed.",
                                      setup.code->is_generic() ? "" : setup.code->title + ", ", setup.dim(),
                                      join(parts)));
  if (file) text += verbose ? lines_read(*file) : flags_read(*file);
  const std::vector<std::string> assumptions = assumptions_of(setup, file);
  std::vector<std::string> notes = file ? file->notes : std::vector<std::string>{};
  if (!assumptions.empty()) notes.insert(notes.begin(), join(assumptions, "; ") + ".");
  text += paragraph("Assumed", join(notes, " "));
  if (file && !file->unmodelled.empty())
    text += paragraph("Not modelled", join(file->unmodelled, "; ") + ".");
  if (!verbose) return text;
  text += details_text(verdict) + paragraph("Left out", left_out_text(setup)) +
          "\nThese are the equations that were judged. Save them as a .sph file to edit and scan them.\n\n";
  for (const std::string& line : lines_of(judged_text(setup))) text += "    " + printable(line) + '\n';
  return text;
}

}  // namespace sphstab
