// Seeded properties that any right answer has.
#include "fixtures/direct_sums.hpp"
#include "fixtures/fixtures.hpp"

namespace sphstab::test {
namespace {

std::vector<double> listed(const Vec3& vector, int dim) {
  return {vector.entry.begin(), vector.entry.begin() + dim};
}

Vec3 vector_from(std::span<const double> values) {
  Vec3 vector{};
  std::ranges::copy(values, vector.entry.begin());
  return vector;
}

TEST(Properties, ModesArePeriodicAndEvenInK) {
  Chance chance(9);
  for (int trial = 0; trial < 30; ++trial) {
    const int dim = 1 + trial % 3;
    Json config = with(chance.config(dim), R"({"stress": 0.8})");
    const Vec3 k = vector_from(chance.vector(dim, 3));
    const Vec3 g =
        combination(config_of(config).lattice.reciprocal(), {chance.below(9) - 4, chance.below(9) - 4, 3});
    config["k"] = {{"list", {listed(k, dim), listed(-1.0 * k, dim), listed(k + g, dim), listed(g, dim)}}};
    const Outcome outcome = dispersed(config);
    for (int i = dim; i < 3 * dim; ++i)
      ASSERT_NEAR(outcome.at("omega2")[i], outcome.at("omega2")[i % dim], 1e-12) << config;
    ASSERT_EQ(outcome.at("growth_rate")[3], 0) << config;
  }
}

TEST(Properties, RotatingTheLatticeChangesNothing) {
  Chance chance(10);
  for (int trial = 0; trial < 20; ++trial) {
    const int dim = 2 + trial % 2;
    Json config = chance.config(dim);
    const Outcome upright = scanned(config);
    const Matrix rotation = frame_matrix(dim, unit_along(vector_from(chance.vector(dim, 1))));
    config["lattice"] = Json::object();
    for (int i = 0; i < dim; ++i)
      config["lattice"]["vectors"].push_back(
          listed(3.7 * (rotation * upright.job->plan.config().lattice.vectors().row[i]), dim));
    expect_same_maps(upright, scanned(config), 1e-11);
  }
}

TEST(Properties, SymmetryReductionChangesNothing) {
  Chance chance(11);
  for (int trial = 0; trial < 45; ++trial) {
    const Json config = chance.config(1 + trial % 3);
    expect_same_maps(scanned(config), scanned(with(config, R"({"symmetry": false})")), 1e-11);
  }
}

TEST(Properties, TheMapTurnsPositiveAtTheBoundary) {
  Chance chance(12);
  int ends_tested = 0;
  for (int trial = 0; trial < trials(60); ++trial) {
    const int dim = 1 + trial % 3;
    Json config = chance.config(dim);
    config["h_over_dx"].erase(trial % 2);
    config["refine"] = trial % 4 < 2;
    if (config["kernels"][0] == "gaussian")
      config["h_over_dx"] = 0.8;  // wider, its growth near an end is below rounding
    if (trial % 10 == 3)
      config = with(
          config,
          R"({"smoothing": "fixed", "artificial_stress": {"epsilon": 0.3, "exponent": 4}, "h_over_dx": 1.2, "refine": false})");
    const Outcome first = scanned(config);
    for (int p = 0; p < polarisations(dim); ++p) {
      for (const int side : {tension, compression}) {
        const double end =
            first.at("critical_stress" + suffix_of(p) + (side == tension ? ".lower" : ".upper"))[0];
        if (std::abs(end) > 1e3) continue;
        config["stress"] = {end * (1 - 1e-4), end * (1 + 1e-3) + sign_of(side) * 1e-5};
        const Outcome second = scanned(config);
        ASSERT_LE(second.at("growth_rate" + suffix_of(p))[0], config["growth_threshold"]) << p << config;
        ASSERT_GT(second.at("growth_rate" + suffix_of(p))[1], config["growth_threshold"]) << p << config;
        ++ends_tested;
      }
    }
  }
  EXPECT_GT(ends_tested, trials(150));
}

TEST(Properties, RefiningACoarseZoneReachesAFineOne) {
  Chance chance(13);
  for (int trial = 0; trial < trials(36); ++trial) {
    const int dim = 1 + trial % 3;
    Json config = chance.config(dim);
    config["stress"] = 1;
    if (config["kernels"][0] == "gaussian") config["kernels"] = "m7";
    config["k"]["zone"] = std::array{20000, 240, 36}.at(dim - 1);
    const Outcome fine = scanned(config);
    const Outcome refined = scanned(with(config, R"({"refine": true, "k": {"zone": 7}})"));
    for (int row = 0; row < 2; ++row) {
      for (const char* end : {"critical_stress.lower", "critical_stress.upper"}) {
        const double sampled = std::atan(std::abs(fine.at(end, row)[0]));
        ASSERT_LE(std::atan(std::abs(refined.at(end, row)[0])), sampled + 1e-6) << end << row << config;
        if (dim == 1) {
          ASSERT_NEAR(std::atan(std::abs(refined.at(end, row)[0])), sampled, 1e-5) << end << row << config;
        }
      }
    }
  }
}

TEST(Properties, EveryRefinedCellIsWithinAPerCentOfAVeryFineZone) {
  Chance chance(17);
  int growing = 0;
  for (int trial = 0; trial < trials(36); ++trial) {
    const int dim = 1 + trial % 3;
    Json config = chance.config(dim);
    config["k"]["zone"] = std::array{60000, 960, 96}.at(dim - 1);
    config["refine"] = trial % 2 == 0;  // the plain samples are a bound that owes nothing to refining
    const Outcome fine = scanned(config);
    config.update({{"refine", true}, {"k", {{"zone", 5 + chance.below(12)}}}});
    const Outcome coarse = scanned(config);
    for (int row = 0; row < 2; ++row) {
      const double floor = 10 * fine.at("growth_resolution", row)[0];
      for (int p = 0; p < polarisations(dim); ++p) {
        const std::string map = "growth_rate" + suffix_of(p);
        for (size_t i = 0; i < fine.at(map).size(); ++i) {
          const double truth = fine.at(map, row)[i];
          ASSERT_GE(coarse.at(map, row)[i], 0.99 * truth - floor) << map << row << " " << i << config;
          ASSERT_LE(coarse.at(map, row)[i], trial % 2 == 0 ? 1.01 * truth + floor : infinity)
              << map << config;
          growing += truth > floor ? 1 : 0;
        }
      }
    }
  }
  EXPECT_GT(growing, trials(1000));
}

TEST(Properties, ANarrowPeakBetweenSamplesIsFound) {
  const Json config = Json::parse(
      R"({"lattice": "line", "kernels": "cubic", "h_over_dx": 1.661, "stress": -0.01, "k": {"zone": 16}})");
  EXPECT_NEAR(scanned(config).at("growth_rate")[0], 0.0117035, 2e-5);
  EXPECT_NEAR(scanned(with(config, R"({"k": {"direction": [1], "from": 0.5, "to": 3.5, "points": 4}})"))
                  .at("growth_rate")[0],
              0.0117035, 2e-5);
}

TEST(Properties, ReportedWavevectorsAndPolarisationsGiveTheReportedValues) {
  Chance chance(14);
  for (int trial = 0; trial < 30; ++trial) {
    const int dim = 1 + trial % 3;
    Json config = with(chance.config(dim), R"({"growth_threshold": 0.05, "stress": -0.7})");
    config["refine"] = trial % 2 == 0;
    const Outcome outcome = scanned(config);
    const Plan& plan = outcome.job->plan;
    const DirectSums direct(plan.config(), plan.kernel_of(0), plan.h_of(0));
    const auto matrix = [&](const char* key, double stress) {
      const DirectSums::Terms terms = direct.at(vector_from(outcome.at(key)));
      return combined(terms.a, stress, terms.b);
    };
    ASSERT_NEAR(eigensystem(matrix("fastest_k", -0.7)).values[0], -std::pow(outcome.at("growth_rate")[0], 2),
                1e-11)
        << config;
    const Vec3 mode = vector_from(outcome.at("critical_stress.lower_polarisation"));
    ASSERT_NEAR(dot(mode, matrix("critical_stress.lower_k", outcome.at("critical_stress.lower")[0]) * mode),
                -0.05 * 0.05, 1e-7)
        << config;
    const DirectSums::Terms long_wave = direct.at({{1e-5, 0, 0}});
    ASSERT_NEAR(outcome.at("sound_speed_squared.constant")[0], long_wave.a(0, 0) * 1e10, 1e-7);
    ASSERT_NEAR(outcome.at("sound_speed_squared.slope")[0], long_wave.b(0, 0) * 1e10, 1e-7);
  }
}

TEST(Properties, TheErrorBoundHoldsWithRoomToSpare) {
  Chance chance(15);
  for (int trial = 0; trial < 60; ++trial) {
    const int dim = 1 + trial % 3;
    Json config = with(chance.config(dim), R"({"stress": [-3]})");
    if (trial % 2 == 1) config["k"] = {{"list", {chance.vector(dim, std::pow(10, 0.5 - chance.below(8)))}}};
    const Outcome outcome = scanned(config);
    const Plan& plan = outcome.job->plan;
    if (outcome.at("growth_rate")[0] == 0) continue;
    const DirectSums::Terms exact =
        DirectSums(plan.config(), plan.kernel_of(0), plan.h_of(0)).at(vector_from(outcome.at("fastest_k")));
    const double bound = outcome.at("omega2_error.constant")[0] + 3 * outcome.at("omega2_error.slope")[0];
    ASSERT_NEAR(-std::pow(outcome.at("growth_rate")[0], 2),
                eigensystem(combined(exact.a, -3, exact.b)).values[0], bound / 4)
        << config;
  }
}

TEST(Properties, TheGeneralPathAgreesWithTheFastOne) {
  Chance chance(16);
  for (int trial = 0; trial < 9; ++trial) {
    Json config = with(chance.config(1 + trial % 3),
                       R"({"smoothing": "fixed", "k": {"zone": 7}, "growth_threshold": 0.05})");
    const Outcome fast = scanned(config);
    config["force_kernel"] = config["kernels"][0];
    const Outcome general = scanned(config);
    expect_same_maps(fast, general, 1e-10);
    const auto bracket = general.at("critical_stress.lower_bracket");
    EXPECT_GE(bracket[0] + 1e-11, fast.at("critical_stress.lower")[0]);
    EXPECT_LE(bracket[1] - 1e-11, fast.at("critical_stress.lower")[0]);
  }
}

TEST(Properties, AWideLineKernelMatchesDirectSums) {
  const Outcome outcome = scanned(Json::parse(
      R"({"lattice": "line", "kernels": "cubic", "h_over_dx": 40.3, "stress": -1, "k": {"zone": 500}, "refine": false})"));
  const Plan& plan = outcome.job->plan;
  ASSERT_FALSE(plan.samples().factored());
  EXPECT_NEAR(std::pow(outcome.at("growth_rate")[0], 2),
              -direct_scan(plan.config(), plan.kernel_of(0), 40.3).lowest[0][0], 1e-15);
}

}  // namespace
}  // namespace sphstab::test
