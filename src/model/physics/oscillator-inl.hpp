// `Solver::definite`, for ẍ + Γẋ + (A + ℜB) x = 0 with symmetric matrices, which need no general roots. Like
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

/// The one copy of `extremes` for what is seldom asked.
template <class T, int N>
SPHSTAB_OUTLINED Extremes<T> outlined_extremes(const Symmetric<T, N> m) {
  return extremes(m);
}

/// The positive root of s² + λ(s), where λ(s) is the lowest eigenvalue of D + sΓ. That is nearly straight, so
/// each step solves the quadratic that its secant gives. Lanes with λ(0), which is `at_rest`, ≥ 0 give 0.
template <class T, class Lowest>
SPHSTAB_LANEWISE T viscous_growth(const T& at_rest, const Lowest& lowest_at) {
  constexpr double settled = is_rough<T> ? 1e-5 : 1e-14;
  T slow(0), fast = root(greater(-at_rest, T(0)));
  T s = fast, earlier_s(0), earlier = at_rest, busy = fast;
  for (int step = 0; step < 100 && any_below(T(0), busy); ++step) {
    const T lowest = lowest_at(s);
    const T excess = mul_add(s, s, lowest);
    slow = if_below(excess, T(0), s, slow);
    fast = if_below(excess, T(0), fast, s);
    busy = lesser(busy, lesser(mul_add(T(4 * rounding_in<T>), at_rest, magnitude(excess)),
                               mul_add(T(-settled), fast, fast - slow)));
    const T run = s - earlier_s;
    const T slope = (lowest - earlier) / if_below(magnitude(run), T(tiny_in<T>), T(1), run);
    const T depth = greater(mul_add(slope, s, -lowest), T(0));
    T next = (depth + depth) / greater(slope + root(mul_add(slope, slope, T(4) * depth)), T(tiny_in<T>));
    busy = lesser(busy, mul_add(T(-settled), s, magnitude(next - s)));
    next = if_below(T(0), lesser(next - slow, fast - next), next, T(0.5) * (slow + fast));
    earlier_s = s;
    earlier = lowest;
    s = if_below(T(0), busy, next, s);
  }
  return s;
}

/// The end of the pencil (A + gΓ + g², B), through the Cholesky factor of its first matrix.
template <int N, class T>
SPHSTAB_LANEWISE T factored_end(const Ask& ask, const Oscillator<T>& motion, const T& share) {
  const double g = ask.criterion->threshold;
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
  const T end = T(1) / greater(mul_add(T(4 * rounding_in<T>), magnitude(scaled.highest), -scaled.lowest),
                               T(tiny_in<T>));
  return if_below(T(0), weakest, if_below(outlined_extremes(b).lowest, T(-tiny_in<T>), end, T(infinity)),
                  T(unstable_at_zero));
}

template <int N, class T>
SPHSTAB_LANEWISE T oscillator_end(const Ask& ask, const Oscillator<T>& motion, const T& k2) {
  const double g = ask.criterion->threshold;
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

/// A form has the triangles of A, B and Γ, and then the coupling and its share.
SPHSTAB_LANEWISE constexpr int oscillator_numbers(int n) { return 3 * triangle(n) + n + 1; }

template <int N, class T, int Stride>
SPHSTAB_LANEWISE void store_oscillator(const Oscillator<T>& motion, const Strided<T, Stride>& form) {
  SPHSTAB_UNROLL for (int e = 0; e < triangle_of<N>; ++e) {
    form[e] = motion.a.entry[e];
    form[triangle_of<N> + e] = motion.b.entry[e];
    form[2 * triangle_of<N> + e] = motion.gamma.entry[e];
  }
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) form[3 * triangle_of<N> + i] = motion.coupling[i];
  form[3 * triangle_of<N> + N] = motion.share;
}

/// For the highest frequency, A and B are negated.
template <int N, class T, int Stride>
class OscillatorForm {
 public:
  SPHSTAB_LANEWISE OscillatorForm(const Ask& ask, const Strided<T, Stride>& form)
      : form_(form), is_damped_(ask.system().is_damped && !ask.frequency) {
    const T sign(ask.frequency ? -1 : 1);
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<N>; ++e) {
      motion_.a.entry[e] = sign * form[e];
      motion_.b.entry[e] = sign * form[triangle_of<N> + e];
      motion_.gamma.entry[e] = is_damped_ ? form[2 * triangle_of<N> + e] : T(0);
    }
  }

  /// Of D + rate Γ.
  [[nodiscard]] SPHSTAB_LANEWISE T lowest(const T& stress, const T& rate) const {
    return extremes(at(stress, rate)).lowest;
  }

  /// −(growth rate)², or ∞ where the lowest ω² is within the noise.
  [[nodiscard]] SPHSTAB_LANEWISE T signed_value(const T& stress, const T& noise) const {
    const auto lowest_at = [&](const T& s) SPHSTAB_LAMBDA { return outlined_extremes(at(stress, s)).lowest; };
    const T at_rest = lowest_at(T(0));
    const T rate = is_damped_ ? viscous_growth(at_rest, lowest_at) : T(0);
    return if_below(at_rest, -noise, is_damped_ ? -(rate * rate) : at_rest, T(infinity));
  }

  /// Positive if growth is surely below the rate, or within the noise if that is 0.
  [[nodiscard]] SPHSTAB_LANEWISE T passes(const T& stress, const T& rate, const T& noise) const {
    const T safe = T(is_rough<T> ? 1 - 1e-6 : 1 - 1e-9) * rate;
    Symmetric<T, N> m = at(stress, safe);
    const T shift = mul_add(T(-0.25), noise, if_below(T(0), rate, safe * safe, noise));
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) m(i, i) = m(i, i) + shift;
    auto passed = positive(m(0, 0));
    SPHSTAB_UNROLL for (int p = 0; p < N - 1; ++p) {  // elimination without division
      SPHSTAB_UNROLL for (int i = p + 1; i < N; ++i) {
        SPHSTAB_UNROLL for (int j = p + 1; j <= i; ++j) m(i, j) =
            mul_add(m(i, j), m(p, p), -(m(i, p) * m(j, p)));
      }
      passed = both(passed, positive(m(p + 1, p + 1)));
    }
    return where(passed, T(1), T(-1));
  }

  [[nodiscard]] SPHSTAB_LANEWISE T end(const Ask& ask, const T& k2) const {
    Oscillator<T> motion = motion_;
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) motion.coupling[i] = form_[3 * triangle_of<N> + i];
    motion.share = form_[3 * triangle_of<N> + N];
    return oscillator_end<N>(ask, motion, k2);
  }

 private:
  [[nodiscard]] SPHSTAB_LANEWISE Symmetric<T, N> at(const T& stress, const T& rate) const {
    const Symmetric<T, N> d = plus_times<N>(motion_.a, stress, motion_.b);
    return is_damped_ ? plus_times<N>(d, rate, motion_.gamma) : d;
  }

  Strided<T, Stride> form_;
  Oscillator<T> motion_;
  bool is_damped_;
};

template <int Size, int First, class T, int Dim>
SPHSTAB_LANEWISE void take_block(const Symmetric<T, Dim>& from, Symmetric<T, 3>& to) {
  SPHSTAB_UNROLL for (int i = 0; i < Size; ++i) {
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) to(i, j) = from(First + i, First + j);
  }
}

template <int Size, int First, class T, int Dim, int Stride>
SPHSTAB_LANEWISE void store_pencil(const Pencil<T, Dim>& pencil, const Strided<T, Stride>& form) {
  Oscillator<T> motion;
  motion.share = T(1);
  take_block<Size, First>(pencil.b, motion.b);
  SPHSTAB_UNROLL for (int i = 0; i < Size; ++i) {
    motion.coupling[i] = pencil.a[First + i];
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) motion.a(i, j) = pencil.a[First + i] * pencil.a[First + j];
  }
  SPHSTAB_UNROLL for (int e = 0; e < triangle_of<Size>; ++e) motion.gamma.entry[e] = T(0);
  store_oscillator<Size>(motion, form);
}

/// From the channels of a scheme that has the form of a pencil.
template <class T, int Stride>
SPHSTAB_LANEWISE void write_pencil_form(const Ask& ask, const Strided<T, Stride>& sums,
                                        const Vector<T, 3>& direction, const Strided<T, Stride>& form) {
  const bool has_w = ask.scheme->has_w();
  with_order<3>(ask.scheme->dim, [&]<int Dim>(std::integral_constant<int, Dim>) SPHSTAB_LAMBDA {
    constexpr int w_at = Dim + triangle_of<Dim>;
    Pencil<T, Dim> pencil;
    Vector<T, Dim> w;
    SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) {
      pencil.a[i] = sums[i];
      w[i] = has_w ? sums[w_at + i] : -sums[i];
      SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) pencil.b(i, j) =
          mul_add(w[i], pencil.a[j], mul_add(pencil.a[i], w[j], sums[Dim + packed(i, j)]));
    }
    if constexpr (Dim > 1) {
      if (ask.polarisation == longitudinal)
        return store_pencil<1, Dim - 1>(polarised(pencil, leading<Dim>(direction)), form);
      if (ask.polarisation == transverse)
        return store_pencil<Dim - 1, 0>(polarised(pencil, leading<Dim>(direction)), form);
    }
    store_pencil<Dim, 0>(pencil, form);
  });
}

/// Of the block that starts at `First` in the frame, which is not used if the block is the whole.
template <int Size, int First, int Dim, class T, int Stride>
SPHSTAB_LANEWISE void store_stiffness(const Strided<T, Stride>& entries, bool is_damped,
                                      const Frame<T, Dim>& frame, const Strided<T, Stride>& form) {
  Oscillator<T> motion;
  const auto take = [&](int first, Symmetric<T, 3>& to) SPHSTAB_LAMBDA {
    Symmetric<T, Dim> m;
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<Dim>; ++e) m.entry[e] = entries[first + 2 * e];
    take_block<Size, First>(Size == Dim ? m : rotated(m, frame), to);
  };
  take(0, motion.a);
  take(1, motion.b);
  SPHSTAB_UNROLL for (int e = 0; e < triangle_of<Size>; ++e) motion.gamma.entry[e] = T(0);
  if (is_damped) take(2 * triangle_of<Dim>, motion.gamma);

  // The column of A with the largest diagonal entry gives its vector to full accuracy. Only ends need it.
  Vector<T, Dim> column;
  motion.share = entries[0];
  SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) column[i] = entries[2 * packed(i, 0)];
  SPHSTAB_UNROLL for (int j = 1; j < (is_rough<T> ? 0 : Dim); ++j) {
    const T known = magnitude(motion.share), own = entries[2 * packed(j, j)];
    SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) column[i] =
        if_below(known, magnitude(own), entries[2 * packed(i, j)], column[i]);
    motion.share = if_below(known, magnitude(own), own, motion.share);
  }
  const T scale = is_rough<T> ? T(0) : T(1) / root(magnitude(motion.share) + T(tiny_in<T> * tiny_in<T>));
  SPHSTAB_UNROLL for (int i = 0; i < Size; ++i) motion.coupling[i] =
      scale * (Size == Dim ? column[i] : dot(column, frame[First + i]));
  store_oscillator<Size>(motion, form);
}

/// From the entries of a symmetric stiffness.
template <class T, int Stride>
SPHSTAB_LANEWISE void write_stiffness_form(const Ask& ask, const Strided<T, Stride>& entries,
                                           const Vector<T, 3>& direction, const Strided<T, Stride>& form) {
  const bool is_damped = ask.system().is_damped && ask.system().is_dissipative;
  with_order<3>(ask.scheme->dim, [&]<int Dim>(std::integral_constant<int, Dim>) SPHSTAB_LAMBDA {
    const Frame<T, Dim> frame = frame_along(leading<Dim>(direction));
    if constexpr (Dim > 1) {
      if (ask.polarisation == longitudinal)
        return store_stiffness<1, Dim - 1, Dim>(entries, is_damped, frame, form);
      if (ask.polarisation == transverse)
        return store_stiffness<Dim - 1, 0, Dim>(entries, is_damped, frame, form);
    }
    store_stiffness<Dim, 0, Dim>(entries, is_damped, frame, form);
  });
}
