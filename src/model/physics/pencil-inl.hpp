// The physics of the symmetric schemes, D = a aᵀ + ℜB, without branches or allocation.
//
// T is a double or a SIMD pack. This file has no include guard and no namespace: pencil.hpp includes it
// for host and device scalars, and the CPU back end includes it again for each vector target.

template <class T, int N>
struct Vector {
  std::array<T, N> entry;
  SPHSTAB_LANEWISE T& operator[](int i) { return entry[i]; }
  SPHSTAB_LANEWISE const T& operator[](int i) const { return entry[i]; }
};

template <class T, int N>
struct Symmetric {
  std::array<T, triangle(N)> entry;
  SPHSTAB_LANEWISE T& operator()(int i, int j) { return entry[packed(i, j)]; }
  SPHSTAB_LANEWISE const T& operator()(int i, int j) const { return entry[packed(i, j)]; }
};

template <class T, int N>
struct Pencil {
  Vector<T, N> a;
  Symmetric<T, N> b;
};

/// Orthonormal rows. The last is the direction that the frame was built on.
template <class T, int N>
using Frame = std::array<Vector<T, N>, static_cast<size_t>(N)>;

template <class T>
struct Extremes {
  T lowest;
  T highest;
};

template <class T, int N>
SPHSTAB_LANEWISE T dot(const Vector<T, N>& x, const Vector<T, N>& y) {
  T sum = x[0] * y[0];
  SPHSTAB_UNROLL for (int i = 1; i < N; ++i) sum = mul_add(x[i], y[i], sum);
  return sum;
}

template <class T, int N>
SPHSTAB_LANEWISE Frame<T, N> frame_along(const Vector<T, N>& unit) {
  Frame<T, N> frame;
  frame[N - 1] = unit;
  if constexpr (N == 2) frame[0] = {{-unit[1], unit[0]}};
  if constexpr (N == 3) {  // a Householder reflection about the nearer pole, so nothing cancels
    const T pole = if_below(unit[2], T(0), T(-1), T(1));
    const T scale = T(-1) / (unit[2] + pole);
    const T x = unit[0] * scale;
    const T y = unit[1] * scale;
    frame[0] = {{mul_add(x, unit[0], pole), x * unit[1], -unit[0]}};
    frame[1] = {{x * unit[1], mul_add(y, unit[1], pole), -unit[1]}};
  }
  return frame;
}

template <class T, int N>
SPHSTAB_LANEWISE Symmetric<T, N> rotated(const Symmetric<T, N>& m, const Frame<T, N>& frame) {
  Symmetric<T, N> result;
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
    Vector<T, N> image;
    SPHSTAB_UNROLL for (int r = 0; r < N; ++r) {
      image[r] = m(r, 0) * frame[i][0];
      SPHSTAB_UNROLL for (int c = 1; c < N; ++c) image[r] = mul_add(m(r, c), frame[i][c], image[r]);
    }
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) result(i, j) = dot(image, frame[j]);
  }
  return result;
}

/// A pencil in the frame whose last axis is k̂. Its leading block is then the transverse pencil, and its last
/// entry the longitudinal one.
template <class T, int N>
SPHSTAB_LANEWISE Pencil<T, N> polarised(const Pencil<T, N>& cartesian, const Vector<T, N>& direction) {
  if constexpr (N == 1) {
    return cartesian;
  } else {
    const Frame<T, N> frame = frame_along(direction);
    Pencil<T, N> pencil;
    pencil.b = rotated(cartesian.b, frame);
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) pencil.a[i] = dot(cartesian.a, frame[i]);
    return pencil;
  }
}

/// The polarised pencil of B = V + w aᵀ + a wᵀ.
template <class T, int N>
SPHSTAB_LANEWISE Pencil<T, N> polarised_pencil(const Vector<T, N>& a, Symmetric<T, N> v,
                                               const Vector<T, N>& w, const Vector<T, N>& direction) {
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) v(i, j) = mul_add(w[i], a[j], mul_add(a[i], w[j], v(i, j)));
  }
  return polarised(Pencil<T, N>{a, v}, direction);
}

/// The same for w = −a, from the products that D needs anyway.
template <class T, int N>
SPHSTAB_LANEWISE Pencil<T, N> polarised_pencil(const Vector<T, N>& a, const Symmetric<T, N>& v,
                                               const Vector<T, N>& direction) {
  Pencil<T, N> pencil = polarised(Pencil<T, N>{a, v}, direction);
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) {
      pencil.b(i, j) = mul_add(T(-2), pencil.a[i] * pencil.a[j], pencil.b(i, j));
    }
  }
  return pencil;
}

template <int Size, int First, class T, int N>
SPHSTAB_LANEWISE Symmetric<T, Size> diagonal_block(const Symmetric<T, N>& m) {
  Symmetric<T, Size> block;
  SPHSTAB_UNROLL for (int i = 0; i < Size; ++i) {
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) block(i, j) = m(First + i, First + j);
  }
  return block;
}

template <class T, int N>
SPHSTAB_LANEWISE Symmetric<T, N> dynamical_matrix(const Pencil<T, N>& pencil, const T& stress) {
  Symmetric<T, N> d;
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) {
      d(i, j) = mul_add(stress, pencil.b(i, j), pencil.a[i] * pencil.a[j]);
    }
  }
  return d;
}

template <class T>
SPHSTAB_LANEWISE T squared_norm(const Symmetric<T, 3>& m) {
  const T off = mul_add(m(1, 0), m(1, 0), mul_add(m(2, 0), m(2, 0), m(2, 1) * m(2, 1)));
  return mul_add(m(0, 0), m(0, 0), mul_add(m(1, 1), m(1, 1), mul_add(m(2, 2), m(2, 2), off + off)));
}

template <class T>
SPHSTAB_LANEWISE Symmetric<T, 3> adjugate(const Symmetric<T, 3>& m) {
  Symmetric<T, 3> result;
  SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) {
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) {
      result(i, j) = mul_add(m((i + 1) % 3, (j + 1) % 3), m((i + 2) % 3, (j + 2) % 3),
                             -(m((i + 1) % 3, (j + 2) % 3) * m((i + 2) % 3, (j + 1) % 3)));
    }
  }
  return result;
}

/// The largest root of x³ − 3x = 2r for r in [0, 1], to 4e-9: a Chebyshev fit of 2 cos(acos(r)/3).
template <class T>
SPHSTAB_LANEWISE T trisection(const T& r) {
  T x = mul_add(r, T(-0.0006057084029017238), T(0.0035297137462337903));
  x = mul_add(mul_add(x, r, T(-0.009859382344859485)), r, T(0.01876666114141021));
  x = mul_add(mul_add(x, r, T(-0.030214550322433503)), r, T(0.049208593584658206));
  x = mul_add(mul_add(x, r, T(-0.09620888290586696)), r, T(0.33333274228899734));
  return mul_add(x, r, T(1.7320508111991304));
}

/// The lowest and highest eigenvalues, each within a few roundings of the matrix's norm.
template <class T, int N>
SPHSTAB_LANEWISE Extremes<T> extremes(const Symmetric<T, N>& m) {
  if constexpr (N == 1) {
    return {m(0, 0), m(0, 0)};
  } else if constexpr (N == 2) {
    const T mean = T(0.5) * (m(0, 0) + m(1, 1));
    const T half = m(0, 0) - mean;
    const T gap = root(mul_add(half, half, m(1, 0) * m(1, 0)));
    return {mean - gap, mean + gap};
  } else {
    // The arccosine formula loses half the digits of a degenerate pair, which transverse modes are.
    // So only the isolated eigenvalue comes from the cubic; the pair's gap is the norm of what is left.
    const T mean = (m(0, 0) + m(1, 1) + m(2, 2)) * T(1.0 / 3);
    Symmetric<T, 3> n = m;
    SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) n(i, i) = n(i, i) - mean;
    const T spread = root(mul_add(squared_norm(n), T(1.0 / 6), T(tiny_in<T> * tiny_in<T>)));
    const T shrink = T(1) / spread;
    SPHSTAB_UNROLL for (int e = 0; e < 6; ++e) n.entry[e] = n.entry[e] * shrink;
    const Symmetric<T, 3> minors = adjugate(n);
    const T det = mul_add(n(0, 0), minors(0, 0), mul_add(n(1, 0), minors(1, 0), n(2, 0) * minors(2, 0)));
    const T r = lesser(T(0.5) * magnitude(det), T(1));
    T x = trisection(r);
    T inverse_slope = T(1) / mul_add(T(3) * x, x, T(-3));
    x = mul_add(mul_add(x, mul_add(-x, x, T(3)), r + r), inverse_slope, x);
    inverse_slope = inverse_slope * mul_add(mul_add(T(-3) * x, x, T(3)), inverse_slope, T(2));
    const T isolated = if_below(det, T(0), -x, x);
    SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) n(i, i) = n(i, i) - isolated;
    const Symmetric<T, 3> projector = adjugate(n);
    const T shift = T(1.5) * isolated;
    const T weight = -(shift * inverse_slope);
    SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) n(i, i) = n(i, i) + shift;
    SPHSTAB_UNROLL for (int e = 0; e < 6; ++e) n.entry[e] = mul_add(weight, projector.entry[e], n.entry[e]);
    const T gap = root(T(0.5) * squared_norm(n));
    const T centre = T(-0.5) * isolated;
    return {mul_add(spread, lesser(isolated, centre - gap), mean),
            mul_add(spread, greater(isolated, centre + gap), mean)};
  }
}

/// Turns m until it is nearly diagonal, by Jacobi's rotations, and gives its axes from the softest.
template <class T, int N>
SPHSTAB_LANEWISE Frame<T, N> eigenframe(Symmetric<T, N>& m) {
  Frame<T, N> frame;
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j < N; ++j) frame[i][j] = T(i == j ? 1 : 0);
  }
  for (int sweep = 0; sweep < (N == 3 ? 4 : 1); ++sweep) {
    SPHSTAB_UNROLL for (int pair = 0; pair < triangle_of<N - 1>; ++pair) {
      const int p = pair / 2, q = pair == 0 ? 1 : 2;
      const T mean = T(0.5) * (m(p, p) + m(q, q)), half = m(q, q) - mean, off = m(q, p);
      const T gap = root(mul_add(half, half, off * off));
      // The lower eigenvector of the pair, in the form that does not cancel.
      const T large = magnitude(half) + gap + T(tiny_in<T>);
      const T scale = T(1) / root(mul_add(large, large, off * off));
      const T c = scale * if_below(half, T(0), -off, large), s = scale * if_below(half, T(0), large, -off);
      const auto turn = [&](T& a, T& b) SPHSTAB_LAMBDA {
        const T kept = a;
        a = mul_add(c, kept, s * b);
        b = mul_add(c, b, -(s * kept));
      };
      SPHSTAB_UNROLL for (int i = 0; i < N; ++i) turn(frame[p][i], frame[q][i]);
      if constexpr (N == 3) turn(m(p, 3 - p - q), m(q, 3 - p - q));
      m(p, p) = mean - gap;
      m(q, q) = mean + gap;
      m(q, p) = T(0);
    }
  }
  return frame;
}

/// Gershgorin's interval, which holds every eigenvalue and needs no root.
template <class T, int N>
SPHSTAB_LANEWISE Extremes<T> enclosure(const Symmetric<T, N>& m) {
  Extremes<T> result{m(0, 0), m(0, 0)};
  if constexpr (N == 2) {
    const T radius = magnitude(m(1, 0));
    result = {lesser(m(0, 0), m(1, 1)) - radius, greater(m(0, 0), m(1, 1)) + radius};
  } else if constexpr (N == 3) {
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
      const T radius = magnitude(m(i, (i + 1) % N)) + magnitude(m(i, (i + 2) % N));
      result = {lesser(result.lowest, m(i, i) - radius), greater(result.highest, m(i, i) + radius)};
    }
  }
  return result;
}

/// The Schur complement of the last entry, or −∞ if the leading block is not positive definite.
template <class T, int N>
SPHSTAB_LANEWISE T last_pivot(Symmetric<T, N> m) {
  T weakest(1);
  SPHSTAB_UNROLL for (int p = 0; p < N - 1; ++p) {
    weakest = lesser(weakest, m(p, p));
    const T inverse = if_below(m(p, p), T(tiny_in<T>), T(0), T(-1) / greater(m(p, p), T(tiny_in<T>)));
    SPHSTAB_UNROLL for (int i = p + 1; i < N; ++i) {
      SPHSTAB_UNROLL for (int j = p + 1; j <= i; ++j) m(i, j) = mul_add(m(i, p) * inverse, m(j, p), m(i, j));
    }
  }
  return if_below(weakest, T(0), T(-infinity), m(N - 1, N - 1));
}

/// The largest t for which a aᵀ + g² I + t (sign B) has no negative eigenvalue; ∞ if there is no end.
/// B is raised by its error bound at wavenumber √k2, so noise sets no boundary.
template <class T, int N>
SPHSTAB_LANEWISE T critical_magnitude(const Pencil<T, N>& pencil, double sign, double threshold,
                                      const Noise& noise, const T& k2) {
  const T share = lesser(T(1), k2 * T(noise.reach2));
  Symmetric<T, N> b;
  SPHSTAB_UNROLL for (int e = 0; e < triangle_of<N>; ++e) b.entry[e] = T(sign) * pencil.b.entry[e];
  T a2 = dot(pencil.a, pencil.a);
  if constexpr (N > 1) {  // turn the last axis along a, so that A is diagonal
    const T inverse = T(1) / root(greater(a2, T(tiny_in<T>)));
    Vector<T, N> unit;
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
      unit[i] = if_below(a2, T(tiny_in<T>), T(i == N - 1 ? 1 : 0), pencil.a[i] * inverse);
    }
    b = rotated(b, frame_along(unit));
  }
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) b(i, i) = mul_add(share, T(noise.slope), b(i, i));
  const double g2 = threshold * threshold;
  a2 = if_below(share * T(noise.coupling2), a2, a2, T(0)) + T(g2);
  const T pivot = last_pivot(b);
  const T schur_end = if_below(pivot, T(-tiny_in<T>), a2 / greater(-pivot, T(tiny_in<T>)), T(infinity));
  if (N == 1 || g2 < tiny) return schur_end;

  // Both ends are lower bounds: this one is exact unless g is so small that the Schur end is.
  const T ratio = T(g2) / a2;
  const T root_ratio = root(ratio);
  SPHSTAB_UNROLL for (int i = 0; i < N - 1; ++i) b(N - 1, i) = b(N - 1, i) * root_ratio;
  b(N - 1, N - 1) = b(N - 1, N - 1) * ratio;
  const Extremes<T> scaled = extremes(b);
  const T softest = mul_add(T(4 * rounding_in<T>), magnitude(scaled.highest), -scaled.lowest);
  return greater(schur_end, T(g2) / greater(softest, T(tiny_in<T>)));
}
