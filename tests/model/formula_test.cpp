#include "model/algebra/formula.hpp"
#include "fixtures/fixtures.hpp"
#include "model/kernels/catalogue.hpp"

namespace sphstab::test {
namespace {

Kernel written(const std::string& formula, double support = 2) {
  Json entry = {{"formula", formula}, {"support", support}};
  return read_one_kernel(Node(entry, "kernel"), 3);
}

TEST(Formula, GivesTheCataloguesKernelsWithTheirDerivatives) {
  for (const auto& [name, formula] : {std::pair{"wendland_c2", "(1-q/2)^4*(1+2*q)"},
                                      {"wendland_c2", "(1 − q/2)⁴ (2q + 1)"},
                                      {"cubic", "(2-q)**3 - 4 max(0, 1-q)^3"},
                                      {"sinc5", "(sin(pi*q/2)/(pi*q/2))^5"}}) {
    const Kernel kernel = written(formula);
    for (const double q : {0.3, 0.999, 1.001, 1.9}) {
      const Profile want = named_kernel(name, 3).at(q);
      EXPECT_NEAR(kernel.at(q).value, want.value, 1e-14) << formula;
      EXPECT_NEAR(kernel.at(q).slope, want.slope, 1e-14) << formula;
      EXPECT_NEAR(kernel.at(q).curvature, want.curvature, 1e-13) << formula;
    }
    EXPECT_NEAR(kernel.at(0).value, named_kernel(name, 3).at(0).value, 1e-14) << formula;
  }
}

TEST(Formula, DerivativesMatchDifferences) {
  const Formula formula("exp(-q^2) tanh(q) + sqrt(1+q)/log(3+q) - abs(cos(q))^q + min(q, 2^-1)", "f", "q");
  for (const long double q : {0.2L, 0.9L, 1.7L}) {
    constexpr long double step = 1e-6L;
    EXPECT_NEAR(formula.at(q).slope, (formula.at(q + step).value - formula.at(q - step).value) / (2 * step),
                1e-9);
    EXPECT_NEAR(formula.at(q).curvature,
                (formula.at(q + step).slope - formula.at(q - step).slope) / (2 * step), 1e-8);
  }
  EXPECT_EQ(Formula("-2^2 + 2^3^2", "f").at(0).value, 508);
}

TEST(Formula, ErrorsPointAtTheCharacter) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"(1-x)^3", "character 4 the formula has the unknown name \"x\""},
      {"(1-x)^3", "\n  (1-x)^3\n     ^"},
      {"(2-q", "character 5"},
      {"1,5*q", "decimal point"},
      {"1/2q", "above or below"},
      {"", "character 1"},
      {"1/q", "q = 0"},
      {"sqrt(1-q)", "not finite at q = 1"},
      {std::string(60, '(') + "q", "nesting"},
      {std::string(2001, '1'), "limit of 2000"}};
  for (const auto& test : cases) EXPECT_TRUE(contains(error_of([&] { written(test.first); }), test.second));
}

}  // namespace

}  // namespace sphstab::test
