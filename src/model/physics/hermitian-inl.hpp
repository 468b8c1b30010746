// Hermitian matrices, one in each lane. Like pencil-inl.hpp, this file has no include guard and no namespace.

template <class T, int Stride>
class Hermitian {
 public:
  using Entry = ComplexOf<T>;

  /// `memory` has room for the lower triangle, and then for five numbers for each row.
  SPHSTAB_LANEWISE Hermitian(const Strided<T, Stride>& memory, int order)
      : entries_(memory), spare_(memory.from(2 * triangle(order))), order_(order) {}

  /// j ≤ i
  [[nodiscard]] SPHSTAB_LANEWISE Entry at(int i, int j) const { return entries_.at(triangle(i) + j); }
  SPHSTAB_LANEWISE void set(int i, int j, const Entry& value) const { entries_.set(triangle(i) + j, value); }

  /// Positive where the matrix is positive definite. It destroys the matrix.
  [[nodiscard]] SPHSTAB_OUTLINED T least_pivot() const {
    T least(infinity);
    for (int p = 0; p < order_ && any_below(T(0), least); ++p) {
      least = lesser(least, at(p, p).re);
      const T inverse = if_below(T(tiny), least, T(-1) / greater(at(p, p).re, T(tiny)), T(0));
      for (int i = p + 1; i < order_; ++i) {
        const Entry multiple = inverse * at(i, p);
        SPHSTAB_KEEP_ROLLED for (int j = p + 1; j <= i; ++j)
            set(i, j, product_plus(multiple, conjugate(at(j, p)), at(i, j)));
      }
    }
    return least;
  }

  /// By Laguerre's iteration on the tridiagonal form, which rises to the root from below. It destroys the
  /// matrix.
  [[nodiscard]] SPHSTAB_OUTLINED T lowest_eigenvalue() const {
    constexpr int most_steps = 100;
    const Strided<T, Stride> coupling2 = spare_;
    make_tridiagonal(coupling2);
    T x(infinity), norm(tiny);
    T below(0);
    for (int i = 0; i < order_; ++i) {
      const T above = below;
      below = i + 1 < order_ ? root(coupling2[i + 1]) : T(0);
      const T reach = above + below;
      x = lesser(x, at(i, i).re - reach);
      norm = greater(norm, magnitude(at(i, i).re) + reach);
    }
    const T least_step = T(rounding) * norm;
    const T n(order_);
    T busy(1);
    x = x - least_step;
    for (int step = 0; step < most_steps && any_below(T(0), busy); ++step) {
      const Moments moments = moments_at(x, coupling2, busy);
      const T spread =
          root(greater((n - T(1)) * mul_add(n, moments.second, -(moments.first * moments.first)), T(0)));
      const T rise = n / greater(moments.first + spread, T(tiny));
      x = if_below(T(0), busy, x + rise, x);
      // The root was no farther off than first/second.
      const T left = mul_add(-(rise + least_step), moments.second, moments.first);
      busy = if_below(T(0), busy, lesser(rise - least_step, left), T(0));
    }
    return x;
  }

 private:
  /// Σ 1/(λ − x) over the eigenvalues, and the sum of its squares.
  struct Moments {
    T first;
    T second;
  };

  /// From the leading minors of the tridiagonal form less x, with their slopes and curvatures in −x. `busy`
  /// stays positive only where x is below every eigenvalue.
  SPHSTAB_LANEWISE Moments moments_at(const T& x, const Strided<T, Stride>& coupling2, T& busy) const {
    constexpr int rows_in_range = 6;  // more factors might underflow
    Vector<T, 3> earlier{{T(0), T(0), T(0)}}, minor{{T(1), T(0), T(0)}};
    for (int i = 0; i < order_; ++i) {
      const T entry = at(i, i).re - x;
      const Vector<T, 3> next{{mul_add(entry, minor[0], -coupling2[i] * earlier[0]),
                               mul_add(entry, minor[1], mul_add(-coupling2[i], earlier[1], minor[0])),
                               mul_add(entry, minor[2], mul_add(-coupling2[i], earlier[2], minor[1]))}};
      earlier = minor;
      minor = next;
      busy = lesser(busy, minor[0]);
      if (i % rows_in_range != rows_in_range - 1 && i != order_ - 1) continue;
      const T scale = if_below(T(0), busy, T(1) / greater(minor[0], T(tiny * tiny)), T(0));
      SPHSTAB_UNROLL for (int j = 0; j < 3; ++j) {
        earlier[j] = scale * earlier[j];
        minor[j] = scale * minor[j];
      }
    }
    return {minor[1], mul_add(minor[1], minor[1], T(-2) * minor[2])};
  }

  /// Householder's reflections, from the last row. `coupling2[i]` joins rows i − 1 and i.
  SPHSTAB_LANEWISE void make_tridiagonal(const Strided<T, Stride>& coupling2) const {
    const Strided<T, Stride> v = spare_.from(order_), w = spare_.from(3 * order_);
    coupling2[0] = T(0);
    for (int last = order_ - 1; last > 0; --last) {
      T size2(0);
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < last; ++j) {
        v.set(j, conjugate(at(last, j)));
        size2 = size2 + modulus2(v.at(j));
      }
      coupling2[last] = size2;
      if (last == 1) break;
      const T size = root(size2), lead = root(modulus2(v.at(last - 1)));
      v.set(last - 1,
            either(lead, T(tiny), {size, T(0)}, (T(1) + size / greater(lead, T(tiny))) * v.at(last - 1)));
      const T scale =
          if_below(size, T(tiny), T(0), T(1) / greater(mul_add(size, lead, size2), T(tiny * tiny)));
      T overlap(0);
      for (int i = 0; i < last; ++i) {
        Entry sum = at(i, i).re * v.at(i);
        SPHSTAB_KEEP_ROLLED for (int j = 0; j < i; ++j) sum = product_plus(at(i, j), v.at(j), sum);
        SPHSTAB_KEEP_ROLLED for (int j = i + 1; j < last; ++j) sum =
            product_plus(conjugate(at(j, i)), v.at(j), sum);
        w.set(i, -scale * sum);
        overlap = mul_add(v.at(i).re, w.at(i).re, mul_add(v.at(i).im, w.at(i).im, overlap));
      }
      for (int i = 0; i < last; ++i) {
        const Entry v_i = v.at(i), w_i = w.at(i) - (T(0.5) * scale * overlap) * v_i;
        w.set(i, w_i);
        SPHSTAB_KEEP_ROLLED for (int j = 0; j <= i; ++j)
            set(i, j, product_plus(v_i, conjugate(w.at(j)), product_plus(w_i, conjugate(v.at(j)), at(i, j))));
      }
    }
  }

  Strided<T, Stride> entries_, spare_;
  int order_;
};
