// The answer to any `Ask`, for a wave in each lane. Loops run until every lane is done, and a lane that is
// done keeps its value. Like pencil-inl.hpp, this file has no include guard and no namespace.

#include "model/physics/polynomial-inl.hpp"

#include "model/physics/real_growth-inl.hpp"

template <class T, class Channels = std::array<T, max_channels>>
struct Waves {
  Channels sums;
  Vector<T, 3> direction;  ///< k̂, needed only for a polarisation
  T k2;                    ///< for the error bounds
};

/// What is left of waves once the side and the polarisation are known. It serves every stress.
template <class T>
struct Confined {
  T k2;
  Oscillator<T> oscillator;  ///< unless the ask needs roots
  Parts<T> parts;            ///< if it does
};

template <int Size, int First, class T, int Dim>
SPHSTAB_LANEWISE void take_block(const Pencil<T, Dim>& pencil, Oscillator<T>& motion) {
  motion.share = T(1);
  SPHSTAB_UNROLL for (int i = 0; i < Size; ++i) {
    motion.coupling[i] = pencil.a[First + i];
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) {
      motion.a(i, j) = pencil.a[First + i] * pencil.a[First + j];
      motion.b(i, j) = pencil.b(First + i, First + j);
    }
  }
}

template <int Dim, class T>
SPHSTAB_LANEWISE Vector<T, Dim> leading(const Vector<T, 3>& x) {
  Vector<T, Dim> part;
  SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) part[i] = x[i];
  return part;
}

template <int Dim, class T, class Channels>
SPHSTAB_OUTLINED void confine_pencil(const Ask& ask, const Waves<T, Channels>& waves, Oscillator<T>& motion) {
  constexpr int w_at = Dim + triangle_of<Dim>;
  Pencil<T, Dim> pencil;
  Vector<T, Dim> w;
  SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) {
    pencil.a[i] = waves.sums[i];
    w[i] = ask.scheme.has_w() ? waves.sums[w_at + i] : -waves.sums[i];
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) pencil.b(i, j) =
        mul_add(w[i], pencil.a[j], mul_add(pencil.a[i], w[j], waves.sums[Dim + packed(i, j)]));
  }
  if constexpr (Dim > 1) {
    if (ask.polarisation == longitudinal)
      return take_block<1, Dim - 1>(polarised(pencil, leading<Dim>(waves.direction)), motion);
    if (ask.polarisation == transverse)
      return take_block<Dim - 1, 0>(polarised(pencil, leading<Dim>(waves.direction)), motion);
  }
  take_block<Dim, 0>(pencil, motion);
}

template <class T, class Channels>
SPHSTAB_OUTLINED void confine(const Ask& ask, const Waves<T, Channels>& waves, Confined<T>& confined) {
  const Scheme& scheme = ask.scheme;
  Oscillator<T>& motion = confined.oscillator;
  confined.k2 = waves.k2;
  if (scheme.concave()) {
    if (scheme.dim == 1) return confine_pencil<1>(ask, waves, motion);
    return scheme.dim == 2 ? confine_pencil<2>(ask, waves, motion) : confine_pencil<3>(ask, waves, motion);
  }
  Parts<T>& parts = confined.parts;
  read_parts(
      scheme, *ask.row, [&](int channel) SPHSTAB_LAMBDA { return waves.sums[channel]; }, ask.side, parts);
  const int first = block_first(scheme.dim, ask.polarisation);
  const int size = block_size(scheme.dim, ask.polarisation);
  if (size < scheme.dim && scheme.dim == 2)
    project_parts<2>(scheme, parts, frame_along(leading<2>(waves.direction)), first, size, parts);
  if (size < scheme.dim && scheme.dim == 3)
    project_parts<3>(scheme, parts, frame_along(waves.direction), first, size, parts);
  if (ask.needs_roots()) {
    if (size == 2) align_parts<2>(scheme, parts, parts);
    if (size == 3) align_parts<3>(scheme, parts, parts);
    return;
  }
  motion.share = scheme.summation ? parts.chi : T(1);
  const T scale = root(magnitude(motion.share));
  for (int i = 0; i < size; ++i) {
    motion.coupling[i] = scale * parts.u[i];
    for (int j = 0; j <= i; ++j) {
      motion.a(i, j) = rest_stiffness(scheme, parts, i, j);
      motion.b(i, j) = stress_stiffness(scheme, parts, i, j);
      if (scheme.viscous) motion.gamma(i, j) = parts.gamma[i][j];
    }
  }
}

/// The bound on the error of ω² at this stress and wavenumber. A leapfrog's matrix keeps entries of 1/Δt
/// however long the wave, so its error falls only as k.
template <class T>
SPHSTAB_LANEWISE T noise_of(const Ask& ask, const T& stress, const T& k2) {
  const Noise& noise = ask.row->noise;
  const T share = lesser(T(1), k2 * T(noise.reach2));
  return mul_add(ask.scheme.drifts() ? root(share) : share,
                 mul_add(magnitude(stress), T(noise.slope), T(noise.constant)), T(1e-100));
}

/// Solves a system whose matrices need not be symmetric. `memory` has room for its largest `Grid`.
template <class T, int Stride>
class RootSolver {
 public:
  SPHSTAB_LANEWISE RootSolver(const Ask& ask, const Confined<T>& waves, T* memory)
      : ask_(ask), parts_(waves.parts), k2_(waves.k2), h_{memory, 0} {}

  /// −(growth rate)² or −(highest ω²). Where nothing grows it is the least |s|², which falls to 0 where a
  /// mode turns unstable without oscillating.
  SPHSTAB_OUTLINED T signed_value(const T& stress) {
    const Scheme& scheme = ask_.scheme;
    const T noise = noise_of(ask_, stress, k2_);
    const bool undamped = is_undamped();
    undamped ? solve_stiffness(stress) : solve_rates(scheme, stress, T(scheme.dt));
    T fastest(0), slowest(infinity);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) {
      const ComplexOf<T> s = h_.at(i, i);
      const T size = undamped ? magnitude(s.re) : modulus2(s);
      // Without stress, the motions that change no density have roots of exactly 0, which lead nowhere.
      slowest = lesser(slowest, ask_.frequency ? -s.re : if_below(T(0), size, size, T(infinity)));
      fastest = greater(fastest, undamped ? if_below(noise, greater(-s.re, magnitude(s.im)),
                                                     magnitude(principal_root(s).im), T(0))
                                          : s.re);
    }
    if (ask_.frequency) return slowest;
    if (scheme.stepped()) fastest = greater(stepped_growth(T(scheme.dt)), T(0));
    return if_below(noise, fastest * fastest, -(fastest * fastest),
                    if_below(slowest, T(infinity), slowest, T(0)));
  }

  /// After `signed_value`. It is the least, over the pairs of roots s = σ + iω with ω > 0, of a Hurwitz
  /// determinant that is negative just where the pair grows faster than the ask's rate. Without damping that
  /// is (ω_a − ω_b)²/4 + σ_a σ_b. It depends on the pair's sum and product alone, so it is smooth where they
  /// meet.
  SPHSTAB_OUTLINED T meeting() {
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) h_.set(i, i, exponent_for_guide(h_.at(i, i)));
    const T rate(ask_.rate);
    T least(2 * no_meeting);
    SPHSTAB_KEEP_ROLLED for (int i = 1; i < h_.order; ++i) {
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < i; ++j) {
        const ComplexOf<T> a = h_.at(i, i), b = h_.at(j, j);
        const ComplexOf<T> half_gap = T(0.5) * (a - b);
        const T room = rate - T(0.5) * (a.re + b.re);
        const T size2 = modulus2(a) + modulus2(b);
        const T skew = half_gap.re * half_gap.im;
        const T determinant = mul_add(half_gap.im, half_gap.im, room * magnitude(room)) -
                              half_gap.re * half_gap.re -
                              skew * skew / mul_add(room, room, mul_add(T(1e-10), size2, T(tiny)));
        const T slower = lesser(a.im, b.im);
        least = if_below(T(1e-12) * size2, slower * magnitude(slower), lesser(least, determinant), least);
      }
    }
    return least - rate * rate;
  }

  SPHSTAB_OUTLINED T quickest(const T& stress) {
    solve_without_steps(stress);
    T largest(0);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) largest = greater(largest, modulus2(h_.at(i, i)));
    return -largest;
  }

  /// As `signed_value`, but it need not be exact.
  SPHSTAB_OUTLINED T guide(const T& stress) {
    const Scheme& scheme = ask_.scheme;
    if (ask_.frequency || !scheme.viscous || !scheme.second_order() || parts_.n == 1)
      return signed_value(stress);
    Square<T, 3> d;
    write_stiffness(scheme, parts_, stress, d);
    const T noise = noise_of(ask_, stress, k2_);
    const double negligible = 0.6 * ask_.rate;  // no seed that low would start a climber
    T sure;
    const T quick = parts_.n == 2 ? real_growth_guide<2>(d, parts_.gamma, noise, negligible, sure)
                                  : real_growth_guide<3>(d, parts_.gamma, noise, negligible, sure);
    return any_below(sure, T(0)) ? if_below(sure, T(0), signed_value(stress), quick) : quick;
  }

  /// Steps out along the ladder, and bisects the first rung that is unstable.
  SPHSTAB_OUTLINED T bracketed_end() {
    const Criterion& criterion = ask_.criterion;
    const auto growth = [&](const T& t) SPHSTAB_LAMBDA {
      return -signed_value(T(sign_of(ask_.side)) * t) - T(criterion.threshold * criterion.threshold);
    };
    T stable(0);
    T unstable = if_below(T(0), growth(T(0)), T(unstable_at_zero), T(infinity));
    for (int rung = 0; rung < criterion.rungs && any_below(T(1e300), unstable); ++rung) {
      if ((rung > 0 ? criterion.ladder[rung - 1] : 0) > ask_.to_beat) break;
      const T t(criterion.ladder[rung]);
      unstable = if_below(T(0), growth(t), lesser(unstable, t), unstable);
      stable = if_below(t, unstable, t, stable);
    }
    const auto spare = [&]() SPHSTAB_LAMBDA {
      const T width = mul_add(T(-relative_bracket), greater(T(1), stable), unstable - stable);
      return if_below(T(ask_.to_beat), stable, T(0), if_below(unstable, T(infinity), width, T(0)));
    };
    T busy = spare();
    while (any_below(T(0), busy)) {
      const T middle = if_below(T(0), busy, T(0.5) * (stable + unstable), stable);
      const T grows = growth(middle);
      unstable = if_below(T(0), lesser(busy, grows), middle, unstable);
      stable = if_below(T(0), grows, stable, middle);
      busy = spare();
    }
    const T end = if_below(unstable, T(0), unstable, if_below(unstable, T(infinity), stable, unstable));
    return if_below(T(ask_.to_beat), end, T(infinity), end);
  }

  /// For `Quantity::step` it is ∞ if the scheme's own Δt is good.
  SPHSTAB_OUTLINED T step_value(const T& stress) {
    solve_without_steps(stress);
    T own(0);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) own = greater(own, h_[i][i]);
    const T allowed = T(tolerated_ratio) * own;
    const auto excess = [&](const T& dt) SPHSTAB_LAMBDA {
      if (ask_.scheme.splits()) solve_rates(ask_.scheme, stress, dt);
      return stepped_growth(dt) - allowed - T(tolerated_growth);
    };
    T good(0), bad(ask_.scheme.dt);
    const T at_first = excess(bad);
    if (ask_.quantity == Quantity::step_guide) return -at_first;
    T busy = at_first;
    for (int halving = 0; halving < 60 && any_below(T(0), busy); ++halving) {
      const T middle = T(0.5) * (good + bad);
      const T grows = excess(middle);
      bad = if_below(T(0), lesser(busy, grows), middle, bad);
      good = if_below(T(0), busy, if_below(T(0), grows, good, middle), good);
      busy = lesser(busy, mul_add(T(-1e-6), bad, bad - good));
    }
    return if_below(T(0), at_first, good, T(infinity));
  }

 private:
  [[nodiscard]] SPHSTAB_LANEWISE bool is_undamped() const {
    return ask_.frequency || (!ask_.scheme.viscous && ask_.scheme.second_order());
  }

  /// The root s that an eigenvalue stands for. For a step it is Cayley's transform of the factor, which has
  /// the sign of the growth and needs no logarithm.
  [[nodiscard]] SPHSTAB_LANEWISE ComplexOf<T> exponent_for_guide(const ComplexOf<T>& eigenvalue) const {
    const Scheme& scheme = ask_.scheme;
    if (is_undamped()) {
      const ComplexOf<T> omega = principal_root(eigenvalue);
      return {-omega.im, omega.re};
    }
    if (!scheme.stepped()) return eigenvalue;
    const T time(scheme.cycle() * scheme.dt);
    const ComplexOf<T> gain = scheme.splits() ? time * eigenvalue : step_gain(scheme, time * eigenvalue);
    const ComplexOf<T> below{T(2) + gain.re, gain.im};
    return (T(2) / (time * greater(modulus2(below), T(1e-12)))) * (gain * conjugate(below));
  }

  SPHSTAB_LANEWISE void solve_without_steps(const T& stress) {
    Scheme exact = ask_.scheme;
    exact.stepper = Stepper::exact;
    solve_rates(exact, stress, T(0));
  }

  SPHSTAB_LANEWISE void solve_stiffness(const T& stress) {
    h_.order = parts_.n;
    write_stiffness(ask_.scheme, parts_, stress, h_);
    find_eigenvalues(h_);
  }

  /// The roots are the exponents s, or for a step that splits (g − 1)/t, where its cycle lasts t.
  SPHSTAB_OUTLINED void solve_rates(const Scheme& scheme, const T& stress, const T& dt) {
    const Variables places(scheme, parts_.n);
    h_.order = scheme.drifts() ? 2 * places.count - parts_.n : places.count;
    write_rates(scheme, parts_, places, stress, h_);
    const T scale = balance_rates(parts_, places, h_);
    if (scheme.drifts()) write_kept_step(scheme, parts_, places, dt, h_);
    if (Grid<T, Stride> spare = h_.imaginary(); scheme.staged())
      write_staged_step(scheme, parts_, h_.order, dt, scale, h_, spare);
    find_eigenvalues(h_);
  }

  /// ln |g|/Δt, from the roots in hand.
  [[nodiscard]] SPHSTAB_OUTLINED T stepped_growth(const T& step) const {
    const T dt = T(ask_.scheme.cycle()) * step;
    T largest(rounding - 1);  // |g|² − 1
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) {
      const ComplexOf<T> z = dt * h_.at(i, i);
      const ComplexOf<T> gain = ask_.scheme.splits() ? z : step_gain(ask_.scheme, z);
      largest = greater(largest, mul_add(T(2), gain.re, modulus2(gain)));
    }
    return log_of_one_plus(lesser(largest, T(1e300))) / (dt + dt);
  }

  const Ask& ask_;
  const Parts<T>& parts_;
  T k2_;
  Grid<T, Stride> h_;
};

template <int Stride, class T>
SPHSTAB_OUTLINED T answer_from_roots(const Ask& ask, const Confined<T>& waves, const T& stress, T* memory) {
  RootSolver<T, Stride> solver(ask, waves, memory);
  if (ask.quantity == Quantity::end) return solver.bracketed_end();
  if (ask.quantity == Quantity::step || ask.quantity == Quantity::step_guide)
    return solver.step_value(stress);
  if (ask.quantity == Quantity::quickest) return solver.quickest(stress);
  const T noise = noise_of(ask, stress, waves.k2);
  if (ask.quantity == Quantity::guide) return solver.guide(stress) + noise;
  const T value = solver.signed_value(stress);
  if (ask.quantity == Quantity::meeting) return solver.meeting() + noise;
  return if_below(value, -noise, value, T(infinity));
}

/// The guide of an ask that has meetings, and the guide to those, from the same roots.
template <int Stride, class T>
SPHSTAB_OUTLINED T guides_from_roots(const Ask& ask, const Confined<T>& waves, const T& stress, T* memory,
                                     T& meeting) {
  RootSolver<T, Stride> solver(ask, waves, memory);
  const T noise = noise_of(ask, stress, waves.k2);
  const T guide = solver.signed_value(stress) + noise;
  meeting = solver.meeting() + noise;
  return guide;
}

/// Calls use(answer), where answer(waves, stress) takes waves that were confined for an ask with the same
/// side, polarisation and need of roots. So the choice of method is made once for many waves.
template <int Stride, class T, class Use>
SPHSTAB_LANEWISE void with_answer(const Ask& ask, T* memory, const Use& use) {
  const int n = block_size(ask.scheme.dim, ask.polarisation);
  const bool needs_roots = ask.needs_roots();
  if (needs_roots || ask.quantity == Quantity::end) {
    return use([&](const Confined<T>& waves, const T& stress) SPHSTAB_LAMBDA {
      if (needs_roots) return answer_from_roots<Stride>(ask, waves, stress, memory);
      if (n == 1) return oscillator_end<1>(ask, waves.oscillator, waves.k2);
      return n == 2 ? oscillator_end<2>(ask, waves.oscillator, waves.k2)
                    : oscillator_end<3>(ask, waves.oscillator, waves.k2);
    });
  }
  const auto use_size = [&]<int N>(std::integral_constant<int, N>) SPHSTAB_LAMBDA {
    use([&](const Confined<T>& waves, const T& stress) SPHSTAB_LAMBDA {
      return oscillator_value<N>(ask, waves.oscillator, stress, noise_of(ask, stress, waves.k2));
    });
  };
  if (n == 1) use_size(std::integral_constant<int, 1>{});
  if (n == 2) use_size(std::integral_constant<int, 2>{});
  if (n == 3) use_size(std::integral_constant<int, 3>{});
}
