#include "scan/rows/time_step.hpp"

#include <algorithm>

#include "scan/rows/simplex.hpp"

namespace sphstab {
namespace {

/// More samples than this are thinned, and the worst of them is then followed over continuous k.
constexpr int64_t most_step_waves = 600;

class StepSearch {
 public:
  StepSearch(Probe& probe, double stress, double growth)
      : probe_(probe), stress_(stress), allowed_(growth + tolerated_growth) {}

  /// The step, and the wave that sets it.
  [[nodiscard]] Vertex over(const std::vector<Wave>& waves, double frequency) const {
    Vertex worst{{}, infinity};
    for (double dt = 1 / frequency; worst.value == infinity && dt < 20 / frequency; dt *= 1.5) {
      for (const Wave& wave : waves) {
        const double step = std::min(dt, worst.value);
        if (const double limit = limit_below(wave, step); limit < step) worst = {wave.k, limit};
      }
    }
    return worst;
  }

  /// `dt` itself if that step is good.
  [[nodiscard]] double limit_below(const Wave& wave, double dt) const {
    Motion motion =
        probe_.motion(wave, all_modes, side_of(stress_), probe_.plan().config().equations.stepper);
    const Noise& noise = probe_.row().constants.noise;
    double allowed = allowed_;
    const auto grows = [&](double step) {
      motion.scheme.dt = step;
      return growth_rate(motion, stress_, noise) > allowed;
    };
    if (!grows(dt)) return dt;
    // A wave between the samples may grow a little faster than any of them, through no fault of the step.
    allowed =
        std::max(allowed, growth_rate(probe_.motion(wave, all_modes, side_of(stress_)), stress_, noise) +
                              tolerated_growth);
    if (!grows(dt)) return dt;
    double good = 0;
    for (int halving = 0; halving < 60 && dt - good > 1e-6 * dt; ++halving) {
      const double middle = (good + dt) / 2;
      (grows(middle) ? dt : good) = middle;
    }
    return good;
  }

 private:
  Probe& probe_;
  double stress_;
  double allowed_;
};

}  // namespace

std::vector<double> largest_time_steps(Probe& probe, const Findings& findings) {
  const Plan& plan = probe.plan();
  const Config& config = plan.config();
  const int64_t count = plan.samples().count();
  const bool zone = config.k.kind == Sampling::Kind::zone;
  const int64_t taken = zone ? std::min(count, most_step_waves) : count;
  std::vector<Wave> waves(1);
  for (int64_t i = 0; i < taken; ++i)  // a large prime scrambles them, so that few set a new limit
    waves.push_back(probe.at(plan.samples().wavevector(i * 1'000'003 % count)));
  std::vector<double> steps;
  for (int level = 0; level < plan.slots().levels; ++level) {
    const Finding& fastest = findings[plan.slots().map(all_modes, level)];
    const Finding& stiffest = findings[plan.slots().map(plan.slots().frequency_goal(), level)];
    const double growth = std::sqrt(std::max(-fastest.value, 0.0));
    waves[0] = stiffest.value < 0 ? probe.at(stiffest.k) : waves[1];
    double frequency = 1e-3;
    for (const Wave& wave : waves) {
      const Motion motion = probe.motion(wave, all_modes, side_of(plan.levels()[level]), Stepper::euler);
      frequency = std::max(frequency, std::sqrt(std::abs(highest_omega2(motion, plan.levels()[level]))) +
                                          symmetric_extremes(motion.damping).highest +
                                          std::abs(motion.parts->lambda));
    }
    const StepSearch search(probe, plan.levels()[level], growth);
    Vertex worst = search.over(waves, frequency);
    if (zone && (config.refine || taken < count) && worst.value < infinity) {
      const double above = 1.2 * worst.value;
      const auto limit = [&](const Vec3& k) { return search.limit_below(probe.at(k), above) / above - 1; };
      const double gap = pi / std::pow(static_cast<double>(taken), 1.0 / config.dim());
      worst.value =
          above * (1 + simplex_minimum(limit, config.dim(), {worst.place, 1 / 1.2 - 1}, gap, -1, 1e-4).value);
    }
    steps.push_back(worst.value);
  }
  return steps;
}

}  // namespace sphstab
