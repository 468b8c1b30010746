#include "scan/backend/backend.hpp"

#include <unistd.h>

#include <cstdlib>

#include "scan/backend/cross_check.hpp"
#include "support/cores.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// By the driver's device files, since a runtime that cannot start tells nothing.
bool gpu_is_present() {
  const char* visible = std::getenv("CUDA_VISIBLE_DEVICES");
  if (visible != nullptr && (*visible == 0 || *visible == '-')) return false;
  return access("/dev/nvidiactl", F_OK) == 0 || access("/usr/lib/wsl/lib/libcuda.so.1", F_OK) == 0;
}

}  // namespace

#ifndef SPHSTAB_WITH_CUDA
std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& /*options*/) {
  unavailable("this sphstab was built without CUDA. Build it where nvcc is found, or use --backend cpu.");
}
#endif

#ifndef SPHSTAB_WITH_CUDA_HOST
std::unique_ptr<Backend> make_cuda_host_backend(const BackendOptions& /*options*/) {
  unavailable(
      "this sphstab was built without Thrust. "
      "Build it where the CUDA Toolkit is found, or use --backend cpu.");
}
#endif

const std::vector<std::string>& backend_names() {
  static const std::vector<std::string> names = {"auto", "cpu", "cuda", "cuda-host"};
  return names;
}

std::string requested_backend(const std::string& name) {
  const char* preset = std::getenv("SPHSTAB_BACKEND");
  if (!name.empty()) return name;
  return preset != nullptr && *preset != 0 ? preset : "auto";
}

BackendOptions able_to_run(const Config& config, BackendOptions options) {
  if (!config.lattice.has_basis()) return options;
  const std::string name = fold_name(requested_backend(options.name));
  if (name.starts_with("cuda"))
    reject("A lattice with a basis is not supported on the {} back end. Use --backend cpu.",
           requested_backend(options.name));
  if (name == "auto") options.name = "cpu";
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
