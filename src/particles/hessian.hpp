#pragma once

#include "particles/particle_scheme.hpp"
#include "particles/spacing.hpp"

namespace sphstab {

/// The second derivatives of a set's energy, over its masses: the matrix whose eigenvalues are its ω², in
/// c²/Δx². Vectors are [particle][axis] in the tree's order, times the square root of the particle's mass.
class Hessian {
 public:
  /// ρ̄ is the mean summed density, whatever `scheme` says.
  Hessian(const ParticleTree& tree, const Spacing& spacing, const ParticleScheme& scheme, int threads,
          const Observer& observer);

  [[nodiscard]] int size() const { return dim_ * static_cast<int>(rows_.size()); }
  [[nodiscard]] double mean_density() const { return mean_density_; }

  void multiply(const double* vector, double* product) const;

 private:
  struct Link {
    int other;
    Vec3 direction;
    double slope, curvature, bending, coupling;  ///< m W′, m W″, m W′/r and m ((d + 1) W′ + r W″)
  };

  /// One particle's energy changes by (α S² + 2β S T + P R)/2, where S, T and R sum its links' slopes,
  /// couplings and curvatures over the displacement.
  struct Row {
    std::vector<Link> links;
    double alpha = 0, beta = 0, pressure = 0;
    double root_mass = 1;
  };

  void add_row(int a, const double* vector, double* product) const;

  int dim_;
  int threads_;
  double mean_density_ = 0;
  std::vector<Row> rows_;
};

struct ExtremeModes {
  double lowest;  ///< ω², without the translations
  double highest;
  double growth_rate;          ///< 0 unless `lowest` is below 0 by more than its error
  std::vector<double> shares;  ///< of the lowest mode's squared displacement, by particle
};

ExtremeModes extreme_modes(const Hessian& hessian, const ParticleTree& tree, const Observer& observer);

}  // namespace sphstab
