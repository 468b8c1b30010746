#include <algorithm>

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

Kernels by_order(const Node& node, int dim, const char* prefix, int lowest, int highest) {
  node.allow({"family", "order"});
  const Node orders = node.required("order", "[4, 5, 6]");
  Kernels kernels;
  for (const double order :
       orders.axis(limits::kernels, {static_cast<double>(lowest), static_cast<double>(highest)})) {
    if (order != std::floor(order))
      orders.refuse(fmt::format("holds {}, which is not a whole number. Give whole orders.", order));
    kernels.push_back(named_kernel(fmt::format("{}{}", prefix, order), dim));
  }
  return kernels;
}

Kernels read_bspline(const Node& node, int dim) {
  return by_order(node, dim, "m", lowest_bspline, highest_bspline);
}
Kernels read_sinc(const Node& node, int dim) {
  return by_order(node, dim, "sinc", lowest_sinc, highest_sinc);
}
Kernels read_wendland(const Node& node, int dim) { return by_order(node, dim, "wendland_c", 2, 6); }

Kernels read_gaussian(const Node& node, int dim) {
  node.allow({"family", "cutoff", "name"});
  if (!node.has("cutoff"))
    return {Kernel(name_or(node, "gaussian"), named_kernel("gaussian", dim).shape(), dim)};
  Kernels kernels;
  for (const double cutoff : node.required("cutoff", "3").axis(limits::kernels, {0.01, widest_support})) {
    kernels.emplace_back(name_or(node, fmt::format("gaussian_cut_{}", cutoff)), cut_gaussian(cutoff), dim);
  }
  return kernels;
}

Kernels read_piecewise(const Node& node, int dim) {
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

Kernels read_table(const Node& node, int dim) {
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

Kernels read_formula(const Node& node, int dim) {
  node.allow({"family", "formula", "support", "name"});
  const Node text = node.required("formula", R"json("(1-q/2)^4*(1+2*q)")json");
  const Formula formula(text.text(), text.path(), "q");
  const double support = node.required("support", "2").number({0.01, widest_support});
  return {Kernel(name_or(node, "formula"), formula_shape(formula, support, text.path()), dim)};
}

Kernels read_series(const Node& node, int dim) {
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

Kernels read_entry(const Node& node, int dim) {
  if (!node.is_object()) {
    const std::string name = catalogue_name(node.text());
    if (name.empty()) node.refuse("is not a kernel. " + suggest(node.text(), kernel_names()));
    node.set_text(name);
    return {named_kernel(name, dim)};
  }
  static const std::vector<std::pair<std::string, Kernels (*)(const Node&, int)>> families = {
      {"bspline", read_bspline}, {"gaussian", read_gaussian},   {"wendland", read_wendland},
      {"sinc", read_sinc},       {"piecewise", read_piecewise}, {"table", read_table},
      {"series", read_series},   {"formula", read_formula}};
  std::vector<std::string> names;
  names.reserve(families.size());
  for (const auto& family : families) names.push_back(family.first);
  if (node.has("formula") && !node.has("family")) return read_formula(node, dim);
  const Node family = node.required("family", R"("bspline")");
  if (fold_name(family.text()) == "b_spline") family.set_text("bspline");
  return families[family.choice(names)].second(node, dim);
}

}  // namespace

std::vector<Kernel> read_kernels(const Node& node, int dim) {
  Kernels kernels;
  for (const Node& entry : node.items(limits::kernels)) {
    std::ranges::move(read_entry(entry, dim), std::back_inserter(kernels));
    if (kernels.size() > limits::kernels) {
      node.refuse(fmt::format("makes more than the limit of {} kernels. Split the scan.", limits::kernels));
    }
  }
  return kernels;
}

Kernel read_one_kernel(const Node& node, int dim) {
  Kernels kernels = read_entry(node, dim);
  if (kernels.size() != 1) node.refuse("names several kernels. Give one.");
  return std::move(kernels[0]);
}

}  // namespace sphstab
