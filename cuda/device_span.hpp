// This folder is compiled twice: by nvcc for GPUs, and by the host compiler for `cuda-host`.
// Each build has a namespace of its own, so the linker cannot mix them.
#pragma once

#include <cassert>
#include <cstdint>
#include <type_traits>

#ifdef __CUDACC__
#define SPHSTAB_DEVICE __device__
#define SPHSTAB_SYSTEM gpu
#else
#define SPHSTAB_DEVICE
#define SPHSTAB_SYSTEM pretend_gpu
#endif

namespace sphstab::SPHSTAB_SYSTEM {

/// Values in device memory. It converts neither to nor from a host pointer, and under nvcc only device
/// code can index it, so mixing the two kinds of memory does not compile.
template <class T>
class DeviceSpan {
 public:
  DeviceSpan() = default;

  /// Kernels take their inputs as const.
  template <class Mutable, class = std::enable_if_t<std::is_same_v<const Mutable, T>>>
  DeviceSpan(const DeviceSpan<Mutable>& other) : address_(other.address_), size_(other.size_) {}

  SPHSTAB_DEVICE T& operator[](int64_t i) const {
#ifndef __CUDACC__
    if (i < 0 || i >= size_) __builtin_trap();
#endif
    return address_[i];
  }

  [[nodiscard]] int64_t size() const { return size_; }

  [[nodiscard]] DeviceSpan part(int64_t first, int64_t count) const {
    assert(first >= 0 && first + count <= size_);
    return {address_ + first, count};
  }

 private:
  friend class Stream;
  template <class>
  friend class DeviceSpan;
  template <class>
  friend class DeviceBuffer;

  DeviceSpan(T* address, int64_t size) : address_(address), size_(size) {}

  T* address_ = nullptr;
  int64_t size_ = 0;
};

/// Thrown by an allocation that the device refuses. The driver answers with smaller tiles.
struct OutOfDeviceMemory {};

}  // namespace sphstab::SPHSTAB_SYSTEM
