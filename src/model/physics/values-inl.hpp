// The answer to any `Ask`, for a wave in each lane. Loops run until every lane is done, and a lane that is
// done keeps its value. Like pencil-inl.hpp, this file has no include guard and no namespace.
//
// A wave's *form* is what is left of it once the side, the polarisation and the solver are known.

#include "model/physics/system-inl.hpp"

#include "model/physics/cubic_form-inl.hpp"
#include "model/physics/polynomial-inl.hpp"

#include "model/physics/oscillator-inl.hpp"

#include "model/physics/polynomial_form-inl.hpp"
#include "model/physics/root_solver-inl.hpp"

#include "model/physics/cell-inl.hpp"

/// Whether the limit k → 0 of a row with a gap is taken exactly, and needs no other wave to stand for it.
SPHSTAB_LANEWISE bool takes_long_limit(const Ask& ask) {
  return ask.system().floats && !ask.needs_roots() && !ask.frequency;
}

/// The wavevector whose sums answer for k.
template <class T>
SPHSTAB_LANEWISE Vector<T, 3> standing_for(const Ask& ask, Vector<T, 3> k) {
  if (!is_rough<T> && (!ask.row->has_gap() || takes_long_limit(ask))) return k;
  const T stretch = if_below(dot(k, k), T(4 * long_wavenumber * long_wavenumber),
                             T(stand_in_wavenumber / long_wavenumber), T(1));
  SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) k[i] = stretch * k[i];
  return k;
}

/// From the channels in the workspace, of a wave along the unit vector `direction`. With no `stress`, the
/// form serves any. `has_entries` if the program has already run. Gives where the form lies in the workspace.
template <bool General, class T, int Stride>
SPHSTAB_OUTLINED Strided<T, Stride> write_form(const Ask& ask, const Workspace<T, Stride> work,
                                               const Vector<T, 3> direction, const T k2, const T* stress,
                                               bool has_entries = false) {
  const Scheme& scheme = *ask.scheme;
  if (!General && ask.solver == Solver::definite && scheme.concave()) {
    write_pencil_form(ask, work.symbols.from(first_channel), direction, work.form);
    return work.form;
  }
  const MatrixKind kind = ask.kind();
  set_constant_symbols(*ask.row, k2, work.symbols);
  if (!has_entries) run_program(*ask.row, ask.system().programs[kind], work.symbols, work.entries);
  if (!General && ask.solver == Solver::definite) {
    write_stiffness_form(ask, work.entries, direction, work.form);
    return work.form;
  }
  polarise_entries(scheme.variables[kind], direction, ask.polarisation, work.entries);
  const Variables places = ask.variables(kind);
  const bool is_tested =
      General ? stress == nullptr && kind != stiffness_matrix : ask.solver == Solver::polynomial;
  if (is_tested && scheme.particles == 1 && places.parts == 1) align_entries(places, work.entries);
  if constexpr (!General) {
    if (ask.solver == Solver::cubic) return work.entries;
    write_polynomial_form(places, work.entries, stress, work.matrix, work.form);
    return work.form;
  } else if constexpr (!is_rough<T>) {
    const T away = magnitude(k2 - T(long_wavenumber * long_wavenumber));
    if (takes_long_limit(ask) && any_below(away, T(0.5 * long_wavenumber * long_wavenumber)))
      take_long_limit(ask, k2, work.symbols, work.entries, work.spare);
  }
  return work.entries;
}

/// How many numbers a form has.
SPHSTAB_LANEWISE int form_size(const Ask& ask) {
  const Variables places = ask.variables(ask.kind());
  if (ask.solver == Solver::definite) return oscillator_numbers(places.axes);
  if (ask.solver == Solver::polynomial) return place_of_coefficient(places.count + 1);
  return 2 * (ask.needs_roots() ? places.count * places.count * places.parts
                                : ask.system().programs[stiffness_matrix].entries);
}

/// Some questions that differ only in their numbers, about the waves whose forms are given.
template <class T, int Stride>
struct Questions {
  Strided<T, Stride> form;
  T k2;
  const Conditions<T>* conditions;
  int count;
  bool screens;  ///< each answer is then NaN if the wave may reach `to_beat`, and otherwise 1
  ScalarOf<T>* answers;
  int step;  ///< from one question's answers to the next's
};

/// Whether some stress from 0 to the end that is to be beaten fails a test, which is negative if one does.
template <class T, class Test>
SPHSTAB_LANEWISE T passes_ladder(const Ask& ask, const T& end, const Test& test) {
  const Criterion& criterion = *ask.criterion;
  // The test and the solver may differ by some percent on where the faintest growth clears the rounding.
  const T last = if_below(end, T(0), T(0),
                          mul_add(T(4 * relative_bracket), greater(end, T(1)), end) +
                              lesser(T(0.25) * end, T(10 * least_bracketed_end)));
  T passed(1), t(0);
  for (int rung = -1; rung < criterion.rungs && any_below(T(0), passed) && (rung < 0 || any_below(t, last));
       ++rung) {
    t = rung < 0 ? T(0) : lesser(T(criterion.ladder[rung]), last);
    passed = lesser(passed, test(T(sign_of(ask.side)) * t, T(criterion.threshold)));
  }
  return passed;
}

/// `solve(conditions, noise)` gives the ask's quantity. `passes(stress, rate, noise)` is positive if the wave
/// surely grows more slowly than the rate or its noise, whichever is larger.
template <class T, int Stride, class Solve, class Passes>
SPHSTAB_LANEWISE void answer_each(const Ask& ask, const Questions<T, Stride>& questions, const Solve& solve,
                                  const Passes& passes) {
  const WaveNoise<T> noise(ask, questions.k2);
  const T weight = ask.per_k2 ? weight_of_wave(questions.k2, ask.scheme->particles > 1) : T(1);
  ScalarOf<T>* answers = questions.answers;
  const auto each = [&](const auto& answer) SPHSTAB_LAMBDA {
    SPHSTAB_KEEP_ROLLED for (int i = 0; i < questions.count; ++i, answers += questions.step)
        store(answer(questions.conditions[i]), answers);
  };
  if (!questions.screens)
    return each([&](const Conditions<T>& at)
                    SPHSTAB_LAMBDA { return weight * solve(at, noise.at(at.stress)); });
  const auto test = [&](const T& stress, const T& rate)
                        SPHSTAB_LAMBDA { return passes(stress, rate, noise.at(stress)); };
  const auto marked = [](const T& passed)
                          SPHSTAB_LAMBDA { return if_below(T(0), passed, T(1), T(not_a_number)); };
  if (ask.quantity == Quantity::value)
    return each([&](const Conditions<T>& at) SPHSTAB_LAMBDA { return marked(test(at.stress, at.rate)); });
  if constexpr (!is_rough<T>)
    each([&](const Conditions<T>& at)
             SPHSTAB_LAMBDA { return marked(passes_ladder(ask, at.to_beat, test)); });
}

/// The value or the guide, from −(growth rate)² where a wave grows. Single precision only steers, so there
/// noise may lead a guide astray.
template <class T>
SPHSTAB_LANEWISE T from_signed_value(Quantity quantity, const T& value, const T& rate, const T& noise) {
  if (quantity == Quantity::value) return if_below(-noise, value, T(infinity), value);
  return mul_add(rate, rate, is_rough<T> ? value : value + noise);
}

template <int N, class T, int Stride>
SPHSTAB_OUTLINED void answer_definite(const Ask& ask, const Questions<T, Stride> questions) {
  const OscillatorForm<N, T, Stride> form(ask, questions.form);
  if constexpr (!is_rough<T>) {
    if (ask.quantity == Quantity::end || ask.quantity == Quantity::end_guide) {
      constexpr double most_units = 4;  // since many waves have no end
      const T end = form.end(ask, questions.k2);
      for (int i = 0; i < questions.count; ++i) {
        const T to_beat = questions.conditions[i].to_beat;
        const T answer = ask.quantity == Quantity::end ? end : lesser(end / to_beat, T(most_units)) - T(1);
        const T mark = if_below(to_beat + T(1e-12) * magnitude(to_beat), end, T(1), T(not_a_number));
        store(questions.screens ? if_below(end, T(infinity), mark, T(1)) : answer,
              questions.answers + i * questions.step);
      }
      return;
    }
  }
  const Quantity quantity = ask.quantity;
  answer_each(
      ask, questions,
      [&](const Conditions<T>& at, const T& noise) SPHSTAB_LAMBDA {
        const T value = quantity == Quantity::value ? form.signed_value(at.stress, noise)
                                                    : form.lowest(at.stress, at.rate);
        return quantity == Quantity::value ? value : from_signed_value(quantity, value, at.rate, noise);
      },
      [&](const T& stress, const T& rate, const T& noise)
          SPHSTAB_LAMBDA { return form.passes(stress, rate, noise); });
}

template <int N, class T, int Stride>
SPHSTAB_OUTLINED void answer_cubic(const Ask& ask, const Questions<T, Stride> questions) {
  const CubicForm<N, T, Stride> form(questions.form);
  const Quantity quantity = ask.quantity;
  const bool frequency = ask.frequency;
  answer_each(
      ask, questions,
      [&](const Conditions<T>& at, const T& noise) SPHSTAB_LAMBDA {
        return from_signed_value(
            quantity, form.signed_value(at.stress, frequency, quantity == Quantity::meeting), at.rate, noise);
      },
      [&](const T& stress, const T& rate, const T& noise) SPHSTAB_LAMBDA {
        const T safe = T(root_margin<T>) * rate;
        return form.signed_value(stress, frequency, false) +
               mul_add(T(-0.25), noise, greater(safe * safe, noise));
      });
}

template <int Order, class T, int Stride>
SPHSTAB_OUTLINED void answer_polynomial(const Ask& ask, const Questions<T, Stride> questions) {
  constexpr double solved_share = 0.7;  // of the rate; no slower seed would start a climber
  const PolynomialForm<Order, T, Stride> form(questions.form);
  const Quantity quantity = ask.quantity;
  const RoughNoise sizes = ask.row->rough_noise;
  answer_each(
      ask, questions,
      [&](const Conditions<T>& at, const T& noise) SPHSTAB_LAMBDA {
        const T least = quantity == Quantity::value
                            ? root(noise)
                            : greater(T(solved_share) * at.rate, root(T(hidden_share<T>) * noise));
        const T most =
            root(T(1 / rough_share) * mul_add(magnitude(at.stress), T(sizes.slope), T(sizes.constant)));
        const T value = form.signed_value(at.stress, least, most * lesser(T(1), root(questions.k2)));
        return from_signed_value(quantity, value, at.rate,
                                 quantity == Quantity::value ? T(1.01) * noise : noise);
      },
      [&](const T& stress, const T& rate, const T& noise) SPHSTAB_LAMBDA {
        return form.lies_left(stress,
                              T(root_margin<T>) * greater(rate, root(T(0.8 * hidden_share<T>) * noise)));
      });
}

/// By any solver but the general one.
template <class T, int Stride>
SPHSTAB_LANEWISE void answer_quickly(const Ask& ask, const Questions<T, Stride>& questions) {
  const int n = block_size(ask.scheme->dim, ask.polarisation);
  if (ask.solver == Solver::polynomial) {
    with_order(ask.variables(rates_matrix).count,
               [&](auto order) SPHSTAB_LAMBDA { answer_polynomial<decltype(order)::value>(ask, questions); });
  } else if (ask.solver == Solver::definite) {
    with_order<3>(n,
                  [&](auto size) SPHSTAB_LAMBDA { answer_definite<decltype(size)::value>(ask, questions); });
  } else {
    with_order<3>(n, [&](auto size) SPHSTAB_LAMBDA { answer_cubic<decltype(size)::value>(ask, questions); });
  }
}

template <class T, int Stride>
SPHSTAB_OUTLINED void answer_generally(const Ask& ask, const Questions<T, Stride> questions,
                                       const Workspace<T, Stride> work) {
  if constexpr (!is_rough<T>) {
    if (!ask.needs_roots()) {
      const CellSolver<T, Stride> cell(ask, questions.form, work.matrix);
      return answer_each(
          ask, questions,
          [&](const Conditions<T>& at, const T& /*noise*/) SPHSTAB_LAMBDA { return cell.answer(at); },
          [&](const T& stress, const T& rate, const T& /*noise*/)
              SPHSTAB_LAMBDA { return cell.passes(stress, rate); });
    }
  }
  RootSolver<T, Stride> solver(ask, ask.kind(), questions.form, questions.k2, work);
  answer_each(
      ask, questions,
      [&](const Conditions<T>& at, const T& noise) SPHSTAB_LAMBDA {
        if constexpr (!is_rough<T>) {
          if (ask.quantity == Quantity::end) return solver.bracketed_end(at);
          if (ask.quantity == Quantity::step) return solver.longest_step(at);
        }
        if (ask.quantity == Quantity::step_guide) return solver.step_guide(at);
        if (ask.quantity == Quantity::quickest) return solver.quickest(at.stress);
        const T value = solver.signed_value(at.stress, at.dt);
        return from_signed_value(ask.quantity, ask.quantity == Quantity::meeting ? solver.meeting(at) : value,
                                 at.rate, noise);
      },
      [&](const T& stress, const T& rate, const T& noise)
          SPHSTAB_LAMBDA { return solver.passes(stress, rate, questions.conditions->dt, noise); });
}

/// One question, about the waves whose channels are in the workspace.
template <bool General, class T, int Stride>
SPHSTAB_LANEWISE void answer_waves(const Ask& ask, const Conditions<T>& at, const Workspace<T, Stride>& work,
                                   const Vector<T, 3>& direction, const T& k2, ScalarOf<T>* answers) {
  const Questions<T, Stride> questions{
      write_form<General>(ask, work, direction, k2, &at.stress), k2, &at, 1, false, answers, 0};
  if constexpr (General) {
    answer_generally(ask, questions, work);
  } else {
    answer_quickly(ask, questions);
  }
}
