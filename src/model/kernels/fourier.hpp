#pragma once

#include <optional>
#include <vector>

#include "model/kernels/kernel.hpp"

namespace sphstab {

/// The kernel's Fourier transform in its own dimension, at κ = kh. It is 1 at κ = 0.
double fourier_transform(const Kernel& kernel, double kappa);

struct NegativeLobe {
  double onset;  ///< the κ at which the transform first turns negative
  double kappa;  ///< where that lobe is deepest
  double value;
};

/// The largest kH that is searched: some thirty lobes.
constexpr double lobe_search_limit = 100;

/// The first lobe that is negative beyond rounding noise. A kernel with one can pair.
std::optional<NegativeLobe> first_negative_lobe(const Kernel& kernel);

/// Morris's Eq. 8: the 1-D dispersion relation as a sum over the transform's aliases. It evaluates the
/// kernel at no lattice site, so it checks the direct sums independently.
class PoissonForm {
 public:
  /// The sum converges, and its tail is known, for the Gaussian and for C² piecewise polynomials.
  static bool supports(const Kernel& kernel);

  PoissonForm(const Kernel& kernel, double h, bool summation_density);

  struct Terms {
    double a;
    double b;
  };

  /// ω² = a + ℜ b
  [[nodiscard]] Terms at(double k) const;

 private:
  /// A jump of `size` in the derivative `order` of W at x.
  struct Jump {
    double x;
    int order;
    double size;
  };

  /// Σ_l κ^power Ŵ(κ) over κ = k + 2πl
  [[nodiscard]] double alias_sum(double k, int power) const;

  /// The part of that sum from κ = start upward, in closed form from the jumps.
  [[nodiscard]] double tail(double start, int power) const;

  const Kernel* kernel_;
  double h_;
  std::vector<Jump> jumps_;
  int aliases_;
  double density_ = 1;
  double curvature_at_rest_ = 0;
};

}  // namespace sphstab
