#include "io/config/read_equations.hpp"

#include <algorithm>

#include "io/config/read_config.hpp"
#include "io/config/read_written.hpp"
#include "model/kernels/fourier.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

using Formulation = Equations::Formulation;

void read_term(const Node& root, Term::Kind kind, Equations& equations) {
  const TermSpelling& spelling = term_spellings()[kind];
  const Node node = root.required(spelling.key, "");
  Term term{kind, 0};
  if (spelling.numbers.empty()) {
    term.strength = node.number({0, spelling.strongest});
  } else {
    std::vector<std::string> keys = spelling.numbers;
    if (!spelling.forms.empty()) keys.emplace_back("form");
    if (!node.is_object())
      node.refuse(fmt::format(R"(is not an object. Give it as {{"{}": 0.1}}.)", keys[0]));
    node.allow(keys);
    term.strength = node.required(keys[0], "0.1").number({0, spelling.strongest});
    term.eta = node.optional(keys[1], "0").number({0, 1e6});
    // Stored configs lack the viscosity's form, and must keep their fingerprints.
    if (!spelling.forms.empty() && (kind != Term::viscosity || node.has("form")))
      term.form = node.optional("form", '"' + spelling.forms[0] + '"').choice(spelling.forms);
  }
  if (kind == Term::density_diffusion && equations.summation)
    reject(
        R"(density_diffusion: it acts on the continuity equation, but "density" is "summation", which the positions alone decide. Set "density": "continuity".)");
  if (term.strength > 0) equations.terms.push_back(term);
  equations.reports_frequency = equations.reports_frequency || kind != Term::viscosity;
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
          R"("gradient" is not supported together with "formulation": "meshless", whose faces are made of its own integral gradient. Remove one of them.)");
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
  if (root.has("equations")) {
    refuse_keys_beside_equations(root);
    equations.written = SchemeText{read_written_lines(root.required("equations", ""))};
    equations.reports_frequency = true;
    read_terms(root, dim, equations);
    return equations;
  }
  equations.summation = root.optional("density", R"("summation")").choice({"summation", "continuity"}) == 0;
  equations.adaptive = root.optional("smoothing", R"("fixed")").choice({"fixed", "adaptive"}) == 1;
  equations.formulation =
      static_cast<Equations::Formulation>(root.optional("formulation", R"("conservative")")
                                              .choice({"conservative", "difference", "split", "meshless"}));
  read_gradient(root, equations);

  equations.self_term = !root.has("self_term") || root.required("self_term", "").flag();
  read_terms(root, dim, equations);
  return equations;
}

void read_terms(const Node& root, int dim, Equations& equations) {
  equations.terms.clear();
  if (!equations.written)
    equations.stress_offset =
        equations.split_offset + root.optional("stress_shift", "0").number(Range::within(limits::stress));
  for (int kind = 0; kind < std::ssize(term_spellings()); ++kind) {
    if (root.has(term_spellings()[kind].key)) read_term(root, Term::Kind(kind), equations);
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
  if (e.maps_time_step() && config.command != Command::scan)
    reject(R"(integrator.dt: this key is missing, and only scan can find a step. Add it, as in "dt": 0.3.)");
  struct Feature {
    bool is_present;
    std::string name;
  };
  const auto refuse = [](const Feature& feature, const std::vector<Feature>& others, const char* reason) {
    for (const Feature& other : others) {
      if (feature.is_present && other.is_present)
        reject("{} is not supported together with {}, because {}. Remove one of them.", feature.name,
               other.name, reason);
    }
  };
  const auto key = [&](const std::string& name) { return Feature{root.has(name), quote(name)}; };
  const auto varies = [](const Kernel& kernel) { return kernel.varies_with_volume(); };
  const Feature basis{config.lattice.has_basis(), "a lattice with a basis"};
  const Feature continuity{!e.summation, R"("density": "continuity")"};
  const Feature difference{e.formulation == Formulation::difference, R"("formulation": "difference")"};
  const Feature split{e.formulation == Formulation::split, R"("formulation": "split")"};
  const Feature energy{e.energy, R"("pressure": "energy")"};
  const Feature shift{e.stress_offset != e.split_offset, R"("stress_shift")"};
  const Feature no_self{!e.self_term, R"("self_term": false)"};
  const Feature meshless{e.gradient == Gradient::meshless, R"("formulation": "meshless")"};
  refuse({config.command == Command::simulate, "simulate"}, {basis},
         "its periodic cell holds one particle for each phase of a wave");
  refuse(no_self, {continuity}, "no density is summed");
  refuse(difference, {shift}, "a uniform pressure has no part in differences");
  refuse(energy, {shift, split}, "the stress of an ideal gas also sets how its energy answers compression");
  refuse(key("magnetic"), {split}, "that form has the field folded into its stress");

  std::vector<Feature> beyond_the_paper = {basis,
                                           energy,
                                           no_self,
                                           meshless,
                                           key("magnetic"),
                                           key("force_kernel"),
                                           key("artificial_stress"),
                                           {e.adaptive, R"("smoothing": "adaptive")"},
                                           {e.gradient != Gradient::standard, R"("gradient")"},
                                           {config.dim() > 1, "a 2-D or 3-D lattice"}};
  for (const TermSpelling& term : std::span(term_spellings()).subspan(Term::viscosity + 1))
    beyond_the_paper.push_back(key(term.key));
  const Feature varying{std::ranges::any_of(config.kernels, varies), R"(a kernel with "volume_slope")"};
  const char* in_section_9 =
      "such a kernel is defined for summed density on a line, as in section 9 of Morris's paper";
  if (!e.written) refuse(varying, beyond_the_paper, in_section_9);
  refuse(varying,
         {continuity,
          difference,
          {!std::ranges::all_of(config.kernels, varies), "kernels without one in the same config"}},
         in_section_9);
  refuse(key("force_kernel"), {{e.force_kernel && varies(*e.force_kernel), R"("volume_slope" in it)"}},
         in_section_9);
  beyond_the_paper.insert(
      beyond_the_paper.end(),
      {varying,
       key("equations"),
       {config.poisson && !std::ranges::all_of(config.kernels, PoissonForm::supports),
        "a kernel that is neither Gaussian nor a twice differentiable piecewise polynomial"}});
  refuse({config.poisson, R"("poisson")"}, beyond_the_paper,
         "it is the Fourier form of the paper's own equations on a line");
}

}  // namespace sphstab
