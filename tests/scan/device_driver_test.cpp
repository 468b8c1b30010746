#include "../../cuda/device_span.hpp"
#include "../../cuda/pretend_faults.hpp"
#include "fixtures/fixtures.hpp"
#include "scan/backend/card_report.hpp"
#include "scan/choice/choice.hpp"
#include "scan/choice/cross_check.hpp"

namespace sphstab::test {
namespace {

using DeviceDoubles = pretend_gpu::DeviceSpan<double>;
static_assert(!std::is_constructible_v<DeviceDoubles, double*, int64_t> &&
              !std::is_constructible_v<double*, DeviceDoubles> &&
              !std::is_constructible_v<std::span<double>, DeviceDoubles> &&
              !std::is_constructible_v<DeviceDoubles, pretend_gpu::DeviceSpan<const double>>);

Json device_job() {
  return Json::parse(
      R"({"lattice": "hexagonal", "kernels": ["cubic", "quintic"], "h_over_dx": {"from": 1, "to": 2, "points": 9},
                         "stress": {"from": -1, "to": 2, "points": 10}, "k": {"zone": 57}, "refine": false})");
}

class DeviceDriver : public ::testing::Test {
 protected:
  void SetUp() override {
    try {
      expected = scanned(device_job(), options);
    } catch (const Error& error) {
      if (error.kind() != Error::Kind::unavailable) throw;
      GTEST_SKIP() << error.what();
    }
  }

  RunOptions options{{"cuda-host", 2}};
  Outcome expected;
};

TEST_F(DeviceDriver, SeveralDevicesShareOneQueue) {
  options.backend.devices = {0, 2, 5};
  options.tiling.rows = 1;
  const Outcome outcome = scanned(device_job(), options);
  EXPECT_TRUE(bit_identical(expected, outcome));
  const Json provenance = Json::parse(outcome.provenance);
  EXPECT_EQ(provenance["hardware"], "0: host, 2: host, 5: host");
  EXPECT_GE(provenance["cross_check"]["rows"], 1);
  EXPECT_LT(provenance["cross_check"]["largest_omega2_difference"], 1e-13);
}

TEST_F(DeviceDriver, RanksTakeDevicesByLocalRank) {
  for (const auto& [rank, ranks, devices] :
       {std::tuple{1, 2, "1: host, 3: host"}, {2, 4, "2: host"}, {5, 8, ""}}) {
    EXPECT_EQ(make_cuda_host_backend({"", 2, {0, 1, 2, 3}, 0, rank, ranks})->hardware(), devices);
  }
  EXPECT_TRUE(contains(error_of(
                           [] {
                             make_cuda_host_backend({"", 2, {99}});
                           },
                           Error::Kind::unavailable),
                       "no device 99"));
}

TEST_F(DeviceDriver, ATinyBudgetOnlyShrinksTheTiles) {
  const Json path = with(device_job(), R"({"k": {"path": "standard", "points": 12}})");
  const Outcome modes = dispersed(path, options);
  options.backend.device_memory = 200'000;
  EXPECT_TRUE(bit_identical(expected, scanned(device_job(), options)));
  EXPECT_TRUE(bit_identical(modes, dispersed(path, options)));
  options.backend.device_memory = 4'000;
  EXPECT_TRUE(
      contains(error_of([&] { scanned(device_job(), options); }, Error::Kind::failure), "out of memory"));
}

TEST_F(DeviceDriver, AFailedAllocationIsRetried) {
  for (int allocation = 1; allocation <= 4; ++allocation) {
    pretend_gpu::failing_allocation = allocation;
    ASSERT_TRUE(bit_identical(expected, scanned(device_job(), options))) << allocation;
  }
  pretend_gpu::failing_allocation = 0;
}

Json counts_of(const Outcome& outcome) { return Json::parse(outcome.provenance)["device"]; }

TEST_F(DeviceDriver, KeepsToItsCountsAndMostlyToSinglePrecision) {
  const Json job = with(device_job(), R"({"k": {"zone": 300}, "kernels": "cubic"})");
  const Json counts = counts_of(scanned(job, options));
  EXPECT_LE(counts["launches"], 8 * counts["batches"].get<int>());
  EXPECT_EQ(counts["synchronisations"], counts["batches"]);
  EXPECT_LE(counts["allocations"], 2);
  EXPECT_LT(4 * counts["fp64_operations"].get<double>(), counts["fp32_operations"]);
  options.pruning = Pruning::off;
  const Json plain = counts_of(scanned(job, options));
  EXPECT_EQ(plain["fp32_operations"], 0);
  EXPECT_LT(3 * counts["evaluations"].get<double>(), plain["evaluations"]);
  EXPECT_FALSE(Json::parse(scanned(job, {{"cpu"}}).provenance).contains("device"));
}

TEST_F(DeviceDriver, SinglePrecisionLosesNothingNearRoundingOrAtAnyScale) {
  Chance chance(31);
  for (int trial = 0; trial < 18; ++trial) {
    const int dim = 1 + trial % 3;
    Json job = with(chance.config(dim), R"({"refine": false, "kernels": ["gaussian", "m10"]})");
    job["k"]["zone"] = std::array{700, 36, 9}.at(dim - 1);
    job["h_over_dx"] = (dim == 3 ? 1.2 : 1.5) + 0.05 * trial;
    job["stress"] = {-1e6, -0.3, -1e-9, -1e-30, 1e-40, 1e-7, 0.5, 0.500001, 1, 1e5};
    RunOptions plain = options;
    plain.pruning = Pruning::off;
    ASSERT_TRUE(bit_identical(scanned(job, plain), scanned(job, options))) << job;
  }
}

TEST_F(DeviceDriver, SolvesEverySchemeAsTheCpuDoesAndScreensWithoutLoss) {
  RunOptions plain = options;
  plain.pruning = Pruning::off;
  for (const char* terms :
       {R"({"viscosity": {"alpha": 0.05}, "xsph": 0.5})",
        R"({"viscosity": {"alpha": 0.1}, "density_diffusion": {"delta": 0.1}})",
        R"({"viscosity": {"alpha": 0.1}, "integrator": {"scheme": "leapfrog", "dt": 0.4}, "k": {"zone": 8}})",
        R"({"viscosity": {"alpha": 1}, "growth_threshold": 0.02, "lattice": "fcc", "k": {"zone": 9}})"}) {
    const Json job =
        with(with(device_job(), R"({"density": "continuity", "h_over_dx": [1.1, 1.6], "k": {"zone": 30}})"),
             terms);
    const Outcome outcome = scanned(job, options);
    expect_same_maps(scanned(job, {{"cpu"}}), outcome, 1e-12);
    EXPECT_TRUE(bit_identical(scanned(job, plain), outcome)) << terms;
  }
}

TEST_F(DeviceDriver, HonoursTheThreadCountAndGivesACardNoMoreStreamsThanFit) {
  const Plan plan(config_of(with(device_job(), R"({"k": {"zone": 300}})")));
  const auto workers = [&](int threads, int64_t memory) {
    return make_cuda_host_backend(suited_to(plan, {"cuda-host", threads, {}, memory}))->workers();
  };
  EXPECT_EQ(workers(1, 0), 1);
  EXPECT_EQ(workers(40, 0), 40);
  EXPECT_EQ(workers(40, 3'000'000), 1);
  EXPECT_TRUE(contains(error_of(
                           [&] {
                             make_cuda_host_backend(suited_to(plan, {"auto", 2, {0}, 100'000}));
                           },
                           Error::Kind::unavailable),
                       "one row needs"));
}

TEST_F(DeviceDriver, ARowsSearchOwesNothingToTheRowsBesideItOrToTheMemory) {
  Chance chance(32);
  for (int trial = 0; trial < trials(12); ++trial) {
    Json job =
        with(chance.mixed_scheme(trial % 4 == 0 ? 3 : 2),
             R"({"refine": true, "kernels": "cubic", "h_over_dx": [1.1, 1.25, 1.4, 1.6], "k": {"zone": 6}})");
    job["stress"] = {-0.1, 0.03, 0.3, 0.6, 0.9};
    options = {{"cuda-host", 1}};
    const Outcome together = scanned(job, options);
    for (int row = 0; row < 4; ++row) {
      Json alone = job;
      alone["h_over_dx"] = {job["h_over_dx"][row], 1.6};  // the widest sets the seeds
      options.backend.device_memory = row == 0 ? 1 << 26 : 0;
      const Outcome own = scanned(alone, options);
      ASSERT_EQ(
          std::memcmp(own.table->row(0), together.table->row(row), sizeof(double) * own.job->layout.size()),
          0)
          << row << job;
    }
  }
}

TEST_F(DeviceDriver, TakesTheTilesOfCutRowsTogether) {
  const Json job = with(device_job(), R"({"refine": true})");
  const Outcome whole = scanned(job, options);
  options.backend.threads = 1;
  options.tiling = {1, 1, 128};
  const Outcome cut = scanned(job, options);
  EXPECT_TRUE(bit_identical(whole, cut));
  EXPECT_LT(4 * counts_of(cut)["batches"].get<int>(), cut.job->plan.tiles());
}

TEST(Cards, EachGoesToOneRankThatSeesIt) {
  using Places = std::vector<int>;
  const std::vector<std::vector<std::string>> one_each = {{"a"}, {"b"}};  // as --gpus-per-task shows them
  EXPECT_EQ(own_cards({"b"}, one_each, 1, 2), Places{0});
  const std::vector<std::vector<std::string>> two_each = {{"a", "b"}, {"c", "d"}};
  EXPECT_EQ(own_cards({"c", "d"}, two_each, 1, 2), (Places{0, 1}));
  const std::vector<std::vector<std::string>> shared = {{"a", "b"}, {"b", "a"}, {"a", "b"}};
  EXPECT_EQ(own_cards(shared[0], shared, 0, 3), Places{0});
  EXPECT_EQ(own_cards(shared[1], shared, 1, 3), Places{0});
  EXPECT_EQ(own_cards(shared[2], shared, 2, 3), Places{});
}

TEST(AutomaticBackend, KeepsShortJobsOnTheCpu) {
  const Plan small(config_of(device_job()));
  const Plan large(config_of(with(device_job(), R"({"k": {"zone": 20000}})")));
  EXPECT_EQ(suited_to(small, {"auto", 2}).name, "cpu");
  EXPECT_EQ(suited_to(large, {"auto", 2}).name, "auto");
  const Json searched =
      with(device_job(),
           R"({"lattice": "fcc", "h_over_dx": {"from": 1, "to": 2, "points": 3000}, "k": {"zone": 4}})");
  EXPECT_EQ(suited_to(Plan(config_of(searched)), {"auto", 2}).name, "cpu");
  EXPECT_EQ(suited_to(Plan(config_of(with(searched, R"({"refine": true})"))), {"auto", 2}).name, "auto");
  EXPECT_EQ(suited_to(small, {"cuda", 2}).name, "cuda");
  EXPECT_EQ(suited_to(small, {"auto", 2, {0}}).name, "auto");
}

TEST(CardReport, NamesTheCardTheDriverTheBuildAndTheRemedy) {
  const std::string text = CardReport{1, "Tesla V100", 70, 12020, 13000, {750, 860}}.refusal(
      "no kernel image", CardReport::Trouble::lacks_code);
  for (const char* part : {"device 1", "Tesla V100", "sm_70", "driver for CUDA 12.2", "sm_75, sm_86",
                           "from CUDA 12", "-DCMAKE_CUDA_ARCHITECTURES=70"})
    EXPECT_TRUE(contains(text, part));
  const CardReport pascal{0, "Tesla P100", 60, 12020, 12020, {750}};
  EXPECT_TRUE(
      contains(pascal.refusal("no kernel image", CardReport::Trouble::lacks_code), "older than sm_70"));
  EXPECT_TRUE(contains(pascal.refusal("busy", CardReport::Trouble::taken), "exclusive mode"));
  EXPECT_EQ(pascal.compilation_note(), "");
  EXPECT_EQ((CardReport{0, "A40", 86, 13000, 13000, {800}}.compilation_note()), "");
  EXPECT_TRUE(contains(CardReport{0, "A40", 86, 13000, 13000, {750}}.compilation_note(), "ARCHITECTURES=86"));
  EXPECT_TRUE(contains(old_driver_text(12020, 13000), "for CUDA 12.2, and this build needs CUDA 13.0"));
}

/// The CPU back end with one value off by a little.
class FaultyBackend final : public Backend {
 public:
  explicit FaultyBackend(int slot, double factor = 1 + 1e-5) : slot_(slot), factor_(factor) {}
  [[nodiscard]] std::string name() const override { return "faulty"; }
  [[nodiscard]] std::string hardware() const override { return "test"; }
  [[nodiscard]] int workers() const override { return 1; }
  [[nodiscard]] std::unique_ptr<Worker> make_worker(const Plan& plan, int index) const override {
    struct Faulty final : Worker {
      void turn_to(const Plan& plan) override { sound->turn_to(plan); }
      void reduce(const Batch& batch, std::span<Candidate> best) override {
        sound->reduce(batch, best);
        best[slot].value += 1e-5;
      }
      void search(const Reduced& reduced, const FindingsSink& sink) override {
        sound->search(reduced, [&](size_t row, std::span<const Finding> found) {
          std::vector<Finding> findings(found.begin(), found.end());
          findings[slot].value *= factor;
          sink(row, findings);
        });
      }
      void disperse(const Batch& batch, const ModeSink& sink) override { sound->disperse(batch, sink); }
      std::unique_ptr<Worker> sound;
      int slot = 0;
      double factor = 1;
    };
    auto worker = std::make_unique<Faulty>();
    worker->sound = make_cpu_backend({})->make_worker(plan, index);
    worker->slot = slot_;
    worker->factor = factor_;
    return worker;
  }

 private:
  int slot_;
  double factor_;
};

TEST(CrossCheck, FailsLoudlyOnDisagreement) {
  const Plan plan(config_of(device_job()));
  const std::array<RowModel, 1> rows = {plan.model(3)};
  const std::atomic<bool> stop = false;
  for (const int slot : {0, plan.slots().end(all_modes, tension)}) {
    const auto backend = cross_checked(std::make_unique<FaultyBackend>(slot));
    std::vector<Candidate> best(plan.slots().count());
    const auto work = [&] {
      backend->make_worker(plan, 0)->reduce({rows, plan.samples().segment(0), stop}, best);
    };
    EXPECT_TRUE(contains(error_of(work, Error::Kind::failure), "disagrees with the CPU"));
  }
}

TEST(CrossCheck, ConfirmsEndsAndStepsAtTheirWavevectors) {
  const Plan plan(config_of(with(device_job(), R"({"refine": true, "integrator": {"scheme": "leapfrog"}})")));
  const std::array<RowModel, 1> rows = {plan.model(2)};
  const std::atomic<bool> stop = false;
  const std::vector<Candidate> best(plan.slots().count());
  for (const auto& [slot, name] : {std::pair(plan.slots().end(longitudinal, compression), "critical stress"),
                                   {plan.slots().step(5), "largest step"}}) {
    for (const double factor : {0.999, 1.001}) {
      const auto backend = cross_checked(std::make_unique<FaultyBackend>(slot, factor));
      const auto work = [&] {
        backend->make_worker(plan, 0)->search({rows, best, stop}, [](size_t, std::span<const Finding>) {});
      };
      EXPECT_TRUE(contains(error_of(work, Error::Kind::failure), name)) << factor;
    }
  }
}

TEST(CrossCheck, ConfirmsRefinedRatesAtTheirWavevectors) {
  const Plan plan(config_of(with(device_job(), R"({"refine": true})")));
  const std::array<RowModel, 1> rows = {plan.model(3)};
  const std::atomic<bool> stop = false;
  const std::vector<Candidate> best(plan.slots().count());
  const auto backend = cross_checked(std::make_unique<FaultyBackend>(0));
  const auto work = [&] {
    backend->make_worker(plan, 0)->search({rows, best, stop}, [](size_t, std::span<const Finding>) {});
  };
  EXPECT_TRUE(contains(error_of(work, Error::Kind::failure), "a refined omega2"));
}

}  // namespace
}  // namespace sphstab::test
