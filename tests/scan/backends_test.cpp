// One suite for every back end and every vector target.
#include "fixtures/direct_sums.hpp"
#include "fixtures/fixtures.hpp"
#include "scan/choice/choice.hpp"
#include "scan/cpu/targets.hpp"

namespace sphstab::test {
namespace {

class Backends : public ::testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    const bool is_device = GetParam().starts_with("cuda");
    options.backend.name = is_device ? GetParam() : "cpu";
    if (!is_device) use_vector_target(GetParam());
    try {
      std::string note;
      make_backend(options.backend, note);
    } catch (const Error& error) {
      GTEST_SKIP() << error.what();
    }
  }
  void TearDown() override { use_vector_target(vector_targets()[0]); }

  RunOptions options;
};

/// The comparison of tests/reference/check.py.
void expect_reference(const Json& want, const Json& got, double tolerance, const std::string& path) {
  if (want.is_object()) {
    for (const auto& [key, value] : want.items())
      expect_reference(value, got.at(key), tolerance, std::string(path).append(".").append(key));
  } else if (want.is_array()) {
    ASSERT_EQ(want.size(), got.size()) << path;
    for (size_t i = 0; i < want.size(); ++i) expect_reference(want[i], got[i], tolerance, path);
  } else if (!want.is_number() || !got.is_number() ||
             (want == 0 && path.find("growth_rate") != std::string::npos)) {
    EXPECT_EQ(want, got) << path;
  } else if (const double x = want, y = got; path.find("growth_rate") != std::string::npos) {
    EXPECT_NEAR(y * y, x * x, 1e-12 + tolerance * x * x) << path;
  } else {
    const bool is_end = path.find("critical_stress") != std::string::npos;
    EXPECT_NEAR(
        y, x,
        is_end ? std::max(tolerance, 1e-6) * std::max(std::abs(x), 1.0) : 1e-13 + tolerance * std::abs(x))
        << path;
  }
}

TEST_P(Backends, MatchTheReferenceValues) {
  const Scratch scratch;
  for (const char* file : {"tests/reference/core.json", "tests/reference/schemes.json",
                           "tests/reference/modern.json", "tests/reference/equations.json"}) {
    for (const Json& test : project_json(file)) {
      run_to_file(config_of(test["config"], test["command"] == "scan" ? Command::scan : Command::dispersion),
                  options, {scratch / "out.json"});
      expect_reference(test["expect"], Json::parse(file_text(scratch / "out.json")), test["tolerance"],
                       test["name"]);
    }
  }
}

TEST_P(Backends, FindTheWavesThatAreEasyToMiss) {
  const Json cells = project_json("tests/reference/missed.json");
  for (int i = 0; i < static_cast<int>(cells.size()); i += 4 / trials(4)) {
    const Json& cell = cells[i];
    if (cell["config"]["lattice"].contains("basis") && GetParam().starts_with("cuda")) continue;
    const double found = scanned(cell["config"], options).at(cell["key"])[0];
    if (cell.contains("at_least")) {
      EXPECT_GE(found, 0.999 * cell["at_least"].get<double>()) << cell;
    } else {
      EXPECT_LE(found, 1.001 * cell["at_most"].get<double>()) << cell;
    }
  }
}

TEST_P(Backends, MatchDirectSums) {
  Chance chance(7);
  for (int trial = 0; trial < 15; ++trial) {
    const int dim = 1 + trial % 3;
    Json config = chance.config(dim);
    config["k"]["zone"] = 2 + chance.below(std::array{300, 12, 5}.at(dim - 1));
    config["stress"]["points"] = 5;
    config["h_over_dx"].erase(trial % 2);
    if (config["kernels"][0] == "gaussian")
      config["h_over_dx"] = 0.8;  // beyond that, bisection is the less accurate
    SCOPED_TRACE(config.dump());
    const Outcome outcome = scanned(config, options);
    const Plan& plan = outcome.job->plan;
    const DirectRow direct = direct_scan(plan.config(), plan.kernel_of(0), plan.h_of(0));
    for (int p = 0; p < polarisations(dim); ++p) {
      for (size_t i = 0; i < direct.highest.size(); ++i) {
        ASSERT_NEAR(std::pow(outcome.at("growth_rate" + suffix_of(p))[i], 2), -direct.lowest[p][i], 1e-11);
        ASSERT_NEAR(std::pow(outcome.at("max_frequency")[i], 2), direct.highest[i], 1e-11);
      }
      ASSERT_NEAR(std::atan(outcome.at("critical_stress" + suffix_of(p) + ".lower")[0]),
                  std::atan(direct.ends[p][0]), 1e-6);
      ASSERT_NEAR(std::atan(outcome.at("critical_stress" + suffix_of(p) + ".upper")[0]),
                  std::atan(direct.ends[p][1]), 1e-6);
    }
  }
}

TEST_P(Backends, GiveTheSameBitsUnprunedAndForAnyTilingAndThreads) {
  Chance chance(8);
  for (int trial = 0; trial < 24; ++trial) {
    const int dim = 1 + trial % 3;
    Json config = chance.config(dim);
    config["k"]["zone"] = std::array{900, 40, 10}.at(dim - 1) + chance.below(10);
    config["refine"] = trial % 8 == 1;
    if (trial % 6 == 4)
      config = with(config, R"({"smoothing": "fixed", "k": {"zone": 9}, "force_kernel": "m5"})");
    if (trial % 12 == 7) config = with(config, R"({"viscosity": {"alpha": 0.7}, "k": {"zone": 12}})");
    RunOptions plain = options;
    plain.pruning = Pruning::off;
    plain.backend.threads = 1;
    RunOptions cut = options;
    cut.backend.threads = 3;
    cut.tiling = {1 + chance.below(2), 1 + chance.below(3), 31 + chance.below(300)};
    const Outcome expected = scanned(config, plain);
    ASSERT_TRUE(bit_identical(expected, scanned(config, options)));
    ASSERT_TRUE(bit_identical(expected, scanned(config, cut)));
  }
}

TEST_P(Backends, GiveTheSameBitsOnFineZonesAsInShortUnprunedSegments) {
  Chance chance(18);
  for (int trial = 0; trial < 12; ++trial) {
    const int dim = trial % 3 == 0 ? 1 : 2;
    Json config = chance.config(dim);
    config["symmetry"] = trial % 4 != 3;
    config["k"]["zone"] = (dim == 1 ? 6000 : 140) / (config["symmetry"] ? 1 : 2) + chance.below(20);
    config["stress"]["points"] = 9 + chance.below(dim == 1 ? 150 : 40);
    config["h_over_dx"].erase(trial % 2);
    RunOptions plain = options;
    plain.pruning = Pruning::off;
    plain.tiling = {1, 1000, 50};  // too short for bands
    RunOptions cut = options;
    cut.tiling = {1, 2, 1500 + chance.below(500)};
    const Outcome expected = scanned(config, plain);
    ASSERT_TRUE(bit_identical(expected, scanned(config, options))) << config;
    ASSERT_TRUE(bit_identical(expected, scanned(config, cut))) << config;
  }
}

TEST_P(Backends, SearchToTheSameBitsHoweverTheWorkIsDivided) {
  Chance chance(19);
  for (int trial = 0; trial < trials(12); ++trial) {
    const int dim = 1 + trial % 2;
    Json config =
        with(chance.mixed_scheme(dim), R"({"refine": true, "stress": [-0.1, 0.2, 0.6], "k": {"zone": 12}})");
    if (trial % 3 == 0) config["integrator"] = {{"scheme", trial % 2 == 0 ? "leapfrog" : "pec"}};
    RunOptions cut = options;
    cut.backend.threads = 3;
    cut.tiling = {1 + chance.below(2), 1, 3 + chance.below(9)};
    ASSERT_TRUE(bit_identical(scanned(config, options), scanned(config, cut))) << config;
  }
}

TEST_P(Backends, HandleAwkwardSizes) {
  const Json base = Json::parse(
      R"({"lattice": "bcc", "kernels": "quartic", "h_over_dx": [1.1, 1.37, 1.2], "stress": {"from": -1, "to": 2, "points": 7}, "refine": false})");
  for (const int points : {1, 31, 33, 255, 257}) {
    Json config = base;
    config["k"] = {
        {"direction", {1, -2, -0.5}}, {"from", points == 1 ? 7 : 0}, {"to", 7}, {"points", points}};
    expect_same_maps(scanned(config), scanned(config, options), 1e-12);
    const Outcome expected = dispersed(config);
    const Outcome found = dispersed(config, options);
    for (size_t i = 0; i < expected.at("omega2").size(); ++i)
      ASSERT_NEAR(found.at("omega2", 2)[i], expected.at("omega2", 2)[i], 1e-12);
  }
}

TEST_P(Backends, NeverReportRoundingAsGrowth) {
  // A wide Gaussian's true transverse and short-wave values are far below rounding, and at ℜ = 0 nothing
  // grows.
  for (const auto& [lattice, zone] :
       {std::pair{"line", 4096}, {"square", 48}, {"hexagonal", 45}, {"bcc", 8}}) {
    const Json config = {{"lattice", lattice},         {"kernels", "gaussian"}, {"h_over_dx", {2.4, 2.9}},
                         {"stress", {0, 0.5, 1, 1e6}}, {"k", {{"zone", zone}}}, {"refine", zone > 40}};
    const Outcome outcome = scanned(config, options);
    for (int row = 0; row < 2; ++row) {
      EXPECT_EQ(std::ranges::max(outcome.at("growth_rate", row)), 0) << lattice;
      EXPECT_EQ(outcome.at("critical_stress.upper", row)[0], infinity) << lattice;
      EXPECT_GT(outcome.at("growth_resolution", row)[0], 0);
    }
  }
}

std::vector<std::string> every_backend() {
  std::vector<std::string> names = vector_targets();
  names.insert(names.end(), {"cuda_host", "cuda"});
  return names;
}

INSTANTIATE_TEST_SUITE_P(Each, Backends, ::testing::ValuesIn(every_backend()),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace sphstab::test
