#include "commands/design/design.hpp"

#include "fixtures/fixtures.hpp"

namespace sphstab::test {
namespace {

Json designed(const std::string& name, const std::string& changes = "{}") {
  return design({with(project_json("configs/design/" + name + ".json"), changes).dump()}, on_cpu()).json();
}

Json line_config(const Json& member, const Json& k) {
  return {{"lattice", "line"},
          {"kernels", {member["kernel"]}},
          {"h_over_dx", member["h_over_dx"]},
          {"stress", member["stress"]},
          {"k", k}};
}

void expect_stable_with_true_sound(const Json& member) {
  EXPECT_EQ(scanned(line_config(member, {{"zone", 5001}})).at("growth_rate")[0], 0) << member["stress"];
  const Outcome waves =
      dispersed(line_config(member, {{"direction", {1}}, {"from", 0.001}, {"to", 1}, {"points", 100}}));
  for (const double c2 : waves.at("c2_num")) ASSERT_NEAR(std::sqrt(c2), 1, 0.01) << member["stress"];
}

TEST(Design, FindsStableKernelsThroughoutTension) {
  const Json family = designed("stress_family", R"({"stress": [-0.2, -0.35, -1, -2.5, -5]})")["family"];
  ASSERT_EQ(family.size(), 5U);
  for (const Json& member : family) expect_stable_with_true_sound(member);
}

TEST(Design, PassesThroughTheChosenPoints) {
  const Outcome waves = dispersed(line_config(designed("through_points"), {{"list", {0.5, 2, pi}}}));
  EXPECT_NEAR(waves.at("omega2")[0], 0.25, 1e-9);
  EXPECT_NEAR(waves.at("omega2")[1], 2.25, 1e-9);
  EXPECT_NEAR(waves.at("omega2")[2], 2.25, 1e-9);
}

TEST(Design, AllowsForAKernelThatVariesWithVolume) {
  const Json family = designed("volume_family", R"({"volume": [0.98, 1.02]})")["family"];
  ASSERT_EQ(family.size(), 2U);
  for (const Json& member : family) expect_stable_with_true_sound(member);
  for (int n = 0; n < 5; ++n) {  // each member's slope is that of the family
    const double slope = (family[1]["kernel"]["coefficients"][n].get<double>() -
                          family[0]["kernel"]["coefficients"][n].get<double>()) /
                         0.04;
    EXPECT_NEAR(family[0]["kernel"]["volume_slope"][n].get<double>(), 0.98 * slope, 1e-9);
  }
}

TEST(Design, SaysSoWhenThereIsNone) {
  EXPECT_TRUE(contains(error_of([] { designed("tension", R"({"terms": 1})"); }, Error::Kind::failure),
                       "No stable kernel was found"));
  EXPECT_TRUE(contains(error_of([] { designed("through_points", R"({"terms": 3})"); }), "Give more terms"));
}

}  // namespace
}  // namespace sphstab::test
