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

/// Turns the last axis of every vector along the motion that the forces answer most. Where only the density
/// answers, the other motions then have columns of exact zeros at ℜ = 0, and rounding cannot split their
/// roots.
template <int N, class T, int Stride>
SPHSTAB_OUTLINED void align_entries(const Variables& places, const Strided<T, Stride> entries) {
  const auto each_response = [&](const auto& visit) SPHSTAB_LAMBDA {
    const int first = places.vectors > 1 ? N : 0;
    for (int i = first; i < first + N; ++i) visit(entries.from(2 * i * places.count));
    for (int i = places.vectors * N; i < places.count; ++i)
      visit(entries.from(2 * (i * places.count + first)));
  };
  Vector<T, N> unit;
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) unit[i] = T(i == N - 1 ? 1 : 0);
  T largest(tiny);
  each_response([&](const Strided<T, Stride>& row) SPHSTAB_LAMBDA {
    T size2(0);
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) size2 = mul_add(row[2 * i], row[2 * i], size2);
    const T inverse = T(1) / root(greater(size2, T(tiny)));
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) unit[i] =
        if_below(largest, size2, inverse * row[2 * i], unit[i]);
    largest = greater(largest, size2);
  });
  project_entries<N>(places, frame_along(unit), 0, N, entries);
  const T negligible = T(16 * rounding) * root(largest);
  each_response([&](const Strided<T, Stride>& row) SPHSTAB_LAMBDA {
    SPHSTAB_UNROLL for (int i = 0; i < N - 1; ++i) row[2 * i] =
        if_below(magnitude(row[2 * i]), negligible, T(0), row[2 * i]);
  });
}

/// Confines the entries as the ask does, and aligns them.
template <class T, int Stride>
SPHSTAB_LANEWISE void prepare_for_polynomial(const Ask& ask, MatrixKind kind, const Vector<T, 3>& direction,
                                             const Strided<T, Stride>& entries) {
  polarise_entries(ask.scheme.variables[kind], direction, ask.polarisation, entries);
  const Variables places = ask.variables(kind);
  if (places.axes == 2) align_entries<2>(places, entries);
  if (places.axes == 3) align_entries<3>(places, entries);
}

/// Each factor ℜ comes with a displacement and a velocity, so the leading coefficients have few.
SPHSTAB_LANEWISE constexpr int degree_in_stress(int n, int order, int coefficient) {
  const int most = order == n ? coefficient : coefficient / 2;
  return most < n ? most : n;
}
