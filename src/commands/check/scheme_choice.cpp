// Which equations a set-up is judged by: the user's, a code's entry of the library, or those of its keys.
#include <algorithm>
#include <nlohmann/json.hpp>

#include "commands/check/setup.hpp"
#include "io/config/read_written.hpp"
#include "model/language/syntax.hpp"
#include "model/schemes/key_equations.hpp"
#include "model/schemes/library.hpp"
#include "model/schemes/text_edits.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// What a flag gives, under the name that the library has for it.
struct Offer {
  std::string flag;
  std::string name;
  double value;
};

std::vector<Offer> offers_of(const Node& flags, const Setup& setup) {
  const Equations& keys = setup.equations();
  const auto strength = [&](Term::Kind kind) {
    const Term* term = keys.find(kind);
    const bool is_flux = kind == Term::density_diffusion && setup.code->dissipation.riemann_diffusion;
    return term != nullptr && !is_flux ? term->strength : 0;
  };
  const double epsilon = keys.artificial_stress ? keys.artificial_stress->epsilon : 0;
  const bool with_kernel =
      setup.kernel == setup.code->dissipation.tensile_kernel && !flags.has("artificial_stress");
  const bool corrects =
      flags.has("tensile_correction") ? flags.required("tensile_correction", "").flag() : with_kernel;
  return {{"alpha", "alpha", 2 * strength(Term::viscosity)},
          {"nu", "nu", strength(Term::laminar_viscosity)},
          {"density_diffusion", "delta", strength(Term::density_diffusion)},
          {"xsph", "xsph", strength(Term::xsph)},
          {"shifting", "kappa", strength(Term::shifting)},
          {"shear_modulus", "mu", strength(Term::shear_modulus)},
          {"artificial_stress", "epsilon", with_kernel ? 0 : epsilon},
          {"tensile_correction", "correction", corrects ? 1.0 : 0.0},
          {"formulation", "difference", keys.formulation == Equations::Formulation::difference ? 1.0 : 0.0}};
}

/// A flag that changes the form of the equations, and not one of their numbers. Empty if there is none.
std::string structural_flag(const Setup& setup, const std::string& lines) {
  const Equations& keys = setup.equations();
  const std::map<std::string, bool> changes = {
      {"smoothing", keys.adaptive != setup.code->adaptive},
      {"density", keys.summation != setup.code->summation},
      {"gradient", keys.gradient != setup.method->gradient},
      {"formulation", keys.gradient != setup.method->gradient || keys.stress_sign() < 0},
      {"self_term", !keys.self_term},
      {"force_kernel", keys.force_kernel && lines.find("W2") == std::string::npos},
      {"density_diffusion", setup.code->dissipation.riemann_diffusion},
      {"viscosity", true},
      {"laminar_viscosity", true},
      {"plasma_beta", true}};
  for (const auto& [key, text] : setup.settings) {
    if (changes.contains(key) && changes.at(key)) return key;
    if (is_term_flag(key) && text.starts_with('{')) return key;
  }
  return {};
}

double steepest_q(const Kernel& kernel) {
  constexpr int samples = 3000;
  double steepest = 0;
  for (int i = 1; i < samples; ++i) {
    const double q = kernel.support() * i / samples;
    if (kernel.at(q).slope < kernel.at(steepest).slope) steepest = q;
  }
  return steepest;
}

/// Gives the first flag that the text has no number for, or nothing if it takes them all.
std::string take_offers(const Node& flags, const Setup& setup, SchemeText& text) {
  std::string foreign = structural_flag(setup, text.lines);
  for (const auto& [flag, name, value] : offers_of(flags, setup)) {
    NamedNumber* own = number_named(text.numbers, name);
    if (own != nullptr && (value != 0 || flags.has(flag) || !flags.has("equations"))) own->value = value;
    if (own == nullptr && value != 0 && foreign.empty()) foreign = flag;
  }
  return foreign;
}

void take_library_entry(const Node& flags, Setup& setup) {
  Equations& equations = setup.config.equations;
  SchemeText text{std::string(library_entry(setup.method->entry)->text)};
  text.numbers = plain_numbers(text.lines);
  setup.foreign_flag = take_offers(flags, setup, text);
  // An ideal gas without pressure has no gamma.
  const auto vanishes = [&](double stress) { return equations.effective(stress) == 0; };
  if (!setup.is_liquid() && std::ranges::any_of(setup.config.stress, vanishes)) setup.foreign_flag = "stress";
  if (!setup.foreign_flag.empty()) return;
  std::vector<NamedNumber> others = setup.method->numbers;
  others.push_back({"softening", setup.code->dissipation.eta * setup.code_h / setup.nominal_h});
  if (flags.has("tensile_correction")) others.push_back({"steepest_q", steepest_q(setup.shape())});
  for (const auto& [name, value] : others) {
    if (NamedNumber* own = number_named(text.numbers, name)) own->value = value;
  }
  equations.written = std::move(text);
}

void take_users_text(const Node& flags, Setup& setup, SchemeText text) {
  if (const std::string foreign = take_offers(flags, setup, text); !foreign.empty())
    reject("{}: the equations of --equations have no number that this could set. Write it in the file.",
           flag_of(foreign));
  setup.config.equations.written = text;
  if (text.has_step && !setup.dt) reject("--equations: they use dt. Give --dt or --cfl.");
  if (text.has_step) setup.config.equations.dt = *setup.dt;
  setup.config.lattice.single_out(read_system(text, setup.dim()).directions(text.numbers));
}

}  // namespace

SchemeText read_users_text(const Node& flag, int dim, Code& code) {
  SchemeText text{.lines = read_written_lines(flag), .has_step = true};
  text.numbers = plain_numbers(text.lines);
  const EquationSystem system = read_system(text, dim);
  const auto is_matrix = [](const Unknown& unknown) { return unknown.rest.rank == 2 && !unknown.is_solved; };
  const auto is_over_rest_pairs = [&](const PairSum& sum) {
    return sum.is_at_rest &&
           std::ranges::any_of(sum.terms, [&](NodeId term) { return system.graph[term].has(on_motion); });
  };
  const bool is_solid =
      std::ranges::any_of(system.unknowns, is_matrix) || std::ranges::any_of(system.sums, is_over_rest_pairs);
  code.adaptive = system.find("h") != nullptr;
  code.summation = system.find("rho") == nullptr;
  code.dissipation = {
      .signal = true, .eta = code.dissipation.eta, .nu_as_monaghans = code.dissipation.nu_as_monaghans};
  code.cures = {};
  if (code.is_generic() && (!code.summation || system.find("p") != nullptr)) code.fluid = Code::Fluid::liquid;
  if (is_solid) code.fluid = Code::Fluid::solid;
  if (const NamedNumber* mu = number_named(text.numbers, "mu"); is_solid && mu != nullptr)
    code.dissipation.shear_modulus = mu->value;
  text.has_step = uses_step(text.lines);
  return text;
}

void choose_scheme_text(const Node& flags, Setup& setup, const std::optional<SchemeText>& users) {
  Equations& equations = setup.config.equations;
  if (users) {
    take_users_text(flags, setup, *users);
  } else if (!setup.method->entry.empty()) {
    take_library_entry(flags, setup);
  }
  if (flags.has("tensile_correction") && !equations.written &&
      flags.required("tensile_correction", "").flag())
    flags.required("tensile_correction", "")
        .refuse(
            "is not a switch of these equations. Give --artificial-stress, as in --artificial-stress 0.2.");
  if (!flags.has("hourglass") && (users || !setup.is_solid() || !equations.written)) return;
  if (!setup.is_solid())
    flags.required("hourglass", "")
        .refuse("is only for a solid. Give --poisson-ratio or --shear-modulus too.");
  equations =
      with_hourglass(setup, flags.has("hourglass") ? flags.required("hourglass", "").number({0, 1e4}) : 0);
}

Equations with_hourglass(const Setup& setup, double penalty) {
  Equations equations = setup.equations();
  SchemeText text = text_of(equations, setup.shape());
  const Term* shear = equations.find(Term::shear_modulus);
  const double youngs_modulus = shear != nullptr ? 9 * shear->strength / (3 + shear->strength) : 1;
  if (penalty > 0 || number_named(text.numbers, "penalty") != nullptr)
    equations.written = with_penalty(std::move(text), penalty, youngs_modulus);
  return equations;
}

std::string judged_text(const Setup& setup) {
  const Equations& equations = setup.equations();
  const std::string text = printed(text_of(equations, setup.shape(), StressGiven::as_in_config));
  return equations.written && equations.stress_offset != 0
             ? with_shifted_stress(text, equations.stress_offset)
             : text;
}

}  // namespace sphstab
