#include "commands/design/glass_design.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"
#include "model/kernels/catalogue.hpp"
#include "model/kernels/compact_kernel.hpp"
#include "model/kernels/resolution.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Where a glass's noise starts depends on the kernel that made it, so several values are tried.
constexpr std::array<double, 6> quiet_wavenumbers = {5.9, 5.6, 5.3, 5.0, 4.7, 4.4};

/// Disorder rewards a kernel so wide that it may pair, which a share of Wendland C2 prevents.
constexpr std::array<double, 4> wendland_shares = {0, 0.25, 0.5, 0.75};

/// A candidate whose particles come closer than this, in Δx, may pair on another seed.
constexpr double safe_distance = 0.45;

/// Multiples of the design's neighbours at which pairing is looked for, two at a time, until it is found.
constexpr std::array<std::array<double, 2>, 4> other_multiples = {
    {{0.6, 0.8}, {1.1, 1.25}, {1.5, 2}, {2.5, 3}}};
constexpr double most_other_neighbours = 500;

class GlassDesigner {
 public:
  GlassDesigner(const GlassRequest& request, const RunOptions& options)
      : request_(request), options_(options), design_{request, {}, {}, {}, {}, {}} {}

  GlassDesign run() {
    const Observer& observer = options_.observer;
    std::vector<KernelTrial> standards = standard_trials(observer.part(0, 0.5));
    std::vector<KernelTrial> candidates = candidate_trials(0);
    const auto for_rest_count = std::ssize(candidates);
    if (request_.disorder > 0)
      std::ranges::move(candidate_trials(request_.disorder), std::back_inserter(candidates));
    relax(candidates, GlassRequest::first_design_seed, request_.design_seeds(), observer.part(0.5, 0.7));
    const auto best_at = [&](double disorder, std::span<const KernelTrial> among) -> const KernelTrial& {
      return *std::ranges::min_element(among, {},
                                       [&](const KernelTrial& trial) { return rank(trial, disorder); });
    };
    const KernelTrial& for_rest = best_at(0, std::span(candidates).first(for_rest_count));
    std::vector<KernelTrial> chosen = {best_at(request_.disorder, candidates)};
    if (chosen[0].entry != for_rest.entry) chosen.push_back(renamed(for_rest, "designed_for_rest"));
    relax(chosen, 1, request_.seeds, observer.part(0.7, 0.77));

    std::vector<KernelTrial>& trials = design_.trials = {chosen[0]};
    std::ranges::move(standards, std::back_inserter(trials));
    for (size_t i = 1; i < trials.size(); ++i) {
      if (trials[i].kernel.name().starts_with("wendland") || trials[i].clumps()) continue;
      if (!design_.best_spline || trials[i].noise().over(trials[*design_.best_spline].noise()) < 1)
        design_.best_spline = i;
    }
    if (request_.disorder > 0) design_.for_rest = chosen.size() > 1 ? trials.size() : 0;
    if (chosen.size() > 1) trials.push_back(chosen[1]);
    judge();
    try_other_counts(observer.part(0.77, 0.97));
    scan_lattices();
    return std::move(design_);
  }

 private:
  [[nodiscard]] KernelTrial trial_of(Json entry) const {
    return {entry.dump(), read_one_kernel(Node(entry), request_.dim)};
  }

  [[nodiscard]] KernelTrial renamed(const KernelTrial& trial, const char* name) const {
    Json entry = Json::parse(trial.entry);
    entry["name"] = name;
    return trial_of(entry);
  }

  [[nodiscard]] bool has_glass(const Kernel& kernel, double neighbours) const {
    return neighbours > fewest_neighbours(kernel, request_.adaptive);
  }

  void relax(std::span<KernelTrial> trials, int first_seed, int seeds, const Observer& observer) const {
    std::vector<ParticleScheme> schemes;
    for (const KernelTrial& trial : trials)
      schemes.push_back({trial.kernel, request_.neighbours, request_.adaptive, request_.state});
    auto glasses = relax_glasses(schemes, request_.settings(first_seed), seeds, options_.cpu_threads(),
                                 observer, request_.shakes());
    for (size_t i = 0; i < trials.size(); ++i) {
      trials[i].glasses = std::move(glasses[i]);
      trials[i].shakes = request_.shakes();
    }
  }

  /// Wendland's kernels, and B-splines of rising order. These narrow, so they first stop pairing and then
  /// grow noisy: the climb ends at the first that lowers neither error.
  std::vector<KernelTrial> standard_trials(const Observer& observer) {
    std::vector<KernelTrial> trials = {trial_of("wendland_c2"), trial_of("wendland_c4")};
    if (!has_glass(trials[1].kernel, request_.neighbours)) trials.pop_back();
    relax(trials, 1, request_.seeds, observer.part(0, 0.3));
    wendland_ = trials[0].noise();
    const auto done_before = [](int order) { return 1 - 0.7 * std::pow(0.7, order - lowest_bspline); };
    for (int order = lowest_bspline; order <= highest_bspline; ++order) {
      const std::array names = {"cubic", "quartic", "quintic"};
      KernelTrial trial = trial_of(order <= 6 ? names.at(order - lowest_bspline) : fmt::format("m{}", order));
      if (!has_glass(trial.kernel, request_.neighbours)) break;
      relax({&trial, 1}, 1, request_.seeds, observer.part(done_before(order), done_before(order + 1)));
      trials.push_back(trial);
      if (trial.clumps()) continue;
      const GlassNoise noise = trial.noise();
      if (noise.scatter >= splines_.scatter && noise.gradient >= splines_.gradient) break;
      splines_ = {std::min(splines_.scatter, noise.scatter), std::min(splines_.gradient, noise.gradient)};
    }
    return trials;
  }

  [[nodiscard]] std::vector<KernelTrial> candidate_trials(double disorder) const {
    const Kernel wendland = named_kernel("wendland_c2", request_.dim);
    const double support = h_from(Measure::neighbours, request_.neighbours, wendland) * wendland.support();
    CompactGoal goal{request_.dim, support, wendland.deviation() / wendland.support(), 5, disorder};
    double& varied = disorder > 0 ? goal.wendland_share : goal.quiet_below;
    std::vector<KernelTrial> trials;
    for (const double value : disorder > 0 ? std::span<const double>(wendland_shares) : quiet_wavenumbers) {
      varied = value;
      options_.observer.stop_if_asked();
      const auto pieces = compact_kernel(goal);
      if (!pieces) continue;
      Json entry = {{"family", "piecewise"},
                    {"name", fmt::format("designed_{}d_{:.4g}", request_.dim, request_.neighbours)}};
      for (const Polynomial& piece : *pieces) {
        const auto share =
            static_cast<double>(&piece - pieces->data() + 1) / static_cast<double>(pieces->size());
        entry["pieces"].push_back({{"to", compact_support * share},
                                   {"coefficients", std::vector<double>(piece.begin(), piece.end())}});
      }
      KernelTrial trial = trial_of(entry);  // so what is verified is what is written
      if (has_glass(trial.kernel, request_.neighbours)) trials.push_back(std::move(trial));
    }
    if (trials.empty())
      give_up("the solver found no falling kernel that makes a glass and has an eta at most Wendland C2's");
    return trials;
  }

  /// Lower is better: first no pairs, then the noise, by the mark that is nearest to failing.
  [[nodiscard]] std::pair<double, double> rank(const KernelTrial& trial, double disorder) const {
    const GlassNoise noise = trial.noise(disorder);
    const double shortfall = std::max(noise.scatter / std::min(wendland_.scatter / 4, splines_.scatter),
                                      noise.gradient / std::min(wendland_.gradient / 5, splines_.gradient));
    const double risk = std::pow(std::max(safe_distance / trial.closest(), 1.0), 3);
    return {trial.mean(&Quality::paired), risk * (disorder > 0 ? noise.over({1, 1}) : shortfall)};
  }

  void judge() {
    const KernelTrial& designed = design_.designed();
    const GlassNoise noise = designed.noise();
    const bool at_rest = request_.disorder == 0;
    const auto [fewest, most] = promised_neighbours(request_.dim);
    const bool promised = at_rest && request_.neighbours >= fewest && request_.neighbours <= most;
    design_.conditions = {
        {"no particles in pairs", designed.mean(&Quality::paired), 0, true},
        {"eta at most Wendland C2's", designed.eta(request_.neighbours),
         design_.wendland().eta(request_.neighbours), true},
        {"density scatter below Wendland C2's", noise.scatter, wendland_.scatter, at_rest},
        {"gradient error below Wendland C2's", noise.gradient, wendland_.gradient, at_rest},
        {"density scatter at most 1/4 of Wendland C2's", noise.scatter, wendland_.scatter / 4, promised},
        {"gradient error at most 1/5 of Wendland C2's", noise.gradient, wendland_.gradient / 5, promised}};
    if (design_.best_spline) {
      design_.conditions.push_back({"density scatter below that of each B-spline that does not clump",
                                    noise.scatter, splines_.scatter, at_rest});
      design_.conditions.push_back({"gradient error below that of each B-spline that does not clump",
                                    noise.gradient, splines_.gradient, at_rest});
    }
    const std::string missed = missed_conditions(design_.conditions, true);
    if (!missed.empty()) give_up("the best kernel found misses " + missed);
  }

  [[noreturn]] void give_up(const std::string& cause) const {
    const auto [fewest, most] = promised_neighbours(request_.dim);
    fail(
        "No design for {:.4g} neighbours in {}-D: {}. Nothing was written. Try a count from {} to {}, or a standard kernel.",
        request_.neighbours, request_.dim, cause, fewest, most);
  }

  void try_other_counts(const Observer& observer) {
    const Kernel& kernel = design_.designed().kernel;
    std::vector<AtCount>& counts = design_.other_counts = {{request_.neighbours, 0}};
    for (size_t round = 0; round < other_multiples.size() && counts.back().paired == 0; ++round) {
      std::vector<ParticleScheme> schemes;
      for (const double multiple : other_multiples.at(round)) {
        const double neighbours = std::round(10 * multiple * request_.neighbours) / 10;
        if (has_glass(kernel, neighbours) && neighbours <= most_other_neighbours)
          schemes.push_back({kernel, neighbours, request_.adaptive, request_.state});
      }
      const double done = static_cast<double>(round) / other_multiples.size();
      const auto glasses =
          relax_glasses(schemes, request_.settings(1), request_.design_seeds(), options_.cpu_threads(),
                        observer.part(done, done + 1.0 / other_multiples.size()));
      for (size_t i = 0; i < schemes.size(); ++i)
        counts.push_back({schemes[i].neighbours, over_seeds(glasses[i], &Quality::paired).mean});
      std::ranges::sort(counts, {}, &AtCount::neighbours);
    }
  }

  void scan_lattices() {
    Json config = {{"neighbours", request_.neighbours},
                   {"stress", request_.state.stress},
                   {"smoothing", request_.adaptive ? "adaptive" : "fixed"},
                   {"k", {{"zone", request_.dim == 2 ? 96 : 24}}}};
    for (KernelTrial& trial : design_.trials) {
      config["kernels"] = Json::array({Json::parse(trial.entry)});
      for (size_t i = 0; i < trial.lattice_growth.size(); ++i) {
        config["lattice"] = request_.lattices().at(i);
        const Outcome scan =
            run_in_memory(read_config({config.dump()}, Command::scan), options_.without_progress());
        trial.lattice_growth.at(i) = scan.at("growth_rate")[0];
        if (i == 0) trial.time_step = 2 / scan.at("max_frequency")[0];
      }
    }
  }

  const GlassRequest& request_;
  const RunOptions& options_;
  GlassDesign design_;
  GlassNoise wendland_ = {};
  GlassNoise splines_ = {infinity, infinity};  ///< the least of each, over those that do not clump
};

}  // namespace

RelaxationSettings GlassRequest::settings(int seed) const {
  RelaxationSettings chosen{.seed = static_cast<uint64_t>(seed)};
  // With so many neighbours, the usual tolerance would leave every good kernel the same noise.
  if (neighbours > promised_neighbours(dim)[1]) chosen.tolerance /= 10;
  return chosen;
}

std::vector<double> GlassRequest::shakes() const {
  std::vector<double> all = {0.01, 0.05};
  if (disorder > 0 && std::ranges::count(all, disorder) == 0) all.push_back(disorder);
  return all;
}

std::array<std::string, 2> GlassRequest::lattices() const {
  return {dim == 2 ? "hexagonal" : "fcc", dim == 2 ? "square" : "cubic"};
}

double KernelTrial::closest() const {
  double least = infinity;
  for (const MeasuredGlass& glass : glasses) least = std::min(least, glass.quality.closest);
  return least;
}

double KernelTrial::eta(double neighbours) const {
  return measure_of(Measure::eta, h_from(Measure::neighbours, neighbours, kernel), kernel);
}

GlassNoise KernelTrial::noise(double disorder) const {
  GlassNoise mean = {0, 0};
  for (const MeasuredGlass& glass : glasses) {
    const Quality& quality =
        disorder == 0 ? glass.quality : glass.shaken.at(std::ranges::find(shakes, disorder) - shakes.begin());
    mean.scatter += quality.density_scatter / static_cast<double>(glasses.size());
    mean.gradient += quality.gradient_error / static_cast<double>(glasses.size());
  }
  return mean;
}

std::array<size_t, 2> GlassDesign::unpaired() const {
  size_t first =
      std::ranges::find(other_counts, request.neighbours, &AtCount::neighbours) - other_counts.begin();
  size_t last = first;
  while (first > 0 && other_counts[first - 1].paired == 0) --first;
  while (last + 1 < other_counts.size() && other_counts[last + 1].paired == 0) ++last;
  return {first, last};
}

GlassDesign design_on_glasses(const GlassRequest& request, const RunOptions& options) {
  return GlassDesigner(request, options).run();
}

std::string missed_conditions(const std::vector<DesignCondition>& conditions, bool required) {
  std::vector<std::string> missed;
  for (const DesignCondition& condition : conditions) {
    if (condition.required == required && !condition.met())
      missed.push_back(fmt::format("{} ({:.3g}, where the limit is {:.3g})", condition.name, condition.value,
                                   condition.limit));
  }
  return (missed.size() > 1 ? "these conditions: " : (missed.empty() ? "" : "this condition: ")) +
         join(missed, "; ");
}

}  // namespace sphstab
