#include "commands/check/scans.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/config/read_written.hpp"
#include "model/schemes/key_equations.hpp"
#include "scan/modes/probe.hpp"

namespace sphstab {
namespace {

/// Of the damping and the frequency of all modes, at a wavevector that has no symmetry.
std::complex<double> sum_of_rates(const Config& config) {
  constexpr double above_split_zeros = 1e-5;
  const Plan plan(coarsened(config));
  const RowModel row = plan.model(0);
  Probe own(config.lattice, row);
  const Vec3 k = {{1.9, config.dim() > 1 ? 0.7 : 0, config.dim() > 2 ? 0.3 : 0}};
  std::complex<double> sum;
  for (const double stress : plan.levels()) {
    for (const std::complex<double> s :
         ProbeAtStress(config.lattice, own, stress)->at(k).roots(stress, false))
      sum += std::abs(s) > above_split_zeros ? std::complex(std::abs(s.real()), std::abs(s.imag())) : 0;
  }
  return sum;
}

/// The speed of those along x, from their roots, which any equations have. NaN if none travels.
double fastest_long_wave(const Plan& plan, int64_t row, double stress) {
  constexpr double wavenumber = 1e-3;
  const Config& config = plan.config();
  const RowModel model = plan.model(row);
  Probe own(config.lattice, model);
  const double level = config.equations.effective(stress);
  const double speed =
      ProbeAtStress(config.lattice, own, level)->at({{wavenumber, 0, 0}}).frequency(level) / wavenumber;
  return speed > 0 ? speed : not_a_number;
}

}  // namespace

Config without_steps(const Setup& setup) {
  Config config = setup.config;
  if (config.equations.dt == 0) config.equations.stepper = Stepper::exact;
  return config;
}

Config coarsened(Config config) {
  constexpr std::array<int, 3> coarse_zones = {256, 24, 12};
  config.k.zone = std::min(config.k.zone / 2, coarse_zones.at(config.dim() - 1));
  return config;
}

double least_that_holds(double low, double high, const std::function<bool(double)>& holds) {
  while (high > 1.01 * low) {
    const double middle = std::sqrt(low * high);
    (holds(middle) ? high : low) = middle;
  }
  return high;
}

Json config_json(const Setup& setup) {
  Json json = Json::parse(setup.config.json);
  if (!setup.equations().written) return json;
  Config by_keys = without_steps(setup);
  by_keys.equations.written.reset();
  if (!setup.has("equations") &&
      std::abs(sum_of_rates(by_keys) / sum_of_rates(without_steps(setup)) - 1.0) < 1e-7)
    return json;
  for (const std::string& key : scheme_keys()) json.erase(key);
  json["equations"] = lines_of(judged_text(setup));
  if (setup.equations().dt > 0) json["integrator"]["dt"] = setup.equations().dt;
  return json;
}

Outcome scan_quietly(Config config, const RunOptions& options) {
  RunOptions quiet = options.without_progress();
  quiet.observer.note = Observer{}.note;
  return run_in_memory(std::move(config), quiet);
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
    const double speed2 = config.equations.written ? std::pow(fastest_long_wave(job.plan, row, stress), 2)
                                                   : record[job.layout.scan.sound_constant[side]] +
                                                         stress * record[job.layout.scan.sound_slope[side]];
    const double error = std::sqrt(speed2 / true_speed2) - 1;
    if (std::isnan(error) || std::abs(error) > std::abs(worst)) worst = error;
  }
  return worst;
}

}  // namespace sphstab
