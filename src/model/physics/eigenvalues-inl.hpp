// Eigenvalues of small matrices, one in each lane, by the QR algorithm in lock-step.
//
// The shifts are complex and explicit, so every lane deflates one root at a time and a matrix that falls
// into blocks needs no branch. A lane that waits is turned by exact identities, so its result owes nothing to
// its neighbours. Unlike a characteristic polynomial, this keeps the accuracy of the repeated roots that
// symmetry makes. Like pencil-inl.hpp, this file has no include guard and no namespace.

/// By Givens rotations, which leave leading columns of zeros as they are, and so their roots exactly 0.
template <class T, int Stride>
SPHSTAB_LANEWISE void reduce_to_hessenberg(const Grid<T, Stride>& h) {
  for (int column = 0; column < h.order - 2; ++column) {
    const int p = column + 1;
    for (int q = p + 1; q < h.order; ++q) {
      const T x = h[p][column], y = h[q][column];
      if (!any_below(T(tiny_in<T>), magnitude(y))) continue;
      const T inverse = T(1) / root(greater(mul_add(x, x, y * y), T(tiny_in<T> * tiny_in<T>)));
      const T c = if_below(T(tiny_in<T>), magnitude(y), x * inverse, T(1));
      const T s = if_below(T(tiny_in<T>), magnitude(y), y * inverse, T(0));
      const auto turn = [&](T& a, T& b) SPHSTAB_LAMBDA {
        const T kept = a;
        a = mul_add(c, kept, s * b);
        b = mul_add(c, b, -(s * kept));
      };
      SPHSTAB_KEEP_ROLLED for (int j = column; j < h.order; ++j) turn(h[p][j], h[q][j]);
      SPHSTAB_KEEP_ROLLED for (int i = 0; i < h.order; ++i) turn(h[i][p], h[i][q]);
    }
  }
}

/// The rotation of rows p and q that leaves a real entry in row p of `column`, and 0 in row q. If q is p it
/// only makes the entry real.
template <class T, int Stride>
class ComplexRotation {
 public:
  SPHSTAB_LANEWISE ComplexRotation(const Grid<T, Stride>& h, int p, int q, int column) : h_(h), p_(p), q_(q) {
    const ComplexOf<T> a = h.at(p, column), b = p == q ? ComplexOf<T>{T(0), T(0)} : h.at(q, column);
    const T norm = root(modulus2(a) + modulus2(b));
    const T inverse = T(1) / greater(norm, T(tiny_in<T>));
    c_ = either(T(tiny_in<T>), norm, inverse * a, {T(1), T(0)});
    s_ = either(T(tiny_in<T>), norm, inverse * b, {T(0), T(0)});
    SPHSTAB_KEEP_ROLLED for (int j = column; j < h.order; ++j) {
      const ComplexOf<T> x = h.at(p, j), y = h.at(q, j);
      h.set(q, j, c_ * y - s_ * x);
      h.set(p, j, product_plus(conjugate(c_), x, conjugate(s_) * y));
    }
  }

  SPHSTAB_LANEWISE void undo_on_columns() const {
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) {
      const ComplexOf<T> x = h_.at(i, p_), y = h_.at(i, q_);
      h_.set(i, q_, conjugate(c_) * y - conjugate(s_) * x);
      h_.set(i, p_, product_plus(c_, x, s_ * y));
    }
  }

 private:
  const Grid<T, Stride>& h_;
  int p_, q_;
  ComplexOf<T> c_, s_;
};

/// It leaves the subdiagonal real.
template <class T, int Stride>
SPHSTAB_OUTLINED void reduce_complex_to_hessenberg(const Grid<T, Stride> h) {
  for (int p = 1; p < h.order; ++p) {
    for (int q = p + 1 < h.order ? p + 1 : p; q < h.order; ++q)
      ComplexRotation<T, Stride>(h, p, q, p - 1).undo_on_columns();
  }
}

/// One step on rows 0 to `last`, in the lanes where `busy` is positive. It keeps the subdiagonal real.
template <class T, int Stride>
SPHSTAB_LANEWISE void take_qr_step(const Grid<T, Stride>& h, int last, const ComplexOf<T>& shift,
                                   const T& busy) {
  using C = ComplexOf<T>;
  const C one{T(1), T(0)};
  SPHSTAB_KEEP_ROLLED for (int i = 0; i <= last; ++i) h.set(i, i, h.at(i, i) - shift);
  C earlier_c = one;
  T earlier_s(0);
  SPHSTAB_KEEP_ROLLED for (int i = 0; i <= last; ++i) {
    const C a = h.at(i, i);
    const T b = i < last ? h[i + 1][i] : T(0);
    const T norm2 = mul_add(b, b, modulus2(a));
    const T norm = root(norm2);
    const T turning = lesser(busy, norm2 - T(tiny_in<T> * tiny_in<T>));
    const T inverse = T(1) / greater(norm, T(tiny_in<T>));
    const C c = either(T(0), turning, inverse * a, one);
    const T s = if_below(T(0), turning, inverse * b, T(0));
    h.set(i, i, either(T(0), turning, {norm, T(0)}, a));
    if (i < last) h[i + 1][i] = if_below(T(0), turning, T(0), b);
    SPHSTAB_KEEP_ROLLED for (int j = i + 1; j <= last; ++j) {
      const C x = h.at(i, j), y = h.at(i + 1, j);
      h.set(i, j, product_plus(conjugate(c), x, s * y));
      h.set(i + 1, j, product_plus(c, y, -s * x));
    }
    // The rotation before this one can now be undone on the columns, so none is stored.
    SPHSTAB_KEEP_ROLLED for (int row = 0; i > 0 && row <= i; ++row) {
      const C x = h.at(row, i - 1), y = h.at(row, i);
      h.set(row, i - 1, product_plus(earlier_c, x, earlier_s * y));
      h.set(row, i, product_plus(conjugate(earlier_c), y, -earlier_s * x));
    }
    earlier_c = c;
    earlier_s = s;
  }
  SPHSTAB_KEEP_ROLLED for (int i = 0; i <= last; ++i) h.set(i, last, earlier_c * h.at(i, last));
  SPHSTAB_KEEP_ROLLED for (int i = 0; i <= last; ++i) h.set(i, i, h.at(i, i) + shift);
}

/// The eigenvalues of the 2 × 2 block that ends at `last`. `near` is the nearer to its last entry.
template <class T, int Stride>
SPHSTAB_LANEWISE void corner_eigenvalues(const Grid<T, Stride>& h, int last, ComplexOf<T>& near,
                                         ComplexOf<T>& far) {
  const ComplexOf<T> before = h.at(last - 1, last - 1), corner = h.at(last, last);
  solve_quadratic(T(0.5) * (before - corner), h[last][last - 1] * h.at(last - 1, last), near, far);
  far = before - near;
  near = corner + near;
}

/// Leaves the eigenvalues on the diagonal, and gives the matrix's size. Unless it `is_complex`, only its real
/// parts are read.
template <class T, int Stride>
SPHSTAB_OUTLINED T find_eigenvalues(const Grid<T, Stride> h, bool is_complex) {
  constexpr int most_steps = 300;
  constexpr double clearly_complex = 1e-3;  // of the norm
  is_complex ? reduce_complex_to_hessenberg(h) : reduce_to_hessenberg(h);
  T norm(0);
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < h.order; ++i) {
    for (int j = i > 0 ? i - 1 : 0; j < h.order; ++j) {
      if (!is_complex) h.set(i, j, {h[i][j], T(0)});
      norm = greater(norm, magnitude(h[i][j]) + magnitude(h.at(i, j).im));
    }
  }
  ComplexOf<T> near, far;
  ComplexOf<T> partner{T(0), T(0)};  // a real matrix has the conjugate of each root, which is the best shift
  for (int last = h.order - 1; last > 1; --last) {
    for (int step = 0; step < most_steps; ++step) {
      const T coupling = magnitude(h[last][last - 1]);
      const T busy = coupling - norm * T(rounding_in<T>) * (step < 40 ? T(0.5) : T(step));
      if (!any_below(T(0), busy)) break;
      corner_eigenvalues(h, last, near, far);
      if (step % 10 == 9) near = near + coupling * ComplexOf<T>{T(0.75), T(0.66)};  // breaks a cycle
      if (step == 0) near = either(T(0), magnitude(partner.im), partner, near);
      take_qr_step(h, last, either(T(0), busy, near, {T(0), T(0)}), busy);
    }
    const ComplexOf<T> found = h.at(last, last);
    const T is_new = lesser(magnitude(found.im) - T(is_complex ? infinity : clearly_complex) * norm,
                            modulus2(found - partner) - T(0.25) * partner.im * partner.im);
    partner = either(T(0), is_new, conjugate(found), {T(0), T(0)});
  }
  if (h.order < 2) return norm;
  corner_eigenvalues(h, 1, near, far);
  h.set(0, 0, far);
  h.set(1, 1, near);
  return norm;
}

/// A unit vector z that nearly minimises |Rz|, by inverse iteration. R is triangular, with a real diagonal
/// and entries of about 1.
template <class T, int Stride>
SPHSTAB_LANEWISE void find_weakest_vector(const Grid<T, Stride>& r, const Strided<T, Stride>& z) {
  constexpr double largest = 1e100;
  const int n = r.order;
  for (int i = 0; i < n; ++i) z.set(i, {T(1.0 / (i + 1.7)), T(0.3 - 0.37 * (i % 3))});
  for (int pass = 0; pass < 2; ++pass) {  // with the adjoint, and then with R
    T size2(0);
    SPHSTAB_KEEP_ROLLED for (int step = 0; step < n; ++step) {
      const int i = pass == 0 ? step : n - 1 - step;
      ComplexOf<T> rest = z.at(i);
      SPHSTAB_KEEP_ROLLED for (int j = pass == 0 ? 0 : i + 1; j < (pass == 0 ? i : n); ++j) rest =
          rest - (pass == 0 ? conjugate(r.at(j, i)) : r.at(i, j)) * z.at(j);
      const T gain = lesser(T(1) / greater(r[i][i], T(rounding_in<T>)),
                            T(largest) / (magnitude(rest.re) + magnitude(rest.im) + T(tiny_in<T>)));
      z.set(i, gain * rest);
      size2 = size2 + modulus2(z.at(i));
    }
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < n; ++i) z.set(i, (T(1) / root(size2 + T(tiny_in<T>))) * z.at(i));
  }
}

/// Moves each root of 0 to about `place` times the `norm`, in the lanes where `busy` is positive, and is
/// positive where there was one. Rounding splits a repeated root by a high root of itself, but leaves its
/// null vector. `memory` has room for a matrix and a vector.
template <class T, int Stride>
SPHSTAB_OUTLINED T move_zero_roots(const Grid<T, Stride>& m, const T& norm, double place, T busy,
                                   const Strided<T, Stride>& memory) {
  constexpr double null_share = 1e-13;
  const int n = m.order;
  const Grid<T, Stride> r{memory.first, n};
  const Strided<T, Stride> z = memory.from(Grid<T, Stride>::size(n));
  T has_moved(-1);
  for (int found = 0; found < n && any_below(T(0), busy); ++found) {
    SPHSTAB_KEEP_ROLLED for (int e = 0; e < n * n; ++e)
        r.set(e / n, e % n, (T(1) / (norm + T(tiny_in<T>))) * m.at(e / n, e % n));
    for (int p = 0; p < n; ++p) {
      for (int q = p + 1 < n ? p + 1 : p; q < n; ++q) ComplexRotation<T, Stride>(r, p, q, p);
    }
    find_weakest_vector(r, z);
    T residual2(0);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < n; ++i) {
      ComplexOf<T> image{T(0), T(0)};
      SPHSTAB_KEEP_ROLLED for (int j = i; j < n; ++j) image = product_plus(r.at(i, j), z.at(j), image);
      residual2 = residual2 + modulus2(image);
    }
    busy = lesser(busy, T(null_share * null_share) - residual2);
    has_moved = greater(has_moved, busy);
    const T shift =
        if_below(T(0), busy, T(place * (n - 0.5 * found) / n) * norm, T(0));  // apart, so that none repeats
    SPHSTAB_KEEP_ROLLED for (int e = 0; e < n * n; ++e)
        m.set(e / n, e % n, product_plus(shift * z.at(e / n), conjugate(z.at(e % n)), m.at(e / n, e % n)));
  }
  return has_moved;
}
