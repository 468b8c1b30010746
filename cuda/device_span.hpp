// This folder is compiled twice: by nvcc for GPUs, and by the host compiler for `cuda-host`.
// Each build has a namespace of its own, so the linker cannot mix them.
#pragma once

#include <cstdint>
#include <new>
#include <type_traits>

#ifdef __CUDACC__
#define SPHSTAB_DEVICE __device__
#define SPHSTAB_DEVICE_OUTLINED __device__ __noinline__
#define SPHSTAB_SYSTEM gpu
#else
#define SPHSTAB_DEVICE
#define SPHSTAB_DEVICE_OUTLINED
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

  /// For a view that the CPU's code shares. Only kernels may follow it.
  [[nodiscard]] constexpr T* for_kernels() const { return address_; }

  [[nodiscard]] constexpr int64_t size() const { return size_; }

 private:
  friend class Arena;
  friend class Warp;
  template <class>
  friend class DeviceSpan;

  constexpr DeviceSpan(T* address, int64_t size) : address_(address), size_(size) {}

  T* address_ = nullptr;
  int64_t size_ = 0;
};

constexpr int warp_size = 32;

/// Global memory that a task has to itself. At most `tasks` may run in one launch, and later ones reuse it.
struct Scratch {
  DeviceSpan<double> numbers;
  int64_t tasks = int64_t{1} << 40;
  int64_t size = 0;  ///< for each task

  [[nodiscard]] SPHSTAB_DEVICE double* of(int64_t task, int place) const {
    return size > 0 ? &numbers[task % tasks * size + place] : nullptr;
  }
};

/// The device memory of a tile.
struct Footprint {
  static constexpr int share_of_scratch = 4;  ///< it takes at most one part in so many

  int64_t table_bytes;
  int64_t row_bytes;
  int64_t task_numbers;  ///< of scratch

  /// At least one.
  [[nodiscard]] int64_t rows_within(int64_t bytes) const {
    const int64_t rows = (bytes - bytes / share_of_scratch - bytes / 8 - table_bytes) / row_bytes;
    return rows > 1 ? rows : 1;
  }

  [[nodiscard]] int64_t least_bytes() const {
    return 2 * (table_bytes + row_bytes + 8 * task_numbers) + 8192;
  }
};

/// What a warp has done. Every lane counts, whether it has a sample or not, and a root or a division is ten
/// operations.
struct Work {
  unsigned long long evaluations = 0;
  unsigned long long bytes = 0;
  unsigned long long fp32 = 0;
  unsigned long long fp64 = 0;

  /// So much in each lane, with the operations in the precision of T.
  template <class T>
  constexpr void add(int64_t lane_evaluations, int64_t lane_bytes, int64_t lane_operations) {
    evaluations += warp_size * lane_evaluations;
    bytes += warp_size * lane_bytes;
    (std::is_same_v<T, float> ? fp32 : fp64) += warp_size * lane_operations;
  }
};

/// Warps add their work to one of so many tallies, so that they seldom wait for each other.
constexpr int tallies = 64;

/// The bits that are set in some words, and where to list them. All are in device memory.
struct Selection {
  const uint32_t* words;
  int count;
  int* chosen;
  int* room;  ///< for the stream's own use
};

/// Thrown by an allocation that the device refuses. The driver answers with smaller tiles.
struct OutOfDeviceMemory : std::bad_alloc {};

}  // namespace sphstab::SPHSTAB_SYSTEM
