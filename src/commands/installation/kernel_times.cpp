#include "commands/installation/kernel_times.hpp"

#include <nlohmann/json.hpp>

#include "io/config/read_config.hpp"
#include "run/runner.hpp"
#include "scan/choice/choice.hpp"
#include "support/errors.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

/// Some scans, with what each kernel issues for one of their rows. `tools/benchmark device_model --store`
/// counts it.
constexpr const char* counted_scans =
#include "commands/installation/kernel_counts.inc"
    ;

struct KernelTime {
  double seconds = 0;
  int64_t launches = 0;
};

struct TimedScan {
  double rows;
  std::map<std::string, KernelTime> kernels;
};

/// With more rows until it takes a quarter of a second.
TimedScan timed(const Json& scan, BackendOptions options) {
  constexpr int most_points = 768;
  options.threads = 1;
  if (options.devices.size() != 1) options.devices = {options.devices.empty() ? 0 : options.devices[0]};
  for (int points = 3;; points *= 4) {
    TimedScan result{};
    options.time_kernel = [&](const std::string& name, double seconds, int64_t launches) {
      result.kernels[name].seconds += seconds;
      result.kernels[name].launches += launches;
    };
    const Config config = read_config(
        {scan["config"].dump(), {fmt::format("{}.points={}", scan["axis"].get<std::string>(), points)}},
        Command::scan);
    const Stopwatch watch;
    result.rows = static_cast<double>(run_in_memory(config, {options}).job->plan.rows());
    if (watch.seconds() > 0.25 || points >= most_points) return result;
  }
}

}  // namespace

std::string kernel_times(const BackendOptions& options) {
  std::string note, text;
  const CardRates card = make_backend(options, note)->card_rates();
  const auto line = [&](const std::string& name, const auto& launches, const std::string& measured,
                        const std::string& modelled) {
    text += fmt::format("  {:<30}{:>10}{:>14}{:>14}\n", name, launches, measured, modelled);
  };
  const auto milliseconds = [](double seconds) { return fmt::format("{:.3f}", 1e3 * seconds); };
  for (const Json& scan : Json::parse(counted_scans)) {
    const auto [rows, kernels] = timed(scan, options);
    text += fmt::format("{}, {} rows of {}:\n", options.name, rows, scan["name"].get<std::string>());
    line("kernel", "launches", "measured, ms", "modelled, ms");
    for (const auto& [name, time] : kernels) {
      const std::array<double, 4> each = scan["kernels"].value(name, std::array<double, 4>{});
      const Issued issued{rows * each[0], rows * each[1], rows * each[2], static_cast<double>(time.launches),
                          each[3]};
      line(name, time.launches, milliseconds(time.seconds), milliseconds(modelled_seconds(issued, card)));
    }
  }
  return text;
}

}  // namespace sphstab
