// Waves that are easy to miss, the largest step, and a quick part of `tools/benchmark accuracy`.
#include "fixtures/accuracy_sweep.hpp"
#include "fixtures/fixtures.hpp"
#include "support/errors.hpp"

namespace sphstab::test {
namespace {

class Families : public ::testing::TestWithParam<std::string> {};

TEST_P(Families, DefaultScansFindWhatTheSlowSearchDoes) {
  SweepTally tally;
  for (int seed = 0; seed < trials(8); ++seed) {
    SweepRow row = draw_row(GetParam(), 20'000 + seed);
    search_slowly(row);
    tally.add(row, scanned(row.config));
  }
  EXPECT_EQ(tally.low, 0) << join(tally.misses, "\n");
  EXPECT_GT(tally.growing, tally.higher);
}

INSTANTIATE_TEST_SUITE_P(Accuracy, Families, ::testing::ValuesIn(sweep_families()),
                         [](const auto& test) { return test.param; });

TEST(Accuracy, AStepJustPastItsLimitGrows) {
  Json config = Json::parse(R"({"lattice": "hexagonal", "kernels": "quintic", "h_over_dx": 2.2, "stress": 0,
      "k": {"zone": 24}, "integrator": {"scheme": "leapfrog", "dt": 5.135}})");
  const Outcome outcome = scanned(config);
  const double turn = 5.135 * outcome.at("max_frequency")[0];
  EXPECT_NEAR(outcome.at("growth_rate")[0], 2 * std::acosh(turn / 2) / 5.135, 1e-3);
  config.update({{"parameters", {{"dt", {4.5, 6}}}}, {"critical", "dt"}});
  config["integrator"]["dt"] = "dt";
  EXPECT_NEAR(scanned(config).at("critical_end")[0] * outcome.at("max_frequency")[0], 2, 2e-3);
}

TEST(Accuracy, GrowthOfTheLatticeItselfNeitherHidesNorShortensTheLargestStep) {
  const Outcome liquid =
      scanned(Json::parse(R"({"lattice": "square", "kernels": "wendland_c2", "h_over_dx": 1.3,
      "stress": [0, -0.01], "k": {"zone": 48}, "density": "continuity", "viscosity": {"alpha": 0.02},
      "integrator": {"scheme": "midpoint"}})"));
  EXPECT_NEAR(liquid.at("max_courant")[0], 0.373, 0.002);
  EXPECT_NEAR(liquid.at("max_courant")[1], 0.39, 0.015);
  const Outcome gas =
      scanned(Json::parse(R"({"lattice": "fcc", "kernels": "cubic", "neighbours": 107, "stress": 0.714,
      "k": {"zone": 24}, "smoothing": "adaptive", "viscosity": {"alpha": 0.5, "form": "signal"},
      "integrator": {"scheme": "leapfrog"}})"));
  EXPECT_NEAR(gas.at("max_courant")[0], 0.80, 0.015);
}

/// The limit is often set by a shallow island, along the rays on which the lattice's own growth vanishes.
TEST(Accuracy, NoWaveOfAFineGridNeedsAShorterStep) {
  constexpr int grid = 32;  // whose 560 waves are few enough to be the only ones that count
  Json waves = Json::array();
  for (int i = 1; i <= grid; ++i) {
    for (int j = 0; j <= i; ++j) waves.push_back({pi * i / grid, pi * j / grid});
  }
  Json config = Json::parse(R"({"lattice": "square", "kernels": "wendland_c2", "h_over_dx": 1.125,
      "stress": [-0.2, -0.02, 0.1, 0.35, 0.4, 0.6], "k": {"zone": 24}, "equations": "delta"})");
  Chance chance(1);
  for (const char* scheme : {"symplectic", "midpoint", "pec", "leapfrog", "rk4", "verlet"}) {
    config["integrator"] = {{"scheme", scheme}};
    for (int trial = 0; trial < trials(4); ++trial) {
      const Outcome searched = scanned(config);
      const Outcome sampled = scanned(with(config, Json{{"k", {{"list", waves}}}}.dump()));
      for (size_t i = 0; i < config["stress"].size(); ++i)
        EXPECT_LT(searched.at("max_time_step")[i], 1.02 * sampled.at("max_time_step")[i]) << i << config;
      config["h_over_dx"] = chance.between(1, 1.8);
      config["kernels"] = chance.one_of({"cubic", "quintic", "wendland_c2"});
      config["equations"] = chance.one_of({"delta", "pysph", "dualsphysics"});
    }
  }
}

TEST(Accuracy, ManyRootsAtZeroDoNotShortenTheLargestStep) {
  Json solid = Json::parse(R"({"lattice": "cubic", "kernels": "cubic", "h_over_dx": 1.2, "stress": 0,
      "k": {"zone": 12}, "density": "continuity", "viscosity": {"alpha": 0.1}, "shear_modulus": 0.46,
      "integrator": {"scheme": "leapfrog"}})");
  const double step = scanned(solid).at("max_time_step")[0];
  ASSERT_GT(step, 0);
  for (const double share : {0.98, 1.02}) {
    solid["integrator"]["dt"] = share * step;
    EXPECT_EQ(scanned(solid).at("growth_rate")[0] > 1e-3, share > 1);
  }
}

TEST(Accuracy, VerletFeelsTheBackgroundPressure) {
  const Outcome outcome = dispersed(Json::parse(R"({"lattice": "line", "kernels": "quintic", "h_over_dx": 1.2,
      "stress": 0.6, "k": {"list": [0.5]}, "integrator": {"scheme": "verlet", "dt": 0.5, "reset": 1}})"));
  EXPECT_NEAR(outcome.at("growth_rate")[0], std::log1p(outcome.at("omega2")[0] / 8), 1e-12);
}

TEST(Accuracy, EveryIntegratorAgreesWithItsNonlinearRunAtStressesOfBothSigns) {
  Json config = Json::parse(R"({"lattice": "square", "kernels": "wendland_c2", "h_over_dx": 1.3,
      "k": {"list": [[1.5707963267949, 0.78539816339745]]}, "viscosity": {"alpha": 0.1}})");
  for (const char* scheme : {"euler", "midpoint", "rk4", "pec", "leapfrog", "lammps", "verlet", "symplectic",
                             "symplectic_euler", "sphinxsys", "rdpk35", "rdpk49", "carpenter_kennedy"}) {
    for (const char* density : {"summation", "continuity"}) {
      for (const double stress : {-0.2, 0.6}) {
        config.update(
            {{"integrator", {{"scheme", scheme}, {"dt", 0.4}}}, {"density", density}, {"stress", stress}});
        if (scheme == std::string("verlet")) config["integrator"]["reset"] = 3;
        expect_simulated_as_predicted(config);
      }
    }
  }
}

}  // namespace
}  // namespace sphstab::test
