#include "fixtures/fixtures.hpp"

namespace sphstab::test {
namespace {

TEST(Terms, ScreeningGivesTheBitsOfAPlainSolveOfEveryCell) {
  Chance chance(13);
  RunOptions plain = on_cpu();
  plain.pruning = Pruning::off;
  RunOptions in_pieces = on_cpu();
  in_pieces.tiling = {1, 1, 64};
  for (int trial = 0; trial < trials(45); ++trial) {
    Json config = chance.mixed_scheme(1 + trial % 3);
    if (trial % 4 == 0) config["growth_threshold"] = 0.02;
    const Outcome screened = scanned(config);
    EXPECT_TRUE(bit_identical(screened, scanned(config, plain))) << config;
    EXPECT_TRUE(bit_identical(screened, scanned(config, in_pieces))) << config;
  }
}

TEST(Terms, NonlinearRunsAgreeWithThePrediction) {
  Chance chance(14);
  for (int trial = 0; trial < trials(45); ++trial) {
    const int dim = 1 + trial % 3;
    Json config = chance.mixed_scheme(dim);
    std::vector<double> k = {pi / 4 * (1 + chance.below(3)), pi / 4, pi / 2};
    k.resize(dim);
    config.update({{"lattice", std::array{"line", "square", "cubic"}.at(dim - 1)},
                   {"h_over_dx", chance.between(1.1, 1.4)},
                   {"stress", chance.between(-0.3, 0.8)},
                   {"k", {{"list", {k}}}}});
    expect_simulated_as_predicted(config);
  }
  const Json adaptive =
      Json::parse(R"({"lattice": "square", "kernels": "quartic", "h_over_dx": 1.2, "stress": 0.5,
      "k": {"list": [[1.5707963267949, 0]]}, "smoothing": "adaptive", "xsph": 0.5, "laminar_viscosity": {"nu": 0.05}})");
  expect_simulated_as_predicted(adaptive);
  expect_simulated_as_predicted(with(adaptive, R"({"self_term": false})"));
}

TEST(Terms, RepeatedZeroRootsAreNeverGrowth) {
  for (const char* lattice : {"square", "hexagonal", "fcc"}) {
    for (const char* terms :
         {R"({"xsph": 0.5})", R"({"density_diffusion": {"delta": 0.1}})",
          R"({"density_diffusion": {"delta": 1e-9}, "viscosity": {"alpha": 1e-9}})",
          R"({"density_diffusion": {"delta": 0.1}, "shear_modulus": 0.3})",
          R"({"integrator": {"scheme": "rk4", "dt": 0.5}})",
          R"({"integrator": {"scheme": "leapfrog", "dt": 0.01}, "density": "summation"})"}) {
      const Json config = {{"lattice", lattice}, {"kernels", "wendland_c2"}, {"h_over_dx", 1.3},
                           {"stress", 0},        {"k", {{"zone", 12}}},      {"density", "continuity"},
                           {"refine", false}};
      EXPECT_EQ(scanned(with(config, terms)).at("growth_rate")[0], 0) << lattice << terms;
    }
  }
}

TEST(Terms, TheLargestStepIsWhereTheIntegratorStartsToAddGrowth) {
  const Json line = Json::parse(
      R"({"lattice": "line", "kernels": "quintic", "h_over_dx": 1.2, "stress": 0.6, "k": {"zone": 2000}})");
  const Outcome leapfrog = scanned(with(line, R"({"integrator": {"scheme": "leapfrog"}})"));
  EXPECT_NEAR(leapfrog.at("max_time_step")[0] * leapfrog.at("max_frequency")[0], 2, 1e-4);
  EXPECT_DOUBLE_EQ(leapfrog.at("max_courant")[0], leapfrog.at("max_time_step")[0] / 1.2);
  for (const char* scheme : {"euler", "midpoint", "rk4", "pec", "leapfrog", "lammps"}) {
    Json config = with(line, R"({"density": "continuity", "viscosity": {"alpha": 0.1}})");
    config["integrator"] = {{"scheme", scheme}};
    const double step = scanned(config).at("max_time_step")[0];
    for (const double share : {0.99, 1.01}) {
      config["integrator"]["dt"] = share * step;
      EXPECT_EQ(scanned(config).at("growth_rate")[0] > 1e-3, share > 1) << scheme;
    }
  }
}

TEST(Terms, ALaggingDensityMakesSoundGrow) {
  const Outcome outcome =
      dispersed(Json::parse(R"({"lattice": "line", "kernels": "cubic", "h_over_dx": 1.2, "stress": 0,
      "k": {"list": [1]}, "density": "continuity", "integrator": {"scheme": "lammps", "dt": 0.01}})"));
  EXPECT_NEAR(outcome.at("growth_rate")[0] / (outcome.at("omega2")[0] * 0.01 / 4), 1, 1e-3);
}

TEST(Terms, WhatDoesNotCombineIsRefusedByName) {
  const Json line = Json::parse(
      R"({"lattice": "line", "kernels": "cubic", "h_over_dx": 1.2, "stress": 0, "k": {"zone": 8}})");
  for (const auto& [changes, words] :
       {std::pair(R"({"density_diffusion": {"delta": 0.1}})", R"(Set "density": "continuity")"),
        {R"({"formulation": "difference", "stress_shift": 1})", "a uniform pressure has no part"},
        {R"({"self_term": false, "density": "continuity"})", "self_term"},
        {R"({"xsph": 2})", "xsph: 2"},
        {R"({"integrator": {"scheme": "beeman", "dt": 1}})", "leapfrog"}}) {
    const Json config = with(line, changes);
    EXPECT_TRUE(contains(error_of([&] { config_of(config); }), words));
  }
}

}  // namespace

}  // namespace sphstab::test
