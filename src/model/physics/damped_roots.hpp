// The roots of det(s² I + sΓ + D) = 0, as eigenvalues of the first-order system, without allocation.
#pragma once

#include "model/physics/matrix.hpp"

namespace sphstab {

SPHSTAB_HD Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
SPHSTAB_HD Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
SPHSTAB_HD Complex operator*(double s, Complex a) { return {s * a.re, s * a.im}; }
SPHSTAB_HD Complex operator*(Complex a, Complex b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
SPHSTAB_HD Complex conjugate(Complex a) { return {a.re, -a.im}; }
SPHSTAB_HD double modulus2(Complex a) { return a.re * a.re + a.im * a.im; }

SPHSTAB_HD Complex principal_root(Complex z) {
  const double large = root((root(modulus2(z)) + magnitude(z.re)) / 2);
  if (large == 0) return {};
  const double small = z.im / (2 * large);
  return z.re >= 0 ? Complex{large, small} : Complex{magnitude(small), z.im < 0 ? -large : large};
}

/// The shifted QR algorithm on a complex matrix of order 6 or less.
class SmallSchur {
 public:
  SPHSTAB_HD explicit SmallSchur(int order) : order_(order) {}
  SPHSTAB_HD Complex& operator()(int i, int j) { return h_[i][j]; }

  /// Leaves the eigenvalues on the diagonal.
  SPHSTAB_HD void triangularise() {
    double norm2 = 0;
    for (int i = 0; i < order_; ++i) {
      for (int j = 0; j < order_; ++j) norm2 += modulus2(h_[i][j]);
    }
    for (int column = 0; column < order_ - 2; ++column) {
      for (int i = order_ - 2; i > column; --i) rotate(i, h_[i][column], h_[i + 1][column]);
    }
    const double negligible = rounding * rounding * norm2 / 16;
    int steps = 0;
    for (int last = order_ - 1; last > 0;) {
      int first = last;
      while (first > 0 && modulus2(h_[first][first - 1]) > negligible) --first;
      if (first > 0) h_[first][first - 1] = {};
      if (first == last || ++steps > 200) {
        --last;
        steps = 0;
        continue;
      }
      Complex shift = wilkinson_shift(last);
      if (steps % 12 == 0) shift = shift + Complex{0.6, 0.8} * h_[last][last - 1];  // breaks a cycle
      rotate(first, h_[first][first] - shift, h_[first + 1][first]);
      for (int i = first + 1; i < last; ++i) rotate(i, h_[i][i - 1], h_[i + 1][i - 1]);
    }
  }

 private:
  [[nodiscard]] SPHSTAB_HD Complex wilkinson_shift(int last) const {
    const Complex half = 0.5 * (h_[last - 1][last - 1] - h_[last][last]);
    const Complex gap = principal_root(half * half + h_[last - 1][last] * h_[last][last - 1]);
    return h_[last][last] + (modulus2(half - gap) < modulus2(half + gap) ? half - gap : half + gap);
  }

  /// The similarity in rows and columns i and i + 1 whose row operation takes (x, y) to (·, 0).
  SPHSTAB_OUTLINED void rotate(int i, Complex x, Complex y) {
    if (modulus2(y) < tiny * tiny) return;
    const double inverse = 1 / root(modulus2(x) + modulus2(y));
    x = inverse * x;
    y = inverse * y;
    for (int j = 0; j < order_; ++j) {
      const Complex upper = conjugate(x) * h_[i][j] + conjugate(y) * h_[i + 1][j];
      h_[i + 1][j] = x * h_[i + 1][j] - y * h_[i][j];
      h_[i][j] = upper;
    }
    for (int j = 0; j < order_; ++j) {
      const Complex left = h_[j][i] * x + h_[j][i + 1] * y;
      h_[j][i + 1] = h_[j][i + 1] * conjugate(x) - h_[j][i] * conjugate(y);
      h_[j][i] = left;
    }
  }

  int order_;
  std::array<std::array<Complex, 6>, 6> h_{};
};

/// The 2n roots s, by descending real part.
SPHSTAB_OUTLINED std::array<Complex, 6> damped_roots(const Matrix& d, const Matrix& damping) {
  const int n = d.n;
  double size = tiny;
  for (int i = 0; i < n; ++i) size = greater(size, root(length(d.row[i])));
  SmallSchur system(2 * n);  // in (size × displacement, velocity), which balances it
  for (int i = 0; i < n; ++i) {
    system(i, n + i).re = size;
    for (int j = 0; j < n; ++j) {
      system(n + i, j).re = -d(i, j) / size;
      system(n + i, n + j).re = -damping(i, j);
    }
  }
  system.triangularise();
  std::array<Complex, 6> roots{};
  for (int i = 0; i < 2 * n; ++i) {
    roots[i] = system(i, i);
    for (int j = i; j > 0 && roots[j].re > roots[j - 1].re; --j) exchange_values(roots[j], roots[j - 1]);
  }
  return roots;
}

}  // namespace sphstab
