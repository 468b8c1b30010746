#pragma once

#include <algorithm>
#include <span>
#include <utility>

#include "launcher.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// A worker's one block of device memory, with a pinned copy of its first part. A tile is laid out in it as
/// its segment, its other inputs, its results and its scratch, so that one copy goes each way.
class Arena {
 public:
  explicit Arena(Launcher& launcher) : launcher_(launcher) {}
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena() { release(); }

  /// Calls `carve` once to learn the sizes, and again with real places. The device must be idle.
  /// `growth` is how many more bytes of input a later tile may have.
  template <class Carve>
  void lay_out(int64_t allowance, int64_t growth, const Carve& carve) {
    for (const bool real : {false, true}) {
      real_ = real;
      used_ = 0;
      carve();
      if (!real) make_room(allowance, growth);
    }
  }

  template <class T>
  DeviceSpan<T> take(int64_t count) {
    const int64_t first = std::exchange(used_, used_ + round_up(count * int64_t{sizeof(T)}, int64_t{128}));
    return {real_ ? reinterpret_cast<T*>(device_ + first) : nullptr, count};
  }

  /// The values, converted to T. With `resident`, those of the last tile are still there.
  template <class T, class Values>
  DeviceSpan<T> stage(const Values& values, bool resident = false) {
    const int64_t first = used_;
    const DeviceSpan<T> span = take<T>(static_cast<int64_t>(values.size()));
    if (real_ && !(resident && kept_))
      std::transform(values.data(), values.data() + values.size(), reinterpret_cast<T*>(pinned_ + first),
                     [](const auto& value) { return static_cast<T>(value); });
    return span;
  }

  /// Room for values of either of two types, which are never needed at once.
  template <class A, class B>
  void overlay(DeviceSpan<A>& a, int64_t count_a, DeviceSpan<B>& b, int64_t count_b) {
    const int64_t first = used_;
    a = take<A>(count_a);
    const int64_t end = std::exchange(used_, first);
    b = take<B>(count_b);
    used_ = std::max(used_, end);
  }

  /// Scratch for as many of the tasks as fit a share of the allowance.
  Scratch take_scratch(int64_t tasks, int64_t size, int64_t allowance) {
    if (size == 0) return {};
    tasks = std::clamp<int64_t>(allowance / Footprint::share_of_scratch / 8 / size, 1, tasks);
    return {take<double>(tasks * size), tasks, size};
  }

  /// As many of the bytes as the allowance leaves.
  DeviceSpan<char> take_rest(int64_t bytes, int64_t allowance) {
    return take<char>(std::clamp<int64_t>((allowance - used_) / 128 * 128, 0, bytes));
  }

  void end_resident() { resident_ = used_; }
  void begin_results() { results_ = used_; }
  void end_inputs() { inputs_ = used_; }
  void end_results() { mirrored_ = used_; }

  void upload(bool resident) {
    const int64_t first = resident && kept_ ? resident_ : 0;
    stream_.copy(device_ + first, pinned_ + first, inputs_ - first, true);
    kept_ = true;
  }

  void download_and_wait() {
    stream_.copy(pinned_ + results_, device_ + results_, mirrored_ - results_, false);
    launcher_.wait();
  }

  /// A result once it is downloaded, or before the upload its first values.
  template <class T>
  [[nodiscard]] std::span<T> on_host(DeviceSpan<T> span) const {
    return {reinterpret_cast<T*>(pinned_ + (reinterpret_cast<char*>(span.address_) - device_)),
            static_cast<size_t>(span.size())};
  }

  void release() {
    stream_.release(std::exchange(device_, nullptr), true);
    stream_.release(std::exchange(pinned_, nullptr), false);
    capacity_ = pinned_capacity_ = 0;
    kept_ = false;
  }

 private:
  /// Later rows are often wider, and growing again would make the host wait.
  void make_room(int64_t allowance, int64_t growth) {
    if (used_ > allowance) throw OutOfDeviceMemory{};
    if (used_ <= capacity_ && mirrored_ <= pinned_capacity_) return;
    if (device_ != nullptr) ++counts_.synchronisations;
    kept_ = false;
    if (used_ > capacity_) {
      const ThreadWatch watch;
      replace(device_, capacity_, std::min(used_ + used_ / 4 + 4 * (mirrored_ + growth), allowance), true);
      counts_.waiting_seconds += watch.seconds();
      ++counts_.allocations;
    }
    if (mirrored_ > pinned_capacity_)
      replace(pinned_, pinned_capacity_, std::min(mirrored_ + mirrored_ / 2 + growth, allowance), false);
  }

  void replace(char*& block, int64_t& capacity, int64_t bytes, bool on_device) {
    stream_.release(std::exchange(block, nullptr), on_device);
    capacity = 0;  // the allocation may fail
    block = stream_.allocate(bytes, on_device);
    capacity = bytes;
  }

  Launcher& launcher_;
  Stream& stream_ = launcher_.stream;
  DeviceCounts& counts_ = launcher_.counts;
  char* device_ = nullptr;
  char* pinned_ = nullptr;
  int64_t capacity_ = 0, pinned_capacity_ = 0;
  int64_t used_ = 0, resident_ = 0, results_ = 0, inputs_ = 0, mirrored_ = 0;
  bool real_ = false;
  bool kept_ = false;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
