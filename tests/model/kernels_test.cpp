#include "fixtures/fixtures.hpp"
#include "model/kernels/catalogue.hpp"
#include "model/kernels/fourier.hpp"

namespace sphstab::test {
namespace {

TEST(Kernels, HaveTheirPublishedNormalisations) {
  EXPECT_NEAR(named_kernel("cubic", 1).at(0).value, 2.0 / 3, 1e-15);
  EXPECT_NEAR(named_kernel("cubic", 2).at(0).value, 10 / (7 * pi), 1e-15);
  EXPECT_NEAR(named_kernel("quintic", 3).at(0).value, 66 / (120 * pi), 1e-15);
  EXPECT_NEAR(named_kernel("gaussian", 3).at(0).value, std::pow(pi, -1.5), 1e-15);
  EXPECT_NEAR(named_kernel("wendland_c2", 3).at(0).value, 21 / (16 * pi), 1e-15);
  EXPECT_NEAR(named_kernel("lucy", 3).at(0).value, 105 / (16 * pi), 1e-14);
  EXPECT_NEAR(named_kernel("poly6", 3).at(0).value, 315 / (64 * pi), 1e-14);
  EXPECT_NEAR(named_kernel("spiky", 3).at(0).value, 15 / pi, 1e-14);
  EXPECT_NEAR(named_kernel("cubic", 3).support() / (2 * named_kernel("cubic", 3).deviation()), 1.825742,
              1e-6);
}

TEST(Kernels, DerivativesMatchDifferences) {
  Chance chance(5);
  for (const std::string& name : kernel_names()) {
    const Kernel base = named_kernel(name, 1 + chance.below(3));
    for (const Kernel& kernel : {base, Kernel::series(name, base, {1.5, -0.7, 0.2})}) {
      const double q = chance.between(0.05, 0.95) * std::min(kernel.support(), 3.0);
      const double step = 1e-6;
      EXPECT_NEAR((kernel.at(q + step).value - kernel.at(q - step).value) / (2 * step), kernel.at(q).slope,
                  1e-7)
          << name;
      EXPECT_NEAR((kernel.at(q + step).slope - kernel.at(q - step).slope) / (2 * step),
                  kernel.at(q).curvature, 1e-6)
          << name;
      EXPECT_TRUE(kernel.rough_knots().empty()) << name;
    }
  }
}

TEST(Kernels, TransformsMatchClosedForms) {
  for (const double kappa : {0.0, 0.7, 5.0, 31.0}) {
    EXPECT_NEAR(fourier_transform(named_kernel("quartic", 1), kappa),
                kappa == 0 ? 1 : std::pow(std::sin(kappa / 2) / (kappa / 2), 5), 1e-14);
    for (int dim = 1; dim <= 3; ++dim)
      EXPECT_NEAR(fourier_transform(named_kernel("gaussian", dim), kappa), std::exp(-kappa * kappa / 4),
                  1e-14);
  }
  EXPECT_NEAR(first_negative_lobe(named_kernel("cubic", 3)).value().onset, 2 * pi, 1e-3);
  EXPECT_LT(first_negative_lobe(named_kernel("quartic", 1)).value().value, -4e-4);
  for (const char* name : {"wendland_c2", "wendland_c6", "gaussian"})
    EXPECT_FALSE(first_negative_lobe(named_kernel(name, 3))) << name;
  EXPECT_FALSE(first_negative_lobe(named_kernel("cubic", 1)));
}

TEST(Kernels, OwnFormsOfTheCubicGiveItsResult) {
  const Json config =
      with(project_json("configs/own_kernels.json"), R"({"h_over_dx": [0.93, 1.41, 2.2], "refine": false})");
  const Outcome cubic = scanned(with(config, R"({"kernels": "cubic"})"));
  for (const Json& kernel : {config["kernels"][0], config["kernels"][1],
                             Json::parse(R"({"family": "series", "base": "m4", "coefficients": [3]})")}) {
    Json own = config;
    own["kernels"] = kernel;
    expect_same_maps(cubic, scanned(own), 1e-12);
  }
}

TEST(Kernels, AJumpOnAShellIsWarnedOf) {
  const Json config = Json::parse(
      R"({"lattice": "square", "kernels": {"family": "gaussian", "cutoff": 3}, "h_over_dx": 1, "stress": 1, "k": {"zone": 4}})");
  ASSERT_EQ(Plan(config_of(config)).warnings().size(), 1U);
  EXPECT_TRUE(contains(Plan(config_of(config)).warnings()[0], "h_over_dx = 1."));
  EXPECT_TRUE(Plan(config_of(with(config, R"({"h_over_dx": 1.01})"))).warnings().empty());
  EXPECT_TRUE(Plan(config_of(with(config, R"({"kernels": "cubic"})"))).warnings().empty());
}

}  // namespace
}  // namespace sphstab::test
