#include "commands/inspect/inspect.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "commands/check/setup.hpp"
#include "commands/relax/glasses.hpp"
#include "io/config/node.hpp"
#include "io/text/text_stream.hpp"
#include "particles/arrangement.hpp"
#include "particles/hessian.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

/// Fewer leave the solver no room for its search.
constexpr size_t fewest_for_modes = 8;

/// Each flag is used or refused. Terms that change only the motion matter to the modes alone.
void refuse_unused_flags(const InspectOptions& asked, Snapshot& snapshot) {
  const std::set<std::string> used = {"code", "kernel", "dim", "smoothing",       "stress", "pressure",
                                      "mach", "gamma",  "dp",  "particle_radius", "rho0",   "sound_speed"};
  std::vector<std::string> idle;
  for (const auto& [key, value] : by_key(asked.settings)) {
    const bool is_plain = (key == "formulation" && fold_name(value) == "conservative") ||
                          (key == "density" && fold_name(value) == "summation") ||
                          (key == "gradient" && fold_name(value) == "standard") ||
                          (key == "self_term" && fold_name(value) == "true");
    if (used.contains(key) || is_resolution_flag(key) || is_plain) continue;
    if (key == "force_kernel" || key == "self_term" || key == "gradient")
      reject("{}: {} is not for inspect, which sums with one kernel and its own gradient. Leave it out.",
             flag_of(key), quote(value));
    if (asked.modes && number_in(value) != 0.0)
      reject(
          "{}: {} is not for --modes, which are those of conservative SPH with summed density and no other term. Leave it out, or use check.",
          flag_of(key), quote(value));
    idle.push_back(flag_of(key));
  }
  if (!idle.empty())
    snapshot.assumptions.push_back(
        fmt::format("nothing from {}, on which these figures do not depend", listed(idle)));
}

/// The user's flags over the file's. What neither gives is measured from the file's h, or assumed.
Setup setup_for(Snapshot& snapshot, const Settings& typed, double measured_neighbours) {
  Settings settings = by_key(typed);
  if (!implied_code(typed).empty()) settings.try_emplace("code", implied_code(typed));
  const std::optional<std::string> named =
      settings.contains("code") ? std::optional(code_named(settings["code"]).name) : std::nullopt;
  const auto given = [&](const char* key) { return settings.contains(key); };
  for (const auto& [key, value] : snapshot.settings) {
    const bool overridden =
        (is_resolution_flag(key) && has_resolution(settings)) || (key == "gamma" && given("stress"));
    const bool foreign = is_resolution_flag(key) && std::ranges::count(measure_names(), key) == 0 && named &&
                         *named != snapshot.settings["code"];
    if (!overridden && !foreign) settings.try_emplace(key, value);
  }
  settings["dim"] = std::to_string(snapshot.dim);
  settings.erase("lattice");
  if (!has_resolution(settings) && measured_neighbours > 0) {
    settings["neighbours"] = fmt::format("{:.3g}", measured_neighbours);
    snapshot.assumptions.push_back(settings["neighbours"] +
                                   " neighbours, from the file's smoothing lengths (--neighbours)");
  } else if (const auto usual = has_resolution(settings) || !(named || snapshot.shows_code)
                                    ? std::nullopt
                                    : try_setup(settings)) {
    snapshot.assumptions.push_back(
        fmt::format("{}'s usual {} {:.5g}", usual->code->title, usual->flag(), usual->value));
  } else if (!has_resolution(settings)) {
    settings["eta"] = "1.2348";
    snapshot.assumptions.emplace_back(
        "a usual resolution, since the file has none (--neighbours, --h-over-dx)");
  }
  Setup setup = read_setup(settings);
  if (!given("kernel")) snapshot.assumptions.push_back(fmt::format("the {} kernel (--kernel)", setup.kernel));
  return setup;
}

/// The median of V_d (H/Δx)^d, or 0.
double neighbours_in_file(const Snapshot& snapshot, const ParticleTree& tree, const Spacing& spacing) {
  if (std::cmp_not_equal(snapshot.supports.size(), tree.count())) return 0;
  std::vector<double> counts(tree.count());
  for (int a = 0; a < tree.count(); ++a)
    counts[a] = neighbours_within(snapshot.supports[tree.given_index(a)] / spacing.at(a), snapshot.dim);
  std::erase_if(counts, [](double count) { return !std::isfinite(count); });
  const double median = quantile(counts, 0.5);
  return median > std::array{3, 8, 20}.at(snapshot.dim - 1) && median < 1000
             ? median
             : 0;  // else the block was something else
}

std::string place_text(const Vec3& x, const std::string& axes) {
  std::vector<std::string> parts(axes.size());
  for (int i = 0; i < std::ssize(axes); ++i) parts[i] = fmt::format("{} = {:.4g}", axes[i], x[i]);
  return join(parts);
}

/// Where the pairs are, against where the particles are. It adds their middle 80% along each axis to `json`.
std::string locate_pairs(const ParticleTree& tree, const Spacing& spacing, const std::string& axes,
                         Json& json) {
  std::vector<std::string> ranges;
  size_t count = 0;
  for (int i = 0; i < std::ssize(axes); ++i) {
    std::vector<double> all;
    std::vector<double> paired;
    for (int a = 0; a < tree.count(); ++a) {
      if (a % (tree.count() / 100'000 + 1) == 0) all.push_back(tree.position(a)[i]);
      if (spacing.is_paired(a)) paired.push_back(tree.position(a)[i]);
    }
    count = paired.size();
    if (count == 0) return {};
    const double low = quantile(paired, 0.1);
    const double high = quantile(paired, 0.9);
    json["paired_region"].push_back({low, high});
    const auto within = std::ranges::count_if(all, [&](double x) { return x >= low && x <= high; });
    if (5 * within < 3 * std::ssize(all))
      ranges.push_back(fmt::format("{} = {:.4g} to {:.4g}", axes[i], low, high));
  }
  if (count < 20)
    return ", the closest at " +
           place_text(tree.position(static_cast<int>(std::ranges::min_element(spacing.nearest) -
                                                     spacing.nearest.begin())),
                      axes);
  return ranges.empty() ? ", throughout the set" : ", mostly at " + join(ranges, " and ");
}

std::string noise_text(const Quality& quality) {
  if (quality.interior == 0) return "no particle is far enough from a surface to measure noise";
  return fmt::format("density scatter {:.2g}%, gradient error {:.2g}%",
                     quality.density_scatter < 1e-7 ? 0 : 100 * quality.density_scatter,
                     100 * quality.gradient_error);
}

std::string arrangement_text(Arrangement arrangement, const Quality& quality, int dim,
                             const std::string& where) {
  if (arrangement == Arrangement::random)
    return fmt::format(
        "RANDOM: the particles lie as if by chance, which alone brings {:.2g}% of them close to another, and here {:.3g}% are; {}. "
        "Such a start makes the summed density noisy and too high, so relax it to a glass first.",
        100 * share_by_chance(pair_distance, dim), 100 * quality.paired, noise_text(quality));
  if (arrangement == Arrangement::paired)
    return fmt::format("PAIRED: {:.3g}% of the particles{}; {}.", 100 * quality.paired, where,
                       noise_text(quality));
  const char* order = arrangement == Arrangement::lattice
                          ? "on a lattice"
                          : (arrangement == Arrangement::glass ? "in a glass" : "disordered");
  return fmt::format("{}; the particles are {}; {}.",
                     quality.paired == 0 ? "NOT PAIRED: no particle has a close partner"
                                         : fmt::format("A TRACE OF PAIRING: {:.3g}% of the particles{}",
                                                       100 * quality.paired, where),
                     order, noise_text(quality));
}

/// The particles that lie exactly on an earlier one.
int count_duplicates(const ParticleTree& tree, const Spacing& spacing) {
  int count = 0;
  std::vector<ParticleTree::Neighbour> found;
  for (int a = 0; a < tree.count(); ++a) {
    if (spacing.nearest[a] > 0) continue;
    tree.find(a, 1e-9 * spacing.at(a), found, tree.count());
    count += static_cast<int>(
        std::ranges::any_of(found, [&](const auto& other) { return other.r == 0 && other.index < a; }));
  }
  return count;
}

std::string box_text(const Box& box, const std::string& axes) {
  std::vector<std::string> sides;
  for (int i = 0; i < box.dim(); ++i) {
    if (box.periodic.at(i)) sides.push_back(fmt::format("{} ({:.6g})", axes[i], length(box.edges.row[i])));
  }
  return sides.empty() ? "open space" : "periodic in " + join(sides);
}

std::string add_modes(const ParticleTree& tree, const Spacing& spacing, const ParticleScheme& scheme,
                      const std::string& axes, Json& json, int threads, const Observer& observer) {
  const Hessian hessian(tree, spacing, scheme, threads, observer.part(0, 0.05));
  const ExtremeModes modes = extreme_modes(hessian, tree, observer.part(0.05, 1));
  std::vector<int> order(tree.count());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](int a) { return modes.shares[a]; });
  size_t half = 0;
  for (double sum = 0; sum < 0.5 && half < order.size(); ++half) sum += modes.shares[order[half]];
  json.update({{"growth_rate", modes.growth_rate},
               {"max_frequency", std::sqrt(std::max(modes.highest, 0.0))},
               {"omega2_lowest", modes.lowest},
               {"omega2_highest", modes.highest},
               {"stress", scheme.state.stress},
               {"mode_particle_count", half}});
  for (const int a : std::span(order).first(std::min<size_t>(order.size(), 20)))
    json["mode_particles"].push_back({{"index", tree.given_index(a)},
                                      {"position", components(tree.position(a), tree.box().dim())},
                                      {"share", modes.shares[a]}});
  std::string text = fmt::format(
      "In standard SPH without dissipation at stress {:.4g}, omega^2 runs from {:.4g} to {:.4g} c^2/dx^2. ",
      scheme.state.stress, modes.lowest, modes.highest);
  text +=
      modes.growth_rate == 0
          ? "No growing mode was found."
          : fmt::format(
                "The fastest mode grows at {:.3g} c/dx. Half of it sits on {} particle{}, most on number {} (from 0) at {}.",
                modes.growth_rate, half, half == 1 ? "" : "s", tree.given_index(order[0]),
                place_text(tree.position(order[0]), axes));
  if (!tree.box().is_closed() || !spacing.uniform)
    text += " The set is not at rest under that pressure, so these describe only this instant.";
  return paragraph("Modes", text);
}

}  // namespace

Report inspect(Snapshot snapshot, const InspectOptions& asked, const RunOptions& options) {
  const Stopwatch watch;
  const Observer& observer = options.observer;
  const int threads = options.cpu_threads();
  Json flags(asked.settings);
  settle_geometry(snapshot,
                  flags.contains("dim")
                      ? static_cast<int>(Node(flags, Node::flags).required("dim", "").integer(1, 3))
                      : 0,
                  asked.box);
  if (asked.modes && snapshot.set.positions.size() > limits::modes_particles)
    reject("--modes: {} particles are over the limit of {}. Cut out a part of the set.",
           snapshot.set.positions.size(), limits::modes_particles);
  if (asked.modes && snapshot.set.positions.size() < fewest_for_modes)
    reject("--modes: {} particles are too few. Give at least {}, or leave the flag out.",
           snapshot.set.positions.size(), fewest_for_modes);
  refuse_unused_flags(asked, snapshot);
  Snapshot trial{.dim = snapshot.dim, .settings = snapshot.settings};
  static_cast<void>(setup_for(trial, asked.settings, 0));  // bad flags are refused before the work
  const double span = asked.modes ? 0.05 : 1;
  const ParticleTree tree(std::move(snapshot.set));
  const Spacing spacing = measure_spacing(tree, false, threads, observer.part(0, 0.4 * span));
  const Setup setup = setup_for(snapshot, asked.settings, neighbours_in_file(snapshot, tree, spacing));
  const Kernel kernel = kernel_of(*setup.code, setup.kernel, snapshot.dim);
  const std::string smoothing = setup.equations().adaptive ? "adaptive" : "fixed";
  if (!spacing.uniform) {
    snapshot.assumptions.emplace_back("an h that follows the local spacing, since that varies");
  } else if (!by_key(asked.settings).contains("smoothing") && setup.code->is_generic()) {
    snapshot.assumptions.emplace_back("fixed h (--smoothing)");
  }
  const double stress = std::ranges::max(setup.config.stress);
  const ParticleScheme scheme{kernel,
                              neighbours_within(setup.nominal_h * kernel.support(), snapshot.dim),
                              setup.equations().adaptive,
                              {stress, StateEquation::usual_exponent(stress)}};
  const Quality quality = measure_quality(tree, spacing, scheme, threads, observer.part(0.4 * span, span));
  const int closest = static_cast<int>(std::ranges::min_element(spacing.nearest) - spacing.nearest.begin());

  const Arrangement arrangement = arrangement_of(spacing, quality, snapshot.dim);
  constexpr std::array arrangements = {"lattice", "glass", "disordered", "random", "paired"};

  Json json = {{"particles", tree.count()},
               {"dim", snapshot.dim},
               {"axes", snapshot.axes},
               {"dx", spacing.dx},
               {"file_format", snapshot.format},
               {"files", snapshot.files},
               {"periodic", tree.box().is_closed()},
               {"box", nullptr},
               {"uniform", spacing.uniform},
               {"interior_particles", quality.interior},
               {"kernel", kernel.name()},
               {"smoothing", smoothing},
               {"arrangement", arrangements.at(static_cast<size_t>(arrangement))},
               {"clumps", arrangement == Arrangement::paired},
               {"closest_at", components(tree.position(closest), snapshot.dim)},
               {"paired_region", nullptr},
               {"pair_distance", pair_distances()},
               {"pair_distribution", spacing.pair_distribution},
               {"slice", slice_json(slice_of(tree, spacing, closest, 8000))},
               {"assumptions", snapshot.assumptions}};
  for (int i = 0; tree.box().periodic != std::array<bool, 3>{} && i < snapshot.dim; ++i)
    json["box"].push_back(tree.box().periodic.at(i) ? Json(length(tree.box().edges.row[i])) : Json());
  for (const auto& [name, figure] : quality_figures) json[name] = quality.*figure;
  for (size_t i = 0; i < measure_names().size(); ++i)
    json[measure_names()[i]] = measure_of(static_cast<Measure>(i), setup.nominal_h, kernel);
  const std::string where = locate_pairs(tree, spacing, snapshot.axes, json);
  std::string verdict = arrangement_text(arrangement, quality, snapshot.dim, where);
  const int duplicates = count_duplicates(tree, spacing);
  if (duplicates > 0)
    verdict = fmt::format(
        "DUPLICATES: {} particle{} exactly on another, so {} coincide. No force parts them, so remove or move them. {}",
        duplicates, duplicates == 1 ? " lies" : "s lie", std::ranges::count(spacing.nearest, 0), verdict);
  json.update({{"verdict", verdict}, {"duplicates", duplicates}});

  std::string text = verdict + "\n\n";
  text += paragraph("Particles",
                    fmt::format("{} in {}-D, from {}{}; {}.", tree.count(), snapshot.dim, snapshot.format,
                                snapshot.files > 1 ? fmt::format(" in {} parts", snapshot.files) : "",
                                box_text(tree.box(), snapshot.axes)));
  text += paragraph(
      "Spacing",
      fmt::format(
          "dx = {:.5g}{}. The nearest neighbour is at {:.3g} dx in the median, and {:.3g} dx at the closest. A pair is closer than 0.3 of the {}spacing.",
          spacing.dx, spacing.uniform ? "" : " overall, but it varies", quality.median_nearest,
          quality.closest, spacing.uniform ? "" : "local "));
  if (quality.interior > 0) {
    text += paragraph(
        "Noise",
        fmt::format(
            "With the {} kernel, {:.1f} neighbours and {} h: density bias {:.2g} and scatter {:.2g}, force error {:.2g}/dx, gradient error {:.2g}.{}{}",
            printable(kernel.name()), scheme.neighbours, spacing.uniform ? smoothing : "local",
            quality.density_bias, quality.density_scatter, quality.force_error, quality.gradient_error,
            quality.interior < tree.count()
                ? fmt::format(" These are of the {} particles away from surfaces.", quality.interior)
                : "",
            spacing.uniform
                ? ""
                : " Density is compared with its local mean, so real structure on the scale of h counts too."));
  }
  if (asked.modes)
    text += add_modes(tree, spacing, scheme, snapshot.axes, json, threads, observer.part(span, 1));
  if (!snapshot.assumptions.empty()) text += paragraph("Assumed", join(snapshot.assumptions, "; ") + ".");
  json.update(report_header("inspect", Json(asked.settings), watch.seconds()));
  return {json, text};
}

}  // namespace sphstab
