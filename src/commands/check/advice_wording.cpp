// The fifth answer: what to change, and the lines to write.
#include <algorithm>

#include "commands/check/cures.hpp"
#include "commands/check/wording.hpp"
#include "commands/report.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

std::string spelled(std::string spelling, const std::string& value) {
  const size_t at = spelling.find("{}");
  return at == std::string::npos ? spelling : spelling.replace(at, 2, value);
}

Edit edit_of(const std::string& key, const std::string& value, const Verdict& verdict) {
  Edit edit{key, "", flag_of(key) + " " + value};
  const FileSetting* source = verdict.request.source_of(key);
  if (source != nullptr && source->line.number > 0 && !source->is_guess) edit.place = &source->line;
  const size_t at = source != nullptr && key != "kernel" && !source->token.empty()
                        ? source->line.text.rfind(source->token)
                        : std::string::npos;
  const auto& spellings = verdict.setup.code->spellings;
  if (at != std::string::npos) {
    edit.line = std::string(source->line.text).replace(at, source->token.size(), value);
  } else if (const auto spelling = spellings.find(key == "kernel" ? value : key);
             spelling != spellings.end()) {
    edit.line = spelled(spelling->second, value);
  }
  return edit;
}

struct CureWords {
  const char* change;  ///< {} is its value
  const char* cost;
};

CureWords words_for(const std::string& key, const Setup& setup) {
  const char* const shifted =
      "Particles no longer follow the flow exactly, and a free surface needs special care.";
  const char* const unbalanced = "Momentum is no longer conserved exactly.";
  if (overrides(key, "shifting"))
    return {key == "shifting" ? "shifting with kappa = {} c dx" : "shifting with a coefficient of {}",
            shifted};
  if (key == "formulation" && setup.has("plasma_beta"))
    return {"a force that splits off the magnetic stress", unbalanced};
  const std::map<std::string, CureWords> cures = {
      {"cfl", {"a shorter step", ""}},
      {"dt", {"a shorter step", ""}},
      {"clamp",
       {"a floor on the pressure, so that it is never negative",
        "The fluid then holds no tension, so voids open where it would."}},
      {"artificial_stress",
       {"artificial stress with epsilon = {}",
        "It adds a force that is not physical wherever there is tension."}},
      {"tensile_correction",
       {"the code's correction against tension", "It changes the force wherever there is tension."}},
      {"formulation", {"a force from differences of pressure", unbalanced}},
      {"borve", {"Borve's correction at {}", unbalanced}},
      {"hourglass",
       {"an hourglass penalty of {}", "It stiffens short waves, and so may lock a body that bends."}},
      {"stress_shift",
       {"a background pressure of {} rho c^2",
        "That suits only flows with no free surface, and adds noise."}}};
  return cures.contains(key) ? cures.at(key) : CureWords{"", ""};
}

std::string change_text(const Edit& edit, const Setup& setup) {
  if (edit.key == "kernel") return fmt::format("the {} kernel", setup.kernel_label());
  if (is_resolution_flag(edit.key)) return neighbours_text(setup, setup.neighbours);
  const std::string value = setup.has(edit.key) ? setup.settings.at(edit.key) : "";
  const double pascals =
      edit.key == "stress_shift" ? number_in(value).value_or(0) * setup.units.pressure() : 0;
  return spelled(words_for(edit.key, setup).change, value) +
         (pascals > 0 ? fmt::format(" ({} Pa)", figure(pascals)) : "");
}

std::string gain_text(const Verdict& verdict, const Suggestion& other) {
  if (verdict.faults.contains(Fault::tension) || verdict.faults.contains(Fault::lattice))
    return fmt::format("Growth falls from {} to {} c/dx. ", figure(verdict.counted_growth),
                       figure(other.counted_growth));
  if (!verdict.faults.empty()) return "";
  return fmt::format("Its sound speed is {:.2f}% off. ", 100 * std::abs(other.lattice.sound_speed_error));
}

std::string suggestion_text(const Verdict& verdict, const Suggestion& other, const std::string& label) {
  std::vector<std::string> changes;
  std::vector<std::string> places;
  std::string lines;
  for (const Edit& edit : edits_to(other, verdict)) {
    if (std::string change = change_text(edit, other.setup); !change.empty())
      changes.push_back(std::move(change));
    if (edit.place != nullptr) places.push_back(edit.place->place());
    lines += fmt::format("{:18}{}\n", "", printable(edit.line.empty() ? edit.flag : edit.line));
  }
  return paragraph(label, fmt::format("Use {}. {}{}{}", listed(changes), gain_text(verdict, other),
                                      cost_text(other, verdict),
                                      places.empty() ? "" : fmt::format(" Edit {}:", listed(places)))) +
         lines;
}

std::string no_advice_text(const Verdict& verdict) {
  const Faults& faults = verdict.faults;
  if (verdict.setup.oddities.contains(Oddity::no_such_dim))
    return "Leave out --code, or give a dimension that it has.";
  if (faults.contains(Fault::tension)) {
    LeftOut tried;
    for (const Cure& cure : cures_for(verdict.setup))
      tried.insert(overrides(cure.key, "shifting") ? "shifting" : cure.key);
    return fmt::format(
        "No setting was found that mends all of this, also with {}. Keep the pressure positive.",
        terms_text(tried));
  }
  std::string text =
      faults.contains(Fault::lattice)
          ? "No affordable setting was found at which the lattice gives way only slowly. Start from a glass."
          : "No affordable setting of the kernels on offer was found that mends all of this.";
  return text + (faults.contains(Fault::step) ? " In any case, shorten the step to below its limit." : "");
}

}  // namespace

std::vector<Edit> edits_to(const Suggestion& suggestion, const Verdict& verdict) {
  const Settings& before = verdict.setup.settings;
  const Settings& after = suggestion.setup.settings;
  std::vector<Edit> edits;
  for (const CheckFlag& flag : check_flags()) {
    const auto changed = after.find(flag.key);
    if (changed == after.end() || (before.contains(flag.key) && before.at(flag.key) == changed->second))
      continue;
    edits.push_back(edit_of(flag.key, changed->second, verdict));
    const std::optional<ParameterFile>& file = verdict.request.file;
    const double dt = flag.key == "dt" ? number_in(changed->second).value_or(infinity) : infinity;
    if (file && file->step_floor && dt < file->step_floor->seconds)
      edits.push_back({"", spelled(file->step_floor->spelling, figure(dt / 10)), ""});
  }
  if (has_resolution(before) && !has_resolution(after))
    edits.push_back({verdict.setup.parameter.key, "", fmt::format("(leave out {})", verdict.setup.flag())});
  return edits;
}

std::string cost_text(const Suggestion& suggestion, const Verdict& verdict) {
  const StepFinding& before = verdict.step;
  const StepFinding& after = suggestion.step;
  const double work = suggestion.setup.neighbours / verdict.setup.neighbours;
  std::vector<std::string> costs;
  if (std::abs(work - 1) > 0.03)
    costs.push_back(fmt::format("A step takes {} times the work.", figure(work, 2)));
  if (verdict.faults.contains(Fault::step) && before.own && after.own) {
    costs.push_back(fmt::format("The run takes {} times the steps.", figure(*before.own / *after.own, 2)));
  } else if (after.largest < 0.9 * before.largest && before.largest < infinity) {
    costs.push_back(fmt::format("The longest stable step is {} times as long.",
                                figure(after.largest / before.largest, 2)));
  }
  for (const Edit& edit : edits_to(suggestion, verdict)) {
    if (const std::string cost = words_for(edit.key, suggestion.setup).cost; !cost.empty())
      costs.push_back(cost);
  }
  return costs.empty() ? "It costs no more work." : join(costs, " ");
}

std::string advice_text(const Verdict& verdict, bool verbose) {
  const Advice& advice = verdict.advice;
  std::vector<const Suggestion*> shown;
  const auto show = [&](const Suggestion& other) {
    if (std::ranges::none_of(
            shown, [&](const Suggestion* each) { return each->setup.settings == other.setup.settings; }))
      shown.push_back(&other);
  };
  for (const Suggestion& other : advice.cures) show(other);
  if (advice.nearest) show(*advice.nearest);
  for (const Suggestion& other : advice.others) show(other);
  if (advice.step) show(*advice.step);
  if (advice.cheapest && (verbose || verdict.faults.contains(Fault::pairs))) show(*advice.cheapest);
  if (advice.best && verbose) show(*advice.best);
  std::string text;
  if (verdict.faults.contains(Fault::conflict))
    text = paragraph("5 Change", "Correct the keys that the verdict names.");
  for (const Suggestion* other : shown)
    text +=
        suggestion_text(verdict, *other, text.empty() ? "5 Change" : (other == shown[0] ? "  And" : "  Or"));
  if (shown.empty() && verdict.faults.size() > verdict.faults.count(Fault::conflict))
    text += paragraph(text.empty() ? "5 Change" : "  And", no_advice_text(verdict));
  if (text.empty()) text = paragraph("5 Change", "Nothing in what was judged.");
  for (const Suggestion& other : advice.quieter)
    text += suggestion_text(verdict, other, &other == advice.quieter.data() ? "  If noisy" : "  Or");
  return text;
}

}  // namespace sphstab
