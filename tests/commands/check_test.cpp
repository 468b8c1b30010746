#include "commands/check/check.hpp"

#include "commands/check/setup.hpp"
#include "fixtures/fixtures.hpp"

namespace sphstab::test {
namespace {

using Settings = std::map<std::string, std::string>;

Json verdict(const Settings& settings) { return check(settings, on_cpu()).json(); }

TEST(Check, TranslatesEachCodesResolution) {
  const double ball = 4 * pi / 3;
  const std::vector<std::pair<Settings, double>> supports = {
      {{{"code", "phantom"}, {"kernel", "quintic"}, {"hfact", "1.1"}}, 3.3},
      {{{"code", "Phantom"}, {"kernel", "WendlandC4"}}, 3},
      {{{"code", "swift"}, {"kernel", "cubic-spline"}}, 1.2348 * 1.825742},
      {{{"code", "gadget"}}, std::cbrt(64 / ball)},
      {{{"code", "gizmo"}}, std::cbrt(47 / ball)},
      {{{"code", "SPH-EXA"}}, std::cbrt(100 / ball)},
      {{{"code", "pysph"}, {"kernel", "Gaussian"}, {"hdx", "1.2"}}, 3.6},
      {{{"code", "pysph"}, {"kernel", "WendlandQuintic"}, {"hdx", "1.2"}}, 2.4},
      {{{"code", "dualsphysics"}, {"coefh", "1"}, {"dim", "2"}}, 2 * std::sqrt(2)},
      {{{"code", "dualsphysics"}, {"hdp", "1.5"}}, 3},
      {{{"code", "sphinxsys"}, {"dim", "1"}}, 2.6},
      {{{"code", "splishsplash"}}, 2 / std::cbrt(0.8)},
      {{{"code", "trixiparticles"}, {"kernel", "SchoenbergQuarticSplineKernel"}, {"hdx", "1.1"}}, 2.75},
      {{{"code", "trixiparticles"}, {"kernel", "SpikyKernel"}, {"hdx", "2.2"}}, 2.2},
      {{{"code", "lammps"}, {"hdx", "2.5"}}, 2.5}};
  for (const auto& [settings, nominal] : supports) {
    const auto setup = read_setup(settings);
    Json config = setup.config_for(setup.kernel);
    config.update({{"h_over_dx", setup.h}, {"k", {{"zone", 2}}}});
    const Outcome outcome = scanned(config);
    const double own_spacing =
        setup.own_spacing ? std::pow(outcome.at("density")[0], -1.0 / setup.lattice.dim()) : 1;
    EXPECT_NEAR(outcome.at("support_over_dx")[0] / own_spacing, nominal, 1e-6) << settings.at("code");
    EXPECT_EQ(setup.own_spacing, setup.smoothing == "adaptive" && setup.code->name != "sphexa");
  }
  EXPECT_EQ(read_setup({{"code", "gizmo"}, {"kernel", "4"}}).kernel, "quintic");
  EXPECT_NEAR(read_setup({{"code", "sphinxsys"}, {"dim", "1"}}).kernel_named("wendland_c2").at(1).value,
              0.75 * 3 / 16, 1e-14);
}

TEST(Check, NamesEachKindOfInstability) {
  const std::vector<std::pair<Settings, Json>> cases = {
      {{{"dim", "1"}, {"h_over_dx", "1.2"}}, nullptr},
      {{{"dim", "1"}, {"h_over_dx", "1.2"}, {"stress", "-0.5"}}, "tensile"},
      {{{"dim", "1"}, {"h_over_dx", "1.5"}, {"stress", "5"}}, "over-pressure"},
      {{{"lattice", "square"}, {"h_over_dx", "1.05"}}, "transverse"},
      {{{"code", "gadget"}, {"neighbours", "100"}}, "pairing"}};
  for (const auto& [settings, kind] : cases) {
    const Json result = verdict(settings);
    EXPECT_EQ(result["instability"], kind);
    EXPECT_EQ(result["stable"], kind.is_null());
    EXPECT_EQ(result["growth_rate"], scanned(result["config"]).at("growth_rate")[0]);
  }
}

TEST(Check, TheHeadlineIsTheFastestListedMode) {
  for (const char* neighbours : {"100", "1000", "2000"}) {
    const Json result = verdict({{"code", "gadget"}, {"neighbours", neighbours}});
    EXPECT_EQ(result["instability"], result["instabilities"][0]["kind"]);
    EXPECT_NEAR(result["growth_rate"].get<double>(), result["instabilities"][0]["growth_rate"].get<double>(),
                1e-9);
  }
}

TEST(Check, AStableStressLiesInTheStableRange) {
  const Json result = verdict({{"kernel", "gaussian"}, {"h_over_dx", "1.875"}, {"lattice", "square"}});
  EXPECT_EQ(result["stable"], result["critical_stress"]["upper"] >= 1);
}

TEST(Check, ItsAdviceComesTrue) {
  const Json first = verdict({{"code", "phantom"}, {"hfact", "1.35"}});
  for (const char* advice : {"nearest_better", "cheapest_kernel"}) {
    const Json& better = first[advice];
    const Json second =
        verdict({{"code", "phantom"}, {"kernel", better["kernel"]}, {"hfact", better["value"].dump()}});
    EXPECT_NEAR(second["growth_rate"].get<double>(), better["growth_rate"].get<double>(), 5e-3);
    EXPECT_LT(second["growth_rate"], 0.51 * first["growth_rate"].get<double>());
  }
}

TEST(Check, RefusesWithARemedy) {
  const std::vector<std::pair<Settings, std::string>> cases = {
      {{{"code", "fantom"}}, "Did you mean \"phantom\""},
      {{{"code", "swift"}, {"hfact", "1.2"}}, "--hfact belongs to --code phantom, not swift. Use --eta"},
      {{{"code", "pysph"}}, "Give --hdx"},
      {{{"code", "gadget"}, {"neighbours", "5"}}, "Give more than 10.67"},
      {{{"h_over_dx", "1,2"}}, "decimal comma"},
      {{{"h_over_dx", "1.2"}, {"dim", "2"}, {"lattice", "fcc"}}, "Drop one"}};
  for (const auto& test : cases) EXPECT_TRUE(contains(error_of([&] { verdict(test.first); }), test.second));
}

}  // namespace
}  // namespace sphstab::test
