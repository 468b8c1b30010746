#include "io/config/read_equations.hpp"

#include <algorithm>

#include "io/config/read_config.hpp"
#include "model/kernels/fourier.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

using Formulation = Equations::Formulation;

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
  if (settings[0] > 0) equations.terms.push_back(kind.with(settings));
  equations.reports_frequency = equations.reports_frequency || kind.key != "viscosity";
}

struct Integrator {
  std::string name;
  Stepper stepper;
  std::vector<double> factors = {};  ///< of z, z² and so on in the factor of one step
};

const std::vector<Integrator>& integrators() {
  static const std::vector<Integrator> table = {
      {"euler", Stepper::euler},
      {"midpoint", Stepper::midpoint},
      {"rk4", Stepper::rk4},
      {"pec", Stepper::pec},
      {"leapfrog", Stepper::leapfrog},
      {"lammps", Stepper::lammps},
      {"verlet", Stepper::verlet},
      {"symplectic", Stepper::symplectic},
      {"symplectic_euler", Stepper::symplectic_euler},
      {"sphinxsys", Stepper::sphinxsys},
      {"rdpk35", Stepper::polynomial, {1, 0.5, 1.0 / 6, 3.17376861050e-2, 2.74773882870e-3}},
      {"rdpk49",
       Stepper::polynomial,
       {1, 0.5, 1.0 / 6, 1.0 / 24, 7.82692893772e-3, 1.07711158415e-3, 1.02767503823e-4, 6.08428755590e-6,
        1.68649715609e-7}},
      {"carpenter_kennedy", Stepper::polynomial, {1, 0.5, 1.0 / 6, 1.0 / 24, 1.0 / 200}},
      {"polynomial", Stepper::polynomial}};
  return table;
}

std::vector<double> read_polynomial(const Node& node) {
  const std::vector<double> factors = node.numbers(StepSettings::most_degree + 1, Range::within(1000));
  if (factors.size() < 2 || std::abs(factors[0] - 1) + std::abs(factors[1] - 1) > 1e-9)
    node.refuse(
        "does not start with 1, 1, as the factor of any integrator does. Give it in rising powers, as in [1, 1, 0.5].");
  return {factors.begin() + 1, factors.end()};
}

void read_integrator(const Node& node, Equations& equations) {
  if (!node.is_object()) node.refuse(R"(is not an object. Give it as {"scheme": "leapfrog", "dt": 0.3}.)");
  node.allow({"scheme", "dt", "reset", "polynomial"});
  const Node scheme = node.has("polynomial") ? node.optional("scheme", R"("polynomial")")
                                             : node.required("scheme", R"("leapfrog")");
  if (scheme.is_object()) scheme.allow({"polynomial"});
  Integrator chosen =
      scheme.is_object() ? integrators().back() : integrators()[scheme.choice(integrator_names())];
  for (const auto& [key, owner] : {std::pair("reset", "verlet"), {"polynomial", "polynomial"}}) {
    if (node.has(key) && chosen.name != owner)
      node.required(key, "").refuse(
          fmt::format("is only for the scheme {}, not {}. Remove one of them.", owner, chosen.name));
  }
  if (chosen.name == "polynomial")
    chosen.factors =
        read_polynomial((scheme.is_object() ? scheme : node).required("polynomial", "[1, 1, 0.5]"));
  equations.stepper = chosen.stepper;
  equations.steps.degree = static_cast<int>(chosen.factors.size());
  std::ranges::copy(chosen.factors, equations.steps.factors.begin());
  if (chosen.stepper == Stepper::verlet) {
    const Node reset = node.optional("reset", "40");
    const double steps = reset.number({1, limits::reset});
    if (steps != std::floor(steps)) reset.refuse("is not a whole number. Give a count of steps.");
    equations.steps.reset = static_cast<int>(steps);
  }
  if (node.has("dt")) equations.dt = node.required("dt", "").number({1e-6, 1000});
  equations.reports_frequency = true;
}

void read_riemann(const Node& node, Equations& equations) {
  if (equations.formulation != Formulation::meshless)
    node.refuse(
        R"(is a flux between faces, which only "formulation": "meshless" has. Set that, or use "viscosity".)");
  node.allow({"strength", "reconstruction"});
  equations.riemann = {node.optional("strength", "1").number({0, 1000}),
                       node.optional("reconstruction", "false").flag()};
}

}  // namespace

std::vector<std::string> integrator_names() {
  std::vector<std::string> names(integrators().size());
  std::ranges::transform(integrators(), names.begin(), &Integrator::name);
  return names;
}

/// None of these keys is filled in when it is absent, so that stored configs keep their fingerprints.
void read_gradient(const Node& root, Equations& equations) {
  if (root.has("gradient"))
    equations.gradient =
        static_cast<Gradient>(root.required("gradient", "").choice({"standard", "corrected", "integral"}));
  if (equations.formulation == Formulation::meshless) {
    if (equations.gradient != Gradient::standard)
      reject(
          R"("gradient" is not supported together with "formulation": "meshless", which has its own. Remove one of them.)");
    equations.gradient = Gradient::meshless;
  }
  equations.grad_h = !root.has("grad_h") || root.required("grad_h", "").flag();
  equations.energy =
      root.has("pressure") && root.required("pressure", "").choice({"barotropic", "energy"}) == 1;
  equations.reports_frequency = equations.gradient == Gradient::meshless ||
                                std::ranges::any_of(std::array{"gradient", "grad_h", "pressure", "magnetic"},
                                                    [&](const char* key) { return root.has(key); });
}

Equations read_equations(const Node& root, int dim) {
  Equations equations;
  equations.summation = root.optional("density", R"("summation")").choice({"summation", "continuity"}) == 0;
  equations.adaptive = root.optional("smoothing", R"("fixed")").choice({"fixed", "adaptive"}) == 1;
  equations.formulation =
      static_cast<Equations::Formulation>(root.optional("formulation", R"("conservative")")
                                              .choice({"conservative", "difference", "split", "meshless"}));
  read_gradient(root, equations);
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
  if (root.has("riemann")) read_riemann(root.required("riemann", ""), equations);
  if (root.has("magnetic")) {
    const Node node = root.required("magnetic", "");
    equations.field.alfven_speed = node.required("alfven_speed", "1").number({0, 1e4});
    equations.field.correction = node.optional("correction", "0").number({0, 2});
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
  const Feature meshless{e.gradient == Gradient::meshless, R"("formulation": "meshless")"};
  const Feature magnetic{root.has("magnetic"), R"("magnetic")"};
  const Feature split{e.formulation == Formulation::split, R"("formulation": "split")"};
  std::vector<Feature> beside_general = {basis, difference, split, force, artificial, varying, poisson};
  for (const TermKind& kind : term_kinds())
    beside_general.emplace_back(root.has(kind.key) && !kind.with_any_gradient, quote(kind.key));
  for (const Feature& general : {meshless,
                                 magnetic,
                                 {e.gradient != Gradient::standard, R"("gradient")"},
                                 {e.adaptive && !e.grad_h, R"("grad_h": false)"},
                                 {e.energy, R"("pressure": "energy")"}})
    conflicts.emplace_back(general, beside_general);
  conflicts.push_back({meshless, {continuity, magnetic, {!e.self_term, R"("self_term": false)"}}});
  conflicts.push_back({{e.energy, R"("pressure": "energy")"}, {{e.stress_offset != 0, R"("stress_shift")"}}});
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
