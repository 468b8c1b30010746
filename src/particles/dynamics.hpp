// The nonlinear SPH equations. They share the kernels with the scanner, and no
// linearised formula, so agreement between the two is a real check.
#pragma once

#include <vector>

#include "model/equations.hpp"
#include "particles/neighbourhood.hpp"

namespace sphstab {

/// The equations, and the state that they are at rest in.
struct Fluid {
  const Equations& equations;
  const Kernel& kernel;
  double h;
  double stress;  ///< the background that enters the force

  /// A glass has the pressure of this `StateEquation`, about its mean density, and is solved to fewer digits.
  /// Without one the particles rest on a lattice, and the pressure is ρ − ρ₀ + ℜρ₀.
  double glass_exponent = 0;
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
    return !equations_.summation && (scheme_.advected || !scheme_.second_order() || scheme_.renormalised());
  }

  [[nodiscard]] bool evolves_energy() const { return equations_.evolves_energy(); }

  ParticleState rates(const ParticleState& state);

  /// One cycle, lasting `dt`, of the scheme's integrator, or else a step of the classical Runge–Kutta method.
  /// `kept` has the rates that some integrators carry from step to step, and may start empty.
  void advance(ParticleState& state, ParticleState& kept, double dt);

  // Of the state last given to rates().
  [[nodiscard]] const std::vector<double>& densities() const { return density_; }
  [[nodiscard]] const std::vector<double>& smoothing_lengths() const { return smoothing_; }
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

  /// What a particle's neighbours make of it.
  struct Local {
    double pressure;
    double omega;  ///< as the equations have it
    Vec3 field;
    Matrix renormaliser;
    Vec3 pressure_gradient = {};    ///< for a reconstruction
    Matrix velocity_gradient = {};  ///< [component][axis]
  };

  void find_pairs(const ParticleState& state);
  void sum_densities();
  void solve_smoothing_lengths();
  void solve_volumes();
  [[nodiscard]] std::vector<Vec3> density_gradients(const ParticleState& state) const;
  void find_locals(const ParticleState& state);
  void renormalise_gradients();
  void reconstruct(const ParticleState& state);

  /// G of particle `own`, which is a or b, for the pair's x = x_b − x_a and with that particle's kernel.
  [[nodiscard]] Vec3 gradient(int own, const Pair& pair, const Profile& w) const;
  void add_flux(const Pair& pair, const ParticleState& state, const Vec3& face, Particle& rates) const;
  void add_field(const Pair& pair, const Vec3& velocity, const std::array<Vec3, 2>& gradients,
                 Particle& rates) const;
  void advance_in_stages(ParticleState& state, double dt);
  void advance_by_polynomial(ParticleState& state, double dt);
  void add_pair(const Pair& pair, const ParticleState& state, std::span<const Vec3> gradients,
                Particle& rates) const;

  const Equations& equations_;
  Scheme scheme_;
  const Kernel& kernel_;
  Neighbourhood& neighbourhood_;
  double h_;
  double stress_;
  double glass_exponent_;
  double rest_density_ = 1;
  double density_offset_ = 0;
  std::vector<Pair> pairs_;
  std::vector<double> density_;
  std::vector<double> smoothing_;
  std::vector<double> omega_;
  std::vector<Local> locals_;
};

}  // namespace sphstab
