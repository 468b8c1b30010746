// Every CUDA and CUB call in the project. seam_host.hpp is its twin, and the rest of the folder is shared.
#pragma once

#include <cuda_runtime.h>

#include <cstdio>
#include <cub/block/block_reduce.cuh>
#include <span>
#include <string>
#include <vector>

#include "device_span.hpp"
#include "scan/backend/backend.hpp"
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

constexpr int block_threads = 256;

/// Asking for only two blocks at once lets the compiler take registers rather than spill.
template <class Body>
__global__ void __launch_bounds__(block_threads, 2) for_each_index(int64_t count, const Body body) {
  const int64_t i = int64_t{blockIdx.x} * block_threads + threadIdx.x;
  if (i < count) body(i);
}

/// One block for each segment.
__global__ void __launch_bounds__(block_threads)
    best_of_segments(const Candidate* in, int64_t length, Candidate* out) {
  using Reduce = cub::BlockReduce<Candidate, block_threads>;
  __shared__ Reduce::TempStorage storage;
  Candidate best;
  for (int64_t i = threadIdx.x; i < length; i += block_threads) best.offer(in[blockIdx.x * length + i]);
  best = Reduce(storage).Reduce(best, Lesser{});
  if (threadIdx.x == 0) out[blockIdx.x] = best;
}

/// Ordered work on one device, for one host thread. Other workers' streams overlap with it.
class Stream {
 public:
  explicit Stream(int device) {
    check(cudaSetDevice(device), "cudaSetDevice");
    check(cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking), "cudaStreamCreateWithFlags");
  }
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream() { report(cudaStreamDestroy(stream_), "cudaStreamDestroy"); }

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
    if (count == 0) return;
    for_each_index<<<static_cast<unsigned>((count - 1) / block_threads + 1), block_threads, 0, stream_>>>(
        count, body);
    check(cudaGetLastError(), "a kernel launch");
  }

  /// out[i] is the best of the i-th `length` candidates.
  void reduce_segments(DeviceSpan<const Candidate> in, int64_t length, DeviceSpan<Candidate> out) {
    best_of_segments<<<static_cast<unsigned>(out.size()), block_threads, 0, stream_>>>(in.address_, length,
                                                                                       out.address_);
    check(cudaGetLastError(), "a kernel launch");
  }

 private:
  cudaStream_t stream_ = nullptr;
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
        "CUDA device {} cannot run this build ({}). "
        "Build the release preset, which covers sm_75 to sm_120, or use --backend cpu.",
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
