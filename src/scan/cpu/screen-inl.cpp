#include "scan/cpu/screen.hpp"

#include "scan/cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

#include "model/physics/complex-inl.hpp"
#include "model/physics/system-inl.hpp"

#include "model/physics/oscillator-inl.hpp"
#include "model/physics/polynomial-inl.hpp"

namespace {

constexpr int most_order = 2 * most_screened_variables;

/// Calls test(first sample) for each pack, and notes the lanes that fail.
template <class Test>
HWY_INLINE bool find_suspects(Screen::Suspects& found, Test test) {
  uint64_t any = 0;
  for (int byte = 0; byte < Screen::samples / 8; ++byte) {
    uint64_t passed = 0;
    SPHSTAB_UNROLL for (int lane = 0; lane < 8; lane += lanes) passed |= bits_of(test(8 * byte + lane))
                                                                         << lane;
    any |= found[byte] = static_cast<uint8_t>(~passed);
  }
  return any != 0;
}

template <int N>
bool ask_definite(const Screen& screen, const Question& question, Screen::Suspects& found) {
  constexpr int entries = triangle_of<N>;
  const Pack weight(question.weight), stress(question.weight * question.stress), rate(question.rate),
      shift(question.shift);
  const Pack slope_noise(question.slope_noise), coupling_noise(question.coupling_noise);
  const double* numbers = screen.numbers.data();

  const double* shares = screen.shares;
  return find_suspects(found, [&](int first) HWY_ATTR {
    const double* at = numbers + static_cast<ptrdiff_t>(first) * 3 * entries;
    const Pack share = Pack::load(shares + first);
    const Pack diagonal = mul_add(share, slope_noise, shift);
    Symmetric<Pack, N> m;
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
      SPHSTAB_UNROLL for (int j = 0; j <= i; ++j, at += 3 * lanes) {
        const Pack own =
            i != j ? Pack(0) : (i == N - 1 ? mul_add(share, coupling_noise, diagonal) : diagonal);
        m(i, j) =
            mul_add(weight, Pack::load(at),
                    mul_add(stress, Pack::load(at + lanes), mul_add(rate, Pack::load(at + 2 * lanes), own)));
      }
    }

    Mask passed = positive(m(0, 0));
    SPHSTAB_UNROLL for (int p = 0; p < N - 1; ++p) {  // elimination without division
      SPHSTAB_UNROLL for (int i = p + 1; i < N; ++i) {
        SPHSTAB_UNROLL for (int j = p + 1; j <= i; ++j) m(i, j) =
            mul_add(m(i, j), m(p, p), -(m(i, p) * m(j, p)));
      }
      passed = hn::And(passed, positive(m(p + 1, p + 1)));
    }
    return passed;
  });
}

HWY_INLINE Pack rate_at(const Screen& screen, const Question& question, int first) {
  return greater(Pack(question.rate),
                 Pack(question.floor) * Pack::load(screen.shares + Screen::samples + first));
}

template <int N, int Order>
bool ask_polynomial(const Screen& screen, const Question& asked, Screen::Suspects& found) {
  const Question question = asked;
  const double* numbers = screen.numbers.data();
  return find_suspects(found, [&](int first) HWY_ATTR {
    const double* at = numbers + first * Order * (N + 1);
    std::array<Pack, Order + 1> c;
    c[0] = Pack(1);
    SPHSTAB_UNROLL for (int j = 1; j <= Order; ++j, at += (N + 1) * lanes) {
      const int degree = degree_in_stress(N, Order, j);
      c[j] = Pack::load(at + degree * lanes);
      SPHSTAB_UNROLL for (int power = degree - 1; power >= 0; --power) c[j] =
          mul_add(c[j], Pack(question.stress), Pack::load(at + power * lanes));
    }
    shift_roots(c.data(), Order, rate_at(screen, question, first));
    return is_hurwitz(c.data(), Order);
  });
}

HWY_NOINLINE void characteristic_polynomial(const Square<Twin, most_order>& m, int order, Twin* c) {
  c[0] = Twin(1);
  c[1] = -m[0][0];
  if (order > 1) extend_polynomial<1>(m, 1, c);
  if (order > 2) extend_polynomial<2>(m, 2, c);
  if (order > 3) extend_polynomial<3>(m, 3, c);
  if (order > 4) extend_polynomial<4>(m, 4, c);
  for (int r = 5; r < order; ++r) extend_polynomial<0>(m, r, c);
}

/// The rates J become (G − I)/Δt, where G is the Taylor series of e^(JΔt) to so many terms.
void write_series_step(int terms, double dt, int order, Square<Twin, most_order>& m) {
  Square<Twin, most_screened_variables> rates;
  for (int i = 0; i < order; ++i) std::copy_n(&m[i][0], order, &rates[i][0]);
  for (int term = terms; term > 1; --term) {
    for (int i = 0; i < order; ++i) {
      Vector<Twin, most_screened_variables> row;
      for (int j = 0; j < order; ++j) {
        Twin sum(0);
        for (int l = 0; l < order; ++l) sum = mul_add(m[i][l], rates[l][j], sum);
        row[j] = mul_add(Twin(dt / term), sum, rates[i][j]);
      }
      std::copy_n(&row[0], order, &m[i][0]);
    }
  }
}

/// Whether every factor 1 + λΔt is within e^(rate Δt). A Möbius map takes that disc to the left half-plane.
HWY_NOINLINE Mask is_within_disc(Pack* c, int order, Pack rate, double dt) {
  const Pack z = rate * Pack(dt);
  const Pack edge =
      rate *
      mul_add(z,
              mul_add(z, mul_add(z, mul_add(z, Pack(1.0 / 120), Pack(1.0 / 24)), Pack(1.0 / 6)), Pack(0.5)),
              Pack(1));
  shift_roots(c, order, edge);
  std::reverse(c, c + order + 1);
  shift_roots(c, order, -(Pack(dt / 2) / mul_add(edge, Pack(dt), Pack(1))));
  return hn::And(positive(c[0]), is_hurwitz(c, order));
}

Strided<Twin, 1> entries_of(const Screen& screen, int first) {
  const size_t numbers = size_t{2} * screen.places.count * screen.places.count;
  return {reinterpret_cast<Twin*>(const_cast<double*>(screen.numbers.data()) + first * numbers)};
}

bool ask_anew(const Screen& screen, const Question& question, Screen::Suspects& found) {
  const Scheme& scheme = *screen.scheme;
  std::array<Twin, most_order + 1> twins;
  int order = screen.places.count;
  return find_suspects(found, [&](int first) HWY_ATTR {
    const bool low = first % Twin::size == 0;
    if (low) {
      Square<Twin, most_order> m;
      write_matrix(screen.places, entries_of(screen, first), Twin(question.stress), m);
      if (const int terms = series_terms(scheme.stepper); terms > 1)
        write_series_step(terms, scheme.dt, order, m);
      if (scheme.keeps_rates()) order = write_kept_step(scheme, screen.places, Twin(scheme.dt), m);
      characteristic_polynomial(m, order, twins.data());
    }
    std::array<Pack, most_order + 1> c;
    for (int j = 0; j <= order; ++j) c[j] = low ? twins[j].low : twins[j].high;
    if (scheme.stepped()) return is_within_disc(c.data(), order, rate_at(screen, question, first), scheme.dt);
    shift_roots(c.data(), order, rate_at(screen, question, first));
    return is_hurwitz(c.data(), order);
  });
}

using Asker = decltype(Screen::ask);

template <int N>
Asker asker_for(int order) {
  if (order == N) return ask_polynomial<N, N>;
  if (order == 2 * N) return ask_polynomial<N, 2 * N>;
  if (order == 2 * N + 1) return ask_polynomial<N, 2 * N + 1>;
  if (order == 3 * N) return ask_polynomial<N, 3 * N>;
  return order == 3 * N + 1 ? ask_polynomial<N, 3 * N + 1> : nullptr;
}

void prepare_screen(Screen& screen, const Ask& ask, const Scheme& scheme, const double* shares) {
  using enum Screen::Test;
  const MatrixKind kind = ask.frequency || !ask.needs_roots() ? stiffness_matrix : scheme.kind_of_rates();
  screen.places = ask.variables(kind), screen.scheme = &scheme, screen.shares = shares;
  const int n = screen.places.axes, order = screen.places.count;
  screen.test = polynomial;
  screen.ask = n == 1 ? asker_for<1>(order) : (n == 2 ? asker_for<2>(order) : asker_for<3>(order));
  size_t numbers = static_cast<size_t>(order) * (n + 1);
  if (!ask.needs_roots()) {
    screen.test = definite, numbers = size_t{3} * triangle(n);
    screen.ask = n == 1 ? ask_definite<1> : (n == 2 ? ask_definite<2> : ask_definite<3>);
  } else if (!ask.frequency &&
             (screen.ask == nullptr || scheme.stepped() || !ask.system().stress_only_pushes)) {
    screen.test = anew, numbers = size_t{2} * order * order;
    screen.ask = ask_anew;
  }
  screen.numbers.reserve(numbers * Screen::samples);
}

/// Puts one of `count` numbers of the samples from `first` in its place.
HWY_INLINE void put(Screen& screen, int first, int count, int number, const Twin& value) {
  double* at = &screen.numbers[static_cast<size_t>(first) * count + static_cast<size_t>(number) * lanes];
  value.low.store(at);
  value.high.store(at + static_cast<ptrdiff_t>(count) * lanes);
}

void put_polynomial(Screen& screen, int first, const Strided<Twin, 1>& entries) {
  const int n = screen.places.axes, order = screen.places.count;
  std::array<std::array<Twin, most_screened_variables + 1>, 4> at;
  Square<Twin, most_order> m;
  for (int node = 0; node <= n; ++node) {
    write_matrix(screen.places, entries, Twin(stress_node(node)), m);
    characteristic_polynomial(m, order, at[node].data());
  }
  for (int j = 1; j <= order; ++j) {
    const std::array<Twin, 4> power = through_nodes(n, at[0][j], at[1][j], at[2][j], at[3][j]);
    for (int p = 0; p <= n; ++p) put(screen, first, order * (n + 1), (j - 1) * (n + 1) + p, power[p]);
  }
}

/// `whole` are the entries of the screen's matrix, before they are confined in `spare`.
void put_waves(Screen& screen, int first, const Ask& ask, const Vector<Twin, 3>& direction,
               const Strided<Twin, 1>& whole, const Strided<Twin, 1>& spare) {
  if (screen.test == Screen::Test::definite) {
    Oscillator<Twin> motion;
    prepare_for_definite(ask, whole, direction, motion);
    for (int e = 0, count = 3 * triangle(screen.places.axes); 3 * e < count; ++e) {
      put(screen, first, count, 3 * e, motion.a.entry[e]);
      put(screen, first, count, 3 * e + 1, motion.b.entry[e]);
      put(screen, first, count, 3 * e + 2, motion.gamma.entry[e]);
    }
    return;
  }
  const MatrixKind kind = ask.frequency ? stiffness_matrix : ask.scheme.kind_of_rates();
  for (int i = 0; i < 2 * ask.system().programs[kind].entries; ++i) spare[i] = whole[i];
  prepare_for_polynomial(ask, kind, direction, spare);
  if (screen.test == Screen::Test::polynomial) return put_polynomial(screen, first, spare);
  const Strided<Twin, 1> kept = entries_of(screen, first);
  for (int i = 0; i < 2 * screen.places.count * screen.places.count; ++i) kept[i] = spare[i];
}

}  // namespace

void fill_screens(Screens& screens, const Scheme& scheme, const RowConstants& row,
                  const Screens::Source& source, int side) {
  const auto ask_for = [&](int polarisation, bool frequency) {
    return Ask{scheme, &row, {}, side, polarisation, frequency};
  };
  const bool is_definite = !ask_for(all_modes, false).needs_roots();
  for (int polarisation = 0; polarisation < polarisations(scheme.dim); ++polarisation)
    prepare_screen(screens.modes[polarisation], ask_for(polarisation, false), scheme, screens.shares.data());
  prepare_screen(screens.stiffness, ask_for(all_modes, true), scheme, screens.shares.data());
  const WaveMemory sizes(scheme);
  screens.memory.reserve(size_t(sizes.slots + 2 * sizes.entries) * Twin::size);
  const Strided<Twin, 1> slots{reinterpret_cast<Twin*>(screens.memory.data())};
  const Strided<Twin, 1> whole = slots.from(sizes.slots), spare = whole.from(sizes.entries);
  for (int first = 0; first < Screen::samples; first += Twin::size) {
    const Twin k2 = Twin::load(source.k2 + first);
    const Twin share = lesser(Twin(1), k2 * Twin(row.noise.reach2));
    share.store(&screens.shares[first]);
    if (!is_definite) root(share).store(&screens.shares[Screen::samples + first]);
    set_constant_slots(row, k2, slots);
    for (int c = 0; c < scheme.channels; ++c) slots[first_channel + c] = Twin::load(source.sums[c] + first);
    Vector<Twin, 3> direction;
    for (int i = 0; i < scheme.dim && scheme.dim > 1; ++i)
      direction[i] = Twin::load(source.direction[i] + first);
    run_program(row.terms, row.sides[side].programs[stiffness_matrix], slots, whole);
    if (!is_definite) {
      put_waves(screens.stiffness, first, ask_for(all_modes, true), direction, whole, spare);
      run_program(row.terms, row.sides[side].programs[scheme.kind_of_rates()], slots, whole);
    }
    for (int polarisation = 0; polarisation < polarisations(scheme.dim); ++polarisation)
      put_waves(screens.modes[polarisation], first, ask_for(polarisation, false), direction, whole, spare);
  }
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(fill_screens);

void Screens::fill(const Scheme& scheme, const RowConstants& row, const Source& source, int side) {
  HWY_DYNAMIC_DISPATCH(fill_screens)(*this, scheme, row, source, side);
}

}  // namespace sphstab
#endif
