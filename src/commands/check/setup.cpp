#include "commands/check/setup.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

double scale_of(const CodeParameter& parameter, int dim) {
  return parameter.scale * (parameter.root_dim ? std::sqrt(dim) : 1);
}

Lattice choose_lattice(const Node& root, const Code& code, std::vector<std::string>& assumptions,
                       Json& entry) {
  const int dim = root.has("dim") ? static_cast<int>(root.required("dim", "").integer(1, 3)) : 0;
  if (root.has("lattice")) {
    const std::string text = root.required("lattice", "").text();
    entry = text.starts_with('{') ? parse_document({text}) : Json(text);
    Lattice lattice = read_lattice(Node(entry, "--lattice"));
    if (dim != 0 && dim != lattice.dim())
      reject("--dim: {} does not fit the {} lattice, which has dimension {}. Drop one of them.", dim,
             lattice.name(), lattice.dim());
    return lattice;
  }
  constexpr std::array<const char*, 3> close_packed = {"line", "hexagonal", "fcc"};
  constexpr std::array<const char*, 3> grid = {"line", "square", "cubic"};
  Lattice lattice =
      Lattice::named((code.fluid == Code::Fluid::gas ? close_packed : grid).at(dim == 0 ? 2 : dim - 1));
  assumptions.push_back(fmt::format("{}the {} lattice (--lattice)",
                                    dim == 0 && code.dims[0] < 3 ? "3-D (--dim); " : "", lattice.name()));
  entry = lattice.name();
  return lattice;
}

void choose_kernels(const Node& root, Setup& setup, Json& scheme) {
  const Code& code = *setup.code;
  if (!root.has("kernel") && !code.default_kernel)
    reject("--kernel is missing, and {} has no default. Choose from: {}.", code.name, join(code.kernels));
  if (!root.has("kernel") && code.kernels.size() > 1)
    setup.assumptions.push_back(fmt::format("the {} kernel (--kernel)", code.kernels[0]));
  setup.kernel = root.has("kernel") ? choose_kernel(root.required("kernel", ""), code, setup.assumptions)
                                    : code.kernels[0];
  scheme["kernels"] = Json::array({kernel_entry(setup, setup.kernel)});
  if (root.has("force_kernel")) {
    const std::string force = choose_kernel(root.required("force_kernel", ""), code, setup.assumptions);
    if (force != setup.kernel) scheme["force_kernel"] = kernel_entry(setup, force);
  } else if (code.name == "lammps" && setup.kernel == "lucy" && scheme["density"] == "summation") {
    scheme["force_kernel"] = setup.kernel;
    scheme["kernels"][0] = kernel_entry(setup, "rhosum");
  }
}

/// The measures that the code takes, its own first.
std::vector<CodeParameter> parameters_of(const Node& root, const Setup& setup) {
  const Code& code = *setup.code;
  std::vector<CodeParameter> known = code.parameters;
  for (size_t i = 0; i < measure_names().size(); ++i) {
    if (std::ranges::count(known, measure_names()[i], &CodeParameter::key) == 0)
      known.push_back({measure_names()[i], static_cast<Measure>(i)});
  }
  if (root.has("h") && setup.units.spacing == 0)
    root.required("h", "").refuse("is a length, so the spacing is needed too. Give --dp.");
  if (root.has("h")) known.push_back({"h", code.own_h.measure, code.own_h.scale / setup.units.spacing});
  for (const Code& other : codes()) {
    for (const CodeParameter& parameter : other.parameters) {
      if (!root.has(parameter.key) || std::ranges::count(known, parameter.key, &CodeParameter::key) > 0)
        continue;
      reject("{} belongs to --code {}{}. Use {}, or name that code.", flag_of(parameter.key), other.name,
             code.name.empty() ? "" : ", not " + code.name, flag_of(known[0].key));
    }
  }
  return known;
}

void choose_parameter(const Node& root, Setup& setup) {
  const Code& code = *setup.code;
  const std::vector<CodeParameter> known = parameters_of(root, setup);
  std::vector<std::string> given;
  for (const CodeParameter& parameter : known) {
    if (!root.has(parameter.key)) continue;
    given.push_back(flag_of(parameter.key));
    setup.parameter = parameter;
    setup.value = root.required(parameter.key, "").number(Range::positive(parameter.key == "h" ? 1e30 : 1e6));
  }
  if (given.size() > 1)
    reject("{} are given together, so it is unclear which is meant. Keep one.", join(given, " and "));
  if (given.empty() && code.name == "splishsplash") {
    setup.parameter = {"support_over_dx", Measure::support_over_dx};
    setup.value = 2 / std::pow(0.8, 1.0 / setup.dim());
    setup.assumptions.emplace_back("the code's fixed support of two diameters, at rest density");
  } else if (given.empty()) {
    const std::optional<double> usual = code.usual_value(setup.kernel, setup.dim());
    if (!usual)
      reject("The resolution is missing. Give {}, as in {} 1.2.", flag_of(known[0].key),
             flag_of(known[0].key));
    setup.parameter = known[0];
    setup.value = *usual;
    setup.assumptions.emplace_back(fmt::format("the code's usual {} {}", setup.flag(), setup.value));
  }
  setup.own_spacing = code.spacing_from_density && setup.smoothing == "adaptive" &&
                      setup.parameter.key == known[0].key && !setup.lattice.has_basis();
}

/// The h at which ρ h^d, with the summed ρ, equals `nominal`^d. It rises with h.
double consistent_h(const Setup& setup, const Kernel& kernel, double nominal) {
  const int dim = setup.lattice.dim();
  const double wanted = std::pow(nominal, dim);
  if (wanted <= kernel.at(0).value * (1 + 1e-9)) {
    reject(
        "{}: at {} a particle's own mass is already all that the code asks for, so it has no neighbours. "
        "Give more than {:.4g}.",
        setup.flag(), setup.value, setup.value_at(kernel, std::pow(kernel.at(0).value, 1.0 / dim), 1));
  }
  double low = 0;
  double high = std::max(nominal + 0.5, 2 * setup.lattice.nearest_neighbour() / kernel.support());
  if (ball_volume(dim) * std::pow(nominal * kernel.support(), dim) > 1e5) return nominal;  // ρ is 1 there
  const std::vector<Site> sites = setup.lattice.half_sites(high * kernel.support());
  while (high - low > 1e-14 * high) {
    const double h = (low + high) / 2;
    double mass = kernel.at(0).value;
    for (const Site& site : sites) mass += 2 * kernel.at(site.distance / h).value;
    (mass < wanted ? low : high) = h;
  }
  return high;
}

void solve_for_h(Setup& setup, const Kernel& kernel) {
  setup.h = h_from(setup.parameter.measure, setup.value * scale_of(setup.parameter, kernel.dim()), kernel);
  if (std::isnan(setup.h))
    reject("{}: the {} kernel has no finite support. Use --h-over-dx or --eta.", setup.flag(),
           setup.kernel_label());
  setup.nominal_h = setup.h;
  setup.code_h = measure_of(setup.code->own_h.measure, setup.h, kernel) / setup.code->own_h.scale;
  if (std::isnan(setup.code_h)) setup.code_h = setup.h;
  setup.neighbours = ball_volume(kernel.dim()) * std::pow(setup.h * kernel.support(), kernel.dim());
  if (setup.own_spacing) setup.h = consistent_h(setup, kernel, setup.h);
  if (const double least = setup.lattice.nearest_neighbour() / kernel.support();
      setup.h <= least * (1 + 1e-12)) {
    reject("{}: at {} the kernel reaches no neighbour. Give more than {:.4g}.", setup.flag(), setup.value,
           setup.value_at(kernel, least, 1));
  }
  if (const double most =
          std::pow(limits::neighbours / ball_volume(kernel.dim()), 1.0 / kernel.dim()) / kernel.support();
      setup.h > most) {
    reject("{}: at {} the kernel has over {} neighbours, which is the limit. Give less than {:.4g}.",
           setup.flag(), setup.value, limits::neighbours, setup.value_at(kernel, most, 1));
  }
}

/// What can be computed, but not run in that code, or is probably not what was meant.
void warn_of_oddities(Setup& setup, const Kernel& kernel) {
  const Code& code = *setup.code;
  if (setup.dim() < code.dims[0])
    setup.warnings.push_back(
        fmt::format("{} has no {}-D mode, so it cannot run this.", code.title, setup.dim()));
  if (!code.offers(setup.kernel, setup.dim()))
    setup.warnings.push_back(fmt::format("{} has no {} kernel{}, unless you add it.", code.title,
                                         setup.kernel_label(),
                                         code.offers(setup.kernel, 3) ? " in this dimension" : ""));
  if (setup.parameter.key == "h_over_dx" && std::abs(setup.code_h / setup.h - 1) > 1e-9)
    setup.warnings.push_back(fmt::format(
        "--h-over-dx is sphstab's h, not {0}'s. This is {1:.4g} neighbours, and {0}'s h is {2:.4g} dx. If {3:g} is "
        "{0}'s h, give {4} {5:g}.",
        code.title, setup.neighbours, setup.code_h, setup.value,
        flag_of(measure_names()[static_cast<int>(code.own_h.measure)]), setup.value * code.own_h.scale));
  if (code.parameters.empty()) return;
  const CodeParameter& own = code.parameters[0];
  const double value = measure_of(own.measure, setup.nominal_h, kernel) / scale_of(own, setup.dim());
  const auto [least, most] = code.accepted(setup.kernel, setup.dim());
  setup.refused_by_code = value < least * (1 - 1e-9) || value > most * (1 + 1e-9);
  if (setup.refused_by_code)
    setup.warnings.push_back(fmt::format("{} takes {} only from {:g} to {:g} with this kernel in {}-D.",
                                         code.title, flag_of(own.key), least, most, setup.dim()));
}

}  // namespace

Kernel Setup::kernel_named(const std::string& name) const {
  Json entry = kernel_entry(*this, name);
  return read_one_kernel(Node(entry, "--kernel"), dim());
}

std::string Setup::kernel_label() const {
  return kernel.starts_with('{') ? printable(kernel_named(kernel).name()) : kernel;
}

double Setup::value_at(const Kernel& shape, double at_h, double summed) const {
  return measure_of(parameter.measure, own_spacing ? at_h * std::pow(summed, 1.0 / dim()) : at_h, shape) /
         scale_of(parameter, dim());
}

Json Setup::config() const {
  Json config = Json::parse(scheme);
  config.update({{"h_over_dx", h}, {"k", {{"zone", std::array{2048, 96, 24}.at(dim() - 1)}}}});
  return config;
}

Setup read_setup(const Settings& given) {
  const Settings settings = by_key(given);
  Json document = Json::object();
  for (const auto& [key, text] : settings)
    document[key] = text.starts_with('[') ? parse_document({"{\"list\": " + text + "}"})["list"] : Json(text);
  const Node root(document, Node::flags);
  const Code& code = root.has("code") ? code_named(root.required("code", "").text()) : generic_code();

  std::vector<std::string> assumptions;
  Json scheme;
  Setup setup{&code, choose_lattice(root, code, assumptions, scheme["lattice"]), settings};
  setup.assumptions = std::move(assumptions);
  const auto choose = [&](const char* key, const std::vector<std::string>& names, bool second) {
    scheme[key] = names[root.optional(key, '"' + names[second ? 1 : 0] + '"').choice(names)];
  };
  choose("smoothing", {"fixed", "adaptive"}, code.adaptive);
  choose("density", {"continuity", "summation"}, code.summation);
  choose("formulation", {"conservative", "difference", "split"}, false);
  setup.smoothing = scheme["smoothing"];
  scheme["growth_threshold"] = setup.threshold = root.optional("growth_threshold", "0").number({0, 1e6});
  choose_kernels(root, setup, scheme);
  read_units(root, setup);
  read_fluid(root, setup, scheme);
  choose_parameter(root, setup);
  const Kernel kernel = setup.kernel_named(setup.kernel);
  solve_for_h(setup, kernel);
  read_terms(root, setup, scheme);
  read_step(root, setup);
  warn_of_oddities(setup, kernel);
  setup.scheme = scheme.dump();
  return setup;
}

}  // namespace sphstab
