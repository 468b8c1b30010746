#include "commands/installation/selftest.hpp"

#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"
#include "run/runner.hpp"
#include "support/errors.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

struct Case {
  const char* name;
  const char* lattice;
  const char* rest;
  Command command = Command::scan;
};

constexpr std::array<Case, 9> cases = {{
    {"1-D zone", "line", R"("k": {"zone": 32768})"},
    {"2-D zone", "square", R"("k": {"zone": 384})"},
    {"3-D zone", "fcc", R"("k": {"zone": 40})"},
    {"adaptive h", "bcc", R"("k": {"zone": 17}, "smoothing": "adaptive", "growth_threshold": 0.05)"},
    {"direction", "cubic", R"("k": {"direction": [1, 1, 0], "from": 0.01, "to": 6, "points": 333})"},
    {"viscosity", "hexagonal", R"("k": {"zone": 31}, "viscosity": {"alpha": 1})"},
    {"diffusion", "hexagonal",
     R"("k": {"zone": 7}, "density": "continuity", "density_diffusion": {"delta": 0.1})"},
    {"force kernel", "hexagonal", R"("k": {"zone": 19}, "force_kernel": "wendland_c2")"},
    {"dispersion", "fcc", R"("k": {"path": "standard", "points": 5})", Command::dispersion},
}};

Config config_of(const Case& test) {
  return read_config(
      {fmt::format(
          R"({{"lattice": "{}", "kernels": ["cubic", "quintic"], "h_over_dx": {{"from": 0.91, "to": 1.83, "points": 24}},
                                      "stress": {{"from": -1, "to": 3, "points": 33}}, "refine": false, {}}})",
          test.lattice, test.rest)},
      test.command);
}

/// The largest difference in squared growth rates and frequencies, and in ends relative to their size.
double difference(const Outcome& a, const Outcome& b) {
  double largest = 0;
  for (const Field& field : a.job->layout.fields()) {
    const bool squared = field.name.starts_with("growth_rate") || field.name == "max_frequency";
    const bool is_end = field.name.ends_with(".lower") || field.name.ends_with(".upper");
    for (int64_t row = 0; (squared || is_end || field.name == "omega2") && row < a.job->plan.rows(); ++row) {
      for (int64_t i = field.offset; i < field.offset + field.size(); ++i) {
        const auto comparable = [&](double value) {
          return is_end ? std::atan(value) : (squared ? value * value : value);
        };
        const double gap = std::abs(comparable(a.table->row(row)[i]) - comparable(b.table->row(row)[i]));
        largest = std::max(largest, std::isnan(gap) ? infinity : gap);
      }
    }
  }
  return largest;
}

std::vector<std::string> working_backends(BackendOptions options,
                                          const std::function<void(const std::string&)>& print) {
  const std::string asked = fold_name(options.name);
  const bool all = asked.empty() || asked == "auto";
  std::vector<std::string> names;
  for (const std::string& name :
       all ? std::vector<std::string>{"cpu", "cuda", "cuda-host"} : std::vector{options.name}) {
    try {
      std::string note;
      options.name = name;
      print(fmt::format("{}: {}\n", name, make_backend(options, note)->hardware()));
      names.push_back(name);
    } catch (const Error& error) {
      if (!all) throw;
      print(fmt::format("{}: skipped: {}\n", name, error.what()));
    }
  }
  return names;
}

/// A zone of 1,024², with more rows until the scan takes a second. The smaller runs also warm the device up.
std::string throughput(const RunOptions& run) {
  for (int rows = 2;; rows *= 4) {
    const Config config = read_config(
        {fmt::format(
            R"({{"lattice": "square", "kernels": ["cubic", "quintic"], "h_over_dx": {{"from": 0.9, "to": 2, "points": {}}},
             "stress": {{"from": -1, "to": 3, "points": 64}}, "k": {{"zone": 1024}}, "refine": false}})",
            rows)},
        Command::scan);
    const Stopwatch watch;
    const Outcome outcome = run_in_memory(config, run);
    const double seconds = watch.seconds();
    if (seconds < 1 && rows < 8192) continue;
    const Json provenance = Json::parse(outcome.provenance);
    std::string text =
        fmt::format("{}: {:.2e} cells/s, from {} rows in {:.2f} s on {} threads", run.backend.name,
                    outcome.job->plan.cells() / seconds, 2 * rows, seconds, provenance["threads"].get<int>());
    if (const auto device = provenance.find("device"); device != provenance.end()) {
      const auto rate = [&](const char* key) { return device->at(key).get<double>() / seconds / 1e9; };
      text += fmt::format("\n  each second: {:.3g} GFLOP in FP32, {:.3g} GFLOP in FP64, {:.3g} GB",
                          rate("fp32_operations"), rate("fp64_operations"), rate("bytes"));
    }
    return text + "\n";
  }
}

/// The largest difference from the plain CPU path, and its case, for each back end.
std::vector<std::pair<double, const char*>> worst_cases(const BackendOptions& options,
                                                        const std::vector<std::string>& names) {
  std::vector<std::pair<double, const char*>> worst(names.size(), {-1, ""});
  for (const Case& test : cases) {
    RunOptions run{options};
    run.backend.name = "cpu";
    run.pruning = Pruning::off;
    const Outcome plain = run_in_memory(config_of(test), run);
    for (size_t i = 0; i < names.size(); ++i) {
      run = {options};
      run.backend.name = names[i];
      if (const double gap = difference(plain, run_in_memory(config_of(test), run)); gap > worst[i].first)
        worst[i] = {gap, test.name};
    }
  }
  return worst;
}

}  // namespace

void selftest(const BackendOptions& options, const std::function<void(const std::string&)>& print) {
  constexpr double tolerance = 1e-8;
  print(fmt::format("sphstab {} selftest. To report on a GPU, send all of this text.\n\n", SPHSTAB_VERSION));
  std::vector<std::string> names = working_backends(options, print);
  print(fmt::format("\nLargest difference from the CPU's unpruned path, over {} cases:\n", cases.size()));
  const auto worst = worst_cases(options, names);
  int failures = 0;
  for (size_t i = 0; i < names.size(); ++i) {
    const bool agrees = worst[i].first <= tolerance;
    failures += agrees ? 0 : 1;
    print(fmt::format("{}: {:.1e} ({}), {}\n", names[i], worst[i].first, worst[i].second,
                      agrees ? "ok" : "DISAGREES"));
  }
  if (failures > 0)
    fail("{} back ends disagree with the plain CPU path. Do not use them on this machine.", failures);
  print("\nThroughput on a square zone of 1024 with 64 stresses:\n");
  if (names == std::vector<std::string>{"cuda"}) names.insert(names.begin(), "cpu");
  for (const std::string& name : names) {
    RunOptions run{options};
    run.backend.name = name;
    print(throughput(run));
  }
  print("\nAll back ends agree.\n");
}

}  // namespace sphstab
