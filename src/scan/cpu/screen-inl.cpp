#include "scan/cpu/screen.hpp"

#include <cstring>

#include "scan/cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

#include "model/physics/system-inl.hpp"

#include "model/physics/polynomial-inl.hpp"

namespace {

constexpr int most_order = 2 * Variables::most;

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

template <int N, bool Relaxing>
bool ask_definite(const Screen& screen, const Question& question, Screen::Suspects& found) {
  constexpr int entries = triangle_of<N>;
  const Pack weight(question.weight), stress(question.weight * question.stress), rate(question.rate),
      shift(question.shift);
  const Pack slope_noise(question.slope_noise), coupling_noise(question.coupling_noise);
  const double* numbers = screen.numbers.data();
  const Pack slowest(question.floor), push((1 - 2 * question.stress) * question.floor);
  const double* shares = screen.shares;
  return find_suspects(found, [&](int first) HWY_ATTR {
    const double* at = numbers + static_cast<ptrdiff_t>(first) * (3 * entries + (Relaxing ? 2 : 0));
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
    if constexpr (Relaxing)
      m(N - 1, N - 1) = mul_add(push, Pack::load(at) / (slowest + Pack::load(at + lanes)), m(N - 1, N - 1));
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
  Square<Twin, Variables::most> rates;
  for (int i = 0; i < order; ++i) std::copy_n(&m[i][0], order, &rates[i][0]);
  for (int term = terms; term > 1; --term) {
    for (int i = 0; i < order; ++i) {
      Vector<Twin, Variables::most> row;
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

bool ask_stepped(const Screen& screen, const Question& question, Screen::Suspects& found) {
  const Scheme& scheme = *screen.scheme;
  const Variables places(scheme, screen.n);
  std::array<Twin, most_order + 1> twins;
  int order = places.count;
  return find_suspects(found, [&](int first) HWY_ATTR {
    const bool low = first % Twin::size == 0;
    if (low) {
      Parts<Twin> parts;
      std::memcpy(static_cast<void*>(&parts),
                  &screen.numbers[first / Twin::size * sizeof parts / sizeof(double)], sizeof parts);
      Square<Twin, most_order> m;
      write_rates(scheme, parts, places, Twin(question.stress), m);
      if (const int terms = series_terms(scheme.stepper); terms > 1)
        write_series_step(terms, scheme.dt, order, m);
      if (scheme.keeps_rates()) order = write_kept_step(scheme, parts, places, Twin(scheme.dt), m);
      characteristic_polynomial(m, order, twins.data());
    }
    std::array<Pack, most_order + 1> c;
    for (int j = 0; j <= order; ++j) c[j] = low ? twins[j].low : twins[j].high;
    return is_within_disc(c.data(), order, rate_at(screen, question, first), scheme.dt);
  });
}

template <int N>
auto asker_for(int order) {
  if (order == N) return ask_polynomial<N, N>;
  if (order == 2 * N) return ask_polynomial<N, 2 * N>;
  if (order == 2 * N + 1) return ask_polynomial<N, 2 * N + 1>;
  return order == 3 * N ? ask_polynomial<N, 3 * N> : ask_polynomial<N, 3 * N + 1>;
}

void prepare_screen(Screen& screen, Screen::Test test, const Scheme& scheme, int n, int order,
                    const double* shares) {
  screen.test = test, screen.n = n, screen.order = order, screen.scheme = &scheme, screen.shares = shares;
  size_t numbers = round_up(sizeof(Parts<Twin>), size_t{64} * Twin::size) / 8 / Twin::size;
  screen.ask = ask_stepped;
  if (test == Screen::Test::definite) {
    numbers = size_t{3} * triangle(n);
    screen.ask = n == 1 ? ask_definite<1, false> : (n == 2 ? ask_definite<2, false> : ask_definite<3, false>);
  } else if (test == Screen::Test::relaxing) {
    numbers = size_t{3} * triangle(n) + 2;
    screen.ask = n == 1 ? ask_definite<1, true> : (n == 2 ? ask_definite<2, true> : ask_definite<3, true>);
  } else if (test == Screen::Test::polynomial) {
    numbers = static_cast<size_t>(order) * (n + 1);
    screen.ask = n == 1 ? asker_for<1>(order) : (n == 2 ? asker_for<2>(order) : asker_for<3>(order));
  }
  screen.numbers.reserve(numbers * Screen::samples);
}

/// Puts one of `count` numbers of the samples from `first` in its place.
HWY_INLINE void put(Screen& screen, int first, int count, int number, const Twin& value) {
  double* at = &screen.numbers[static_cast<size_t>(first) * count + static_cast<size_t>(number) * lanes];
  value.low.store(at);
  value.high.store(at + static_cast<ptrdiff_t>(count) * lanes);
}

void put_polynomial(Screen& screen, int first, const Parts<Twin>& parts) {
  const int n = screen.n;
  std::array<std::array<Twin, Variables::most + 1>, 4> at;
  Square<Twin, most_order> m;
  for (int node = 0; node <= n; ++node) {
    write_matrix(*screen.scheme, parts, screen.order, stress_node(node), m);
    characteristic_polynomial(m, screen.order, at[node].data());
  }
  for (int j = 1; j <= screen.order; ++j) {
    const std::array<Twin, 4> power = through_nodes(n, at[0][j], at[1][j], at[2][j], at[3][j]);
    for (int p = 0; p <= n; ++p) put(screen, first, screen.order * (n + 1), (j - 1) * (n + 1) + p, power[p]);
  }
}

void put_parts(Screen& screen, int first, const Parts<Twin>& parts) {
  const Scheme& scheme = *screen.scheme;
  if (screen.test == Screen::Test::polynomial) return put_polynomial(screen, first, parts);
  if (screen.test == Screen::Test::stepped) {
    std::memcpy(&screen.numbers[first / Twin::size * sizeof parts / sizeof(double)], &parts, sizeof parts);
    return;
  }
  const int count = 3 * triangle(parts.n);
  for (int i = 0, number = 0; i < parts.n; ++i) {
    for (int j = 0; j <= i; ++j) {
      put(screen, first, count, number++, rest_stiffness(scheme, parts, i, j));
      put(screen, first, count, number++, stress_stiffness(scheme, parts, i, j));
      put(screen, first, count, number++, scheme.viscous ? parts.gamma[i][j] : Twin(0));
    }
  }
}

void put_modes(Screens& screens, int polarisation, int first, const Parts<Twin>& parts) {
  put_parts(screens.modes[polarisation], first, parts);
  if (!screens.relaxes) return;
  Screen& screen = screens.relaxing[polarisation];
  const Scheme& scheme = *screen.scheme;
  const Twin veto = if_below(parts.lambda, Twin(0), Twin(-1e50), Twin(0));
  const int count = 3 * triangle(parts.n) + 2;
  for (int i = 0, number = 0; i < parts.n; ++i) {
    for (int j = 0; j <= i; ++j) {
      put(screen, first, count, number++,
          (scheme.elastic() ? parts.e[i][j] : Twin(0)) + (i == 0 ? veto : Twin(0)));
      put(screen, first, count, number++, parts.chi * parts.k[i][j]);
      put(screen, first, count, number++, scheme.viscous ? parts.gamma[i][j] : Twin(0));
    }
  }
  put(screen, first, count, count - 2, parts.u[parts.n - 1] * parts.u[parts.n - 1]);
  put(screen, first, count, count - 1, parts.lambda);
}

template <int Dim>
void put_polarisations(Screens& screens, const Scheme& scheme, const Screens::Source& source, int first,
                       const Parts<Twin>& whole) {
  Vector<Twin, Dim> direction;
  for (int i = 0; i < Dim; ++i) direction[i] = Twin::load(source.direction[i] + first);
  const Frame<Twin, Dim> frame = frame_along(direction);
  Parts<Twin> part;
  for (const int polarisation : {longitudinal, transverse}) {
    project_parts<Dim>(scheme, whole, frame, block_first(Dim, polarisation), block_size(Dim, polarisation),
                       part);
    if (part.n == 2) align_parts<2>(scheme, part, part);
    put_modes(screens, polarisation, first, part);
  }
}

}  // namespace

void fill_screens(Screens& screens, const Scheme& scheme, const RowConstants& row,
                  const Screens::Source& source, int side) {
  using enum Screen::Test;
  const int dim = scheme.dim;
  const bool symmetric = scheme.symmetric_forces(side == tension);
  const Screen::Test test =
      has_definite_test(scheme, row, side) ? definite : (scheme.stepped() ? stepped : polynomial);
  screens.relaxes =
      test == polynomial && symmetric && row.dissipative && !scheme.shifted() && scheme.form != Form::coupled;
  for (int polarisation = 0; polarisation < polarisations(dim); ++polarisation) {
    const int n = block_size(dim, polarisation);
    if (screens.relaxes)
      prepare_screen(screens.relaxing[polarisation], relaxing, scheme, n, n, screens.shares.data());
    prepare_screen(screens.modes[polarisation], test, scheme, n, Variables(scheme, n).count,
                   screens.shares.data());
  }
  prepare_screen(screens.stiffness, symmetric ? definite : polynomial, scheme, dim, dim,
                 screens.shares.data());
  for (int first = 0; first < Screen::samples; first += Twin::size) {
    const Twin share = lesser(Twin(1), Twin::load(source.k2 + first) * Twin(row.noise.reach2));
    share.store(&screens.shares[first]);
    if (test != definite) root(share).store(&screens.shares[Screen::samples + first]);
    Parts<Twin> parts;
    read_parts(
        scheme, row, [&](int channel) HWY_ATTR { return Twin::load(source.sums[channel] + first); }, side,
        parts);
    if (dim == 2)
      put_polarisations<2>(screens, scheme, source, first, parts), align_parts<2>(scheme, parts, parts);
    if (dim == 3)
      put_polarisations<3>(screens, scheme, source, first, parts), align_parts<3>(scheme, parts, parts);
    put_modes(screens, all_modes, first, parts);
    if (test != definite) put_parts(screens.stiffness, first, parts);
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
