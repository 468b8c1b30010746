#include "fixtures/fixtures.hpp"
#include "model/algebra/dense.hpp"
#include "model/physics/modes.hpp"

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
    const int order = 1 + trial % Roots::most;
    DenseMatrix dense(order, order);
    Square<double, Roots::most> small{};
    for (int i = 0; i < order * order; ++i)
      small[i / order][i % order] = dense(i / order, i % order) =
          i % order == trial % 23 ? 0 : chance.between(-1, 1);
    Roots found;
    SmallSchur<Roots::most>(small, order).find_eigenvalues(found.values.data());
    for (const Eigenpair& expected : eigenpairs(dense)) {
      const auto matches = [&](Complex s) {
        return std::abs(expected.value - std::complex(s.re, s.im)) < 1e-11;
      };
      ASSERT_TRUE(std::ranges::any_of(std::span(found.values).first(order), matches)) << trial;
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
    Motion motion{outer(n, a, a), with_eigenvalues(chance, random_vector(chance) + Vec3{{0.5, 0.5, 0.5}}, n),
                  Matrix{n}, a};
    motion.viscous = trial % 5 == 0;
    if (motion.viscous) motion.damping = with_eigenvalues(chance, {{0.1, 0.5, 2}}, n);
    const Criterion criterion{std::array{0.0, 1e-9, 1e-3, 0.3}.at(trial % 4), ladder.data(), 6};
    const int side = chance.below(2);
    const double closed = critical_end(motion, side, criterion, noise, 1);
    ASSERT_NEAR(std::atan(closed),
                std::atan(bracketed_end(motion, sign_of(side), criterion, noise, infinity)), 1e-6)
        << trial;
  }
}

}  // namespace
}  // namespace sphstab::test
