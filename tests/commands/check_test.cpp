#include "commands/check/lattice_verdict.hpp"
#include "commands/check/request.hpp"
#include "commands/check/step_verdict.hpp"
#include "fixtures/fixtures.hpp"
#include "support/errors.hpp"

namespace sphstab::test {
namespace {

LatticeVerdict lattice_of(const Settings& settings) { return judge_lattice(read_setup(settings), on_cpu()); }

TEST(Check, TranslatesEachCodesResolution) {
  const double ball = 4 * pi / 3;
  const std::vector<std::pair<Settings, double>> supports = {
      {{{"code", "phantom"}, {"kernel", "quintic"}, {"hfact", "1.1"}}, 3.3},
      {{{"code", "Phantom"}, {"kernel", "WendlandC4"}}, 3},
      {{{"code", "swift"}, {"kernel", "cubic-spline"}}, 1.2348 * 1.825742},
      {{{"code", "gadget"}}, std::cbrt(64 / ball)},
      {{{"code", "gizmo"}}, std::cbrt(47 / ball)},
      {{{"code", "gizmo"}, {"dim", "2"}}, std::sqrt(18 / pi)},
      {{{"code", "gizmo"}, {"dim", "1"}, {"kernel", "3"}}, 2.5},
      {{{"code", "gizmo"}, {"kernel", "wendland_c6"}}, std::cbrt(390 / ball)},
      {{{"code", "Gadget-2"}, {"DesNumNgb", "40"}, {"gamma", "5/3"}}, std::cbrt(40 / ball)},
      {{{"code", "dualsphysics"}, {"h", "0.03"}, {"dp", "0.02"}, {"kernel", "2"}}, 3},
      {{{"code", "trixiparticles"}, {"kernel", "WendlandC2Kernel{2}"}, {"hdx", "1.5"}}, 3},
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
    Json config = setup.config();
    config["k"]["zone"] = 2;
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
  const std::vector<std::pair<Settings, std::string>> cases = {
      {{{"dim", "1"}, {"h_over_dx", "1.2"}}, ""},
      {{{"dim", "1"}, {"h_over_dx", "1.2"}, {"stress", "-0.5"}}, "tensile"},
      {{{"dim", "1"}, {"h_over_dx", "1.5"}, {"stress", "5"}}, "over-pressure"},
      {{{"lattice", "square"}, {"h_over_dx", "1.05"}}, "transverse"},
      {{{"code", "gadget"}, {"neighbours", "100"}, {"alpha", "0"}}, "pairing"}};
  for (const auto& [settings, kind] : cases) {
    const LatticeVerdict found = lattice_of(settings);
    EXPECT_EQ(found.instabilities.empty() ? "" : found.instabilities[0].kind, kind);
    EXPECT_EQ(found.growth, scanned(read_setup(settings).config()).at("growth_rate")[0]);
  }
}

TEST(Check, TheGrowthIsThatOfTheFastestListedMode) {
  for (const char* neighbours : {"100", "1000", "2000"}) {
    const LatticeVerdict found = lattice_of({{"code", "gadget"}, {"neighbours", neighbours}, {"alpha", "0"}});
    EXPECT_NEAR(found.growth, found.instabilities.at(0).growth, 1e-9);
  }
}

TEST(Check, AStableStressLiesInTheStableRange) {
  const LatticeVerdict found =
      lattice_of({{"kernel", "gaussian"}, {"h_over_dx", "1.875"}, {"lattice", "square"}});
  EXPECT_EQ(found.growth == 0, found.all_modes.upper >= 1);
}

TEST(Check, PySphsPresetGivesTheRateOfItsRuns) {
  const LatticeVerdict found = lattice_of({{"code", "pysph"}, {"hdx", "1.3"}, {"dim", "2"}});
  EXPECT_NEAR(found.growth_at_possible_tension, 0.0668, 2e-4);
  EXPECT_EQ(found.growth_at_rest, 0);
  EXPECT_LT(found.growth, weak_growth);
}

TEST(Check, WithoutDampingTheStepIsLeapfrogsOwn) {
  for (const char* stress : {"0.6", "-2.4"}) {
    const auto setup = read_setup({{"code", "phantom"}, {"stress", stress}});
    const LatticeVerdict found = judge_lattice(setup, on_cpu());
    const double step = judge_step(setup, found, on_cpu()).largest;
    EXPECT_GE(step, 0.999 * 2 / found.max_frequency) << stress;
    if (found.growth < 1) {
      EXPECT_LT(step, 1.03 * 2 / found.max_frequency);
    }
  }
}

TEST(Check, ReadsEachCodesFile) {
  const std::vector<std::tuple<std::string, std::string, Json>> cases = {
      {"gadget.param", "gadget",
       Json::parse(R"({"viscosity": {"alpha": 0.5, "form": "signal"}, "stress": [0.6]})")},
      {"gizmo.params", "gizmo", {{"lattice", "hexagonal"}, {"stress", {1 / 1.4}}, {"kernels", {"cubic"}}}},
      {"swift.yml", "swift", Json::parse(R"({"viscosity": {"alpha": 0.4, "form": "signal"}})")},
      {"phantom.in", "phantom", Json::parse(R"({"viscosity": {"alpha": 0.2}, "stress": [1]})")},
      {"dualsphysics.xml", "dualsphysics",
       Json::parse(
           R"({"lattice": "square", "kernels": ["wendland_c2"], "viscosity": {"alpha": 0.01, "eta": 0.1},
                       "density_diffusion": {"delta": 0.1, "eta": 0.1}})")},
      {"splishsplash.json", "splishsplash", {{"lattice", "square"}, {"density", "summation"}}},
      {"lammps.in", "lammps", {{"lattice", "square"}, {"h_over_dx", 2.5}, {"kernels", {"lucy"}}}}};
  for (const auto& [name, code, expected] : cases) {
    const auto setup = read_request({}, SPHSTAB_SOURCE "/configs/codes/" + name).setup;
    EXPECT_EQ(setup.code->name, code);
    for (const auto& [key, value] : expected.items()) EXPECT_EQ(setup.config()[key], value) << name;
  }
}

TEST(Check, TurnsAFilesUnitsIntoItsOwn) {
  const auto read = [](const std::string& name, const Settings& flags = {}) {
    return read_request(flags, SPHSTAB_SOURCE "/configs/codes/" + name).setup;
  };
  const auto tank = read("dualsphysics.xml", {{"pressure", "-1500"}});
  EXPECT_NEAR(tank.units.sound_speed, 20 * std::sqrt(9.81 * 0.4), 1e-9);
  EXPECT_NEAR(tank.stress.at(0), -1500 / (1000 * 400 * 9.81 * 0.4), 1e-12);
  EXPECT_NEAR(tank.dt.value(), 0.2 * 1.2 * std::sqrt(2), 1e-12);
  const auto channel = read("lammps.in");
  EXPECT_NEAR(channel.config()["laminar_viscosity"]["nu"].get<double>(), 1e-4 / (2 * 0.001), 1e-12);
  EXPECT_NEAR(channel.dt.value(), 0.25, 1e-12);
  const auto scene = read("splishsplash.json");
  EXPECT_NEAR(scene.config()["viscosity"]["alpha"].get<double>(), 8 * 0.02 / (std::sqrt(350) * 0.04), 1e-12);
  EXPECT_NEAR(read("gadget.param", {{"support_over_dx", "2"}}).dt.value(), 0.15 * 2, 1e-12);
  EXPECT_NEAR(read("gizmo.params").dt.value(), 0.2, 1e-12);
}

TEST(Check, WarnsOfWhatACodeCannotRun) {
  const std::vector<std::pair<Settings, std::string>> cases = {
      {{{"code", "gadget"}, {"h_over_dx", "2.48"}}, "give --support-over-dx 2.48"},
      {{{"code", "phantom"}, {"lattice", "square"}}, "has no 2-D"},
      {{{"code", "lammps"}, {"kernel", "cubic"}, {"hdx", "3"}}, "has no cubic kernel"},
      {{{"code", "gizmo"}, {"neighbours", "25"}}, "only from 30 to 64"},
      {{{"code", "dualsphysics"}, {"coefh", "1"}, {"stress", "-1500"}}, "looks like pascals"}};
  for (const auto& [settings, words] : cases)
    EXPECT_TRUE(contains(join(read_setup(settings).warnings), words));
}

TEST(Check, RefusesWithARemedy) {
  const std::vector<std::pair<Settings, std::string>> cases = {
      {{{"code", "fantom"}}, "Did you mean \"phantom\""},
      {{{"code", "swift"}, {"hfact", "1.2"}}, "--hfact belongs to --code phantom, not swift. Use --eta"},
      {{{"code", "pysph"}}, "Give --hdx"},
      {{{"code", "lammps"}, {"h", "0.03"}}, "Give --dp"},
      {{{"code", "sphinxsys"}, {"pressure", "1e4"}}, "needs --sound-speed"},
      {{{"code", "sphinxsys"}, {"dp", "0.1"}, {"dt", "1e-4"}}, "needs --sound-speed"},
      {{{"code", "gadget"}, {"neighbours", "5"}}, "Give more than 10.67"},
      {{{"h_over_dx", "1,2"}}, "decimal comma"},
      {{{"h_over_dx", "1.2"}, {"dim", "2"}, {"lattice", "fcc"}}, "Drop one"}};
  for (const auto& test : cases)
    EXPECT_TRUE(contains(error_of([&] { read_setup(test.first); }), test.second));
}

}  // namespace
}  // namespace sphstab::test
