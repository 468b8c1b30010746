#include "commands/check/verdict.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// All but pairing.
void find_faults(Judged& judged, bool lattice_counts) {
  const Setup& setup = judged.setup;
  const LatticeFinding& lattice = judged.lattice;
  Faults& faults = judged.faults;
  for (const Instability& mode : lattice.instabilities) {
    const bool is_tensile = mode.kind == Instability::Kind::tensile;
    if (!is_tensile && !lattice_counts && mode.kind != Instability::Kind::over_pressure) continue;
    judged.counted_growth = std::max(judged.counted_growth, mode.growth);
    if (mode.growth > tolerated_by(setup)) faults.insert(is_tensile ? Fault::tension : Fault::lattice);
  }
  const bool wrong_sound = feels_sound(setup) && !faults.contains(Fault::tension) &&
                           !(std::abs(lattice.sound_speed_error) <= worst_sound_speed);
  if (wrong_sound || (feels_bias(setup) && std::abs(lattice.density - 1) > worst_bias))
    faults.insert(Fault::inaccurate);
  for (const Oddity oddity :
       {Oddity::no_such_dim, Oddity::wider_than_search, Oddity::out_of_range, Oddity::courant_too_high}) {
    if (setup.oddities.contains(oddity)) faults.insert(Fault::refused);
  }
  if (setup.oddities.contains(Oddity::far_from_usual)) faults.insert(Fault::unusual);
  if (judged.step.state == StepFinding::State::too_long) faults.insert(Fault::step);
}

Judged judge_waves(Setup setup, const RunOptions& options) {
  LatticeFinding lattice = judge_lattice(setup, options);
  StepFinding step = judge_step(setup, options);
  return {std::move(setup), std::move(lattice), std::move(step)};
}

void expect_pairs(Judged& judged) {
  const Setup& setup = judged.setup;
  if (!setup.forms_glass()) return;
  const std::optional<Onset> onset = known_onset(setup);
  const bool pairs = onset && setup.neighbours > onset->paired && setup.has_standard_glass();
  if (pairs) judged.faults.insert(Fault::pairs);
  judged.pairing_is_known = pairs || (onset && setup.neighbours <= onset->clear);
}

std::vector<Judged> judge_other_kernels(const Setup& setup, const RunOptions& options) {
  std::vector<Judged> others;
  for (const std::string& kernel : setup.code->kernels) {
    Settings settings = setup.settings;
    settings["kernel"] = kernel;
    if (kernel == setup.kernel || !setup.code->offers(kernel, setup.dim())) continue;
    if (std::optional<Setup> other = try_setup(settings))
      others.push_back(judge_quickly(std::move(*other), options));
  }
  return others;
}

std::set<Condition> conditions_of(Fault fault, const Verdict& verdict) {
  const Setup& setup = verdict.setup;
  const Request& request = verdict.request;
  const std::set<Topic> topics = verdict.unjudged_topics();
  const bool computed = fault != Fault::refused && fault != Fault::unusual;
  const bool of_step = fault == Fault::step;
  const bool scheme_is_assumed =
      request.guesses("scheme") || (request.file && setup.assumed.contains(Assumed::scheme));
  const std::map<Condition, bool> holds = {
      {Condition::kernel,
       std::ranges::any_of(verdict.other_kernels,
                           [&](const Judged& other) { return !other.faults.contains(fault); })},
      {Condition::dim, request.file && (setup.assumed.contains(Assumed::dim) || request.guesses("dim")) &&
                           setup.parameter.measure == Measure::neighbours},
      {Condition::gas, computed && request.file && request.file->may_lack_gas},
      {Condition::scheme, computed && (topics.contains(Topic::scheme) || (of_step && scheme_is_assumed))},
      {Condition::step_is_read,
       request.guesses("cfl") && (of_step || setup.oddities.contains(Oddity::courant_too_high))},
      {Condition::terms,
       fault == Fault::pairs
           ? verdict.glass && std::ranges::any_of(verdict.glass->left_out,
                                                  [](const std::string& key) {
                                                    return key != "artificial_stress" &&
                                                           key != "magnetic";  // they act on tension
                                                  })
           : computed && (of_step || fault == Fault::lattice || fault == Fault::tension) &&
                 (!setup.left_out.empty() || topics.contains(Topic::viscosity))},
      {Condition::files, topics.contains(Topic::include)}};
  std::set<Condition> conditions;
  for (const auto& [condition, applies] : holds) {
    if (applies && fault != Fault::conflict) conditions.insert(condition);
  }
  return conditions;
}

}  // namespace

bool feels_bias(const Setup& setup) {
  return setup.equations().summation && !setup.code->finds_own_rest && !setup.has("equations");
}

bool feels_sound(const Setup& setup) {
  return !setup.config.lattice.has_basis() && !setup.has_solver() && !setup.has("equations");
}

bool asks_about_lattice(const Setup& setup) {
  return setup.code->is_generic() || setup.is_solid() || setup.has("lattice") ||
         setup.has("growth_threshold");
}

double tolerated_by(const Setup& setup) {
  // A solid holds its stress for ever, so the slowest growth counts.
  return setup.has("growth_threshold") || setup.is_solid() ? setup.config.growth_threshold : weak_growth;
}

std::set<Topic> Verdict::unjudged_topics() const {
  std::set<Topic> topics = setup.method->unjudged;
  if (request.file) topics.insert(request.file->unjudged.begin(), request.file->unjudged.end());
  if (setup.equations().field.alfven_speed > 0) topics.erase(Topic::magnetic);
  if (setup.is_liquid() || setup.code->is_generic()) topics.insert({Topic::walls, Topic::free_surface});
  if (!setup.is_liquid()) topics.insert(Topic::shocks);
  if (setup.is_solid()) topics.insert(Topic::solid);
  if (kernel_is_assumed()) topics.insert(Topic::kernel);
  if (step.state == StepFinding::State::not_given || step.state == StepFinding::State::not_judged ||
      setup.has_solver())
    topics.insert(Topic::time_step);
  return topics;
}

LeftOut Verdict::left_out() const {
  LeftOut keys = setup.left_out;
  if (glass) keys.insert(glass->left_out.begin(), glass->left_out.end());
  return keys;
}

Judged judge_quickly(Setup setup, const RunOptions& options) {
  Judged judged = judge_waves(std::move(setup), options);
  find_faults(judged, asks_about_lattice(judged.setup));
  expect_pairs(judged);
  return judged;
}

Verdict judge(Request request, const RunOptions& options) {
  Verdict verdict{judge_waves(request.setup.value(), options), std::move(request)};
  const Setup& setup = verdict.setup;
  const bool lattice_from_file =
      verdict.request.source_of("lattice") != nullptr && !setup.has("growth_threshold");
  find_faults(verdict, asks_about_lattice(setup) && !lattice_from_file);
  add_details(setup, options, verdict.lattice);
  add_limits(setup, options, verdict.step);
  verdict.glass = judge_glass(setup, options);
  if (setup.is_solid()) verdict.solid = judge_solid(setup);
  if (!verdict.glass) expect_pairs(verdict);
  if (verdict.glass && verdict.glass->clumps()) verdict.faults.insert(Fault::pairs);
  if (!verdict.faults.empty() && verdict.kernel_is_assumed())
    verdict.other_kernels = judge_other_kernels(setup, options);
  if (verdict.request.file && !verdict.request.file->conflicts.empty())
    verdict.faults.insert(Fault::conflict);
  for (const Fault fault : verdict.faults) verdict.conditions[fault] = conditions_of(fault, verdict);
  return verdict;
}

}  // namespace sphstab
