// `Solver::polynomial`. A wave's form is its characteristic polynomial, with each coefficient by rising power
// of ℜ. Like pencil-inl.hpp, this file has no include guard and no namespace.

/// Each factor ℜ comes with a displacement and a velocity, so the leading coefficients have few.
SPHSTAB_LANEWISE constexpr int degree_in_stress(int coefficient) {
  return coefficient < 6 ? coefficient / 2 : 3;
}

SPHSTAB_LANEWISE constexpr int place_of_coefficient(int coefficient) {
  return coefficient < 6 ? (coefficient + 1) * (coefficient + 1) / 4 - 1 : 4 * coefficient - 13;
}

/// Turns the last axis of every vector along the motion that the forces answer most. Where only the density
/// answers, the other motions then have columns of exact zeros at ℜ = 0, and rounding cannot split their
/// roots.
template <int N, class T, int Stride>
SPHSTAB_OUTLINED void align_entries(const Variables places, const Strided<T, Stride> entries) {
  const auto each_response = [&](const auto& visit) SPHSTAB_LAMBDA {
    const int first = places.vectors > 1 ? N : 0;
    for (int i = first; i < first + N; ++i) visit(entries.from(2 * i * places.count));
    for (int i = places.vectors * N; i < places.count; ++i)
      visit(entries.from(2 * (i * places.count + first)));
  };
  Vector<T, N> unit;
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) unit[i] = T(i == N - 1 ? 1 : 0);
  T largest(tiny_in<T> * tiny_in<T>);
  each_response([&](const Strided<T, Stride>& row) SPHSTAB_LAMBDA {
    T size2(0);
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) size2 = mul_add(row[2 * i], row[2 * i], size2);
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) unit[i] = if_below(largest, size2, row[2 * i], unit[i]);
    largest = greater(largest, size2);
  });
  const T inverse = T(1) / root(dot(unit, unit));
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) unit[i] = unit[i] * inverse;
  project_entries<N, 0, N>(places, frame_along(unit), entries);
  const T negligible = T(16 * rounding_in<T>) * root(largest);
  each_response([&](const Strided<T, Stride>& row) SPHSTAB_LAMBDA {
    SPHSTAB_UNROLL for (int i = 0; i < N - 1; ++i) row[2 * i] =
        if_below(magnitude(row[2 * i]), negligible, T(0), row[2 * i]);
  });
}

/// Of a real matrix on a simple lattice.
template <class T, int Stride>
SPHSTAB_LANEWISE void align_entries(const Variables& places, const Strided<T, Stride>& entries) {
  if (places.axes == 2) align_entries<2>(places, entries);
  if (places.axes == 3) align_entries<3>(places, entries);
}

/// Writes the coefficients after the first, at one stress.
template <int Order, class T, int Stride>
SPHSTAB_OUTLINED void write_polynomial_at(const Strided<T, Stride> entries, const T stress,
                                          const Strided<T, Stride> to) {
  Square<T, Order> m;
  SPHSTAB_UNROLL for (int i = 0; i < Order; ++i) {
    SPHSTAB_UNROLL for (int j = 0; j < Order; ++j) m[i][j] =
        mul_add(stress, entries[2 * (i * Order + j) + 1], entries[2 * (i * Order + j)]);
  }
  Vector<T, Order + 1> c;
  Vector<T, 3 * Order> work;
  write_characteristic<true, T>(m, Order, c, work);
  SPHSTAB_UNROLL for (int j = 0; j < Order; ++j) to[j] = c[j + 1];
}

/// With no `stress` the form serves any, and is fitted through the nodes 0, 1, −1 and 2. Those at 0 keep
/// their exact zeros. `nodes` has room for four polynomials.
template <class T, int Stride>
SPHSTAB_LANEWISE void write_polynomial_form(const Variables& places, const Strided<T, Stride>& entries,
                                            const T* stress, const Strided<T, Stride>& nodes,
                                            const Strided<T, Stride>& form) {
  const int order = places.count, degree = stress != nullptr ? 0 : places.axes;
  SPHSTAB_KEEP_ROLLED for (int node = 0; node <= degree; ++node) {
    const T at = stress != nullptr ? *stress : T(node == 2 ? -1 : (node == 3 ? 2 : node));
    with_order(order, [&](auto known) SPHSTAB_LAMBDA {
      write_polynomial_at<decltype(known)::value>(entries, at, nodes.from(node * order));
    });
  }
  SPHSTAB_KEEP_ROLLED for (int j = 1; j <= order; ++j) {
    const int own = degree < degree_in_stress(j) ? degree : degree_in_stress(j);
    const auto at = [&](int node) SPHSTAB_LAMBDA { return nodes[node * order + j - 1]; };
    const T constant = at(0), square = own > 1 ? T(0.5) * (at(1) + at(2)) - constant : T(0);
    const T odd = own > 0 ? at(1) - constant - square : T(0);
    const T cube = own > 2 ? T(1.0 / 6) * (at(3) - constant - T(2) * odd - T(4) * square) : T(0);
    const Strided<T, Stride> powers = form.from(place_of_coefficient(j));
    powers[0] = constant;
    powers[1] = odd - cube;
    powers[2] = square;
    powers[3] = cube;  // the next overwrites any excess
  }
}

template <int Order, class T, int Stride>
class PolynomialForm {
 public:
  SPHSTAB_LANEWISE explicit PolynomialForm(const Strided<T, Stride>& form) {
    SPHSTAB_UNROLL for (int i = 0; i < size; ++i) powers_[i] = form[i];
  }

  /// Positive if no root has a real part above `rate`.
  [[nodiscard]] SPHSTAB_LANEWISE T lies_left(const T& stress, const T& rate) const {
    return lies_left(at(stress), rate);
  }

  /// −(growth rate)² where that passes `least`. Elsewhere it is about the least ω² beyond that, less its
  /// square. No root is larger than `most`.
  [[nodiscard]] SPHSTAB_LANEWISE T signed_value(const T& stress, const T& least, const T& most) const {
    constexpr int halvings = is_rough<T> ? 20 : 32;
    constexpr double clearance = is_rough<T> ? 3e-3 : 1e-4;
    const Vector<T, Order + 1> c = at(stress);
    Vector<T, Order + 1> shifted = c;
    shift_roots<true>(shifted, Order, least);
    const T softest =
        Order == 1 ? shifted[1] * shifted[1]
                   : shifted[Order] / greater(shifted[Order > 1 ? Order - 2 : 0], T(tiny_in<T> * tiny_in<T>));
    const T stable = decays<true, T>(shifted, Order), quiet = mul_add(-least, least, softest);
    if (!any_below(stable, T(0))) return quiet;
    const T s = real_root_below<Order>(c, most, -stable);
    T low = greater(s, least), high = T(4) * most;
    const T is_known = greater(stable, lesser(s, lies_left(c, T(1 + clearance) * low)));
    // Otherwise the fastest mode oscillates, and its rate is the shift at which the test changes its answer.
    SPHSTAB_KEEP_ROLLED for (int halving = 0; halving < halvings && any_below(is_known, T(tiny_in<T>));
                             ++halving) {
      const T middle = root(low * high), here = lies_left(c, middle);
      low = if_below(here, T(0), middle, low);
      high = if_below(here, T(0), high, middle);
    }
    const T rate = if_below(is_known, T(tiny_in<T>), low, s);
    return if_below(T(0), stable, quiet, -(rate * rate));
  }

 private:
  static constexpr int size = place_of_coefficient(Order + 1);

  [[nodiscard]] SPHSTAB_LANEWISE Vector<T, Order + 1> at(const T& stress) const {
    Vector<T, Order + 1> c;
    c[0] = T(1);
    SPHSTAB_UNROLL for (int j = 1; j <= Order; ++j) {
      const int first = place_of_coefficient(j), degree = degree_in_stress(j);
      c[j] = powers_[first + degree];
      SPHSTAB_UNROLL for (int power = degree - 1; power >= 0; --power) c[j] =
          mul_add(c[j], stress, powers_[first + power]);
    }
    return c;
  }

  SPHSTAB_LANEWISE static T lies_left(Vector<T, Order + 1> c, const T& rate) {
    shift_roots<true>(c, Order, rate);
    return decays<true, T>(c, Order);
  }

  Vector<T, size> powers_;
};
