// `Solver::cubic`, for ẍ + Dx = 0 where D need not be symmetric. A wave's form is the entries of D. Like
// pencil-inl.hpp, this file has no include guard and no namespace.

/// Eigenvalues `mean` ± √`discriminant`, and in 3-D a real one that lies apart from them.
template <class T>
struct Spectrum {
  T mean, discriminant, apart;
};

/// The real root of x³ + px = q that lies farthest from the others, where |p| and |q| are at most 1.
template <class T>
SPHSTAB_LANEWISE T farthest_root(const T& p, const T& q) {
  const T size = magnitude(q);
  T x = root(greater(-p, T(0))) + root(root(size)), busy(1);  // above the root, where Newton descends
  for (int step = 0; step < 60 && any_below(T(0), busy); ++step) {
    const T next = mul_add((x + x) * x, x, size) / greater(mul_add(T(3) * x, x, p), T(tiny_in<T>));
    const T fall = x - next;
    x = if_below(T(0), lesser(busy, fall), next, x);
    busy = lesser(busy, mul_add(T(is_rough<T> ? -3e-4 : -1e-8), x, fall) - T(rounding_in<T>));
  }
  return if_below(q, T(0), -x, x);
}

/// The discriminant comes from the matrix with its third eigenvalue taken out, so it keeps its accuracy where
/// the pair meets.
template <int N, class T>
SPHSTAB_LANEWISE Spectrum<T> spectrum_of(Square<T, N> m) {
  if constexpr (N == 1) {
    return {m[0][0], T(0), m[0][0]};
  } else if constexpr (N == 2) {
    const T half = T(0.5) * (m[0][0] - m[1][1]);
    return {m[1][1] + half, mul_add(half, half, m[0][1] * m[1][0]), T(0)};
  } else {
    const T mean = (m[0][0] + m[1][1] + m[2][2]) * T(1.0 / 3);
    const auto shift = [&](const T& by) SPHSTAB_LAMBDA {
      SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) m[i][i] = m[i][i] + by;
    };
    const auto minor = [&](int i, int j) SPHSTAB_LAMBDA {
      return mul_add(m[(i + 1) % 3][(j + 1) % 3], m[(i + 2) % 3][(j + 2) % 3],
                     -(m[(i + 1) % 3][(j + 2) % 3] * m[(i + 2) % 3][(j + 1) % 3]));
    };
    shift(-mean);
    const T scale = root(dot(m[0], m[0]) + dot(m[1], m[1]) + dot(m[2], m[2]) + T(tiny_in<T> * tiny_in<T>));
    const T shrink = T(1) / scale;
    SPHSTAB_UNROLL for (int e = 0; e < 9; ++e) m[e / 3][e % 3] = m[e / 3][e % 3] * shrink;
    const T p = minor(0, 0) + minor(1, 1) + minor(2, 2);
    const T x =
        farthest_root(p, mul_add(m[0][0], minor(0, 0), mul_add(m[0][1], minor(0, 1), m[0][2] * minor(0, 2))));
    shift(-x);
    const T weight = T(-1.5) * x / greater(mul_add(T(3) * x, x, p), T(tiny_in<T>));
    Square<T, 3> pair;
    SPHSTAB_UNROLL for (int e = 0; e < 9; ++e) pair[e / 3][e % 3] = mul_add(
        weight, minor(e % 3, e / 3), e % 4 == 0 ? mul_add(T(1.5), x, m[e / 3][e % 3]) : m[e / 3][e % 3]);
    T twice(0);
    SPHSTAB_UNROLL for (int e = 0; e < 9; ++e) twice = mul_add(pair[e / 3][e % 3], pair[e % 3][e / 3], twice);
    return {mul_add(T(-0.5) * x, scale, mean), T(0.5) * scale * scale * twice, mul_add(x, scale, mean)};
  }
}

template <int N, class T, int Stride>
class CubicForm {
 public:
  SPHSTAB_LANEWISE explicit CubicForm(const Strided<T, Stride>& form) {
    SPHSTAB_UNROLL for (int i = 0; i < 2 * N * N; ++i) entries_[i] = form[i];
  }

  /// −(highest ω²), or −(growth rate)². Where nothing grows it is the least ω², or with `meeting` the guide
  /// that `RootSolver::meeting` defines.
  [[nodiscard]] SPHSTAB_LANEWISE T signed_value(const T& stress, bool frequency, bool meeting) const {
    Square<T, N> d;
    SPHSTAB_UNROLL for (int e = 0; e < N * N; ++e) d[e / N][e % N] =
        mul_add(stress, entries_[2 * e + 1], entries_[2 * e]);
    const auto [mean, discriminant, apart] = spectrum_of<N>(d);
    const T gap = root(greater(discriminant, T(0)));
    if (frequency) return -(N == 3 ? greater(mean + gap, apart) : mean + gap);
    // The square of (ω_a − ω_b)/2, which is −σ² for a pair that grows as it oscillates.
    const T size = root(greater(mul_add(mean, mean, -discriminant), T(0)));
    const T split =
        if_below(T(0), mean, T(0.5) * discriminant / (mean + size + T(tiny_in<T>)), T(0.5) * (mean - size));
    if (meeting) return if_below(lesser(discriminant, gap - mean), T(0), split, T(no_meeting));
    // A pair that is complex only by rounding says nothing of where growth lies.
    const T pair = if_below(split, T(-rounding_in<T>) * size, if_below(discriminant, T(0), split, mean - gap),
                            mean - gap);
    return N == 3 ? lesser(pair, apart) : pair;
  }

 private:
  Vector<T, 2 * N * N> entries_;
};
