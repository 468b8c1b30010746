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
    for (int i = 0; i < order_; ++i) {
      const T reach = root(coupling2[i]) + (i + 1 < order_ ? root(coupling2[i + 1]) : T(0));
      x = lesser(x, at(i, i).re - reach);
      norm = greater(norm, magnitude(at(i, i).re) + reach);
    }
    const T least_step = T(rounding) * norm;
    const T n(order_);
    T busy(1);
    x = x - least_step;
    for (int step = 0; step < most_steps && any_below(T(0), busy); ++step) {
      // The pivots d of T − x give Σ 1/(λ − x) = −Σ d′/d, and the sum of its squares from their curvature.
      T inverse(0), slope(0), bend(0), first(0), second(0);
      for (int i = 0; i < order_; ++i) {
        const T ratio = coupling2[i] * inverse;
        const T pivot = at(i, i).re - x - ratio;
        busy = lesser(busy, pivot);
        inverse = T(1) / if_below(T(tiny), pivot, pivot, norm);
        bend = ratio * mul_add(slope + slope, slope, bend) * inverse;
        slope = mul_add(ratio, slope, T(1)) * inverse;
        first = first + slope;
        second = second + mul_add(slope, slope, bend);
      }
      const T rise = n / (first + root(greater((n - T(1)) * mul_add(n, second, -(first * first)), T(0))));
      x = if_below(T(0), busy, x + rise, x);
      busy = if_below(T(0), busy, rise - least_step, T(0));
    }
    return x;
  }

 private:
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
