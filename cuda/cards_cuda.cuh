// Finds the cards, and tells whether they can run this build.
#pragma once

#include <cuda_runtime.h>

#include <future>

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

inline int attribute_of(int device, cudaDeviceAttr attribute) {
  int value = 0;
  if (const cudaError_t status = cudaDeviceGetAttribute(&value, attribute, device); status != cudaSuccess)
    unavailable("device {} does not answer ({}). Check it with nvidia-smi, or use --backend cpu.", device,
                cudaGetErrorString(status));
  return value;
}

inline CardRates rates_of(int device) {
  const auto own = [&](cudaDeviceAttr attribute) { return attribute_of(device, attribute); };
  const double transfers_per_second = 2 * 1e3 * own(cudaDevAttrMemoryClockRate);
  return {own(cudaDevAttrMultiProcessorCount), 1e3 * own(cudaDevAttrClockRate),
          own(cudaDevAttrSingleToDoublePrecisionPerfRatio),
          transfers_per_second * own(cudaDevAttrGlobalMemoryBusWidth) / 8};
}

/// A launch reserves its stack for every thread that the card can hold. tools/dev/check_spills.py holds all
/// to this.
inline size_t stack_bytes(int device) {
  constexpr size_t deepest_stack = 2048;
  return deepest_stack * attribute_of(device, cudaDevAttrMultiProcessorCount) *
         attribute_of(device, cudaDevAttrMaxThreadsPerMultiProcessor);
}

__global__ void do_nothing() {}

struct DeviceFacts {
  std::string name;
  size_t free_bytes;
  bool has_watchdog;
};

inline CardReport::Trouble trouble_of(cudaError_t status) {
  if (status == cudaErrorDevicesUnavailable) return CardReport::Trouble::taken;
  const bool lacks_code = status == cudaErrorNoKernelImageForDevice ||
                          status == cudaErrorUnsupportedPtxVersion || status == cudaErrorInvalidPtx ||
                          status == cudaErrorJitCompilerNotFound;
  return lacks_code ? CardReport::Trouble::lacks_code : CardReport::Trouble::other;
}

/// Throws unless the device can run this build's code. Its context lasts as long as the process, so that
/// later jobs start at once.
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
  DeviceFacts facts{card.description(), 0, watchdog != 0};
  on_own_thread([&] {
    size_t total_bytes = 0;
    require(cudaSetDevice(device));
    do_nothing<<<1, 1>>>();
    require(cudaGetLastError());
    require(cudaDeviceSynchronize());
    require(cudaMemGetInfo(&facts.free_bytes, &total_bytes));
  });
  facts.free_bytes -= std::min(facts.free_bytes, stack_bytes(device));
  return facts;
}

}  // namespace sphstab::gpu
