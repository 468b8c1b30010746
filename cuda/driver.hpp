// The device back end: which devices work, and how much each worker may hold.
#pragma once

#include <algorithm>
#include <mutex>
#include <numeric>
#include <optional>

#include "worker.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

class DeviceBackend final : public Backend {
 public:
  explicit DeviceBackend(const BackendOptions& options) {
    const int count = device_count(options);
    std::vector<int> wanted = options.devices;
    if (wanted.empty()) {
      wanted.resize(count);
      std::iota(wanted.begin(), wanted.end(), 0);
    }
    for (const int device : wanted) {
      if (device < 0 || device >= count)
        unavailable("--devices: there is no device {}. Choose from 0 to {}.", device, count - 1);
    }
    // Ranks on one machine take the devices in turn, and share them if there are more ranks.
    const auto total = static_cast<int>(wanted.size());
    const int sharers = (options.local_ranks + total - 1) / total;
    std::optional<Error> refusal;
    for (int i = options.local_rank % total; i < total; i += options.local_ranks) {
      try {
        const DeviceFacts facts = examine_device(wanted[i]);
        const auto usable = static_cast<int64_t>(facts.free_bytes / 10 * 8 / sharers);
        devices_.push_back({wanted[i], facts.name,
                            options.device_memory > 0 ? std::min(usable, options.device_memory) : usable});
      } catch (const Error& error) {
        if (!options.devices.empty()) throw;  // a device that was named must work
        refusal = error;
      }
    }
    if (devices_.empty()) throw Error(refusal->kind(), refusal->what());
    // Two streams on a device overlap one's copies and host work with the other's kernels.
    streams_ = std::clamp(options.threads / static_cast<int>(devices_.size()), 2, 16);
  }

  [[nodiscard]] std::string name() const override { return backend_name; }

  [[nodiscard]] std::string hardware() const override { return join(devices()); }

  [[nodiscard]] std::vector<std::string> devices() const override {
    std::vector<std::string> names;
    names.reserve(devices_.size());
    for (const Chosen& device : devices_) names.push_back(fmt::format("{}: {}", device.index, device.name));
    return names;
  }

  [[nodiscard]] int workers() const override { return streams_ * static_cast<int>(devices_.size()); }

  /// The searches have a warp for only every few thousand pairs, and the largest cards hold thousands of
  /// warps.
  [[nodiscard]] int64_t appetite() const override { return 1 << 22; }

  [[nodiscard]] DeviceCounts device_counts() const override {
    const std::lock_guard lock(mutex_);
    return counts_;
  }

  [[nodiscard]] std::unique_ptr<Worker> make_worker(const Plan& plan, int index) const override {
    const Chosen& device = devices_[index % devices_.size()];
    return std::make_unique<DeviceWorker>(plan, device.index, device.budget / streams_,
                                          [this](const DeviceCounts& counts) {
                                            const std::lock_guard lock(mutex_);
                                            counts_.add(counts);
                                          });
  }

 private:
  struct Chosen {
    int index;
    std::string name;
    int64_t budget;
  };

  std::vector<Chosen> devices_;
  int streams_ = 2;
  mutable std::mutex mutex_;
  mutable DeviceCounts counts_;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
