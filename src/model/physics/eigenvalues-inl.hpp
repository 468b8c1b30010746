// Eigenvalues of small real matrices, one in each lane, by the QR algorithm in lock-step.
//
// The shifts are complex and explicit, so every lane deflates one root at a time and a matrix that falls
// into blocks needs no branch. A lane that waits is turned by exact identities, so its result owes nothing to
// its neighbours. Unlike a characteristic polynomial, this keeps the accuracy of the repeated roots that
// symmetry makes. Like pencil-inl.hpp, this file has no include guard and no namespace.

/// A matrix in borrowed memory. `Stride` interleaves those of a warp's lanes.
template <class T, int Stride>
struct Grid {
  struct Row {
    T* first;
    SPHSTAB_LANEWISE T& operator[](int j) const { return first[j * 2 * Stride]; }
  };

  static constexpr int size(int order) { return 2 * order * order; }

  /// The real parts.
  SPHSTAB_LANEWISE Row operator[](int i) const { return {first + i * order * 2 * Stride}; }

  /// The imaginary parts as a matrix of their own, which is free until the eigenvalues are sought.
  [[nodiscard]] SPHSTAB_LANEWISE Grid imaginary() const { return {first + Stride, order}; }

  [[nodiscard]] SPHSTAB_LANEWISE ComplexOf<T> at(int i, int j) const {
    const T* entry = &(*this)[i][j];
    return {entry[0], entry[Stride]};
  }
  SPHSTAB_LANEWISE void set(int i, int j, const ComplexOf<T>& value) const {
    T* entry = &(*this)[i][j];
    entry[0] = value.re, entry[Stride] = value.im;
  }

  T* first;
  int order;
};

/// By Givens rotations, which leave leading columns of zeros as they are, and so their roots exactly 0.
template <class T, int Stride>
SPHSTAB_LANEWISE void reduce_to_hessenberg(const Grid<T, Stride>& h) {
  for (int column = 0; column < h.order - 2; ++column) {
    const int p = column + 1;
    for (int q = p + 1; q < h.order; ++q) {
      const T x = h[p][column], y = h[q][column];
      if (!any_below(T(tiny), magnitude(y))) continue;
      const T inverse = T(1) / root(greater(mul_add(x, x, y * y), T(tiny * tiny)));
      const T c = if_below(T(tiny), magnitude(y), x * inverse, T(1));
      const T s = if_below(T(tiny), magnitude(y), y * inverse, T(0));
      const auto turn = [&](T& a, T& b) SPHSTAB_LAMBDA {
        const T kept = a;
        a = mul_add(c, kept, s * b), b = mul_add(c, b, -(s * kept));
      };
      SPHSTAB_KEEP_ROLLED for (int j = column; j < h.order; ++j) turn(h[p][j], h[q][j]);
      SPHSTAB_KEEP_ROLLED for (int i = 0; i < h.order; ++i) turn(h[i][p], h[i][q]);
    }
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
    const T turning = lesser(busy, norm2 - T(tiny * tiny));
    const T inverse = T(1) / greater(norm, T(tiny));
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
    earlier_c = c, earlier_s = s;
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
  far = before - near, near = corner + near;
}

/// Takes the real parts of `h` as the matrix, and leaves its eigenvalues on the diagonal.
template <class T, int Stride>
SPHSTAB_OUTLINED void find_eigenvalues(const Grid<T, Stride> h) {
  constexpr int most_steps = 300;
  reduce_to_hessenberg(h);
  T norm(0);
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < h.order; ++i) {
    for (int j = i > 0 ? i - 1 : 0; j < h.order; ++j) {
      norm = greater(norm, magnitude(h[i][j]));
      h.set(i, j, {h[i][j], T(0)});
    }
  }
  ComplexOf<T> near, far;
  for (int last = h.order - 1; last > 1; --last) {
    for (int step = 0; step < most_steps; ++step) {
      const T coupling = magnitude(h[last][last - 1]);
      const T busy = coupling - norm * T(rounding * (step < 40 ? 0.5 : step));
      if (!any_below(T(0), busy)) break;
      corner_eigenvalues(h, last, near, far);
      if (step % 10 == 9) near = near + coupling * ComplexOf<T>{T(0.75), T(0.66)};  // breaks a cycle
      take_qr_step(h, last, either(T(0), busy, near, {T(0), T(0)}), busy);
    }
  }
  if (h.order < 2) return;
  corner_eigenvalues(h, 1, near, far);
  h.set(0, 0, far), h.set(1, 1, near);
}
