// The nonlinear SPH equations. They share the kernels with the scanner, and no
// linearised formula, so agreement between the two is a real check.
#pragma once

#include <vector>

#include "model/equations.hpp"
#include "particles/neighbourhood.hpp"

namespace sphstab {

/// The equations, and the state that they are at rest in. The pressure is ρ − ρ₀ + ℜρ₀.
struct Fluid {
  const Equations& equations;
  const Kernel& kernel;
  double h;
  double stress;  ///< the background that enters the force
};

using ParticleState = std::vector<Particle>;

/// state + factor × rates
ParticleState moved_by(ParticleState state, double factor, const ParticleState& rates);

class Dynamics {
 public:
  Dynamics(const Fluid& fluid, Neighbourhood& neighbourhood);

  [[nodiscard]] int count() const { return neighbourhood_.count(); }
  [[nodiscard]] ParticleState at_rest() const { return ParticleState(count(), {.stress = {kernel_.dim()}}); }
  [[nodiscard]] const Scheme& scheme() const { return scheme_; }

  /// Otherwise the continuity equation has the summed density, plus a constant, as its exact integral.
  [[nodiscard]] bool integrates_density() const {
    return !scheme_.summation && (scheme_.advected || !scheme_.second_order());
  }

  ParticleState rates(const ParticleState& state);

  /// One step of the scheme's integrator, or else of the classical Runge–Kutta method. `kept` has the rates
  /// that some integrators carry from step to step, and may start empty.
  void advance(ParticleState& state, ParticleState& kept, double dt);

  // Of the state last given to rates().
  [[nodiscard]] const std::vector<double>& densities() const { return density_; }
  [[nodiscard]] std::vector<double> nearest_distances() const;
  [[nodiscard]] size_t pairs() const { return pairs_.size(); }

 private:
  struct Pair {
    int a;
    int b;
    Vec3 apart;  ///< x_a − x_b
    double r;
    Profile at_a;  ///< the kernel with a's smoothing length
    Profile at_b;
  };

  void find_pairs(const ParticleState& state);
  void sum_densities();
  void solve_smoothing_lengths();
  void solve_volumes();
  [[nodiscard]] std::vector<Vec3> density_gradients(const ParticleState& state) const;
  void add_pair(const Pair& pair, const ParticleState& state, std::span<const Vec3> gradients,
                Particle& rates) const;

  const Equations& equations_;
  Scheme scheme_;
  const Kernel& kernel_;
  Neighbourhood& neighbourhood_;
  double h_;
  double stress_;
  double rest_density_ = 1;
  double density_offset_ = 0;
  std::vector<Pair> pairs_;
  std::vector<double> density_;
  std::vector<double> smoothing_;
  std::vector<double> omega_;
};

}  // namespace sphstab
