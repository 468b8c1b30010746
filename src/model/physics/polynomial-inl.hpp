// Characteristic polynomials, and where their roots lie. Coefficients run from the highest power. An order
// that is `Known` when compiling keeps them in registers. Like pencil-inl.hpp, this file has no include guard
// and no namespace.

template <bool Known, class Function>
SPHSTAB_LANEWISE void for_range(int first, int end, const Function& function) {
  if constexpr (Known) {
    SPHSTAB_UNROLL for (int i = first; i < end; ++i) function(i);
  } else {
    SPHSTAB_KEEP_ROLLED for (int i = first; i < end; ++i) function(i);
  }
}

/// Σ xʲ/(First + j Step)!, up to Last!.
template <int First, int Last, int Step, class T>
SPHSTAB_LANEWISE T factorial_series(const T& x) {
  constexpr double own = inverse_factorial<First>;
  if constexpr (First == Last) {
    return T(own);
  } else {
    return mul_add(factorial_series<First + Step, Last, Step>(x), x, T(own));
  }
}

/// Calls `use` with the order as a constant.
template <int Order = most_polynomial_order, class Use>
SPHSTAB_LANEWISE void with_order(int order, const Use& use) {
  if (order == Order) return use(std::integral_constant<int, Order>{});
  if constexpr (Order > 1) with_order<Order - 1>(order, use);
}

/// Berkowitz's method, which never divides, and so keeps the zeros that a column of zeros makes. `work` has
/// room for three columns.
template <bool Known, class T, class Entries, class Coefficients, class Work>
SPHSTAB_LANEWISE void write_characteristic(const Entries& m, int order, Coefficients& c, Work& work) {
  c[0] = T(1);
  for_range<Known>(0, order, [&](int r) SPHSTAB_LAMBDA {
    const auto walk = [&](int step, int i) SPHSTAB_LAMBDA -> T& { return work[(1 + step % 2) * order + i]; };
    work[0] = m[r][r];
    for_range<Known>(0, r, [&](int i) SPHSTAB_LAMBDA { walk(0, i) = m[i][r]; });
    for_range<Known>(0, r, [&](int step) SPHSTAB_LAMBDA {
      for_range<Known>(step + 1 < r ? 0 : r, r + 1, [&](int i) SPHSTAB_LAMBDA {
        T sum = m[i][0] * walk(step, 0);
        for_range<Known>(1, r, [&](int j) SPHSTAB_LAMBDA { sum = mul_add(m[i][j], walk(step, j), sum); });
        (i < r ? walk(step + 1, i) : work[step + 1]) = sum;
      });
    });
    c[r + 1] = T(0);
    for_range<Known>(0, r + 1, [&](int down) SPHSTAB_LAMBDA {
      const int j = r + 1 - down;
      T sum = work[0] * c[j - 1];
      for_range<Known>(1, j, [&](int l) SPHSTAB_LAMBDA { sum = mul_add(work[l], c[j - 1 - l], sum); });
      c[j] = c[j] - sum;
    });
  });
}

/// p(z) becomes p(z + by).
template <bool Known, class T, class Coefficients>
SPHSTAB_LANEWISE void shift_roots(Coefficients& c, int order, const T& by) {
  for_range<Known>(0, order, [&](int done) SPHSTAB_LAMBDA {
    for_range<Known>(1, order - done + 1, [&](int j) SPHSTAB_LAMBDA { c[j] = mul_add(c[j - 1], by, c[j]); });
  });
}

/// 1 if every root has a negative real part, and otherwise −1, by Routh and Hurwitz. The coefficients are
/// destroyed: Routh's rows take turns in the even and the odd places.
template <bool Known, class T, class Coefficients>
SPHSTAB_LANEWISE T decays(Coefficients& c, int order) {
  auto passed = both(positive(c[0]), positive(c[order]));
  for_range<Known>(1, order, [&](int row) SPHSTAB_LAMBDA {
    passed = both(passed, positive(c[row]));
    if (row + 1 == order) return;
    const T ratio = -(c[row - 1] / c[row]);
    for_range<Known>(0, (order - row) / 2, [&](int pair) SPHSTAB_LAMBDA {
      const int j = row + 1 + 2 * pair;
      c[j] = mul_add(ratio, c[j + 1], c[j]);
    });
  });
  return where(passed, T(1), T(-1));
}

/// The same for whether every factor 1 + λΔt is within e^(rate Δt). A Möbius map takes that disc to the left
/// half-plane.
template <bool Known, class T, class Coefficients>
SPHSTAB_LANEWISE T stays_within(Coefficients& c, int order, const T& rate, const T& dt) {
  const T z = rate * dt;
  const T edge = factorial_series<1, 9, 1>(z) * rate;
  shift_roots<Known>(c, order, edge);
  for_range<Known>(0, (order + 1) / 2, [&](int j) SPHSTAB_LAMBDA {
    const T kept = c[j];
    c[j] = c[order - j];
    c[order - j] = kept;
  });
  shift_roots<Known>(c, order, T(-0.5) * dt / mul_add(edge, dt, T(1)));
  return decays<Known, T>(c, order);
}

/// Where the growth of a polynomial's roots is sought.
template <class T>
struct GrowthRange {
  T least;
  T most = T(0);
  int halvings = 0;
};

/// `least` if every root grows more slowly than that, and otherwise the shift at which the test changes its
/// answer. With no halvings, that is `most`. The roots are exponents, or if `is_step` those of
/// `stays_within`.
template <bool Known, class T, class Coefficients, class Work>
SPHSTAB_LANEWISE T bisected_growth(const Coefficients& c, int order, const GrowthRange<T>& range,
                                   bool is_step, const T& dt, Work& work) {
  T low = range.least, high = range.most, rate = low, at_least(-1);
  SPHSTAB_KEEP_ROLLED for (int halving = 0; halving <= range.halvings && any_below(at_least, T(0));
                           ++halving) {
    for_range<Known>(0, order + 1, [&](int j) SPHSTAB_LAMBDA { work[j] = c[j]; });
    if (!is_step) shift_roots<Known>(work, order, rate);
    const T here = is_step ? stays_within<Known>(work, order, rate, dt) : decays<Known, T>(work, order);
    if (halving == 0) at_least = here;
    low = if_below(here, T(0), rate, low);
    high = if_below(here, T(0), high, rate);
    rate = T(0.5) * (low + high);
  }
  return if_below(at_least, T(0), high, range.least);
}

template <int Order, class T, int Stride>
SPHSTAB_OUTLINED T growth_in_registers(const Strided<T, Stride> coefficients, const GrowthRange<T> range,
                                       bool is_step, const T dt) {
  Vector<T, Order + 1> c, work;
  SPHSTAB_UNROLL for (int j = 0; j <= Order; ++j) c[j] = coefficients[j];
  return bisected_growth<true>(c, Order, range, is_step, dt, work);
}

/// The same for any order. `work` has room for the coefficients.
template <class T, int Stride>
SPHSTAB_OUTLINED T growth_of_roots(const Strided<T, Stride> c, int order, const GrowthRange<T> range,
                                   bool is_step, const T dt, Strided<T, Stride> work) {
  if (order > most_polynomial_order) return bisected_growth<false>(c, order, range, is_step, dt, work);
  T growth(0);
  with_order(order, [&](auto known) SPHSTAB_LAMBDA {
    growth = growth_in_registers<decltype(known)::value>(c, range, is_step, dt);
  });
  return growth;
}

template <int Order, class T, int Stride>
SPHSTAB_OUTLINED void write_characteristic_of(const Strided<T, Stride> entries, const Strided<T, Stride> to) {
  const Grid<T, Stride> m{entries.first, Order};
  Vector<T, Order + 1> c;
  Vector<T, 3 * Order> work;
  write_characteristic<true, T>(m, Order, c, work);
  SPHSTAB_UNROLL for (int j = 0; j <= Order; ++j) to[j] = c[j];
}

/// Of the real parts of any matrix. The imaginary parts are lost.
template <class T, int Stride>
SPHSTAB_OUTLINED void write_characteristic(const Grid<T, Stride> m, Strided<T, Stride> c) {
  constexpr int most =
      std::is_same_v<T, double> ? 7 : most_polynomial_order;  // that fits a thread's registers
  auto work = m.imaginary()[0];  // on a device, the matrix has the quickest memory
  if (m.order > most) return write_characteristic<false, T>(m, m.order, c, work);
  with_order<most>(m.order, [&](auto known) SPHSTAB_LAMBDA {
    write_characteristic_of<decltype(known)::value>(Strided<T, Stride>{m.first}, c);
  });
}

/// The real root that Laguerre's method reaches from `s` downwards, in the lanes where `busy` is positive. It
/// is 0 if there is none above 0.
template <int Order, class T>
SPHSTAB_LANEWISE T real_root_below(const Vector<T, Order + 1>& c, T s, T busy) {
  constexpr int most_steps = 16;
  constexpr double settled = is_rough<T> ? 1e-3 : 1e-5;  // the next step cubes this
  T arrived(-1);
  for (int step = 0; step < most_steps && any_below(T(0), busy); ++step) {
    T value = c[0], slope(0), bend(0);
    SPHSTAB_UNROLL for (int j = 1; j <= Order; ++j) {
      bend = mul_add(bend, s, slope);
      slope = mul_add(slope, s, value);
      value = mul_add(value, s, c[j]);
    }
    const T per_slope = T(1) / slope, newton = value * per_slope;
    const T spread =
        mul_add(T(-2 * Order * (Order - 1)) * newton, bend * per_slope, T((Order - 1) * (Order - 1)));
    const T move = T(Order) * newton / (T(1) + root(greater(spread, T(0))));
    const T left = mul_add(T(-settled), s, magnitude(move));
    busy = if_below(T(0), slope, busy, T(0));
    arrived = if_below(T(0), busy, -left, arrived);
    s = if_below(T(0), busy, s - move, s);
    busy = if_below(T(0), busy, lesser(left, s), busy);
  }
  return if_below(T(0), lesser(arrived, s), s, T(0));
}
