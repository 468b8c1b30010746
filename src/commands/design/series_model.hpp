#pragma once

#include <vector>

#include "model/kernels/kernel.hpp"

namespace sphstab {

/// The 1-D dispersion relation as a function of the series' coefficients Bₙ. Each term's lattice sums are
/// made once, so trying other coefficients costs no kernel evaluation.
class SeriesModel {
 public:
  SeriesModel(const Kernel& base, int terms, double h, double stress, bool summation, std::vector<double> k);

  struct Curve {
    std::vector<double> omega2;  ///< at each k
    double density;
    double least_response;  ///< the least 1 + E/2 over k; the density equation is singular where it is 0
  };

  /// `slopes` are ∂Bₙ/∂v, which are zero for a kernel that does not vary with volume.
  [[nodiscard]] Curve curve(const std::vector<double>& coefficients, const std::vector<double>& slopes) const;

  [[nodiscard]] const std::vector<double>& k() const { return k_; }

 private:
  struct Sums {
    double u = 0;
    double big_u = 0;
    double e = 0;
  };

  double stress_;
  bool summation_;
  std::vector<double> k_;
  std::vector<double> densities_;  ///< [term]
  std::vector<Sums> sums_;         ///< [k][term]
};

}  // namespace sphstab
