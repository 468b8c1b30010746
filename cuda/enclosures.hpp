// Pencils and eigenvalues in either precision. In single, each comes with a bound on its error, which
// docs/gpu.md derives.
#pragma once

#include "sum_kernels.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

template <class T>
constexpr bool is_single = std::is_same_v<T, float>;

/// The unit roundoff.
template <class T>
constexpr T unit = std::numeric_limits<T>::epsilon() / 2;

/// Stands for ∞ where a difference must stay defined.
template <class T>
constexpr T huge = T(1e30);

/// In single precision, `constant` + |ℜ| `slope` bounds how far a computed eigenvalue of any diagonal block
/// is from that of the pencil in double. In double both are 0.
template <class T, int N>
struct BoundedPencil {
  static constexpr int entries = N + triangle(N) + (is_single<T> ? 2 : 0);

  Pencil<T, N> pencil;
  T constant = 0;
  T slope = 0;

  [[nodiscard]] SPHSTAB_DEVICE T margin(T stress) const {
    return mul_add(magnitude(stress), slope, constant);
  }

  template <int Polarisation>
  [[nodiscard]] SPHSTAB_DEVICE auto block() const {
    constexpr int size = block_size(N, Polarisation);
    constexpr int first = block_first(N, Polarisation);
    BoundedPencil<T, size> part{{{}, diagonal_block<size, first>(pencil.b)}, constant, slope};
    SPHSTAB_UNROLL for (int i = 0; i < size; ++i) part.pencil.a[i] = pencil.a[first + i];
    return part;
  }
};

/// The roundings from the sums to an eigenvalue, by dimension, each of at most `unit` × the matrix's size.
constexpr int roundings_in(int dim) { return dim == 1 ? 6 : (dim == 2 ? 32 : 128); }

/// The operations of a lane, counted from the source.
template <class T>
constexpr int pencil_cost(int dim, int columns) {
  return (is_single<T> ? 4 * columns + 14 + 6 * dim * dim : 2 * columns) +
         (dim == 1 ? 3 : (dim == 2 ? 33 : 130));
}
template <class T>
constexpr int eigenvalue_cost(int n) {
  return 3 * triangle(n) + (n == 1 ? 0 : (n == 2 ? 18 : 190)) + (is_single<T> ? (n == 3 ? 90 : 4) : 0);
}
constexpr int end_cost(int n) { return n == 1 ? 24 : (n == 2 ? 85 : 215); }

/// The polarised pencil of one sample.
template <class T, int Dim>
SPHSTAB_DEVICE inline BoundedPencil<T, Dim> pencil_of(const DeviceTile& tile, int64_t row, int sample) {
  const auto sums = lattice_sums<T, Dim + triangle(Dim)>(tile, row, sample, 0);
  ChannelSums<T, Dim> w;
  if (tile.scheme.has_w()) w = lattice_sums<T, Dim>(tile, row, sample, Dim + triangle(Dim));
  Vector<T, Dim> a{};
  Vector<T, Dim> direction{};
  Symmetric<T, Dim> v{};
  SPHSTAB_UNROLL for (int axis = 0; axis < Dim; ++axis) {
    a[axis] = sums.value[axis];
    direction[axis] = Dim == 1 ? 1 : tile.in<T>().direction[int64_t{axis} * tile.padded + sample];
  }
  SPHSTAB_UNROLL for (int e = 0; e < triangle_of<Dim>; ++e) v.entry[e] = sums.value[Dim + e];
  BoundedPencil<T, Dim> result{tile.scheme.has_w() ? polarised_pencil(a, v, {w.value}, direction)
                                                   : polarised_pencil(a, v, direction)};
  if constexpr (is_single<T>) {
    T vectors = 0, vector_terms = 0, matrix = 0, matrix_terms = 0;
    SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) {
      vectors += magnitude(a[i]) + magnitude(w.value[i]);
      vector_terms += sums.size[i] + w.size[i];
      SPHSTAB_UNROLL for (int j = 0; j < Dim; ++j) matrix += magnitude(v(i, j));
    }
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<Dim>; ++e) matrix_terms += sums.size[Dim + e];
    // One rounding for each term, two for its factors, and one for the error of the double.
    const T summing = 1.05F * unit<T> * static_cast<T>(tile.rows[row].shape.extent(2) + 3);
    const T solving = unit<T> * roundings_in(Dim);
    const T moved = summing * vector_terms;
    constexpr T underflow = 1e-18F;
    result.constant = (2 * vectors + moved) * moved + solving * vectors * vectors + underflow;
    result.slope = summing * matrix_terms + solving * matrix + 2 * result.constant;
  }
  return result;
}

template <class T, int N>
SPHSTAB_DEVICE inline bool is_above(Symmetric<T, N> m, T sign, T level) {
  SPHSTAB_UNROLL for (int e = 0; e < triangle_of<N>; ++e) m.entry[e] = sign * m.entry[e];
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) m(i, i) = m(i, i) - level;
  return last_pivot(m) > 0;
}

/// A bound on the lowest eigenvalue of `sign` × m, from below if `towards` is −1 and from above if it is 1.
/// The closed form for 3 × 3 has no proven error, so there a Cholesky factorisation, which has, confirms it.
template <class T, int N>
SPHSTAB_DEVICE inline T bound_on(const Symmetric<T, N>& m, T sign, T estimate, T margin, T towards) {
  if constexpr (!is_single<T>) return estimate;
  bool sure = magnitude(estimate) + margin < huge<T>;
  if constexpr (N == 3) sure = sure && is_above(m, sign, estimate + towards * margin / 8) == (towards < 0);
  return sure ? estimate + towards * (N == 3 ? 1.125F * margin : margin) : towards * huge<T>;
}

/// Holds the lowest ω², or minus the highest.
template <class T, int N>
SPHSTAB_DEVICE inline Extremes<T> enclose(const BoundedPencil<T, N>& sample, T stress, bool highest) {
  const Symmetric<T, N> d = dynamical_matrix(sample.pencil, stress);
  const Extremes<T> omega2 = extremes(d);
  const T sign = highest ? -1 : 1;
  const T estimate = highest ? -omega2.highest : omega2.lowest;
  return {bound_on(d, sign, estimate, sample.margin(stress), T(-1)),
          bound_on(d, sign, estimate, sample.margin(stress), T(1))};
}

}  // namespace sphstab::SPHSTAB_SYSTEM
