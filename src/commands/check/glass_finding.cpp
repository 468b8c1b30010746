#include "commands/check/glass_finding.hpp"

#include <algorithm>

#include "commands/relax/glasses.hpp"
#include "model/kernels/fourier.hpp"
#include "support/parallel.hpp"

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
/// glass. Damped motion needs more than a descent does to part the pairs of its shaken start.
constexpr double least_glass_stress = 0.01;
constexpr double least_damped_stress = 0.3;

/// Glasses from different starts differ by several points up to this share, or this far below the onset.
constexpr double marginal_share = 0.1;
constexpr double marginal_distance = 0.05;

/// The pressure acts through the gradient's kernel, so that one decides whether particles pair.
const Kernel& gradient_kernel(const Setup& setup) {
  return setup.equations().force_kernel ? *setup.equations().force_kernel : setup.shape();
}

/// A Gaussian's far tail costs most of the time, and moves nothing.
Kernel without_tail(const Kernel& kernel) {
  if (!kernel.shape().unbounded) return kernel;
  Shape shape = kernel.shape();
  while (std::abs(kernel.at(0.98 * shape.knots.back()).value) < 1e-7 * std::abs(kernel.at(0).value))
    shape.knots.back() *= 0.98;
  return {kernel.name(), shape, kernel.dim()};
}

/// About a second's work. Pairs form early, and with many neighbours at once. A step of damped motion costs
/// several of a descent.
RelaxationSettings quick_settings(const ParticleScheme& scheme) {
  const int dim = scheme.kernel.dim();
  const double cost = scheme.has_energy() ? 1 : (scheme.written != nullptr ? 10 : 3.2);
  const double steps = (dim == 3 ? 64000 : 24000) / (cost * scheme.neighbours);
  const int in_space = steps < 80 ? 216 : 343;
  return {.particles =
              (scheme.has_energy() ? std::array{256, 900, 512} : std::array{256, 400, in_space}).at(dim - 1),
          .steps = static_cast<int>(std::clamp(steps, 120.0, 600.0))};
}

StateEquation state_of(const Setup& setup) {
  const Equations& equations = setup.equations();
  double stress = std::max(equations.effective(std::ranges::max(setup.config.stress)),
                           equations.effective(std::ranges::min(setup.config.stress)));
  if (stress <= 0) stress = setup.has("plasma_beta") ? 1 / setup.exponent : 0;
  stress = std::clamp(stress, setup.has_standard_glass() ? least_glass_stress : least_damped_stress, 100.0);
  return {stress, setup.exponent > 0 ? std::clamp(setup.exponent, 0.01, 20.0)
                                     : StateEquation::usual_exponent(stress)};
}

class GlassMaker {
 public:
  GlassMaker(const Setup& setup, const RunOptions& options)
      : setup_(setup),
        kernel_(without_tail(gradient_kernel(setup))),
        summing_(without_tail(setup.shape())),
        state_(state_of(setup)),
        options_(options) {}

  [[nodiscard]] bool can_make(double neighbours) const {
    const double reached = scheme(kernel_, neighbours).neighbours;
    const Equations& equations = setup_.equations();
    const double most =
        most_neighbours_in_glass / (setup_.has_standard_glass() ? 1 : (setup_.has("equations") ? 32 : 8));
    return !kernel_.varies_with_volume() && reached <= most &&
           reached > fewest_neighbours(kernel_, equations.adaptive);
  }

  [[nodiscard]] GlassFinding make(double neighbours, const Observer& observer) const {
    const ParticleScheme forces = scheme(kernel_, neighbours);
    const RelaxationSettings settings = quick_settings(forces);
    std::vector<MeasuredGlass> glasses(glass_seeds);
    in_parallel(glass_seeds, options_.cpu_threads(), observer, [&](int64_t seed, const Observer& own) {
      RelaxationSettings seeded = settings;
      seeded.seed += seed;
      glasses[seed] =
          measure_glass(relax_glass(forces, seeded, 1, own), scheme(summing_, neighbours), 1, own.part(1, 1));
    });
    GlassFinding finding{{},
                         over_seeds(glasses, &Quality::paired).deviation,
                         state_.stress,
                         settings.particles,
                         glass_seeds,
                         std::ranges::max_element(glasses, {}, &MeasuredGlass::steps)->steps};
    for (const QualityFigure& figure : quality_figures)
      finding.quality.*figure.value = over_seeds(glasses, figure.value).mean;
    const Equations& equations = setup_.equations();
    if (!equations.self_term) finding.quality.density_bias -= summing_.at(0, setup_.nominal_h).value;
    if (equations.force_kernel || !equations.self_term || !setup_.has_standard_glass())
      finding.quality.force_error = finding.quality.gradient_error = not_a_number;
    return finding;
  }

  /// From the set-up's own glass it goes down as far as it must, or up to twice the neighbours.
  [[nodiscard]] Onset search(Onset onset) const {
    for (int round = 0; !(onset.paired < 1.03 * onset.clear); ++round) {
      double next = std::sqrt(onset.clear * onset.paired);
      if (onset.clear == 0) next = onset.paired / std::sqrt(2);
      if (!onset.found()) next = onset.clear * std::sqrt(2);
      if (!can_make(next) || (!onset.found() && round == 2)) break;
      const Observer part =
          options_.observer.part(1 - std::pow(0.7, round + 1), 1 - std::pow(0.7, round + 2));
      (make(next, part).clumps() ? onset.paired : onset.clear) = next;
    }
    return onset;
  }

 private:
  /// `neighbours` counts as the set-up does, within the support of its density's kernel.
  [[nodiscard]] ParticleScheme scheme(const Kernel& kernel, double neighbours) const {
    return {kernel,
            neighbours * std::pow(kernel.support() / setup_.shape().support(), kernel.dim()),
            setup_.equations().adaptive,
            state_,
            setup_.equations().gradient,
            true,
            setup_.has("equations") ? &*setup_.equations().written : nullptr};
  }

  const Setup& setup_;
  Kernel kernel_;
  Kernel summing_;
  StateEquation state_;
  const RunOptions& options_;
};

/// The terms that could change a state of rest. Those that only damp motion cannot.
LeftOut left_out_of_glass(const Setup& setup) {
  const Equations& equations = setup.equations();
  LeftOut keys;
  for (const Term& term : equations.terms) {
    if (!term_spellings()[term.kind].only_damps) keys.insert(term_spellings()[term.kind].key);
  }
  if (setup.left_out.contains("shifting")) keys.insert("shifting");
  if (equations.artificial_stress) keys.insert("artificial_stress");
  if (equations.field.alfven_speed > 0) keys.insert("magnetic");
  if (setup.method->rests_otherwise) keys.insert("formulation");
  return setup.has("equations") ? LeftOut() : keys;
}

}  // namespace

std::optional<Onset> known_onset(const Setup& setup) {
  const Kernel& kernel = gradient_kernel(setup);
  const bool own = setup.has_own_kernel() ||
                   (setup.has("force_kernel") && setup.settings.at("force_kernel").starts_with('{'));
  const double reach = std::pow(setup.shape().support() / kernel.support(), setup.dim());
  for (const StoredOnset& stored : stored_onsets()) {
    if (!own && stored.kernel == kernel.name() && stored.dim == setup.dim())
      return Onset{reach * stored.onset.clear, reach * stored.onset.paired};
  }
  return first_negative_lobe(kernel) ? std::nullopt : std::optional(Onset{});
}

std::optional<GlassFinding> judge_glass(const Setup& setup, const RunOptions& options) {
  const GlassMaker maker(setup, options);
  if (!setup.forms_glass() || setup.equations().dt > 0 || !maker.can_make(setup.neighbours))
    return std::nullopt;
  const double neighbours = setup.neighbours;
  const std::optional<Onset> known = known_onset(setup);
  GlassFinding finding = maker.make(neighbours, options.observer.part(0, known ? 1 : 0.3));
  const Onset seen = finding.clumps() ? Onset{0, neighbours} : Onset{neighbours, infinity};
  if (!setup.has_standard_glass()) {
    finding.onset = seen;  // each further glass would take another second or more
  } else {
    // The table is for a usual gas. Where this glass says otherwise, the glass is right.
    const bool agrees =
        known && (finding.clumps() ? neighbours > known->safe() : neighbours < 1.15 * known->paired);
    finding.onset = agrees ? *known : maker.search(seen);
  }
  finding.marginal = finding.clumps() ? finding.quality.paired < marginal_share
                                      : finding.onset.found() &&
                                            neighbours > (1 - marginal_distance) * finding.onset.middle();
  finding.left_out = left_out_of_glass(setup);
  return finding;
}

}  // namespace sphstab
