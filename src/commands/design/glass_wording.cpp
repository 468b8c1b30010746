#include "commands/design/glass_wording.hpp"

#include <algorithm>

#include "commands/report.hpp"
#include "model/kernels/resolution.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

std::string trial_tables(const GlassDesign& design) {
  const GlassRequest& request = design.request;
  std::string at_rest = fmt::format("  {:<18} {:>5} {:>7} {:>7} {:>9} {:>9} {:>9}   growth: {} / {}\n",
                                    "at rest", "eta", "paired", "closest", "scatter", "gradient", "time step",
                                    request.lattices()[0], request.lattices()[1]);
  std::string shaken = fmt::format("  {:<18}", "shaken by");
  for (const double disorder : request.shakes())
    shaken += fmt::format(" {:>17} {:>9}", fmt::format("{:.3g}: scatter", disorder), "gradient");
  shaken += '\n';
  for (const KernelTrial& trial : design.trials) {
    at_rest +=
        fmt::format("  {:<18} {:>5.3f} {:>6.1f}% {:>7.2f} {:>9.1e} {:>9.1e} {:>9.2f}   {:.2g} / {:.2g}\n",
                    trial.kernel.name(), trial.eta(request.neighbours), 100 * trial.mean(&Quality::paired),
                    trial.closest(), trial.noise().scatter, trial.noise().gradient, trial.time_step,
                    trial.lattice_growth[0], trial.lattice_growth[1]);
    if (trial.clumps()) continue;
    shaken += fmt::format("  {:<18}", trial.kernel.name());
    for (const double disorder : request.shakes())
      shaken +=
          fmt::format(" {:>17.2e} {:>9.2e}", trial.noise(disorder).scatter, trial.noise(disorder).gradient);
    shaken += '\n';
  }
  return at_rest + shaken;
}

std::string noise_against(const KernelTrial& trial, const KernelTrial& other, double disorder) {
  return fmt::format("{:.2f} times the density scatter and {:.2f} times the gradient error of {}",
                     trial.noise(disorder).scatter / other.noise(disorder).scatter,
                     trial.noise(disorder).gradient / other.noise(disorder).gradient, other.kernel.name());
}

std::string rest_words(const GlassDesign& design) {
  std::string words =
      fmt::format("No particles pair. It has {}", noise_against(design.designed(), design.wendland(), 0));
  if (!design.best_spline) return words + ". Each B-spline that makes a glass here clumps.";
  return fmt::format("{}, and {}, the best B-spline that does not clump.", words,
                     noise_against(design.designed(), design.trials[*design.best_spline], 0));
}

std::string shaken_words(const GlassDesign& design) {
  std::vector<std::string> sentences;
  for (const double disorder : design.request.shakes()) {
    const KernelTrial* best = &design.wendland();
    for (size_t i = 1; i < design.trials.size(); ++i) {
      const KernelTrial& trial = design.trials[i];
      if (i != design.for_rest && !trial.clumps() && trial.noise(disorder).over(best->noise(disorder)) < 1)
        best = &trial;
    }
    sentences.push_back(fmt::format("At {:.3g} dx it has {}{}.", disorder,
                                    noise_against(design.designed(), *best, disorder),
                                    sentences.empty() ? ", the best standard kernel above" : ""));
  }
  return join(sentences, " ");
}

std::string cost_words(const GlassDesign& design) {
  const KernelTrial& own = design.designed();
  const KernelTrial& wendland = design.wendland();
  std::string words = fmt::format(
      "Its largest leapfrog step, without viscosity, is {:.2f} times wendland_c2's. Its closest particles are {:.2f} dx apart, against {:.2f} dx.",
      own.time_step / wendland.time_step, own.closest(), wendland.closest());
  for (size_t i = 0; i < own.lattice_growth.size(); ++i) {
    const double growth = own.lattice_growth.at(i);
    words += fmt::format(
        " The {} lattice {}.", design.request.lattices().at(i),
        growth > 0 ? fmt::format("is unstable, with growth {:.2g} c/dx", growth) : "shows no growth");
  }
  return words;
}

std::string range_words(const GlassDesign& design) {
  const std::vector<AtCount>& counts = design.other_counts;
  const auto [first, last] = design.unpaired();
  std::string words = fmt::format("No particles paired at the counts tried from {:.4g} to {:.4g} neighbours.",
                                  counts[first].neighbours, counts[last].neighbours);
  for (const size_t beyond : {first - 1, last + 1}) {
    if (beyond < counts.size())
      words +=
          fmt::format(" At {:.4g}, {:.3g}% did.", counts[beyond].neighbours, 100 * counts[beyond].paired);
  }
  return last + 1 < counts.size() ? words : words + " No higher count was tried.";
}

std::string disorder_words(const GlassDesign& design, const KernelTrial& for_rest) {
  const double disorder = design.request.disorder;
  if (&for_rest == &design.designed())
    return fmt::format(
        "Designing for {:.3g} dx does not help: the best candidate there is the one for a glass at rest.",
        disorder);
  return fmt::format("Designing for {:.3g} dx {}: there it has {}. At rest it has {}.", disorder,
                     disorder_helps(design) ? "helps" : "does not lower the errors by even 5%",
                     noise_against(design.designed(), for_rest, disorder),
                     noise_against(design.designed(), for_rest, 0));
}

}  // namespace

bool disorder_helps(const GlassDesign& design) {
  const double disorder = design.request.disorder;
  return design.designed().noise(disorder).over(design.trials[design.for_rest.value_or(0)].noise(disorder)) <=
         0.95;
}

std::string design_text(const GlassDesign& design) {
  const GlassRequest& request = design.request;
  const Kernel& kernel = design.designed().kernel;
  std::string text = paragraph(
      "Design",
      fmt::format(
          "{} is for {:.4g} neighbours in {}-D, which is h = {:.4g} dx with a support of {} h. Below, each kernel has that support "
          "and its own glasses, at stress {:.3g}, from {} seed{} that the design did not use. Lengths are in dx, and times in dx/c.",
          kernel.name(), request.neighbours, request.dim,
          h_from(Measure::neighbours, request.neighbours, kernel), kernel.support(), request.state.stress,
          request.seeds, request.seeds > 1 ? "s" : ""));
  text += "\n" + trial_tables(design) + "\n" + paragraph("At rest", rest_words(design));
  const std::string missed = missed_conditions(design.conditions, false);
  if (!missed.empty() && !design.for_rest)
    text += paragraph("Falls short", "At rest it misses " + missed + ".");
  text += paragraph("Shaken", shaken_words(design));
  if (design.for_rest) text += paragraph("Disorder", disorder_words(design, design.trials[*design.for_rest]));
  return text + paragraph("Costs", cost_words(design)) + paragraph("Range", range_words(design));
}

}  // namespace sphstab
