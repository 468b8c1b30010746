#include "commands/check/check.hpp"

#include <nlohmann/json.hpp>

#include "commands/check/wording.hpp"
#include "io/text/text_stream.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

Json interval_json(const Interval& interval) {
  return {{"lower", interval.lower}, {"upper", interval.upper}};
}

Json suggestion_json(const Verdict& verdict, const std::optional<Suggestion>& other, const std::string& key) {
  if (!other) return nullptr;
  const Setup& setup = other->setup;
  const Kernel kernel = setup.kernel_named(setup.kernel);
  const std::string line = edited_line(verdict, *other, key);
  return {{"kernel", setup.kernel},
          {"parameter", key},
          {"value", key == setup.parameter.key ? setup.value : number_in(setup.settings.at(key)).value()},
          {"neighbours", ball_volume(setup.dim()) * std::pow(setup.h * kernel.support(), setup.dim())},
          {"growth_rate", other->growth},
          {"sound_speed_error", other->sound_speed_error},
          {"line", line.empty() ? Json() : Json(line)},
          {"arguments", arguments_of(setup.settings)}};
}

void add_setup(const Verdict& verdict, Json& json) {
  const Setup& setup = verdict.setup();
  json.update({{"code", setup.code->name.empty() ? Json() : Json(setup.code->name)},
               {"kernel", setup.kernel},
               {"lattice", setup.lattice.name()},
               {"dim", setup.dim()},
               {"stress", setup.stress},
               {"code_h_over_dx", setup.code_h},
               {"arguments", arguments_of(setup.settings)},
               {"assumptions", setup.assumptions},
               {"left_out", left_out_text(setup)},
               {"warnings", warnings_of(verdict)},
               {"file", nullptr}});
  const Kernel kernel = setup.kernel_named(setup.kernel);
  for (size_t i = 0; i < measure_names().size(); ++i)
    json[measure_names()[i]] = measure_of(static_cast<Measure>(i), setup.h, kernel);
  const auto known = [](double size) { return size > 0 ? Json(size) : Json(); };
  const Units& units = setup.units;
  json["units"] = {{"dp", known(units.spacing)},
                   {"h", known(units.spacing * setup.code_h)},
                   {"rho0", known(units.density)},
                   {"sound_speed", known(units.sound_speed)},
                   {"time", known(units.time())},
                   {"pressure", known(units.pressure())},
                   {"max_time_step", known(units.time() * verdict.step.largest)}};
  const std::optional<ParameterFile>& file = verdict.request.file;
  if (!file) return;
  json["file"] = {{"path", file->path},
                  {"settings", Json::array()},
                  {"not_modelled", file->unmodelled},
                  {"notes", file->notes},
                  {"build_options", setup.code->build_options}};
  for (const FileSetting& setting : file->settings)
    json["file"]["settings"].push_back({{"flag", flag_of(setting.key)},
                                        {"value", setting.value},
                                        {"path", setting.line.file},
                                        {"line", setting.line.number},
                                        {"text", setting.line.text}});
}

void add_lattice(const Verdict& verdict, Json& json) {
  const Setup& setup = verdict.setup();
  const LatticeVerdict& found = verdict.lattice;
  json.update({{"stable", found.growth <= setup.threshold},
               {"severity", severity_of(found.growth, setup.threshold)},
               {"growth_rate", found.growth},
               {"growth_resolution", found.resolution},
               {"e_folding_time", found.growth > 0 ? 1 / found.growth : infinity},
               {"instability", nullptr},
               {"wavelength", nullptr},
               {"meaning", nullptr},
               {"instabilities", Json::array()},
               {"states", nullptr},
               {"density", found.density},
               {"max_frequency", found.max_frequency},
               {"sound_speed_error", found.sound_speed_error},
               {"critical_stress", interval_json(found.all_modes)},
               {"critical_stress_longitudinal", interval_json(found.longitudinal)},
               {"critical_stress_weak", interval_json(found.weak)}});
  for (const Instability& each : found.instabilities) {
    json["instabilities"].push_back(
        {{"kind", each.kind},
         {"growth_rate", each.growth},
         {"stress", each.stress},
         {"wavelength", 2 * pi / length(each.k)},
         {"k", std::vector(each.k.entry.begin(), each.k.entry.begin() + setup.dim())}});
  }
  if (!found.instabilities.empty())
    json.update({{"instability", found.instabilities[0].kind},
                 {"wavelength", 2 * pi / length(found.instabilities[0].k)},
                 {"meaning", meaning_of(found.instabilities[0])}});
  if (!setup.possible_tension) return;
  const auto state = [](double stress, double growth) {
    return Json{{"stress", stress}, {"growth_rate", growth}};
  };
  json["states"] = {{"rest", state(0, found.growth_at_rest)},
                    {"compression", state(setup.stress[0], found.growth)},
                    {"tension", state(*setup.possible_tension, found.growth_at_possible_tension)}};
}

void add_glass(const Verdict& verdict, Json& json) {
  json.update({{"paired", nullptr}, {"clumps", verdict.faults.pairs}, {"glass", nullptr}});
  if (!verdict.glass) return;
  const GlassVerdict& glass = *verdict.glass;
  json["paired"] = glass.quality.paired;
  json["glass"] = {{"stress", glass.stress},
                   {"particles", glass.particles},
                   {"seeds", glass.seeds},
                   {"steps", glass.steps},
                   {"paired_spread", glass.paired_spread},
                   {"pairing_onset", {{"lower", glass.onset.clear}, {"upper", glass.onset.paired}}}};
  for (const QualityFigure& figure : quality_figures)
    json["glass"][figure.name] = glass.quality.*figure.value;
}

void add_step_and_advice(const Verdict& verdict, Json& json) {
  const Setup& setup = verdict.setup();
  const Advice& advice = verdict.advice;
  json.update({{"integrator", setup.integrator},
               {"max_time_step", verdict.step.largest},
               {"max_courant", verdict.step.largest / setup.courant_length},
               {"time_step", nullptr},
               {"fine", !verdict.faults.of_resolution() && !verdict.faults.step},
               {"nearest_better", suggestion_json(verdict, advice.nearest, setup.parameter.key)},
               {"best_nearby", suggestion_json(verdict, advice.best, setup.parameter.key)},
               {"cheapest_kernel", suggestion_json(verdict, advice.cheapest, setup.parameter.key)},
               {"shorter_step", suggestion_json(verdict, advice.step, setup.has("cfl") ? "cfl" : "dt")}});
  if (setup.dt)
    json["time_step"] = {{"dt", *setup.dt},
                         {"courant", *setup.dt / setup.courant_length},
                         {"stable", verdict.step.allows(setup.dt)},
                         {"added_growth_rate", verdict.step.added_growth}};
}

}  // namespace

Report check(const Settings& settings, const RunOptions& options, const std::string& path, bool verbose) {
  const Stopwatch watch;
  Request request = read_request(settings, path);
  const LatticeVerdict lattice = judge_lattice(request.setup, options);
  const std::optional<GlassVerdict> glass = judge_glass(request.setup, lattice, options);
  const StepVerdict step = judge_step(request.setup, lattice, options);
  Verdict verdict{std::move(request), lattice, glass, step};
  verdict.faults = faults_of(verdict);
  verdict.advice = advise(verdict, options);

  const Setup& setup = verdict.setup();
  Json config = setup.config();
  if (setup.has("integrator") && !setup.lattice.has_basis())
    config["integrator"] = {{"scheme", setup.integrator}};
  Json json = report_header("check", config, watch.seconds());
  json["verdict"] = headline(verdict);
  for (const auto add : {add_setup, add_lattice, add_glass, add_step_and_advice}) add(verdict, json);
  return {json, verdict_text(verdict, verbose)};
}

}  // namespace sphstab
