#include "commands/simulate/simulate.hpp"

#include "fixtures/fixtures.hpp"

namespace sphstab::test {
namespace {

Json simulated(const std::string& name, const std::string& changes = "{}",
               const std::string& particles = "") {
  return simulate(read_simulation({with(project_json("configs/simulate/" + name + ".json"), changes).dump()}),
                  particles, on_cpu())
      .json();
}

TEST(Simulate, MeasuresWhatIsPredicted) {
  const std::vector<std::array<std::string, 3>> cases = {
      {"tension", "{}", "growth_rate"},
      {"over_pressure", "{}", "growth_rate"},
      {"transverse", "{}", "growth_rate"},
      {"viscosity", "{}", "growth_rate"},
      {"adaptive", "{}", "growth_rate"},
      {"artificial_stress", "{}", "growth_rate"},
      {"damped_sound",
       R"({"k": {"list": [[1.5707963267949, 0.906899682117]]}, "lattice": {"vectors": [[1, 0], [0, 1.3]]}})",
       "damping_rate"},
      {"designed_kernel", "{}", "frequency"},
      {"volume_kernel", "{}", "frequency"},
      {"tension", R"({"k": {"list": [1.3]}, "formulation": "difference"})", "frequency"},
      {"tension", R"({"k": {"list": [2.2]}, "density": "continuity", "force_kernel": "quartic"})",
       "growth_rate"},
      {"tension", R"({"k": {"list": [0.7]}, "formulation": "split"})", "frequency"},
      {"viscosity", R"({"k": {"list": [2.5]}, "smoothing": "adaptive"})", "growth_rate"},
      {"artificial_stress", R"({"viscosity": {"alpha": 0.5}})", "growth_rate"}};
  for (const auto& [name, changes, telling] : cases) {
    const Json result = simulated(name, changes);
    EXPECT_GT(result["predicted"][telling], 0.01) << name << changes;
    for (const char* key : {"growth_rate", "damping_rate", "frequency"}) {
      const double predicted = result["predicted"][key];
      EXPECT_NEAR(result["measured"][key].get<double>(), predicted, 1e-3 * predicted)
          << name << changes << key;
    }
  }
}

TEST(Simulate, ANeutralModeMeasuresZero) {
  const Json result = simulated("transverse", R"({"stress": 0})");
  for (const char* source : {"measured", "predicted"}) {
    EXPECT_EQ(result[source]["growth_rate"], 0);
    EXPECT_EQ(result[source]["frequency"], 0);
  }
}

TEST(Simulate, RunsOnIntoClumping) {
  const Scratch scratch;
  const Json result = simulated("viscosity", R"({"h_over_dx": 1, "simulation": {"cells": 16, "run_on": 20}})",
                                scratch / "particles.csv");
  EXPECT_LT(result["run_on"]["closest_pair"], 0.8);
  const std::string csv = file_text(scratch / "particles.csv");
  EXPECT_TRUE(csv.starts_with("x,vx,density,nearest_distance\n"));
  EXPECT_EQ(std::ranges::count(csv, '\n'), 17);
}

TEST(Simulate, RefusesMoreThanOneCase) {
  EXPECT_TRUE(contains(error_of([] { simulated("tension", R"({"stress": [1, 2]})"); }),
                       "stress: simulate takes one value"));
  EXPECT_TRUE(contains(error_of([] { simulated("tension", R"({"k": {"list": [0]}})"); }), "too long"));
}

}  // namespace
}  // namespace sphstab::test
