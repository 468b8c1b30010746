// Waves that are easy to miss, the largest step, and a quick part of `tools/benchmark accuracy`.
#include "fixtures/accuracy_sweep.hpp"
#include "fixtures/fixtures.hpp"
#include "support/errors.hpp"

namespace sphstab::test {
namespace {

void expect_ends_within_those_of_samples(const Json& config) {
  const Outcome refined = scanned(config);
  const Outcome sampled = scanned(with(config, R"({"refine": false})"));
  for (const char* modes : {"", "_longitudinal", "_transverse"}) {
    if (*modes != 0 && config["lattice"].contains("basis")) break;
    for (const char* side : {"lower", "upper"}) {
      const std::string end = fmt::format("critical_stress{}.{}", modes, side);
      EXPECT_LE(std::abs(refined.at(end)[0]), 1.001 * std::abs(sampled.at(end)[0]) + 2e-4) << end << config;
    }
  }
}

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

TEST_P(Families, RefinementNeverWidensTheEndsOfTheSamples) {
  for (int seed = 0; seed < trials(8); ++seed) {
    Json config = draw_row(GetParam(), 21'000 + seed).config;
    if (GetParam() == "steps") config["k"]["zone"] = 6;
    expect_ends_within_those_of_samples(config);
  }
}

INSTANTIATE_TEST_SUITE_P(Accuracy, Families, ::testing::ValuesIn(sweep_families()),
                         [](const auto& test) { return test.param; });

TEST(Accuracy, FaintWavesAndThoseThatGrowOnlyWithoutStressSetEnds) {
  for (const char* scheme : {
           R"({"lattice": "hexagonal", "kernels": "quartic", "neighbours": 42.54, "smoothing": "adaptive",
               "formulation": "meshless", "riemann": {"strength": 0.077}, "k": {"zone": 48}})",
           R"({"lattice": "fcc", "kernels": "wendland_c6", "neighbours": 51.397, "smoothing": "adaptive",
               "formulation": "meshless"})",
           R"({"lattice": "fcc", "kernels": "cubic", "neighbours": 34.957, "density": "continuity",
               "density_diffusion": {"delta": 0.02356, "form": "antuono"}, "shifting": 0.05267})",
           R"({"lattice": "fcc", "kernels": "wendland_c4", "neighbours": 23.333, "density": "continuity",
               "density_diffusion": {"delta": 0.0248}, "viscosity": {"alpha": 0.051, "form": "signal"}})"})
    expect_ends_within_those_of_samples(with(Json::parse(R"({"stress": 0.5, "k": {"zone": 24}})"), scheme));
}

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
    const double margin = scheme == std::string("verlet") ? 1.05 : 1.02;  // as the manual promises
    for (int trial = 0; trial < trials(4); ++trial) {
      const Outcome searched = scanned(config);
      const Outcome sampled = scanned(with(config, Json{{"k", {{"list", waves}}}}.dump()));
      for (size_t i = 0; i < config["stress"].size(); ++i)
        EXPECT_LT(searched.at("max_time_step")[i], margin * sampled.at("max_time_step")[i]) << i << config;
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
