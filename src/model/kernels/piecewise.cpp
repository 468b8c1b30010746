#include "model/kernels/piecewise.hpp"

#include <algorithm>

namespace sphstab {
namespace {

/// Second derivatives of the not-a-knot spline, whose third derivative is continuous at the outer knots.
std::vector<long double> spline_curvatures(const std::vector<double>& q, const std::vector<double>& values) {
  const size_t last = q.size() - 1;
  const auto step = [&](size_t i) { return static_cast<long double>(q[i + 1]) - q[i]; };
  const auto chord = [&](size_t i) {
    return (static_cast<long double>(values[i + 1]) - values[i]) / step(i);
  };
  std::vector<long double> below(last), diagonal(last), above(last), m(last + 1);
  for (size_t i = 1; i < last; ++i) {
    below[i] = step(i - 1);
    above[i] = step(i);
    diagonal[i] = 2 * (below[i] + above[i]);
    m[i] = 6 * (chord(i) - chord(i - 1));
  }
  const long double head = step(0) / step(1);
  const long double tail = step(last - 1) / step(last - 2);
  diagonal[1] += step(0) * (1 + head);
  above[1] -= step(0) * head;
  diagonal[last - 1] += step(last - 1) * (1 + tail);
  below[last - 1] -= step(last - 1) * tail;
  for (size_t i = 2; i < last; ++i) {
    const long double multiple = below[i] / diagonal[i - 1];
    diagonal[i] -= multiple * above[i - 1];
    m[i] -= multiple * m[i - 1];
  }
  for (size_t i = last - 1; i > 0; --i) m[i] = (m[i] - above[i] * m[i + 1]) / diagonal[i];
  m[0] = m[1] + head * (m[1] - m[2]);
  m[last] = m[last - 1] + tail * (m[last - 1] - m[last - 2]);
  return m;
}

Polynomial power_of(const Polynomial& base, int power) {
  Polynomial result{1};
  for (int i = 0; i < power; ++i) result = product(result, base);
  return result;
}

}  // namespace

Polynomial product(const Polynomial& a, const Polynomial& b) {
  Polynomial result(a.size() + b.size() - 1);
  for (size_t i = 0; i < a.size(); ++i) {
    for (size_t j = 0; j < b.size(); ++j) result[i + j] += a[i] * b[j];
  }
  return result;
}

Polynomial derivative(const Polynomial& p) {
  Polynomial result;
  for (size_t i = 1; i < p.size(); ++i) result.push_back(p[i] * static_cast<long double>(i));
  return result;
}

long double evaluate(const Polynomial& p, long double x) {
  long double value = 0;
  for (size_t i = p.size(); i-- > 0;) value = value * x + p[i];
  return value;
}

Profile profile_of(const Polynomial& p, long double x) {
  long double value = 0;
  long double slope = 0;
  long double half_curvature = 0;
  for (size_t i = p.size(); i-- > 0;) {
    half_curvature = half_curvature * x + slope;
    slope = slope * x + value;
    value = value * x + p[i];
  }
  return {static_cast<double>(value), static_cast<double>(slope), static_cast<double>(2 * half_curvature)};
}

Polynomial recentred(Polynomial p, long double origin) {
  for (size_t done = 0; done + 1 < p.size(); ++done) {
    for (size_t i = p.size() - 1; i > done; --i) p[i - 1] += origin * p[i];
  }
  return p;
}

Profile Piecewise::at(double q) const {
  const auto piece = std::ranges::upper_bound(pieces, q, {}, &Piece::end);
  if (piece == pieces.end()) return {};
  return profile_of(piece->polynomial, static_cast<long double>(q) - piece->end);
}

Piecewise bspline(int order) {
  // Inward from the edge, each knot adds one truncated power. The coefficients are whole numbers.
  Piecewise spline;
  Polynomial sum(order);
  long double weight = order % 2 == 0 ? -1 : 1;
  for (int knot = 0; 2 * knot < order; ++knot) {
    sum = recentred(sum, -1);
    sum.back() += weight;
    weight = -weight * (order - knot) / (knot + 1);
    spline.pieces.insert(spline.pieces.begin(), {order / 2.0 - knot, sum});
  }
  return spline;
}

Piecewise vanishing_polynomial(double support, int power, const Polynomial& factor) {
  Polynomial polynomial = product(power_of({0, -1}, power), recentred(factor, 1));
  long double scale = 1;
  for (long double& coefficient : polynomial) {
    coefficient *= scale;
    scale /= support;
  }
  return {{{support, polynomial}}};
}

Piecewise interpolating_spline(const std::vector<double>& q, const std::vector<double>& values) {
  const std::vector<long double> m = spline_curvatures(q, values);
  Piecewise spline;
  for (size_t i = 1; i < q.size(); ++i) {
    const long double step = static_cast<long double>(q[i]) - q[i - 1];
    const long double rise = static_cast<long double>(values[i]) - values[i - 1];
    const long double slope = rise / step + step * (2 * m[i] + m[i - 1]) / 6;
    spline.pieces.push_back({q[i], {values[i], slope, m[i] / 2, (m[i] - m[i - 1]) / (6 * step)}});
  }
  return spline;
}

}  // namespace sphstab
