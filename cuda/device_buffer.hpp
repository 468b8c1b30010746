#pragma once

#include <span>
#include <utility>

#ifdef __CUDACC__
#include "seam_cuda.cuh"
#else
#include "seam_host.hpp"
#endif

namespace sphstab::SPHSTAB_SYSTEM {

/// A worker's stream with its share of the device's memory.
struct Device {
  Stream stream;
  int64_t budget;
  int64_t used = 0;
};

/// Device memory that grows on demand and is kept between launches.
template <class T>
class DeviceBuffer {
 public:
  explicit DeviceBuffer(Device& device) : device_(device) {}
  DeviceBuffer(const DeviceBuffer&) = delete;
  DeviceBuffer& operator=(const DeviceBuffer&) = delete;
  ~DeviceBuffer() { clear(); }

  /// Room for `count` values, of no particular content.
  DeviceSpan<T> take(int64_t count) {
    if (count > capacity_) {
      clear();
      if (device_.used + bytes(count) > device_.budget) throw OutOfDeviceMemory{};
      address_ = static_cast<T*>(device_.stream.allocate(bytes(count)));
      device_.used += bytes(capacity_ = count);
    }
    return {address_, count};
  }

  DeviceSpan<const T> copy_of(std::span<const T> values) {
    const DeviceSpan<T> span = take(static_cast<int64_t>(values.size()));
    if (!values.empty()) device_.stream.upload(values, span);
    return span;
  }

  void clear() {
    device_.stream.release(std::exchange(address_, nullptr));
    device_.used -= bytes(std::exchange(capacity_, 0));
  }

 private:
  static int64_t bytes(int64_t count) { return count * static_cast<int64_t>(sizeof(T)); }

  Device& device_;
  T* address_ = nullptr;
  int64_t capacity_ = 0;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
