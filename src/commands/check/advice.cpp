#include "commands/check/advice.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Past these, a set-up is called inaccurate. Advice aims well within them.
constexpr double worst_sound_speed = 0.1;
constexpr double worst_bias = 0.03;
constexpr double good_sound_speed = 0.05;
constexpr double good_bias = 0.007;

/// The most neighbours that people run with, by dimension.
constexpr std::array<double, 3> affordable = {12, 60, 300};

/// SPlisHSPlasH finds its rest state whatever its kernel sums to.
bool feels_bias(const Setup& setup) {
  return Json::parse(setup.scheme)["density"] == "summation" && setup.code->name != "splishsplash";
}

/// Three digits, or a whole number of neighbours, as people write them.
std::string rounded_text(const Setup& setup, double value) {
  return setup.parameter.measure == Measure::neighbours && value > 10 ? fmt::format("{:.0f}", value)
                                                                      : fmt::format("{:.3g}", value);
}

class Adviser {
 public:
  Adviser(const Verdict& verdict, const RunOptions& options)
      : verdict_(verdict), now_(verdict.setup()), faults_(verdict.faults), options_(options) {}

  Advice run() {
    Advice advice;
    if (faults_.step) advice.step = shorter_step();
    if (!faults_.of_resolution()) return advice;
    for (const std::string& kernel : kernels()) sweep(kernel);
    const auto same = [&](const Suggestion& other) { return other.setup.kernel == now_.kernel; };
    const auto change = [&](const Suggestion& other) {
      return std::abs(std::log(other.setup.neighbours / now_.neighbours));
    };
    advice.nearest =
        mending([&](const Suggestion& other) { return change(other) + (same(other) ? 0 : 100); });
    // Where particles pair, the use of another kernel is to keep the neighbours.
    advice.cheapest = mending([&](const Suggestion& other) {
      if (!faults_.pairs) return other.setup.neighbours;
      return same(other) ? infinity : change(other) + 10 * std::abs(other.density - 1);
    });
    if (!advice.cheapest) advice.cheapest = advice.nearest;
    advice.best = least([&](const Suggestion& other) {
      const bool near = other.setup.h > 0.7 * now_.h && other.setup.h < 1.4 * now_.h;
      return same(other) && near && other.growth < 0.95 * verdict_.lattice.growth ? other.growth : infinity;
    });
    return advice;
  }

 private:
  [[nodiscard]] Suggestion shorter_step() const {
    const double dt = 0.8 * verdict_.step.largest;
    const double value =
        now_.has("cfl") ? dt / now_.courant_length : dt * (now_.units.time() > 0 ? now_.units.time() : 1);
    Settings settings = now_.settings;
    settings[now_.has("cfl") ? "cfl" : "dt"] = fmt::format("{:.2g}", value);
    return {read_setup(settings), verdict_.lattice.growth, verdict_.lattice.sound_speed_error,
            verdict_.lattice.density};
  }

  [[nodiscard]] std::vector<std::string> kernels() const {
    const std::optional<ParameterFile>& file = verdict_.request.file;
    std::vector<std::string> names = file && !file->kernels.empty() ? file->kernels : now_.code->kernels;
    if (now_.has("code") && fold_name(now_.settings.at("code")).ends_with('2') && now_.code->name == "gadget")
      names = {"cubic"};
    std::erase_if(names, [&](const std::string& name) { return !now_.code->offers(name, now_.dim()); });
    const bool own = now_.code->offers(now_.kernel, now_.dim()) || now_.kernel.starts_with('{');
    if (own && std::ranges::count(names, now_.kernel) == 0) names.push_back(now_.kernel);
    return names;
  }

  /// Nothing if that is no set-up at all.
  [[nodiscard]] std::optional<Setup> variant(const std::string& kernel, const std::string& value) const {
    Settings settings = now_.settings;
    if (kernel != now_.kernel) {
      settings["kernel"] = kernel;
      settings.erase("force_kernel");
    }
    std::erase_if(settings, [](const auto& entry) { return is_resolution_flag(entry.first); });
    if (!value.empty()) settings[now_.parameter.key] = value;
    try {
      return read_setup(settings);
    } catch (const Error&) {
      return std::nullopt;
    }
  }

  [[nodiscard]] std::vector<Setup> variants(const std::string& name) const {
    std::set<std::string> values;
    const Kernel kernel = now_.kernel_named(name);
    if (now_.code->name == "splishsplash") {  // its support is fixed
      values = {""};
    } else {
      const auto add = [&](double value) { values.insert(rounded_text(now_, value)); };
      const bool same = name == now_.kernel;
      for (double eta = 1.1; eta < 2.2; eta *= same ? 1.015 : 1.035)
        add(now_.value_at(kernel, h_from(Measure::eta, eta, kernel), 1));
      add(now_.value_at(kernel, h_from(Measure::neighbours, now_.neighbours, kernel), 1));
    }
    std::vector<Setup> setups;
    std::optional<Onset> onset;
    for (const std::string& value : values) {
      std::optional<Setup> other = variant(name, value);
      if (!other || other->refused_by_code) continue;
      if (!onset)
        onset = name == now_.kernel && verdict_.glass ? verdict_.glass->onset
                                                      : known_onset(*other).value_or(Onset{0});
      const double most =
          std::clamp(2.5 * now_.neighbours, affordable.at(now_.dim() - 1) / 2, affordable.at(now_.dim() - 1));
      if (other->neighbours <= std::min(most, onset->safe())) setups.push_back(std::move(*other));
    }
    return setups;
  }

  /// Slower growth is no gain if it is bought with a wrong sound speed or density.
  [[nodiscard]] bool is_accurate(const Suggestion& other) const {
    const auto allowed = [&](double good, double present) {
      return faults_.inaccurate ? good : std::max(good, std::abs(present));
    };
    // Wendland's kernels are noisy until their bias is small, so a change of kernel must do better.
    const double bias =
        other.setup.kernel == now_.kernel ? allowed(good_bias, verdict_.lattice.density - 1) : good_bias / 2;
    return (now_.lattice.has_basis() || std::abs(other.sound_speed_error) <=
                                            allowed(good_sound_speed, verdict_.lattice.sound_speed_error)) &&
           (!feels_bias(other.setup) || std::abs(other.density - 1) <= bias);
  }

  void sweep(const std::string& kernel) {
    std::vector<Setup> setups = variants(kernel);
    if (setups.empty()) return;
    std::vector<double> h(setups.size());
    std::ranges::transform(setups, h.begin(), &Setup::h);
    const Json coarse = {{"zone", std::array{256, 36, 12}.at(now_.dim() - 1)}};
    const Outcome outcome =
        scan_setup(setups[0], {{"h_over_dx", h}, {"k", coarse}, {"refine", false}}, options_);
    for (int64_t row = 0; row < std::ssize(setups); ++row) {
      Suggestion other{std::move(setups[row]), std::ranges::max(outcome.at("growth_rate", row)),
                       sound_speed_error(outcome, row), outcome.at("density", row)[0]};
      if (is_accurate(other)) candidates_.push_back({std::move(other)});
    }
  }

  /// The candidate with the least finite `cost`, with its growth as `check` itself would find it.
  std::optional<Suggestion> least(const std::function<double(const Suggestion&)>& cost) {
    while (!candidates_.empty()) {
      Candidate& found =
          *std::ranges::min_element(candidates_, {}, [&](const Candidate& each) { return cost(each.other); });
      if (cost(found.other) == infinity) break;
      if (found.exact) return found.other;
      found.other.growth =
          std::ranges::max(scan_setup(found.other.setup, Json::object(), options_).at("growth_rate"));
      found.exact = true;
    }
    return std::nullopt;
  }

  /// Halving the lattice's growth is required where growth is the fault, and otherwise welcome.
  std::optional<Suggestion> mending(const std::function<double(const Suggestion&)>& cost) {
    const double slow =
        std::max({verdict_.lattice.growth / 2, now_.threshold, faults_.of_growth() ? 0 : weak_growth});
    auto slower =
        least([&](const Suggestion& other) { return other.growth <= slow ? cost(other) : infinity; });
    if (faults_.of_growth() && !faults_.pairs && !faults_.refused && !faults_.inaccurate) return slower;
    const auto any = least(cost);
    return slower && cost(slower.value()) < cost(any.value()) + 0.15 ? slower : any;
  }

  struct Candidate {
    Suggestion other;
    bool exact = false;
  };

  const Verdict& verdict_;
  const Setup& now_;
  Faults faults_;
  const RunOptions& options_;
  std::vector<Candidate> candidates_;
};

}  // namespace

Faults faults_of(const Verdict& verdict) {
  const Setup& setup = verdict.setup();
  const LatticeVerdict& lattice = verdict.lattice;
  const auto matters = [&](const Instability* mode) {
    return mode != nullptr && mode->growth > (setup.has("growth_threshold") ? setup.threshold : weak_growth);
  };
  const bool asked =
      setup.code->name.empty() || verdict.request.flags.contains("lattice") || setup.has("growth_threshold");
  const double bias = verdict.glass && verdict.glass->caveat.empty() ? verdict.glass->quality.density_bias
                                                                     : lattice.density - 1;
  return {.pairs = verdict.glass ? verdict.glass->clumps()
                                 : setup.neighbours > known_onset(setup).value_or(Onset{}).paired,
          .tension = matters(lattice.find("tensile")),
          .lattice = matters(lattice.find("over-pressure")) ||
                     (asked && std::ranges::any_of(lattice.instabilities,
                                                   [&](const Instability& mode) {
                                                     return mode.kind != "tensile" && matters(&mode);
                                                   })),
          .inaccurate = (!(std::abs(lattice.sound_speed_error) <= worst_sound_speed) &&
                         !matters(lattice.find("tensile")) && !setup.lattice.has_basis()) ||
                        (feels_bias(setup) && std::abs(bias) > worst_bias),
          .refused = setup.refused_by_code,
          .step = !verdict.step.allows(setup.dt) && verdict.step.largest > 0};
}

Advice advise(const Verdict& verdict, const RunOptions& options) { return Adviser(verdict, options).run(); }

}  // namespace sphstab
