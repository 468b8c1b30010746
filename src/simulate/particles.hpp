// The nonlinear SPH equations on a periodic lattice. They share the kernels with the scanner, and no
// linearised formula, so agreement between the two is a real check.
#pragma once

#include <vector>

#include "config/config.hpp"

namespace sphstab {

/// A periodic cell. Particles carry labels modulo `size`, and a step along lattice vector i adds step[i].
struct Cell {
  Index3 size{1, 1, 1};
  std::array<Index3, 3> step{};

  [[nodiscard]] int particles() const { return size[0] * size[1] * size[2]; }
};

/// Displacements from the lattice sites, and velocities.
struct ParticleState {
  std::vector<Vec3> x;
  std::vector<Vec3> v;
};

class Particles {
 public:
  /// `config` has one kernel, h and stress.
  Particles(const Config& config, const Cell& cell);

  [[nodiscard]] int count() const { return cell_.particles(); }
  [[nodiscard]] ParticleState at_rest() const {
    return {std::vector<Vec3>(count()), std::vector<Vec3>(count())};
  }

  std::vector<Vec3> accelerations(const ParticleState& state);

  /// One step of the classical Runge–Kutta method.
  void advance(ParticleState& state, double dt);

  // Of the state last given to accelerations().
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
  [[nodiscard]] double pair_force(const Pair& pair, const ParticleState& state, double& on_b) const;

  const Config& config_;
  const Equations& equations_;
  const Kernel& kernel_;
  Cell cell_;
  double h_;
  double stress_;
  double rest_density_ = 1;
  double density_offset_ = 0;
  double site_radius_ = 0;
  std::vector<Site> sites_;
  std::vector<Pair> pairs_;
  std::vector<double> density_;
  std::vector<double> smoothing_;
  std::vector<double> omega_;
};

}  // namespace sphstab
