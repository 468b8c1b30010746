#include "commands/check/cures.hpp"

#include <algorithm>

#include "support/errors.hpp"

namespace sphstab {
namespace {

/// The axis of a cure runs from this share of its most, in steps of equal ratio.
constexpr double least_share = 1.0 / 512;
constexpr int axis_points = 10;

/// Over the critical value: the first leaves a margin, and the others are tried if it does not read back.
constexpr std::array<double, 4> margins = {1.15, 1.4, 2, 3};

Settings with_value(const Setup& setup, const Cure& cure, const std::string& value) {
  Settings settings = setup.settings;
  std::erase_if(settings, [&](const auto& entry) { return overrides(cure.key, entry.first); });
  settings[cure.key] = value;
  return settings;
}

/// The flag of a cure as a parameter of the scanner.
class CureAxis final : public Variants {
 public:
  CureAxis(const Setup& setup, const Cure& cure, double threshold)
      : setup_(setup), cure_(cure), threshold_(threshold) {}

  const Config& at(std::span<const double> values) override {
    Config config =
        coarsened(without_steps(read_setup(with_value(setup_, cure_, fmt::format("{}", values[0])))));
    config.stress = {std::ranges::min(config.stress, {},
                                      [&](double stress) { return config.equations.effective(stress); })};
    config.growth_threshold = threshold_;
    return config_.emplace(std::move(config));
  }

 private:
  const Setup& setup_;
  const Cure& cure_;
  double threshold_;
  std::optional<Config> config_;
};

/// A background pressure only moves the axis of stress, so its critical value is a critical stress.
std::optional<double> critical_shift(const Setup& setup, const RunOptions& options) {
  Config config = coarsened(without_steps(setup));
  config.growth_threshold = tolerated_by(setup);
  const double lacking =
      scan_quietly(config, options).at("critical_stress.lower")[0] - std::ranges::min(config.stress);
  return lacking > 0 ? std::optional(config.equations.stress_offset + lacking) : std::nullopt;
}

}  // namespace

std::vector<Cure> cures_for(const Setup& setup) {
  if (setup.has("plasma_beta")) return {{"borve", 1}};
  if (!setup.code->cures.empty()) return setup.code->cures;
  return {{"artificial_stress", 2},
          {"stress_shift", std::max(4.0, -2 * std::ranges::min(setup.config.stress))}};
}

std::optional<double> critical_value(const Setup& setup, const Cure& cure, const RunOptions& options) {
  const std::optional<Setup> fullest = try_setup(with_value(setup, cure, fmt::format("{}", cure.most)));
  if (!fullest || fullest->left_out.contains(cure.key) || fullest->left_out.contains("magnetic"))
    return std::nullopt;
  if (cure.key == "stress_shift") return critical_shift(setup, options);
  double threshold = tolerated_by(setup);
  // What grows in a field whose tension is all taken off is the pressure's doing.
  if (setup.has("plasma_beta"))
    threshold =
        std::max(threshold, 1.05 * fastest_growth(scan_quietly(coarsened(without_steps(*fullest)), options)));
  Parameter axis{.name = cure.key, .values = {}, .logarithmic = true, .changes = {false, false, true}};
  for (int i = axis_points - 1; i >= 0; --i)
    axis.values.push_back(cure.most * std::pow(least_share, i / (axis_points - 1.0)));
  Config config = CureAxis(setup, cure, threshold).at({&cure.most, 1});
  config.parameters = {axis};
  config.critical = 0;
  config.make_variants = [&](const Config&) { return std::make_unique<CureAxis>(setup, cure, threshold); };
  const Outcome outcome = scan_quietly(std::move(config), options);
  const std::vector<StableRanges::Range> ranges = outcome.windows->ranges().of(0, 0);
  return ranges.empty() ? std::nullopt : std::optional(ranges[0].from);
}

std::optional<Judged> cured(const Setup& setup, const Cure& cure, const RunOptions& options) {
  std::vector<std::string> values;
  if (cure.most == 0) {
    values = {"true"};
  } else if (const std::optional<double> critical = critical_value(setup, cure, options)) {
    for (const double margin : margins)
      values.push_back(fmt::format("{:.2g}", std::min(margin * *critical, cure.most)));
  }
  for (const std::string& value : values) {
    std::optional<Setup> other = try_setup(with_value(setup, cure, value));
    if (!other) continue;
    Judged judged = judge_quickly(std::move(*other), options);
    if (!judged.faults.contains(Fault::tension)) return judged;
  }
  return std::nullopt;
}

}  // namespace sphstab
