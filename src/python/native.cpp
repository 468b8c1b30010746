// The extension module. Rows cross as one NumPy array that shares the result's memory.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <nlohmann/json.hpp>

#include <nanobind/stl/optional.h>

#include "commands/check/check.hpp"
#include "commands/design/design.hpp"
#include "commands/equations/equations_report.hpp"
#include "commands/inspect/inspect.hpp"
#include "commands/kernel/kernel_report.hpp"
#include "commands/plot/modes.hpp"
#include "commands/relax/relax.hpp"
#include "commands/simulate/simulate.hpp"
#include "io/config/read_config.hpp"
#include "support/stopwatch.hpp"

namespace nb = nanobind;

namespace sphstab {
namespace {

nb::object to_python(const Json& json) {
  if (json.is_boolean()) return nb::bool_(json.get<bool>());
  if (json.is_number_integer()) return nb::int_(json.get<int64_t>());
  if (json.is_number()) return nb::float_(json.get<double>());
  if (json.is_string()) return nb::cast(json.get<std::string>());
  if (json.is_array()) {
    nb::list list;
    for (const Json& item : json) list.append(to_python(item));
    return list;
  }
  if (json.is_null()) return nb::none();
  nb::dict dict;
  for (const auto& [key, value] : json.items()) dict[key.c_str()] = to_python(value);
  return dict;
}

/// Runs work(options) without the GIL, and stops it when a signal handler raises, as Ctrl-C's does.
/// `report` is None, or is called with the fraction done.
template <class Work>
auto interruptible(const std::string& backend, int threads, Work work, nb::handle report = nb::none()) {
  bool raised = false;
  double done = 0;
  Stopwatch since_look;
  RunOptions options{{backend, threads}};
  options.observer.progress = [&](double fraction) { done = fraction; };
  options.observer.interrupted = [&] {
    if (raised || since_look.seconds() < 0.02) return raised;  // taking the GIL can wait on other threads
    const nb::gil_scoped_acquire gil;
    since_look.lap();
    if (PyErr_CheckSignals() != 0) return raised = true;
    try {
      if (!report.is_none()) report(done);
    } catch (nb::python_error& error) {
      error.restore();
      raised = true;
    }
    return raised;
  };
  try {
    auto result = [&] {
      const nb::gil_scoped_release no_gil;
      return work(options);
    }();
    if (raised) throw nb::python_error();
    return result;
  } catch (const Error&) {
    if (raised) throw nb::python_error();
    throw;
  }
}

Source source_of(const nb::bytes& config, const std::vector<std::string>& overrides) {
  return {{config.c_str(), config.size()}, overrides};
}

/// Binds name(config, overrides, extra, threads, report) for a command whose result is a small document.
template <class Work>
void def_report(nb::module_& module, const char* name, Work work) {
  module.def(
      name,
      [work](const nb::bytes& config, const std::vector<std::string>& overrides, const std::string& extra,
             int threads, const nb::object& report) {
        const Source source = source_of(config, overrides);
        return to_python(interruptible(
            "", threads,
            [&](const RunOptions& options) {
              return work(source, extra, for_small_job(options.backend, options.observer)).json();
            },
            report));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
}

/// All of a result but its rows, under the keys of the JSON format.
nb::object header_of(const Outcome& outcome) {
  const Plan& plan = outcome.job->plan;
  Json header = result_header(*outcome.job);
  header["provenance"] = Json::parse(outcome.provenance);
  header["stress"] = plan.config().stress;
  std::vector<double> windows;
  for (int64_t entry = 0; entry < plan.grid().entries(); ++entry)
    outcome.windows->append_table(entry, windows);
  if (outcome.windows->has_table()) header["stable_windows"] = windows;
  for (const Parameter& each : plan.config().parameters) header["parameters"][each.name] = each.values;
  if (plan.config().stores_ranges()) header["stable_ranges"] = outcome.windows->ranges().whole();
  if (!plan.is_scan() && outcome.job->layout.dispersion.k < 0) header["k"] = wavevector_table(plan);
  for (const Kernel& kernel : plan.config().kernels) header["kernels"].push_back({{"name", kernel.name()}});
  for (const Field& field : outcome.job->layout.fields())
    header["places"][field.name] = {field.offset, field.shape};
  return to_python(header);
}

using Array = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;

/// The caller has checked the shapes: [particle][1 to 3 axes], and [particle] or empty.
Snapshot snapshot_of(const Array& positions, const Array& masses) {
  Snapshot snapshot{.format = "an array"};
  snapshot.expect(static_cast<double>(positions.shape(0)), 0, 0);
  snapshot.set.positions.resize(positions.shape(0));
  for (size_t a = 0; a < positions.shape(0); ++a)
    std::copy_n(positions.data() + a * positions.shape(1), positions.shape(1),
                snapshot.set.positions[a].entry.begin());
  snapshot.set.masses.assign(masses.data(), masses.data() + masses.size());
  return snapshot;
}

void define_inspect(nb::module_& module) {
  module.def(
      "inspect",
      [](const std::string& path, const Array& positions, const Array& masses, std::optional<int> type,
         const std::map<std::string, std::string>& settings, const std::vector<double>& box, bool modes,
         int threads) {
        const Report report = interruptible("", threads, [&](const RunOptions& options) {
          return inspect(
              path.empty() ? snapshot_of(positions, masses) : read_snapshot(path, type, options.observer),
              {settings, box, modes}, for_small_job(options.backend, options.observer));
        });
        return std::tuple(to_python(report.json()), report.text);
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg());
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    const char* name = error.kind() == Error::Kind::bad_input
                           ? "InputError"
                           : (error.kind() == Error::Kind::unavailable ? "BackendError" : "Error");
    PyErr_SetString(nb::object(nb::module_::import_("sphstab.errors").attr(name)).ptr(), error.what());
  }
}

void define(nb::module_& module) {
  nb::register_exception_translator(translate);
  nb::class_<Outcome>(module, "Outcome")
      .def("header", header_of)
      .def("save", &Outcome::save, nb::call_guard<nb::gil_scoped_release>())
      .def(
          "rows",
          [](const Outcome& outcome) {
            const auto shape = {static_cast<size_t>(outcome.job->plan.rows()),
                                static_cast<size_t>(outcome.job->layout.size())};
            return nb::ndarray<nb::numpy, double>(const_cast<double*>(outcome.table->row(0)), shape);
          },
          nb::rv_policy::reference_internal);
  module.def(
      "run",
      [](bool scan, const nb::bytes& config, const std::vector<std::string>& overrides,
         const std::string& backend, int threads, const nb::object& report) {
        const Source source = source_of(config, overrides);
        return interruptible(
            backend, threads,
            [&](const RunOptions& options) {
              return run_in_memory(read_config(source, scan ? Command::scan : Command::dispersion), options);
            },
            report);
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  module.attr("version") = SPHSTAB_VERSION;
  module.def("check", [](const Settings& settings, const std::string& path, bool verbose) {
    const Report report = interruptible("", 0, [&](const RunOptions& options) {
      return check(settings, for_small_job(options.backend, options.observer), path, verbose);
    });
    return std::tuple(to_python(report.json()), report.text);
  });
  module.def("solve_modes", [](const nb::bytes& config, const Array& choices) {
    const Source source = source_of(config, {});
    const std::vector<double> answer = interruptible("cpu", 0, [&](const RunOptions& options) {
      return solve_modes(read_config(source, Command::scan), {choices.data(), choices.size()},
                         options.cpu_threads(), options.observer);
    });
    return nb::bytes(answer.data(), answer.size() * sizeof(double));
  });
  module.def("equations", [](const nb::bytes& config, const std::vector<std::string>& overrides) {
    return equations_of(source_of(config, overrides));
  });
  module.def("library", library_listing);
  define_inspect(module);
  def_report(module, "relax", relax);
  def_report(module, "design", [](const Source& source, const std::string& file, const RunOptions& options) {
    return design(source, options, std::vector(file.empty() ? 0 : 1, file));
  });
  def_report(module, "kernel", [](const Source& source, const std::string& file, const RunOptions& options) {
    return describe_kernels(source, options.observer, std::vector(file.empty() ? 0 : 1, file));
  });
  def_report(module, "simulate",
             [](const Source& source, const std::string& particles, const RunOptions& options) {
               return simulate(read_simulation(source), particles, options);
             });
}

}  // namespace
}  // namespace sphstab

NB_MODULE(_native, module) { sphstab::define(module); }
