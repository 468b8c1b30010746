// Renormalised gradients, meshless finite mass, magnetic fields and the codes' own integrators.
#include "commands/relax/relax.hpp"
#include "fixtures/fixtures.hpp"

namespace sphstab::test {
namespace {

/// Any of the schemes whose form is general, on a small unrefined zone.
Json modern_scheme(Chance& chance, int dim) {
  Json config = {{"lattice", chance.lattice(dim)},
                 {"kernels", std::array{"cubic", "quartic", "wendland_c2"}.at(chance.below(3))},
                 {"h_over_dx", {chance.between(1.1, 1.3), chance.between(1.3, 1.6)}},
                 {"stress", {-0.3, -0.03, 0, 0.1, 0.6, 1}},
                 {"k", {{"zone", std::array{300, 14, 6}.at(dim - 1)}}},
                 {"refine", false},
                 {"smoothing", chance.below(2) == 0 ? "adaptive" : "fixed"},
                 {"grad_h", chance.below(3) > 0},
                 {"pressure", chance.below(2) == 0 ? "energy" : "barotropic"}};
  if (chance.below(3) == 0) {
    config["formulation"] = "meshless";
    config["riemann"] = {{"strength", chance.below(3) / 2.0}, {"reconstruction", chance.below(2) == 0}};
    return config;
  }
  config["gradient"] = std::array{"standard", "integral", "corrected"}.at(chance.below(3));
  if (chance.below(2) == 0) config["viscosity"] = {{"alpha", chance.between(0, 0.5)}};
  std::vector<double> direction = chance.vector(dim, 1);
  for (double& part : direction) part = chance.below(2) == 0 ? part : std::round(part + 0.4);
  direction[0] = 1;
  if (chance.below(2) == 0 || config["gradient"] == "standard")
    config["magnetic"] = {{"alfven_speed", chance.between(0.2, 2)},
                          {"direction", direction},
                          {"correction", chance.below(3) / 2.0}};
  return config;
}

TEST(Modern, ScreensAndTheWedgeChangeNothing) {
  Chance chance(21);
  RunOptions plain = on_cpu();
  plain.pruning = Pruning::off;
  for (int trial = 0; trial < trials(48); ++trial) {
    const Json config = modern_scheme(chance, 1 + trial % 3);
    const Outcome screened = scanned(config);
    EXPECT_TRUE(bit_identical(screened, scanned(config, plain))) << config;
    expect_same_maps(screened, scanned(with(config, R"({"symmetry": false})")), 1e-9);
  }
}

TEST(Modern, ARefinedMapReachesAFineZone) {
  Chance chance(22);
  for (int trial = 0; trial < trials(60); ++trial) {
    const Json config = with(modern_scheme(chance, 2), R"({"h_over_dx": 1.25, "k": {"zone": 96}})");
    const Outcome fine = scanned(config);
    const Outcome refined = scanned(with(config, R"({"refine": true, "k": {"zone": 8}})"));
    for (size_t i = 0; i < fine.at("growth_rate").size(); ++i)
      EXPECT_GE(refined.at("growth_rate")[i], 0.99 * fine.at("growth_rate")[i]) << config;
  }
}

TEST(Modern, NonlinearRunsAgreeWithThePrediction) {
  Chance chance(23);
  for (int trial = 0; trial < trials(24); ++trial) {
    const int dim = 1 + trial % 3;
    Json config = modern_scheme(chance, dim);
    std::vector<double> k = {pi / 4 * (1 + chance.below(3)), pi / 4, pi / 2};
    k.resize(dim);
    config.update({{"lattice", std::array{"line", "square", "cubic"}.at(dim - 1)},
                   {"h_over_dx", chance.between(1.1, 1.4)},
                   {"stress", chance.between(-0.3, 0.8)},
                   {"k", {{"list", {k}}}}});
    expect_simulated_as_predicted(config);
  }
}

TEST(Modern, NonlinearRunsTakeEachIntegratorsSteps) {
  Json config =
      Json::parse(R"({"lattice": "square", "kernels": "wendland_c2", "h_over_dx": 1.3, "stress": -0.1,
      "k": {"list": [[1.5707963267949, 0.78539816339745]]}, "density": "continuity", "viscosity": {"alpha": 0.1}})");
  for (const char* scheme :
       {"verlet", "symplectic", "symplectic_euler", "sphinxsys", "rdpk35", "rdpk49", "carpenter_kennedy"}) {
    config["integrator"] = {{"scheme", scheme}, {"dt", 0.2}};
    expect_simulated_as_predicted(config);
  }
}

TEST(Modern, NeutralModesHaveNoGrowth) {
  for (const char* lattice : {"line", "square", "hexagonal", "fcc"}) {
    for (const char* scheme :
         {R"({"gradient": "integral"})", R"({"gradient": "corrected", "density": "continuity"})",
          R"({"formulation": "meshless"})",
          R"({"formulation": "meshless", "riemann": {"strength": 1}, "pressure": "energy"})",
          R"({"smoothing": "adaptive", "grad_h": false})"}) {
      const Json config = {{"lattice", lattice}, {"kernels", "wendland_c2"}, {"h_over_dx", 1.3},
                           {"stress", 0},        {"k", {{"zone", 12}}},      {"refine", false}};
      const Json energy = with(with(config, scheme), R"({"pressure": "energy"})");
      EXPECT_EQ(scanned(energy).at("growth_rate")[0], 0) << lattice << scheme;
    }
  }
}

TEST(Modern, LongWavesHaveTheSpeedsOfMagnetohydrodynamics) {
  constexpr double k = 0.002, alfven = 0.7, angle = 0.6;
  const double sum = 1 + alfven * alfven, along = alfven * std::cos(angle);
  const double root = std::sqrt(sum * sum - 4 * along * along);
  const std::array speeds = {std::sqrt((sum - root) / 2), along, std::sqrt((sum + root) / 2)};
  Json config = Json::parse(
      R"({"lattice": "fcc", "kernels": "gaussian", "h_over_dx": 1.5, "stress": 0.6, "smoothing": "adaptive"})");
  config["k"] = {{"list", {{k * std::cos(angle), k * std::sin(angle), 0}}}};
  for (const char* gradient : {"standard", "integral", "corrected"}) {
    for (const int correction : {0, 1}) {
      config["gradient"] = gradient;
      config["magnetic"] = {{"alfven_speed", alfven}, {"direction", {1, 0, 0}}, {"correction", correction}};
      const Outcome outcome = dispersed(config);
      for (size_t mode = 0; mode < speeds.size(); ++mode)
        EXPECT_NEAR(std::sqrt(outcome.at("omega2")[mode]) / k, speeds.at(mode), 1e-4) << config;
    }
  }
  const Outcome meshless =
      dispersed(with(config, R"({"gradient": null, "magnetic": null, "formulation": "meshless"})"));
  EXPECT_NEAR(meshless.at("frequency")[0] / k, 1, 1e-4);
}

// The rate was measured in ndspmhd.
TEST(Modern, BorvesCorrectionCuresMagneticTension) {
  Json config = Json::parse(R"({"lattice": "square", "kernels": "cubic", "h_over_dx": 1.2, "stress": 1,
      "smoothing": "adaptive", "magnetic": {"alfven_speed": 2, "direction": [1, 0]}})");
  config["k"] = {{"list", {{2 * pi * 5 / 12, 0}}}};
  EXPECT_NEAR(dispersed(config).at("growth_rate")[0], 1.738, 2e-3);
  config["magnetic"]["correction"] = 1;
  EXPECT_EQ(dispersed(config).at("growth_rate")[0], 0);
}

TEST(Modern, EachIntegratorHoldsSoundUpToItsKnownStep) {
  Json line = Json::parse(R"({"lattice": "line", "kernels": "quintic", "h_over_dx": 1.2, "stress": 0,
      "k": {"zone": 400}, "density": "continuity"})");
  const double fastest = scanned(line).at("max_frequency")[0];
  for (const auto& [integrator, limit] :
       {std::pair(R"({"scheme": "rdpk35"})", 2.74),
        {R"({"scheme": "rdpk49"})", 5.03},
        {R"({"scheme": "carpenter_kennedy"})", 3.34},
        {R"({"scheme": "sphinxsys"})", 2},
        {R"({"polynomial": [1, 1, 0.5, 0.16666666666666667, 0.041666666666666667]})", std::sqrt(8)}}) {
    line["integrator"] = Json::parse(integrator);
    EXPECT_NEAR(scanned(line).at("max_time_step")[0] * fastest, limit, 0.015) << integrator;
  }
  line["integrator"] = {{"scheme", "symplectic_euler"}, {"dt", 0.05}};
  EXPECT_GT(scanned(line).at("growth_rate")[0], 0);
  line.update({{"density", "summation"}, {"integrator", {{"scheme", "symplectic"}}}});
  EXPECT_NEAR(scanned(line).at("max_time_step")[0] * fastest, 2, 1e-3);
}

TEST(Modern, IntegralGradientsPairLessThanStandardOnes) {
  const Json study = Json::parse(
      R"({"dim": 2, "kernels": "cubic", "neighbours": [18, 28], "particles": 400, "seeds": 1, "steps": 600, "refine": false})");
  for (const auto& [scheme, share] : {std::pair("{}", 0.91),
                                      {R"({"gradient": "integral"})", 0.33},
                                      {R"({"formulation": "meshless"})", 0.33}}) {
    const Json paired = relax({with(study, scheme).dump()}, "", on_cpu()).json()["kernels"][0]["paired"];
    EXPECT_EQ(paired[0], 0) << scheme;
    EXPECT_NEAR(paired[1].get<double>(), share, 0.12) << scheme;
  }
}

TEST(Modern, WhatIsNotModelledIsRefusedByName) {
  const Json square = Json::parse(
      R"({"lattice": "square", "kernels": "cubic", "h_over_dx": 1.2, "stress": 0, "k": {"zone": 8}})");
  for (const auto& [changes, words] :
       {std::pair(R"({"gradient": "integral", "formulation": "meshless"})", "its own integral gradient"),
        {R"({"formulation": "split", "magnetic": {"alfven_speed": 1, "direction": [1, 0]}})",
         R"("magnetic")"},
        {R"({"riemann": {"strength": 1}})", R"("formulation": "meshless")"},
        {R"({"magnetic": {"alfven_speed": 1, "direction": [0, 0]}})", "magnetic.direction"},
        {R"({"magnetic": {"alfven_speed": 1, "direction": [1, 0, 1]}})", "magnetic.direction"},
        {R"({"integrator": {"scheme": "rk4", "reset": 4}})", "only for the scheme verlet"},
        {R"({"integrator": {"polynomial": [1, 2]}})", "does not start with 1, 1"}}) {
    const Json config = with(square, changes);
    EXPECT_TRUE(contains(error_of([&] { config_of(config); }), words));
  }
}

}  // namespace
}  // namespace sphstab::test
