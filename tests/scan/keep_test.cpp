// The config's key `keep`.
#include "fixtures/fixtures.hpp"

namespace sphstab::test {
namespace {

std::vector<std::string> stored_names(const Outcome& outcome) {
  std::vector<std::string> names;
  for (const Field& field : outcome.job->layout.fields()) names.push_back(field.name);
  return {names.begin() + std::ssize(measure_names()), names.end()};
}

TEST(Keep, EachResultAloneIsWhatTheWholeScanGives) {
  Chance chance(61);
  int compared = 0;
  for (int trial = 0; trial < trials(9); ++trial) {
    Json config =
        with(chance.mixed_scheme(1 + trial % 3), R"({"refine": true, "k": {"zone": 8}, "h_over_dx": 1.3})");
    config["stress"] = {-0.1, 0.05, 0.6};
    const Outcome whole = scanned(config);
    for (const std::string& name : stored_names(whole)) {
      if (contains(name, "_k") || contains(name, "_direction") || contains(name, "_polarisation") ||
          contains(name, "_share"))
        continue;  // two searches may end at different images of a wave
      config["keep"] = name;
      const Outcome kept = scanned(config);
      ASSERT_EQ(stored_names(kept), std::vector{name});
      for (size_t i = 0; i < whole.at(name).size(); ++i, ++compared) {
        const double expected = whole.at(name)[i], found = kept.at(name)[i];
        if (found == expected || (std::isnan(found) && std::isnan(expected))) continue;
        ASSERT_NEAR(found, expected, 0.01 * std::abs(expected) + 1e-4) << config;
      }
    }
  }
  EXPECT_GT(compared, trials(200));
}

TEST(Keep, WorkThatOnlyOtherResultsNeedIsLeftOut) {
  const Json config =
      Json::parse(R"({"lattice": "square", "kernels": "cubic", "h_over_dx": 1.2, "stress": [-0.1, 0.6],
      "k": {"zone": 12}, "integrator": {"scheme": "leapfrog"}, "prove": true, "keep": ["critical_stress.upper", "growth_rate_transverse"]})");
  const Plan plan(config_of(config));
  EXPECT_EQ(plan.search_space().wants_map, (std::array{false, false, true, false}));
  EXPECT_EQ(plan.search_space().wants_ends, (std::array{true, false, true}));
  EXPECT_FALSE(plan.slots().has_steps || plan.config().prove);
  EXPECT_EQ(Layout(plan).size(), 4 + 1 + 2);
  EXPECT_EQ(stored_names(scanned(with(config, R"({"keep": "omega2_error"})"))),
            (std::vector<std::string>{"omega2_error.constant", "omega2_error.slope"}));
  const Outcome proved = scanned(with(config, R"({"keep": "growth_bound"})"));
  EXPECT_TRUE(std::ranges::equal(proved.at("growth_bound"),
                                 scanned(with(config, R"({"keep": null})")).at("growth_bound")));
}

TEST(Keep, ANameThatTheJobLacksIsRefusedWithTheNearest) {
  const Json config = Json::parse(
      R"({"lattice": "line", "kernels": "cubic", "h_over_dx": 1.2, "stress": 0.5, "k": {"zone": 8}})");
  EXPECT_TRUE(
      contains(error_of([&] { scanned(with(config, R"({"keep": ["grwth_rate"]})")); }), "growth_rate"));
  EXPECT_TRUE(contains(error_of([&] { scanned(with(config, R"({"keep": ["max_courant"]})")); }), "keep"));
  EXPECT_EQ(stored_names(dispersed(with(config, R"({"keep": ["omega2"]})"))),
            std::vector<std::string>{"omega2"});
}

}  // namespace
}  // namespace sphstab::test
