#include "io/config/read_equations.hpp"

#include <algorithm>

#include "io/config/read_config.hpp"
#include "model/kernels/fourier.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

void read_term(const Node& root, const TermKind& kind, Equations& equations) {
  const Node node = root.required(kind.key, "");
  TermKind::Settings settings;
  if (kind.numbers.empty()) {
    settings = {node.number({0, kind.strongest})};
  } else {
    std::vector<std::string> keys = kind.numbers;
    if (!kind.forms.empty()) keys.emplace_back("form");
    if (!node.is_object())
      node.refuse(fmt::format(R"(is not an object. Give it as {{"{}": 0.1}}.)", keys[0]));
    node.allow(keys);
    for (const std::string& name : kind.numbers)
      settings.push_back(settings.empty() ? node.required(name, "0.1").number({0, kind.strongest})
                                          : node.optional(name, "0").number({0, 1e6}));
    if (kind.key == "viscosity" && !node.has("form")) {
      settings.push_back(0);  // stored configs lack the key, and must keep their fingerprints
    } else if (!kind.forms.empty()) {
      settings.push_back(node.optional("form", '"' + kind.forms[0] + '"').choice(kind.forms));
    }
  }
  if (kind.needs_continuity && equations.summation)
    reject(
        R"({}: it acts on the continuity equation, but "density" is "summation". Set "density": "continuity".)",
        kind.key);
  if (settings[0] > 0) equations.terms.push_back(kind.make(settings));
  equations.reports_frequency = equations.reports_frequency || kind.key != "viscosity";
}

void read_integrator(const Node& node, Equations& equations) {
  if (!node.is_object()) node.refuse(R"(is not an object. Give it as {"scheme": "leapfrog", "dt": 0.3}.)");
  node.allow({"scheme", "dt"});
  equations.stepper =
      static_cast<Stepper>(1 + node.required("scheme", R"("leapfrog")")
                                   .choice({"euler", "midpoint", "rk4", "pec", "leapfrog", "lammps"}));
  if (node.has("dt")) equations.dt = node.required("dt", "").number({1e-6, 1000});
  equations.reports_frequency = true;
}

}  // namespace

Equations read_equations(const Node& root, int dim) {
  Equations equations;
  equations.summation = root.optional("density", R"("summation")").choice({"summation", "continuity"}) == 0;
  equations.adaptive = root.optional("smoothing", R"("fixed")").choice({"fixed", "adaptive"}) == 1;
  equations.formulation = static_cast<Equations::Formulation>(
      root.optional("formulation", R"("conservative")").choice({"conservative", "difference", "split"}));
  equations.stress_offset =
      root.varying(nullptr).optional("stress_shift", "0").number(Range::within(limits::stress));
  equations.self_term = !root.has("self_term") || root.required("self_term", "").flag();
  read_terms(root, dim, equations);
  return equations;
}

void read_terms(const Node& root, int dim, Equations& equations) {
  equations.terms.clear();
  for (const TermKind& kind : term_kinds()) {
    if (root.has(kind.key)) read_term(root, kind, equations);
  }
  if (root.has("integrator")) read_integrator(root.required("integrator", ""), equations);
  if (root.has("artificial_stress")) {
    const Node node = root.required("artificial_stress", "");
    node.allow({"epsilon", "exponent", "reference_q"});
    equations.artificial_stress = {
        node.required("epsilon", "0.2").number({0, 1e6}),
        node.required("exponent", "4").number({0, 32, true}),
        node.has("reference_q") ? node.required("reference_q", "").number(Range::positive(100)) : 0};
  }
  if (root.has("force_kernel"))
    equations.force_kernel = read_one_kernel(root.required("force_kernel", ""), dim);
}

void refuse_unsupported_combinations(const Node& root, const Config& config) {
  const Equations& e = config.equations;
  const auto varies = [](const Kernel& kernel) { return kernel.varies_with_volume(); };
  const bool volume = std::ranges::any_of(config.kernels, varies);
  using Feature = std::pair<bool, std::string>;
  const Feature adaptive{e.adaptive, R"("smoothing": "adaptive")"};
  const Feature continuity{!e.summation, R"("density": "continuity")"};
  const Feature difference{e.formulation == Equations::Formulation::difference,
                           R"("formulation": "difference")"};
  const Feature force{e.force_kernel.has_value(), R"("force_kernel")"};
  const Feature artificial{e.artificial_stress.has_value(), R"("artificial_stress")"};
  const Feature varying{volume, R"(a kernel with "volume_slope")"};
  const Feature poisson{config.poisson, R"("poisson")"};
  const Feature basis{config.lattice.has_basis(), "a lattice with a basis"};
  if (e.maps_time_step() && config.command != Command::scan)
    reject(R"(integrator.dt: this key is missing, and only scan can find a step. Add it, as in "dt": 0.3.)");
  std::vector<std::pair<Feature, std::vector<Feature>>> conflicts = {
      {{config.lattice.has_basis(), "A lattice with a basis"},
       {adaptive,
        difference,
        force,
        artificial,
        varying,
        poisson,
        {config.command == Command::simulate, "simulate"}}},
      {adaptive, {continuity, difference, force, artificial}},
      {artificial, {difference, force}},
      {difference, {force, {e.stress_offset != 0, R"("stress_shift")"}}},
      {varying,
       {adaptive,
        continuity,
        difference,
        force,
        artificial,
        {config.dim() > 1, "a 2-D or 3-D lattice"},
        {!std::ranges::all_of(config.kernels, varies), "kernels without one in the same config"}}},
      {force, {{e.force_kernel && varies(*e.force_kernel), R"("volume_slope" in it)"}}},
      {poisson,
       {adaptive,
        force,
        artificial,
        {config.dim() > 1, "a 2-D or 3-D lattice"},
        {config.poisson && !std::ranges::all_of(config.kernels, PoissonForm::supports),
         "a kernel that is neither Gaussian nor a twice differentiable piecewise polynomial"}}},
  };
  conflicts.push_back({{!e.self_term, R"("self_term": false)"}, {continuity, basis, varying, poisson}});
  conflicts.push_back({{root.has("integrator"), R"("integrator")"}, {basis}});
  for (const TermKind& kind : term_kinds()) {
    const bool is_viscosity = kind.key == "viscosity";
    conflicts.push_back({{root.has(kind.key), quote(kind.key)},
                         {basis,
                          {e.adaptive && !kind.with_adaptive_h, adaptive.second},
                          {volume && !is_viscosity, varying.second},
                          {config.poisson && !is_viscosity, poisson.second}}});
  }
  for (const auto& [feature, others] : conflicts) {
    for (const auto& [present, name] : others) {
      if (feature.first && present)
        reject("{} is not supported together with {}. Remove one of them.", feature.second, name);
    }
  }
}

}  // namespace sphstab
