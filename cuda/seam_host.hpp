// The twin of seam_cuda.cuh on Thrust's host system. Its memory starts as NaN, its lanes and tasks run
// backwards, and nothing happens until `wait`, so code that leans on any of these fails here as it might on a
// GPU.
#pragma once

#include <thrust/copy.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cpp/execution_policy.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <functional>
#include <string>
#include <vector>

#include "device_span.hpp"
#include "pretend_faults.hpp"
#include "scan/backend/backend.hpp"

namespace sphstab::pretend_gpu {

constexpr const char* backend_name = "cuda-host";

template <class T>
using Lanes = std::array<T, warp_size>;

class Warp {
 public:
  Warp(char* shared, int bytes) : shared_(shared), left_(bytes) {}

  template <class Function>
  void each(const Function& function) const {
    for (int lane = warp_size; lane-- > 0;) function(lane);
  }

  template <class Test>
  [[nodiscard]] uint32_t vote(const Test& test) const {
    uint32_t bits = 0;
    each([&](int lane) { bits |= static_cast<uint32_t>(test(lane)) << lane; });
    return bits;
  }

  template <class Function>
  [[nodiscard]] auto least(const Function& function) const {
    auto best = function(0);
    for (int lane = warp_size - 1; lane > 0; --lane) {
      if constexpr (std::is_same_v<decltype(best), Candidate>) {
        best.offer(function(lane));
      } else {
        best = lesser(best, function(lane));
      }
    }
    return best;
  }

  template <class T>
  DeviceSpan<T> shared(int count) {
    const int bytes = count * static_cast<int>(sizeof(T));
    left_ -= bytes;
    if (left_ < 0) __builtin_trap();
    return {static_cast<T*>(std::memset((shared_ += bytes) - bytes, 0xff, bytes)), count};
  }

  static int lowest_bit(uint32_t bits) { return std::countr_zero(bits); }
  static int count_bits(uint32_t bits) { return std::popcount(bits); }
  static void set_bits(uint32_t& word, uint32_t bits) { word |= bits; }

  Work work;

 private:
  char* shared_;
  int left_;
};

class Stream {
 public:
  explicit Stream(int /*device*/) {}

  char* allocate(size_t bytes, bool /*on_device*/) {
    if (--failing_ == 0) throw OutOfDeviceMemory{};
    return static_cast<char*>(std::memset(::operator new(bytes), 0xff, bytes));
  }

  static void release(char* address, bool /*on_device*/) { ::operator delete(address); }

  void copy(char* to, const char* from, size_t bytes, bool /*to_device*/) {
    queue_.emplace_back([=] { std::memcpy(to, from, bytes); });
  }

  template <class Kernel>
  void launch(const Kernel& kernel, int64_t first, int64_t count, int shared_bytes, DeviceSpan<Work> tally) {
    if (shared_bytes > 48 * 1024 || shared_bytes % 8 != 0 || sizeof kernel > 4000) __builtin_trap();
    queue_.emplace_back([=] {
      std::vector<double> shared(shared_bytes / 8 + 1);
      thrust::for_each_n(thrust::cpp::par, thrust::counting_iterator<int64_t>(0), count, [&](int64_t i) {
        Warp warp(reinterpret_cast<char*>(shared.data()), shared_bytes);
        kernel(warp, first + count - 1 - i);
        if (warp.work.bytes == 0) return;
        Work& total = tally[i % tallies];
        total = {total.evaluations + warp.work.evaluations, total.bytes + warp.work.bytes,
                 total.fp32 + warp.work.fp32, total.fp64 + warp.work.fp64};
      });
    });
  }

  template <class Function>
  void for_each(int count, const Function& function) {
    queue_.emplace_back([=] {
      for (int i = count; i-- > 0;) function(i);
    });
  }

  template <class Test>
  void mark(int count, const Test& test, uint32_t* words) {
    queue_.emplace_back([=] {
      std::fill_n(words, (count - 1) / warp_size + 1, 0);
      for (int i = count; i-- > 0;) words[i / warp_size] |= static_cast<uint32_t>(test(i)) << i % warp_size;
    });
  }

  static int64_t room_to_list(int /*words*/) { return 0; }

  int list_marks(const Selection& selection, int* total) {
    queue_.emplace_back([=] {
      const thrust::counting_iterator<int> first(0);
      const auto is_marked = [&](int i) {
        return (selection.words[i / warp_size] >> i % warp_size & 1) != 0;
      };
      const int* end = thrust::copy_if(thrust::cpp::par, first, first + int64_t{selection.count} * warp_size,
                                       selection.chosen, is_marked);
      *total = static_cast<int>(end - selection.chosen);
    });
    return 1;
  }

  void wait() {
    for (const auto& step : queue_) step();
    queue_.clear();
  }

 private:
  std::vector<std::function<void()>> queue_;
  int64_t failing_ = failing_allocation;
};

/// There are as many pretend devices as are asked for.
inline int device_count(const BackendOptions& options) { return options.devices.empty() ? 1 : 64; }

inline std::string device_identity(int device) { return std::to_string(device); }

/// Those of a workstation's card.
inline CardRates rates_of(int /*device*/) { return {142, 2.5e9, 64, 960e9}; }

struct DeviceFacts {
  std::string name;
  size_t free_bytes;
  bool has_watchdog;
};

inline DeviceFacts examine_device(int /*device*/, const std::function<void(const std::string&)>& /*tell*/) {
  return {"host", size_t{1} << 30, true};
}

}  // namespace sphstab::pretend_gpu
