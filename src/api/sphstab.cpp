#include "sphstab/sphstab.hpp"

#include <algorithm>

#include "commands/plot/figure.hpp"
#include "io/config/read_config.hpp"
#include "run/runner.hpp"

namespace sphstab {
namespace {

std::shared_ptr<const Outcome> run(std::string_view config, Command command, const Options& options) {
  RunOptions run_options{{options.backend, options.threads}};
  bool stop = false;
  if (options.progress)
    run_options.observer.progress = [&](double fraction) { stop = stop || !options.progress(fraction); };
  run_options.observer.interrupted = [&] { return stop; };
  return std::make_shared<const Outcome>(
      run_in_memory(read_config({std::string(config)}, command), run_options));
}

}  // namespace

/// The outcome's type is hidden from the library's users, so this visible type holds it without naming it.
struct Result::Data {
  std::shared_ptr<const void> held;

  [[nodiscard]] const Outcome& outcome() const { return *static_cast<const Outcome*>(held.get()); }
};

Result::Result(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

std::vector<std::string> Result::kernels() const {
  std::vector<std::string> names;
  for (const Kernel& kernel : data_->outcome().job->plan.config().kernels) names.push_back(kernel.name());
  return names;
}

std::vector<double> Result::stress() const { return data_->outcome().job->plan.config().stress; }

Array Result::array(const std::string& name) const {
  const Job& job = *data_->outcome().job;
  for (const Parameter& each : job.plan.config().parameters) {
    if (name == "parameters." + each.name) return {{each.values.size()}, each.values};
  }
  if (name == "stable_ranges" && job.plan.config().critical >= 0) {
    const auto [shape, values] = data_->outcome().windows->ranges().whole();
    return {{shape.begin(), shape.end()}, values};
  }
  const Field& field = job.layout.field(name);
  Array array{{job.plan.grid().shape().begin(), job.plan.grid().shape().end()}, {}};
  array.shape.insert(array.shape.end(), field.shape.begin(), field.shape.end());
  for (int64_t row = 0; row < job.plan.rows(); ++row) {
    std::copy_n(data_->outcome().table->row(row) + field.offset, field.size(),
                std::back_inserter(array.values));
  }
  return array;
}

void Result::save(const std::string& path) const {
  write_or_draw(path, ".json", [&](const std::string& file) {
    data_->outcome().save(file);
    return std::string();
  });
}

Result scan(std::string_view config, const Options& options) {
  return Result(std::make_shared<const Result::Data>(Result::Data{run(config, Command::scan, options)}));
}

Result dispersion(std::string_view config, const Options& options) {
  return Result(
      std::make_shared<const Result::Data>(Result::Data{run(config, Command::dispersion, options)}));
}

std::string version() { return SPHSTAB_VERSION; }

}  // namespace sphstab
