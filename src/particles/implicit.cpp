#include "particles/implicit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "model/physics/portable.hpp"

namespace sphstab {
namespace {

using Values = std::vector<double>;

constexpr int most_newton_steps = 30;
constexpr size_t most_directions = 120;

/// The relative change by which slopes are measured, and the largest of one local step.
constexpr double probing_change = 1e-6;
constexpr double largest_change = 0.1;

double inner(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(Values& to, double factor, const Values& from) {
  for (size_t i = 0; i < to.size(); ++i) to[i] += factor * from[i];
}

/// The change that best cancels `left` to first order, by generalised conjugate residuals. `stiffest` is the
/// largest squared response to a probe so far. A direction that meets far less, as a uniform pressure does in
/// a Poisson equation, is left alone.
Values newton_step(const ImplicitSolver::Residuals& residuals, const Values& unknowns, Values left,
                   double scale, double& stiffest) {
  const Values start = left;
  std::vector<Values> directions, images;
  Values change(unknowns.size());
  while (directions.size() < most_directions && inner(left, left) > 1e-12 * inner(start, start)) {
    Values direction(left.size());
    add_multiple(direction,
                 probing_change * scale / std::sqrt(inner(left, left) / static_cast<double>(left.size())),
                 left);
    Values image = unknowns;
    add_multiple(image, 1, direction);
    add_multiple(image = residuals(image), -1, start);
    stiffest = std::max(stiffest, inner(image, image));
    for (size_t i = 0; i < images.size(); ++i) {
      const double overlap = inner(image, images[i]) / inner(images[i], images[i]);
      add_multiple(image, -overlap, images[i]);
      add_multiple(direction, -overlap, directions[i]);
    }
    if (!(inner(image, image) > 1e-12 * stiffest)) break;
    const double share = inner(left, image) / inner(image, image);
    add_multiple(left, -share, image);
    add_multiple(change, -share, direction);
    directions.push_back(std::move(direction));
    images.push_back(std::move(image));
  }
  return change;
}

}  // namespace

void ImplicitSolver::solve(const Residuals& residuals, Values& unknowns) {
  is_local_ ? solve_each(residuals, unknowns) : solve_together(residuals, unknowns);
}

/// By secants, from the slopes that the last solve ended with.
void ImplicitSolver::solve_each(const Residuals& residuals, Values& unknowns) {
  Values left = residuals(unknowns);
  const bool has_slopes = !slopes_.empty();
  slopes_.resize(unknowns.size());
  Values change(unknowns.size());
  double last = infinity;
  for (int step = 0; step < most_newton_steps; ++step) {
    const bool is_probing = step == 0 && !has_slopes;
    double largest = 0;
    for (size_t i = 0; i < unknowns.size(); ++i) {
      const double size = std::max(std::abs(unknowns[i]), 0.1);
      const double wanted = slopes_[i] != 0 ? -left[i] / slopes_[i] : 0;
      change[i] = is_probing ? probing_change * size
                             : std::clamp(wanted, -largest_change * size, largest_change * size);
      largest = std::max(largest, std::abs(change[i]) / size);
    }
    add_multiple(unknowns, 1, change);
    if (!is_probing && (largest <= tolerance_ || (largest < 1e-12 && largest > last / 2))) return;
    last = largest;
    const Values before = std::exchange(left, residuals(unknowns));
    for (size_t i = 0; i < unknowns.size(); ++i) {
      const double secant = (left[i] - before[i]) / change[i];
      if (std::abs(change[i]) > 1e-9 && (slopes_[i] == 0 || secant / slopes_[i] > 1e-3)) slopes_[i] = secant;
    }
  }
}

void ImplicitSolver::solve_together(const Residuals& residuals, Values& unknowns) const {
  const double scale =
      std::max(std::sqrt(inner(unknowns, unknowns) / static_cast<double>(unknowns.size())), 1.0);
  Values left = residuals(unknowns);
  const double enough = std::pow(std::max(1e3 * tolerance_, 1e-9), 2) * inner(left, left);
  double stiffest = 0;
  for (int step = 0; step < most_newton_steps && inner(left, left) > enough; ++step) {
    Values next = unknowns;
    add_multiple(next, 1, newton_step(residuals, unknowns, left, scale, stiffest));
    const Values after = residuals(next);
    if (inner(after, after) < inner(left, left)) unknowns = std::move(next);
    if (!(inner(after, after) < inner(left, left) / 4)) return;
    left = after;
  }
}

}  // namespace sphstab
