#pragma once

#include <complex>
#include <vector>

#include "model/algebra/dense.hpp"
#include "model/physics/noise.hpp"
#include "scan/search/site_runs.hpp"
#include "support/limits.hpp"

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

    /// One of those, with its displacements. A particle that rests at x moves by its own times e^(ik·x).
    [[nodiscard]] Eigenpair mode(double stress, int which) const;

   private:
    friend class Crystal;
    using Entries = std::vector<std::complex<double>>;
    [[nodiscard]] Entries at(double stress) const;

    int order_ = 0;
    Entries a_, b_;  ///< column by column
  };

  /// The plain way, for `dispersion`.
  [[nodiscard]] Waves at(const Vec3& k) const;

  /// The bonds from one particle to the images of another, in the form that sums-inl.hpp takes.
  struct Links {
    static constexpr int width = 9;  ///< the gradient, and then the curvature's lower triangle

    std::vector<SiteRun> runs;
    std::vector<double> weights;  ///< [bond][sine or versine][width]
    std::array<double, width> totals{};
  };

  /// For `to` < `from`, or 0 and 0, which has one of each pair ±x.
  [[nodiscard]] const Links& links(int from, int to) const { return links_[triangle(from) + to]; }
  [[nodiscard]] const std::vector<double>& densities() const { return densities_; }

  [[nodiscard]] const Noise& noise() const { return noise_; }
  [[nodiscard]] double mean_density() const;

  /// Whether a uniform stress leaves every particle at rest, as the linearisation supposes.
  [[nodiscard]] bool is_at_rest() const { return at_rest_; }

 private:
  struct Bond {
    int from, to;
    Index3 cell;
    Vec3 reach;     ///< from the one to the other
    Vec3 gradient;  ///< of W, at the first
    Matrix curvature;
  };

  void link_bonds();

  int dim_;
  std::vector<Bond> bonds_;
  std::vector<Links> links_;
  std::vector<double> densities_;
  Noise noise_;
  bool at_rest_ = true;
};

}  // namespace sphstab
