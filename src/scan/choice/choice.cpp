#include "scan/choice/choice.hpp"

#include <unistd.h>

#include <cstdlib>

#include "scan/choice/cross_check.hpp"
#include "support/cores.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// Of (row, sample): with fewer, a batch ends on a core before a device has answered.
constexpr int64_t fewest_pairs_in_batch = 1 << 16;

/// By the driver's device files, since a runtime that cannot start tells nothing.
bool gpu_is_present() {
  const char* visible = std::getenv("CUDA_VISIBLE_DEVICES");
  if (visible != nullptr && (*visible == 0 || *visible == '-')) return false;
  return access("/dev/nvidiactl", F_OK) == 0 || access("/usr/lib/wsl/lib/libcuda.so.1", F_OK) == 0;
}

}  // namespace

#ifndef SPHSTAB_WITH_CUDA
std::vector<std::string> visible_cuda_cards(const BackendOptions& /*options*/) { return {}; }

std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& /*options*/) {
  unavailable(
      "this sphstab was built without CUDA. Where nvcc is found, build it with tools/run --all, or use --backend cpu.");
}
#endif

#ifndef SPHSTAB_WITH_CUDA_HOST
std::unique_ptr<Backend> make_cuda_host_backend(const BackendOptions& /*options*/) {
  unavailable(
      "this sphstab was built without Thrust. "
      "Where the CUDA Toolkit is found, build it with tools/run --all, or use --backend cpu.");
}
#endif

const std::vector<std::string>& backend_names() {
  static const std::vector<std::string> names = {"auto", "cpu", "cuda", "cuda-host"};
  return names;
}

std::vector<std::string> visible_cards(const BackendOptions& options) {
  const std::string name = fold_name(requested_backend(options.name));
  return name == "auto" || name == "cuda" ? visible_cuda_cards(options) : std::vector<std::string>{};
}

BackendOptions suited_to(const Plan& plan, BackendOptions options) {
  options.plan = &plan;

  const std::string name = fold_name(requested_backend(options.name));
  if (name != "auto" || !options.devices.empty()) return options;
  const int threads = options.threads > 0 ? options.threads : usable_cores(options.local_ranks);
  const double seconds = cpu_seconds(plan) / threads;
  // Rows of different lattices cannot share a batch.
  const bool small_batches =
      plan.config().varies(Parameter::lattice) &&
      plan.resolutions() * std::ssize(plan.config().kernels) * plan.samples().count() < fewest_pairs_in_batch;
  // The host solves the modes of a dispersion, which is most of its work.
  if (small_batches || !plan.is_scan() || seconds < context_seconds) options.name = "cpu";
  return options;
}

std::unique_ptr<Backend> make_backend(const BackendOptions& options, std::string& note) {
  BackendOptions settled = options;
  if (settled.threads == 0) settled.threads = usable_cores(options.local_ranks);
  if (settled.threads < 0 || settled.threads > most_threads)
    reject("threads: {} is out of range. Give 1 to {}, or 0 for all cores.", settled.threads, most_threads);
  settled.name = requested_backend(options.name);
  const std::string name = fold_name(settled.name);
  if (name == "cpu") return make_cpu_backend(settled);
  if (name == "cuda") return cross_checked(make_cuda_backend(settled));
  if (name == "cuda_host") return cross_checked(make_cuda_host_backend(settled));
  if (name != "auto")
    reject("backend: {} is not a back end. {}", quote(settled.name), suggest(name, backend_names()));
  try {
    return cross_checked(make_cuda_backend(settled));
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::unavailable) throw;
    const std::string cause = error.what();
    if (gpu_is_present()) note = "using the CPU, because " + cause.substr(0, cause.find(". ")) + ".";
  }
  return make_cpu_backend(settled);
}

}  // namespace sphstab
