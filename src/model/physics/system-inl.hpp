// The matrices of any scheme at one wavevector. Like pencil-inl.hpp, this file has no include guard and no
// namespace, and T is a double or a SIMD pack.

#include "model/physics/memory-inl.hpp"

template <class T, int Capacity>
using Square = std::array<Vector<T, Capacity>, static_cast<size_t>(Capacity)>;

template <class T, int Stride>
SPHSTAB_LANEWISE void set_constant_slots(const RowConstants& row, const T& k2,
                                         const Strided<T, Stride>& slots) {
  slots[unit_slot] = T(1);
  slots[share_slot] = lesser(T(1), k2 * T(row.reach2));
}

/// Each entry is its value at ℜ = 0, and then its slope in ℜ.
template <class T, int Stride>
SPHSTAB_OUTLINED void run_program(const WaveTerm* terms, const WaveProgram& program,
                                  const Strided<T, Stride> slots, const Strided<T, Stride> entries) {
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < 2 * program.entries; ++i) entries[i] = T(0);
  for (const WaveTerm *term = terms + program.first, *end = terms + program.end; term != end;) {
    const WaveTerm heading = *term++;
    const WaveTerm* last = term + heading.a;
    T at_zero(0), per_stress(0);
    if (heading.b < 0) {
      SPHSTAB_KEEP_ROLLED for (; term != last; ++term) {
        const T product = slots[term->a] * slots[term->b];
        at_zero = mul_add(T(term->at_zero), product, at_zero);
        per_stress = mul_add(T(term->per_stress), product, per_stress);
      }
      entries[2 * ~heading.b] = at_zero, entries[2 * ~heading.b + 1] = per_stress;
      continue;
    }
    const WaveTerm* least = heading.at_zero != 0 ? term++ : nullptr;
    SPHSTAB_KEEP_ROLLED for (; term != last; ++term) at_zero =
        mul_add(T(term->at_zero) * slots[term->a], slots[term->b], at_zero);
    if (least != nullptr) {
      const T excess = magnitude(at_zero) - T(least->at_zero) * slots[least->a] * slots[least->b];
      at_zero = if_below(T(0), excess, T(1), T(0)) / if_below(T(0), excess, at_zero, T(1));
    }
    slots[heading.b] = at_zero;
  }
}

/// Keeps the motion of each vector along `size` of the orthonormal rows from `first`, in a square of entries.
template <int N, class T, int Stride>
SPHSTAB_OUTLINED void project_entries(const Variables& places, const Frame<T, N>& frame, int first, int size,
                                      const Strided<T, Stride> entries) {
  const int numbers = 2 * places.parts, count = places.count, in_vectors = places.vectors * N;
  const auto turn = [&](int start, int step) SPHSTAB_LAMBDA {
    Vector<T, N> x;
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) x[i] = entries[start + i * step];
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
      if (i >= first && i < first + size) entries[start + i * step] = dot(x, frame[i]);
    }
  };
  const auto is_kept = [&](int i) { return i >= in_vectors || (i % N >= first && i % N < first + size); };
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < in_vectors; j += N) {
      SPHSTAB_KEEP_ROLLED for (int number = 0; number < numbers; ++number)
          turn((i * count + j) * numbers + number, numbers);
    }
  }
  for (int j = 0; j < count; ++j) {
    for (int i = 0; i < in_vectors && is_kept(j); i += N) {
      SPHSTAB_KEEP_ROLLED for (int number = 0; number < numbers; ++number)
          turn((i * count + j) * numbers + number, count * numbers);
    }
  }
  for (int i = 0, to = 0; i < count && size < N; ++i) {
    for (int j = 0; j < count && is_kept(i); ++j) {
      SPHSTAB_KEEP_ROLLED for (int number = 0; number < numbers && is_kept(j); ++number) entries[to++] =
          entries[(i * count + j) * numbers + number];
    }
  }
}

template <int Dim, class T>
SPHSTAB_LANEWISE Vector<T, Dim> leading(const Vector<T, 3>& x) {
  Vector<T, Dim> part;
  SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) part[i] = x[i];
  return part;
}

/// Confines a square of entries to one polarisation of a wave along the unit vector `direction`.
template <class T, int Stride>
SPHSTAB_LANEWISE void polarise_entries(const Variables& places, const Vector<T, 3>& direction,
                                       int polarisation, const Strided<T, Stride>& entries) {
  if (polarisation == all_modes) return;
  const int first = block_first(places.axes, polarisation), size = block_size(places.axes, polarisation);
  if (places.axes == 2) project_entries<2>(places, frame_along(leading<2>(direction)), first, size, entries);
  if (places.axes == 3) project_entries<3>(places, frame_along(direction), first, size, entries);
}

/// The matrix at one stress. A complex one is written as real, with two rows and columns for each variable.
template <class T, int Stride, class Entries>
SPHSTAB_LANEWISE void write_matrix(const Variables& places, const Strided<T, Stride>& entries,
                                   const T& stress, Entries& m) {
  const auto entry = [&](int at)
                         SPHSTAB_LAMBDA { return mul_add(stress, entries[2 * at + 1], entries[2 * at]); };
  SPHSTAB_KEEP_ROLLED for (int i = 0, at = 0; i < places.count; ++i) {
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < places.count; ++j, at += places.parts) {
      if (places.parts == 1) {
        m[i][j] = entry(at);
        continue;
      }
      m[2 * i][2 * j] = m[2 * i + 1][2 * j + 1] = entry(at);
      m[2 * i + 1][2 * j] = entry(at + 1), m[2 * i][2 * j + 1] = -entry(at + 1);
    }
  }
}

/// Scales all but the velocity, so that the entries of long waves shrink alike. Gives the scale of the
/// displacement. The variables are real ones.
template <class T, class Entries>
SPHSTAB_OUTLINED T balance_rates(const Variables& places, const Entries& m) {
  T fastest2(tiny), scale(1);
  SPHSTAB_KEEP_ROLLED for (int i = 1; i < places.count; ++i) {
    SPHSTAB_KEEP_ROLLED for (int j = 0; j < i; ++j) fastest2 =
        greater(fastest2, magnitude(m[i][j] * m[j][i]));
  }
  for (int first = 0, end = 0; first < places.count; first = end) {
    end = first + (first < places.vectors * places.axes ? places.axes : places.parts);
    if (places.has_velocity && first == places.axes) continue;
    const auto each_other = [&](const auto& visit) SPHSTAB_LAMBDA {
      SPHSTAB_KEEP_ROLLED for (int i = first; i < end; ++i) {
        SPHSTAB_KEEP_ROLLED for (int j = 0; j < places.count; ++j) {
          if (j < first || j >= end) visit(m[i][j], m[j][i]);
        }
      }
    };
    T row(tiny), column(0);
    each_other([&](T& in_row, T& in_column) SPHSTAB_LAMBDA {
      row = greater(row, magnitude(in_row)), column = greater(column, magnitude(in_column));
    });
    const T factor = root(greater(fastest2, row * column)) / row, inverse = T(1) / factor;
    each_other([&](T& in_row, T& in_column)
                   SPHSTAB_LAMBDA { in_row = in_row * factor, in_column = in_column * inverse; });
    if (first == 0) scale = factor;
  }
  return scale;
}

/// Turns the rates into (G − I)/Δt, for the step G of an integrator that keeps rates from step to step, and
/// gives its order. Leapfrog drifts x, and predicts and corrects the rest; `pec` drifts nothing.
template <class T, class Entries>
SPHSTAB_OUTLINED int write_kept_step(const Scheme& scheme, const Variables& places, const T& dt, Entries& m) {
  const int drifted = scheme.drifts() ? places.axes : 0;
  const int count = places.count;
  const int order = 2 * count - drifted;
  SPHSTAB_KEEP_ROLLED for (int i = 0; i < count; ++i) {
    SPHSTAB_KEEP_ROLLED for (int j = drifted; j < count; ++j) {
      const bool predicted = i >= drifted && j < count - places.apart;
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
