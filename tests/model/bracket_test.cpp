#include "fixtures/fixtures.hpp"
#include "model/physics/values.hpp"

namespace sphstab::test {
namespace {

constexpr double bracket_goal = 1e-9;

struct Narrowed {
  Bracket<double> range;
  int trials = 0;
};

template <class Excess>
Narrowed narrowed_from(double start, const Excess& excess) {
  Narrowed result;
  Bracket<double>& range = result.range;
  range.take(start, excess(start), 1);
  for (; range.unstable - range.stable > bracket_goal; ++result.trials) {
    const double middle = (range.stable + range.unstable) / 2;
    const double t = result.trials < range.most_guesses ? range.guess(bracket_goal, middle) : middle;
    range.take(t, excess(t), 1);
  }
  return result;
}

TEST(Brackets, ADampedModesOnsetTakesFarFewerTrialsThanHalving) {
  Chance chance(1);
  int trials = 0;
  for (int i = 0; i < 500; ++i) {
    const double onset = chance.between_powers(1e-3, 3);
    const double damping = i % 5 == 0 ? 0 : chance.between_powers(1e-3, 10);
    const auto growth = [&](double t) {
      return t > onset ? (std::sqrt(damping * damping + 4 * (t - onset)) - damping) / 2 : 0;
    };
    const Narrowed result = narrowed_from(onset * (1 + chance.between_powers(1e-3, 3)), growth);
    ASSERT_LE(result.range.stable, onset + 1e-13);
    ASSERT_GT(result.range.unstable, onset);
    trials += result.trials;
  }
  EXPECT_LT(trials, 500 * 12);  // halving takes 26 on average
}

TEST(Brackets, GrowthThatMisleadsEveryGuessIsStillBracketed) {
  Chance chance(2);
  for (int i = 0; i < 500; ++i) {
    const double onset = chance.between(0, 1);
    const auto growth = [&](double t) {
      const std::array<double, 3> shapes = {1, 2 + std::sin(1e4 * t), std::pow(t - onset, 6)};
      return t > onset ? shapes.at(i % 3) : 0;
    };
    const Narrowed result = narrowed_from(1, growth);
    ASSERT_LE(result.range.stable, onset);
    ASSERT_GT(result.range.unstable, onset);
    ASSERT_LE(result.trials, Bracket<double>::most_guesses + 30);
  }
}

TEST(Brackets, TheLogarithmOfAStepsFactorIsRightAtEverySize) {
  Chance chance(3);
  for (int i = 0; i < 2000; ++i) {
    const double x = i % 2 == 0 ? chance.between_powers(1e-20, 1e25) : -chance.between_powers(1e-20, 0.999);
    ASSERT_NEAR(log_of_one_plus(x), std::log1p(x), 1e-13 * std::abs(std::log1p(x))) << x;
  }
}

}  // namespace
}  // namespace sphstab::test
