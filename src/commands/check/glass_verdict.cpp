#include "commands/check/glass_verdict.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "commands/relax/glasses.hpp"
#include "io/config/read_config.hpp"
#include "model/kernels/fourier.hpp"

namespace sphstab {
namespace {

struct StoredOnset {
  const char* kernel;
  int dim;
  Onset onset;
};

const std::vector<StoredOnset>& stored_onsets() {
  static const std::vector<StoredOnset> table = {
#include "commands/check/onsets.inc"
  };
  return table;
}

constexpr int glass_seeds = 2;
constexpr double most_neighbours_in_glass = 5000;

/// Below this, the pressure arranges the particles too slowly for a quick answer, and it hardly changes the
/// glass.
constexpr double least_glass_stress = 0.01;

/// The pressure acts through the gradient's kernel, so that one decides whether particles pair.
Kernel gradient_kernel(const Setup& setup) {
  Json scheme = Json::parse(setup.scheme);
  return scheme.contains("force_kernel") ? read_one_kernel(Node(scheme["force_kernel"]), setup.dim())
                                         : setup.kernel_named(setup.kernel);
}

/// A Gaussian's far tail costs most of the time, and moves nothing.
Kernel without_tail(const Kernel& kernel) {
  if (!kernel.shape().unbounded) return kernel;
  Shape shape = kernel.shape();
  while (std::abs(kernel.at(0.98 * shape.knots.back()).value) < 1e-7 * std::abs(kernel.at(0).value))
    shape.knots.back() *= 0.98;
  return {kernel.name(), shape, kernel.dim()};
}

/// About a second's work. Pairs form early, and with many neighbours at once.
RelaxationSettings quick_settings(int dim, double neighbours) {
  return {.particles = std::array{256, 900, 512}.at(dim - 1),
          .steps = static_cast<int>(std::clamp<double>((dim == 3 ? 64000 : 24000) / neighbours, 120, 600))};
}

class GlassMaker {
 public:
  GlassMaker(const Setup& setup, const StateEquation& state, const RunOptions& options)
      : kernel_(without_tail(gradient_kernel(setup))),
        state_(state),
        adaptive_(setup.smoothing == "adaptive"),
        share_(ball_volume(setup.dim()) * std::pow(setup.nominal_h * kernel_.support(), setup.dim()) /
               setup.neighbours),
        options_(options) {}

  [[nodiscard]] bool can_make(double neighbours) const {
    return !kernel_.varies_with_volume() && share_ * neighbours <= most_neighbours_in_glass &&
           share_ * neighbours > fewest_neighbours(kernel_, adaptive_);
  }

  [[nodiscard]] RelaxationSettings settings(double neighbours) const {
    return quick_settings(dim(), share_ * neighbours);
  }

  [[nodiscard]] std::vector<MeasuredGlass> make(double neighbours, const Observer& observer) const {
    return relax_glasses({{kernel_, share_ * neighbours, adaptive_, state_}}, settings(neighbours),
                         glass_seeds, options_.cpu_threads(), observer)[0];
  }

  /// From the set-up's own glass it goes down as far as it must, or up to twice the neighbours.
  [[nodiscard]] Onset search(double neighbours, bool clumps) const {
    Onset onset{clumps ? 0 : neighbours, clumps ? neighbours : infinity};
    for (int round = 0; !(onset.paired < 1.03 * onset.clear); ++round) {
      double next = std::sqrt(onset.clear * onset.paired);
      if (onset.clear == 0) next = onset.paired / std::sqrt(2);
      if (!onset.found()) next = onset.clear * std::sqrt(2);
      if (!can_make(next) || (!onset.found() && round == 2)) break;
      const auto glasses =
          make(next, options_.observer.part(1 - std::pow(0.7, round + 1), 1 - std::pow(0.7, round + 2)));
      (over_seeds(glasses, &Quality::paired).mean > clumping_share ? onset.paired : onset.clear) = next;
    }
    return onset;
  }

 private:
  [[nodiscard]] int dim() const { return kernel_.dim(); }

  Kernel kernel_;
  StateEquation state_;
  bool adaptive_;
  double share_;  ///< of the set-up's neighbours that this kernel reaches
  const RunOptions& options_;
};

std::string caveat_of(const Setup& setup) {
  const Json scheme = Json::parse(setup.scheme);
  if (scheme.contains("force_kernel")) return "The glass uses the gradient's kernel for the density too.";
  if (scheme["formulation"] == "difference")
    return "The glass has conservative forces. Differenced pressures neither make pairs nor keep order.";
  return scheme.contains("shear_modulus") ? "The glass is a fluid's, without the shear modulus." : "";
}

}  // namespace

std::optional<Onset> known_onset(const Setup& setup) {
  const Kernel kernel = gradient_kernel(setup);
  const bool own = setup.kernel.starts_with('{') ||
                   (setup.has("force_kernel") && setup.settings.at("force_kernel").starts_with('{'));
  const double reach = std::pow(setup.kernel_named(setup.kernel).support() / kernel.support(), setup.dim());
  for (const StoredOnset& stored : stored_onsets()) {
    if (!own && stored.kernel == kernel.name() && stored.dim == setup.dim())
      return Onset{reach * stored.onset.clear, reach * stored.onset.paired};
  }
  return first_negative_lobe(kernel) ? std::nullopt : std::optional(Onset{});
}

std::optional<GlassVerdict> judge_glass(const Setup& setup, const LatticeVerdict& lattice,
                                        const RunOptions& options) {
  double stress = std::ranges::max(lattice.effective_stress);
  if (stress <= 0) stress = setup.has("plasma_beta") ? 1 / setup.exponent : 0;
  stress = std::clamp(stress, least_glass_stress, 100.0);
  const double exponent =
      setup.exponent > 0 ? std::clamp(setup.exponent, 0.01, 20.0) : StateEquation::usual_exponent(stress);
  const GlassMaker maker(setup, {stress, exponent}, options);
  if (!maker.can_make(setup.neighbours)) return std::nullopt;

  const std::optional<Onset> known = known_onset(setup);
  const std::vector<MeasuredGlass> glasses =
      maker.make(setup.neighbours, options.observer.part(0, known ? 1 : 0.3));
  GlassVerdict verdict{{},          over_seeds(glasses, &Quality::paired).deviation,
                       stress,      maker.settings(setup.neighbours).particles,
                       glass_seeds, std::ranges::max_element(glasses, {}, &MeasuredGlass::steps)->steps};
  for (const QualityFigure& figure : quality_figures)
    verdict.quality.*figure.value = over_seeds(glasses, figure.value).mean;
  // The table is for a usual gas. Where this glass says otherwise, the glass is right.
  const bool agrees = known && (verdict.clumps() ? setup.neighbours > known->safe()
                                                 : setup.neighbours < 1.15 * known->paired);
  verdict.onset = agrees ? *known : maker.search(setup.neighbours, verdict.clumps());
  verdict.caveat = caveat_of(setup);
  return verdict;
}

}  // namespace sphstab
