#pragma once

#include <complex>
#include <vector>

#include "model/physics/noise.hpp"
#include "scan/config.hpp"

namespace sphstab {

/// D(k) = A + ℜB of a lattice with a basis, for one kernel and h. It is Hermitian, with a row for each axis
/// of each particle in the cell. Every particle is at the stress ℜ of its own density.
class Crystal {
 public:
  Crystal(const Config& config, const Kernel& kernel, double h);

  class Waves {
   public:
    /// Ascending.
    [[nodiscard]] std::vector<double> omega2(double stress) const;

    /// Whether sign × D − floor is positive definite, which takes no root.
    [[nodiscard]] bool above(double stress, double floor, double sign = 1) const;

   private:
    friend class Crystal;
    using Entries = std::vector<std::complex<double>>;
    int order_ = 0;
    Entries a_, b_;  ///< column by column
  };

  [[nodiscard]] Waves at(const Vec3& k) const;

  [[nodiscard]] const Noise& noise() const { return noise_; }
  [[nodiscard]] double mean_density() const;

  /// Whether a uniform stress leaves every particle at rest, as the linearisation supposes.
  [[nodiscard]] bool is_at_rest() const { return at_rest_; }

 private:
  struct Bond {
    int from, to;
    Vec3 reach;     ///< from the one to the other
    Vec3 gradient;  ///< of W, at the first
    Matrix curvature;
  };

  int dim_;
  std::vector<Bond> bonds_;
  std::vector<double> densities_;
  Noise noise_;
  bool at_rest_ = true;
};

}  // namespace sphstab
