#include "commands/check/advice.hpp"
#include "commands/check/wording.hpp"
#include "fixtures/fixtures.hpp"
#include "support/errors.hpp"

namespace sphstab::test {
namespace {

LatticeFinding lattice_of(const Settings& settings) {
  const auto setup = read_setup(settings);
  LatticeFinding found = judge_lattice(setup, on_cpu());
  add_details(setup, on_cpu(), found);
  return found;
}

Json config_text_of(const sphstab::Setup& setup) { return Json::parse(setup.config.json); }

Judged judged(const Settings& settings) { return judge_quickly(read_setup(settings), on_cpu()); }

double courant_limit(const Settings& settings) {
  const Judged found = judged(settings);
  return found.step.largest / found.setup.courant_length;
}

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
    Json config = config_text_of(setup);
    config["k"]["zone"] = 2;
    const Outcome outcome = scanned(config);
    const double own_spacing = setup.own_spacing ? std::pow(outcome.at("density")[0], -1.0 / setup.dim()) : 1;
    EXPECT_NEAR(outcome.at("support_over_dx")[0] / own_spacing, nominal, 1e-6) << settings.at("code");
    EXPECT_EQ(setup.own_spacing, setup.equations().adaptive);
  }
  EXPECT_EQ(read_setup({{"code", "gizmo"}, {"kernel", "4"}}).kernel, "quintic");
  EXPECT_NEAR(read_setup({{"code", "sphinxsys"}, {"dim", "1"}}).shape().at(1).value, 0.75 * 3 / 16, 1e-14);
}

TEST(Check, NamesEachKindOfInstability) {
  const std::vector<std::pair<Settings, std::string>> cases = {
      {{{"dim", "1"}, {"h_over_dx", "1.2"}}, ""},
      {{{"dim", "1"}, {"h_over_dx", "1.2"}, {"stress", "-0.5"}}, "tensile"},
      {{{"dim", "1"}, {"h_over_dx", "1.5"}, {"stress", "5"}}, "over-pressure"},
      {{{"lattice", "square"}, {"h_over_dx", "1.05"}}, "transverse"},
      {{{"code", "gadget"}, {"neighbours", "100"}, {"alpha", "0"}}, "pairing"}};
  for (const auto& [settings, kind] : cases) {
    const LatticeFinding found = lattice_of(settings);
    EXPECT_EQ(found.instabilities.empty() ? "" : name_of(found.instabilities[0].kind), kind);
    EXPECT_EQ(found.growth, scanned(config_text_of(read_setup(settings))).at("growth_rate")[0]);
  }
}

TEST(Check, TheGrowthIsThatOfTheFastestListedMode) {
  for (const char* neighbours : {"100", "1000", "2000"}) {
    const LatticeFinding found = lattice_of({{"code", "gadget"}, {"neighbours", neighbours}, {"alpha", "0"}});
    EXPECT_NEAR(found.growth, found.instabilities.at(0).growth, 1e-9);
  }
}

TEST(Check, AStableStressLiesInTheStableRange) {
  const LatticeFinding found =
      lattice_of({{"kernel", "gaussian"}, {"h_over_dx", "1.875"}, {"lattice", "square"}});
  EXPECT_EQ(found.growth == 0, found.all_modes.upper >= 1);
}

TEST(Check, PySphsPresetGivesTheRateOfItsRuns) {
  const LatticeFinding found = lattice_of({{"code", "pysph"}, {"hdx", "1.3"}, {"dim", "2"}});
  EXPECT_NEAR(found.growth_at_possible_tension, 0.0668, 2e-4);
  EXPECT_EQ(found.growth_at_rest, 0);
  EXPECT_LT(found.growth, weak_growth);
}

TEST(Check, WithoutDampingTheStepIsLeapfrogsOwn) {
  for (const char* stress : {"0.6", "-2.4"}) {
    const auto setup = read_setup({{"code", "phantom"}, {"stress", stress}});
    const LatticeFinding found = judge_lattice(setup, on_cpu());
    const double step = judge_step(setup, on_cpu()).largest;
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
      {"gizmo.params",
       "gizmo",
       {{"lattice", "hexagonal"}, {"formulation", "meshless"}, {"kernels", {"cubic"}}}},
      {"shamrock.py", "shamrock",
       Json::parse(R"({"kernels": ["quintic"], "viscosity": {"alpha": 0.05, "form": "signal"}})")},
      {"swift.yml", "swift", Json::parse(R"({"viscosity": {"alpha": 0.4, "form": "signal"}})")},
      {"phantom.in", "phantom", Json::parse(R"({"viscosity": {"alpha": 0.2}, "stress": [1]})")},
      {"dualsphysics.xml", "dualsphysics",
       Json::parse(
           R"({"lattice": "square", "kernels": ["wendland_c2"], "viscosity": {"alpha": 0.01, "eta": 0.1},
                       "density_diffusion": {"delta": 0.1, "eta": 0.1}})")},
      {"splishsplash.json", "splishsplash", {{"lattice", "square"}, {"density", "summation"}}},
      {"lammps.in", "lammps", {{"lattice", "square"}, {"h_over_dx", {2.5}}, {"kernels", {"lucy"}}}}};
  for (const auto& [name, code, expected] : cases) {
    const auto setup = read_request({}, SPHSTAB_SOURCE "/configs/codes/" + name).setup.value();
    EXPECT_EQ(setup.code->name, code);
    for (const auto& [key, value] : expected.items()) {
      Json found = config_text_of(setup)[key];
      if (key == "viscosity" || key == "density_diffusion") {  // the reader fills in these defaults
        if (found["eta"] == 0) found.erase("eta");
        if (found.value("form", "") == "molteni") found.erase("form");
      }
      EXPECT_EQ(found, value) << name;
    }
  }
}

TEST(Check, TurnsAFilesUnitsIntoItsOwn) {
  const auto read = [](const std::string& name, const Settings& flags = {}) {
    return read_request(flags, SPHSTAB_SOURCE "/configs/codes/" + name).setup.value();
  };
  const auto tank = read("dualsphysics.xml", {{"pressure", "-1500"}});
  EXPECT_NEAR(tank.units.sound_speed, 20 * std::sqrt(9.81 * 0.4), 1e-9);
  EXPECT_NEAR(tank.config.stress.at(0), -1500 / (1000 * 400 * 9.81 * 0.4), 1e-12);
  EXPECT_NEAR(tank.dt.value(), 0.2 * 1.2 * std::sqrt(2), 1e-12);
  const auto channel = read("lammps.in");
  EXPECT_NEAR(config_text_of(channel)["laminar_viscosity"]["nu"].get<double>(), 1e-4 / (2 * 0.001), 1e-12);
  EXPECT_NEAR(channel.dt.value(), 0.25, 1e-12);
  const auto scene = read("splishsplash.json");
  EXPECT_NEAR(config_text_of(scene)["viscosity"]["alpha"].get<double>(), 8 * 0.02 / (std::sqrt(350) * 0.04),
              1e-12);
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
    EXPECT_TRUE(contains(join(warnings_of({{read_setup(settings), {}, {}}})), words));
}

TEST(Check, EachCodeHasItsOwnIntegratorsLimit) {
  EXPECT_NEAR(courant_limit({{"code", "sphinxsys"}, {"dim", "2"}}), 0.76, 0.005);
  EXPECT_NEAR(courant_limit({{"code", "sphinxsys"}}), 0.63, 0.005);
  EXPECT_NEAR(courant_limit({{"code", "gadget"}}), 0.392, 0.001);
  const auto phantom = read_setup({{"code", "phantom"}, {"viscosity", "4"}});
  EXPECT_NEAR(phantom.courant_length, 1.2 / 4, 1e-12);
  EXPECT_NEAR(read_setup({{"code", "swift"}, {"scheme", "gizmo-mfm"}}).courant_length, 0.31, 0.001);
  EXPECT_NEAR(read_setup({{"code", "phantom"}, {"plasma_beta", "0.4"}}).courant_length, 1.2 / 2, 1e-12);
}

TEST(Check, NoDefaultStepIsAnAlarm) {
  const std::vector<Settings> defaults = {
      {{"code", "sphinxsys"}, {"cfl", "0.6"}},
      {{"code", "dualsphysics"}, {"coefh", "1"}, {"cfl", "0.2"}, {"delta", "0.1"}},
      {{"code", "gizmo"}, {"cfl", "0.4"}, {"dim", "2"}},
      {{"code", "swift"}, {"cfl", "0.2"}},
      {{"code", "sphexa"}, {"scheme", "std"}, {"cfl", "0.1"}},
      {{"code", "dualsphysics"},
       {"coefh", "1"},
       {"dim", "2"},
       {"cfl", "0.2"},
       {"delta", "0.1"},
       {"stress", "-0.05"}}};
  for (const Settings& settings : defaults)
    EXPECT_FALSE(judged(settings).faults.contains(Fault::step)) << settings.at("code");
}

TEST(Check, SoundIsHeldToItsTrueSpeed) {
  const Judged solid = judged({{"kernel", "wendland_c2"},
                               {"h_over_dx", "1.5"},
                               {"dim", "2"},
                               {"stress", "0"},
                               {"shear_modulus", "0.46"},
                               {"density", "continuity"}});
  EXPECT_LT(std::abs(solid.lattice.sound_speed_error), 0.02);
  EXPECT_FALSE(judge_glass(solid.setup, on_cpu()));
  const Settings across = {
      {"code", "phantom"}, {"kernel", "quintic"}, {"plasma_beta", "1"}, {"field_direction", "[0, 1, 0]"}};
  EXPECT_LT(std::abs(judged(across).lattice.sound_speed_error), 0.02);
}

TEST(Check, LongWavesFeelThePhysicalViscosity) {
  const LatticeFinding found =
      lattice_of({{"kernel", "quintic"}, {"h_over_dx", "1.5"}, {"dim", "2"}, {"laminar_viscosity", "0.3"}});
  EXPECT_NEAR(found.shear_viscosity, 0.3, 0.003);
  EXPECT_NEAR(found.sound_viscosity, 0.3, 0.003);
  const LatticeFinding riemann = lattice_of({{"code", "sphinxsys"}, {"dim", "2"}});
  EXPECT_GT(riemann.sound_viscosity, 0.1);
  EXPECT_EQ(riemann.shear_viscosity, 0);
}

TEST(Check, GizmosEighthKernelJoinsAtAFifth) {
  const Kernel kernel = read_setup({{"code", "gizmo"}, {"kernel", "8"}}).shape();
  EXPECT_NEAR(kernel.at(0.1).value / kernel.at(0).value, 0.95, 1e-12);
  EXPECT_NEAR(kernel.at(0.6).value / kernel.at(0).value, 0.2, 1e-12);
}

TEST(Check, EveryRowOfTheTableIsWhole) {
  for (const Code& code : codes()) {
    EXPECT_EQ(&code_named(code.id()), &code);
    EXPECT_FALSE(code.other_causes.empty() || code.left_out.empty()) << code.name;
    for (const Method& method : code.methods) {
      Settings settings = {{"code", code.id()}, {"kernel", code.kernels[0]}, {"eta", "1.3"}};
      if (!method.name.empty()) settings["scheme"] = method.name;
      const auto setup = read_setup(settings);
      EXPECT_EQ(setup.left_out, LeftOut()) << code.name << " " << method.name;
      EXPECT_EQ(setup.equations().written.has_value(), !method.entry.empty())
          << code.name << " " << method.name;
    }
    for (const OwnKernel& own : code.own_kernels)
      EXPECT_GT(kernel_of(code, own.name, own.dim > 0 ? own.dim : 3).at(0).value, 0);
    for (const Cure& cure : code.cures) EXPECT_EQ(check_key(cure.key), cure.key);
  }
}

TEST(Check, RefusesWithARemedy) {
  const std::vector<std::pair<Settings, std::string>> cases = {
      {{{"code", "fantom"}}, "Did you mean \"phantom\""},
      {{{"code", "swift"}, {"hfact", "1.2"}}, "--hfact belongs to --code phantom, not swift. Use --eta"},
      {{{"code", "chrono"}}, "leave out --code"},
      {{{"code", "gizmo"}, {"scheme", "mfn"}}, "Did you mean \"mfm\""},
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
