#include <algorithm>
#include <nlohmann/json.hpp>

#include "commands/check/wording.hpp"
#include "commands/report.hpp"
#include "io/text/text_stream.hpp"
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

std::string build_options_text(const Setup& setup) {
  std::vector<std::string> flags;
  for (const std::string& key : setup.code->build_options) {
    if (!setup.has(key)) flags.push_back(flag_of(key));
  }
  if (flags.empty()) return {};
  return fmt::format("Give {} to match your build, since {} not in the file.", join(flags),
                     flags.size() == 1 ? "that build option is" : "those build options are");
}

std::string details_text(const Verdict& verdict) {
  const Setup& setup = verdict.setup();
  const LatticeVerdict& lattice = verdict.lattice;
  const Kernel kernel = setup.kernel_named(setup.kernel);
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
                      fmt::format("{} at stress {:.4g}: growth {:.3g} c/dx, wavelength {:.3g} dx.", each.kind,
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

std::vector<std::string> warnings_of(const Verdict& verdict) {
  std::vector<std::string> warnings = verdict.setup().warnings;
  warnings.insert(warnings.end(), verdict.lattice.warnings.begin(), verdict.lattice.warnings.end());
  return warnings;
}

std::string setup_text(const Verdict& verdict, bool verbose) {
  const Setup& setup = verdict.setup();
  const std::optional<ParameterFile>& file = verdict.request.file;
  const Json scheme = Json::parse(setup.scheme);
  std::vector<std::string> parts = {
      setup.kernel_label() + " kernel",
      fmt::format("h = {:.5g} dx{}", setup.code_h,
                  setup.code->name.empty() ? "" : " as the code defines it") +
          (setup.units.spacing > 0 ? fmt::format(" ({:.4g} m)", setup.code_h * setup.units.spacing) : "")};
  if (!setup.kernel_named(setup.kernel).shape().unbounded)
    parts.push_back(fmt::format("{:.4g} neighbours", setup.neighbours));
  if (verbose)
    parts.push_back(fmt::format("{} h, {} density, {} force", setup.smoothing,
                                scheme["density"].get<std::string>(),
                                scheme["formulation"].get<std::string>()));
  parts.insert(parts.end(), setup.terms.begin(), setup.terms.end());
  std::string text =
      paragraph("Set-up", fmt::format("{}{}-D, {}.", setup.code->name.empty() ? "" : setup.code->title + ", ",
                                      setup.dim(), join(parts)));
  if (file) text += lines_read(*file);
  std::vector<std::string> notes = file ? file->notes : std::vector<std::string>{};
  if (file && !build_options_text(setup).empty()) notes.insert(notes.begin(), build_options_text(setup));
  if (!setup.assumptions.empty()) notes.insert(notes.begin(), join(setup.assumptions, "; ") + ".");
  text += paragraph("Assumed", join(notes, " "));
  if (file && !file->unmodelled.empty())
    text += paragraph("Not modelled", join(file->unmodelled, "; ") + ".");
  if (verbose) text += details_text(verdict);
  if (verbose || setup.code->left_out.find("standard SPH") != std::string::npos)
    text += paragraph("Left out", left_out_text(setup));
  return text;
}

}  // namespace sphstab
