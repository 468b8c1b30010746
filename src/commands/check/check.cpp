#include "commands/check/check.hpp"

#include <nlohmann/json.hpp>

#include "commands/check/assessment.hpp"
#include "model/kernels/fourier.hpp"
#include "support/errors.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

/// A typical time step, as a share of the 2/ω that leapfrog allows.
constexpr double step_share = 0.25;

std::string severity_of(double growth, double threshold) {
  if (growth <= threshold) return "stable";
  if (growth < weak_growth) return "weak";
  return growth < 5 * weak_growth ? "moderate" : "strong";
}

double wavelength_of(const Instability& instability) { return 2 * pi / length(instability.k); }

std::string meaning_of(const Instability& instability, bool can_pair) {
  const std::string when =
      fmt::format("Disorder of 1% of a spacing reaches a whole spacing while sound crosses {:.3g} spacings.",
                  std::log(100) / instability.growth);
  if (instability.kind == "tensile") {
    return "Particles clump and voids open wherever the pressure stays negative. "
           "No ordinary kernel or viscosity cures it: "
           "add a background pressure or artificial stress, or difference the pressures. " +
           when;
  }
  if (instability.kind == "over-pressure") {
    return "Long sound waves grow instead of travelling, which spoils the large scales. "
           "Lower the background pressure, or use a smoother kernel. " +
           when;
  }
  if (instability.kind == "pairing" && can_pair) {
    return "Particles close up in pairs, which wastes resolution. "
           "Use fewer neighbours, or a Wendland kernel. " +
           when;
  }
  return std::string(instability.kind == "pairing"
                         ? "This kernel's Fourier transform is positive, so lasting pairs are not expected. "
                         : "") +
         "Rows of particles slide, and the lattice gives way to a glass-like order, "
         "with velocity noise while it does. Whether that glass pairs is a question for `sphstab relax`. Most lattices do this; "
         "it matters if the run must keep its lattice or resolve very slow flow, "
         "and a relaxed glass avoids it. " +
         when;
}

std::string verdict_line(const Setup& setup, const Assessment& found) {
  if (found.growth == 0) return fmt::format("STABLE: no mode grows (down to {:.1g} c/dx).", found.resolution);
  const std::string severity = severity_of(found.growth, setup.threshold);
  const std::string kind = found.instabilities.empty() ? "lattice" : found.instabilities[0].kind;
  if (severity == "stable")
    return fmt::format("STABLE within the threshold: the fastest mode ({}) grows at {:.2g} c/dx.", kind,
                       found.growth);
  return fmt::format(
      "{} {} instability: growth {:.3g} c/dx, an e-fold in {:.3g} dx/c, or about {:.0f} time steps.",
      severity == "weak" ? "WEAK" : (severity == "strong" ? "STRONG" : "MODERATE"), kind, found.growth,
      1 / found.growth, std::ceil(found.max_frequency / (2 * step_share * found.growth)));
}

std::string interval_text(const Interval& interval) {
  return fmt::format("{:.3g} to {:.3g}", interval.lower, interval.upper);
}
Json interval_json(const Interval& interval) {
  return {{"lower", interval.lower}, {"upper", interval.upper}};
}

std::string alternative_text(const Setup& setup, const Alternative& other) {
  return fmt::format("--kernel {} {} {:.4g}: growth {:.2g}, {:.0f} neighbours", other.kernel, setup.flag(),
                     other.value, other.growth, other.neighbours);
}

Json alternative_json(const Setup& setup, const std::optional<Alternative>& other) {
  if (!other) return nullptr;
  return {{"kernel", other->kernel},      {"parameter", setup.parameter.key},
          {"value", other->value},        {"neighbours", other->neighbours},
          {"growth_rate", other->growth}, {"sound_speed_error", other->sound_speed_error}};
}

std::string advice_text(const Setup& setup, const Assessment& found) {
  if (found.growth <= setup.threshold) return {};
  std::string text = paragraph(
      "Nearest", found.nearest ? alternative_text(setup, *found.nearest)
                               : "No resolution from 30% below to 40% above this one halves the growth.");
  if (found.best && (!found.nearest || found.best->value != found.nearest->value))
    text += paragraph("Best nearby", alternative_text(setup, *found.best));
  return text + paragraph("Cheapest", found.cheapest
                                          ? alternative_text(setup, *found.cheapest)
                                          : "None of the kernels on offer halves it at a usual resolution.");
}

std::string left_out_text(const Setup& setup) {
  return "This is linear theory on a perfect, infinite lattice with exact time steps. It leaves out " +
         setup.code->left_out + ".";
}

std::string report_text(const Setup& setup, const Assessment& found, const Json& json) {
  std::vector<std::string> stresses;
  for (const double stress : setup.stress) stresses.push_back(fmt::format("{:.4g}", stress));
  std::string text = json["verdict"].get<std::string>() + "\n\n";
  text += paragraph("Set-up",
                    fmt::format("{}{} kernel, {} {:.6g}, {} lattice, stress {}, {} h, {} density, {} force.",
                                setup.code->name.empty() ? "" : setup.code->name + ": ", setup.kernel,
                                setup.flag(), setup.value, setup.lattice.name(), join(stresses, " and "),
                                setup.smoothing, setup.density, setup.formulation));
  if (!setup.assumptions.empty()) text += paragraph("Assumed", join(setup.assumptions, "; ") + ".");
  const auto number = [&](const char* key) { return json[key].get<double>(); };
  const std::string support =
      std::isnan(number("neighbours"))
          ? "no finite support"
          : fmt::format("H/dx = {:.4g}, {:.1f} neighbours", number("support_over_dx"), number("neighbours"));
  text += paragraph(
      "Resolution",
      fmt::format("h/dx = {:.4g}, eta = {:.4g}, {}.", setup.h, number("eta"), support) +
          (setup.own_spacing
               ? fmt::format(" These allow for the summed density, which is {:.4f} of the true one.",
                             found.density)
               : ""));
  for (const Instability& each : found.instabilities) {
    text += paragraph(
        &each == found.instabilities.data() ? "Instability" : "Also",
        fmt::format(
            "{} at stress {:.4g}: growth {:.3g} c/dx, wavelength {:.3g} dx, e-folding time {:.3g} dx/c.",
            each.kind, each.stress, each.growth, wavelength_of(each), 1 / each.growth));
  }
  if (json["meaning"].is_string()) text += paragraph("Meaning", json["meaning"]);
  text += paragraph("Stable stress",
                    fmt::format("{} for all modes; {} for longitudinal modes; {} for growth below {}.",
                                interval_text(found.all_modes), interval_text(found.longitudinal),
                                interval_text(found.weak), weak_growth));
  text += paragraph("Sound speed",
                    std::isnan(found.sound_speed_error)
                        ? "Long waves do not travel."
                        : fmt::format("{:+.2f}% for long waves along x.", 100 * found.sound_speed_error));
  text += advice_text(setup, found);
  for (const std::string& warning : found.warnings) text += paragraph("Warning", warning);
  return text + paragraph("Left out", left_out_text(setup));
}

}  // namespace

Report check(const std::map<std::string, std::string>& settings, const RunOptions& options) {
  const Stopwatch watch;
  const Setup setup = read_setup(settings);
  const Assessment found = assess(setup, options);
  const Kernel kernel = setup.kernel_named(setup.kernel);
  Json config = setup.config_for(setup.kernel);
  config.update({{"h_over_dx", setup.h}, {"k", {{"zone", zone_size(kernel.dim())}}}});

  Json json = report_header("check", config, watch.seconds());
  json.update({{"verdict", verdict_line(setup, found)},
               {"stable", found.growth <= setup.threshold},
               {"severity", severity_of(found.growth, setup.threshold)},
               {"growth_rate", found.growth},
               {"growth_resolution", found.resolution},
               {"e_folding_time", found.growth > 0 ? 1 / found.growth : infinity},
               {"instability", nullptr},
               {"wavelength", nullptr},
               {"meaning", nullptr},
               {"instabilities", Json::array()},
               {"code", setup.code->name.empty() ? Json() : Json(setup.code->name)},
               {"kernel", setup.kernel},
               {"lattice", setup.lattice.name()},
               {"dim", kernel.dim()},
               {"stress", setup.stress},
               {"assumptions", setup.assumptions},
               {"left_out", left_out_text(setup)},
               {"warnings", found.warnings},
               {"density", found.density},
               {"max_frequency", found.max_frequency},
               {"sound_speed_error", found.sound_speed_error},
               {"critical_stress", interval_json(found.all_modes)},
               {"critical_stress_longitudinal", interval_json(found.longitudinal)},
               {"critical_stress_weak", interval_json(found.weak)},
               {"nearest_better", alternative_json(setup, found.nearest)},
               {"best_nearby", alternative_json(setup, found.best)},
               {"cheapest_kernel", alternative_json(setup, found.cheapest)}});
  for (size_t i = 0; i < measure_names().size(); ++i)
    json[measure_names()[i]] = measure_of(static_cast<Measure>(i), setup.h, kernel);
  for (const Instability& each : found.instabilities) {
    json["instabilities"].push_back(
        {{"kind", each.kind},
         {"growth_rate", each.growth},
         {"stress", each.stress},
         {"wavelength", wavelength_of(each)},
         {"k", std::vector(each.k.entry.begin(), each.k.entry.begin() + kernel.dim())}});
  }
  if (!found.instabilities.empty()) {
    const Instability& fastest = found.instabilities[0];
    const bool can_pair = fastest.kind == "pairing" && (kernel.dim() == 1 || first_negative_lobe(kernel));
    json.update({{"instability", fastest.kind},
                 {"wavelength", wavelength_of(fastest)},
                 {"meaning", meaning_of(fastest, can_pair)}});
  }
  return {json, report_text(setup, found, json)};
}

}  // namespace sphstab
