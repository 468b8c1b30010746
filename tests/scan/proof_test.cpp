#include "fixtures/fixtures.hpp"
#include "scan/cpu/targets.hpp"
#include "scan/proof/prover.hpp"

namespace sphstab::test {
namespace {

Json symmetric_scheme(Chance& chance, int dim) {
  Json config = with(chance.config(dim), R"({"refine": true, "k": {"zone": 8}, "growth_threshold": 0})");
  config.update({{"kernels", chance.one_of({"cubic", "quartic", "wendland_c2"})},
                 {"h_over_dx", chance.between(1, dim == 3 ? 1.3 : 1.9)},
                 {"stress", {-0.4, -0.02, 0, 0.05, 0.3, 0.35, 0.4, 0.6, 2}}});
  if (chance.below(2) == 0) config["viscosity"] = {{"alpha", chance.between(0.05, 1)}};
  if (dim < 3 && chance.below(3) == 0) config["xsph"] = 0.5;
  if (dim < 3 && chance.below(3) == 0) config.update({{"shear_modulus", 0.2}, {"smoothing", "fixed"}});
  return config;
}

TEST(Proof, BoundsHoldOnVeryFineZonesAndAreTight) {
  Chance chance(51);
  int proved = 0;
  for (int trial = 0; trial < trials(24); ++trial) {
    const int dim = 1 + trial % 3;
    use_vector_target(vector_targets()[dim == 3 ? 0 : trial / 3 % vector_targets().size()]);
    Json config = symmetric_scheme(chance, dim);
    const Outcome outcome = scanned(with(config, R"({"prove": true})"));
    config.update({{"refine", false}, {"k", {{"zone", std::array{50000, 500, 60}.at(dim - 1)}}}});
    const Outcome fine = scanned(config);
    for (size_t i = 0; i < config["stress"].size(); ++i) {
      const double bound = outcome.at("growth_bound")[i];
      if (std::isnan(bound)) continue;
      EXPECT_GE(bound, std::max(fine.at("growth_rate")[i], outcome.at("growth_rate")[i])) << i << config;
      EXPECT_LE(bound, 1.01 * outcome.at("growth_rate")[i] + 1e-4) << i << config;
      ++proved;
    }
  }
  use_vector_target(vector_targets()[0]);
  EXPECT_GT(proved, trials(200));
}

TEST(Proof, ABoundThatIsTooLowIsNotProved) {
  Chance chance(52);
  const std::atomic<bool> stop = false;
  int refuted = 0;
  for (int trial = 0; trial < trials(24); ++trial) {
    const Outcome outcome = scanned(symmetric_scheme(chance, 1 + trial % 3));
    const Plan& plan = outcome.job->plan;
    const RowModel row = plan.model(0);
    const auto worker = make_cpu_backend({})->make_worker(plan, 0);
    Prover prover(plan, row, *worker, stop);
    for (const int level : {0, 1, 7}) {
      const double growth = outcome.at("growth_rate")[level];
      if (growth < 1e-3) continue;
      const BoxVerdict verdict = prover.prove(plan.levels()[level], growth * (1 - 1e-4));
      EXPECT_NE(verdict, BoxVerdict::definite) << level << plan.config().json;
      refuted += static_cast<int>(verdict == BoxVerdict::indefinite);
    }
  }
  EXPECT_GT(refuted, trials(36));
}

TEST(Proof, WhatItCannotProveIsRefusedWithTheReason) {
  const Json square = Json::parse(
      R"({"lattice": "square", "kernels": "cubic", "h_over_dx": 1.2, "stress": 0.5, "k": {"zone": 8}, "prove": true})");
  for (const auto& [changes, name, reason] :
       {std::tuple(R"({"gradient": "integral"})", "gradient", "unsymmetric"),
        {R"({"magnetic": {"alfven_speed": 1}})", "magnetic", "unsymmetric"},
        {R"({"lattice": "hcp"})", "basis", "simple lattices"},
        {R"({"shifting": 0.1})", "shifting", "relaxes"},
        {R"({"integrator": {"scheme": "rk4", "dt": 0.1}})", "integrator", "step"},
        {R"({"refine": false})", "refine", "leaves waves out"}}) {
    const Json config = with(square, changes);
    const std::string error = error_of([&] { scanned(config); });
    EXPECT_TRUE(contains(error, name));
    EXPECT_TRUE(contains(error, reason));
  }
}

}  // namespace
}  // namespace sphstab::test
