// The step of an integrator that moves the variables in turns. Like pencil-inl.hpp, this file has no include
// guard and no namespace, and T is a double or a SIMD pack.

/// Follows each unit state e through one cycle, as z in e + Δt z, so that a short step loses no digits.
template <class T, class Entries>
class StagedStep {
 public:
  /// `rates` is the matrix of the equations, whose first n variables are `scale` × x and whose next n are v.
  SPHSTAB_LANEWISE StagedStep(const Scheme& scheme, int n, int count, const T& dt, const T& scale,
                              const Entries& rates)
      : scheme_(scheme), n_(n), count_(count), dt_(dt), scale_(scale), rates_(rates) {}

  /// A column of (G − I)/t, for the matrix G of a cycle that lasts t.
  SPHSTAB_OUTLINED const std::array<T, Variables::most>& column(int start) {
    start_ = start;
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < count_; ++i) z_[i] = earlier_[i] = T(0);
    if (scheme_.stepper == Stepper::verlet) {
      verlet();
    } else if (scheme_.stepper == Stepper::symplectic) {
      symplectic();
    } else if (scheme_.stepper == Stepper::symplectic_euler) {
      move(0, n_, 1), move(n_, count_, 1);
    } else {  // SPHinXsys's density at the middle of a step is a variable, and its kept rate then drops out
      move(0, n_, 0.5), move(n_, 2 * n_, 1), move(2 * n_, count_, 1), move(0, n_, 0.5);
    }
    return z_;
  }

 private:
  /// Past this a wave has long been unstable, and the squares of the entries must not overflow.
  static constexpr double largest = 1e60;

  SPHSTAB_OUTLINED void take_rates(int first, int end) {
    SPHSTAB_KEEP_ROLLED for (int i = first; i < end; ++i) {
      T sum(0);
      SPHSTAB_KEEP_ROLLED for (int j = 0; j < count_; ++j) sum = mul_add(rates_[i][j], z_[j], sum);
      f_[i] = mul_add(dt_, sum, rates_[i][start_]);
    }
  }

  /// An Euler step of some variables, for a share of Δt.
  SPHSTAB_OUTLINED void move(int first, int end, double share) {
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
        const T next = i < n_ ? z_[i] + mul_add(T(0.5) * dt_ * scale_, f_[n_ + i], f_[i])
                              : mul_add(T(step == 0 ? 1 : 2), f_[i], earlier_[i]);
        earlier_[i] = z_[i], z_[i] = greater(lesser(next, T(largest)), T(-largest));
      }
    }
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < count_; ++i) z_[i] = T(1.0 / scheme_.cycle()) * z_[i];
  }

  const Scheme& scheme_;
  int n_, count_, start_ = 0;
  T dt_, scale_;
  const Entries& rates_;
  std::array<T, Variables::most> z_, earlier_, f_;
};

/// Turns the rates in `m` into (G − I)/t. `spare` is a second matrix.
template <class T, class Entries>
SPHSTAB_OUTLINED void write_staged_step(const Scheme& scheme, const Parts<T>& parts, int count, const T& dt,
                                        const T& scale, Entries& m, Entries& spare) {
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < count; ++i) {
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < count; ++j) spare[i][j] = m[i][j];
  }
  StagedStep<T, Entries> step(scheme, parts.n, count, dt, scale, spare);
  SPHSTAB_KEEP_ROLLED for (int j = 0; j < count; ++j) {
    const std::array<T, Variables::most>& column = step.column(j);
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < count; ++i) m[i][j] = column[i];
  }
}
