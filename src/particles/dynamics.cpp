#include "particles/dynamics.hpp"

#include <algorithm>
#include <utility>

namespace sphstab {
namespace {

constexpr int most_iterations = 500;
constexpr double converged = 4 * rounding;

}  // namespace

Dynamics::Dynamics(const Fluid& fluid, Neighbourhood& neighbourhood)
    : equations_(fluid.equations),
      kernel_(fluid.kernel),
      neighbourhood_(neighbourhood),
      h_(fluid.h),
      stress_(fluid.stress),
      density_(count()),
      smoothing_(count(), h_),
      omega_(count(), 1) {
  find_pairs(at_rest());
  sum_densities();
  // With h fixed, the continuity equation integrates to the summed density plus a constant.
  rest_density_ = equations_.summation ? density_[0] : 1;
  density_offset_ = rest_density_ - density_[0];
}

void Dynamics::find_pairs(const ParticleState& state) {
  double farthest = 0;
  for (const Vec3& x : state.x) farthest = std::max(farthest, length(x));
  const double reach = equations_.reach(kernel_) * std::ranges::max(smoothing_) *
                       (equations_.adaptive ? 1.01 + std::min(farthest, 0.2) : 1);
  pairs_.clear();
  neighbourhood_.for_each_pair(state.x, reach, [&](int a, int b, const Vec3& apart) {
    pairs_.push_back({a, b, apart, length(apart), {}, {}});
  });
}

void Dynamics::sum_densities() {
  for (int a = 0; a < count(); ++a) density_[a] = kernel_.at(0, smoothing_[a]).value + density_offset_;
  for (Pair& pair : pairs_) {
    pair.at_a = kernel_.at(pair.r, smoothing_[pair.a]);
    pair.at_b = equations_.adaptive ? kernel_.at(pair.r, smoothing_[pair.b]) : pair.at_a;
    density_[pair.a] += pair.at_a.value;
    density_[pair.b] += pair.at_b.value;
  }
}

/// Newton's method on ρ h^d = constant, which also gives the grad-h factor Ω.
void Dynamics::solve_smoothing_lengths() {
  const int dim = kernel_.dim();
  for (double last = infinity, iteration = 0; iteration < 30; ++iteration) {
    sum_densities();
    std::ranges::fill(omega_, 0);
    for (const Pair& pair : pairs_) {
      omega_[pair.a] -= pair.r * pair.at_a.slope / (dim * density_[pair.a]);
      omega_[pair.b] -= pair.r * pair.at_b.slope / (dim * density_[pair.b]);
    }
    std::vector<double> change(count());
    double largest = 0;
    for (int a = 0; a < count(); ++a) {
      const double excess = std::log(density_[a] / rest_density_ * std::pow(smoothing_[a] / h_, dim));
      change[a] = std::clamp(-excess / (dim * std::max(omega_[a], 1e-3)), -0.1, 0.1);
      largest = std::max(largest, std::abs(change[a]));
    }
    if (largest <= converged || (largest < 1e-12 && largest > last / 2)) return;
    last = largest;
    for (int a = 0; a < count(); ++a) smoothing_[a] *= 1 + change[a];
  }
}

/// With W = W₀ + (v − 1) W_v, the density is on both sides of its own sum.
void Dynamics::solve_volumes() {
  const std::vector<double> guess = density_;
  sum_densities();
  const std::vector<double> frozen = std::exchange(density_, guess);
  std::vector<Profile> slopes;
  const double own = kernel_.volume_slope_at(0, h_).value;
  double coupling = std::abs(own);
  for (const Pair& pair : pairs_)
    coupling += 2 * std::abs(slopes.emplace_back(kernel_.volume_slope_at(pair.r, h_)).value) / count();
  const auto swelling = [&](int a, int b) {
    return rest_density_ * (1 / density_[a] + 1 / density_[b]) / 2 - 1;
  };
  for (double largest = infinity, iteration = 0; iteration < most_iterations && largest > converged;
       ++iteration) {
    std::vector<double> summed = frozen;
    for (int a = 0; a < count(); ++a) summed[a] += swelling(a, a) * own;
    for (size_t i = 0; i < pairs_.size(); ++i) {
      const double extra = swelling(pairs_[i].a, pairs_[i].b) * slopes[i].value;
      summed[pairs_[i].a] += extra;
      summed[pairs_[i].b] += extra;
    }
    largest = 0;
    for (int a = 0; a < count(); ++a) {
      const double change =
          (summed[a] - density_[a]) / (1 + coupling / rest_density_);  // damped, so it converges
      largest = std::max(largest, std::abs(change));
      density_[a] += change;
    }
  }
  for (size_t i = 0; i < pairs_.size(); ++i) {
    Pair& pair = pairs_[i];
    pair.at_b.slope = pair.at_a.slope += swelling(pair.a, pair.b) * slopes[i].slope;
  }
}

/// The acceleration of a along x_a − x_b; `on_b` gets that of b along the same line.
double Dynamics::pair_force(const Pair& pair, const ParticleState& state, double& on_b) const {
  const double rho_a = density_[pair.a];
  const double rho_b = density_[pair.b];
  const double p_a = rho_a - rest_density_ + stress_ * rest_density_;
  const double p_b = rho_b - rest_density_ + stress_ * rest_density_;
  const double slope_a =
      equations_.force_kernel ? equations_.force_kernel->at(pair.r, h_).slope : pair.at_a.slope;
  const double slope_b = equations_.force_kernel ? slope_a : pair.at_b.slope;
  double drag = 0;
  if (const auto& viscosity = equations_.viscosity) {
    const double h = (smoothing_[pair.a] + smoothing_[pair.b]) / 2;
    const double mu = h * dot(state.v[pair.a] - state.v[pair.b], pair.apart) /
                      (pair.r * pair.r + std::pow(viscosity->eta * h, 2) + tiny);
    drag = viscosity->alpha * mu * (slope_a + slope_b) / (rho_a + rho_b);
  }
  if (equations_.formulation == Equations::Formulation::difference) {
    const double gradient = -(p_b - p_a) / (rho_a * rho_b) * slope_a;
    on_b = gradient - drag;
    return gradient + drag;
  }
  double term_a = p_a / (omega_[pair.a] * rho_a * rho_a);
  double term_b = p_b / (omega_[pair.b] * rho_b * rho_b);
  if (const auto& stress = equations_.artificial_stress) {
    const double reference = kernel_.at(stress->reference_q > 0 ? stress->reference_q * h_ : 1, h_).value;
    const double share =
        stress->epsilon * std::pow(std::max(pair.at_a.value, 0.0) / reference, stress->exponent);
    term_a -= share * std::min(term_a, 0.0);
    term_b -= share * std::min(term_b, 0.0);
  }
  on_b = term_a * slope_a + term_b * slope_b - drag;
  return -on_b;
}

std::vector<Vec3> Dynamics::accelerations(const ParticleState& state) {
  find_pairs(state);
  if (equations_.adaptive) {
    solve_smoothing_lengths();
  } else {
    kernel_.varies_with_volume() ? solve_volumes() : sum_densities();
  }
  std::vector<Vec3> result(count());
  for (const Pair& pair : pairs_) {
    double on_b = 0;
    const double on_a = pair_force(pair, state, on_b);
    const Vec3 along = (1 / (pair.r + tiny)) * pair.apart;
    result[pair.a] = result[pair.a] + on_a * along;
    result[pair.b] = result[pair.b] + on_b * along;
  }
  return result;
}

void Dynamics::advance(ParticleState& state, double dt) {
  const ParticleState start = state;
  ParticleState stage = state;
  constexpr std::array<std::pair<double, double>, 4> tableau = {
      {{1.0 / 6, 0.5}, {1.0 / 3, 0.5}, {1.0 / 3, 1}, {1.0 / 6, 0}}};
  for (const auto& [weight, reach] : tableau) {
    const std::vector<Vec3> acceleration = accelerations(stage);
    for (int a = 0; a < count(); ++a) {
      state.x[a] = state.x[a] + (weight * dt) * stage.v[a];
      state.v[a] = state.v[a] + (weight * dt) * acceleration[a];
      stage.x[a] = start.x[a] + (reach * dt) * stage.v[a];
      stage.v[a] = start.v[a] + (reach * dt) * acceleration[a];
    }
  }
}

std::vector<double> Dynamics::nearest_distances() const {
  std::vector<double> nearest(count(), h_ * equations_.reach(kernel_));
  for (const Pair& pair : pairs_) {
    for (const int end : {pair.a, pair.b}) nearest[end] = std::min(nearest[end], pair.r);
  }
  return nearest;
}

}  // namespace sphstab
