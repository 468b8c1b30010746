// The search over continuous k, against the plain solvers of `dispersion` and against fine grids.
#include "fixtures/fixtures.hpp"

#include "scan/cpu/engine.hpp"
#include "scan/cpu/targets.hpp"
#include "scan/modes/probe.hpp"
#include "scan/search/passes.hpp"

namespace sphstab::test {
namespace {

Vec3 random_wavevector(Chance& chance, int dim) {
  Vec3 k{};
  std::ranges::copy(chance.vector(dim, std::pow(10, 0.5 - chance.below(3))), k.entry.begin());
  return k;
}

/// By Jacobi's method or by Eigen, and so by none of the lanes' solvers.
double plain_value(const Plan& plan, const RowModel& row, int polarisation, double stress, const Vec3& k) {
  Probe probe(plan.config().lattice, row);
  ModeSolver& wave = probe.at(k);
  const int side = side_of(stress);
  double lowest = 0;
  if (!has_definite_test(row.scheme, row.constants, side) || row.constants.sides.at(side).is_damped) {
    lowest = -std::pow(std::max(wave.fastest_mode(stress, polarisation).value.real(), 0.0), 2);
  } else if (row.scheme.particles > 1) {
    lowest = wave.cell_modes(stress, false)[0].value.real();
  } else {
    lowest = eigensystem(wave.motion(polarisation, side).at(stress)).values[0];
  }
  return lowest < -wave.noise().at(stress) ? lowest : 0;
}

Json with_basis(Chance& chance, int dim) {
  Json config = with(chance.config(dim), R"({"smoothing": "fixed", "kernels": "cubic", "h_over_dx": 1.3})");
  config["lattice"] = Json::object();
  for (int i = 0; i < dim; ++i) {
    std::vector<double> vector = chance.vector(dim, 0.2);
    vector[i] += 1;
    config["lattice"]["vectors"].push_back(vector);
  }
  if (chance.below(2) == 0) config["viscosity"] = {{"alpha", 0.3}};
  if (chance.below(3) == 0) config["shifting"] = 0.2;
  config["lattice"]["basis"] = {std::vector(dim, 0.0), std::vector(dim, 0.37), std::vector(dim, 0.71)};
  return config;
}

/// The values of some waves in one cell of a plan's first row, as its search would judge them.
std::vector<double> lane_values(const Plan& plan, int polarisation, double stress,
                                std::span<const Vec3> waves, bool is_precise) {
  const RowModel row = plan.model(0);
  RowTables tables(plan);
  tables.take_rows({&row, 1});
  const auto [sites, rows] = tables.placed([](const auto& values) { return values.data(); });
  CpuEngine engine;
  engine.take_row(plan.scheme(), tables.overview());
  Task task{};
  Prober<CpuEngine> prober(engine);
  prober.rows = tables.overview();
  prober.view = {&plan.search_space(), sites, rows, 1, nullptr, &task};
  prober.view.start(task, 0, 0, polarisation, side_of(stress), SearchRow::own_steps);
  task.aim({stress, 0, task.ask.scheme->dt, infinity}, is_precise);
  Prober<CpuEngine>::turn_to(task, Quantity::value, task.activity == Activity::precise);
  const auto count = static_cast<int>(waves.size());
  std::ranges::transform(waves, prober.probes.sized(count), [](const Vec3& k) { return WaveProbe{k, 0, 0}; });
  const double* values = prober.answer(count, task.activity == Activity::precise);
  return {values, values + count};
}

TEST(Search, EveryTargetsLanesAgreeWithThePlainSolvers) {
  Chance chance(41);
  int growing = 0;
  for (int trial = 0; trial < trials(120); ++trial) {
    const int dim = 1 + trial % 3;
    const Json config = trial % 4 == 0
                            ? chance.config(dim)
                            : (trial % 8 == 1 ? with_basis(chance, dim) : chance.mixed_scheme(dim));
    use_vector_target(vector_targets()[trial / 3 % vector_targets().size()]);
    const Plan plan(config_of(config));
    const RowModel row = plan.model(0);
    for (int slot = 0; slot < plan.slots().map(plan.slots().frequency_goal(), 0); slot += 3) {
      const int polarisation = slot / plan.slots().levels;
      const double stress = plan.levels()[slot % plan.slots().levels];
      std::array<Vec3, 5> waves;
      std::ranges::generate(waves, [&] { return random_wavevector(chance, dim); });
      const std::vector<double> values = lane_values(plan, polarisation, stress, waves, true);
      const std::vector<double> rough = lane_values(plan, polarisation, stress, waves, false);
      for (size_t i = 0; i < waves.size(); ++i) {
        const double expected = std::min(plain_value(plan, row, polarisation, stress, waves.at(i)), 0.0);
        EXPECT_NEAR(std::min(values[i], 0.0), expected, 2 * row.constants.noise.at(stress) - 1e-9 * expected)
            << slot << config;
        const RoughNoise& noise = row.constants.rough_noise;
        EXPECT_NEAR(std::min(rough[i], 0.0), expected,
                    polished_depth * (noise.constant + std::abs(stress) * noise.slope) - 0.01 * expected)
            << slot << config;
        growing += static_cast<int>(expected < 0);
      }
    }
  }
  use_vector_target(vector_targets()[0]);
  EXPECT_GT(growing, trials(1000));
}

TEST(Search, RefinedSchemesReachAFineZoneWithTheTrueRateAtTheirWavevector) {
  Chance chance(42);
  int growing = 0;
  for (int trial = 0; trial < trials(24); ++trial) {
    const int dim = 1 + trial % 3;
    Json config = trial % 4 == 1 && dim < 3 ? with_basis(chance, dim) : chance.mixed_scheme(dim);
    if (dim == 3) config["lattice"] = trial % 2 == 0 ? "fcc" : "cubic";
    config.update({{"h_over_dx", 1.25}, {"stress", {-0.2, -0.1, -0.05, -0.01, 0.2, 0.4, 0.6}}});
    config["k"]["zone"] = std::array{3000, 100, 20}.at(dim - 1);
    const Outcome fine = scanned(config);
    const Outcome refined = scanned(with(config, R"({"refine": true, "k": {"zone": 5}})"));
    const Plan& plan = refined.job->plan;
    for (int p = 0; p < plan.slots().polarisations; ++p) {
      for (int i = 0; i < plan.slots().levels; ++i) {
        const double rate = refined.at("growth_rate" + suffix_of(p))[i];
        ASSERT_GE(rate,
                  0.99 * fine.at("growth_rate" + suffix_of(p))[i] - 10 * fine.at("growth_resolution")[0])
            << p << " " << i << config;
        if (rate == 0) continue;
        Vec3 k{};
        std::ranges::copy(refined.at("fastest_k" + suffix_of(p)).subspan(size_t(i) * dim, dim),
                          k.entry.begin());
        ASSERT_NEAR(-rate * rate, plain_value(plan, plan.model(0), p, plan.levels()[i], k),
                    1e-11 + 1e-9 * rate * rate)
            << config;
        ++growing;
      }
    }
  }
  EXPECT_GT(growing, trials(100));
}

TEST(Search, APeakBesideACornerOfTheZoneIsFound) {
  const Outcome outcome = scanned(Json::parse(
      R"({"lattice": "bcc", "kernels": "cubic", "h_over_dx": 1.8071, "stress": 1.203, "smoothing": "adaptive", "k": {"zone": 16}})"));
  EXPECT_GT(outcome.at("growth_rate_transverse")[0], 0.226);  // the corner itself has 0.2234
}

TEST(Search, ALeapfrogsRoundingAtLongWavesSetsNoEnd) {
  const Json config = Json::parse(
      R"({"lattice": "hexagonal", "kernels": "wendland_c4", "h_over_dx": 1.4405, "stress": 0.5, "k": {"zone": 32},
          "density": "continuity", "viscosity": {"alpha": 0.146}, "integrator": {"scheme": "leapfrog", "dt": 0.106}})");
  EXPECT_GT(scanned(config).at("critical_stress_longitudinal.upper")[0], 10);
}

TEST(Search, AStepIsWhereSomeWaveFirstGrowsTooMuchFaster) {
  Json config = Json::parse(
      R"({"lattice": "square", "kernels": "cubic", "h_over_dx": 1.69, "stress": [-0.279, 0.1], "k": {"zone": 16},
          "density": "continuity", "viscosity": {"alpha": 0.31, "eta": 0.1}})");
  for (const char* scheme : {"leapfrog", "midpoint", "symplectic"}) {
    const Outcome scan = scanned(with(config, Json{{"integrator", {{"scheme", scheme}}}}.dump()));
    for (int i = 0; i < 2; ++i) {
      Json waves = with(config, R"({"k": {"zone": 90}})");
      waves["stress"] = config["stress"][i];
      const Outcome exact = dispersed(waves);
      const auto is_too_long = [&](double share) {
        waves["integrator"] = {{"scheme", scheme}, {"dt", share * scan.at("max_time_step")[i]}};
        const Outcome stepped = dispersed(waves);
        return !std::ranges::equal(
            stepped.at("growth_rate"), exact.at("growth_rate"),
            [](double with, double without) { return with <= tolerated_ratio * without + tolerated_growth; });
      };
      EXPECT_FALSE(is_too_long(0.99)) << scheme << i;
      EXPECT_TRUE(is_too_long(1.03)) << scheme << i;
    }
  }
}

}  // namespace
}  // namespace sphstab::test
