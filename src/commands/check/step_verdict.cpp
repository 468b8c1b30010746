#include "commands/check/step_verdict.hpp"

#include <algorithm>
#include <complex>
#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"
#include "scan/rows/probe.hpp"

namespace sphstab {
namespace {

/// DualSPHysics's Verlet leaps from the state two steps back, and takes an Euler step every so many to damp
/// the second solution that this has. It is applied to each mode, which is exact for the velocity and the
/// density.
class VerletCycle {
 public:
  explicit VerletCycle(const Plan& plan) {
    const RowModel row = plan.model(0);
    Probe probe(plan, row);
    for (int64_t sample = 0; sample < plan.samples().count(); ++sample) {
      const Wave wave = probe.at(plan.samples().wavevector(sample));
      for (const double stress : plan.levels()) {
        Motion motion = probe.motion(wave, all_modes, side_of(stress), Stepper::euler);
        motion.scheme.stepper = Stepper::exact;
        const Roots roots = roots_of(motion.scheme, *motion.parts, stress);
        for (const Complex& s : std::span(roots.values).first(roots.count)) {
          if (s.im >= 0 && s.re <= tolerated_growth) exponents_.emplace_back(s.re, s.im);
        }
      }
    }
  }

  [[nodiscard]] double added_growth(double dt) const {
    double fastest = 0;
    for (const std::complex<double>& s : exponents_) {
      std::complex<double> before = 1;
      std::complex<double> now = 1.0 + s * dt;
      for (int step = 1; step < steps; ++step) before = std::exchange(now, before + 2 * dt * s * now);
      const double gain = std::isfinite(std::norm(now)) ? std::log(std::norm(now)) / 2 : 700;
      fastest = std::max(fastest, gain / (steps * dt) - std::max(s.real(), 0.0));
    }
    return fastest;
  }

  [[nodiscard]] double largest_step(double frequency) const {
    double good = 0;
    double bad = 0.02 / frequency;
    for (; added_growth(bad) <= tolerated_growth && bad < 10 / frequency; bad *= 1.15) good = bad;
    for (int halving = 0; halving < 14; ++halving) {
      const double middle = (good + bad) / 2;
      (added_growth(middle) > tolerated_growth ? bad : good) = middle;
    }
    return good;
  }

 private:
  static constexpr int steps = 40;

  std::vector<std::complex<double>> exponents_;  ///< of the modes that do not grow by themselves
};

}  // namespace

std::string scheme_for(const std::string& integrator) {
  if (integrator == "symplectic") return "midpoint";
  return integrator == "verlet" ? "" : integrator;
}

StepVerdict judge_step(const Setup& setup, const LatticeVerdict& lattice, const RunOptions& options) {
  if (setup.lattice.has_basis())
    return {2 / lattice.max_frequency, not_a_number};  // leapfrog's, without damping
  Json config = setup.config();
  config["k"]["zone"] = std::array{256, 24, 12}.at(setup.dim() - 1);
  // Elsewhere the lattice's own growth may hide the integrator's.
  if (setup.is_liquid() && config["stress"].is_array()) config["stress"].push_back(0);
  if (setup.integrator == "verlet") {
    const VerletCycle cycle(Plan(read_config({config.dump()}, Command::scan)));
    return {cycle.largest_step(std::max(lattice.max_frequency, 1e-3)),
            setup.dt ? cycle.added_growth(*setup.dt) : 0};
  }
  config["integrator"] = {{"scheme", scheme_for(setup.integrator)}};
  const Outcome limits = scan_setup(setup, config, options);
  StepVerdict verdict{std::ranges::min(limits.at("max_time_step"))};
  if (verdict.allows(setup.dt)) return verdict;
  if (*setup.dt > 1000 || *setup.dt < 1e-6) return {verdict.largest, not_a_number};

  config["integrator"]["dt"] = *setup.dt;
  config["refine"] = false;
  const Outcome stepped = scan_setup(setup, config, options);
  for (size_t i = 0; i < stepped.at("growth_rate").size(); ++i)
    verdict.added_growth =
        std::max(verdict.added_growth, stepped.at("growth_rate")[i] - limits.at("growth_rate")[i]);
  return verdict;
}

}  // namespace sphstab
