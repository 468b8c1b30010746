// Characteristic polynomials, and the test that all their roots decay. Coefficients run from the highest
// power. Like pencil-inl.hpp, this file has no include guard and no namespace, and T is a double or a SIMD
// pack.

/// Whether every root has a negative real part, by Routh and Hurwitz. The coefficients are destroyed: Routh's
/// rows take turns in the even and the odd places.
template <class T>
SPHSTAB_LANEWISE auto is_hurwitz(T* c, int order) {
  auto passed = positive(c[order]);
  SPHSTAB_UNROLL for (int row = 1; row < order; ++row) {
    passed = both(passed, positive(c[row]));
    if (row + 2 == order)
      return both(passed, positive(mul_add(c[row + 1], c[row], -(c[row - 1] * c[order]))));
    if (row + 2 > order) break;
    const T ratio = -(c[row - 1] / c[row]);
    SPHSTAB_UNROLL for (int j = row + 1; j < order; j += 2) c[j] = mul_add(ratio, c[j + 1], c[j]);
  }
  return passed;
}

/// p(z) becomes p(z + by).
template <class T>
SPHSTAB_LANEWISE void shift_roots(T* c, int order, const T& by) {
  SPHSTAB_UNROLL for (int last = order; last > 0; --last) {
    SPHSTAB_UNROLL for (int j = 1; j <= last; ++j) c[j] = mul_add(c[j - 1], by, c[j]);
  }
}

/// Berkowitz's method, which never divides, and so keeps the zeros that a column of zeros makes.
/// This takes in one more row and column, whose number is best known when compiling.
template <int Known, class T, int Capacity>
SPHSTAB_LANEWISE void extend_polynomial(const Square<T, Capacity>& m, int row, T* c) {
  const int r = Known > 0 ? Known : row;
  std::array<T, Capacity + 1> factor;
  std::array<std::array<T, Capacity>, 2> walks;
  factor[0] = m[r][r];
  for (int i = 0; i < r; ++i) walks[0][i] = m[i][r];
  for (int step = 0; step < r; ++step) {
    const auto& walk = walks[step & 1];
    for (int i = step + 1 < r ? 0 : r; i <= r; ++i) {
      T sum = m[i][0] * walk[0];
      SPHSTAB_UNROLL_A_LITTLE for (int j = 1; j < r; ++j) sum = mul_add(m[i][j], walk[j], sum);
      (i < r ? walks[~step & 1][i] : factor[step + 1]) = sum;
    }
  }
  c[r + 1] = T(0);
  for (int j = r + 1; j > 0; --j) {
    T sum = factor[0] * c[j - 1];
    SPHSTAB_UNROLL_A_LITTLE for (int l = 1; l < j; ++l) sum = mul_add(factor[l], c[j - 1 - l], sum);
    c[j] = c[j] - sum;
  }
}

/// The stresses at which a coefficient is computed. Those at 0 keep their exact zeros.
SPHSTAB_LANEWISE double stress_node(int node) { return node == 2 ? -1 : (node == 3 ? 2 : node); }

/// A polynomial in ℜ of degree n ≤ 3, by ascending power, from its values at the nodes.
template <class T>
SPHSTAB_LANEWISE std::array<T, 4> through_nodes(int n, const T& at_0, const T& at_1, const T& at_2,
                                                const T& at_3) {
  std::array<T, 4> power = {at_0, at_1 - at_0, T(0), T(0)};
  if (n > 1) power[2] = T(0.5) * (at_1 + at_2) - power[0], power[1] = power[1] - power[2];
  if (n > 2)
    power[3] = T(1.0 / 6) * (at_3 - power[0] - T(2) * power[1] - T(4) * power[2]),
    power[1] = power[1] - power[3];
  return power;
}

/// The matrix whose roots are the modes, or if `order` is the number of axes, the undamped ω².
template <class T, int Capacity>
SPHSTAB_LANEWISE void write_matrix(const Scheme& scheme, const Parts<T>& parts, int order, double stress,
                                   Square<T, Capacity>& m) {
  if (order == parts.n) return write_stiffness(scheme, parts, T(stress), m);
  write_rates(scheme, parts, Variables(scheme, parts.n), T(stress), m);
}

/// Each factor ℜ comes with a displacement and a velocity, so the leading coefficients have few.
SPHSTAB_LANEWISE constexpr int degree_in_stress(int n, int order, int coefficient) {
  const int most = order == n ? coefficient : coefficient / 2;
  return most < n ? most : n;
}
