// The lattice-sum stage on one core, beside that core's FP64 peak.
#include <benchmark/benchmark.h>

#include "fma_peak.hpp"
#include "io/config/read_config.hpp"
#include "scan/cpu/lattice_sums.hpp"
#include "scan/cpu/targets.hpp"
#include "scan/plan/plan.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

void report_rate(benchmark::State& state, double operations) {
  state.counters["flops"] = benchmark::Counter(operations, benchmark::Counter::kIsRate);
  state.SetLabel(vector_target());
}

void fma_peak(benchmark::State& state) {
  double sink = 0;
  double operations = 0;
  for ([[maybe_unused]] auto iteration : state) operations += spin_multiply_adds(sink);
  benchmark::DoNotOptimize(sink);
  report_rate(state, operations);
}

/// From a row's tensor to its sums at every sample.
void lattice_sums(benchmark::State& state, const std::string& workload) {
  const Plan plan(read_config({read_config_file(SPHSTAB_WORKLOADS "/" + workload + ".json")}, Command::scan));
  const Segment segment = plan.samples().segment(0);
  const Sweep sweep(segment, plan.scheme().dim);

  LatticeSums sums(plan);
  int64_t row = 0;
  double operations = 0;
  for ([[maybe_unused]] auto iteration : state) {
    row = (row + plan.rows() * 382 / 1000 + 2) % plan.rows();
    sums.prepare(plan.model(row), segment);
    const Stopwatch watch;
    for (const Chunk& chunk : sweep.chunks) benchmark::DoNotOptimize(sums.compute(chunk));
    state.SetIterationTime(watch.seconds());
    operations += sums.operations();
  }
  report_rate(state, operations);
}

BENCHMARK(fma_peak)->UseRealTime();
BENCHMARK_CAPTURE(lattice_sums, line, "line")->UseManualTime();
BENCHMARK_CAPTURE(lattice_sums, square, "square")->UseManualTime();
BENCHMARK_CAPTURE(lattice_sums, fcc, "fcc")->UseManualTime();

}  // namespace
}  // namespace sphstab

BENCHMARK_MAIN();
