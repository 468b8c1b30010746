// The linear system of any scheme at one wavevector. With σ the wave in density and ẏ = v,
//
//   ẋ = χ v − M x + κ u σ
//   v̇ = −(K₀ + ℜ K) x − (p₀ + ℜ p₁) σ − Γ v − E y
//   σ̇ = u·v − Λ σ,   or with summed density σ = u·x.
//
// A term adds to these parts and to nothing else. Like pencil-inl.hpp, this file has no include guard and no
// namespace, and T is a double or a SIMD pack.

template <class T, int Capacity>
using Square = std::array<Vector<T, Capacity>, static_cast<size_t>(Capacity)>;

/// Only the first n axes are set, and only in the parts that the scheme has.
template <class T>
struct Parts {
  int n;
  T chi, lambda;
  Vector<T, 3> u, p0, p1;
  Square<T, 3> k, k0, gamma, e, m;
};

#include "model/physics/general-inl.hpp"

/// sum(channel) gives the lattice sums.
template <class T, class Sum>
SPHSTAB_OUTLINED void read_parts(const Scheme& scheme, const RowConstants& row, const Sum& sum, int side,
                                 Parts<T>& parts) {
  const int n = parts.n = scheme.dim;
  const bool coupled = scheme.form == Form::coupled;
  const bool own_force =
      scheme.form == Form::force_kernel || (scheme.form == Form::artificial_stress && side == tension);
  const int k_at = scheme.form == Form::artificial_stress && side == tension ? scheme.x_at() : scheme.v_at();
  parts.chi = scheme.advected ? T(1) - sum(scheme.smoothing_at()) : T(1);
  parts.lambda = scheme.diffusive ? sum(scheme.diffusion_at()) : T(0);
  if (scheme.form == Form::general) return GeneralForm<T, Sum>(scheme, row.rest, sum).read(parts);
  T overlap(0);
  for (int i = 0; i < n; ++i) {
    parts.u[i] = sum(i);
    parts.p0[i] = own_force ? sum(scheme.w_at() + i) : parts.u[i];
    parts.p1[i] = coupled ? sum(scheme.w_at() + i) : T(-2) * parts.p0[i];
    overlap = mul_add(parts.u[i], parts.p0[i], overlap);
    if (scheme.diffusive) parts.lambda = mul_add(sum(scheme.correction_at() + i), parts.u[i], parts.lambda);
  }
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      const int entry = packed(i, j);
      parts.k[i][j] = coupled ? mul_add(parts.u[i], parts.p1[j], sum(k_at + entry)) : sum(k_at + entry);
      if (scheme.viscous) parts.gamma[i][j] = sum(scheme.damping_at() + entry);
      if (scheme.shifted()) parts.m[i][j] = sum(scheme.shifting_at() + entry);
      if (scheme.elastic())
        parts.e[i][j] =
            T(scheme.shear_modulus) *
            (parts.u[i] * parts.p0[j] - T(2.0 / 3) * parts.p0[i] * parts.u[j] + (i == j ? overlap : T(0)));
    }
  }
  if (scheme.form != Form::volume_kernel) return;
  const T response = T(1) / (T(1 + row.volume_sum) - T(0.5) * sum(scheme.x_at()));
  parts.p0[0] = parts.p0[0] * response;
  parts.p1[0] = (parts.p1[0] - sum(scheme.w_at())) * response;
}

/// Keeps the motion along `size` of the orthonormal rows from `first`. `to` may be `from`.
template <int N, class T>
SPHSTAB_OUTLINED void project_parts(const Scheme& scheme, const Parts<T>& from, const Frame<T, N>& frame,
                                    int first, int size, Parts<T>& to) {
  const auto along = [&](int axis, const Vector<T, 3>& x) {
    T sum = frame[first + axis][0] * x[0];
    SPHSTAB_UNROLL for (int i = 1; i < N; ++i) sum = mul_add(frame[first + axis][i], x[i], sum);
    return sum;
  };
  const auto turn_vector = [&](const Vector<T, 3>& x, Vector<T, 3>& turned) {
    Vector<T, N> kept;
    for (int i = 0; i < size; ++i) kept[i] = along(i, x);
    for (int i = 0; i < size; ++i) turned[i] = kept[i];
  };
  const auto turn_matrix = [&](const Square<T, 3>& m, Square<T, 3>& turned) {
    Square<T, 3> half;
    for (int j = 0; j < size; ++j) {
      SPHSTAB_UNROLL for (int i = 0; i < N; ++i) half[j][i] = along(j, m[i]);
    }
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) turned[i][j] = along(i, half[j]);
    }
  };
  to.n = size;
  to.chi = from.chi;
  to.lambda = from.lambda;
  turn_vector(from.u, to.u);
  turn_vector(from.p0, to.p0);
  turn_vector(from.p1, to.p1);
  turn_matrix(from.k, to.k);
  if (scheme.viscous) turn_matrix(from.gamma, to.gamma);
  if (scheme.shifted()) turn_matrix(from.m, to.m);
  if (scheme.strained()) turn_matrix(from.e, to.e);
  if (scheme.magnetic) turn_matrix(from.k0, to.k0);
}

/// Turns the last axis along u. The motions that change no density then have columns of exact zeros at
/// ℜ = 0, so their roots are exactly 0 and rounding cannot split them.
template <int N, class T>
SPHSTAB_OUTLINED void align_parts(const Scheme& scheme, const Parts<T>& from, Parts<T>& to) {
  Vector<T, N> unit;
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) unit[i] = from.u[i];
  const T u2 = dot(unit, unit);
  const T inverse = T(1) / root(greater(u2, T(tiny)));
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) unit[i] =
      if_below(u2, T(tiny), T(i == N - 1 ? 1 : 0), unit[i] * inverse);
  project_parts<N>(scheme, from, frame_along(unit), 0, N, to);
  SPHSTAB_UNROLL for (int i = 0; i < N - 1; ++i) to.u[i] = T(0);
}

/// An entry of A, and of B, in the stiffness D = A + ℜB that is left without damping, shifting and diffusion.
template <class T>
SPHSTAB_LANEWISE T rest_stiffness(const Scheme& scheme, const Parts<T>& parts, int i, int j) {
  const T pressure =
      parts.p0[i] * (scheme.summation && scheme.advected ? parts.chi * parts.u[j] : parts.u[j]);
  if (scheme.magnetic) return pressure + parts.e[i][j] + parts.k0[i][j];
  return scheme.elastic() ? pressure + parts.e[i][j] : pressure;
}
template <class T>
SPHSTAB_LANEWISE T stress_stiffness(const Scheme& scheme, const Parts<T>& parts, int i, int j) {
  const T pressure = parts.p1[i] * parts.u[j];
  return scheme.summation ? parts.chi * (parts.k[i][j] + pressure)
                          : mul_add(parts.chi, parts.k[i][j], pressure);
}

/// D, whose eigenvalues are the undamped ω².
template <class T, class Entries>
SPHSTAB_LANEWISE void write_stiffness(const Scheme& scheme, const Parts<T>& parts, const T& stress,
                                      Entries& d) {
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < parts.n; ++i) {
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < parts.n; ++j) d[i][j] =
        mul_add(stress, stress_stiffness(scheme, parts, i, j), rest_stiffness(scheme, parts, i, j));
  }
}

/// The rates of the variables, which `places` lists, as a matrix.
template <class T, class Entries>
SPHSTAB_OUTLINED void write_rates(const Scheme& scheme, const Parts<T>& parts, const Variables& places,
                                  const T& stress, Entries& rates) {
  const int n = parts.n;
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < places.count; ++i) {
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < places.count; ++j) rates[i][j] = T(0);
  }
  const T stretch = places.has_x ? T(1) : parts.chi;  // x over the first variables
  const auto add_density = [&](int row, const T& factor) {
    if (places.density >= 0) rates[row][places.density] = factor;
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < n && places.density < 0; ++j) {
      T& rate = rates[row][scheme.summation ? j : places.y + j];
      rate = mul_add(scheme.summation ? stretch * factor : factor, parts.u[j], rate);
    }
  };
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < n; ++i) {
    rates[i][n + i] = places.has_x ? parts.chi : T(1);
    if (places.y > 0) rates[places.y + i][n + i] = T(1);
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < n; ++j) {
      rates[n + i][j] = -stress * stretch * parts.k[i][j];
      if (scheme.viscous) rates[n + i][n + j] = -parts.gamma[i][j];
      if (scheme.magnetic) rates[n + i][j] = rates[n + i][j] - parts.k0[i][j];
      if (scheme.strained()) rates[n + i][places.y + j] = rates[n + i][places.y + j] - parts.e[i][j];
      if (scheme.shifted()) rates[i][j] = -parts.m[i][j];
    }
    add_density(n + i, -mul_add(stress, parts.p1[i], parts.p0[i]));
    if (scheme.shifted()) add_density(i, T(scheme.shifting) * parts.u[i]);
    if (places.density >= 0) rates[places.density][n + i] = parts.u[i];
  }
  if (places.density >= 0) rates[places.density][places.density] = -parts.lambda;
}

/// Scales the displacements by a frequency, which balances the matrix at long waves, and gives it.
template <class T, class Entries>
SPHSTAB_LANEWISE T balance_rates(const Parts<T>& parts, const Variables& places, Entries& m) {
  const int n = parts.n;
  T size(tiny);
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < n; ++i) {
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < n; ++j) size =
        greater(size, greater(magnitude(m[n + i][j]), magnitude(m[n + i][places.y + j])));
    size = greater(size, parts.u[i] * parts.u[i]);
  }
  size = root(size);
  const T inverse = T(1) / size;
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < places.count; ++i) {
    if (i >= n && (i < 2 * n || i == places.density)) continue;
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < places.count; ++j) m[i][j] = m[i][j] * size,
                                                               m[j][i] = m[j][i] * inverse;
  }
  return size;
}

/// Turns the rates into (G − I)/Δt, for the step G of an integrator that keeps rates from step to step, and
/// gives its order. Leapfrog drifts x, and predicts and corrects the rest; `pec` drifts nothing.
template <class T, class Entries>
SPHSTAB_OUTLINED int write_kept_step(const Scheme& scheme, const Parts<T>& parts, const Variables& places,
                                     const T& dt, Entries& m) {
  const int drifted = scheme.drifts() ? parts.n : 0;
  const int count = places.count;
  const int order = 2 * count - drifted;
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < count; ++i) {
    SPHSTAB_KEEP_ROLLED for (int j = drifted; j < count; ++j) {
      const bool predicted = i >= drifted && !(scheme.stepper == Stepper::lammps && j == places.density);
      m[i][count + j - drifted] = predicted ? T(0.5) * m[i][j] : T(0);
    }
    if (i < drifted) continue;
    auto&& kept = m[count + i - drifted];
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < order; ++j) {
      kept[j] = m[i][j];
      SPHSTAB_KEEP_ROLLED for (int l = 0; l < drifted && j < count; ++l) kept[j] =
          mul_add(dt * m[i][l], m[l][j], kept[j]);
    }
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < count; ++j) m[i][j] = kept[j];
    kept[count + i - drifted] = kept[count + i - drifted] - T(1) / dt;
  }
  return order;
}

#include "model/physics/stages-inl.hpp"
