#include "commands/check/setup.hpp"

#include <nlohmann/json.hpp>

#include "commands/check/check_flags.hpp"
#include "io/config/node.hpp"
#include "io/config/read_config.hpp"
#include "model/kernels/catalogue.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

double scale_of(const Parameter& parameter, int dim) {
  return parameter.scale * (parameter.root_dim ? std::sqrt(dim) : 1);
}

Json kernel_entry(const Setup& setup, const std::string& name) {
  if (name.starts_with('{')) return parse_document({name});
  const std::string& code = setup.code->name;
  if (name == "gaussian" && (code == "pysph" || code == "trixiparticles"))
    return {{"family", "gaussian"}, {"cutoff", 3}};
  if (name == "wendland_c2" && code == "sphinxsys" && setup.lattice.dim() == 1) {  // (1 − q/2)⁴ (1 + 2q)
    return Json::parse(
        R"({"family": "piecewise", "pieces": [{"to": 2, "coefficients": [1, 0, -2.5, 2.5, -0.9375, 0.125]}]})");
  }
  return name;
}

Lattice choose_lattice(const Node& root, const Code& code, std::vector<std::string>& assumptions) {
  const int dim = root.has("dim") ? static_cast<int>(root.required("dim", "").integer(1, 3)) : 0;
  if (root.has("lattice")) {
    Lattice lattice = Lattice::named(Lattice::names()[root.required("lattice", "").choice(Lattice::names())]);
    if (lattice.has_basis())
      reject("--lattice: check does not support {}, which has a basis. Use scan.", lattice.name());
    if (dim != 0 && dim != lattice.dim())
      reject("--dim: {} does not fit the {} lattice, which has dimension {}. Drop one of them.", dim,
             lattice.name(), lattice.dim());
    return lattice;
  }
  constexpr std::array<const char*, 3> close_packed = {"line", "hexagonal", "fcc"};
  constexpr std::array<const char*, 3> grid = {"line", "square", "cubic"};
  const bool gas = code.fluid == Code::Fluid::gas;
  Lattice lattice = Lattice::named((gas ? close_packed : grid).at(dim == 0 ? 2 : dim - 1));
  assumptions.push_back(fmt::format("the {} lattice in {}-D, {} (--lattice, --dim)", lattice.name(),
                                    lattice.dim(), gas ? "which is close-packed" : "as such runs start"));
  return lattice;
}

std::string choose_kernel(const Node& root, const Code& code, std::vector<std::string>& assumptions) {
  if (!root.has("kernel")) {
    if (!code.default_kernel)
      reject("--kernel is missing, and {} has no default. Choose from: {}.", code.name, join(code.kernels));
    assumptions.push_back(fmt::format("the {} kernel (--kernel)", code.kernels[0]));
    return code.kernels[0];
  }
  std::string given = root.required("kernel", "").text();
  if (given.starts_with('{')) return given;
  std::string bare = fold_name(given);
  for (const std::string_view noise : {"_", "kernel", "schoenberg", "bspline", "spline"}) {
    for (size_t at = bare.find(noise); at != std::string::npos; at = bare.find(noise))
      bare.erase(at, noise.size());
  }
  if (const auto alias = code.aliases.find(bare); alias != code.aliases.end()) {
    assumptions.push_back(fmt::format("that {}'s {} is the {} kernel, which it evaluates", code.name,
                                      quote(given), alias->second));
    return alias->second;
  }
  static const std::map<std::string, std::string> synonyms = {{"m4", "cubic"},       {"m5", "quartic"},
                                                              {"m6", "quintic"},     {"c2", "wendland_c2"},
                                                              {"c4", "wendland_c4"}, {"c6", "wendland_c6"}};
  std::string name = synonyms.contains(bare) ? synonyms.at(bare) : catalogue_name(bare);
  if (name.empty()) reject("--kernel: {} is not a kernel. {}", quote(given), suggest(given, kernel_names()));
  return name;
}

std::vector<double> choose_stress(const Node& root, const Code& code, std::vector<std::string>& assumptions) {
  if (root.has("stress") || root.has("gamma")) {
    if (root.one_of({"stress", "gamma"}) == "stress")
      return root.required("stress", "").numbers(16, Range::within(1e9));
    return {1 / root.required("gamma", "").number({1e-3, 1e3})};
  }
  if (code.name.empty()) {
    assumptions.emplace_back("an isothermal gas, so stress 1 (--stress, --gamma)");
    return {1};
  }
  if (code.fluid == Code::Fluid::gas) {
    assumptions.emplace_back("an ideal gas with gamma = 5/3, so stress 0.6 (--stress, --gamma)");
    return {0.6};
  }
  assumptions.emplace_back(
      "a liquid whose density varies by 1%; at rest its stress is 0, where nothing grows (--stress)");
  return code.fluid == Code::Fluid::liquid ? std::vector{-0.01, 0.01} : std::vector{0.01};
}

void choose_parameter(const Node& root, Setup& setup) {
  const Code& code = *setup.code;
  std::vector<Parameter> known = code.parameters;
  for (size_t i = 0; i < measure_names().size(); ++i) {
    if (std::ranges::count(known, measure_names()[i], &Parameter::key) == 0)
      known.push_back({measure_names()[i], static_cast<Measure>(i)});
  }
  for (const Code& other : codes()) {
    for (const Parameter& parameter : other.parameters) {
      if (!root.has(parameter.key) || std::ranges::count(known, parameter.key, &Parameter::key) > 0) continue;
      reject("{} belongs to --code {}{}. Use {}, or name that code.", flag_of(parameter.key), other.name,
             code.name.empty() ? "" : ", not " + code.name, flag_of(known[0].key));
    }
  }
  std::vector<std::string> given;
  for (const Parameter& parameter : known) {
    if (!root.has(parameter.key)) continue;
    given.push_back(flag_of(parameter.key));
    setup.parameter = parameter;
    setup.value = root.required(parameter.key, "").number(Range::positive(1e6));
  }
  if (given.size() > 1)
    reject("{} are given together, so it is unclear which is meant. Keep one.", join(given, " and "));
  const auto usual = code.usual.contains(setup.kernel) ? code.usual.find(setup.kernel) : code.usual.find("");
  if (given.empty() && code.name == "splishsplash") {
    setup.parameter = {"support_over_dx", Measure::support_over_dx};
    setup.value = 2 / std::pow(0.8, 1.0 / setup.lattice.dim());
    setup.assumptions.emplace_back("the code's fixed support of two diameters, at rest density");
  } else if (given.empty()) {
    if (usual == code.usual.end())
      reject("The resolution is missing. Give {}, as in {} 1.2.", flag_of(known[0].key),
             flag_of(known[0].key));
    setup.parameter = known[0];
    setup.value = usual->second;
    setup.assumptions.emplace_back(fmt::format("{} {}, the code's usual value", setup.flag(), setup.value));
  }
  setup.own_spacing =
      code.spacing_from_density && setup.smoothing == "adaptive" && setup.parameter.key == known[0].key;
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

}  // namespace

std::string Setup::flag() const { return flag_of(parameter.key); }

Kernel Setup::kernel_named(const std::string& name) const {
  Json entry = kernel_entry(*this, name);
  return read_one_kernel(Node(entry, "kernel"), lattice.dim());
}

double Setup::value_at(const Kernel& shape, double at_h, double summed) const {
  const int dim = lattice.dim();
  return measure_of(parameter.measure, own_spacing ? at_h * std::pow(summed, 1.0 / dim) : at_h, shape) /
         scale_of(parameter, dim);
}

Json Setup::config_for(const std::string& name) const {
  Json config = {{"lattice", lattice.name()},
                 {"kernels", Json::array({kernel_entry(*this, name)})},
                 {"stress", stress},
                 {"smoothing", smoothing},
                 {"density", density},
                 {"formulation", formulation},
                 {"growth_threshold", threshold}};
  if (code->name == "dualsphysics" && name == "cubic" && formulation != "difference" &&
      smoothing == "fixed") {
    config["artificial_stress"] = {{"epsilon", 0.2}, {"exponent", 4}, {"reference_q", 2.0 / 3}};
  }
  if (code->name == "lammps" && name == "lucy" && density == "summation") {  // (1 − q²)⁴
    config["force_kernel"] = name;
    config["kernels"][0] = Json::parse(
        R"({"family": "piecewise", "name": "rhosum", "pieces": [{"to": 1, "coefficients": [1, 0, -4, 0, 6, 0, -4, 0, 1]}]})");
  }
  return config;
}

bool is_resolution_flag(const std::string& key) {
  return std::ranges::count(measure_names(), key) > 0 || std::ranges::any_of(codes(), [&](const Code& code) {
           return std::ranges::count(code.parameters, key, &Parameter::key) > 0;
         });
}

bool has_resolution(const std::map<std::string, std::string>& settings) {
  return std::ranges::any_of(settings, [](const auto& entry) { return is_resolution_flag(entry.first); });
}

Setup read_setup(const std::map<std::string, std::string>& settings) {
  Json document = Json::object();
  for (const auto& [key, text] : settings)
    document[key] = text.starts_with('[') ? parse_document({"{\"list\": " + text + "}"})["list"] : Json(text);
  const Node root(document, Node::flags);
  std::vector<std::string> keys(check_flags.size());
  std::ranges::transform(check_flags, keys.begin(), [](const auto& flag) { return flag.first; });
  root.allow(keys);
  if (root.has("code") && fold_name(root.required("code", "").text()) == "sph_exa")
    root.required("code", "").set_text("sphexa");
  const Code& code =
      root.has("code") ? codes()[root.required("code", "").choice(code_names())] : generic_code();

  std::vector<std::string> assumptions;
  Setup setup{&code, choose_lattice(root, code, assumptions)};
  setup.kernel = choose_kernel(root, code, assumptions);
  setup.stress = choose_stress(root, code, assumptions);
  setup.assumptions = assumptions;
  const auto named = [&](const char* key, const std::vector<std::string>& names, bool second) {
    return names[root.optional(key, '"' + names[second ? 1 : 0] + '"').choice(names)];
  };
  setup.smoothing = named("smoothing", {"fixed", "adaptive"}, code.adaptive);
  setup.density = named("density", {"continuity", "summation"}, code.summation);
  setup.formulation = named("formulation", {"conservative", "difference", "split"}, false);
  setup.threshold = root.optional("growth_threshold", "0").number({0, 1e6});
  choose_parameter(root, setup);

  const Kernel kernel = setup.kernel_named(setup.kernel);
  setup.h = h_from(setup.parameter.measure, setup.value * scale_of(setup.parameter, kernel.dim()), kernel);
  if (std::isnan(setup.h))
    reject("{}: the {} kernel has no finite support. Use --h-over-dx or --eta.", setup.flag(), setup.kernel);
  setup.nominal_h = setup.h;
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
  return setup;
}

}  // namespace sphstab
