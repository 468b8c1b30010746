#include "scan/choice/cross_check.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <mutex>

#include "scan/cpu/row_search.hpp"
#include "scan/modes/probe.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// `dispersion` compares every so many samples.
constexpr int sample_stride = 37;

RowModel with_noise_times(RowModel row, double factor) {
  row.constants.noise.constant *= factor;
  row.constants.noise.slope *= factor;
  return row;
}

class CheckedBackend final : public Backend {
 public:
  explicit CheckedBackend(std::unique_ptr<Backend> inner)
      : inner_(std::move(inner)), cpu_(make_cpu_backend({"cpu", 1})) {}

  [[nodiscard]] std::string name() const override { return inner_->name(); }
  [[nodiscard]] std::string hardware() const override { return inner_->hardware(); }
  [[nodiscard]] std::vector<std::string> devices() const override { return inner_->devices(); }
  [[nodiscard]] int workers() const override { return inner_->workers(); }
  [[nodiscard]] int64_t appetite() const override { return inner_->appetite(); }
  [[nodiscard]] CardRates card_rates() const override { return inner_->card_rates(); }
  [[nodiscard]] DeviceCounts device_counts() const override { return inner_->device_counts(); }
  [[nodiscard]] std::unique_ptr<Worker> make_worker(const Plan& plan, int index) const override;

  [[nodiscard]] CrossCheck cross_check() const override {
    const std::lock_guard lock(mutex_);
    return total_;
  }

  void record(double difference) const {
    const std::lock_guard lock(mutex_);
    total_.add({1, difference});
  }

 private:
  std::unique_ptr<Backend> inner_;
  std::unique_ptr<Backend> cpu_;
  mutable std::mutex mutex_;
  mutable CrossCheck total_;
};

class CheckedWorker final : public Worker {
 public:
  CheckedWorker(const CheckedBackend& owner, const Plan& plan, std::unique_ptr<Worker> inner,
                std::unique_ptr<Worker> cpu)
      : owner_(owner), plan_(&plan), inner_(std::move(inner)), cpu_(std::move(cpu)) {}

  void turn_to(const Plan& plan) override {
    plan_ = &plan;
    inner_->turn_to(plan);
    cpu_->turn_to(plan);
  }

  void reduce(const Batch& batch, std::span<Candidate> best) override {
    if (!is_due(batches_)) return inner_->reduce(batch, best);
    const size_t row = chosen_row(batch.rows);
    const size_t slots = plan_->slots().count();
    const std::span<Candidate> found = best.subspan(row * slots, slots);
    std::vector<Candidate> earlier(slots);
    std::ranges::swap_ranges(found, earlier);
    inner_->reduce(batch, best);
    // Where a value sits at its error bound either verdict is right, so the CPU gives both.
    const std::array<RowModel, 2> rows = {with_noise_times(batch.rows[row], 0.5),
                                          with_noise_times(batch.rows[row], 2)};
    std::vector<Candidate> expected(2 * slots);
    cpu_->reduce({rows, batch.segment, batch.stop}, expected);
    if (batch.stop) return;
    compare(found, expected, plan_->map_noise(batch.rows[row]));
    for (size_t i = 0; i < slots; ++i) found[i].offer(earlier[i]);
  }

  void search(const Reduced& reduced, const FindingsSink& sink) override {
    if (!plan_->search_space().has_work() || !is_due(searches_)) return inner_->search(reduced, sink);
    const size_t chosen = chosen_row(reduced.rows);
    inner_->search(reduced, [&](size_t row, std::span<const Finding> findings) {
      if (row == chosen) {
        confirm(reduced.rows[row], findings);
        confirm_boundaries(reduced.rows[row], findings);
      }
      sink(row, findings);
    });
  }

  void disperse(const Batch& batch, const ModeSink& sink) override {
    if (!is_due(batches_)) return inner_->disperse(batch, sink);
    const size_t chosen = chosen_row(batch.rows);
    std::map<std::pair<int, int64_t>, Vec3> expected;
    cpu_->disperse({batch.rows.subspan(chosen, 1), batch.segment, batch.stop},
                   [&](size_t, int level, int64_t sample, const Modes& modes) {
                     if ((sample - batch.segment.first) % sample_stride == 0)
                       expected[{level, sample}] = modes.omega2;
                   });
    double largest = 0;
    inner_->disperse(batch, [&](size_t row, int level, int64_t sample, const Modes& modes) {
      if (const auto known = row == chosen ? expected.find({level, sample}) : expected.end();
          known != expected.end()) {
        const double difference = length(modes.omega2 - known->second);
        const double allowed =
            8 * batch.rows[row].constants.noise.at(plan_->levels()[level]) + 1e-6 * length(known->second);
        if (!(difference <= allowed)) disagree("an omega2", modes.omega2[0], known->second[0]);
        largest = std::max(largest, difference);
      }
      sink(row, level, sample, modes);
    });
    owner_.record(largest);
  }

  void test_boxes(const MatrixSeries& series, std::span<const PhaseBox> boxes,
                  BoxVerdict* verdicts) override {
    inner_->test_boxes(series, boxes, verdicts);
  }
  [[nodiscard]] size_t boxes_in_batch() const override { return inner_->boxes_in_batch(); }

 private:
  /// Batches 1, 2, 4, 8 and so on, and then every 256th: a small cost for short and long runs alike.
  static bool is_due(uint64_t& count) {
    const uint64_t batch = ++count;
    return std::has_single_bit(batch) || batch % 256 == 0;
  }

  [[nodiscard]] size_t chosen_row(std::span<const RowModel> rows) const {
    return (batches_ + searches_) * 2654435761U % rows.size();
  }

  [[noreturn]] void disagree(const char* what, double found, double expected) const {
    fail(
        "The {} back end ({}) disagrees with the CPU: {} is {} there and {} here. No result was written. "
        "Run `sphstab selftest`, and use --backend cpu until it passes.",
        owner_.name(), owner_.hardware(), what, found, expected);
  }

  /// Two searches may end at different peaks, so the CPU confirms each growth rate at the device's
  /// wavevector.
  void confirm(const RowModel& row, std::span<const Finding> findings) const {
    const Slots slots = plan_->slots();
    Probe probe(plan_->config().lattice, row);
    double largest = 0;
    for (int slot = 0; slot < slots.map(slots.frequency_goal(), 0); ++slot) {
      const auto [value, k] = findings[slot];
      if (!(value < 0)) continue;
      const double stress = plan_->levels()[slot % slots.levels];
      const double expected = -std::pow(probe.at(k).growth_rate(stress, slot / slots.levels), 2);
      if (!(std::abs(value - expected) <= 4 * row.constants.noise.at(stress) - 1e-6 * value))
        disagree("a refined omega2", value, expected);
      largest = std::max(largest, std::abs(value - expected));
    }
    owner_.record(largest);
  }

  /// The wave of each end and each step must be stable just before it, and unstable just beyond.
  void confirm_boundaries(const RowModel& row, std::span<const Finding> findings) const {
    constexpr double margin = 1e-4;
    const Slots slots = plan_->slots();
    const RowModel keen = with_noise_times(row, 0.5), cautious = with_noise_times(row, 2);
    RowSearch search(*plan_);
    for (int slot = slots.end(0, 0); slot < slots.findings(); ++slot) {
      const auto [value, k] = findings[slot];
      const bool is_step = slot >= slots.count();
      if (!(value > (is_step ? 0 : 100 * row.constants.least_end) && value < largest_stress / 2)) continue;
      const double beyond = value * (1 + margin), within = value * (1 - margin);
      const char* what = is_step ? "a largest step" : "a refined critical stress";
      if (const double own = search.boundary_of(keen, slot, k, beyond); !(own <= beyond))
        disagree(what, value, own);
      if (const double own = search.boundary_of(cautious, slot, k, within); own < within)
        disagree(what, value, own);
    }
  }

  void compare(std::span<const Candidate> found, std::span<const Candidate> expected,
               const Noise& noise) const {
    const Slots slots = plan_->slots();
    double largest = 0;
    for (int slot = 0; slot < slots.count(); ++slot) {
      const bool is_end = slots.is_end(slot);
      const auto value_of = [&](const Candidate& candidate) {
        return is_end || candidate.found() ? candidate.value : 0;
      };
      const double value = value_of(found[slot]);
      const double keen = value_of(expected[slot]);
      const double cautious = value_of(expected[slot + slots.count()]);
      const double allowed = is_end ? 1e-8 : 2 * noise.at(plan_->levels()[slot % slots.levels]);
      const double low = std::min(keen, cautious);
      const double high = std::max(keen, cautious);
      const bool agrees = value == low || (value >= low - allowed - 1e-6 * std::abs(low) &&
                                           value <= high + allowed + 1e-6 * std::abs(high));
      if (!agrees) disagree(is_end ? "a critical stress" : "an omega2", value, keen);
      if (!is_end) largest = std::max(largest, std::min(std::abs(value - keen), std::abs(value - cautious)));
    }
    owner_.record(largest);
  }

  const CheckedBackend& owner_;
  const Plan* plan_;
  std::unique_ptr<Worker> inner_;
  std::unique_ptr<Worker> cpu_;
  uint64_t batches_ = 0;
  uint64_t searches_ = 0;
};

std::unique_ptr<Worker> CheckedBackend::make_worker(const Plan& plan, int index) const {
  return std::make_unique<CheckedWorker>(*this, plan, inner_->make_worker(plan, index),
                                         cpu_->make_worker(plan, index));
}

}  // namespace

std::unique_ptr<Backend> cross_checked(std::unique_ptr<Backend> backend) {
  return std::make_unique<CheckedBackend>(std::move(backend));
}

}  // namespace sphstab
