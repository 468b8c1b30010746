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
    const int order = 1 + trial % most_roots;
    DenseMatrix dense(order, order);
    Square<double, most_roots> small{};
    for (int i = 0; i < order * order; ++i)
      small[i / order][i % order] = dense(i / order, i % order) =
          i % order == trial % 23 ? 0 : chance.between(-1, 1);
    std::vector<double> memory(Grid<double, 1>::size(order));
    const Grid<double, 1> lane{memory.data(), order};
    for (int i = 0; i < order * order; ++i) lane[i / order][i % order] = dense(i / order, i % order);
    find_eigenvalues(lane);
    std::vector<Complex> in_lock_step(order);
    for (int i = 0; i < order; ++i) in_lock_step[i] = lane.at(i, i);
    Roots found;
    SmallSchur<most_roots>(small, order).find_eigenvalues(found.values.data());
    for (const Eigenpair& expected : eigenpairs(dense)) {
      const auto matches = [&](Complex s) {
        return std::abs(expected.value - std::complex(s.re, s.im)) < 1e-11;
      };
      ASSERT_TRUE(std::ranges::any_of(std::span(found.values).first(order), matches)) << trial;
      ASSERT_TRUE(std::ranges::any_of(in_lock_step, matches)) << trial;
    }
  }
}

TEST(Algebra, DampedRootsSolveEachOscillator) {
  const Matrix d{3, {{{{4, 0, 0}}, {{0, -2, 0}}, {{0, 0, 2}}}}};
  const Matrix damping{3, {{{{2, 0, 0}}, {{0, 1, 0}}, {{0, 0, 4.5}}}}};
  const Matrix turn = frame_matrix(3, unit_along({{1, 2, -3}}));
  Parts<double> parts{};
  parts.n = 3, parts.chi = 1, parts.k = in_frame(d, turn).row, parts.gamma = in_frame(damping, turn).row;
  const auto roots = fastest_first(roots_of({.dim = 3, .viscous = true}, parts, 1)).values;
  const std::array<Complex, 6> expected = {
      {{1, 0}, {-0.5, 0}, {-1, std::sqrt(3)}, {-1, std::sqrt(3)}, {-2, 0}, {-4, 0}}};
  for (int i = 0; i < 6; ++i) {
    EXPECT_NEAR(roots[i].re, expected[i].re, 1e-13);
    EXPECT_NEAR(std::abs(roots[i].im), expected[i].im, 1e-13);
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
    const Scheme scheme{.dim = n, .viscous = trial % 5 == 0};
    const Matrix damping = scheme.viscous ? with_eigenvalues(chance, {{0.1, 0.5, 2}}, n) : Matrix{n};
    const Criterion criterion{std::array{0.0, 1e-9, 1e-3, 0.3}.at(trial % 4), ladder.data(), 6};
    const RowConstants row{noise};
    const Ask ask{scheme, &row, criterion, chance.below(2), all_modes, false, Quantity::end};
    const Confined<double> wave{
        1,
        {lower_triangle<3>(outer(n, a, a)), lower_triangle<3>(b), lower_triangle<3>(damping), a, 1},
        {.n = n,
         .chi = 1,
         .lambda = 0,
         .u = a,
         .p0 = a,
         .p1 = {},
         .k = b.row,
         .k0 = {},
         .gamma = damping.row,
         .e = {},
         .m = {}}};
    std::array<double, Grid<double, 1>::size(6)> memory{};
    double closed = 0;
    with_answer<1>(ask, memory.data(), [&](const auto& answer) { closed = answer(wave, 0.0); });
    const Motion motion{outer(n, a, a), b, damping, true, scheme.viscous};
    double stable = 0;
    double unstable = pi / 2;
    while (unstable - stable > 1e-9) {
      const double middle = (stable + unstable) / 2;
      (growth_rate(motion, sign_of(ask.side) * std::tan(middle), noise) > criterion.threshold ? unstable
                                                                                              : stable) =
          middle;
    }
    ASSERT_NEAR(std::atan(closed), stable, 1e-6) << trial;
    if (scheme.viscous && criterion.threshold < 1e-6) continue;  // damped roots pass their noise only later
    ASSERT_NEAR(std::atan(closed), std::atan(answer_from_roots<1>(ask, wave, 0.0, memory.data())), 1e-6)
        << trial;
  }
}

TEST(Algebra, TheLogarithmInLanesIsTheLibrarys) {
  for (const double x : {-0.999999, -0.5, -1e-9, 0.0, 1e-17, 1e-3, 1.0, 1e4, 1e20})
    EXPECT_NEAR(log_of_one_plus(x), std::log1p(x), (x < -0.9 ? 1e-12 : 4e-15) * std::abs(std::log1p(x))) << x;
}

}  // namespace
}  // namespace sphstab::test
