// The answers for ẍ + Γẋ + (A + ℜB) x = 0 with symmetric matrices, which need no general roots. Like
// pencil-inl.hpp, this file has no include guard and no namespace, and T is a double or a SIMD pack.

/// Only the leading blocks are set, and `gamma` only if the system is damped.
template <class T>
struct Oscillator {
  Symmetric<T, 3> a, b, gamma;
  Vector<T, 3> coupling;  ///< if A has rank one, it is the outer square of this, with the sign of `share`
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
/// each step solves the quadratic that its secant gives. Lanes with λ(0), which is `at_rest`, ≥ 0 give 0.
template <class T, class Lowest>
SPHSTAB_OUTLINED T viscous_growth(const T& at_rest, const Lowest& lowest_at) {
  T slow(0), fast = root(greater(-at_rest, T(0)));
  T s = fast, earlier_s(0), earlier = at_rest, busy = fast;
  for (int step = 0; step < 100 && any_below(T(0), busy); ++step) {
    const T lowest = lowest_at(s);
    const T excess = mul_add(s, s, lowest);
    slow = if_below(excess, T(0), s, slow), fast = if_below(excess, T(0), fast, s);
    busy = lesser(busy, lesser(mul_add(T(4 * rounding), at_rest, magnitude(excess)),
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
  Symmetric<T, N> m =
      plus_times<N>(motion.a, T(g), ask.system().is_damped ? motion.gamma : Symmetric<T, 3>{});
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
  const double g = ask.criterion.threshold;
  Pencil<T, N> pencil{{}, diagonal_block<N, 0>(motion.b)};
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) pencil.a[i] = motion.coupling[i];
  const T closed = critical_magnitude(pencil, sign_of(ask.side), g, ask.row->noise, k2);
  const bool damped = ask.system().is_damped && g * g >= tiny;
  if (!damped && ask.system().has_rank_one && !any_below(motion.share, T(0))) return closed;
  const T share = lesser(T(1), k2 * T(ask.row->noise.reach2));
  const T factored = factored_end<N>(ask, motion, share);
  // Viscosity only moves an end outwards, and for a very small g the inviscid end is the more accurate.
  const T of_rank_one = damped ? greater(closed, factored) : closed;
  const T size = dot(pencil.a, pencil.a) + magnitude(motion.a(0, 0));
  const T otherwise = if_below(T(4 * ask.row->noise.coupling2) * share, size, factored, of_rank_one);
  return !ask.system().has_rank_one ? otherwise : if_below(motion.share, T(0), otherwise, of_rank_one);
}

/// `noise` bounds the error of ω².
template <int N, class T>
SPHSTAB_LANEWISE T oscillator_value(const Ask& ask, const Oscillator<T>& motion, const T& stress,
                                    const T& noise) {
  Symmetric<T, N> d = plus_times<N>(motion.a, stress, motion.b);
  const bool damped = ask.system().is_damped && !ask.frequency;
  if (damped && ask.quantity == Quantity::guide) d = plus_times<N>(d, T(ask.rate), motion.gamma);
  const Extremes<T> omega2 = N == 3 ? outlined_extremes(d) : extremes(d);
  const T lowest = ask.frequency ? -omega2.highest : omega2.lowest;
  if (ask.quantity == Quantity::guide) return lowest + noise;
  const auto lowest_at = [&](const T& s) SPHSTAB_LAMBDA {
    return outlined_extremes(plus_times<N>(d, s, motion.gamma)).lowest;
  };
  const T rate = damped ? viscous_growth(lowest, lowest_at) : T(0);
  return if_below(lowest, -noise, damped ? -(rate * rate) : lowest, T(infinity));
}

template <int Size, int First, class T, int Dim>
SPHSTAB_LANEWISE void take_block(const Symmetric<T, Dim>& from, Symmetric<T, 3>& to) {
  SPHSTAB_UNROLL for (int i = 0; i < Size; ++i) {
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) to(i, j) = from(First + i, First + j);
  }
}

template <int Size, int First, class T, int Dim>
SPHSTAB_LANEWISE void take_pencil(const Pencil<T, Dim>& pencil, Oscillator<T>& motion) {
  motion.share = T(1);
  take_block<Size, First>(pencil.b, motion.b);
  SPHSTAB_UNROLL for (int i = 0; i < Size; ++i) {
    motion.coupling[i] = pencil.a[First + i];
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) motion.a(i, j) = pencil.a[First + i] * pencil.a[First + j];
  }
}

/// From the channels of a scheme that has the form of a pencil.
template <int Dim, class T, int Stride>
SPHSTAB_OUTLINED void confine_pencil(const Ask& ask, const Strided<T, Stride> sums,
                                     const Vector<T, 3>& direction, Oscillator<T>& motion) {
  constexpr int w_at = Dim + triangle_of<Dim>;
  Pencil<T, Dim> pencil;
  Vector<T, Dim> w;
  SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) {
    pencil.a[i] = sums[i];
    w[i] = ask.scheme.has_w() ? sums[w_at + i] : -sums[i];
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) pencil.b(i, j) =
        mul_add(w[i], pencil.a[j], mul_add(pencil.a[i], w[j], sums[Dim + packed(i, j)]));
  }
  if constexpr (Dim > 1) {
    if (ask.polarisation == longitudinal)
      return take_pencil<1, Dim - 1>(polarised(pencil, leading<Dim>(direction)), motion);
    if (ask.polarisation == transverse)
      return take_pencil<Dim - 1, 0>(polarised(pencil, leading<Dim>(direction)), motion);
  }
  take_pencil<Dim, 0>(pencil, motion);
}

/// From the entries of a symmetric stiffness.
template <int Dim, class T, int Stride>
SPHSTAB_OUTLINED void confine_stiffness_in(const Ask& ask, const Strided<T, Stride> entries,
                                           const Vector<T, 3>& direction, Oscillator<T>& motion) {
  const bool is_confined = Dim > 1 && ask.polarisation != all_modes;
  Frame<T, Dim> frame;
  if (is_confined) frame = frame_along(leading<Dim>(direction));
  const auto take = [&](int first, Symmetric<T, 3>& to) SPHSTAB_LAMBDA {
    Symmetric<T, Dim> m;
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<Dim>; ++e) m.entry[e] = entries[first + 2 * e];
    if (!is_confined) return take_block<Dim, 0>(m, to);
    ask.polarisation == longitudinal ? take_block<1, Dim - 1>(rotated(m, frame), to)
                                     : take_block<Dim - 1, 0>(rotated(m, frame), to);
  };
  take(0, motion.a), take(1, motion.b);
  if (ask.system().is_damped && ask.system().is_dissipative) take(2 * triangle_of<Dim>, motion.gamma);

  // The column of A with the largest diagonal entry gives its vector to full accuracy.
  Vector<T, Dim> column;
  motion.share = entries[0];
  SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) column[i] = entries[2 * packed(i, 0)];
  SPHSTAB_UNROLL for (int j = 1; j < Dim; ++j) {
    const T known = magnitude(motion.share), own = entries[2 * packed(j, j)];
    SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) column[i] =
        if_below(known, magnitude(own), entries[2 * packed(i, j)], column[i]);
    motion.share = if_below(known, magnitude(own), own, motion.share);
  }
  const T scale = T(1) / root(magnitude(motion.share) + T(tiny * tiny));
  SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) motion.coupling[i] =
      scale * (is_confined ? dot(column, frame[i]) : column[i]);
  if (ask.polarisation == longitudinal) motion.coupling[0] = motion.coupling[Dim - 1];
}

template <class T, int Stride>
SPHSTAB_LANEWISE void confine_stiffness(const Ask& ask, const Strided<T, Stride>& entries,
                                        const Vector<T, 3>& direction, Oscillator<T>& motion) {
  if (ask.scheme.dim == 1) confine_stiffness_in<1>(ask, entries, direction, motion);
  if (ask.scheme.dim == 2) confine_stiffness_in<2>(ask, entries, direction, motion);
  if (ask.scheme.dim == 3) confine_stiffness_in<3>(ask, entries, direction, motion);
}

/// Turns the last axis along A's vector, so that the rest of A is exactly 0. A has rank one.
template <int N, class T>
SPHSTAB_OUTLINED void align_oscillator(bool is_damped, Oscillator<T>& motion) {
  Vector<T, N> unit = leading<N>(motion.coupling);
  const T size2 = dot(unit, unit);
  const T inverse = T(1) / root(greater(size2, T(tiny)));
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) unit[i] =
      if_below(size2, T(tiny), T(i == N - 1 ? 1 : 0), unit[i] * inverse);
  const Frame<T, N> frame = frame_along(unit);
  take_block<N, 0>(rotated(diagonal_block<N, 0>(motion.b), frame), motion.b);
  if (is_damped) take_block<N, 0>(rotated(diagonal_block<N, 0>(motion.gamma), frame), motion.gamma);
  SPHSTAB_UNROLL for (int e = 0; e < triangle_of<N>; ++e) motion.a.entry[e] = T(0);
  motion.a(N - 1, N - 1) = if_below(motion.share, T(0), -size2, size2);
}

/// The matrices that a screen tests for definiteness.
template <class T, int Stride>
SPHSTAB_LANEWISE void prepare_for_definite(const Ask& ask, const Strided<T, Stride>& entries,
                                           const Vector<T, 3>& direction, Oscillator<T>& motion) {
  const bool is_damped = ask.system().is_damped && ask.system().is_dissipative;
  confine_stiffness(ask, entries, direction, motion);
  const int n = block_size(ask.scheme.dim, ask.polarisation);
  if (ask.system().has_rank_one && n == 2) align_oscillator<2>(is_damped, motion);
  if (ask.system().has_rank_one && n == 3) align_oscillator<3>(is_damped, motion);
  SPHSTAB_UNROLL for (int e = 0; e < triangle_of<3>; ++e) {
    if (!is_damped) motion.gamma.entry[e] = T(0);
  }
}
