// A quick guide to the growth of ẍ + Γẋ + Dx = 0, whatever the symmetry of its matrices. Most waves are
// stable, or grow fastest without oscillating, and the characteristic polynomial shows either in a tenth of
// the time that QR takes. Like pencil-inl.hpp, this file has no include guard and no namespace.

/// Adds `sign` × a b to `sum`. Powers rise.
template <class T, size_t A, size_t B, size_t C>
SPHSTAB_LANEWISE void add_product(double sign, const std::array<T, A>& a, const std::array<T, B>& b,
                                  std::array<T, C>& sum) {
  SPHSTAB_UNROLL for (size_t i = 0; i < A; ++i) {
    SPHSTAB_UNROLL for (size_t j = 0; j < B; ++j) sum[i + j] =
        mul_add(sign < 0 ? -a[i] : a[i], b[j], sum[i + j]);
  }
}

/// det(s² + sΓ + D), from the highest power.
template <int N, class T>
SPHSTAB_LANEWISE std::array<T, 2 * N + 1> motion_polynomial(const Square<T, 3>& d,
                                                            const Square<T, 3>& gamma) {
  const auto entry = [&](int i, int j) SPHSTAB_LAMBDA { return std::array<T, 2>{d[i][j], gamma[i][j]}; };
  const auto diagonal = [&](int i) SPHSTAB_LAMBDA { return std::array<T, 3>{d[i][i], gamma[i][i], T(1)}; };
  std::array<T, 5> corner{T(0), T(0), T(0), T(0), T(0)};
  add_product(1, diagonal(0), diagonal(1), corner), add_product(-1, entry(0, 1), entry(1, 0), corner);
  if constexpr (N == 2) {
    return {corner[4], corner[3], corner[2], corner[1], corner[0]};
  } else {
    std::array<T, 7> whole{T(0), T(0), T(0), T(0), T(0), T(0), T(0)};
    add_product(1, corner, diagonal(2), whole);
    SPHSTAB_UNROLL for (int i = 0; i < 2; ++i) {
      std::array<T, 4> minor{T(0), T(0), T(0), T(0)};
      add_product(1, entry(i, 1 - i), entry(1 - i, 2), minor),
          add_product(-1, diagonal(1 - i), entry(i, 2), minor);
      add_product(1, minor, entry(2, i), whole);
    }
    return {whole[6], whole[5], whole[4], whole[3], whole[2], whole[1], whole[0]};
  }
}

/// 1 if every root lies to the left of `line`, and otherwise −1.
template <class T, size_t Size>
SPHSTAB_LANEWISE T lies_left(std::array<T, Size> c, const T& line) {
  shift_roots(c.data(), Size - 1, line);
  return where(is_hurwitz(c.data(), Size - 1), T(1), T(-1));
}

/// −(growth rate)², or where nothing grows about the least ω². `sure` is negative in the lanes that it cannot
/// decide. Oscillations that grow more slowly than `negligible` may be left out.
template <int N, class T>
SPHSTAB_OUTLINED T real_growth_guide(const Square<T, 3>& d, const Square<T, 3>& gamma, const T& noise,
                                     double negligible, T& sure) {
  constexpr int order = 2 * N;
  constexpr int most_steps = 16;
  constexpr double settled = 1e-4;  // the next step cubes this
  constexpr double clearance = 1e-4;
  const std::array<T, order + 1> c = motion_polynomial<N>(d, gamma);
  const T stable = lies_left(c, root(noise));
  const T softest = magnitude(c[order]) / greater(magnitude(c[order - 2]), T(tiny));
  sure = stable;
  if (!any_below(stable, T(0))) return softest;

  T s(0);  // no mode without damping is faster, by Gershgorin's discs
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
    T disc = -d[i][i];
    SPHSTAB_UNROLL for (int j = 1; j < N; ++j) disc = disc + magnitude(d[i][(i + j) % N]);
    s = greater(s, disc);
  }
  s = root(s);
  T busy = lesser(s, -stable), arrived(-1);
  for (int step = 0; step < most_steps && any_below(T(0), busy); ++step) {  // Laguerre's
    T value = c[0], slope(0), bend(0);
    SPHSTAB_UNROLL for (int j = 1; j <= order; ++j) bend = mul_add(bend, s, slope),
                                                    slope = mul_add(slope, s, value),
                                                    value = mul_add(value, s, c[j]);
    const T spread = mul_add(T(order - 1) * slope, slope, T(-2 * order) * value * bend);
    const T run = slope + root(greater(T(order - 1) * spread, T(0)));
    const T move = T(order) * value / greater(run, T(tiny));
    const T left = mul_add(T(-settled), s, magnitude(move));
    arrived = if_below(T(0), busy, -left, arrived);
    s = if_below(T(0), busy, s - move, s);
    busy = lesser(lesser(busy, left), lesser(s, slope));
  }
  s = if_below(T(0), lesser(arrived, lesser(s, mul_add(s, s, -noise))), s, T(0));
  sure = greater(stable, lies_left(c, greater(T(1 + clearance) * s, T(negligible + tiny))));
  return if_below(T(0), s, -(s * s), softest);
}
