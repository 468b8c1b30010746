#include "commands/check/advice.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "commands/check/cures.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Advice aims well within the marks of an inaccurate set-up, and takes a share of them if it must.
constexpr double good_sound_speed = 0.05;
constexpr double good_bias = 0.007;
constexpr double share_of_accuracy = 0.75;

/// The error of gradients in a glass from which on quieter kernels are named.
constexpr double noisy_gradient = 0.025;

/// The most neighbours that people run with, by dimension.
constexpr std::array<double, 3> affordable = {12, 60, 300};

/// The resolutions that are tried, in the measure η, and their ratios with the present kernel and another.
constexpr double lowest_eta = 0.85;
constexpr double highest_eta = 2.3;
constexpr double fine_ratio = 1.015;
constexpr double coarse_ratio = 1.03;

/// A change costs the logarithm of its ratio in neighbours, and these on top.

constexpr double cost_of_rough_accuracy = 1000;
constexpr double cost_of_fast_lattice = 0.15;
constexpr double cost_of_bias = 10;  ///< for each unit

constexpr double share_of_step_limit = 0.8;
constexpr int most_confirmations = 8;  ///< for each piece of advice

/// Three digits, or a whole number of neighbours, as people write them.
std::string rounded_text(const Setup& setup, double value) {
  return setup.parameter.measure == Measure::neighbours && value > 10 ? fmt::format("{:.0f}", value)
                                                                      : fmt::format("{:.3g}", value);
}

bool needs_shorter_step(const Judged& judged) {
  return judged.faults.contains(Fault::step) || judged.setup.oddities.contains(Oddity::courant_too_high);
}

Settings with_shorter_step(const Judged& judged) {
  const Setup& setup = judged.setup;
  const double dt = share_of_step_limit * judged.step.largest;
  const double courant =
      std::min(dt / setup.courant_length, share_of_step_limit * setup.code->stepping.most_courant);
  Settings settings = setup.settings;
  settings[setup.has("cfl") ? "cfl" : "dt"] = fmt::format(
      "{:.2g}", setup.has("cfl") ? courant : dt * (judged.step.seconds > 0 ? judged.step.seconds : 1));
  return settings;
}

class Adviser {
 public:
  Adviser(const Verdict& verdict, const RunOptions& options)
      : verdict_(verdict), base_(verdict), options_(options) {}

  Advice run() {
    Advice advice;
    Faults faults = verdict_.faults;
    faults.erase(Fault::conflict);
    if (verdict_.faults.empty() && verdict_.glass && verdict_.glass->quality.gradient_error > noisy_gradient)
      advice.quieter = quieter_kernels();
    if (faults.empty() || verdict_.setup.oddities.contains(Oddity::no_such_dim)) return advice;
    const std::optional<Suggestion> unchanged = completed(verdict_);
    if (!unchanged) choose_resolutions(advice);
    if (faults.contains(Fault::tension)) try_cures(advice);
    if (needs_shorter_step(verdict_)) advice.step = unchanged ? unchanged : advice.nearest;
    return advice;
  }

 private:
  struct Candidate {
    Setup setup;
    double growth;
    double density;
    bool accurate;
    bool tried = false;
    std::optional<Suggestion> confirmed = {};
  };

  [[nodiscard]] const Setup& now() const { return base_.setup; }

  /// The most neighbours at which particles are known not to pair.
  [[nodiscard]] double clear_of_pairing(const Setup& setup) const {
    if (!setup.forms_glass()) return infinity;

    const std::optional<Onset> stored = known_onset(setup);
    if (setup.kernel != verdict_.setup.kernel || !verdict_.glass) return stored.value_or(Onset{0}).safe();
    const GlassFinding& glass = *verdict_.glass;
    const double by_glass =
        std::max(glass.onset.safe(), glass.clumps() ? 0 : verdict_.setup.neighbours * (1 + 1e-9));
    return setup.has_standard_glass() || !stored
               ? by_glass
               : std::max(by_glass, std::min(stored->safe(), glass.onset.paired * 0.8));
  }

  /// With a shorter step if that is all it lacks. Nothing if a fault remains, or is barely mended.
  [[nodiscard]] std::optional<Suggestion> completed(const Judged& judged) const {
    if (judged.setup.neighbours > clear_of_pairing(judged.setup)) return std::nullopt;
    std::optional<Setup> setup =
        needs_shorter_step(judged) ? try_setup(with_shorter_step(judged)) : judged.setup;
    if (!setup) return std::nullopt;
    Judged whole = needs_shorter_step(judged) ? judge_quickly(std::move(*setup), options_) : judged;
    if (whole.setup.kernel == verdict_.setup.kernel)
      whole.faults.erase(Fault::pairs);  // the glass knows better
    const bool grew = verdict_.faults.contains(Fault::tension) || verdict_.faults.contains(Fault::lattice);
    const bool has_margin = !grew || whole.counted_growth <= share_of_tolerance * tolerated_by(whole.setup);
    return whole.faults.empty() && has_margin ? std::optional(whole) : std::nullopt;
  }

  /// If none mends every fault alone, one is joined by another resolution.
  void try_cures(Advice& advice) {
    std::vector<Judged> partial;
    for (const Cure& cure : cures_for(verdict_.setup)) {
      const std::optional<Judged> judged = cured(verdict_.setup, cure, options_);
      const std::optional<Suggestion> whole = judged ? completed(*judged) : std::nullopt;
      if (whole) advice.cures.push_back(*whole);
      if (judged && !whole) partial.push_back(*judged);
    }
    if (!advice.cures.empty()) advice.nearest = advice.cures[0];
    if (!advice.cheapest) advice.cheapest = advice.nearest;
    if (!advice.best && !advice.cures.empty())
      advice.best = std::ranges::min(advice.cures, {}, &Judged::counted_growth);
    for (size_t i = 0; i < partial.size() && !advice.nearest; ++i) {
      base_ = partial[i];
      choose_resolutions(advice);
    }
  }

  /// Those that resolve as finely, and whose lattice has at most half the error in its sound speed.
  [[nodiscard]] std::vector<Suggestion> quieter_kernels() const {
    std::vector<Suggestion> found;
    const double eta = measure_of(Measure::eta, now().nominal_h, now().shape());
    for (const std::string& name : feels_sound(now()) ? kernels() : std::vector<std::string>()) {
      const Kernel kernel = kernel_of(*now().code, name, now().dim());
      const std::optional<Setup> other =
          variant(name, rounded_text(now(), now().value_at(kernel, h_from(Measure::eta, eta, kernel), 1)));
      if (!other || name == now().kernel || found.size() == 2) continue;
      const std::optional<Suggestion> whole = completed(judge_quickly(*other, options_));
      if (whole &&
          std::abs(whole->lattice.sound_speed_error) < std::abs(base_.lattice.sound_speed_error) / 2 &&
          std::abs(whole->lattice.density - 1) < good_bias / 2)
        found.push_back(*whole);
    }
    return found;
  }

  void choose_resolutions(Advice& advice) {
    candidates_.clear();
    for (const std::string& kernel : kernels()) sweep(kernel);
    const auto same = [&](const Candidate& other) { return other.setup.kernel == now().kernel; };
    const auto change = [&](const Candidate& other) {
      const bool fast = other.growth > std::max(base_.lattice.growth / 2, weak_growth);
      return std::abs(std::log(other.setup.neighbours / now().neighbours)) +
             (fast ? cost_of_fast_lattice : 0);
    };
    for (const bool keeps_kernel : {true, false}) {
      const std::optional<Suggestion> other =
          least([&](const Candidate& each) { return same(each) == keeps_kernel ? change(each) : infinity; });
      if (other) advice.others.push_back(*other);
    }
    if (advice.others.empty()) return;
    advice.nearest = advice.others[0];
    // Where particles pair, the use of another kernel is to keep the neighbours.
    advice.cheapest = least([&](const Candidate& other) {
      if (!verdict_.faults.contains(Fault::pairs)) return std::log(other.setup.neighbours);
      return same(other) || !other.accurate ? infinity
                                            : change(other) + cost_of_bias * std::abs(other.density - 1);
    });
    if (!advice.cheapest) advice.cheapest = advice.nearest;
    advice.best = least([&](const Candidate& other) {
      const bool near = other.setup.h > 0.7 * now().h && other.setup.h < 1.4 * now().h;
      return same(other) && near && other.growth < 0.95 * verdict_.lattice.growth ? other.growth : infinity;
    });
  }

  [[nodiscard]] std::vector<std::string> kernels() const {
    const Code& code = *now().code;
    std::vector<std::string> names = code.kernels;
    std::erase_if(names, [&](const std::string& name) { return !code.offers(name, now().dim()); });
    const bool own = code.offers(now().kernel, now().dim()) || now().has_own_kernel();
    if (own && std::ranges::count(names, now().kernel) == 0) names.push_back(now().kernel);
    return names;
  }

  /// An empty value leaves the resolution to the code.
  [[nodiscard]] std::optional<Setup> variant(const std::string& kernel, const std::string& value) const {
    Settings settings = now().settings;
    if (kernel != now().kernel) {
      settings["kernel"] = kernel;
      settings.erase("force_kernel");
    }
    std::erase_if(settings, [](const auto& entry) { return is_resolution_flag(entry.first); });
    if (!value.empty()) settings[now().parameter.key] = value;
    return try_setup(settings);
  }

  [[nodiscard]] std::vector<Setup> variants(const std::string& name) const {
    std::set<std::string> values = {""};
    const bool fixed = now().code->resolutions(name, now().dim()).is_fixed();
    const double usual_most = affordable.at(now().dim() - 1);
    double most = fixed ? infinity : std::clamp(2.5 * now().neighbours, usual_most / 2, usual_most);
    if (!fixed) {
      const Kernel kernel = kernel_of(*now().code, name, now().dim());
      values.clear();
      const auto add = [&](double h) {
        if (!(measure_of(Measure::neighbours, h, kernel) > most))
          values.insert(rounded_text(now(), now().value_at(kernel, h, 1)));
      };
      const double ratio = name == now().kernel ? fine_ratio : coarse_ratio;
      for (int i = 0; lowest_eta * std::pow(ratio, i) < highest_eta; ++i)
        add(h_from(Measure::eta, lowest_eta * std::pow(ratio, i), kernel));
      add(h_from(Measure::neighbours, now().neighbours, kernel));
    }
    std::vector<Setup> setups;
    for (const std::string& value : values) {
      std::optional<Setup> other = variant(name, value);
      if (!other || other->oddities.contains(Oddity::out_of_range) ||
          other->oddities.contains(Oddity::wider_than_search))
        continue;
      if (setups.empty()) most = std::min(most, clear_of_pairing(*other));
      if (other->neighbours <= most) setups.push_back(std::move(*other));
    }
    return setups;
  }

  /// One coarse scan for all resolutions of a kernel, which keeps those that may have no fault.
  void sweep(const std::string& kernel) {
    std::vector<Setup> setups = variants(kernel);
    if (setups.empty()) return;
    Config config = coarsened(without_steps(setups[0]));
    config.refine = false;
    config.keep.keys = {"growth_rate", "density"};
    if (!config.lattice.has_basis()) config.keep.keys.emplace_back("sound_speed_squared");
    config.resolution.clear();
    for (const Setup& setup : setups) config.resolution.push_back(setup.h);
    config.h = {config.resolution};
    const Outcome outcome = scan_quietly(config, options_);
    const bool growth_counts =
        asks_about_lattice(now()) || now().least_stress(std::ranges::min(config.stress)) < 0;
    for (int64_t row = 0; row < std::ssize(setups); ++row) {
      const double growth = fastest_growth(outcome, row);
      const double density = outcome.at("density", row)[0];
      const double sound = feels_sound(now()) ? std::abs(sound_speed_error(outcome, row)) : 0;
      const double bias = feels_bias(now()) ? std::abs(density - 1) : 0;
      if (!(sound <= share_of_accuracy * worst_sound_speed) || bias > share_of_accuracy * worst_bias ||
          (growth_counts && growth > share_of_tolerance * tolerated_by(now())))
        continue;
      // Wendland's kernels are noisy until their bias is small, so a change of kernel must do better.
      const bool accurate = sound <= good_sound_speed &&
                            bias <= (kernel == now().kernel || density < 1 ? good_bias : good_bias / 2);
      candidates_.push_back({std::move(setups[row]), growth, density, accurate});
    }
  }

  /// The candidate of least finite cost that has no fault when it is judged in full.
  std::optional<Suggestion> least(const std::function<double(const Candidate&)>& cost) {
    const auto total = [&](const Candidate& each) {
      return each.tried && !each.confirmed ? infinity
                                           : cost(each) + (each.accurate ? 0 : cost_of_rough_accuracy);
    };
    for (int tries = 0; tries < most_confirmations && !candidates_.empty(); ++tries) {
      Candidate& found = *std::ranges::min_element(candidates_, {}, total);
      if (total(found) == infinity) break;
      if (!std::exchange(found.tried, true))
        found.confirmed = completed(judge_quickly(found.setup, options_));
      if (found.confirmed) return found.confirmed;
    }
    return std::nullopt;
  }

  const Verdict& verdict_;
  Judged base_;
  const RunOptions& options_;
  std::vector<Candidate> candidates_;
};

}  // namespace

Advice advise(const Verdict& verdict, const RunOptions& options) { return Adviser(verdict, options).run(); }

}  // namespace sphstab
