#include "model/kernels/formula_shape.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/algebra/bisection.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr int usual_probes = 2048;

/// Without switches the probes only look for overflow, and a scan over a parameter repeats them for each
/// value.
constexpr int probes_along_parameter = 16;
constexpr size_t most_knots = 256;

std::vector<bool> branches_at(const Formula& formula, double q) {
  std::vector<long double> switches;
  static_cast<void>(formula.at(q, &switches));
  std::vector<bool> branches(switches.size());
  std::transform(switches.begin(), switches.end(), branches.begin(),
                 [](long double value) { return value < 0; });
  return branches;
}

Profile rounded(const Formula::Jet& f) {
  return {static_cast<double>(f.value), static_cast<double>(f.slope), static_cast<double>(f.curvature)};
}

}  // namespace

Shape formula_shape(const Formula& formula, double support, const std::string& key, bool varies) {
  // Where the formula is 0/0 at the centre, as sin(q)/q is, its limit stands there.
  const double nearby = 1e-6 * support;
  Profile centre = rounded(formula.at(0));
  if (!std::isfinite(centre.value + centre.slope + centre.curvature)) {
    const Profile f = rounded(formula.at(nearby));
    centre = {std::isfinite(centre.value) ? centre.value : f.value - nearby * f.slope / 2, 0, f.curvature};
    if (!(std::abs(nearby * f.slope) <= 1e-2 * std::abs(f.value)))
      reject("{}: the formula has no finite value at q = 0. Give one that is finite from 0 to the support.",
             key);
  }
  Shape shape;
  shape.profile = [formula, centre](double q) { return q == 0 ? centre : rounded(formula.at(q)); };
  std::vector<bool> branches = branches_at(formula, nearby);
  const int probes = varies && branches.empty() ? probes_along_parameter : usual_probes;
  for (int i = 1; i < probes; ++i) {
    const double inner = i == 1 ? nearby : support * (i - 1) / probes;
    const double outer = support * i / probes;
    if (const Profile f = shape.profile(outer);
        !(std::abs(f.value) + std::abs(f.slope) + std::abs(f.curvature) < 1e100))
      reject(
          "{}: the formula or its slope is not finite at q = {:g}. Give one that is finite from 0 to the support.",
          key, outer);
    if (branches.empty()) continue;
    const std::vector<bool> before = std::exchange(branches, branches_at(formula, outer));
    if (before == branches) continue;
    shape.knots.push_back(bisect(inner, outer, [&](double q) { return branches_at(formula, q) == before; }));
    if (shape.knots.size() > most_knots)
      reject("{}: the formula switches more than {} times. Give it as a table.", key, most_knots);
  }
  shape.knots.push_back(support);
  return shape;
}

}  // namespace sphstab
