// The twin of seam_cuda.cuh on Thrust's host system. Its memory starts as NaN and its launches run
// backwards, so code that leans on either fails here as it might on a GPU.
#pragma once

#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cpp/execution_policy.h>

#include <algorithm>
#include <cstring>
#include <span>
#include <string>

#include "device_span.hpp"
#include "pretend_faults.hpp"
#include "scan/backend/backend.hpp"

namespace sphstab::pretend_gpu {

constexpr const char* backend_name = "cuda-host";

class Stream {
 public:
  explicit Stream(int /*device*/) {}

  void* allocate(size_t bytes) {
    if (--failing_ == 0) throw OutOfDeviceMemory{};
    return std::memset(::operator new(bytes), 0xff, bytes);
  }

  static void release(void* address) { ::operator delete(address); }

  template <class T>
  void upload(std::span<const T> from, DeviceSpan<T> to) {
    std::ranges::copy(from, to.address_);
  }

  template <class T>
  void download(DeviceSpan<T> from, std::span<T> to) {
    std::copy_n(from.address_, to.size(), to.begin());
  }

  template <class Body>
  void launch(int64_t count, const Body& body) {
    thrust::for_each_n(thrust::cpp::par, thrust::counting_iterator<int64_t>(0), count,
                       [&](int64_t i) { body(count - 1 - i); });
  }

  static void reduce_segments(DeviceSpan<const Candidate> in, int64_t length, DeviceSpan<Candidate> out) {
    for (int64_t i = 0; i < out.size(); ++i) {
      out[i] = {};
      for (int64_t j = (i + 1) * length; j-- > i * length;) out[i].offer(in[j]);
    }
  }

 private:
  int64_t failing_ = failing_allocation;
};

/// There are as many pretend devices as are asked for.
inline int device_count(const BackendOptions& options) { return options.devices.empty() ? 1 : 64; }

struct DeviceFacts {
  std::string name;
  size_t free_bytes;
};

inline DeviceFacts examine_device(int /*device*/) { return {"host", size_t{128} << 20}; }

}  // namespace sphstab::pretend_gpu
