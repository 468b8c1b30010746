#include "commands/check/step_verdict.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace sphstab {

StepVerdict judge_step(const Setup& setup, const LatticeVerdict& lattice, const RunOptions& options) {
  if (setup.lattice.has_basis())
    return {2 / lattice.max_frequency, not_a_number};  // leapfrog's, without damping
  Json config = setup.config();
  config["k"]["zone"] = std::array{256, 24, 12}.at(setup.dim() - 1);
  // Elsewhere the lattice's own growth may hide the integrator's.
  if (setup.is_liquid() && config["stress"].is_array()) config["stress"].push_back(0);
  config["integrator"] = {{"scheme", setup.integrator}};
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
