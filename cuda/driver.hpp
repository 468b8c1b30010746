// The device back end: which devices work, how much each worker may hold, and what a launch takes.
#pragma once

#include <algorithm>
#include <numeric>
#include <optional>

#include "device_reduction.hpp"
#include "device_sums.hpp"
#include "support/errors.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

class DeviceWorker final : public Worker {
 public:
  DeviceWorker(const Plan& plan, int device, int64_t budget)
      : plan_(plan), device_{Stream(device), budget}, allowance_(std::min(budget, largest_tile)) {}

  void reduce(const Batch& batch, std::span<Candidate> best) override {
    const size_t slots = plan_.slots().count();
    in_tiles(batch, [&](const DeviceTile& tile, size_t first) {
      reduction_->reduce(tile, batch.rows.subspan(first, tile.rows.size()), best.subspan(first * slots));
    });
  }

  void disperse(const Batch& batch, const ModeSink& sink) override {
    in_tiles(batch, [&](const DeviceTile& tile, size_t first) { reduction_->disperse(tile, first, sink); });
  }

 private:
  /// Larger tiles would fill the device no better.
  static constexpr int64_t largest_tile = int64_t{1} << 30;
  static constexpr int64_t smallest_allowance = 1 << 10;

  /// Runs as many rows at once as fit. When memory runs out it frees all, halves its aim and repeats the
  /// tile, which is safe because results are only offered or stored, never summed.
  template <class Use>
  void in_tiles(const Batch& batch, Use use) {
    const auto sites = [](const RowModel& row) { return row.sites.size(); };
    const RowModel& widest = *std::ranges::max_element(batch.rows, {}, sites);
    for (size_t first = 0; first < batch.rows.size() && !batch.stop;) {
      try {
        if (!sums_) sums_.emplace(plan_, device_);
        if (!reduction_) reduction_.emplace(plan_, device_, std::min(allowance_ / 4, int64_t{64} << 20));
        sums_->load(batch.segment);
        const int64_t row_bytes =
            sums_->bytes_for(widest, batch.segment) + reduction_->bytes_for_row(batch.segment);
        const size_t rows = std::clamp<size_t>(allowance_ / 2 / row_bytes, 1, batch.rows.size() - first);
        use(sums_->evaluate(batch.rows.subspan(first, rows)), first);
        first += rows;
      } catch (const OutOfDeviceMemory&) {
        sums_.reset();
        reduction_.reset();
        allowance_ /= 2;
        if (allowance_ < smallest_allowance) {
          fail(
              "The device is out of memory even for one row at a time, with {} bytes for each worker. "
              "Free the device, raise --device-memory, or use --backend cpu.",
              device_.budget);
        }
      }
    }
  }

  const Plan& plan_;
  Device device_;
  int64_t allowance_;
  std::optional<DeviceSums> sums_;
  std::optional<DeviceReduction> reduction_;
};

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
    for (const Chosen& device : devices_) names.push_back(fmt::format("{}: {}", device.index, device.name));
    return names;
  }

  [[nodiscard]] int workers() const override { return streams_ * static_cast<int>(devices_.size()); }

  /// Several threads for each of the 270,000 that the largest cards hold at once.
  [[nodiscard]] int64_t appetite() const override { return 1 << 21; }

  [[nodiscard]] std::unique_ptr<Worker> make_worker(const Plan& plan, int index) const override {
    const Chosen& device = devices_[index % devices_.size()];
    return std::make_unique<DeviceWorker>(plan, device.index, device.budget / streams_);
  }

 private:
  struct Chosen {
    int index;
    std::string name;
    int64_t budget;
  };

  std::vector<Chosen> devices_;
  int streams_ = 2;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
