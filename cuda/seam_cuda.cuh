// With cards_cuda.cuh, every CUDA and CUB call in the project. seam_host.hpp is their twin, and the rest of
// the folder is shared.
#pragma once

#include <cuda_runtime.h>
#include <thrust/iterator/transform_iterator.h>

#include <algorithm>
#include <cstdio>
#include <cub/device/device_scan.cuh>
#include <cub/warp/warp_reduce.cuh>
#include <cub/warp/warp_scan.cuh>
#include <cuda/std/bit>
#include <string>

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

/// A launch may lack the memory for its stack, which smaller tiles would leave it.
inline void check_launch(cudaError_t status) {
  if (status == cudaErrorMemoryAllocation) {
    static_cast<void>(cudaGetLastError());
    throw OutOfDeviceMemory{};
  }
  check(status, "a kernel launch");
}

/// For destructors, which cannot throw.
inline void report(cudaError_t status, const char* call) {
  if (status != cudaSuccess)
    std::fprintf(stderr, "sphstab: CUDA failed in %s: %s\n", call, cudaGetErrorString(status));
}

struct Lesser {
  __device__ Candidate operator()(Candidate a, const Candidate& b) const {
    a.offer(b);
    return a;
  }
  __device__ float operator()(float a, float b) const { return lesser(a, b); }
  __device__ double operator()(double a, double b) const { return lesser(a, b); }
};

/// A value for each lane, of which a lane may use only its own.
template <class T>
class Lanes {
 public:
  __device__ T& operator[](int /*lane*/) { return own_; }

 private:
  T own_;
};

class Warp {
 public:
  __device__ Warp(char* shared, int bytes) : shared_(shared), left_(bytes) {}

  /// What one lane writes to memory, the others see afterwards.
  template <class Function>
  __device__ void each(const Function& function) const {
    __syncwarp();
    function(lane());
    __syncwarp();
  }

  /// A bit for each lane whose test holds.
  template <class Test>
  __device__ uint32_t vote(const Test& test) const {
    return __ballot_sync(everyone, test(lane()));
  }

  template <class Function>
  __device__ auto least(const Function& function) const {
    using Value = std::decay_t<decltype(function(0))>;
    typename cub::WarpReduce<Value>::TempStorage unused;  // a whole warp reduces by shuffles
    return cub::ShuffleIndex<warp_size>(cub::WarpReduce<Value>(unused).Reduce(function(lane()), Lesser{}), 0,
                                        everyone);
  }

  /// The next part of the warp's shared memory. Take wide types first.
  template <class T>
  __device__ DeviceSpan<T> shared(int count) {
    const int bytes = count * static_cast<int>(sizeof(T));
    if ((left_ -= bytes) < 0) __trap();
    return {reinterpret_cast<T*>((shared_ += bytes) - bytes), count};
  }

  __device__ static int lowest_bit(uint32_t bits) { return __ffs(static_cast<int>(bits)) - 1; }
  __device__ static int count_bits(uint32_t bits) { return __popc(bits); }
  __device__ static void set_bits(uint32_t& word, uint32_t bits) { atomicOr(&word, bits); }

  Work work;

 private:
  static constexpr uint32_t everyone = 0xffffffff;

  __device__ static int lane() { return static_cast<int>(threadIdx.x) % warp_size; }

  char* shared_;
  int left_;
};

constexpr int most_warps_in_block = 4;

/// It holds a thread to 128 registers, so that 16 warps fit a multiprocessor: a third of those of sm_86.
constexpr int least_resident_blocks = 4;

template <class Kernel>
__global__ void __launch_bounds__(most_warps_in_block* warp_size, least_resident_blocks)
    run_tasks(const __grid_constant__ Kernel kernel, int64_t first, int64_t count, int shared_bytes,
              DeviceSpan<Work> tally) {
  extern __shared__ double shared[];
  const int own = static_cast<int>(threadIdx.x) / warp_size;
  const int64_t task = int64_t{blockIdx.x} * (blockDim.x / warp_size) + own;
  if (task >= count) return;
  Warp warp(reinterpret_cast<char*>(shared) + own * shared_bytes, shared_bytes);
  kernel(warp, first + task);
  if (threadIdx.x % warp_size != 0 || warp.work.bytes == 0) return;
  Work& total = tally[task % tallies];
  atomicAdd(&total.evaluations, warp.work.evaluations);
  atomicAdd(&total.bytes, warp.work.bytes);
  atomicAdd(&total.fp32, warp.work.fp32);
  atomicAdd(&total.fp64, warp.work.fp64);
}

constexpr int threads_in_block = most_warps_in_block * warp_size;

template <class Function>
__global__ void __launch_bounds__(threads_in_block)
    run_threads(const __grid_constant__ Function function, int count) {
  if (const auto i = static_cast<int>(blockIdx.x * threads_in_block + threadIdx.x); i < count) function(i);
}

/// A bit for each index that passes.
template <class Test>
__global__ void __launch_bounds__(threads_in_block)
    mark_passing(const __grid_constant__ Test test, int count, uint32_t* words) {
  const auto i = static_cast<int>(blockIdx.x * threads_in_block + threadIdx.x);
  if (i - i % warp_size >= count) return;
  const uint32_t bits = __ballot_sync(0xffffffff, i < count && test(i));
  if (i % warp_size == 0) words[i / warp_size] = bits;
}

struct BitCount {
  __host__ __device__ int operator()(uint32_t bits) const { return cuda::std::popcount(bits); }
};

__device__ inline void list_bits(uint32_t bits, int word, int* chosen) {
  for (; bits != 0; bits &= bits - 1) *chosen++ = word * warp_size + Warp::lowest_bit(bits);
}

/// `ends` are the running counts of the words' bits.
struct ListMarks {
  const uint32_t* words;
  const int* ends;
  int* chosen;

  __device__ void operator()(int word) const {
    list_bits(words[word], word, chosen + ends[word] - Warp::count_bits(words[word]));
  }
};

/// The same in one warp, which saves a short list two launches.
__global__ void __launch_bounds__(warp_size)
    list_few_marks(const uint32_t* words, int count, int* chosen, int* total) {
  cub::WarpScan<int>::TempStorage unused;  // a whole warp scans by shuffles
  int before = 0;
  for (int first = 0; first < count; first += warp_size) {
    const int word = first + static_cast<int>(threadIdx.x);
    const uint32_t bits = word < count ? words[word] : 0;
    int own = 0, all = 0;
    cub::WarpScan<int>(unused).ExclusiveSum(Warp::count_bits(bits), own, all);
    list_bits(bits, word, chosen + before + own);
    before += all;
  }
  if (threadIdx.x == 0) *total = before;
}

/// Ordered work on one device, for one host thread. Only `wait` and `release` block.
class Stream {
 public:
  explicit Stream(int device) {
    check(cudaSetDevice(device), "cudaSetDevice");
    check(cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking), "cudaStreamCreateWithFlags");
    // A wait on this event sleeps, where one on the stream would spin, and it changes no flag of the context.
    check(cudaEventCreateWithFlags(&done_, cudaEventBlockingSync | cudaEventDisableTiming),
          "cudaEventCreateWithFlags");
  }
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream() {
    report(cudaEventDestroy(done_), "cudaEventDestroy");
    report(cudaStreamDestroy(stream_), "cudaStreamDestroy");
  }

  /// On the device, or else in pinned memory of the host.
  char* allocate(size_t bytes, bool on_device) {
    void* address = nullptr;
    const cudaError_t status = on_device ? cudaMalloc(&address, bytes) : cudaMallocHost(&address, bytes);
    if (status == cudaErrorMemoryAllocation) {
      static_cast<void>(cudaGetLastError());  // clears it, or the next launch would report it
      throw OutOfDeviceMemory{};
    }
    check(status, "an allocation");
    return static_cast<char*>(address);
  }

  void release(char* address, bool on_device) {
    if (address != nullptr) report(on_device ? cudaFree(address) : cudaFreeHost(address), "cudaFree");
  }

  /// Between device and pinned memory, which must be left alone until `wait`.
  void copy(char* to, const char* from, size_t bytes, bool to_device) {
    check(cudaMemcpyAsync(to, from, bytes, to_device ? cudaMemcpyHostToDevice : cudaMemcpyDeviceToHost,
                          stream_),
          "cudaMemcpyAsync");
  }

  /// One warp for each task. `shared_bytes` is a multiple of 8, and at most 48 kB.
  template <class Kernel>
  void launch(const Kernel& kernel, int64_t first, int64_t count, int shared_bytes, DeviceSpan<Work> tally) {
    const int warps = std::clamp(48 * 1024 / std::max(shared_bytes, 1), 1, most_warps_in_block);
    run_tasks<<<static_cast<unsigned>((count - 1) / warps + 1), warps * warp_size, warps * shared_bytes,
                stream_>>>(kernel, first, count, shared_bytes, tally);
    check_launch(cudaGetLastError());
  }

  /// A thread for each index.
  template <class Function>
  void for_each(int count, const Function& function) {
    run_threads<<<blocks_for(count), threads_in_block, 0, stream_>>>(function, count);
    check_launch(cudaGetLastError());
  }

  /// Sets a bit for each index that passes.
  template <class Test>
  void mark(int count, const Test& test, uint32_t* words) {
    mark_passing<<<blocks_for(count), threads_in_block, 0, stream_>>>(test, count, words);
    check_launch(cudaGetLastError());
  }

  /// The words' running counts, and CUB's own room.
  static int64_t room_to_list(int words) { return 2 * int64_t{words} + 1024; }

  /// Lists the marks in order, and gives how many launches that takes. `total` is in pinned memory.
  int list_marks(const Selection& selection, int* total) {
    constexpr int few_words = 1024;
    const auto [words, count, chosen, ends] = selection;
    if (count <= few_words) {
      list_few_marks<<<1, warp_size, 0, stream_>>>(words, count, chosen, ends + count - 1);
      check_launch(cudaGetLastError());
    } else {
      size_t room = sizeof(int) * (room_to_list(count) - count);
      check_launch(cub::DeviceScan::InclusiveSum(
          ends + count, room, thrust::make_transform_iterator(words, BitCount{}), ends, count, stream_));
      for_each(count, ListMarks{words, ends, chosen});
    }
    copy(reinterpret_cast<char*>(total), reinterpret_cast<const char*>(ends + count - 1), sizeof(int), false);
    return count <= few_words ? 1 : 3;
  }

  void wait() {
    check(cudaEventRecord(done_, stream_), "cudaEventRecord");
    check(cudaEventSynchronize(done_), "cudaEventSynchronize");
  }

 private:
  static unsigned blocks_for(int count) { return (count - 1) / threads_in_block + 1; }

  cudaStream_t stream_ = nullptr;
  cudaEvent_t done_ = nullptr;
};

}  // namespace sphstab::gpu
