// The device back end: which devices work, and how much each worker may hold.
#pragma once

#include <algorithm>
#include <mutex>
#include <numeric>
#include <optional>

#include "scan/backend/card_report.hpp"
#include "worker.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// The devices that the options name, or else all.
inline std::vector<int> wanted_devices(const BackendOptions& options) {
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
  return wanted;
}

inline std::vector<std::string> identities_of(const std::vector<int>& devices) {
  std::vector<std::string> identities(devices.size());
  std::ranges::transform(devices, identities.begin(), device_identity);
  return identities;
}

/// Throws if the model says that the cores would end a job sooner than these devices.
inline void require_gain(const Plan& plan, const std::vector<int>& devices, int threads) {
  double speed = 0;
  for (const int device : devices) speed += 1 / modelled_seconds(plan, rates_of(device));
  const double on_cards = context_seconds + 1 / speed, on_cores = cpu_seconds(plan) / threads;
  if (on_cards > on_cores)
    unavailable(
        "by their FP32 and FP64 rates the cards would take about {:.0f} s, and {} cores about {:.0f} s. Use --backend cuda to try them.",
        std::ceil(on_cards), threads, std::floor(on_cores));
}

class DeviceBackend final : public Backend {
 public:
  explicit DeviceBackend(const BackendOptions& options) {
    const std::vector<int> wanted = wanted_devices(options);
    const int64_t least_bytes = options.plan != nullptr ? DeviceWorker::least_bytes(*options.plan) : 1;
    const bool named = fold_name(requested_backend(options.name)) != "auto";
    if (!named && options.devices.empty() && options.plan != nullptr)
      require_gain(*options.plan, wanted, options.threads);
    timer_ = options.time_kernel;
    std::optional<Error> refusal;
    for (const int place :
         own_cards(identities_of(wanted), options.cards_of_ranks, options.local_rank, options.local_ranks)) {
      try {
        DeviceFacts facts = examine_device(wanted[place], options.tell);
        auto budget = static_cast<int64_t>(facts.free_bytes / 10 * 8);
        if (options.device_memory > 0) budget = std::min(budget, options.device_memory);
        if (budget < least_bytes && !named)
          unavailable(
              "device {} has {} of memory to give, and one row needs {}. Free the device, or use --backend cpu.",
              wanted[place], bytes_text(static_cast<double>(budget)),
              bytes_text(static_cast<double>(least_bytes)));
        devices_.push_back({wanted[place], std::move(facts), budget});
      } catch (const Error& error) {
        if (!options.devices.empty()) throw;  // a device that was named must work
        refusal = error;
      }
    }
    if (devices_.empty() && refusal) throw Error(refusal->kind(), refusal->what());
    // Each thread has a stream, so that its tables and rows overlap the others' kernels. A card needs one.
    for (int i = 0; i < std::max(options.threads, static_cast<int>(devices_.size())) && !devices_.empty();
         ++i) {
      Chosen& device = devices_[i % devices_.size()];
      if (device.streams > 0 && device.budget / (device.streams + 1) < least_bytes) continue;
      ++device.streams;
      device_of_.push_back(i % devices_.size());
    }
  }

  [[nodiscard]] std::string name() const override { return backend_name; }

  [[nodiscard]] std::string hardware() const override { return join(devices()); }

  [[nodiscard]] std::vector<std::string> devices() const override {
    std::vector<std::string> names;
    names.reserve(devices_.size());
    for (const Chosen& device : devices_)
      names.push_back(fmt::format("{}: {}", device.index, device.facts.name));
    return names;
  }

  [[nodiscard]] CardRates card_rates() const override { return rates_of(devices_.at(0).index); }

  [[nodiscard]] int workers() const override { return static_cast<int>(device_of_.size()); }

  /// A search has only a few warps for each row, and the largest cards hold thousands.
  [[nodiscard]] int64_t appetite() const override { return 1 << 22; }

  [[nodiscard]] DeviceCounts device_counts() const override {
    const std::lock_guard lock(mutex_);
    return counts_;
  }

  [[nodiscard]] std::unique_ptr<Worker> make_worker(const Plan& plan, int index) const override {
    const Chosen& device = devices_[device_of_.at(index)];
    return std::make_unique<DeviceWorker>(
        plan, DeviceShare{device.index, device.budget / device.streams, device.facts.has_watchdog, timer_},
        [this](const DeviceCounts& counts) {
          const std::lock_guard lock(mutex_);
          counts_.add(counts);
        });
  }

 private:
  struct Chosen {
    int index;
    DeviceFacts facts;
    int64_t budget;
    int streams = 0;
  };

  KernelTimer timer_;
  std::vector<Chosen> devices_;
  std::vector<size_t> device_of_;  ///< [worker]
  mutable std::mutex mutex_;
  mutable DeviceCounts counts_;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
