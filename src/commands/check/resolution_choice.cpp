#include <algorithm>

#include "commands/check/setup.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

/// The public examples of the codes stay below 3.3 in this measure, which is the same for all kernels.
constexpr double highest_usual_eta = 3.5;

double scale_of(const CodeParameter& parameter, int dim) {
  return parameter.scale * (parameter.root_dim ? std::sqrt(dim) : 1);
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
  for (const CheckFlag& flag : check_flags()) {
    if (flag.group != CheckFlag::Group::resolution || !root.has(flag.key) ||
        std::ranges::count(known, flag.key, &CodeParameter::key) > 0)
      continue;
    const std::string implied = implied_code({{flag.key, ""}});
    const auto first = std::ranges::find_if(codes(), [&](const Code& other) {
      return std::ranges::count(other.parameters, flag.key, &CodeParameter::key) > 0;
    });
    reject("{} belongs to --code {}{}. Use {}, or name that code.", flag_of(flag.key),
           implied.empty() ? first->name : implied, code.is_generic() ? "" : ", not " + code.name,
           flag_of(known[0].key));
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
  if (given.empty()) {
    const std::optional<double> usual = setup.accepted().usual;
    if (!usual)
      reject("The resolution is missing. Give {}, as in {} 1.2.", flag_of(known[0].key),
             flag_of(known[0].key));
    setup.parameter = known[0];
    setup.value = *usual;
    setup.assumed.insert(Assumed::resolution);
  }
  setup.own_spacing =
      code.spacing_from_density && setup.equations().adaptive && setup.parameter.key == known[0].key;
}

/// The h at which ρ h^d, with the summed ρ, equals `nominal`^d. It rises with h.
double consistent_h(const Setup& setup, const Kernel& kernel, double nominal) {
  const int dim = setup.config.lattice.dim();
  const double wanted = std::pow(nominal, dim);
  if (wanted <= kernel.at(0).value * (1 + 1e-9)) {
    throw TooFewNeighbours(fmt::format(
        "{}: at {} a particle's own mass is already all that the code asks for, so it has no neighbours. "
        "Give more than {:.4g}.",
        setup.flag(), setup.value, setup.value_at(kernel, std::pow(kernel.at(0).value, 1.0 / dim), 1)));
  }
  double low = 0;
  double high = std::max(nominal + 0.5, 2 * setup.config.lattice.nearest_neighbour() / kernel.support());
  if (neighbours_within(nominal * kernel.support(), dim) > 1e5) return nominal;  // ρ is 1 there
  const SiteLists bonds = setup.config.lattice.bond_sites(high * kernel.support());
  const auto particles = static_cast<double>(setup.config.modes()) / dim;
  while (high - low > 1e-14 * high) {
    const double h = (low + high) / 2;
    double mass = kernel.at(0).value;
    for (const std::vector<Site>& bond : bonds) {  // the mean over the particles of a cell
      const double share = &bond == bonds.data() ? 2 : 2 / particles;
      for (const Site& site : bond) mass += share * kernel.at(site.distance / h).value;
    }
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
  setup.neighbours = neighbours_within(setup.h * kernel.support(), kernel.dim());
  if (setup.own_spacing) setup.h = consistent_h(setup, kernel, setup.h);
  if (const double least = setup.config.lattice.nearest_neighbour() / kernel.support();
      setup.h <= least * (1 + 1e-12)) {
    throw TooFewNeighbours(fmt::format("{}: at {} the kernel reaches no neighbour. Give more than {:.4g}.",
                                       setup.flag(), setup.value, setup.value_at(kernel, least, 1)));
  }
  if (const double most = radius_holding(limits::neighbours, kernel.dim()) / kernel.support();
      setup.h > most) {
    reject("{}: at {} the kernel has over {} neighbours, which is the limit. Give less than {:.4g}.",
           setup.flag(), setup.value, limits::neighbours, setup.value_at(kernel, most, 1));
  }
}

void note_odd_resolution(Setup& setup) {
  const Code& code = *setup.code;
  if (setup.parameter.key == "h_over_dx" && std::abs(setup.code_h / setup.h - 1) > 1e-9)
    setup.oddities.insert(Oddity::other_h);
  if (setup.nominal_h * setup.shape().support() > code.search * setup.code_h * (1 + 1e-9))
    setup.oddities.insert(Oddity::wider_than_search);
  if (code.is_generic()) return;
  const Resolutions accepted = setup.accepted();
  constexpr double typed_digits = 1e-3;
  const double slack = accepted.is_fixed() ? typed_digits : 1e-9;
  if (setup.own_value() < accepted.least * (1 - slack) || setup.own_value() > accepted.most * (1 + slack)) {
    setup.oddities.insert(Oddity::out_of_range);
  } else if (measure_of(Measure::eta, setup.nominal_h, setup.shape()) > highest_usual_eta &&
             setup.own_value() > 2 * accepted.usual.value_or(0)) {
    setup.oddities.insert(Oddity::far_from_usual);
  }
}

}  // namespace

double Setup::value_at(const Kernel& kernel_shape, double at_h, double summed) const {
  return measure_of(parameter.measure, own_spacing ? at_h * std::pow(summed, 1.0 / dim()) : at_h,
                    kernel_shape) /
         scale_of(parameter, dim());
}

double Setup::own_value() const {
  const CodeParameter& own = code->parameters.at(0);
  return measure_of(own.measure, nominal_h, shape()) / scale_of(own, dim());
}

void read_resolution_flags(const Node& flags, Setup& setup) {
  choose_parameter(flags, setup);
  solve_for_h(setup, setup.shape());
  note_odd_resolution(setup);
}

}  // namespace sphstab
