#include "commands/check/cures.hpp"

#include <algorithm>

#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Too much of a cure may do harm, so it starts small, and is doubled this often to reach its most.
constexpr int doublings = 9;

/// Over the critical value: the first leaves a margin, and the others are tried if it does not read back.
constexpr std::array<double, 4> margins = {1.15, 1.4, 2, 3};

std::optional<Setup> with_value(const Setup& setup, const Cure& cure, const std::string& value) {
  Settings settings = setup.settings;
  std::erase_if(settings, [&](const auto& entry) { return overrides(cure.key, entry.first); });
  settings[cure.key] = value;
  return try_setup(settings);
}

/// At the strongest tension. It is infinite if the set-up cannot take the cure.
double growth_with(const Setup& setup, const Cure& cure, double value, const RunOptions& options) {
  const std::optional<Setup> other = with_value(setup, cure, fmt::format("{}", value));
  if (!other || other->foreign_flag != setup.foreign_flag) return infinity;
  Config config = coarsened(without_steps(*other));
  config.stress = {
      std::ranges::min(config.stress, {}, [&](double stress) { return config.equations.effective(stress); })};
  config.keep.keys = {"growth_rate"};
  return fastest_growth(scan_quietly(config, options));
}

}  // namespace

std::vector<Cure> cures_for(const Setup& setup) {
  if (setup.has("plasma_beta") && setup.code->borve != nullptr) return {{"borve", 1}};
  if (setup.has("plasma_beta")) return {{"borve", 1}, {.key = "formulation", .value = "split"}};
  std::vector<Cure> cures = setup.code->cures;
  std::erase_if(cures, [&](const Cure& cure) {
    return cure.beside.empty() ? setup.has("shift_adv_coef") : !setup.has(cure.beside);
  });
  if (!setup.code->cures.empty()) return cures;
  return {{"artificial_stress", 2},
          {"stress_shift", std::max(4.0, -2 * std::ranges::min(setup.config.stress))},
          setup.is_solid() ? Cure{"hourglass", 50} : Cure{"shifting", 2}};
}

std::optional<double> critical_value(const Setup& setup, const Cure& cure, double allowed,
                                     const RunOptions& options) {
  // What grows in a field whose tension is all taken off is the pressure's doing.
  if (setup.has("plasma_beta"))
    allowed = std::max(allowed, 1.05 * growth_with(setup, cure, cure.most, options));
  const auto suffices = [&](double value) { return growth_with(setup, cure, value, options) <= allowed; };
  for (int left = doublings; left >= 0 && allowed < infinity; --left) {
    const double value = std::ldexp(cure.most, -left);
    if (suffices(value)) return least_that_holds(value / 2, value, suffices);
  }
  return std::nullopt;
}

std::optional<Judged> cured(const Setup& setup, const Cure& cure, const RunOptions& options) {
  std::vector<std::string> values;
  if (cure.most == 0) {
    values = {cure.value};
  } else if (const auto critical =
                 critical_value(setup, cure, share_of_tolerance * tolerated_by(setup), options)) {
    for (const double margin : margins)
      values.push_back(fmt::format("{:.2g}", std::min(margin * *critical, cure.most)));
    values.push_back(fmt::format("{:.2g}", cure.most));
  }
  values.erase(std::unique(values.begin(), values.end()), values.end());
  std::optional<Judged> partial;
  for (const std::string& value : values) {
    std::optional<Setup> other = with_value(setup, cure, value);
    if (!other) continue;
    Judged judged = judge_quickly(std::move(*other), options);
    const double allowed = share_of_tolerance * tolerated_by(setup);
    if (judged.counted_growth <= allowed) return judged;
    const Instability* tension = judged.lattice.find(Instability::Kind::tensile);
    if (!partial && (tension == nullptr || tension->growth <= allowed)) partial = std::move(judged);
  }
  return partial;
}

}  // namespace sphstab
