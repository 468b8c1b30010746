#include <algorithm>
#include <charconv>

#include "io/config/bindings.hpp"
#include "io/config/read_config.hpp"
#include "model/kernels/catalogue.hpp"
#include "model/kernels/formula_shape.hpp"
#include "support/errors.hpp"
#include "support/limits.hpp"

namespace sphstab {
namespace {

using Kernels = std::vector<Kernel>;

constexpr double widest_support = 100;

std::string name_or(const Node& node, const std::string& fallback) {
  if (!node.has("name")) return fallback;
  const Node name = node.required("name", "");
  if (name.text().empty() || name.text().size() > 200 || name.text().find('\0') != std::string::npos) {
    name.refuse("is not usable as a name. Give 1 to 200 bytes of text.");
  }
  return name.text();
}

/// Where an entry stands.
struct Setting {
  int dim;
  bool alone;  ///< it must give one kernel
};

int64_t uses_so_far(const Node& node) { return node.bindings() != nullptr ? node.bindings()->uses : 0; }

struct Members {
  std::vector<double> values;
  bool vary;  ///< with a parameter, so that no value may be in their names
};

/// The orders or cut-offs of a family. Several make a kernel each, unless they can only be meant as a
/// parameter.
Members read_members(const Node& node, const Setting& setting, Range range, bool usually_whole) {
  const int64_t before = uses_so_far(node);
  const bool is_parameter =
      node.bindings() != nullptr && (setting.alone || node.bindings()->is_critical(node.key()));
  std::vector<double> values = node.axis(is_parameter ? limits::combinations : limits::kernels, range);
  const auto is_whole = [](double value) { return value == std::floor(value); };
  if (node.bindings() != nullptr && values.size() > 1 && uses_so_far(node) == before &&
      (is_parameter || (usually_whole && !std::ranges::all_of(values, is_whole)))) {
    node.bindings()->adopt(node);
    values = node.axis(1, range);
  }
  return {values, uses_so_far(node) != before};
}

/// `shape` is for any real order, in a family that has those.
Kernels by_order(const Node& node, const Setting& setting, const char* prefix, Range range,
                 Shape (*shape)(double) = nullptr) {
  node.allow({"family", "order", "name"});
  const Node orders = node.required("order", "[4, 5, 6]");
  const auto [values, vary] = read_members(orders, setting, range, shape != nullptr);
  Kernels kernels;
  for (const double order : values) {
    if (shape == nullptr && order != std::floor(order))
      orders.refuse(fmt::format("holds {}, which is not a whole number. Give whole orders.", order));
    const std::string name = fmt::format("{}{}", prefix, order);
    kernels.emplace_back(name_or(node, vary ? node.required("family", "").text() : name),
                         shape != nullptr ? shape(order) : named_kernel(name, setting.dim).shape(),
                         setting.dim);
  }
  return kernels;
}

Kernels read_bspline(const Node& node, const Setting& setting) {
  return by_order(node, setting, "m", {lowest_bspline, highest_bspline});
}
Kernels read_sinc(const Node& node, const Setting& setting) {
  return by_order(node, setting, "sinc", {lowest_sinc, highest_sinc}, sinc_power);
}
Kernels read_wendland(const Node& node, const Setting& setting) {
  return by_order(node, setting, "wendland_c", {2, 6});
}

Kernels read_gaussian(const Node& node, const Setting& setting) {
  const int dim = setting.dim;
  node.allow({"family", "cutoff", "name"});
  if (!node.has("cutoff"))
    return {Kernel(name_or(node, "gaussian"), named_kernel("gaussian", dim).shape(), dim)};
  const auto [values, vary] =
      read_members(node.required("cutoff", "3"), setting, {0.01, widest_support}, false);
  Kernels kernels;
  for (const double cutoff : values) {
    kernels.emplace_back(name_or(node, vary ? "gaussian_cut" : fmt::format("gaussian_cut_{}", cutoff)),
                         cut_gaussian(cutoff), dim);
  }
  return kernels;
}

Kernels read_mix(const Node& node, const Setting& setting) {
  node.allow({"family", "of", "weight", "name"});
  const Node pair = node.required("of", R"(["sinc4", "sinc9"])");
  Kernels parts;
  for (const Node& entry : pair.items(2)) {
    const Kernel& part = parts.emplace_back(read_one_kernel(entry, setting.dim));
    if (part.shape().unbounded) entry.refuse("has no finite support, which a mix needs. Give it a cutoff.");
    if (part.varies_with_volume())
      entry.refuse("varies with volume, which a mix cannot. Remove volume_slope.");
  }
  if (parts.size() < 2) pair.refuse("has one kernel. Give two.");
  return {Kernel::mix(name_or(node, parts[0].name() + '+' + parts[1].name()), parts[0], parts[1],
                      node.required("weight", "0.1").number({0, 1}))};
}

Kernels read_piecewise(const Node& node, const Setting& setting) {
  const int dim = setting.dim;
  node.allow({"family", "pieces", "name"});
  Piecewise shape;
  for (const Node& piece : node.required("pieces", R"([{"to": 1, "coefficients": [1, -3, 3, -1]}])")
                               .items(limits::kernel_samples)) {
    piece.allow({"to", "coefficients"});
    const double start = shape.pieces.empty() ? 0 : shape.pieces.back().end;
    const double end = piece.required("to", "1").number({start, widest_support, true});
    const auto powers = piece.required("coefficients", "[1, -3, 3, -1]").numbers(limits::polynomial_terms);
    shape.pieces.push_back({end, recentred({powers.begin(), powers.end()}, end)});
  }
  return {Kernel(name_or(node, "piecewise"), shape_of(std::move(shape)), dim)};
}

Kernels read_table(const Node& node, const Setting& setting) {
  const int dim = setting.dim;
  node.allow({"family", "q", "support", "values", "name"});
  const Node samples = node.required("values", "[1, 0.72, 0.25, 0.03, 0]");
  const std::vector<double> values = samples.numbers(limits::kernel_samples);
  if (values.size() < 4) samples.refuse("has too few samples for a spline. Give 4 or more.");
  std::vector<double> q;
  if (node.one_of({"q", "support"}) == "support") {
    const double support = node.required("support", "2").number({0.01, widest_support});
    for (size_t i = 0; i < values.size(); ++i)
      q.push_back(support * static_cast<double>(i) / static_cast<double>(values.size() - 1));
  } else {
    const Node places = node.required("q", "");
    q = places.axis(limits::kernel_samples, {0, widest_support});
    if (q.size() != values.size()) {
      places.refuse(fmt::format("has {} entries for {} values. Give one for each.", q.size(), values.size()));
    }
    if (q[0] != 0 || std::ranges::adjacent_find(q, std::greater_equal{}) != q.end()) {
      places.refuse("does not rise from 0. Start at 0 and sort the samples, without repeats.");
    }
  }
  return {Kernel(name_or(node, "table"), shape_of(interpolating_spline(q, values)), dim)};
}

Kernels read_formula(const Node& node, const Setting& setting) {
  const int dim = setting.dim;
  node.allow({"family", "formula", "support", "name"});
  const Node text = node.required("formula", R"json("(1-q/2)^4*(1+2*q)")json");
  const int64_t before = uses_so_far(node);
  const Formula formula(text.text(), text.path(), "q", node.bindings());
  const double support = node.required("support", "2").number({0.01, widest_support});
  return {Kernel(name_or(node, "formula"),
                 formula_shape(formula, support, text.path(), uses_so_far(node) != before), dim)};
}

Kernels read_series(const Node& node, const Setting& setting) {
  const int dim = setting.dim;
  node.allow({"family", "base", "coefficients", "volume_slope", "name"});
  const Node base_node = node.optional("base", R"("gaussian")");
  const Kernel base = read_one_kernel(base_node, dim);
  if (base.varies_with_volume())
    base_node.refuse("varies with volume. Put volume_slope on the outer series.");
  const std::vector<double> coefficients =
      node.required("coefficients", "[1.5, -0.5]").numbers(limits::series_terms);
  std::vector<double> slope;
  if (node.has("volume_slope")) {
    const Node slopes = node.required("volume_slope", "");
    slope = slopes.numbers(limits::series_terms);
    if (slope.size() != coefficients.size()) {
      slopes.refuse(fmt::format("has {} entries for {} coefficients. Give one for each.", slope.size(),
                                coefficients.size()));
    }
  }
  return {Kernel::series(name_or(node, "series"), base, coefficients, slope)};
}

/// A name such as "sinc4.5", which is not in the catalogue.
std::optional<double> real_sinc_order(const std::string& name) {
  double order = 0;
  const char* end = name.data() + name.size();
  if (!name.starts_with("sinc") || std::from_chars(name.data() + 4, end, order).ptr != end)
    return std::nullopt;
  return order >= lowest_sinc && order <= highest_sinc ? std::optional(order) : std::nullopt;
}

Kernels build_entry(const Node& node, const Setting& setting) {
  if (!node.is_object()) {
    const std::string name = catalogue_name(node.text());
    if (const auto order = real_sinc_order(fold_name(node.text())); order && name.empty())
      return {Kernel(fmt::format("sinc{}", *order), sinc_power(*order), setting.dim)};
    if (name.empty()) node.refuse("is not a kernel. " + suggest(node.text(), kernel_names()));
    node.set_text(name);
    return {named_kernel(name, setting.dim)};
  }
  static const std::vector<std::pair<std::string, Kernels (*)(const Node&, const Setting&)>> families = {
      {"bspline", read_bspline}, {"gaussian", read_gaussian},   {"wendland", read_wendland},
      {"sinc", read_sinc},       {"piecewise", read_piecewise}, {"table", read_table},
      {"series", read_series},   {"formula", read_formula},     {"mix", read_mix}};
  std::vector<std::string> names;
  names.reserve(families.size());
  for (const auto& family : families) names.push_back(family.first);
  if (node.has("formula") && !node.has("family")) return read_formula(node, setting);
  const Node family = node.required("family", R"("bspline")");
  if (fold_name(family.text()) == "b_spline") family.set_text("bspline");
  return families[family.choice(names)].second(node, setting);
}

/// An entry that uses no parameter is built once, however often a config is read again.
Kernels read_entry(const Node& node, const Setting& setting) {
  Bindings* bindings = node.bindings();
  if (bindings == nullptr) return build_entry(node, setting);
  if (const auto known = bindings->fixed_kernels.find(node.path()); known != bindings->fixed_kernels.end())
    return known->second;
  const int64_t before = bindings->uses;
  Kernels kernels = build_entry(node, setting);
  if (bindings->uses == before) bindings->fixed_kernels[node.path()] = kernels;
  return kernels;
}

}  // namespace

std::vector<Kernel> read_kernels(const Node& node, int dim) {
  Kernels kernels;
  for (const Node& entry : node.items(limits::kernels)) {
    std::ranges::move(read_entry(entry, {dim, false}), std::back_inserter(kernels));
    if (kernels.size() > limits::kernels) {
      node.refuse(fmt::format("makes more than the limit of {} kernels. Split the scan.", limits::kernels));
    }
  }
  return kernels;
}

Kernel read_one_kernel(const Node& node, int dim) {
  Kernels kernels = read_entry(node, {dim, true});
  if (kernels.size() != 1) node.refuse("names several kernels. Give one.");
  return std::move(kernels[0]);
}

}  // namespace sphstab
