#pragma once

#include <vector>

namespace sphstab {

/// A function of q with its first two derivatives.
struct Profile {
  double value = 0;
  double slope = 0;
  double curvature = 0;
};

/// Coefficients by ascending power, in extended precision since users' forms often cancel.
using Polynomial = std::vector<long double>;

Polynomial product(const Polynomial& a, const Polynomial& b);
Polynomial derivative(const Polynomial& p);
long double evaluate(const Polynomial& p, long double x);
Profile profile_of(const Polynomial& p, long double x);

/// The polynomial in t that equals p(origin + t).
Polynomial recentred(Polynomial p, long double origin);

/// Polynomial pieces from q = 0 to the support.
struct Piecewise {
  /// In powers of q − end, so that values near the edge of the support keep their relative accuracy.
  struct Piece {
    double end = 0;
    Polynomial polynomial;
  };
  std::vector<Piece> pieces;

  [[nodiscard]] Profile at(double q) const;
};

/// The centred B-spline with knots one unit apart, up to a constant factor.
Piecewise bspline(int order);

/// (1 − s)^power × factor(s), with s = q/support.
Piecewise vanishing_polynomial(double support, int power, const Polynomial& factor);

/// The not-a-knot cubic spline through four or more samples, the first at q = 0.
Piecewise interpolating_spline(const std::vector<double>& q, const std::vector<double>& values);

}  // namespace sphstab
