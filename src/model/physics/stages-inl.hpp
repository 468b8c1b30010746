// The steps of integrators, as matrices and polynomials. Like pencil-inl.hpp, this file has no include
// guard and no namespace, and T is a double or a SIMD pack.

/// Follows each unit state e through one cycle, as z in e + Δt z, so that a short step loses no digits.
template <class T, int Stride>
class StagedStep {
 public:
  /// `rates` is the matrix of the equations, whose first variables are `scale` × x. `memory` has room for
  /// three states.
  SPHSTAB_LANEWISE StagedStep(const Scheme& scheme, const Variables& places, const T& dt, const T& scale,
                              const Grid<T, Stride>& rates, const Strided<T, Stride>& memory)
      : scheme_(scheme),
        places_(places),
        n_(places.axes),
        count_(places.count),
        dt_(dt),
        scale_(scale),
        rates_(rates),
        z_(memory),
        earlier_(memory.from(count_)),
        f_(memory.from(2 * count_)) {}

  /// A column of (G − I)/t, for the matrix G of a cycle that lasts t.
  SPHSTAB_OUTLINED const Strided<T, Stride>& column(int start) {
    start_ = start;
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < count_; ++i) z_[i] = earlier_[i] = T(0);
    if (scheme_.stepper == Stepper::verlet) {
      verlet();
    } else if (scheme_.stepper == Stepper::symplectic) {
      symplectic();
    } else if (scheme_.stepper == Stepper::symplectic_euler) {
      move(0, n_, 1);
      move(n_, count_, 1);
    } else {  // SPHinXsys's density at the middle of a step is a variable, and its kept rate then drops out
      const int density = count_ - places_.apart;
      move(0, n_, 0.5);
      move(n_, density, 1);
      move(density, count_, 1);
      move(0, n_, 0.5);
    }
    return z_;
  }

 private:
  /// Past this a wave has long been unstable, and the squares of the entries must not overflow.
  static constexpr double largest = is_rough<T> ? 1e8 : 1e60;

  SPHSTAB_OUTLINED void take_rates(int first, int end) {
    SPHSTAB_KEEP_ROLLED for (int i = first; i < end; ++i) {
      T sum(0);
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < count_; ++j) sum = mul_add(rates_[i][j], z_[j], sum);
      f_[i] = mul_add(dt_, sum, rates_[i][start_]);
    }
  }

  /// An Euler step of some variables, for a share of Δt.
  SPHSTAB_OUTLINED void move(int first, int end, ScalarOf<T> share) {
    take_rates(first, end);
    SPHSTAB_KEEP_ROLLED for (int i = first; i < end; ++i) z_[i] = mul_add(T(share), f_[i], z_[i]);
  }

  SPHSTAB_LANEWISE void symplectic() {
    move(0, count_, 0.5);
    take_rates(n_, count_);
    SPHSTAB_KEEP_ROLLED for (int i = n_; i < count_; ++i) z_[i] = T(0.5) * f_[i];
    take_rates(0, n_);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < count_; ++i) z_[i] = f_[i];
  }

  SPHSTAB_LANEWISE void verlet() {
    SPHSTAB_KEEP_ROLLED for (int step = 0; step < scheme_.cycle(); ++step) {
      take_rates(0, count_);
      SPHSTAB_KEEP_ROLLED for (int i = 0; i < count_; ++i) {
        const T next =
            i < n_ ? z_[i] + mul_add(T(0.5) * dt_ * scale_, places_.has_velocity ? f_[n_ + i] : T(0), f_[i])
                   : mul_add(T(step == 0 ? 1 : 2), f_[i], earlier_[i]);
        earlier_[i] = z_[i];
        z_[i] = greater(lesser(next, T(largest)), T(-largest));
      }
    }
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < count_; ++i) z_[i] = z_[i] / T(scheme_.cycle());
  }

  const Scheme& scheme_;
  const Variables& places_;
  int n_, count_, start_ = 0;
  T dt_, scale_;
  Grid<T, Stride> rates_;
  Strided<T, Stride> z_, earlier_, f_;
};

/// Turns the rates in `m` into (G − I)/t.
template <class T, int Stride>
SPHSTAB_OUTLINED void write_staged_step(const Scheme& scheme, const Variables& places, const T& dt,
                                        const T& scale, const Grid<T, Stride>& m,
                                        const Strided<T, Stride>& memory) {
  const Grid<T, Stride> spare = m.imaginary();
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < places.count; ++i) {
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < places.count; ++j) spare[i][j] = m[i][j];
  }
  StagedStep<T, Stride> step(scheme, places, dt, scale, spare, memory);
  SPHSTAB_KEEP_ROLLED for (int j = 0; j < places.count; ++j) {
    const Strided<T, Stride>& column = step.column(j);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < places.count; ++i) m[i][j] = column[i];
  }
}

/// The rates J in `m` become (G − I)/Δt, where G is the Taylor series of e^(JΔt) to so many terms.
template <class T, int Stride>
SPHSTAB_OUTLINED void write_series_step(int terms, const T dt, const Grid<T, Stride> m,
                                        const Strided<T, Stride> row) {
  const Grid<T, Stride> rates = m.imaginary();
  SPHSTAB_KEEP_ROLLED for (int e = 0; e < m.order * m.order; ++e) rates[0][e] = m[0][e];
  for (int term = terms; term > 1; --term) {
    const T share = dt / T(term);
    for (int i = 0; i < m.order; ++i) {
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < m.order; ++j) {
        T sum(0);
        SPHSTAB_KEEP_ROLLED for (int l = 0; l < m.order; ++l) sum = mul_add(m[i][l], rates[l][j], sum);
        row[j] = mul_add(share, sum, rates[i][j]);
      }
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < m.order; ++j) m[i][j] = row[j];
    }
  }
}

/// The polynomial of the exponents s becomes that of w = (g − 1)/Δt, of twice the order. For `pec`, s is
/// w (1 + wΔt)/(1 + 3wΔt/2). `work` has room for three times the order, and two more.
template <class T, int Stride>
SPHSTAB_OUTLINED void substitute_pec(const Strided<T, Stride> c, int order, const T dt,
                                     const Strided<T, Stride> work) {
  const Strided<T, Stride> sum = work, below = work.from(2 * order + 1);  // both by rising power
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < 3 * order + 2; ++i) work[i] = T(0);
  sum[0] = below[0] = T(1);
  for (int j = 1; j <= order; ++j) {
    SPHSTAB_KEEP_ROLLED for (int i = j; i > 0; --i) below[i] = mul_add(T(1.5) * dt, below[i - 1], below[i]);
    SPHSTAB_KEEP_ROLLED for (int i = 2 * j; i >= 0; --i) {
      const T raised = i > 1 ? mul_add(dt, sum[i - 2], sum[i - 1]) : (i == 1 ? sum[0] : T(0));
      sum[i] = i <= j ? mul_add(c[j], below[i], raised) : raised;
    }
  }
  SPHSTAB_KEEP_ROLLED for (int i = 0; i <= 2 * order; ++i) c[i] = sum[2 * order - i];
}
