#include "commands/simulate/simulate.hpp"

#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "commands/simulate/clumping.hpp"
#include "commands/simulate/experiment.hpp"
#include "commands/simulate/wave_box.hpp"
#include "scan/modes/probe.hpp"
#include "support/errors.hpp"
#include "support/output_file.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

/// Single precision, in which many codes read positions, would lose the usual amplitude of a measurement.
constexpr double usual_amplitude_in_box = 1e-4;

/// Rates within `resolution` are 0.
Json rates_of(std::complex<double> s, double resolution) {
  const auto resolved = [&](double rate) { return rate > resolution ? rate : 0; };
  return {{"growth_rate", resolved(s.real())},
          {"damping_rate", resolved(-s.real())},
          {"frequency", resolved(std::abs(s.imag()))}};
}

/// The fastest root if that was asked for and the run can resolve its growth; otherwise the root of the wave
/// that was followed.
Json prediction(const Simulation& simulation, const Measurement& wave, const RunOptions& options) {
  Config config = simulation.config;
  config.command = Command::dispersion;
  config.k.points = {wave.k};
  const Outcome outcome = run_in_memory(config, options);
  const Plan& plan = outcome.job->plan;
  const RowModel row = plan.model(0);
  const double stress = plan.levels()[0];
  Probe own(plan.config().lattice, row);
  ProbeAtStress probe(plan.config().lattice, own, stress);
  std::vector<Exponent> roots = probe->at(wave.k).roots(stress, true);
  for (Exponent& root : roots) root.imag(std::abs(root.imag()));
  const Exponent measured(wave.exponent.real(), std::abs(wave.exponent.imag()));
  const bool fastest =
      simulation.mode == Simulation::Mode::fastest && outcome.at("growth_rate")[0] >= wave.resolution;
  const Exponent root =
      fastest ? roots[0] : std::ranges::min(roots, {}, [&](Exponent s) { return std::abs(s - measured); });
  Json predicted = rates_of(root, std::sqrt(probe->row().constants.noise.at(stress)));
  if (fastest) predicted["growth_rate"] = outcome.at("growth_rate")[0];
  predicted["fastest_growth_rate"] = outcome.at("growth_rate")[0];
  predicted["omega2"] = std::vector(outcome.at("omega2").begin(), outcome.at("omega2").end());
  return predicted;
}

/// Writes the box, and says what is in it.
std::string export_start(const Simulation& simulation, const WaveBox& box, const Measurement& wave,
                         OutputFile& file, const Observer& observer, Json& found) {
  const int dim = simulation.config.dim();
  const double amplitude =
      simulation.amplitude == Simulation::usual_amplitude ? usual_amplitude_in_box : simulation.amplitude;
  const InitialConditions start = seed_box(simulation, box, wave.start, amplitude);
  const std::vector<std::string> warnings = write_initial_conditions(file, start);
  file.commit();
  for (const std::string& warning : warnings) observer.note(warning);
  std::vector<std::string> missing;
  for (const Unknown& unknown : read_system(simulation.fluid().text, dim).unknowns) {
    const bool is_carried =
        unknown.is_solved || unknown.first <= dim || unknown.name == "rho" || unknown.name == "h";
    if (!is_carried) missing.push_back(quote(unknown.name));
  }
  const Equations& equations = simulation.config.equations;
  if (equations.written && !missing.empty())
    observer.note(fmt::format("the file has no wave in {}, so that share of it is missing at the start.",
                              join(missing)));
  if (equations.field.alfven_speed > 0 || equations.find(Term::shear_modulus) != nullptr)
    observer.note(
        "the file has no magnetic field or shear stress, so their share of the wave is missing at the start.");
  found["start"] = {{"box", components(box.sides, dim)},
                    {"k", components(box.k, dim)},
                    {"particles", start.positions.size()},
                    {"amplitude", amplitude},
                    {"displacement", components(wave.start.displacement, dim)},
                    {"velocity", components(wave.start.velocity, dim)}};
  return fmt::format(
      "Wrote {}: {} particles in a periodic box of {:.10g}, with a wave of amplitude {:g} and k = ({:.6g}).\n"
      "The spacing, the sound speed and each particle's mass are 1.\n",
      file.name(), start.positions.size(), fmt::join(components(box.sides, dim), " x "), amplitude,
      fmt::join(components(box.k, dim), ", "));
}

}  // namespace

Report simulate(Simulation simulation, const std::string& particles, const RunOptions& options) {
  const Stopwatch watch;
  const Config& config = simulation.config;
  std::optional<OutputFile> file;
  if (!particles.empty()) file.emplace(particles);
  const Plan checked(config);  // its refusals and warnings come before the run
  static_cast<void>(checked.model(0));
  std::optional<WaveBox> box;
  if (file && (simulation.start || format_of_path(particles) == Format::hdf5))
    simulation.config.k.points = {box.emplace(box_for(simulation)).k};
  const Measurement wave = measure(simulation, options.observer.part(0, file && !box ? 0.1 : 1));
  Json found = {{"measured", rates_of(wave.exponent, wave.resolution)},
                {"predicted", prediction(simulation, wave, options.without_progress())},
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
  if (file && box) {
    text += export_start(simulation, *box, wave, *file, options.observer, found);
  } else if (file) {
    const Clumping clumping = run_on(simulation, wave, options.observer.part(0.1, 1));
    file->write(clumping.csv);
    file->commit();
    found["run_on"] = {{"time", clumping.time}, {"closest_pair", clumping.closest_pair}};
    text += fmt::format(
        "By t = {:.4g} the closest pair is at {:.3g} of its distance at rest. Wrote {}.\n"
        "For a box that starts the wave in your own code, add --start.\n",
        clumping.time, clumping.closest_pair, file->name());
  }
  found.update(report_header("simulate", Json::parse(config.json), watch.seconds()));
  return {found, text, {"", {"time", "amplitude"}}};
}

}  // namespace sphstab
