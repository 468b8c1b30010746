// The answers that need the roots of a general matrix. Like pencil-inl.hpp, this file has no include guard
// and no namespace, and T is a double or a SIMD pack.

#include "model/physics/eigenvalues-inl.hpp"
#include "model/physics/polynomial-inl.hpp"

#include "model/physics/real_growth-inl.hpp"

/// The bound on the error of ω² at this stress and wavenumber. A leapfrog's matrix keeps entries of 1/Δt
/// however long the wave, so its error falls only as k.
template <class T>
SPHSTAB_LANEWISE T noise_of(const Ask& ask, const T& stress, const T& k2) {
  const Noise& noise = ask.row->noise;
  const T share = lesser(T(1), k2 * T(noise.reach2));
  return mul_add(ask.scheme.drifts() ? root(share) : share,
                 mul_add(magnitude(stress), T(noise.slope), T(noise.constant)), T(1e-100));
}

/// Solves a system whose matrices need not be symmetric.
template <class T, int Stride>
class RootSolver {
 public:
  /// `entries` are those of this kind of matrix, confined to the ask's polarisation.
  SPHSTAB_LANEWISE RootSolver(const Ask& ask, MatrixKind kind, const Strided<T, Stride>& entries, const T& k2,
                              const Strided<T, Stride>& memory)
      : ask_(ask),
        is_undamped_(kind == stiffness_matrix),
        places_(ask.variables(kind)),
        entries_(entries),
        k2_(k2),
        h_{memory.first, 0} {}

  /// −(growth rate)² or −(highest ω²). Where nothing grows it is the least |s|², which falls to 0 where a
  /// mode turns unstable without oscillating.
  SPHSTAB_OUTLINED T signed_value(const T& stress) {
    const T noise = noise_of(ask_, stress, k2_);
    const T norm = solve(ask_.scheme, stress, T(ask_.scheme.dt));
    T slowest(infinity);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) {
      const T size = is_undamped_ ? magnitude(h_[i][i]) : modulus2(h_.at(i, i));
      // Without stress, the motions that change no density have roots of 0, which lead nowhere.
      slowest = lesser(slowest, ask_.frequency ? -h_[i][i] : if_below(noise, size, size, T(infinity)));
    }
    if (ask_.frequency) return slowest;
    T fastest = growth(noise);
    if (ask_.quantity == Quantity::value || ask_.quantity == Quantity::end)
      fastest = without_zero_roots(fastest, stress, noise, norm);
    return if_below(noise, fastest * fastest, -(fastest * fastest),
                    if_below(slowest, T(infinity), slowest, T(0)));
  }

  /// Leaves the eigenvalues in hand, and gives the matrix's size. They are ω², the exponents s, or for a step
  /// that splits (g − 1)/t, where its cycle lasts t.
  SPHSTAB_LANEWISE T solve(const Scheme& scheme, const T& stress, const T& dt) {
    write(scheme, stress, dt);
    return find_eigenvalues(h_, places_.parts == 2);
  }

  SPHSTAB_OUTLINED void write(const Scheme& scheme, const T& stress, const T& dt) {
    const Variables real = places_.as_real();
    h_.order = scheme.drifts() && !is_undamped_ ? 2 * real.count - real.axes : real.count;
    write_matrix(places_, entries_, stress, h_);
    if (!is_undamped_) {
      const T scale = balance_rates<T>(real, h_);
      if (scheme.drifts()) write_kept_step(scheme, real, dt, h_);
      if (scheme.staged()) write_staged_step(scheme, real, dt, scale, h_, spare());
    }
    if (places_.parts == 1) return;
    const Grid<T, Stride> doubled = h_;
    h_.order /= 2;
    for (int i = 0; i < h_.order; ++i) {
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < h_.order; ++j)
          h_.set(i, j, {doubled[2 * i][2 * j], doubled[2 * i + 1][2 * j]});
    }
  }

  [[nodiscard]] SPHSTAB_LANEWISE const Grid<T, Stride>& matrix() const { return h_; }

  /// After `signed_value`. It is the least, over the pairs of roots s = σ + iω whose ω have one sign, of a
  /// Hurwitz determinant that is negative just where the pair grows faster than the ask's rate. Without
  /// damping that is (ω_a − ω_b)²/4 + σ_a σ_b. It depends on the pair's sum and product alone, so it is
  /// smooth where they meet.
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
        const T slower = greater(lesser(a.im, b.im), -greater(a.im, b.im));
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
    const int n = places_.axes;
    if (is_undamped_ || !ask_.scheme.second_order() || n == 1 || places_.parts == 2 ||
        ask_.scheme.particles > 1)
      return signed_value(stress);
    h_.order = 2 * n;
    write_matrix(places_, entries_, stress, h_);
    Square<T, 3> d, gamma;
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) d[i][j] = -h_[n + i][j], gamma[i][j] = -h_[n + i][n + j];
    }
    const T noise = noise_of(ask_, stress, k2_);
    const double negligible = 0.6 * ask_.rate;  // no seed that low would start a climber
    T sure;
    const T quick = n == 2 ? real_growth_guide<2>(d, gamma, noise, negligible, sure)
                           : real_growth_guide<3>(d, gamma, noise, negligible, sure);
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
      if (ask_.scheme.splits()) solve(ask_.scheme, stress, dt);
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
  [[nodiscard]] SPHSTAB_LANEWISE Strided<T, Stride> spare() const {
    return Strided<T, Stride>{h_.first}.from(Grid<T, Stride>::size(h_.order));
  }

  /// From the eigenvalues in hand.
  [[nodiscard]] SPHSTAB_OUTLINED T growth(const T& noise) const {
    if (ask_.scheme.stepped()) return greater(stepped_growth(T(ask_.scheme.dt)), T(0));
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
  SPHSTAB_OUTLINED T without_zero_roots(const T& fastest, const T& stress, const T& noise, const T& norm) {
    const T split = T(is_undamped_ ? 1e-4 : 5e-3) * norm;  // the farthest that rounding moves such roots
    T near_zero(0);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < h_.order; ++i) near_zero =
        near_zero + if_below(modulus2(h_.at(i, i)), split * split, T(1), T(0));
    const T doubt =
        lesser(lesser(fastest * fastest - noise, split - (is_undamped_ ? fastest * fastest : fastest)),
               near_zero - T(is_undamped_ ? 0.5 : 1.5));
    if (h_.order == 1 || !any_below(T(0), doubt)) return fastest;
    write(ask_.scheme, stress, T(ask_.scheme.dt));
    SPHSTAB_KEEP_ROLLED for (int e = 0; e < h_.order * h_.order && places_.parts == 1; ++e)
        h_.imaginary()[0][e] = T(0);
    const T has_moved = move_zero_roots(h_, norm, is_undamped_ ? 0.5 : -0.5, doubt, spare());
    if (!any_below(T(0), has_moved)) return fastest;
    find_eigenvalues(h_, true);
    return if_below(T(0), has_moved, lesser(fastest, growth(noise)), fastest);
  }

  /// The root s that an eigenvalue stands for. For a step it is Cayley's transform of the factor, which has
  /// the sign of the growth and needs no logarithm.
  [[nodiscard]] SPHSTAB_LANEWISE ComplexOf<T> exponent_for_guide(const ComplexOf<T>& eigenvalue) const {
    const Scheme& scheme = ask_.scheme;
    if (is_undamped_) {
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
    solve(exact, stress, T(0));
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
  bool is_undamped_;
  Variables places_;
  Strided<T, Stride> entries_;
  T k2_;
  Grid<T, Stride> h_;
};
