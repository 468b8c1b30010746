#include "commands/check/scans.hpp"

#include <algorithm>

namespace sphstab {

Config without_steps(const Setup& setup) {
  Config config = setup.config;
  config.equations.stepper = Stepper::exact;
  return config;
}

Config coarsened(Config config) {
  constexpr std::array<int, 3> coarse_zones = {256, 24, 12};
  config.k.zone = coarse_zones.at(config.dim() - 1);
  return config;
}

std::vector<Config> readings_of(const Config& config) {
  std::vector<Config> readings(config.equations.riemann.strength > 0 ? 2 : 1, config);
  if (readings.size() == 2)
    readings[1].equations.riemann.reconstruction = !config.equations.riemann.reconstruction;
  return readings;
}

Outcome scan_quietly(Config config, const RunOptions& options) {
  return run_in_memory(std::move(config), options.without_progress());
}

double fastest_growth(const Outcome& outcome, int64_t row) {
  return std::ranges::max(outcome.at("growth_rate", row));
}

double sound_speed_error(const Outcome& outcome, int64_t row) {
  const Job& job = *outcome.job;
  const Config& config = job.plan.config();
  if (config.lattice.has_basis()) return not_a_number;
  const Equations::Field& field = config.equations.field;
  const double across2 =
      field.alfven_speed * field.alfven_speed * (1 - field.direction[0] * field.direction[0]);
  const Term* shear = config.equations.find(Term::shear_modulus);
  const double true_speed2 = 1 + (shear != nullptr ? 4 * shear->strength / 3 : 0) + across2;
  const double* record = outcome.table->row(row);
  double worst = 0;
  for (const double stress : config.stress) {
    const int side = side_of(config.equations.effective(stress));
    const double speed2 =
        record[job.layout.scan.sound_constant[side]] + stress * record[job.layout.scan.sound_slope[side]];
    const double error = std::sqrt(speed2 / true_speed2) - 1;
    if (std::isnan(error) || std::abs(error) > std::abs(worst)) worst = error;
  }
  return worst;
}

}  // namespace sphstab
