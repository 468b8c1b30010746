#include "sphstab/sphstab.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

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

bool has_shared_wavevectors(const Job& job, const std::string& name) {
  return name == "k" && !job.plan.is_scan() && job.layout.dispersion.k < 0;
}

std::vector<std::string> dimensions_of(const Job& job, const std::string& name) {
  const Config& config = job.plan.config();
  if (name.starts_with("parameters.")) return {name.substr(name.find('.') + 1)};
  if (has_shared_wavevectors(job, name)) return {"k", "component"};
  const bool of_ranges = name == "stable_ranges";
  std::vector<std::string> names = {"kernel"};
  for (int i = 0; i < std::ssize(config.parameters); ++i) {
    if (!of_ranges || i != config.critical) names.push_back(config.parameters[i].name);
  }
  names.emplace_back("h");
  const std::vector<std::string> own =
      of_ranges ? std::vector<std::string>{"stress", "range", "bound"} : job.layout.field(name).dims;
  names.insert(names.end(), own.begin(), own.end());
  return names;
}

}  // namespace

std::string ScanConfig::json() const {
  Json config = {{"lattice", lattice},
                 {"kernels", kernels},
                 {"h_over_dx", h_over_dx},
                 {"stress", stress},
                 {"k", {{"zone", zone}}}};
  if (!equations.empty()) config["equations"] = equations;
  if (!integrator.empty()) config["integrator"] = {{"scheme", integrator}};
  return config.dump(-1, ' ', false, Json::error_handler_t::replace);
}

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
  if (has_shared_wavevectors(job, name)) {
    const auto dim = static_cast<size_t>(job.plan.config().dim());
    std::vector<double> values = wavevector_table(job.plan);
    return {{values.size() / dim, dim}, std::move(values)};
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

std::vector<Axis> Result::axes(const std::string& name) const {
  const Job& job = *data_->outcome().job;
  const Config& config = job.plan.config();
  const std::vector<size_t> shape = array(name).shape;
  std::vector<Axis> found;
  for (const std::string& dimension : dimensions_of(job, name)) {
    std::vector<double> values(shape.at(found.size()));
    std::iota(values.begin(), values.end(), 0);
    const auto parameter = std::ranges::find(config.parameters, dimension, &Parameter::name);
    if (parameter != config.parameters.end()) values = parameter->values;
    if (dimension == "h") values = config.resolution;
    if (dimension == "stress") values = config.stress;
    found.push_back({dimension, std::move(values)});
  }
  return found;
}

std::vector<std::string> Result::warnings() const { return data_->outcome().job->plan.warnings(); }

std::string Result::config() const { return data_->outcome().job->plan.config().json; }

void Result::save(const std::string& path) const {
  write_or_draw(path, ".json", {}, [&](const std::string& file) {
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
