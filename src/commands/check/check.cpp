#include "commands/check/check.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "commands/check/advice.hpp"
#include "commands/check/cures.hpp"
#include "commands/check/wording.hpp"
#include "io/text/text_stream.hpp"
#include "model/schemes/key_equations.hpp"
#include "support/errors.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

Json interval_json(const Interval& interval) {
  return {{"lower", interval.lower}, {"upper", interval.upper}};
}

Json suggestion_json(const Verdict& verdict, const Suggestion& other, const std::string& key) {
  const Setup& setup = other.setup;
  Json json = {{"kernel", setup.kernel},
               {"parameter", key},
               {"value", key == setup.parameter.key || !setup.has(key)
                             ? setup.value
                             : number_in(setup.settings.at(key)).value_or(1)},
               {"neighbours", neighbours_within(setup.h * setup.shape().support(), setup.dim())},
               {"growth_rate", other.lattice.growth},
               {"sound_speed_error", other.lattice.sound_speed_error},
               {"cost", cost_text(other, verdict)},
               {"work_ratio", setup.neighbours / verdict.setup.neighbours},
               {"line", nullptr},
               {"lines", Json::array()},
               {"arguments", arguments_of(setup.settings)}};
  for (const Edit& edit : edits_to(other, verdict)) {
    json["lines"].push_back(edit.line.empty() ? edit.flag : edit.line);
    if (edit.key == key && !edit.line.empty()) json["line"] = edit.line;
  }
  return json;
}

Json file_json(const ParameterFile& file) {
  Json json = {{"path", file.path},
               {"settings", Json::array()},
               {"not_modelled", file.unmodelled},
               {"conflicts", file.conflicts},
               {"notes", file.notes},
               {"build_options", code_named(file.code).build_options}};
  for (const FileSetting& setting : file.settings)
    json["settings"].push_back({{"flag", flag_of(setting.key)},
                                {"value", setting.value},
                                {"path", setting.line.file},
                                {"line", setting.line.number},
                                {"text", setting.line.text}});
  return json;
}

void add_setup(const Verdict& verdict, Json& json) {
  const Setup& setup = verdict.setup;
  std::vector<double> stress = setup.config.stress;
  if (setup.has("mach") && setup.possible_tension) stress.insert(stress.begin(), *setup.possible_tension);
  json.update({{"code", setup.code->is_generic() ? Json() : Json(setup.code->name)},
               {"scheme", setup.method->name.empty() ? Json() : Json(setup.method->name)},
               {"equations", lines_of(judged_text(setup))},
               {"stand_in", !setup.foreign_flag.empty() || setup.method->unjudged.contains(Topic::scheme)},
               {"kernel", setup.kernel},
               {"lattice", setup.config.lattice.name()},
               {"dim", setup.dim()},
               {"stress", stress},
               {"code_h_over_dx", setup.code_h},
               {"arguments", arguments_of(setup.settings)},
               {"assumptions", assumptions_of(setup, verdict.request.file)},
               {"left_out", left_out_text(setup)},
               {"warnings", warnings_of(verdict)},
               {"file", verdict.request.file ? file_json(*verdict.request.file) : Json()}});
  for (size_t i = 0; i < measure_names().size(); ++i)
    json[measure_names()[i]] = measure_of(static_cast<Measure>(i), setup.h, setup.shape());
  const auto known = [](double size) { return size > 0 ? Json(size) : Json(); };
  const Units& units = setup.units;
  json["units"] = {{"dp", known(units.spacing)},
                   {"h", known(units.spacing * setup.code_h)},
                   {"rho0", known(units.density)},
                   {"sound_speed", known(units.sound_speed)},
                   {"time", known(units.time())},
                   {"pressure", known(units.pressure())},
                   {"max_time_step", known(verdict.step.seconds * verdict.step.largest)},
                   {"sound_viscosity", known(units.viscosity() * verdict.lattice.sound_viscosity)},
                   {"shear_viscosity", known(units.viscosity() * verdict.lattice.shear_viscosity)}};
}

void add_scope(const Verdict& verdict, Json& json) {
  std::set<std::string> unjudged = verdict.left_out();
  for (const Topic topic : verdict.unjudged_topics()) unjudged.insert(name_of(topic));
  std::set<std::string> conditions;
  for (const auto& [fault, each] : verdict.conditions) {
    for (const Condition condition : each) conditions.insert(name_of(condition));
  }
  const bool certain =
      std::ranges::any_of(verdict.conditions, [](const auto& alarm) { return alarm.second.empty(); });
  json.update({{"verdict", headline(verdict)},
               {"fine", verdict.faults.empty()},
               {"not_judged", unjudged},
               {"conditional", !verdict.faults.empty() && !certain},
               {"conditions", conditions},
               {"other_kernels", Json::array()}});
  for (const Judged& other : verdict.other_kernels)
    json["other_kernels"].push_back(
        {{"kernel", other.setup.kernel},
         {"fine", other.faults.empty() && !other.pairing_is_known ? Json() : Json(other.faults.empty())},
         {"clumps", other.pairing_is_known ? Json(other.faults.contains(Fault::pairs)) : Json()}});
}

void add_lattice(const Verdict& verdict, Json& json) {
  const Setup& setup = verdict.setup;
  const LatticeFinding& found = verdict.lattice;
  json.update({{"stable", found.growth <= setup.config.growth_threshold},
               {"severity", severity_of(found.growth, setup.config.growth_threshold)},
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
               {"sound_viscosity", found.sound_viscosity},
               {"shear_viscosity", found.shear_viscosity},
               {"needed_correction", verdict.needed_correction.value_or(not_a_number)},
               {"critical_stress", interval_json(found.all_modes)},
               {"critical_stress_longitudinal", interval_json(found.longitudinal)},
               {"critical_stress_weak", interval_json(found.weak)}});
  for (const Instability& each : found.instabilities) {
    json["instabilities"].push_back({{"kind", name_of(each.kind)},
                                     {"growth_rate", each.growth},
                                     {"stress", each.stress},
                                     {"wavelength", 2 * pi / length(each.k)},
                                     {"k", components(each.k, setup.dim())}});
  }
  if (!found.instabilities.empty())
    json.update({{"instability", name_of(found.instabilities[0].kind)},
                 {"wavelength", 2 * pi / length(found.instabilities[0].k)},
                 {"meaning", meaning_of(found.instabilities[0])}});
  if (!setup.possible_tension) return;
  const auto state = [](double stress, double growth) {
    return Json{{"stress", stress}, {"growth_rate", growth}};
  };
  json["states"] = {{"rest", state(0, found.growth_at_rest)},
                    {"compression", state(setup.config.stress[0], found.growth)},
                    {"tension", state(*setup.possible_tension, found.growth_at_possible_tension)}};
}

void add_glass(const Verdict& verdict, Json& json) {
  json.update({{"paired", nullptr},
               {"clumps", verdict.faults.contains(Fault::pairs)},
               {"marginal", verdict.glass && verdict.glass->marginal},
               {"glass", nullptr}});
  if (!verdict.glass) return;
  const GlassFinding& glass = *verdict.glass;
  json["paired"] = glass.quality.paired;
  json["glass"] = {{"stress", glass.stress},
                   {"particles", glass.particles},
                   {"seeds", glass.seeds},
                   {"steps", glass.steps},
                   {"paired_spread", glass.paired_spread},
                   {"pairing_onset", {{"lower", glass.onset.clear}, {"upper", glass.onset.paired}}}};
  for (const auto& [name, member] : quality_figures) json["glass"][name] = glass.quality.*member;
}

void add_solid(const Verdict& verdict, Json& json) {
  json["solid"] = nullptr;
  if (!verdict.solid) return;
  const SolidFinding& solid = *verdict.solid;
  json["solid"] = {{"zero_energy_modes", solid.has_zero_energy_modes},
                   {"softest_frequency_share", solid.softest_share},
                   {"softest_k", components(solid.softest_k, verdict.setup.dim())},
                   {"least_hourglass_penalty", solid.least_penalty},
                   {"critical_tension", verdict.lattice.all_modes.lower},
                   {"pressure_speed_error", solid.pressure_speed_error},
                   {"shear_speed_error", solid.shear_speed_error}};
}

void add_step(const Verdict& verdict, Json& json) {
  using State = StepFinding::State;
  const Setup& setup = verdict.setup;
  const StepFinding& step = verdict.step;
  // Without a sound speed there is no Δx/c, and only seconds are given.
  const double per_unit = setup.has_solver() && setup.units.sound_speed == 0 ? not_a_number : 1;
  const double seconds = step.seconds > 0 ? step.seconds : not_a_number;
  const double largest = setup.has_step_limit() ? per_unit * step.largest : not_a_number;
  json.update({{"integrator", setup.integrator},
               {"max_time_step", largest},
               {"max_courant", largest / setup.courant_length},
               {"step_limits", Json::array()},
               {"time_step", nullptr}});
  for (const StepFinding::Limit& limit : step.limits)
    json["step_limits"].push_back(
        {{"cause", name_of(limit.cause)}, {"dt", per_unit * limit.dt}, {"seconds", seconds * limit.dt}});
  if (step.own)
    json["time_step"] = {
        {"dt", per_unit * *step.own},
        {"courant", per_unit * *step.own / setup.courant_length},
        {"seconds", seconds * *step.own},
        {"stable", step.state == State::not_judged ? Json() : Json(step.state != State::too_long)},
        {"marginal", step.state == State::marginal},
        {"added_growth_rate", step.added_growth}};
}

void add_advice(const Verdict& verdict, Json& json) {
  const Setup& setup = verdict.setup;
  const Advice& advice = verdict.advice;
  const auto entry = [&](const std::optional<Suggestion>& other, const std::string& key) {
    return other ? suggestion_json(verdict, *other, key) : Json();
  };
  json.update({{"nearest_better", entry(advice.nearest, setup.parameter.key)},
               {"best_nearby", entry(advice.best, setup.parameter.key)},
               {"cheapest_kernel", entry(advice.cheapest, setup.parameter.key)},
               {"shorter_step", entry(advice.step, setup.has("cfl") ? "cfl" : "dt")},
               {"cures", Json::array()},
               {"alternatives", Json::array()}});
  for (const auto* group : {&advice.others, &advice.quieter}) {
    for (const Suggestion& other : *group) json["alternatives"].push_back(entry(other, setup.parameter.key));
  }
  for (const Suggestion& other : advice.cures) {
    const std::vector<Edit> edits = edits_to(other, verdict);
    json["cures"].push_back(suggestion_json(verdict, other, edits.at(0).key));
  }
}

Report nothing_to_judge(const ParameterFile& file, double seconds) {
  const Code& code = code_named(file.code);
  const std::string verdict =
      fmt::format("Nothing to judge: this {} file has no settings for SPH gas or fluid.", code.title);
  Json json = report_header("check", nullptr, seconds);
  json.update({{"verdict", verdict},
               {"fine", true},
               {"clumps", false},
               {"code", code.name},
               {"not_judged", Json::array()},
               {"warnings", Json::array()},
               {"file", file_json(file)}});
  return {json, paragraph("Verdict", verdict)};
}

}  // namespace

Report check(const Settings& settings, const RunOptions& options, const std::string& path, bool verbose) {
  const Stopwatch watch;
  Request request = read_request(settings, path);
  if (!request.setup) return nothing_to_judge(request.file.value(), watch.seconds());
  Verdict verdict = judge(std::move(request), options);
  const Setup& setup = verdict.setup;
  const double field2 = std::pow(setup.equations().field.alfven_speed, 2);
  if (field2 > 0 && field2 > 2 * setup.config.stress[0])
    verdict.needed_correction = critical_value(setup, cures_for(setup)[0], tolerated_by(setup), options);
  verdict.advice = advise(verdict, options);

  if (std::optional<Request> commented = as_commented(verdict.request))
    verdict.by_comments = std::make_shared<const Verdict>(judge(std::move(*commented), options));

  Json json = report_header("check", config_json(setup), watch.seconds());
  for (const auto add : {add_setup, add_scope, add_lattice, add_glass, add_solid, add_step, add_advice})
    add(verdict, json);
  std::string text = paragraph("Verdict", headline(verdict));
  for (const std::string& warning : warnings_of(verdict)) text += paragraph("Warning", warning);
  return {json, text + answers_text(verdict) + advice_text(verdict, verbose) + unjudged_text(verdict) + "\n" +
                    setup_text(verdict, verbose)};
}

}  // namespace sphstab
