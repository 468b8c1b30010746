// The answers for ẍ + Γẋ + (A + ℜB) x = 0 with symmetric matrices, which need no general roots. Like
// pencil-inl.hpp, this file has no include guard and no namespace, and T is a double or a SIMD pack.

/// Only the leading blocks are set, and `gamma` only if the scheme is viscous.
template <class T>
struct Oscillator {
  Symmetric<T, 3> a, b, gamma;
  Vector<T, 3> coupling;  ///< A is its outer square, unless the scheme is elastic or `share` is negative
  T share;
};

/// a + s b, in the leading block.
template <int N, class T, int M>
SPHSTAB_LANEWISE Symmetric<T, N> plus_times(const Symmetric<T, M>& a, const T& s, const Symmetric<T, 3>& b) {
  Symmetric<T, N> sum;
  SPHSTAB_UNROLL for (int e = 0; e < triangle_of<N>; ++e) sum.entry[e] = mul_add(s, b.entry[e], a.entry[e]);
  return sum;
}

/// The one copy of `extremes` for everything here.
template <class T, int N>
SPHSTAB_OUTLINED Extremes<T> outlined_extremes(const Symmetric<T, N>& m) {
  return extremes(m);
}

/// The positive root of s² + λ(s), where λ(s) is the lowest eigenvalue of D + sΓ. That is nearly straight, so
/// each step solves the quadratic that its secant gives. Lanes with `at_rest.lowest` ≥ 0 give 0.
template <class T, int N>
SPHSTAB_OUTLINED T viscous_growth(const Symmetric<T, N>& d, const Symmetric<T, 3>& gamma,
                                  const Extremes<T>& at_rest) {
  T slow(0), fast = root(greater(-at_rest.lowest, T(0)));
  T s = fast, earlier_s(0), earlier = at_rest.lowest, busy = fast;
  for (int step = 0; step < 100 && any_below(T(0), busy); ++step) {
    const T lowest = outlined_extremes(plus_times<N>(d, s, gamma)).lowest;
    const T excess = mul_add(s, s, lowest);
    slow = if_below(excess, T(0), s, slow), fast = if_below(excess, T(0), fast, s);
    busy = lesser(busy, lesser(mul_add(T(4 * rounding), at_rest.lowest, magnitude(excess)),
                               mul_add(T(-1e-14), fast, fast - slow)));
    const T run = s - earlier_s;
    const T slope = (lowest - earlier) / if_below(magnitude(run), T(tiny), T(1), run);
    const T depth = greater(mul_add(slope, s, -lowest), T(0));
    T next = (depth + depth) / greater(slope + root(mul_add(slope, slope, T(4) * depth)), T(tiny));
    busy = lesser(busy, mul_add(T(-1e-14), s, magnitude(next - s)));
    next = if_below(T(0), lesser(next - slow, fast - next), next, T(0.5) * (slow + fast));
    earlier_s = s, earlier = lowest;
    s = if_below(T(0), busy, next, s);
  }
  return s;
}

/// The end of the pencil (A + gΓ + g², B), through the Cholesky factor of its first matrix.
template <int N, class T>
SPHSTAB_LANEWISE T factored_end(const Ask& ask, const Oscillator<T>& motion, const T& share) {
  const double g = ask.criterion.threshold;
  Symmetric<T, N> m = plus_times<N>(motion.a, T(g), ask.scheme.viscous ? motion.gamma : Symmetric<T, 3>{});
  Symmetric<T, N> b;
  Frame<T, N> inverse_factor;
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
    SPHSTAB_UNROLL for (int j = 0; j < N; ++j) inverse_factor[i][j] = T(i == j ? 1 : 0);
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) b(i, j) = T(sign_of(ask.side)) * motion.b(i, j);
    m(i, i) = m(i, i) + mul_add(share, T(ask.row->noise.constant), T(g * g));
    b(i, i) = mul_add(share, T(ask.row->noise.slope), b(i, i));
  }
  T weakest(1);
  SPHSTAB_UNROLL for (int p = 0; p < N; ++p) {
    weakest = lesser(weakest, m(p, p));
    const T pivot = if_below(T(0), m(p, p), m(p, p), T(1));
    SPHSTAB_UNROLL for (int i = p + 1; i < N; ++i) {
      const T multiple = -(m(i, p) / pivot);
      SPHSTAB_UNROLL for (int j = p + 1; j <= i; ++j) m(i, j) = mul_add(multiple, m(j, p), m(i, j));
      SPHSTAB_UNROLL for (int j = 0; j <= p; ++j) inverse_factor[i][j] =
          mul_add(multiple, inverse_factor[p][j], inverse_factor[i][j]);
    }
    const T scale = T(1) / root(pivot);
    SPHSTAB_UNROLL for (int j = 0; j <= p; ++j) inverse_factor[p][j] = scale * inverse_factor[p][j];
  }
  const Extremes<T> scaled = outlined_extremes(rotated(b, inverse_factor));
  const T end = T(1) / greater(mul_add(T(4 * rounding), magnitude(scaled.highest), -scaled.lowest), T(tiny));
  return if_below(T(0), weakest, if_below(outlined_extremes(b).lowest, T(-tiny), end, T(infinity)),
                  T(unstable_at_zero));
}

template <int N, class T>
SPHSTAB_OUTLINED T oscillator_end(const Ask& ask, const Oscillator<T>& motion, const T& k2) {
  const Scheme& scheme = ask.scheme;
  const double g = ask.criterion.threshold;
  Pencil<T, N> pencil{{}, diagonal_block<N, 0>(motion.b)};
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) pencil.a[i] = motion.coupling[i];
  const T closed = critical_magnitude(pencil, sign_of(ask.side), g, ask.row->noise, k2);
  const bool damped = scheme.viscous && g * g >= tiny;
  if (!damped && !scheme.elastic() && !any_below(motion.share, T(0))) return closed;
  const T share = lesser(T(1), k2 * T(ask.row->noise.reach2));
  const T factored = factored_end<N>(ask, motion, share);
  // Viscosity only moves an end outwards, and for a very small g the inviscid end is the more accurate.
  const T of_rank_one = damped ? greater(closed, factored) : closed;
  const T size = dot(pencil.a, pencil.a) + magnitude(motion.a(0, 0));
  const T otherwise = if_below(T(4 * ask.row->noise.coupling2) * share, size, factored, of_rank_one);
  return scheme.elastic() ? otherwise : if_below(motion.share, T(0), otherwise, of_rank_one);
}

/// `noise` bounds the error of ω².
template <int N, class T>
SPHSTAB_LANEWISE T oscillator_value(const Ask& ask, const Oscillator<T>& motion, const T& stress,
                                    const T& noise) {
  Symmetric<T, N> d = plus_times<N>(motion.a, stress, motion.b);
  const bool damped = ask.scheme.viscous && !ask.frequency;
  if (damped && ask.quantity == Quantity::guide) d = plus_times<N>(d, T(ask.rate), motion.gamma);
  const Extremes<T> omega2 = N == 3 ? outlined_extremes(d) : extremes(d);
  const T lowest = ask.frequency ? -omega2.highest : omega2.lowest;
  if (ask.quantity == Quantity::guide) return lowest + noise;
  const T rate = damped ? viscous_growth(d, motion.gamma, omega2) : T(0);
  return if_below(lowest, -noise, damped ? -(rate * rate) : lowest, T(infinity));
}
