#include "scan/plan/overview.hpp"

#include <algorithm>

#include "scan/basis/crystal.hpp"
#include "scan/plan/row_grid.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Later combinations of the parameters mostly repeat the warnings of earlier ones.
constexpr size_t enough_warnings = 4;

double widest_radius(const Config& config) {
  double widest = 0;
  for (size_t i = 0; i < config.kernels.size(); ++i)
    widest = std::max(widest, std::ranges::max(config.h[i]) * config.reach(config.kernels[i]));
  return widest;
}

/// Where a kernel's jump in W″ falls on a lattice shell, the linearisation is one-sided.
std::vector<std::string> warnings_of(const Config& config) {
  std::vector<std::string> warnings;
  std::vector<Site> sites;
  const auto examine = [&](const Kernel& kernel, const std::vector<double>& hs) {
    for (const double knot : kernel.rough_knots()) {
      if (sites.empty()) sites = config.lattice.half_sites(widest_radius(config) * (1 + 1e-9));
      for (const double h : hs) {
        const auto site = std::ranges::lower_bound(sites, knot * h * (1 - 1e-9), {}, &Site::distance);
        if (site == sites.end() || site->distance > knot * h * (1 + 1e-9)) continue;
        warnings.push_back(
            fmt::format("kernel {} has a jump in W'' (or in W or W') at q = {:g}, "
                        "which falls on a lattice shell at h_over_dx = {:.9g}. "
                        "The result there holds for one side of the jump only; move h slightly.",
                        quote(kernel.name()), knot, h));
        return;
      }
    }
  };
  for (size_t i = 0; i < config.kernels.size(); ++i) {
    examine(config.kernels[i], config.h[i]);
    if (config.equations.force_kernel) examine(*config.equations.force_kernel, config.h[i]);
  }
  if (config.lattice.has_basis() &&
      !(Crystal(config, config.kernels.front(), config.h.front().front()).is_at_rest() &&
        Crystal(config, config.kernels.back(), config.h.back().back()).is_at_rest()))
    warnings.emplace_back(
        "under stress the particles of this basis feel a net force, so the lattice is not at rest and its modes describe only its first instant.");
  return warnings;
}

/// Calls visit(values, whether more than the terms may have changed) for each combination.
template <class Visit>
void for_each_combination(const Config& config, const Visit& visit) {
  const std::vector<Parameter>& parameters = config.parameters;
  const auto is_dear = [&](size_t i) {
    return parameters[i].changes[Parameter::lattice] || parameters[i].changes[Parameter::kernels] ||
           config.equations.force_kernel.has_value();
  };
  std::vector<size_t> fastest_first;
  std::vector<double> values;
  for (size_t i = 0; i < parameters.size(); ++i) {
    fastest_first.insert(is_dear(i) ? fastest_first.end() : fastest_first.begin(), i);
    values.push_back(parameters[i].values[0]);
  }
  std::vector<size_t> index(parameters.size());
  visit(values, true);
  for (size_t turning = 0; turning < parameters.size();) {
    const size_t i = fastest_first[turning];
    index[i] = (index[i] + 1) % parameters[i].values.size();
    values[i] = parameters[i].values[index[i]];
    turning = index[i] == 0 ? turning + 1 : 0;
    if (turning == 0) visit(values, is_dear(i));
  }
}

}  // namespace

Overview Overview::of(Config& config) {
  if (config.parameters.empty())
    return {widest_radius(config), !config.scheme().concave(), config.scheme().viscous, warnings_of(config)};
  const std::unique_ptr<Variants> variants = config.make_variants(config);
  const RowGrid grid(config);
  static_cast<void>(variants->at(grid.values(grid.rows() - 1)));  // a fault is most often at an end
  Overview overview;
  double radius = 0;
  std::pair<int, double> highest_cost;
  std::vector<double> dearest;
  std::vector<std::string> said;
  for_each_combination(config, [&](const std::vector<double>& values, bool reshaped) {
    const Config& variant = variants->at(values);
    const Scheme scheme = variant.scheme();
    if (reshaped) overview.widest = std::max(overview.widest, radius = widest_radius(variant));
    overview.bracketed = overview.bracketed || !scheme.concave();
    overview.viscous = overview.viscous || scheme.viscous;
    if (const std::pair cost(scheme.channels() + (scheme.concave() ? 0 : 1), radius); cost >= highest_cost)
      highest_cost = cost, dearest = values;
    if (!reshaped || said.size() >= enough_warnings) return;
    for (const std::string& warning : warnings_of(variant)) {
      if (std::ranges::count(said, warning) > 0) continue;
      said.push_back(warning);
      overview.warnings.push_back(
          fmt::format("with {}: {}", values_text(config.parameters, values), warning));
    }
  });
  const Config& variant = variants->at(dearest);
  config.lattice = variant.lattice, config.k = variant.k, config.equations = variant.equations;
  config.kernels = variant.kernels, config.h = variant.h;
  return overview;
}

}  // namespace sphstab
