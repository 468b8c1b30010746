#include "commands/simulate/simulate.hpp"

#include <nlohmann/json.hpp>

#include "commands/simulate/clumping.hpp"
#include "scan/rows/probe.hpp"
#include "support/errors.hpp"
#include "support/output_file.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

std::vector<double> components(const Vec3& vector, int dim) {
  return {vector.entry.begin(), vector.entry.begin() + dim};
}

/// Rates within `resolution` are 0.
Json rates_of(std::complex<double> s, double resolution) {
  const auto resolved = [&](double rate) { return rate > resolution ? rate : 0; };
  return {{"growth_rate", resolved(s.real())},
          {"damping_rate", resolved(-s.real())},
          {"frequency", resolved(std::abs(s.imag()))}};
}

/// The fastest root if that was asked for and the run can resolve its growth; otherwise the root of the wave
/// that was followed.
Json prediction(Config config, const Measurement& wave, const RunOptions& options) {
  config.command = Command::dispersion;
  config.k.points = {wave.k};
  const Outcome outcome = run_in_memory(config, options);
  const Plan& plan = outcome.job->plan;
  const RowModel row = plan.model(0);
  Probe probe(plan, row);
  const double stress = plan.levels()[0];
  const Scheme scheme = row.constants.own(plan.scheme());
  Parts<double> parts{};
  read_parts(
      scheme, row.constants, [sums = probe.at(wave.k).sums](int channel) { return sums[channel]; },
      side_of(stress), parts);
  const Roots found = fastest_first(roots_of(scheme, parts, stress));
  std::vector<Complex> roots(found.values.begin(), found.values.begin() + found.count);
  for (Complex& root : roots) root.im = std::abs(root.im);
  const Complex measured{wave.exponent.real(), std::abs(wave.exponent.imag())};
  const bool fastest = config.simulation.mode == SimulationSettings::Mode::fastest &&
                       outcome.at("growth_rate")[0] >= wave.resolution;
  const Complex root =
      fastest ? roots[0]
              : *std::ranges::min_element(roots, {}, [&](Complex s) { return modulus2(s - measured); });
  Json predicted = rates_of({root.re, root.im}, std::sqrt(row.constants.noise.at(stress)));
  if (fastest) predicted["growth_rate"] = outcome.at("growth_rate")[0];
  predicted["fastest_growth_rate"] = outcome.at("growth_rate")[0];
  predicted["omega2"] = std::vector(outcome.at("omega2").begin(), outcome.at("omega2").end());
  return predicted;
}

}  // namespace

Report simulate(const Config& config, const std::string& particles, const RunOptions& options) {
  const Stopwatch watch;
  std::optional<OutputFile> csv;
  if (!particles.empty()) csv.emplace(particles);
  const Plan checked(config);  // its refusals and warnings come before the run
  static_cast<void>(checked.model(0));
  const Measurement wave = measure(config, options.observer.part(0, csv ? 0.1 : 1));
  Json found = {{"measured", rates_of(wave.exponent, wave.resolution)},
                {"predicted", prediction(config, wave, options.without_progress())},
                {"k", components(wave.k, config.dim())},
                {"polarisation", components(wave.polarisation, config.dim())},
                {"particles", wave.particles},
                {"resolution", wave.resolution},
                {"warnings", checked.warnings()},
                {"time", wave.time},
                {"amplitude", wave.amplitude}};
  std::string text =
      fmt::format("{} particles, |k| = {:.6g}, followed to t = {:.4g}\n{:<14}{:>13}{:>13}\n", wave.particles,
                  length(wave.k), wave.time.back(), "", "measured", "predicted");
  for (const char* key : {"growth_rate", "damping_rate", "frequency"}) {
    text += fmt::format("{:<14}{:>13.6g}{:>13.6g}\n", key, found["measured"][key].get<double>(),
                        found["predicted"][key].get<double>());
  }
  if (const double growth = found["predicted"]["fastest_growth_rate"]; growth > 0 && growth < wave.resolution)
    text +=
        fmt::format("A wave at this k grows at {:.3g}, which is too slow for the run to resolve.\n", growth);
  if (config.equations.stepper == Stepper::verlet)
    text += fmt::format(
        "The wave is sampled at each reset, so its frequency is known only up to its sign and multiples of {:.4g}.\n",
        2 * pi / wave.time_step);
  if (csv) {
    const Clumping clumping = run_on(config, wave, options.observer.part(0.1, 1));
    csv->write(clumping.csv);
    csv->commit();
    found["run_on"] = {{"time", clumping.time}, {"closest_pair", clumping.closest_pair}};
    text += fmt::format("By t = {:.4g} the closest pair is at {:.3g} of its distance at rest. Wrote {}.\n",
                        clumping.time, clumping.closest_pair, csv->name());
  }
  found.update(report_header("simulate", Json::parse(config.json), watch.seconds()));
  return {found, text, {"", {"time", "amplitude"}}};
}

}  // namespace sphstab
