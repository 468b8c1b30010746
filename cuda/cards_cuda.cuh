// Finds the cards, and tells whether they can run this build.
#pragma once

#include <cuda_runtime.h>
#include <dlfcn.h>

#include <future>
#include <map>
#include <memory>
#include <mutex>

#include "scan/backend/backend.hpp"
#include "scan/backend/card_report.hpp"
#include "support/errors.hpp"

namespace sphstab::gpu {

/// The devices that CUDA_VISIBLE_DEVICES leaves.
inline int device_count(const BackendOptions& /*options*/) {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status != cudaSuccess || count == 0) {
    int driver = 0;
    static_cast<void>(cudaDriverGetVersion(&driver));
    if (status == cudaErrorInsufficientDriver && driver > 0)
      unavailable("{}", old_driver_text(driver, CUDART_VERSION));
    unavailable("no CUDA device can be used ({}). Check the driver with nvidia-smi, or use --backend cpu.",
                status == cudaErrorInsufficientDriver
                    ? "the NVIDIA driver is missing"
                    : cudaGetErrorString(status == cudaSuccess ? cudaErrorNoDevice : status));
  }
  return count;
}

/// Its UUID, which is the same in every process whatever its index there.
inline std::string device_identity(int device) {
  cudaDeviceProp properties{};
  if (cudaGetDeviceProperties(&properties, device) != cudaSuccess) return fmt::format("unknown-{}", device);
  std::string digits;
  for (const char byte : properties.uuid.bytes)
    digits += fmt::format("{:02x}", static_cast<unsigned char>(byte));
  return digits;
}

/// The current device belongs to a thread, so on another the caller's stays as it is.
template <class Work>
auto on_own_thread(const Work& work) {
  return std::async(std::launch::async, work).get();
}

/// Ends a card's context with its last use here, unless the program had one before, as Python may.
class ContextUse {
 public:
  explicit ContextUse(int device) : device_(device) {
    const std::lock_guard lock(mutex_);
    if (Uses& uses = uses_[device]; uses.count++ == 0) uses.ours = !may_have_context(device);
  }
  ContextUse(const ContextUse&) = delete;
  ContextUse& operator=(const ContextUse&) = delete;
  ~ContextUse() {
    const std::lock_guard lock(mutex_);
    if (Uses& uses = uses_[device_]; --uses.count == 0 && uses.ours)
      on_own_thread([&] { return cudaSetDevice(device_) == cudaSuccess ? cudaDeviceReset() : cudaSuccess; });
  }

 private:
  struct Uses {
    int count;
    bool ours;
  };

  /// Only the driver can tell. The runtime has loaded it by now, and nothing here links to it.
  static bool may_have_context(int device) {
    using GetState = int (*)(int, unsigned*, int*);
    void* driver = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_NOLOAD);
    const auto get_state = reinterpret_cast<GetState>(
        dlsym(driver != nullptr ? driver : RTLD_DEFAULT, "cuDevicePrimaryCtxGetState"));
    unsigned flags = 0;
    int active = 1;
    return get_state == nullptr || get_state(device, &flags, &active) != 0 || active != 0;
  }

  inline static std::mutex mutex_;
  inline static std::map<int, Uses> uses_;
  int device_;
};

__global__ void do_nothing() {}

struct DeviceFacts {
  std::string name;
  size_t free_bytes;
  bool has_watchdog;
  std::unique_ptr<ContextUse> context;
};

inline CardReport::Trouble trouble_of(cudaError_t status) {
  if (status == cudaErrorDevicesUnavailable) return CardReport::Trouble::taken;
  const bool lacks_code = status == cudaErrorNoKernelImageForDevice ||
                          status == cudaErrorUnsupportedPtxVersion || status == cudaErrorInvalidPtx ||
                          status == cudaErrorJitCompilerNotFound;
  return lacks_code ? CardReport::Trouble::lacks_code : CardReport::Trouble::other;
}

/// Throws unless the device can run this build's code.
inline DeviceFacts examine_device(int device, const std::function<void(const std::string&)>& tell) {
  cudaDeviceProp properties{};
  CardReport card{device, "an unknown card", 0, 0, CUDART_VERSION, {__CUDA_ARCH_LIST__}};
  const auto require = [&](cudaError_t status) {
    if (status == cudaSuccess) return;
    static_cast<void>(cudaGetLastError());
    unavailable("{}", card.refusal(cudaGetErrorString(status), trouble_of(status)));
  };
  int watchdog = 1;
  require(cudaDriverGetVersion(&card.driver));
  require(cudaGetDeviceProperties(&properties, device));
  require(cudaDeviceGetAttribute(&watchdog, cudaDevAttrKernelExecTimeout, device));
  card.name = properties.name;
  card.architecture = 10 * properties.major + properties.minor;
  if (const std::string warning = card.compilation_note(); !warning.empty()) tell(warning);
  DeviceFacts facts{card.description(), 0, watchdog != 0, std::make_unique<ContextUse>(device)};
  on_own_thread([&] {
    size_t total_bytes = 0;
    require(cudaSetDevice(device));
    do_nothing<<<1, 1>>>();
    require(cudaGetLastError());
    require(cudaDeviceSynchronize());
    require(cudaMemGetInfo(&facts.free_bytes, &total_bytes));
  });
  return facts;
}

}  // namespace sphstab::gpu
