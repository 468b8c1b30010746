// The answers for a lattice with a basis whose matrices are Hermitian. Like pencil-inl.hpp, this file has no
// include guard and no namespace, and T is a double or a SIMD pack.

#include "model/physics/hermitian-inl.hpp"

/// Writes how far D has moved from its value at k = 0, with errors that shrink as k does. The program has no
/// reciprocal, and `at_zero` is memory for its symbols.
template <class T, int Stride>
SPHSTAB_OUTLINED void run_for_change(const Ask& ask, const Strided<T, Stride> changes,
                                     const Strided<T, Stride> at_zero, const Strided<T, Stride> entries) {
  const WaveProgram& program = ask.system().programs[stiffness_matrix];
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < 2 * program.entries; ++i) entries[i] = T(0);
  SPHSTAB_KEEP_ROLLED for (int symbol = 0; symbol < first_channel + ask.scheme->channels; ++symbol)
      at_zero[symbol] = T(symbol == unit_symbol ? 1 : 0);
  changes[unit_symbol] = T(0);
  for (const WaveTerm *term = ask.row->terms + program.first, *end = ask.row->terms + program.end;
       term != end;) {
    const WaveTerm heading = *term++;
    T fixed(0), change(0), per_stress(0);
    SPHSTAB_KEEP_ROLLED for (const WaveTerm* last = term + heading.a; term != last; ++term) {
      const T product =
          mul_add(changes[term->a], at_zero[term->b] + changes[term->b], at_zero[term->a] * changes[term->b]);
      fixed = mul_add(T(term->at_zero) * at_zero[term->a], at_zero[term->b], fixed);
      change = mul_add(T(term->at_zero), product, change);
      per_stress = mul_add(T(term->per_stress), product, per_stress);
    }
    if (heading.b >= 0) {
      at_zero[heading.b] = fixed;
      changes[heading.b] = change;
    }
    if (heading.b < 0) {
      entries[2 * ~heading.b] = change;
      entries[2 * ~heading.b + 1] = per_stress;
    }
  }
  changes[unit_symbol] = T(1);
}

/// Where k is that of the limit, the first particle's variables become the motion of the whole cell, over k.
/// That keeps the signs of the eigenvalues, and those of the acoustic modes then stand clear of rounding.
template <class T, int Stride>
SPHSTAB_OUTLINED void take_long_limit(const Ask& ask, const T& k2, const Strided<T, Stride> symbols,
                                      const Strided<T, Stride> entries, const Strided<T, Stride> memory) {
  const int dim = ask.scheme->dim, order = dim * ask.scheme->particles;
  const Strided<T, Stride> change = memory.from(ask.scheme->symbols);
  run_for_change(ask, symbols, memory, change);
  const T per_k = T(1) / root(k2 * T(ask.row->reach2 * ask.scheme->particles) + T(tiny));
  const auto place = [](int i, int j, int power) { return 4 * packed(i, j) + power; };
  const auto summed = [&](int i, int axis, int power) SPHSTAB_LAMBDA {
    ComplexOf<T> total{T(0), T(0)};
    for (int j = axis; j < order; j += dim)
      total = total +
              ComplexOf<T>{change[place(i, j, power)], T(i < j ? -1 : 1) * change[place(i, j, power) + 2]};
    return per_k * total;
  };
  for (int e = 0; e < 2 * order * dim; ++e) {
    const int power = e % 2, j = e / 2 % dim, i = e / 2 / dim;
    if (j > i) continue;
    ComplexOf<T> entry = i < dim ? ComplexOf<T>{T(0), T(0)} : summed(i, j, power);
    for (int row = i; i < dim && row < order; row += dim)
      entry.re = mul_add(per_k, summed(row, j, power).re, entry.re);
    const Strided<T, Stride> own = entries.from(place(i, j, power));
    const T is_limit =
        T(0.5 * long_wavenumber * long_wavenumber) - magnitude(k2 - T(long_wavenumber * long_wavenumber));
    own[0] = if_below(T(0), is_limit, entry.re, own[0]);
    own[2] = if_below(T(0), is_limit, entry.im, own[2]);
  }
}

template <class T, int Stride>
class CellSolver {
 public:
  SPHSTAB_LANEWISE CellSolver(const Ask& ask, const Strided<T, Stride>& entries,
                              const Strided<T, Stride>& memory)
      : ask_(ask),
        entries_(entries),
        order_(ask.scheme->dim * ask.scheme->particles),
        m_(memory, order_),
        is_damped_(ask.system().is_damped && !ask.frequency) {}

  [[nodiscard]] SPHSTAB_LANEWISE T answer(const Conditions<T>& at) const {
    if (ask_.quantity == Quantity::guide)
      return mul_add(at.rate, at.rate,
                     combined(at.stress, at.rate, T(0)).lowest_eigenvalue() + noise_at(at.stress));
    return ask_.quantity == Quantity::end ? end(at.to_beat) : value(at.stress);
  }

  /// Positive if growth is surely below the rate, or within the noise if that is 0.
  [[nodiscard]] SPHSTAB_LANEWISE T passes(const T& stress, const T& rate) const {
    const T noise = noise_at(stress), safe = T(1 - 1e-9) * rate;
    return combined(stress, safe, mul_add(T(-0.25), noise, if_below(T(0), rate, safe * safe, noise)))
               .least_pivot() -
           T(tiny);
  }

 private:
  [[nodiscard]] SPHSTAB_OUTLINED T value(const T& stress) const {
    const T noise = noise_at(stress);
    const auto lowest_at = [&](const T& rate)
                               SPHSTAB_LAMBDA { return combined(stress, rate, T(0)).lowest_eigenvalue(); };
    const T lowest = lowest_at(T(0));
    const T rate = is_damped_ ? viscous_growth(lowest, lowest_at) : T(0);
    return if_below(lowest, -noise, is_damped_ ? -(rate * rate) : lowest, T(infinity));
  }

  /// The stable stresses are one interval around 0, so its end can be bisected.
  [[nodiscard]] SPHSTAB_OUTLINED T end(const T& to_beat) const {
    constexpr double least_end = 1e-8;  // below this, rounding alone holds an end from 0
    constexpr int halvings = 39;        // from the whole range to 10⁻¹⁰
    const double g = ask_.criterion->threshold;
    const auto margin = [&](const T& t, double roundings) SPHSTAB_LAMBDA {
      return combined(T(sign_of(ask_.side)) * t, T(g),
                      noise_at(t) + T((roundings - 1) * ask_.row->noise.constant + g * g))
          .least_pivot();
    };
    T low(least_end), high(largest_stress);
    const T far = margin(lesser(T(1 + 1e-6) * greater(to_beat, low), high), 1);
    if (!any_below(far, T(tiny))) return T(infinity);
    const T near = margin(low, 1);
    for (int halving = 0; halving < halvings && any_below(T(0), near); ++halving) {
      const T middle = root(low * high);
      const T here = margin(middle, 1);
      low = if_below(T(0), here, middle, low);
      high = if_below(T(0), here, high, middle);
    }
    // An end that moves in step with the rounding is held from 0 by nothing else.
    const T stands = lesser(near, -margin(T(2) * low, 3));
    const T nearest = if_below(margin(T(0), 1), T(tiny), T(unstable_at_zero), T(0));
    return if_below(far, T(tiny), if_below(T(0), stands, low, nearest), T(infinity));
  }

  [[nodiscard]] SPHSTAB_LANEWISE T noise_at(const T& stress) const {
    return mul_add(magnitude(stress), T(ask_.row->noise.slope), T(ask_.row->noise.constant + 1e-100));
  }

  /// D + rate Γ + shift. For the highest frequency D is negated.
  [[nodiscard]] SPHSTAB_OUTLINED const Hermitian<T, Stride>& combined(const T& stress, const T& rate,
                                                                      const T& shift) const {
    const T sign(ask_.frequency ? -1 : 1), slope = sign * stress;
    const Strided<T, Stride> damping = entries_.from(4 * triangle(order_));
    const auto part = [&](int at) SPHSTAB_LAMBDA {
      const T undamped = mul_add(slope, entries_[at + 1], sign * entries_[at]);
      return is_damped_ ? mul_add(rate, damping[at], undamped) : undamped;
    };
    for (int i = 0, at = 0; i < order_; ++i, at += 4) {
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < i; ++j, at += 4) m_.set(i, j, {part(at), part(at + 2)});
      m_.set(i, i, {part(at) + shift, T(0)});
    }
    return m_;
  }

  const Ask& ask_;
  Strided<T, Stride> entries_;
  int order_;
  Hermitian<T, Stride> m_;
  bool is_damped_;
};
