// `Solver::general`, for answers that need the roots of any matrix. Like pencil-inl.hpp, this file has no
// include guard and no namespace, and T is a double or a SIMD pack.

#include "model/physics/bracket-inl.hpp"
#include "model/physics/eigenvalues-inl.hpp"

/// Solves a system whose matrices need not be symmetric.
template <class T, int Stride>
class RootSolver {
 public:
  /// `entries` are those of this kind of matrix, confined to the ask's polarisation.
  SPHSTAB_LANEWISE RootSolver(const Ask& ask, MatrixKind kind, const Strided<T, Stride>& entries, const T& k2,
                              const Workspace<T, Stride>& work)
      : ask_(ask),
        is_undamped_(kind == stiffness_matrix),
        places_(ask.variables(kind)),
        entries_(entries),
        noise_(ask, k2),
        h_{work.matrix.first, 0},
        vectors_(work.vectors),
        spare_(work.spare) {}

  /// −(growth rate)² or −(highest ω²). Where nothing grows it is the least |s|², which falls to 0 where a
  /// mode turns unstable without oscillating.
  SPHSTAB_OUTLINED T signed_value(const T stress, const T dt) {
    const T noise = T(hidden_share<T>) * noise_.at(stress);
    const T norm = solve(true, stress, dt);
    T slowest(infinity);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) {
      const T size = is_undamped_ ? magnitude(h_[i][i]) : modulus2(h_.at(i, i));
      // Without stress, the motions that change no density have roots of 0, which lead nowhere.
      slowest = lesser(slowest, ask_.frequency ? -h_[i][i] : if_below(noise, size, size, T(infinity)));
    }
    if (ask_.frequency) return slowest;
    T fastest = growth(noise, dt);
    if constexpr (!is_rough<T>) {
      if (ask_.quantity == Quantity::value || ask_.quantity == Quantity::end)
        fastest = without_zero_roots(fastest, stress, dt, norm);
    }
    return if_below(noise, fastest * fastest, -(fastest * fastest),
                    if_below(slowest, T(infinity), slowest, T(0)));
  }

  /// Leaves the eigenvalues in hand, and gives the matrix's size. They are ω², the exponents s, or for a step
  /// that splits (g − 1)/t, where its cycle lasts t.
  SPHSTAB_LANEWISE T solve(bool with_steps, const T& stress, const T& dt) {
    write(with_steps, stress, dt);
    return find_eigenvalues(h_, places_.parts == 2);
  }

  SPHSTAB_OUTLINED void write(bool with_steps, const T stress, const T dt) {
    const Scheme& scheme = *ask_.scheme;
    const Variables real = places_.as_real();
    const Grid<T, Stride> m{
        h_.first, with_steps && scheme.drifts() && !is_undamped_ ? 2 * real.count - real.axes : real.count};
    write_matrix(Variables(places_), Strided<T, Stride>(entries_), stress, m);
    if (!is_undamped_) {
      const T scale = balance_rates<T>(real, m);
      if (with_steps && scheme.drifts()) write_kept_step(scheme, real, dt, m);
      if (with_steps && scheme.staged()) write_staged_step(scheme, real, dt, scale, m, vectors_);
    }
    const Grid<T, Stride> halved = h_ = {m.first, m.order / places_.parts};
    for (int i = 0; i < halved.order && halved.order < m.order; ++i) {
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < halved.order; ++j)
          halved.set(i, j, {m[2 * i][2 * j], m[2 * i + 1][2 * j]});
    }
  }

  [[nodiscard]] SPHSTAB_LANEWISE const Grid<T, Stride>& matrix() const { return h_; }

  /// After `signed_value`. It is the least, over the pairs of roots s = σ + iω whose ω have one sign, of a
  /// Hurwitz determinant that is negative just where the pair grows faster than the ask's rate. Without
  /// damping that is (ω_a − ω_b)²/4 + σ_a σ_b. It depends on the pair's sum and product alone, so it is
  /// smooth where they meet.
  SPHSTAB_OUTLINED T meeting(const Conditions<T>& at) {
    const Grid<T, Stride> h = h_;
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h.order; ++i) h.set(i, i, exponent_for_guide(h.at(i, i), at.dt));
    const T rate = at.rate;
    T least(2 * no_meeting);
    SPHSTAB_KEEP_ROLLED for (int i = 1; i < h.order; ++i) {
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < i; ++j) {
        const ComplexOf<T> a = h.at(i, i), b = h.at(j, j);
        const ComplexOf<T> half_gap = T(0.5) * (a - b);
        const T room = rate - T(0.5) * (a.re + b.re);
        const T size2 = modulus2(a) + modulus2(b);
        const T skew = half_gap.re * half_gap.im;
        const T determinant = mul_add(half_gap.im, half_gap.im, room * magnitude(room)) -
                              half_gap.re * half_gap.re -
                              skew * skew / mul_add(room, room, mul_add(T(1e-10), size2, T(tiny_in<T>)));
        const T slower = greater(lesser(a.im, b.im), -greater(a.im, b.im));
        least = if_below(T(is_rough<T> ? 1e-6 : 1e-12) * size2, slower * magnitude(slower),
                         lesser(least, determinant), least);
      }
    }
    return least - rate * rate;
  }

  SPHSTAB_OUTLINED T quickest(const T stress) {
    solve(false, stress, T(0));
    return -largest_root2();
  }

  /// Positive if growth is surely below the rate or the noise, whichever is larger. Some matrices have no
  /// test.
  SPHSTAB_OUTLINED T passes(const T stress, const T rate, const T dt, const T noise) {
    const Scheme& scheme = *ask_.scheme;
    if (!has_polynomial()) return T(-1);
    write_polynomial(stress, dt);
    // A step's polynomial has large coefficients, and may misplace the roots near 0.
    const T floor = root(noise);
    const T safe =
        mul_add(T(root_margin<T>), greater(rate, floor), T(scheme.stepped() ? -0.25 : -0.1) * floor);
    return polynomial_passes(safe, dt);
  }

  /// Steps out along the ladder, and narrows down the first rung that is unstable.
  SPHSTAB_OUTLINED T bracketed_end(const Conditions<T>& at) {
    const Criterion& criterion = *ask_.criterion;
    Bracket<T> range;
    const T &stable = range.stable, &unstable = range.unstable;
    if (criterion.rungs == 0) {
      const T t = lesser(at.to_beat, T(largest_stress));
      const T excess = excess_growth(t, at.dt);
      if (!any_below(T(0), excess)) return T(infinity);
      range.take(t, excess, excess);
    }
    const T is_sought = criterion.rungs == 0 ? if_below(unstable, T(infinity), T(1), T(-1)) : T(1);
    const T at_zero = lesser(is_sought, excess_growth(T(0), at.dt));
    const T wanted = if_below(T(0), at_zero, T(-1), is_sought);
    for (int rung = 0; rung < (criterion.rungs > 0 ? criterion.rungs : 1); ++rung) {
      const T t(criterion.rungs > 0 ? criterion.ladder[rung] : ask_.row->least_end);
      const T busy = if_below(at.to_beat, stable, T(-1), if_below(t, unstable, wanted, T(-1)));
      if (!any_below(T(0), busy)) break;
      range.take(t, excess_growth(t, at.dt), busy);
    }
    for (int trial = 0;; ++trial) {
      const T width = T(relative_bracket) * greater(T(1), stable);
      const T spare = if_below(unstable, T(infinity), lesser(wanted, unstable - stable - width), T(0));
      const T busy = if_below(at.to_beat, stable, T(0), spare);
      if (!any_below(T(0), busy)) break;
      const T is_wide = lesser(stable, mul_add(T(-4), stable, unstable));
      const T middle =
          if_below(T(0), is_wide, root(magnitude(stable * unstable)), T(0.5) * (stable + unstable));
      const T t =
          if_below(T(0), busy, trial < range.most_guesses ? range.guess(width, middle) : middle, stable);
      range.take(t, excess_growth(t, at.dt), busy);
    }
    const T end =
        if_below(T(0), at_zero, T(unstable_at_zero), if_below(unstable, T(infinity), stable, unstable));
    return if_below(at.to_beat, end, T(infinity), end);
  }

  /// How much more slowly the step makes a wave grow than is tolerated. It may be flat where it is positive.
  SPHSTAB_OUTLINED T step_guide(const Conditions<T>& at) {
    constexpr int halvings = is_rough<T> ? 18 : 30;
    if (!tests_steps()) {
      const T allowed = allowed_growth(at.stress);
      if (ask_.scheme->splits()) return allowed - growth_of_step(at.stress, at.dt);
      // Slow modes would hide the slope of the quick ones, which are those that a step harms first.
      const T of_all = allowed - stepped_growth(at.dt, T(0));
      const T of_quick = allowed - stepped_growth(at.dt, T(0.25) * largest_root2());
      return if_below(of_all, T(0), of_all, of_quick);
    }
    write_polynomial(at.stress, at.dt);
    if (!any_below(polynomial_passes(T(tolerated_growth), at.dt), T(0))) return T(tolerated_growth);
    // Slower growth without steps is within the error of a repeated root of 0.
    const T least(is_rough<T> ? 2e-4 : 2e-5), most = T(4) / at.dt;
    const Strided<T, Stride> own = vectors_.from(degree_ + 1), work = own.from(degree_ + 1);
    write(false, at.stress, T(0));
    write_characteristic(h_, own);
    const T unstepped = growth_of_roots(own, h_.order, {least, most, halvings}, false, at.dt, work);
    const T allowed =
        mul_add(T(tolerated_ratio), if_below(least, unstepped, unstepped, T(0)), T(tolerated_growth));
    const T stepped =
        growth_of_roots(vectors_, degree_, {allowed, allowed + most, halvings}, true, at.dt, work);
    return if_below(allowed, stepped, allowed - stepped, T(tolerated_growth));
  }

  /// It is ∞ if the step `dt` is good.
  SPHSTAB_OUTLINED T longest_step(const Conditions<T>& at) {
    const T allowed = allowed_growth(at.stress);
    const T step = bracketed_step(at, allowed, tests_steps());
    if (!tests_steps() || !any_below(step, T(infinity))) return step;
    // Rounding splits a polynomial's repeated roots widely, so the matrix's own must confirm the limit.
    const T beyond = if_below(step, T(infinity), mul_add(T(1.001), step, T(1e-6) * at.dt), at.dt);
    const T confirmed = if_below(step, T(infinity), growth_of_step(at.stress, beyond) - allowed, T(1));
    if (!any_below(confirmed, T(0))) return step;
    return if_below(confirmed, T(0), bracketed_step(at, allowed, false), step);
  }

 private:
  /// Over the threshold and the noise, at the stress of this size on the ask's side. It is 0 if there is
  /// none.
  SPHSTAB_OUTLINED T excess_growth(const T size, const T dt) {
    const T least2 = greater(T(ask_.criterion->threshold * ask_.criterion->threshold), noise_.at(size));
    const T growth2 = greater(-signed_value(T(sign_of(ask_.side)) * size, dt), least2);
    return (growth2 - least2) / (root(growth2) + root(least2));
  }

  SPHSTAB_OUTLINED T bracketed_step(const Conditions<T>& at, const T allowed, bool by_tests) {
    constexpr double relative_width = 1e-6;
    constexpr int most_trials = 60 + Bracket<T>::most_guesses;
    Bracket<T> range;
    T dt = at.dt;
    T busy(1);
    for (int trial = 0; trial <= most_trials && any_below(T(0), busy); ++trial) {
      if (by_tests) write_polynomial(at.stress, dt);
      range.take(dt, by_tests ? -polynomial_passes(allowed, dt) : growth_of_step(at.stress, dt) - allowed,
                 busy);
      const T longest = lesser(range.unstable, at.dt);
      const T width = T(relative_width) * longest;
      const T middle = T(0.5) * (range.stable + longest);
      busy = longest - range.stable - width;
      dt = if_below(T(0), busy, !by_tests && trial < range.most_guesses ? range.guess(width, middle) : middle,
                    dt);
    }
    return if_below(range.unstable, T(infinity), range.stable, T(infinity));
  }

  /// The other integrators' polynomials, and those of more variables, are too ill-conditioned to test.
  [[nodiscard]] SPHSTAB_LANEWISE bool has_polynomial() const {
    constexpr int most_variables = 10;
    return !is_undamped_ && places_.parts == 1 && places_.count <= most_variables &&
           ask_.scheme->stepper < Stepper::polynomial;
  }

  /// Whether each trial of a step is a test, which for a step that splits is cheaper than its roots.
  [[nodiscard]] SPHSTAB_LANEWISE bool tests_steps() const {
    constexpr int highest_degree = 12;
    return ask_.scheme->drifts() && has_polynomial() && 2 * places_.count - places_.axes <= highest_degree;
  }

  /// Leaves in `vectors_` that of the exponents, or with a step that of (g − 1)/Δt.
  SPHSTAB_OUTLINED void write_polynomial(const T stress, const T dt) {
    const Stepper stepper = ask_.scheme->stepper;
    write(true, stress, dt);
    if (series_terms(stepper) > 1) write_series_step(series_terms(stepper), dt, h_, vectors_);
    degree_ = h_.order;
    const Strided<T, Stride> work = vectors_.from(2 * degree_ + 1);
    write_characteristic(h_, vectors_);
    if (stepper == Stepper::pec) {
      substitute_pec(vectors_, degree_, dt, work);
      degree_ *= 2;
    }
  }

  [[nodiscard]] SPHSTAB_LANEWISE T polynomial_passes(const T& rate, const T& dt) const {
    const T growth = growth_of_roots(vectors_, degree_, {rate, T(infinity)}, ask_.scheme->stepped(), dt,
                                     vectors_.from(degree_ + 1));
    return if_below(growth, T(infinity), T(1), T(-1));
  }

  /// The growth that a step may have. It leaves the roots without steps in hand.
  SPHSTAB_OUTLINED T allowed_growth(const T stress) {
    solve(false, stress, T(0));
    T own(0);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) own = greater(own, h_[i][i]);
    return mul_add(T(tolerated_ratio), own, T(tolerated_growth));
  }

  /// After `allowed_growth`.
  SPHSTAB_LANEWISE T growth_of_step(const T& stress, const T& dt) {
    if (ask_.scheme->splits()) solve(true, stress, dt);
    return stepped_growth(dt, T(0));
  }

  /// From the eigenvalues in hand.
  [[nodiscard]] SPHSTAB_OUTLINED T growth(const T noise, const T dt) const {
    if (ask_.scheme->stepped()) return greater(stepped_growth(dt, T(0)), T(0));
    T fastest(0);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) {
      const ComplexOf<T> s = h_.at(i, i);
      fastest = greater(fastest, is_undamped_ ? if_below(noise, greater(-s.re, magnitude(s.im)),
                                                         magnitude(principal_root(s).im), T(0))
                                              : s.re);
    }
    return fastest;
  }

  /// Slow growth may be a repeated root of 0 that rounding has split. If it is, this gives the growth that is
  /// left.
  SPHSTAB_OUTLINED T without_zero_roots(const T fastest, const T stress, const T dt, const T norm) {
    const T noise = noise_.at(stress);
    const T split = T(is_undamped_ ? 1e-4 : 5e-3) * norm;  // the farthest that rounding moves such roots
    T near_zero(0);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) near_zero =
        near_zero + if_below(modulus2(h_.at(i, i)), split * split, T(1), T(0));
    const T doubt =
        lesser(lesser(fastest * fastest - noise, split - (is_undamped_ ? fastest * fastest : fastest)),
               near_zero - T(is_undamped_ ? 0.5 : 1.5));
    if (h_.order == 1 || !any_below(T(0), doubt)) return fastest;
    write(true, stress, dt);
    SPHSTAB_KEEP_ROLLED for (int e = 0; e < h_.order * h_.order && places_.parts == 1; ++e)
        h_.imaginary()[0][e] = T(0);
    const T has_moved = move_zero_roots(h_, norm, is_undamped_ ? 0.5 : -0.5, doubt, spare_);
    if (!any_below(T(0), has_moved)) return fastest;
    find_eigenvalues(h_, true);
    return if_below(T(0), has_moved, lesser(fastest, growth(noise, dt)), fastest);
  }

  /// The root s that an eigenvalue stands for. For a step it is Cayley's transform of the factor, which has
  /// the sign of the growth and needs no logarithm.
  [[nodiscard]] SPHSTAB_LANEWISE ComplexOf<T> exponent_for_guide(const ComplexOf<T>& eigenvalue,
                                                                 const T& dt) const {
    const Scheme& scheme = *ask_.scheme;
    if (is_undamped_) {
      const ComplexOf<T> omega = principal_root(eigenvalue);
      return {-omega.im, omega.re};
    }
    if (!scheme.stepped()) return eigenvalue;
    const T time = T(scheme.cycle()) * dt;
    const ComplexOf<T> gain = scheme.splits() ? time * eigenvalue : step_gain(scheme, time * eigenvalue);
    const ComplexOf<T> below{T(2) + gain.re, gain.im};
    return (T(2) / (time * greater(modulus2(below), T(1e-12)))) * (gain * conjugate(below));
  }

  [[nodiscard]] SPHSTAB_LANEWISE T largest_root2() const {
    T largest(0);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) largest = greater(largest, modulus2(h_.at(i, i)));
    return largest;
  }

  /// ln |g|/Δt, from those of the roots in hand whose squared size is at least `least2`.
  [[nodiscard]] SPHSTAB_OUTLINED T stepped_growth(const T step, const T least2) const {
    const T dt = T(ask_.scheme->cycle()) * step;
    T largest(rounding_in<T> - 1);  // |g|² − 1
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) {
      const ComplexOf<T> z = dt * h_.at(i, i);
      const ComplexOf<T> gain = ask_.scheme->splits() ? z : step_gain(*ask_.scheme, z);
      const T own = greater(largest, mul_add(T(2), gain.re, modulus2(gain)));
      largest = if_below(modulus2(h_.at(i, i)), least2, largest, own);
    }
    return log_of_one_plus(lesser(largest, T(is_rough<T> ? 1e30 : 1e300))) / (dt + dt);
  }

  const Ask& ask_;
  bool is_undamped_;
  Variables places_;
  int degree_ = 0;  ///< of the polynomial in hand
  Strided<T, Stride> entries_;
  WaveNoise<T> noise_;
  Grid<T, Stride> h_;
  Strided<T, Stride> vectors_, spare_;
};
