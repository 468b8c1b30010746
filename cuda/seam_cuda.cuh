// Every CUDA and CUB call in the project. seam_host.hpp is its twin, and the rest of the folder is shared.
#pragma once

#include <cuda_runtime.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system_error.h>

#include <cstdio>
#include <cub/device/device_segmented_reduce.cuh>
#include <span>
#include <string>
#include <vector>

#include "backend/backend.hpp"
#include "device_span.hpp"
#include "support/errors.hpp"

namespace sphstab::gpu {

constexpr const char* backend_name = "cuda";

inline void check(cudaError_t status, const char* call) {
  if (status == cudaSuccess) return;
  fail("CUDA failed in {}: {}. Run `sphstab selftest` to check the device, or use --backend cpu.", call,
       cudaGetErrorString(status));
}

/// For destructors, which cannot throw.
inline void report(cudaError_t status, const char* call) {
  if (status != cudaSuccess)
    std::fprintf(stderr, "sphstab: CUDA failed in %s: %s\n", call, cudaGetErrorString(status));
}

struct Lesser {
  __host__ __device__ Candidate operator()(Candidate a, const Candidate& b) const {
    a.offer(b);
    return a;
  }
};

struct Times {
  int64_t factor;
  __host__ __device__ int64_t operator()(int64_t i) const { return i * factor; }
};

/// Ordered work on one device, for one host thread. Other workers' streams overlap with it.
class Stream {
 public:
  Stream(int device, const BackendOptions& /*options*/) {
    check(cudaSetDevice(device), "cudaSetDevice");
    check(cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking), "cudaStreamCreateWithFlags");
  }
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream() {
    release(scratch_);
    report(cudaStreamDestroy(stream_), "cudaStreamDestroy");
  }

  void* allocate(size_t bytes) {
    void* address = nullptr;
    const cudaError_t status = cudaMalloc(&address, bytes);
    if (status == cudaErrorMemoryAllocation) {
      static_cast<void>(cudaGetLastError());  // clears it, or the next launch would report it
      throw OutOfDeviceMemory{};
    }
    check(status, "cudaMalloc");
    return address;
  }

  void release(void* address) {
    if (address == nullptr) return;
    report(cudaStreamSynchronize(stream_), "cudaStreamSynchronize");
    report(cudaFree(address), "cudaFree");
  }

  /// Both copies have finished on return, so the host memory may change or be read.
  template <class T>
  void upload(std::span<const T> from, DeviceSpan<T> to) {
    check(cudaMemcpyAsync(to.address_, from.data(), from.size_bytes(), cudaMemcpyHostToDevice, stream_),
          "cudaMemcpyAsync");
    check(cudaStreamSynchronize(stream_), "cudaStreamSynchronize");
  }

  template <class T>
  void download(DeviceSpan<T> from, std::span<T> to) {
    check(cudaMemcpyAsync(to.data(), from.address_, to.size_bytes(), cudaMemcpyDeviceToHost, stream_),
          "cudaMemcpyAsync");
    check(cudaStreamSynchronize(stream_), "cudaStreamSynchronize");
  }

  /// Calls body(i) for 0 ≤ i < count, with consecutive i on the lanes of a warp.
  template <class Body>
  void launch(int64_t count, const Body& body) {
    try {
      thrust::for_each_n(thrust::cuda::par_nosync.on(stream_), thrust::counting_iterator<int64_t>(0), count,
                         body);
    } catch (const thrust::system_error& error) {
      check(static_cast<cudaError_t>(error.code().value()), "a kernel launch");
    }
    check(cudaGetLastError(), "a kernel launch");
  }

  /// out[i] is the best of the i-th `length` candidates.
  void reduce_segments(DeviceSpan<const Candidate> in, int64_t length, DeviceSpan<Candidate> out) {
    const auto starts = thrust::make_transform_iterator(thrust::counting_iterator<int64_t>(0), Times{length});
    const auto reduce = [&](void* scratch, size_t& bytes) {
      check(cub::DeviceSegmentedReduce::Reduce(scratch, bytes, in.address_, out.address_, out.size(), starts,
                                               starts + 1, Lesser{}, Candidate{}, stream_),
            "cub::DeviceSegmentedReduce::Reduce");
    };
    size_t bytes = 0;
    reduce(nullptr, bytes);  // only asks for the size
    if (scratch_ == nullptr || bytes > scratch_bytes_) {
      release(std::exchange(scratch_, nullptr));
      scratch_ = allocate(scratch_bytes_ = std::max<size_t>(bytes, 256));
    }
    reduce(scratch_, bytes);
  }

 private:
  cudaStream_t stream_ = nullptr;
  void* scratch_ = nullptr;
  size_t scratch_bytes_ = 0;
};

/// The devices that CUDA_VISIBLE_DEVICES leaves.
inline int device_count(const BackendOptions& /*options*/) {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status != cudaSuccess || count == 0) {
    unavailable("no CUDA device can be used ({}). Check the driver with nvidia-smi, or use --backend cpu.",
                status == cudaErrorInsufficientDriver
                    ? "the NVIDIA driver is missing, or older than this build's CUDA runtime"
                    : cudaGetErrorString(status == cudaSuccess ? cudaErrorNoDevice : status));
  }
  return count;
}

__global__ void do_nothing() {}

struct DeviceFacts {
  std::string name;
  size_t free_bytes;
};

/// Throws unless the device can run this build's code.
inline DeviceFacts examine_device(int device) {
  const auto require = [&](cudaError_t status) {
    if (status == cudaSuccess) return;
    static_cast<void>(cudaGetLastError());
    unavailable(
        "CUDA device {} cannot run this build ({}). Build the release preset, which covers sm_75 to sm_120, "
        "or use --backend cpu.",
        device, cudaGetErrorString(status));
  };
  cudaDeviceProp properties{};
  size_t free_bytes = 0;
  size_t total_bytes = 0;
  require(cudaSetDevice(device));
  require(cudaGetDeviceProperties(&properties, device));
  do_nothing<<<1, 1>>>();
  require(cudaGetLastError());
  require(cudaDeviceSynchronize());
  require(cudaMemGetInfo(&free_bytes, &total_bytes));
  return {properties.name, free_bytes};
}

}  // namespace sphstab::gpu
