#pragma once

#include <vector>

#include "model/kernels/kernel.hpp"

namespace sphstab {

/// A kernel in forms that are quick to evaluate, as a function of s = r/H.
struct FastKernel {
  explicit FastKernel(const Kernel& kernel);

  /// t^lowest × a polynomial in t = max(knot − s, 0). Each derivative has one power of t fewer.
  struct Term {
    double knot;
    int lowest;
    Profile leading;  ///< the coefficients of the highest power
    std::vector<Profile> following;
  };

  /// So many that the knots of most B-splines fall on their ends.
  static constexpr int intervals = 960;
  static constexpr int table_terms = 6;

  /// W H^d and its slope in s, from the table.
  [[nodiscard]] Profile at(double s) const {
    if (!(s < 1)) return {};
    const auto interval = static_cast<size_t>(s * intervals);
    const double t = s * intervals - static_cast<double>(interval);
    const double* c = &table[interval * table_terms];
    return {c[0] + t * (c[1] + t * (c[2] + t * (c[3] + t * (c[4] + t * c[5])))),
            intervals * (c[1] + t * (2 * c[2] + t * (3 * c[3] + t * (4 * c[4] + t * 5 * c[5]))))};
  }

  std::vector<Term> terms;  ///< whose sum is the kernel exactly, if it has a few continuous polynomial pieces
  std::vector<double>
      table;  ///< a quintic through the value, slope and curvature at the ends of each interval
  double centre;
  int spline_degree = 0;  ///< if the terms have the form of a B-spline's
};

}  // namespace sphstab
