#include "commands/installation/selftest.hpp"

#include <nlohmann/json.hpp>

#include "commands/installation/kernel_times.hpp"
#include "io/config/read_config.hpp"
#include "run/runner.hpp"
#include "scan/choice/choice.hpp"
#include "support/errors.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

struct Case {
  const char* name;
  const char* lattice;
  const char* rest;
  Command command = Command::scan;
  bool refines = false;
};

constexpr std::array<Case, 16> cases = {{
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
    {"search of a gas", "fcc", R"("k": {"zone": 24}, "smoothing": "adaptive", "viscosity": {"alpha": 0.1})",
     Command::scan, true},
    {"search of a liquid", "square",
     R"("k": {"zone": 24}, "density": "continuity", "viscosity": {"alpha": 0.05}, "density_diffusion": {"delta": 0.1})",
     Command::scan, true},
    {"search of a field", "hexagonal",
     R"("k": {"zone": 24}, "magnetic": {"alfven_speed": 1, "direction": [1, 0], "correction": 0.5})",
     Command::scan, true},
    {"search with a basis", "hcp", R"("k": {"zone": 8})", Command::scan, true},
    {"largest step", "square",
     R"("k": {"zone": 24}, "viscosity": {"alpha": 0.5}, "integrator": {"scheme": "leapfrog"})", Command::scan,
     true},
    {"fixed step", "line", R"("k": {"zone": 64}, "integrator": {"scheme": "midpoint", "dt": 0.2})",
     Command::scan, true},
    {"proof", "square", R"("k": {"zone": 24}, "prove": true)", Command::scan, true},
}};

Config config_of(const Case& test) {
  return read_config(
      {fmt::format(
          R"({{"lattice": "{}", "kernels": ["cubic", "quintic"], "h_over_dx": {{"from": 0.91, "to": 1.83, "points": {}}},
                                      "stress": {{"from": -1, "to": 3, "points": {}}}, "refine": {}, {}}})",
          test.lattice, test.refines ? 3 : 24, test.refines ? 6 : 33, test.refines, test.rest)},
      test.command);
}

/// Two searches may stop at slightly different waves.
double tolerance_of(const Case& test) { return test.refines ? 1e-4 : 1e-8; }

/// The largest difference in squared growth rates and frequencies, and in ends and steps relative to their
/// size.
double difference(const Outcome& a, const Outcome& b) {
  double largest = 0;
  for (const Field& field : a.job->layout.fields()) {
    const bool squared = field.name.starts_with("growth_rate") || field.name == "growth_bound" ||
                         field.name == "max_frequency";
    const bool is_end =
        field.name.ends_with(".lower") || field.name.ends_with(".upper") || field.name == "max_time_step";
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
      const Stopwatch watch;
      const std::string hardware = make_backend(options, note)->hardware();
      print(fmt::format("{}: {}, started in {:.2f} s\n", name, hardware, watch.seconds()));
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

/// The largest difference from the plain CPU path as a share of its tolerance, and its case, for each back
/// end.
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
      if (const double gap = difference(plain, run_in_memory(config_of(test), run)) / tolerance_of(test);
          gap > worst[i].first)
        worst[i] = {gap, test.name};
    }
  }
  return worst;
}

}  // namespace

void selftest(const BackendOptions& options, const std::function<void(const std::string&)>& print) {
  print(fmt::format("sphstab {} selftest. To report on a GPU, send all of this text.\n\n", SPHSTAB_VERSION));
  std::vector<std::string> names = working_backends(options, print);
  print(fmt::format(
      "\nLargest difference from the CPU's unpruned path, over {} cases, as a share of what is allowed:\n",
      cases.size()));
  const auto worst = worst_cases(options, names);
  int failures = 0;
  for (size_t i = 0; i < names.size(); ++i) {
    const bool agrees = worst[i].first <= 1;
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
  for (const std::string& name : names) {
    BackendOptions own = options;
    own.name = name;
    if (fold_name(name) != "cpu")
      print("\nEach kernel's time on one stream, with its launch, beside the model of docs/gpu.md:\n" +
            kernel_times(own));
  }
  print("\nAll back ends agree.\n");
}

}  // namespace sphstab
