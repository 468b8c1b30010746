#include "particles/dynamics.hpp"

#include <algorithm>
#include <utility>

namespace sphstab {
namespace {

constexpr int most_iterations = 500;
constexpr double converged = 4 * rounding;
constexpr double converged_in_glass = 1e-5;

}  // namespace

Dynamics::Dynamics(const Fluid& fluid, Neighbourhood& neighbourhood)
    : equations_(fluid.equations),
      scheme_(fluid.equations.scheme(fluid.kernel.dim())),
      kernel_(fluid.kernel),
      neighbourhood_(neighbourhood),
      h_(fluid.h),
      stress_(fluid.stress),
      glass_exponent_(fluid.glass_exponent),
      density_(count()),
      smoothing_(count(), h_),
      omega_(count(), 1) {
  scheme_.steps = &equations_.steps;
  if (glass_exponent_ > 0) return;
  find_pairs(at_rest());
  sum_densities();
  rest_density_ = equations_.summation ? density_[0] : 1;
  density_offset_ = rest_density_ - density_[0];
}

void Dynamics::find_pairs(const ParticleState& state) {
  double farthest = 0;
  std::vector<Vec3> displacements;
  for (const Particle& particle : state)
    farthest = std::max(farthest, length(displacements.emplace_back(particle.x)));
  const double reach =
      equations_.reach(kernel_) * std::ranges::max(smoothing_) *
      (equations_.adaptive ? 1.01 + std::min(farthest, glass_exponent_ > 0 ? 0.01 : 0.2) : 1);
  pairs_.clear();
  neighbourhood_.for_each_pair(displacements, reach, [&](int a, int b, const Vec3& apart) {
    pairs_.push_back({a, b, apart, length(apart), {}, {}});
  });
}

void Dynamics::sum_densities() {
  for (int a = 0; a < count(); ++a)
    density_[a] = (equations_.self_term ? kernel_.at(0, smoothing_[a]).value : 0) + density_offset_;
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
  double last = infinity;
  for (int iteration = 0; iteration < 30; ++iteration) {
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
    if (largest <= (glass_exponent_ > 0 ? converged_in_glass : converged) ||
        (largest < 1e-12 && largest > last / 2))
      return;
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
  double largest = infinity;
  for (int iteration = 0; iteration < most_iterations && largest > converged; ++iteration) {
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

std::vector<Vec3> Dynamics::density_gradients(const ParticleState& state) const {
  std::vector<Vec3> gradients(count());
  if (!scheme_.diffusive) return gradients;
  std::vector<Matrix> moments(count(), {kernel_.dim()});
  for (const Pair& pair : pairs_) {
    const Vec3 slope = (pair.at_a.slope / (pair.r + tiny)) * pair.apart;
    for (const auto& [own, other] : {std::pair(pair.a, pair.b), std::pair(pair.b, pair.a)}) {
      gradients[own] =
          gradients[own] + ((state[pair.b].density - state[pair.a].density) / density_[other]) * slope;
      moments[own] = combined(moments[own], -1 / density_[other], outer(kernel_.dim(), pair.apart, slope));
    }
  }
  for (int a = 0; a < count(); ++a) {
    if (std::abs(determinant(moments[a])) > 1e-6) gradients[a] = dual(moments[a], 1) * gradients[a];
  }
  return gradients;
}

/// What b does to a.
void Dynamics::add_pair(const Pair& pair, const ParticleState& state, std::span<const Vec3> gradients,
                        Particle& rates) const {
  const double rho_a = density_[pair.a];
  const double rho_b = density_[pair.b];
  const Local& a = locals_[pair.a];
  const Local& b = locals_[pair.b];
  const double p_a = a.pressure;
  const double p_b = b.pressure;
  const Profile force_a = equations_.force_kernel ? equations_.force_kernel->at(pair.r, h_) : pair.at_a;
  const Profile force_b = equations_.force_kernel ? force_a : pair.at_b;
  const Vec3 g_a = gradient(pair.a, pair, force_a);
  const Vec3 g_b = gradient(pair.b, pair, force_b);
  double relief = 0;
  if (const auto& stress = equations_.artificial_stress) {
    const double reference = kernel_.at(stress->reference_q > 0 ? stress->reference_q * h_ : 1, h_).value;
    relief = stress->epsilon * std::pow(std::max(pair.at_a.value, 0.0) / reference, stress->exponent);
  }
  const auto push = [&](const Local& own, double density) {
    return (own.pressure - relief * std::min(own.pressure, 0.0)) / (own.omega * density * density);
  };
  const double slope = (force_a.slope + force_b.slope) / 2;
  const MovingPair moving{{state[pair.a], rho_a, gradients[pair.a]},
                          {state[pair.b], rho_b, gradients[pair.b]},
                          pair.apart,
                          pair.r,
                          (smoothing_[pair.a] + smoothing_[pair.b]) / 2,
                          rest_density_,
                          {(pair.at_a.value + pair.at_b.value) / 2, (pair.at_a.slope + pair.at_b.slope) / 2},
                          slope,
                          p_a + p_b < 0 ? (1 - relief) * slope : slope,
                          0.5 * (g_a + g_b)};
  if (equations_.gradient == Gradient::meshless) {
    add_flux(pair, state, (1 / (rho_a * rho_a)) * g_a + (1 / (rho_b * rho_b)) * g_b, rates);
  } else {
    rates.v = rates.v - (equations_.formulation == Equations::Formulation::difference
                             ? ((p_b - p_a) / (rho_a * rho_b)) * g_a
                             : push(a, rho_a) * g_a + push(b, rho_b) * g_b);
    rates.work += dot(moving.velocity(), g_a) / (a.omega * rho_a);
  }
  if (scheme_.magnetic) add_field(pair, moving.velocity(), {g_a, g_b}, rates);
  if (integrates_density()) rates.density += dot(moving.velocity(), gradient(pair.a, pair, pair.at_a));
  for (const auto& term : equations_.terms) term->add_rates(moving, rates);
}

ParticleState Dynamics::rates(const ParticleState& state) {
  find_pairs(state);
  if (equations_.adaptive) {
    solve_smoothing_lengths();
  } else {
    kernel_.varies_with_volume() ? solve_volumes() : sum_densities();
  }
  ParticleState result = at_rest();
  for (int a = 0; a < count(); ++a) {
    result[a].x = state[a].v;
    if (integrates_density()) density_[a] = rest_density_ + state[a].density;
  }
  std::erase_if(pairs_, [&](const Pair& pair) {
    return pair.r >= equations_.reach(kernel_) * std::max(smoothing_[pair.a], smoothing_[pair.b]);
  });
  find_locals(state);
  const std::vector<Vec3> gradients = density_gradients(state);
  for (const Pair& pair : pairs_) {
    add_pair(pair, state, gradients, result[pair.a]);
    add_pair({pair.b, pair.a, -1.0 * pair.apart, pair.r, pair.at_b, pair.at_a}, state, gradients,
             result[pair.b]);
  }
  return result;
}

std::vector<double> Dynamics::nearest_distances() const {
  std::vector<double> nearest(count(), h_ * equations_.reach(kernel_));
  for (const Pair& pair : pairs_) {
    for (const int end : {pair.a, pair.b}) nearest[end] = std::min(nearest[end], pair.r);
  }
  return nearest;
}

}  // namespace sphstab
