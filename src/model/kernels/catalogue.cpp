#include "model/kernels/catalogue.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/errors.hpp"

namespace sphstab {
namespace {

/// exp(−q²) is 1e-19 here, and its second derivative 2e-17.
constexpr double gaussian_reach = 6.6;

Shape gaussian() {
  Shape shape = cut_gaussian(gaussian_reach);
  shape.unbounded = true;
  return shape;
}

/// sin x / x. The closed forms of its derivatives cancel near 0, so the series serves there.
Profile sinc(double x) {
  if (x > 1) {
    const double value = std::sin(x) / x;
    const double slope = (std::cos(x) - value) / x;
    return {value, slope, -value - 2 * slope / x};
  }
  static const Polynomial series = [] {
    Polynomial terms(23);
    terms[0] = 1;
    for (int n = 2; n < 23; n += 2) terms[n] = -terms[n - 2] / (n * (n + 1));
    return terms;
  }();
  return profile_of(series, x);
}

struct Entry {
  std::string name;
  std::function<Shape(int dim)> shape;
};

Entry spline_entry(const std::string& name, int order) {
  return {name, [order](int) { return shape_of(bspline(order)); }};
}

/// (1 − s)^power × factor(s); in 1-D the power is one lower and the factor its own.
Entry wendland_entry(const std::string& name, int power, const Polynomial& line, const Polynomial& space) {
  return {name, [=](int dim) {
            return shape_of(dim == 1 ? vanishing_polynomial(2, power - 1, line)
                                     : vanishing_polynomial(2, power, space));
          }};
}

/// (1 − q)³ × factor(q). Codes that use these kernels call the support h.
Entry unit_support_entry(const std::string& name, const Polynomial& factor) {
  return {name, [factor](int) { return shape_of(vanishing_polynomial(1, 3, factor)); }};
}

const std::vector<Entry>& catalogue() {
  static const std::vector<Entry> entries = [] {
    std::vector<Entry> list = {
        spline_entry("cubic", 4),
        spline_entry("quartic", 5),
        spline_entry("quintic", 6),
        {"gaussian", [](int) { return gaussian(); }},
        wendland_entry("wendland_c2", 4, {1, 3}, {1, 4}),
        wendland_entry("wendland_c4", 6, {1, 5, 8}, {1, 6, 35.0L / 3}),
        wendland_entry("wendland_c6", 8, {1, 7, 19, 21}, {1, 8, 25, 32}),
        unit_support_entry("lucy", {1, 3}),
        unit_support_entry("poly6", {1, 3, 3, 1}),
        unit_support_entry("spiky", {1}),
    };
    for (int n = lowest_bspline; n <= highest_bspline; ++n)
      list.push_back(spline_entry(fmt::format("m{}", n), n));
    for (int n = lowest_sinc; n <= highest_sinc; ++n) {
      list.push_back({fmt::format("sinc{}", n), [n](int) { return sinc_power(n); }});
    }
    return list;
  }();
  return entries;
}

}  // namespace

Shape sinc_power(double n) {
  const auto profile = [n](double q) {
    const double rate = std::numbers::pi / 2;
    const Profile s = sinc(rate * q);
    const double lower = std::pow(s.value, n - 2);
    return Profile{lower * s.value * s.value, n * rate * lower * s.value * s.slope,
                   n * rate * rate * lower * ((n - 1) * s.slope * s.slope + s.value * s.curvature)};
  };
  return {profile, {2.0}, false, nullptr};
}

Shape cut_gaussian(double cutoff) {
  const auto profile = [](double q) {
    const double f = std::exp(-q * q);
    return Profile{f, -2 * q * f, (4 * q * q - 2) * f};
  };
  return {profile, {cutoff}, false, nullptr};
}

std::vector<std::string> kernel_names() {
  std::vector<std::string> names;
  for (const Entry& entry : catalogue()) names.push_back(entry.name);
  return names;
}

std::string catalogue_name(std::string_view name) {
  const std::string bare = bare_name(name);
  for (const Entry& entry : catalogue()) {
    if (bare_name(entry.name) == bare) return entry.name;
  }
  return {};
}

Kernel named_kernel(const std::string& name, int dim) {
  const auto entry = std::ranges::find(catalogue(), name, &Entry::name);
  if (entry == catalogue().end())
    reject("{} is not a kernel. {}", quote(name), suggest(name, kernel_names()));
  return {name, entry->shape(dim), dim};
}

}  // namespace sphstab
