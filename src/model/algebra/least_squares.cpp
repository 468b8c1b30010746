#include "model/algebra/least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/algebra/dense.hpp"

namespace sphstab {
namespace {

using Numbers = std::vector<double>;

double inner(const Numbers& a, const Numbers& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// [unknown][residual]
std::vector<Numbers> jacobian(const Residuals& residuals, Numbers x, const Numbers& here) {
  std::vector<Numbers> slopes;
  for (double& unknown : x) {
    const double kept = unknown;
    unknown += 1e-7 * std::max(1.0, std::abs(kept));
    Numbers& slope = slopes.emplace_back(residuals(x));
    for (size_t i = 0; i < here.size(); ++i) slope[i] = (slope[i] - here[i]) / (unknown - kept);
    unknown = kept;
  }
  return slopes;
}

}  // namespace

Numbers least_squares(const Residuals& residuals, Numbers x) {
  const auto n = static_cast<int>(x.size());
  Numbers here = residuals(x);
  double damping = 1e-2;
  for (int iteration = 0; iteration < 300 && std::isfinite(inner(here, here)); ++iteration) {
    const std::vector<Numbers> slopes = jacobian(residuals, x, here);
    DenseMatrix normal(n, n);
    Numbers gradient(n);
    for (int i = 0; i < n; ++i) {
      gradient[i] = inner(slopes[i], here);
      for (int j = 0; j <= i; ++j) normal(i, j) = normal(j, i) = inner(slopes[i], slopes[j]);
    }
    const double before = inner(here, here);
    while (damping < 1e12) {
      Numbers trial = solve_semidefinite(normal, damping, gradient);
      for (int i = 0; i < n; ++i) trial[i] = x[i] - trial[i];
      const Numbers there = residuals(trial);
      if (inner(there, there) < before) {
        x = trial;
        here = there;
        break;
      }
      damping *= 4;
    }
    if (inner(here, here) >= before * (1 - 1e-7)) break;
    damping = std::max(damping / 5, 1e-14);
  }
  return x;
}

Numbers newton_iteration(const Residuals& residuals, Numbers x) {
  for (int iteration = 0; iteration < 40; ++iteration) {
    const Numbers here = residuals(x);
    if (!(inner(here, here) > 1e-26)) break;
    const std::vector<Numbers> slopes = jacobian(residuals, x, here);
    const auto m = static_cast<int>(here.size());
    DenseMatrix normal(m, m);
    for (const Numbers& slope : slopes) {
      for (int i = 0; i < m * m; ++i) normal.entries[i] += slope[i / m] * slope[i % m];
    }
    const Numbers multipliers = solve_semidefinite(normal, 1e-20, here);
    for (size_t i = 0; i < x.size(); ++i) x[i] -= inner(slopes[i], multipliers);
  }
  return x;
}

}  // namespace sphstab
