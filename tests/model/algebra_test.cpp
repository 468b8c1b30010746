#include "fixtures/fixtures.hpp"
#include "model/algebra/dense.hpp"
#include "model/physics/modes.hpp"
#include "model/physics/values.hpp"

namespace sphstab::test {
namespace {

Vec3 random_vector(Chance& chance, int n = 3) {
  Vec3 vector{};
  std::ranges::copy(chance.vector(n, 1), vector.entry.begin());
  return vector;
}

Matrix with_eigenvalues(Chance& chance, const Vec3& values, int n = 3) {
  Matrix diagonal{n};
  for (int i = 0; i < n; ++i) diagonal(i, i) = values[i];
  return in_frame(in_frame(diagonal, frame_matrix(n, unit_along(random_vector(chance, n)))),
                  frame_matrix(n, unit_along(random_vector(chance, n))));
}

TEST(Algebra, FramesAreOrthonormalInEveryDirection) {
  Chance chance(1);
  for (int trial = 0; trial < 200; ++trial) {
    const Matrix frame = frame_matrix(3, trial == 0 ? Vec3{{0, 0, -1}} : unit_along(random_vector(chance)));
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) ASSERT_NEAR(dot(frame.row[i], frame.row[j]), i == j ? 1 : 0, 2e-15);
    }
  }
}

TEST(Algebra, DegenerateEigenvaluesKeepFullAccuracy) {
  Chance chance(2);
  for (int trial = 0; trial < 3000; ++trial) {
    const double gap = std::pow(10, -chance.below(18));
    const std::array<Vec3, 4> spectra = {
        {{{0, gap, 1}}, {{-1, -gap, 0}}, {{1 - gap, 1, 1 + gap}}, {{-1, chance.between(-1, 1), 1}}}};
    const Vec3& values = spectra.at(trial % 4);
    const Matrix m = with_eigenvalues(chance, values);
    ASSERT_NEAR(symmetric_extremes(m).lowest, values[0], 4e-15);
    ASSERT_NEAR(symmetric_extremes(m).highest, values[2], 4e-15);
    const Eigensystem system = eigensystem(m);
    for (int i = 0; i < 3; ++i) {
      ASSERT_NEAR(system.values[i], values[i], 4e-15);
      ASSERT_LT(length(m * system.vectors.row[i] - values[i] * system.vectors.row[i]), 6e-15);
      ASSERT_LT(std::sqrt(modulus2(eigenvalues(m)[i] - Complex{values[i], 0})), 1e-14);
    }
  }
}

TEST(Algebra, ComplexEigenvaluesMatchTheInvariants) {
  Chance chance(3);
  for (int trial = 0; trial < 500; ++trial) {
    const Matrix m{3, {random_vector(chance), random_vector(chance), random_vector(chance)}};
    const auto [x, y, z] = eigenvalues(m);
    ASSERT_NEAR((x + y + z).re, m(0, 0) + m(1, 1) + m(2, 2), 1e-13);
    ASSERT_NEAR((x * y * z).re, dot(m.row[0], cross(m.row[1], m.row[2])), 1e-12);
    ASSERT_NEAR((x * y * z).im, 0, 1e-13);
  }
}

TEST(Algebra, SmallEigenvaluesAreEigens) {
  Chance chance(9);
  for (int trial = 0; trial < 400; ++trial) {
    const int order = 1 + trial % 17;
    DenseMatrix dense(order, order);

    for (int i = 0; i < order * order; ++i)
      dense(i / order, i % order) = i % order == trial % 23 ? 0 : chance.between(-1, 1);
    std::vector<double> memory(Grid<double, 1>::size(order));
    const Grid<double, 1> lane{memory.data(), order};
    for (int i = 0; i < order * order; ++i) lane[i / order][i % order] = dense(i / order, i % order);
    find_eigenvalues(lane, false);
    std::vector<Complex> in_lock_step(order);
    for (int i = 0; i < order; ++i) in_lock_step[i] = lane.at(i, i);

    for (const Eigenpair& expected : eigenpairs(dense)) {
      const auto matches = [&](Complex s) {
        return std::abs(expected.value - std::complex(s.re, s.im)) < 1e-11;
      };

      ASSERT_TRUE(std::ranges::any_of(in_lock_step, matches)) << trial;
    }
  }
}

/// The entries of ẍ + Γẋ + (A + ℜB) x = 0 as a system of first order.
std::vector<double> rates_of(const Matrix& a, const Matrix& b, const Matrix& damping) {
  const int n = a.n;
  std::vector<double> entries(size_t{8} * n * n);
  const auto entry = [&](int i, int j) { return &entries[size_t{2} * (i * 2 * n + j)]; };
  for (int i = 0; i < n; ++i) {
    entry(i, n + i)[0] = 1;
    for (int j = 0; j < n; ++j) {
      entry(n + i, j)[0] = -a(i, j);
      entry(n + i, j)[1] = -b(i, j);
      entry(n + i, n + j)[0] = -damping(i, j);
    }
  }
  return entries;
}

Scheme second_order_scheme(int n) {
  return {.dim = n,
          .variables = {{{n, n, 1}, {.axes = n, .count = 2 * n, .vectors = 2, .is_second_order = true}, {}}}};
}

/// One wave's memory, for the general solver.
struct OneWave {
  explicit OneWave(int n) : scheme(second_order_scheme(n)) {}

  Scheme scheme;
  WaveMemory sizes{scheme, true};
  std::vector<double> numbers = std::vector<double>(sizes.total());
  Workspace<double, 1> work = Workspace<double, 1>::in(numbers.data(), sizes);
};

TEST(Algebra, DampedRootsSolveEachOscillator) {
  const Matrix d{3, {{{{4, 0, 0}}, {{0, -2, 0}}, {{0, 0, 2}}}}};
  const Matrix damping{3, {{{{2, 0, 0}}, {{0, 1, 0}}, {{0, 0, 4.5}}}}};
  const Matrix turn = frame_matrix(3, unit_along({{1, 2, -3}}));
  std::vector<double> entries = rates_of(Matrix{3}, in_frame(d, turn), in_frame(damping, turn));
  const RowConstants row{};
  const OneWave wave(3);
  const Ask ask{&wave.scheme, &row};
  RootSolver<double, 1> solver(ask, rates_matrix, {entries.data()}, 1, wave.work);
  solver.solve(true, 1, 0);
  std::vector<Complex> roots(6);
  for (int i = 0; i < 6; ++i) roots[i] = solver.matrix().at(i, i);
  std::ranges::sort(roots, std::greater{}, &Complex::re);
  const std::array<Complex, 6> expected = {
      {{1, 0}, {-0.5, 0}, {-1, std::sqrt(3)}, {-1, std::sqrt(3)}, {-2, 0}, {-4, 0}}};
  for (int i = 0; i < 6; ++i) {
    EXPECT_NEAR(roots[i].re, expected[i].re, 1e-13);
    EXPECT_NEAR(std::abs(roots[i].im), expected[i].im, 1e-13);
  }
}

TEST(Algebra, ComplexRootsAgreeWithEigens) {
  Chance chance(5);
  for (int order = 1; order <= 12; ++order) {
    std::vector<double> numbers = chance.vector(2 * order * order, 1);
    const Grid<double, 1> m{numbers.data(), order};
    std::vector<std::complex<double>> entries;
    entries.reserve(numbers.size() / 2);
    for (int e = 0; e < order * order; ++e)
      entries.emplace_back(m.at(e % order, e / order).re, m.at(e % order, e / order).im);
    find_eigenvalues(m, true);
    for (const Eigenpair& pair : eigenpairs(order, entries)) {
      double nearest = infinity;
      for (int i = 0; i < order; ++i)
        nearest = std::min(nearest, std::abs(pair.value - std::complex(m.at(i, i).re, m.at(i, i).im)));
      EXPECT_LT(nearest, 1e-12) << order;
    }
  }
}

TEST(Algebra, RoundingDoesNotMakeARepeatedRootOfZeroGrow) {
  Chance chance(6);
  for (int trial = 0; trial < 200; ++trial) {
    // A chain of three modes that each push the next, in a random frame: all six roots are 0.
    const Matrix turn = frame_matrix(3, unit_along(random_vector(chance)));
    const Matrix chain{3, {{{{0, 1, 0.3}}, {{0, 0, trial % 2 == 0 ? 0.0 : 0.7}}, {}}}};
    const double true_growth = trial % 4 < 2 ? 0 : 1e-4;
    RowConstants row{.noise = {0, 1e-13, 0, 1}, .reach2 = 1};
    row.sides[compression].is_symmetric = false;
    const OneWave wave(3);
    const Ask ask{&wave.scheme, &row};
    std::vector<double> entries;
    const Matrix slow{3, {{{{-true_growth * true_growth, 0, 0}}, {}, {{0, 0.5, 1}}}}};
    const Matrix d = in_frame(true_growth > 0 ? slow : chain, turn);
    for (int e = 0; e < 9; ++e) entries.insert(entries.end(), {d(e / 3, e % 3), 0});
    const double value =
        RootSolver<double, 1>(ask, stiffness_matrix, {entries.data()}, 1, wave.work).signed_value(0, 0);
    EXPECT_EQ(value<0, true_growth> 0) << trial;
  }
}

TEST(Algebra, ClosedFormEndsAgreeWithBracketing) {
  Chance chance(4);
  const std::array<double, 6> ladder = {1e-9, 1e-3, 1, 1e2, 1e4, 1e6};
  const Noise noise{1e-30, 1e-14, 1e-14, 1};
  for (int trial = 0; trial < 1500; ++trial) {
    const int n = 1 + trial % 3;
    const Vec3 a = random_vector(chance, n);
    const Matrix b = with_eigenvalues(chance, random_vector(chance) + Vec3{{0.5, 0.5, 0.5}}, n);
    const bool is_damped = trial % 5 == 0;
    const Matrix damping = is_damped ? with_eigenvalues(chance, {{0.1, 0.5, 2}}, n) : Matrix{n};
    const Criterion criterion{std::array{0.0, 1e-9, 1e-3, 0.3}.at(trial % 4), ladder.data(), 6};
    RowConstants row{noise};
    for (WaveSystem& side : row.sides) side.is_damped = is_damped;
    const OneWave wave(n);
    const Ask ask{.scheme = &wave.scheme,
                  .row = &row,
                  .criterion = &criterion,
                  .side = static_cast<uint8_t>(chance.below(2)),
                  .quantity = Quantity::end};
    std::vector<double> entries = rates_of(outer(n, a, a), b, damping);
    const Oscillator<double> motion{lower_triangle<3>(outer(n, a, a)), lower_triangle<3>(b),
                                    lower_triangle<3>(damping), a, 1};
    double closed = 0;
    with_order<3>(n, [&](auto size) { closed = oscillator_end<decltype(size)::value>(ask, motion, 1.0); });
    const auto grows = [&](double stress) {
      const Matrix d = combined(combined(outer(n, a, a), stress, b), criterion.threshold, damping);
      return eigensystem(d).values[0] < -criterion.threshold * criterion.threshold - noise.at(stress);
    };
    double stable = 0;
    double unstable = pi / 2;
    while (unstable - stable > 1e-9) {
      const double middle = (stable + unstable) / 2;
      (grows(sign_of(ask.side) * std::tan(middle)) ? unstable : stable) = middle;
    }
    ASSERT_NEAR(std::atan(closed), stable, 1e-6) << trial;
    if (is_damped && criterion.threshold < 1e-6) continue;  // damped roots pass their noise only later
    RootSolver<double, 1> solver(ask, rates_matrix, {entries.data()}, 1, wave.work);
    ASSERT_NEAR(std::atan(closed), std::atan(solver.bracketed_end({0, 0, 0, infinity})), 1e-6) << trial;
  }
}

TEST(Algebra, TheLogarithmInLanesIsTheLibrarys) {
  for (const double x : {-0.999999, -0.5, -1e-9, 0.0, 1e-17, 1e-3, 1.0, 1e4, 1e20})
    EXPECT_NEAR(log_of_one_plus(x), std::log1p(x), (x < -0.9 ? 1e-12 : 4e-15) * std::abs(std::log1p(x))) << x;
}

}  // namespace
}  // namespace sphstab::test
