// Complex numbers, and the factor by which one time step multiplies a mode. Like pencil-inl.hpp, this file
// has no include guard and no namespace, and T is a double or a SIMD pack.

template <class T>
struct ComplexOf {
  T re;
  T im;
};

template <class T>
SPHSTAB_LANEWISE ComplexOf<T> operator+(const ComplexOf<T>& a, const ComplexOf<T>& b) {
  return {a.re + b.re, a.im + b.im};
}
template <class T>
SPHSTAB_LANEWISE ComplexOf<T> operator-(const ComplexOf<T>& a, const ComplexOf<T>& b) {
  return {a.re - b.re, a.im - b.im};
}
template <class T>
SPHSTAB_LANEWISE ComplexOf<T> operator*(const T& s, const ComplexOf<T>& a) {
  return {s * a.re, s * a.im};
}
template <class T>
SPHSTAB_LANEWISE ComplexOf<T> operator*(const ComplexOf<T>& a, const ComplexOf<T>& b) {
  return {mul_add(a.re, b.re, -(a.im * b.im)), mul_add(a.re, b.im, a.im * b.re)};
}
template <class T>
SPHSTAB_LANEWISE ComplexOf<T> conjugate(const ComplexOf<T>& a) {
  return {a.re, -a.im};
}
template <class T>
SPHSTAB_LANEWISE T modulus2(const ComplexOf<T>& a) {
  return mul_add(a.re, a.re, a.im * a.im);
}

/// a b + c
template <class T>
SPHSTAB_LANEWISE ComplexOf<T> product_plus(const ComplexOf<T>& a, const ComplexOf<T>& b,
                                           const ComplexOf<T>& c) {
  return {mul_add(a.re, b.re, mul_add(-a.im, b.im, c.re)), mul_add(a.re, b.im, mul_add(a.im, b.re, c.im))};
}

template <class T>
SPHSTAB_LANEWISE ComplexOf<T> either(const T& a, const T& b, const ComplexOf<T>& if_less,
                                     const ComplexOf<T>& otherwise) {
  return {if_below(a, b, if_less.re, otherwise.re), if_below(a, b, if_less.im, otherwise.im)};
}

template <class T>
SPHSTAB_LANEWISE ComplexOf<T> principal_root(const ComplexOf<T>& z) {
  const T large = root(T(0.5) * (root(modulus2(z)) + magnitude(z.re)));
  const T small = z.im / greater(large + large, T(tiny_in<T>));
  return either(z.re, T(0), {magnitude(small), if_below(z.im, T(0), -large, large)}, {large, small});
}

/// The roots of x² − 2 half x − product. The nearer to 0 comes from their product, so nothing cancels.
template <class T>
SPHSTAB_LANEWISE void solve_quadratic(const ComplexOf<T>& half, const ComplexOf<T>& product,
                                      ComplexOf<T>& near, ComplexOf<T>& far) {
  const ComplexOf<T> gap = principal_root(product_plus(half, half, product));
  far = either(mul_add(half.re, gap.re, half.im * gap.im), T(0), half - gap, half + gap);
  near = (T(-1) / greater(modulus2(far), T(tiny_in<T> * tiny_in<T>))) * (product * conjugate(far));
}

/// g − 1, for the factor g that one step gives a mode with z = sΔt. Of `pec`'s two, it is the larger.
template <class T>
SPHSTAB_LANEWISE ComplexOf<T> step_gain(const Scheme& scheme, const ComplexOf<T>& z) {
  const Stepper stepper = scheme.stepper;
  const ComplexOf<T> one{T(1), T(0)};
  if (stepper == Stepper::pec) {
    ComplexOf<T> near, far;
    solve_quadratic(T(0.75) * z - T(0.5) * one, z, near, far);
    return either(modulus2(one + near), modulus2(one + far), far, near);
  }
  if (stepper == Stepper::polynomial) {
    ComplexOf<T> sum{T(0), T(0)};
    for (int power = scheme.steps->degree; power-- > 0;)
      sum = z * (sum + T(scheme.steps->factors[power]) * one);
    return sum;
  }
  ComplexOf<T> gain = z;
  for (int term = series_terms(stepper); term > 1; --term)
    gain = z * (one + (term == 2 ? T(0.5) : (term == 3 ? T(1.0 / 3) : T(0.25))) * gain);
  return gain;
}

/// ln(1 + x), to a few roundings for 1 + x from 10⁻¹⁶ to 10³⁰, and rising with x beyond.
template <class T>
SPHSTAB_LANEWISE T log_of_one_plus(T x) {
  constexpr int most_halvings = 8;
  constexpr double small = 0.25;  // enough for the series
  T factor(2);
  for (int i = 0; i < most_halvings && any_below(T(small), magnitude(x)); ++i) {
    factor = if_below(T(small), magnitude(x), factor + factor, factor);
    x = if_below(T(small), magnitude(x), x / (T(1) + root(T(1) + x)), x);
  }
  const T z = x / (T(2) + x);
  T series(0);
  SPHSTAB_UNROLL for (int power = 19; power > 0; power -= 2) series = mul_add(series, z * z, T(1.0 / power));
  return factor * z * series;
}
