#include "commands/equations/equations_report.hpp"
#include "fixtures/fixtures.hpp"
#include "model/schemes/library.hpp"

namespace sphstab::test {
namespace {

const Json& scheme_features() {
  static const Json features = Json::parse(R"([
    {"lattice": {"vectors": [[1, 0], [0, 1.7]], "basis": [[0, 0], [0.5, 0.5]]}},
    {"smoothing": "adaptive"}, {"density": "continuity"}, {"formulation": "difference"},
    {"force_kernel": "wendland_c2"}, {"artificial_stress": {"epsilon": 0.2, "exponent": 4}}, {"viscosity": {"alpha": 0.1}},
    {"laminar_viscosity": {"nu": 0.02}}, {"xsph": 0.5}, {"shifting": 0.1},
    {"density_diffusion": {"delta": 0.1}}, {"shear_modulus": 0.3}, {"gradient": "integral"},
    {"pressure": "energy"}, {"formulation": "meshless"},
    {"magnetic": {"alfven_speed": 0.7, "direction": [1, 0], "correction": 0.5}},
    {"integrator": {"scheme": "leapfrog", "dt": 0.3}}])");
  return features;
}

/// The config with the text that `sphstab equations` prints in place of its scheme's keys.
Json as_written(const Json& config) {
  Json written = {{"equations", {equations_of({config.dump()})}}};
  for (const char* key : {"lattice", "kernels", "h_over_dx", "stress", "k", "force_kernel", "integrator",
                          "refine", "growth_threshold"}) {
    if (config.contains(key)) written[key] = config[key];
  }
  return written;
}

TEST(Written, PairsOfKeysCombineAndTheirPrintedTextHasTheSameRates) {
  const Json& features = scheme_features();
  int refused = 0;
  for (size_t i = 0; i < features.size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      Json config = Json::parse(R"({"lattice": "square", "kernels": "quintic", "h_over_dx": 1.15,
          "stress": [-0.1, 0.6], "k": {"list": [[1.1, 0.4], [3, 2.2]]}})");
      config.update(features[i]);
      config.update(features[j]);
      if (config.contains("density_diffusion")) config["density"] = "continuity";
      try {
        const Outcome keyed = dispersed(config), written = dispersed(as_written(config));
        for (int cell = 0; cell < 4; ++cell)
          EXPECT_NEAR(written.at("growth_rate")[cell], keyed.at("growth_rate")[cell], 1e-9) << config;
      } catch (const Error& error) {
        EXPECT_TRUE(contains(error.what(), "is not supported together with")) << config;
        ++refused;
      }
    }
  }
  EXPECT_LE(refused, 10);
}

TEST(Written, PrintedTextHasTheMapsAndTheStructureOfItsKeys) {
  Chance chance(43);
  for (int trial = 0; trial < trials(24); ++trial) {
    const Json config = trial % 2 == 0 ? chance.config(1 + trial % 3) : chance.mixed_scheme(1 + trial % 3);
    Json written = as_written(config);
    const Outcome keyed = scanned(config), text = scanned(written);
    expect_same_maps(keyed, text, 1e-9);
    EXPECT_TRUE(text.job->plan.scheme().has_sizes_of(keyed.job->plan.scheme())) << config;
  }
}

TEST(Written, EachEntryOfTheLibraryAgreesWithItsNonlinearRun) {
  EXPECT_GE(scheme_library().size(), 20U);
  for (const LibraryEntry& entry : scheme_library()) {
    SCOPED_TRACE(entry.name);
    EXPECT_TRUE(contains(std::string(entry.text), "\n# Source: "));
    EXPECT_TRUE(contains(std::string(entry.text), "\n# Left out: "));
    Json config = {
        {"lattice", "square"}, {"kernels", "quintic"}, {"h_over_dx", 1.1}, {"equations", entry.name}};
    if (entry.name == "projection") config["integrator"] = {{"scheme", "symplectic_euler"}, {"dt", 0.2}};
    for (const double stress : {0.6, -0.2}) {
      config.update({{"stress", stress}, {"k", {{"list", {{stress > 0 ? pi / 2 : pi, pi / 4}}}}}});
      expect_simulated_as_predicted(config);
    }
  }
}

TEST(Written, LongSoundWavesOfTheLibrarysFluidsMoveAtAboutC) {
  for (const char* name : {"sphenix", "gasoline", "pressure_energy", "volume_elements", "transport_velocity",
                           "sphinxsys", "godunov"}) {
    const Outcome wave = dispersed({{"lattice", "fcc"},
                                    {"kernels", "wendland_c4"},
                                    {"neighbours", 400},
                                    {"stress", 0.6},
                                    {"k", {{"list", {{0.01, 0, 0}}}}},
                                    {"equations", name}});
    EXPECT_NEAR(wave.at("frequency")[0] / 0.01, 1, 0.02) << name;
  }
}

const Json& small_written_scan() {
  static const Json config = Json::parse(R"({"lattice": "square", "kernels": "cubic", "h_over_dx": [1.1, 1.4],
      "stress": [-0.1, 0.3, 0.6], "k": {"zone": 16}})");
  return config;
}

TEST(Written, AParameterReplacesADefinitionAndMayBeCritical) {
  const Json text = with(small_written_scan(), R"({"equations": "delta", "growth_threshold": 0.1,
      "parameters": {"alpha": [0, 0.5, 4]}, "critical": "alpha"})");
  const Json keys = with(text, R"({"equations": null, "density": "continuity", "xsph": 0.5,
      "viscosity": {"alpha": "alpha"}, "density_diffusion": {"delta": 0.1}})");
  expect_same_maps(scanned(keys), scanned(text), 1e-3);
  EXPECT_TRUE(contains(
      error_of([&] { scanned(with(text, R"({"parameters": {"alpha": [1], "Delta": [1]}})")); }), "Delta"));
}

TEST(Written, TheShiftOfTheStressAndAFormulaInHAreParameters) {
  const Outcome shifted =
      scanned(with(small_written_scan(), R"({"stress_shift": "s", "parameters": {"s": [0, 0.2]}})"));
  const Outcome plain = scanned(with(small_written_scan(), R"({"stress_shift": 0.2})"));
  const Outcome scaled =
      scanned(with(small_written_scan(), R"({"shifting": "a * h^2", "parameters": {"a": [0.1]}})"));
  const Outcome fixed = scanned(with(small_written_scan(), R"({"shifting": 0.196})"));
  for (int stress = 0; stress < 3; ++stress) {
    EXPECT_EQ(shifted.at("growth_rate", 3)[stress], plain.at("growth_rate", 1)[stress]);
    EXPECT_NEAR(scaled.at("growth_rate", 1)[stress], fixed.at("growth_rate", 1)[stress], 1e-9);
  }
}

TEST(Written, EndsAreFoundWhereTheStressDoesNotEnterLinearly) {
  const Json linear = with(small_written_scan(), R"({"equations": "standard", "h_over_dx": 0.9,
      "lattice": "hexagonal", "kernels": "quintic", "stress": [0.216, 8]})");
  const Json cubed = with(linear, R"json({"stress": [0.6, 2], "equations": ["rho = sum(m_b * W)",
      "p = rho - (1 - stress^3) * rest(rho)", "d/dt v = -sum(m_b * (p_a/rho_a^2 + p_b/rho_b^2) * gradW)"]})json");
  const Outcome a = scanned(linear), b = scanned(cubed);
  for (int stress = 0; stress < 2; ++stress)
    EXPECT_NEAR(b.at("growth_rate")[stress], a.at("growth_rate")[stress], 1e-3 * a.at("growth_rate")[stress]);
  EXPECT_NEAR(std::pow(b.at("critical_stress.upper")[0], 3), a.at("critical_stress.upper")[0], 1e-2);
}

TEST(Written, ASymmetricSchemeCanBeProved) {
  const Json keys = with(small_written_scan(), R"({"prove": true, "smoothing": "adaptive"})");
  const Outcome a = scanned(keys), b = scanned(with(keys, R"({"smoothing": null, "equations": "sphenix"})"));
  for (int stress = 0; stress < 3; ++stress)
    EXPECT_NEAR(b.at("growth_bound")[stress], a.at("growth_bound")[stress], 1e-6);
  EXPECT_TRUE(contains(
      error_of([&] { scanned(with(keys, R"({"smoothing": null, "equations": "gasoline"})")); }), "prove"));
}

TEST(Written, ASchemeWithoutInertiaHasRatesAndNoSquaredFrequencies) {
  const Outcome drift = dispersed(with(small_written_scan(), R"json({"k": {"list": [[3, 1]]}, "stress": 1,
      "equations": ["solve v: v = sum(m_b * gradW)"]})json"));
  const Outcome keyed = dispersed(with(small_written_scan(), R"json({"k": {"list": [[3, 1]]}, "stress": 1,
      "equations": ["d/dt v = sum(m_b * gradW)"]})json"));
  EXPECT_NEAR(drift.at("growth_rate")[0], -keyed.at("omega2")[0], 1e-12);
  EXPECT_TRUE(std::isnan(drift.at("omega2")[0]));
}

}  // namespace
}  // namespace sphstab::test
