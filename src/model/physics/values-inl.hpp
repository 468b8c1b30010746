// The answer to any `Ask`, for a wave in each lane. Loops run until every lane is done, and a lane that is
// done keeps its value. Like pencil-inl.hpp, this file has no include guard and no namespace.

#include "model/physics/system-inl.hpp"

#include "model/physics/oscillator-inl.hpp"
#include "model/physics/root_solver-inl.hpp"

#include "model/physics/cell-inl.hpp"

template <class T, int Stride>
struct Waves {
  Strided<T, Stride> slots;  ///< with the channels filled
  Vector<T, 3> direction;    ///< k̂, needed only for a polarisation
  T k2;                      ///< for the error bounds
};

/// What is left of waves once the side and the polarisation are known. It serves every stress.
template <class T, int Stride>
struct Confined {
  Strided<T, Stride> entries;  ///< its memory must be given
  T k2;
  Oscillator<T> oscillator;  ///< on a simple lattice, unless the ask needs roots
};

/// Whether the limit k → 0 of a row with a gap is taken exactly, and needs no other wave to stand for it.
SPHSTAB_LANEWISE bool takes_long_limit(const Ask& ask) {
  return ask.system().floats && !ask.needs_roots() && !ask.frequency;
}

/// The wavevector whose sums answer for k.
template <class T>
SPHSTAB_LANEWISE Vector<T, 3> standing_for(const Ask& ask, Vector<T, 3> k) {
  if (!ask.row->has_gap() || takes_long_limit(ask)) return k;
  const T stretch = if_below(dot(k, k), T(4 * long_wavenumber * long_wavenumber),
                             T(long_wavenumber_with_gap / long_wavenumber), T(1));
  SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) k[i] = stretch * k[i];
  return k;
}

/// `memory` is the solver's.
template <class T, int Stride>
SPHSTAB_OUTLINED void confine(const Ask& ask, const Waves<T, Stride>& waves, Confined<T, Stride>& confined,
                              const Strided<T, Stride>& memory) {
  const Scheme& scheme = ask.scheme;
  Oscillator<T>& motion = confined.oscillator;
  confined.k2 = waves.k2;
  if (scheme.concave() && !scheme.stepped()) {
    const Strided<T, Stride> sums = waves.slots.from(first_channel);
    if (scheme.dim == 1) return confine_pencil<1>(ask, sums, waves.direction, motion);
    return scheme.dim == 2 ? confine_pencil<2>(ask, sums, waves.direction, motion)
                           : confine_pencil<3>(ask, sums, waves.direction, motion);
  }
  set_constant_slots(*ask.row, waves.k2, waves.slots);
  run_program(ask.row->terms, ask.system().programs[ask.kind()], waves.slots, confined.entries);
  if (ask.needs_roots())
    return polarise_entries(scheme.variables[ask.kind()], waves.direction, ask.polarisation,
                            confined.entries);
  if (scheme.particles > 1) {
    const T away = magnitude(waves.k2 - T(long_wavenumber * long_wavenumber));
    if (takes_long_limit(ask) && any_below(away, T(0.5 * long_wavenumber * long_wavenumber)))
      take_long_limit(ask, waves.k2, waves.slots, confined.entries, memory);
    return;
  }
  confine_stiffness(ask, confined.entries, waves.direction, motion);
}

template <class T, int Stride>
SPHSTAB_OUTLINED T answer_from_roots(const Ask& ask, const Confined<T, Stride>& waves, const T& stress,
                                     const Strided<T, Stride>& memory) {
  RootSolver<T, Stride> solver(ask, ask.kind(), waves.entries, waves.k2, memory);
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
template <class T, int Stride>
SPHSTAB_OUTLINED T guides_from_roots(const Ask& ask, const Confined<T, Stride>& waves, const T& stress,
                                     const Strided<T, Stride>& memory, T& meeting) {
  RootSolver<T, Stride> solver(ask, ask.kind(), waves.entries, waves.k2, memory);
  const T noise = noise_of(ask, stress, waves.k2);
  const T guide = solver.signed_value(stress) + noise;
  meeting = solver.meeting() + noise;
  return guide;
}

/// Calls use(answer), where answer(waves, stress) takes waves that were confined for an ask with the same
/// side, polarisation and kind of matrix. So the choice of method is made once for many waves.
template <class T, int Stride, class Use>
SPHSTAB_LANEWISE void with_answer(const Ask& ask, const Strided<T, Stride>& memory, const Use& use) {
  const int n = block_size(ask.scheme.dim, ask.polarisation);
  const bool needs_roots = ask.needs_roots();
  if (needs_roots || ask.scheme.particles > 1 || ask.quantity == Quantity::end) {
    return use([&](const Confined<T, Stride>& waves, const T& stress) SPHSTAB_LAMBDA {
      if (needs_roots) return answer_from_roots(ask, waves, stress, memory);
      if (ask.scheme.particles > 1) {
        const CellSolver<T, Stride> solver(ask, waves.entries, memory);
        return ask.quantity == Quantity::end ? solver.end() : solver.value(stress);
      }
      if (n == 1) return oscillator_end<1>(ask, waves.oscillator, waves.k2);
      return n == 2 ? oscillator_end<2>(ask, waves.oscillator, waves.k2)
                    : oscillator_end<3>(ask, waves.oscillator, waves.k2);
    });
  }
  const auto use_size = [&]<int N>(std::integral_constant<int, N>) SPHSTAB_LAMBDA {
    use([&](const Confined<T, Stride>& waves, const T& stress) SPHSTAB_LAMBDA {
      return oscillator_value<N>(ask, waves.oscillator, stress, noise_of(ask, stress, waves.k2));
    });
  };
  if (n == 1) use_size(std::integral_constant<int, 1>{});
  if (n == 2) use_size(std::integral_constant<int, 2>{});
  if (n == 3) use_size(std::integral_constant<int, 3>{});
}

/// The memory of one wave, in the sizes that `WaveMemory` gives.
template <class T, int Stride>
struct Workspace {
  SPHSTAB_LANEWISE Workspace(const Scheme& scheme, T* first) {
    const WaveMemory sizes(scheme);
    waves.slots = {first};
    confined.entries = waves.slots.from(sizes.slots);
    solver = confined.entries.from(sizes.entries);
  }

  [[nodiscard]] SPHSTAB_LANEWISE T& channel(int c) const { return waves.slots[first_channel + c]; }

  /// Once the waves are filled.
  SPHSTAB_OUTLINED T answer(const Ask& ask, const T& stress) {
    confine(ask, waves, confined, solver);
    T value(0);
    with_answer(ask, solver, [&](const auto& answer) SPHSTAB_LAMBDA { value = answer(confined, stress); });
    return value;
  }

  Waves<T, Stride> waves;
  Confined<T, Stride> confined;
  Strided<T, Stride> solver;
};
