#include "../../cuda/device_span.hpp"
#include "../../cuda/pretend_faults.hpp"
#include "fixtures/fixtures.hpp"
#include "scan/backend/cross_check.hpp"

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
       {std::tuple{1, 2, "1: host, 3: host"}, {2, 4, "2: host"}, {5, 8, "1: host"}}) {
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
  for (int allocation = 1; allocation <= 24; ++allocation) {
    pretend_gpu::failing_allocation = allocation;
    ASSERT_TRUE(bit_identical(expected, scanned(device_job(), options))) << allocation;
  }
  pretend_gpu::failing_allocation = 0;
}

/// The CPU back end with one value off by a little.
class FaultyBackend final : public Backend {
 public:
  explicit FaultyBackend(int slot) : slot_(slot) {}
  [[nodiscard]] std::string name() const override { return "faulty"; }
  [[nodiscard]] std::string hardware() const override { return "test"; }
  [[nodiscard]] int workers() const override { return 1; }
  [[nodiscard]] std::unique_ptr<Worker> make_worker(const Plan& plan, int index) const override {
    struct Faulty final : Worker {
      void reduce(const Batch& batch, std::span<Candidate> best) override {
        sound->reduce(batch, best);
        best[slot].value += 1e-5;
      }
      void disperse(const Batch& batch, const ModeSink& sink) override { sound->disperse(batch, sink); }
      std::unique_ptr<Worker> sound;
      int slot = 0;
    };
    auto worker = std::make_unique<Faulty>();
    worker->sound = make_cpu_backend({})->make_worker(plan, index);
    worker->slot = slot_;
    return worker;
  }

 private:
  int slot_;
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

}  // namespace
}  // namespace sphstab::test
