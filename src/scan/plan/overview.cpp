#include "scan/plan/overview.hpp"

#include <algorithm>

#include "scan/plan/row_grid.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Later combinations of the parameters mostly repeat the warnings of earlier ones.
constexpr size_t enough_warnings = 4;

/// Of the combinations of written equations, whose kinks are dear to find.
constexpr int most_examined = 256;

/// Where a kernel's jump in W″ falls on a lattice shell, the linearisation is one-sided.
std::vector<std::string> warnings_of(const Config& config) {
  std::vector<std::string> warnings;
  std::vector<Site> sites;
  const auto examine = [&](const Kernel& kernel, const std::vector<double>& hs) {
    for (const double knot : kernel.rough_knots()) {
      if (sites.empty()) sites = config.lattice.half_sites(widest_reach(config) * (1 + 1e-9));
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
  for (const auto& [kernel, resolution] :
       {std::pair<int64_t, int64_t>(), {std::ssize(config.kernels) - 1, std::ssize(config.resolution) - 1}}) {
    for (const std::string& warning : rest_warnings(config, kernel, resolution)) {
      if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
    }
  }
  return warnings;
}

void model_example(const Config& config, Overview& overview) {
  const auto radius = [&](size_t i) {
    return std::ranges::max(config.h[i]) * config.reach(config.kernels[i]);
  };
  size_t widest = 0;
  for (size_t i = 1; i < config.kernels.size(); ++i) widest = radius(i) > radius(widest) ? i : widest;
  overview.sites = overview.sites_on(config.lattice);
  overview.example =
      model_row(config, static_cast<int64_t>(widest),
                std::ranges::max_element(config.h[widest]) - config.h[widest].begin(), overview.sites);
  overview.workload = config.equations.written ? Workload::of_row(overview.example, config.equations.stepper)
                                               : Workload::of_keys(config);
}

/// A written scheme's structure may differ from row to row, so its result has every field.
void note_fields(const Config& config, const Workload& workload, Overview& overview) {
  overview.bracketed = overview.bracketed || config.equations.written || !workload.is_concave;
  overview.viscous = overview.viscous || config.equations.written || workload.is_damped;
}

/// Calls visit(values, whether more than the terms may have changed) for each combination.
template <class Visit>
void for_each_combination(const Config& config, const Visit& visit) {
  const std::vector<Parameter>& parameters = config.parameters;
  const auto is_dear = [&](size_t i) {
    return parameters[i].changes[Parameter::lattice] || parameters[i].changes[Parameter::kernels] ||
           config.equations.force_kernel || config.equations.written;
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
  Overview overview;
  if (config.parameters.empty()) {
    overview.widest = widest_reach(config);
    overview.warnings = warnings_of(config);
    model_example(config, overview);
    note_fields(config, overview.workload, overview);
    return overview;
  }

  const std::unique_ptr<Variants> variants = config.make_variants(config);
  const RowGrid grid(config);
  static_cast<void>(variants->at(grid.values(grid.rows() - 1)));  // a fault is most often at an end
  double radius = 0;
  int examined = 0;
  std::pair<int, double> highest_cost;
  std::vector<double> dearest;
  std::vector<std::string> said;
  for_each_combination(config, [&](const std::vector<double>& values, bool reshaped) {
    const Config& variant = variants->at(values);
    const Workload workload = Workload::of_keys(variant);
    if (reshaped) overview.widest = std::max(overview.widest, radius = widest_reach(variant));
    note_fields(variant, workload, overview);
    if (const std::pair cost(workload.channels + (workload.is_concave ? 0 : 1), radius);
        cost >= highest_cost) {
      highest_cost = cost;
      dearest = values;
    }
    if (!reshaped || said.size() >= enough_warnings ||
        (variant.equations.written && ++examined > most_examined))
      return;
    for (const std::string& warning : warnings_of(variant)) {
      if (std::ranges::count(said, warning) > 0) continue;
      said.push_back(warning);
      overview.warnings.push_back(
          fmt::format("with {}: {}", values_text(config.parameters, values), warning));
    }
  });
  const Config& variant = variants->at(dearest);
  config.lattice = variant.lattice;
  config.k = variant.k;
  config.equations = variant.equations;
  config.equations_at_h = variant.equations_at_h;
  config.kernels = variant.kernels;
  config.h = variant.h;
  try {
    model_example(config, overview);
  } catch (const Error& error) {
    throw Error(error.kind(),
                fmt::format("With {}: {}", values_text(config.parameters, dearest), error.what()));
  }

  return overview;
}

}  // namespace sphstab
