// The matrices of any scheme at one wavevector. Like pencil-inl.hpp, this file has no include guard and no
// namespace, and T is a double or a SIMD pack.

#include "model/physics/memory-inl.hpp"

template <class T, int Capacity>
using Square = std::array<Vector<T, Capacity>, static_cast<size_t>(Capacity)>;

/// The bound on the error of a wave's ω². A leapfrog's matrix keeps entries of 1/Δt however long the wave, so
/// its error falls only as k.
template <class T>
struct WaveNoise {
  SPHSTAB_LANEWISE WaveNoise(const Ask& ask, const T& k2) {
    const auto take = [&](const auto& noise) SPHSTAB_LAMBDA {
      T share = lesser(T(1), k2 * T(noise.reach2));
      if (ask.scheme->drifts()) share = root(share);
      constant = mul_add(share, T(noise.constant), T(is_rough<T> ? 1e-30 : 1e-100));
      slope = share * T(noise.slope);
    };
    if constexpr (is_rough<T>) {
      take(ask.row->rough_noise);
    } else {
      take(ask.row->noise);
    }
  }

  [[nodiscard]] SPHSTAB_LANEWISE T at(const T& stress) const {
    return mul_add(magnitude(stress), slope, constant);
  }

  T constant, slope;
};

/// For a guide `per_k2`. With a basis, optical modes keep their size at k = 0.
template <class T>
SPHSTAB_LANEWISE T weight_of_wave(const T& k2, bool has_basis) {
  return (T(1) + k2) / (k2 + (has_basis ? T(1e-6) : T(1e-30)));
}

/// Growth² below this share of the noise is none to a guide. A simple root is known far better than the
/// noise, and single precision should show it if only as a doubt.
template <class T>
constexpr double hidden_share = is_rough<T> ? 0.01 : 1;

/// A test's rate is lowered by this, since a triple root of a polynomial is known only to the cube root of
/// the rounding.
template <class T>
constexpr double root_margin = is_rough<T> ? 1 - 1e-4 : 1 - 3e-5;

template <class T, int Stride>
SPHSTAB_LANEWISE void set_constant_symbols(const RowConstants& row, const T& k2,
                                           const Strided<T, Stride>& symbols) {
  symbols[unit_symbol] = T(1);
  if constexpr (!is_rough<T>) symbols[share_symbol] = lesser(T(1), k2 * T(row.reach2));
}

/// Each entry is its value at ℜ = 0, and then its slope in ℜ.
template <class T, int Stride>
SPHSTAB_OUTLINED void run_program(const RowConstants& row, const WaveProgram program,
                                  const Strided<T, Stride> symbols, const Strided<T, Stride> entries) {
  using Term = TermOf<ScalarOf<T>>;
  const Term* terms = nullptr;
  if constexpr (is_rough<T>) {
    terms = row.rough_terms;
  } else {
    terms = row.terms;
  }
  int written = 0;
  const auto clear_until = [&](int entry) SPHSTAB_LAMBDA {
    SPHSTAB_KEEP_ROLLED for (; written < entry; ++written) entries[2 * written] = entries[2 * written + 1] =
        T(0);
  };
  for (const Term *next = terms + program.first, *end = terms + program.end; next != end;) {
    const Term heading = *next++;
    const Term* last = next + heading.a;
    const Term* least = heading.b >= 0 && heading.at_zero != 0 ? next++ : nullptr;
    T at_zero(0), per_stress(0);
    SPHSTAB_KEEP_ROLLED for (; next != last; ++next) {
      const Term term = *next;
      const T product = symbols[term.a] * symbols[term.b];
      at_zero = mul_add(T(term.at_zero), product, at_zero);
      per_stress = mul_add(T(term.per_stress), product, per_stress);
    }
    if (heading.b < 0) {
      clear_until(~heading.b);
      entries[2 * written] = at_zero;
      entries[2 * written + 1] = per_stress;
      ++written;
      continue;
    }
    if (least != nullptr) {
      const T excess = magnitude(at_zero) - T(least->at_zero) * symbols[least->a] * symbols[least->b];
      at_zero = if_below(T(0), excess, T(1), T(0)) / if_below(T(0), excess, at_zero, T(1));
    }
    symbols[heading.b] = at_zero;
  }
  clear_until(program.entries);
}

/// Keeps the motion of each vector along `Size` of the orthonormal rows from `First`, in a square of entries
/// that it packs together again.
template <int N, int First, int Size, class T, int Stride>
SPHSTAB_LANEWISE void project_entries(const Variables& places, const Frame<T, N>& frame,
                                      const Strided<T, Stride> entries) {
  const int numbers = 2 * places.parts, scalars = places.count - places.vectors * N;
  // Takes one line of a matrix, whose numbers lie `step` apart. What it writes never passes what it has read.
  const auto project = [&](Strided<T, Stride> from, Strided<T, Stride> to, int step) SPHSTAB_LAMBDA {
    SPHSTAB_KEEP_ROLLED for (int vector = 0; vector < places.vectors; ++vector) {
      Vector<T, N> x;
      SPHSTAB_UNROLL for (int i = 0; i < N; ++i) x[i] = from[i * step];
      SPHSTAB_UNROLL for (int i = 0; i < Size; ++i) to[i * step] = dot(x, frame[First + i]);
      from = from.from(N * step);
      to = to.from(Size * step);
    }
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < scalars && Size < N; ++i) to[i * step] = from[i * step];
  };
  const int width = places.count * numbers, kept = places.vectors * Size + scalars;
  SPHSTAB_KEEP_ROLLED for (int column = 0; column < width; ++column)
      project(entries.from(column), entries.from(column), width);
  SPHSTAB_KEEP_ROLLED for (int line = 0; line < kept * numbers; ++line) {
    const int row = line / numbers, number = line % numbers;
    project(entries.from(row * width + number), entries.from(row * kept * numbers + number), numbers);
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
SPHSTAB_OUTLINED void polarise_entries(const Variables places, const Vector<T, 3> direction, int polarisation,
                                       const Strided<T, Stride> entries) {
  if (polarisation == all_modes) return;
  const auto project = [&]<int N>(const Frame<T, N>& frame, std::integral_constant<int, N>) SPHSTAB_LAMBDA {
    polarisation == longitudinal ? project_entries<N, N - 1, 1>(places, frame, entries)
                                 : project_entries<N, 0, N - 1>(places, frame, entries);
  };
  if (places.axes == 2) project(frame_along(leading<2>(direction)), std::integral_constant<int, 2>{});
  if (places.axes == 3) project(frame_along(direction), std::integral_constant<int, 3>{});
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
      m[2 * i + 1][2 * j] = entry(at + 1);
      m[2 * i][2 * j + 1] = -entry(at + 1);
    }
  }
}

/// Scales all but the velocity, so that the entries of long waves shrink alike. Gives the scale of the
/// displacement. The variables are real ones.
template <class T, class Entries>
SPHSTAB_OUTLINED T balance_rates(const Variables places, const Entries m) {
  T fastest2(tiny_in<T>), scale(1);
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
    T row(tiny_in<T>), column(0);
    each_other([&](T& in_row, T& in_column) SPHSTAB_LAMBDA {
      row = greater(row, magnitude(in_row));
      column = greater(column, magnitude(in_column));
    });
    const T factor = root(greater(fastest2, row * column)) / row, inverse = T(1) / factor;
    each_other([&](T& in_row, T& in_column) SPHSTAB_LAMBDA {
      in_row = in_row * factor;
      in_column = in_column * inverse;
    });
    if (first == 0) scale = factor;
  }
  return scale;
}

/// Turns the rates into (G − I)/Δt, for the step G of an integrator that keeps rates from step to step, and
/// gives its order. Leapfrog drifts x, and predicts and corrects the rest; `pec` drifts nothing.
template <class T, class Entries>
SPHSTAB_OUTLINED int write_kept_step(const Scheme& scheme, const Variables places, const T dt,
                                     const Entries m) {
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
