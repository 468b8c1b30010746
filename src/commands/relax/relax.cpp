#include "commands/relax/relax.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "commands/relax/glasses.hpp"
#include "io/config/read_config.hpp"
#include "io/config/read_equations.hpp"
#include "io/config/read_written.hpp"
#include "io/hdf5/hdf5_file.hpp"
#include "io/snapshots/initial_conditions.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

constexpr int most_glasses = 100'000;
constexpr size_t most_slices = 64;
constexpr double most_glass_neighbours = 5000;

struct Study {
  std::vector<Kernel> kernels;
  Measure measure = Measure::neighbours;
  std::vector<double> resolution = {};
  bool adaptive = true;
  StateEquation state = {};
  RelaxationSettings settings = {};
  int seeds = 1;
  bool refine = true;
  Gradient gradient = Gradient::standard;
  bool grad_h = true;
  std::optional<SchemeText> written = {};
  bool double_precision = false;  ///< the header of an HDF5 glass says so

  [[nodiscard]] ParticleScheme scheme(const Kernel& kernel, double value) const {
    const double support = h_from(measure, value, kernel) * kernel.support();
    return {kernel,
            measure == Measure::neighbours && support > 0 ? value : neighbours_within(support, kernel.dim()),
            adaptive,
            state,
            gradient,
            grad_h,
            written ? &*written : nullptr};
  }
};

void check_neighbours(const Study& study, const std::string& key) {
  for (const Kernel& kernel : study.kernels) {
    for (const double value : study.resolution) {
      const double neighbours = study.scheme(kernel, value).neighbours;
      if (std::isnan(neighbours))
        reject("{}: {} has no meaning for kernel {}. Use h_over_dx, or give the kernel a cutoff.", key, value,
               quote(kernel.name()));
      const double least = fewest_neighbours(kernel, study.adaptive);
      if (neighbours > least && neighbours <= most_glass_neighbours) continue;
      reject(
          "{}: at {} kernel {} has {:.4g} neighbours. Give more than {:.4g}, so that particles feel each other, and at most {}.",
          key, value, quote(kernel.name()), neighbours, least, most_glass_neighbours);
    }
  }
}

void read_scheme(const Node& root, int dim, Study& study) {
  refuse_keys_beside_equations(root);
  if (root.has("exponent"))
    root.required("exponent", "")
        .refuse(R"(is that of the built-in pressure, but "equations" gives its own. Remove it.)");
  SchemeText& text = study.written.emplace(
      SchemeText{.lines = read_written_lines(root.required("equations", "")), .has_step = true});
  const Json given =
      root.has("parameters") ? Json::parse(root.required("parameters", "").dump()) : Json::object();
  if (!given.is_object())
    root.required("parameters", "").refuse(R"(is not an object. Give it as {"alpha": 0.1}.)");
  for (const auto& [name, value] : given.items())
    text.numbers.push_back({name, root.required("parameters", "").required(name, "").number()});
  const EquationSystem system = read_system(text, dim);
  for (const NamedNumber& number : text.numbers) {
    if (std::ranges::count(system.used_numbers, number.name) == 0)
      reject(
          "parameters: {} is not used on any line that the equations need. Spell it as they do, or remove it.",
          quote(number.name));
  }
  study.adaptive = system.find("h") != nullptr;
}

Study read_study(const Node& root, bool one_glass) {
  std::vector<std::string> keys = measure_names();
  keys.insert(keys.end(), {"dim", "kernels", "stress", "exponent", "smoothing", "particles", "seeds", "seed",
                           "steps", "tolerance", "refine", "description", "gradient", "formulation", "grad_h",
                           "equations", "parameters", "double_precision"});
  root.allow(keys);
  const auto dim = static_cast<int>(root.optional("dim", "3").integer(1, 3));
  Study study{read_kernels(root.required("kernels", R"(["cubic"])"), dim)};
  if (std::ranges::any_of(study.kernels, &Kernel::varies_with_volume))
    reject("kernels: relax does not support \"volume_slope\". Remove it.");
  study.double_precision = root.has("double_precision") && root.required("double_precision", "").flag();
  const std::string key = root.one_of(measure_names());
  study.measure = static_cast<Measure>(std::ranges::find(measure_names(), key) - measure_names().begin());
  study.resolution = root.required(key, "").axis(most_glasses, Range::positive());
  if (root.has("equations")) {
    read_scheme(root, dim, study);
  } else {
    if (root.has("parameters"))
      root.required("parameters", "")
          .refuse(
              R"(gives numbers to written equations, and there are none. Add "equations", or remove it.)");
    study.adaptive = root.optional("smoothing", R"("adaptive")").choice({"fixed", "adaptive"}) == 1;
  }

  study.state = read_state(root);
  Equations equations;
  if (root.has("formulation") && root.required("formulation", "").choice({"conservative", "meshless"}) == 1)
    equations.formulation = Equations::Formulation::meshless;
  read_gradient(root, equations);
  study.gradient = equations.gradient;
  study.grad_h = equations.grad_h;
  const bool damped = !study.scheme(study.kernels[0], study.resolution[0]).has_energy();
  study.settings = {static_cast<int>(root.optional("particles", "1000").integer(8, limits::glass_particles)),
                    static_cast<uint64_t>(root.optional("seed", "1").integer(0, int64_t{1} << 40)),
                    static_cast<int>(root.optional("steps", damped ? "1200" : "800").integer(1, 10'000'000)),
                    root.optional("tolerance", "1e-4").number({0, 1})};
  study.seeds = static_cast<int>(root.optional("seeds", one_glass ? "1" : "4").integer(1, 1000));
  study.refine = root.optional("refine", "true").flag();
  const size_t rows = study.kernels.size() * study.resolution.size();
  if (rows * study.seeds > most_glasses)
    reject("seeds: {} on {} rows is over the limit of {} glasses. Give fewer.", study.seeds, rows,
           most_glasses);
  if (one_glass && rows > 1)
    reject("--particles writes one glass, but the config has {} pairs of kernel and {}. Give one of each.",
           rows, key);
  check_neighbours(study, key);
  return study;
}

using Seeds = std::vector<MeasuredGlass>;

/// The resolutions just below and above the first at which the mean share of pairs passes the mark.
std::optional<std::array<double, 2>> onset_of(const Study& study, const Kernel& kernel,
                                              std::span<const Seeds> rows, int threads,
                                              const Observer& observer) {
  const auto clumps = [](const Seeds& seeds) {
    return over_seeds(seeds, &Quality::paired).mean > clumping_share;
  };
  double above = infinity;
  double below = 0;
  for (size_t i = 0; i < rows.size(); ++i)
    above = clumps(rows[i]) ? std::min(above, study.resolution[i]) : above;
  for (const double value : study.resolution) below = value < above ? std::max(below, value) : below;
  if (above == infinity) return std::nullopt;
  while (study.refine && below > 0 &&
         study.scheme(kernel, above).neighbours > 1.03 * study.scheme(kernel, below).neighbours) {
    const double middle = (below + above) / 2;
    (clumps(relax_glasses({study.scheme(kernel, middle)}, study.settings, study.seeds, threads, observer)[0])
         ? above
         : below) = middle;
  }
  return std::array{below, above};
}

void add_row(Json& entry, const Seeds& seeds, bool with_slice) {
  for (const auto& [name, figure] : quality_figures) {
    entry[name].push_back(over_seeds(seeds, figure).mean);
    entry[std::string(name) + "_spread"].push_back(over_seeds(seeds, figure).deviation);
  }
  entry["converged"].push_back(std::ranges::all_of(seeds, &MeasuredGlass::converged));
  entry["residual_force"].push_back(
      std::ranges::max_element(seeds, {}, &MeasuredGlass::residual_force)->residual_force);
  entry["steps"].push_back(std::ranges::max_element(seeds, {}, &MeasuredGlass::steps)->steps);
  std::vector<double> distribution(Spacing::bins);
  for (const MeasuredGlass& glass : seeds) {
    for (int bin = 0; bin < Spacing::bins; ++bin)
      distribution[bin] += glass.pair_distribution[bin] / static_cast<double>(seeds.size());
  }
  entry["pair_distribution"].push_back(distribution);
  if (with_slice) entry["slice"].push_back(slice_json(seeds[0].slice));
}

std::string row_text(double resolution, const Seeds& seeds) {
  const auto mean = [&](double Quality::*figure) { return over_seeds(seeds, figure).mean; };
  const double spread = over_seeds(seeds, &Quality::paired).deviation;
  return fmt::format("  {:>15.5g} {:>6.1f}% {:<7} {:>7.2f} {:>9.1e} {:>9.1e} {:>9.1e} {:>9.1e}  {} of {}\n",
                     resolution, 100 * mean(&Quality::paired),
                     spread > 0 ? fmt::format("+-{:.1f}", 100 * spread) : "", mean(&Quality::closest),
                     mean(&Quality::density_bias), mean(&Quality::density_scatter),
                     mean(&Quality::force_error), mean(&Quality::gradient_error),
                     std::ranges::count(seeds, true, &MeasuredGlass::converged), seeds.size());
}

std::string onset_text(const std::optional<std::array<double, 2>>& onset, const std::string& key) {
  if (!onset) return "  At none of these do more than 2% pair.\n";
  if ((*onset)[0] == 0) return fmt::format("  More than 2% pair already at {} = {:.4g}.\n", key, (*onset)[1]);
  return fmt::format("  Pairing (more than 2%) sets in between {} = {:.4g} and {:.4g}.\n", key, (*onset)[0],
                     (*onset)[1]);
}

/// Relaxes, writes and measures the first seed's glass, and then measures the others.
Seeds generate(const Study& study, const Json& kernel_entry, OutputFile& file, int threads,
               const Observer& observer) {
  const ParticleScheme scheme = study.scheme(study.kernels[0], study.resolution[0]);
  const double share = 1.0 / study.seeds;
  const Glass glass = relax_glass(scheme, study.settings, threads, observer.part(0, 0.97 * share));
  InitialConditions start = in_unit_box(glass, scheme, kernel_entry);
  start.says_double = study.double_precision;
  const std::vector<std::string> warnings = write_initial_conditions(file, start);
  file.commit();
  for (const std::string& warning : warnings) observer.note(warning);
  RelaxationSettings rest = study.settings;
  ++rest.seed;
  Seeds seeds = {measure_glass(glass, scheme, threads, observer.part(0.97 * share, share))};
  if (study.seeds > 1)
    std::ranges::move(relax_glasses({scheme}, rest, study.seeds - 1, threads, observer.part(share, 1))[0],
                      std::back_inserter(seeds));
  return seeds;
}

}  // namespace

Report relax(const Source& source, const std::string& particles, const RunOptions& options) {
  const Stopwatch watch;
  Json config = parse_document(source);
  const Study study = read_study(Node(config), !particles.empty());
  const int threads = options.cpu_threads();
  const std::string& key = measure_names()[static_cast<size_t>(study.measure)];
  const size_t resolutions = study.resolution.size();
  std::vector<ParticleScheme> schemes;
  for (const Kernel& kernel : study.kernels) {
    for (const double value : study.resolution) schemes.push_back(study.scheme(kernel, value));
  }
  std::vector<Seeds> rows;
  if (particles.empty()) {
    rows = relax_glasses(schemes, study.settings, study.seeds, threads,
                         options.observer.part(0, study.refine && resolutions > 1 ? 0.8 : 1));
  } else {
    if (format_of_path(particles) == Format::image)
      reject("--particles {}: that is a figure's name. End it in .csv or .hdf5.", printable(particles));
    if (format_of_path(particles) == Format::hdf5) hdf5_entry();
    OutputFile file(particles);
    file.require_room(100.0 * study.settings.particles, "Or use fewer particles.");
    rows = {generate(study, config["kernels"][0], file, threads, options.observer)};
  }

  Json kernels = Json::array();
  std::string text =
      fmt::format("Glasses of {} particles in {}-D at stress {:.4g}, with {} h; means over {} seed{}.\n",
                  study.settings.particles, study.kernels[0].dim(), study.state.stress,
                  study.adaptive ? "adaptive" : "fixed", study.seeds, study.seeds > 1 ? "s" : "");
  if (!schemes[0].has_energy())
    text +=
        "They come from this scheme's damped motion. The force and gradient errors are still those of standard SPH on them.\n";
  for (const Kernel& kernel : study.kernels) {
    const std::span<const Seeds> own = std::span(rows).subspan(kernels.size() * resolutions, resolutions);
    Json entry = {{"name", kernel.name()}, {key, study.resolution}};
    text += fmt::format("{}\n  {:>15} {:>7} {:>15} {:>9} {:>9} {:>9} {:>9}  converged\n",
                        printable(kernel.name()), key, "paired", "closest", "bias", "scatter", "force",
                        "gradient");
    for (size_t i = 0; i < resolutions; ++i) {
      for (size_t m = 0; m < measure_names().size(); ++m) {
        if (measure_names()[m] != key)
          entry[measure_names()[m]].push_back(measure_of(
              static_cast<Measure>(m), h_from(study.measure, study.resolution[i], kernel), kernel));
      }
      add_row(entry, own[i], rows.size() <= most_slices);
      text += row_text(study.resolution[i], own[i]);
    }
    const double done =
        0.8 + 0.2 * static_cast<double>(kernels.size()) / static_cast<double>(study.kernels.size());
    const auto onset = onset_of(study, kernel, own, threads, options.observer.part(done, done));
    const bool bracketed = onset && (*onset)[0] > 0;
    entry["pairing_onset"] = bracketed ? Json(((*onset)[0] + (*onset)[1]) / 2) : Json();
    entry["pairing_onset_bracket"] = bracketed ? Json(*onset) : Json();
    if (resolutions > 1) text += onset_text(onset, key);
    kernels.push_back(entry);
  }
  double residual = 0;
  for (const Seeds& seeds : rows) {
    for (const MeasuredGlass& glass : seeds)
      residual = std::max(residual, glass.converged ? 0 : glass.residual_force);
  }
  if (residual > 0)
    text += fmt::format(
        "Some glasses were still creeping after {} steps, with a force of up to {:.1e}. Raise \"steps\" to go on.\n",
        study.settings.steps, residual);
  if (!particles.empty()) text += fmt::format("Wrote {}, in the unit box.\n", printable(particles));
  Json json = report_header("relax", config, watch.seconds());
  json["kernels"] = kernels;
  json["pair_distance"] = pair_distances();
  std::vector<std::string> columns = measure_names();
  columns.insert(columns.begin(), "name");
  for (const QualityFigure& figure : quality_figures)
    columns.insert(columns.end(), {figure.name, std::string(figure.name) + "_spread"});
  columns.insert(columns.end(), {"converged", "residual_force", "steps"});
  return {json, text, {"kernels", columns}};
}

}  // namespace sphstab
