// Published figures, and the places where the paper needs care. docs/paper.md quotes these.
#include "fixtures/fixtures.hpp"
#include "scan/modes/probe.hpp"

namespace sphstab::test {
namespace {

Json paper(const std::string& name) { return project_json("configs/paper/" + name + ".json"); }

TEST(Paper, CubicOnTheLineHasItsClosedForm) {
  const Outcome outcome = dispersed(
      with(paper("sound_speed"), R"({"kernels": "cubic", "h_over_dx": 1, "stress": [-1.5, 0, 0.3, 2]})"));
  const Plan& plan = outcome.job->plan;
  for (int64_t cell = 0; cell < 4 * plan.samples().count(); ++cell) {
    const double stress = plan.config().stress[cell / plan.samples().count()];
    const double k = plan.samples().wavevector(cell % plan.samples().count())[0];
    const double omega2 = 4 * stress * (1 - std::cos(k)) + (1 - 2 * stress) * std::sin(k) * std::sin(k);
    ASSERT_NEAR(outcome.at("omega2")[cell], omega2, 1e-13);
    ASSERT_NEAR(outcome.at("c2_num")[cell], omega2 / (k * k), 1e-10);
    ASSERT_NEAR(outcome.at("dc2_num_dstress")[cell],
                (4 * (1 - std::cos(k)) - 2 * std::sin(k) * std::sin(k)) / (k * k), 1e-10);
  }
}

TEST(Paper, TransverseGrowthFallsWithOrder) {
  const Outcome outcome = scanned(paper("transverse"));
  const int64_t rows = outcome.job->plan.resolutions();
  for (const auto& [kernel, expected, digit] :
       {std::tuple{0, 0.69, 0.01}, {1, 0.24, 0.01}, {2, 0.14, 0.01}, {4, 0.028, 0.001}}) {
    double fastest = 0;
    for (int64_t h = 0; h < rows; ++h)
      fastest = std::max(fastest, outcome.at("growth_rate_transverse", kernel * rows + h)[0]);
    EXPECT_NEAR(fastest, expected, digit / 2);
  }
  // The cubic's peak is narrow: a grid of h in steps of 0.1 or 0.05 finds 0.67, at h = 1.1.
  EXPECT_NEAR(outcome.at("growth_rate_transverse", 20)[0], 0.67, 0.005);
}

TEST(Paper, PairingOnFccSetsInAtTheKnownNeighbourNumbers) {
  const Json config = with(project_json("configs/pairing.json"),
                           R"({"refine": false, "neighbours": {"from": 30, "to": 400, "points": 371}})");
  const Outcome face = scanned(config);
  const Outcome body =
      scanned(with(config, R"({"k": {"direction": [1, 1, 1], "from": 0.01, "to": 5.35, "points": 535}})"));
  const auto grows = [&](int kernel, int neighbours) {
    const int row = kernel * 371 + neighbours - 30;
    return face.at("growth_rate_longitudinal", row)[0] + body.at("growth_rate_longitudinal", row)[0] > 0;
  };
  for (const auto& [kernel, onset] : {std::pair{0, 62}, {1, 66}, {2, 216}}) {
    EXPECT_FALSE(grows(kernel, onset - 2)) << kernel;
    EXPECT_TRUE(grows(kernel, onset + 1)) << kernel;
  }
  EXPECT_TRUE(grows(1, 131));
  EXPECT_FALSE(grows(1, 137));
  EXPECT_TRUE(grows(3, 36));
  EXPECT_FALSE(grows(3, 100));
  EXPECT_FALSE(grows(3, 400));
}

TEST(Paper, PoissonFormEqualsTheDirectSum) {
  for (const char* density : {"summation", "continuity"}) {
    Json config = with(
        paper("poisson"),
        R"({"kernels": ["gaussian", "cubic", "quartic", "quintic", "m9", "m16", "wendland_c4"], "h_over_dx": [0.8, 1, 1.00001, 2.3]})");
    config["density"] = density;
    config["k"]["points"] = 5;
    const Outcome outcome = dispersed(config);
    for (int64_t row = 0; row < outcome.job->plan.rows(); ++row) {
      for (size_t i = 0; i < outcome.at("omega2").size(); ++i)
        ASSERT_NEAR(outcome.at("omega2_poisson", row)[i], outcome.at("omega2", row)[i], 1e-10) << row;
    }
  }
}

TEST(Paper, ShortestWaveIsNeutralForTheCubicButNotForTheGaussian) {
  const Outcome outcome = dispersed(paper("sign_change"));
  for (const int row : {3, 4, 5}) {
    for (const double omega2 : outcome.at("omega2", row)) EXPECT_EQ(omega2, 0);
    for (const double growth : outcome.at("growth_rate", row)) EXPECT_EQ(growth, 0);
  }
  EXPECT_NEAR(outcome.at("omega2", 8)[1], 0.28392, 1e-5);
}

TEST(Paper, ViscosityDampsTransverseWaves) {
  const Outcome outcome = dispersed(paper("viscosity_transverse"));
  const RowModel row = outcome.job->plan.model(0);
  Probe probe(outcome.job->plan.config().lattice, row);
  const Matrix damping = probe.at({{1, 0, 0}}).motion(all_modes, compression).damping;
  EXPECT_NEAR(damping(0, 0), 0.42314, 1e-5);
  EXPECT_NEAR(damping(1, 1), 0.10908, 1e-5);
  EXPECT_NEAR(outcome.at("damping_rate")[1], damping(0, 0) / 2, 1e-12);
  EXPECT_NEAR(std::pow(outcome.at("damped_frequency")[1], 2),
              outcome.at("omega2")[1] - std::pow(damping(0, 0) / 2, 2), 1e-12);
}

TEST(Paper, ViscositySlowsGrowthAndLeavesTheBoundary) {
  const Outcome viscous = scanned(paper("viscosity"));
  const Outcome plain = scanned(with(paper("viscosity"), R"({"viscosity": null})"));
  EXPECT_GT(viscous.at("growth_rate")[0], 0);
  EXPECT_LT(viscous.at("growth_rate")[0], 0.6 * plain.at("growth_rate")[0]);
  for (const char* end : {"critical_stress.lower", "critical_stress.upper"})
    EXPECT_NEAR(std::atan(viscous.at(end)[0]), std::atan(plain.at(end)[0]), 1e-9);
}

TEST(Paper, DifferencingIsStableAtAnyStress) {
  const Outcome outcome = scanned(with(paper("difference"), R"({"h_over_dx": [0.9, 1.4, 2.5]})"));
  for (int64_t row = 0; row < outcome.job->plan.rows(); ++row) {
    EXPECT_EQ(std::ranges::max(outcome.at("growth_rate", row)), 0);
    EXPECT_EQ(outcome.at("critical_stress.lower", row)[0], -infinity);
    EXPECT_EQ(outcome.at("critical_stress.upper", row)[0], infinity);
  }
}

TEST(Paper, SplitAndShiftedStressMoveOnlyTheBackground) {
  const Json base =
      with(paper("shifted_stress"), R"({"kernels": "cubic", "stress_shift": null, "stress": [11, 1]})");
  const Outcome plain = scanned(base);
  const double upper = plain.at("critical_stress.upper")[0];
  ASSERT_GT(plain.at("growth_rate")[0], 0);
  const Outcome shifted = scanned(with(base, R"({"stress": [8, -2], "stress_shift": 3})"));
  const Outcome split =
      scanned(with(base, R"({"stress": {"plasma_beta": [0.1, 1e99]}, "formulation": "split"})"));
  for (const Outcome* outcome : {&shifted, &split})
    EXPECT_EQ(outcome->at("growth_rate")[0], plain.at("growth_rate")[0]);
  EXPECT_DOUBLE_EQ(shifted.at("critical_stress.upper")[0], upper - 3);
  EXPECT_DOUBLE_EQ(split.at("critical_stress.lower")[0], 2 - upper);
  EXPECT_DOUBLE_EQ(split.at("critical_stress.upper")[0], 2 - plain.at("critical_stress.lower")[0]);
  EXPECT_EQ(config_of(with(base, R"({"stress": {"gamma": 2}})")).stress[0], 0.5);
}

}  // namespace
}  // namespace sphstab::test
