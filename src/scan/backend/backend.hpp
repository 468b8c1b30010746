// What the runner asks of the CPU and CUDA back ends.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "model/physics/modes.hpp"
#include "scan/backend/card_model.hpp"
#include "scan/boxes/box_test.hpp"

namespace sphstab {

/// Consecutive rows over one segment of the samples.
struct Batch {
  std::span<const RowModel> rows;
  const Segment& segment;
  const std::atomic<bool>& stop;  ///< once set, the worker may return with its work unfinished
};

/// Rows whose samples have all been offered.
struct Reduced {
  std::span<const RowModel> rows;
  std::span<const Candidate> best;  ///< [row][slot]
  const std::atomic<bool>& stop;
};

/// Takes the findings of one of those rows, in the order of `Slots`.
using FindingsSink = std::function<void(size_t row, std::span<const Finding> findings)>;

/// Takes the modes of one row of a batch, at one stress level and one sample of the job.
using ModeSink = std::function<void(size_t row, int level, int64_t sample, const Modes& modes)>;

struct BatchPlace {
  size_t row;
  int sample;  ///< within the segment
};

/// Gives the sink one sample of a row at every level, from its lattice sums. The solver is that row's.
void give_modes(const Plan& plan, const Batch& batch, BatchPlace place, std::span<const double> sums,
                ModeSolver& solver, const ModeSink& sink);

/// Used by one thread at a time.
class Worker {
 public:
  virtual ~Worker() = default;

  /// Later rows are this plan's, which must outlive their use. A device keeps its stream and its memory.
  virtual void turn_to(const Plan& plan) = 0;

  /// Offers the batch's samples to `best`, which is [row][slot].
  virtual void reduce(const Batch& batch, std::span<Candidate> best) = 0;

  /// Moves the candidates to continuous k where the plan asks for that, and finds the time steps.
  virtual void search(const Reduced& reduced, const FindingsSink& sink) = 0;

  /// On a simple lattice.
  virtual void disperse(const Batch& batch, const ModeSink& sink) = 0;

  /// Whether the matrix is positive definite throughout each box, or is not so at its centre. It is not for a
  /// sink to call.
  virtual void test_boxes(const MatrixSeries& series, std::span<const PhaseBox> boxes, BoxVerdict* verdicts) {
    test_boxes_in_lanes(series, boxes, verdicts);
  }

  /// How many boxes it needs at once to be busy.
  [[nodiscard]] virtual size_t boxes_in_batch() const { return 64; }
};

/// The rows that were computed again on the CPU, and the largest difference in ω² that they showed.
struct CrossCheck {
  int64_t rows = 0;
  double difference = 0;

  void add(const CrossCheck& other) {
    rows += other.rows;
    difference = greater(difference, other.difference);
  }
};

/// What a device was made to do. docs/gpu.md defines each count.
struct DeviceCounts {
  int64_t batches = 0;
  int64_t launches = 0;
  int64_t synchronisations = 0;
  int64_t allocations = 0;
  int64_t evaluations = 0;
  int64_t bytes = 0;
  int64_t fp32_operations = 0;
  int64_t fp64_operations = 0;
  double waiting_seconds = 0;  ///< CPU time of the host's threads in kernels, copies and waits

  static constexpr auto fields() {
    using Field = std::pair<const char*, int64_t DeviceCounts::*>;
    return std::array{Field{"batches", &DeviceCounts::batches},
                      Field{"launches", &DeviceCounts::launches},
                      Field{"synchronisations", &DeviceCounts::synchronisations},
                      Field{"allocations", &DeviceCounts::allocations},
                      Field{"evaluations", &DeviceCounts::evaluations},
                      Field{"bytes", &DeviceCounts::bytes},
                      Field{"fp32_operations", &DeviceCounts::fp32_operations},
                      Field{"fp64_operations", &DeviceCounts::fp64_operations}};
  }

  void add(const DeviceCounts& other) {
    for (const auto& [name, field] : fields()) this->*field += other.*field;
    waiting_seconds += other.waiting_seconds;
  }
};

class Backend {
 public:
  virtual ~Backend() = default;
  [[nodiscard]] virtual std::string name() const = 0;

  /// The vector target or the devices.
  [[nodiscard]] virtual std::string hardware() const = 0;

  [[nodiscard]] virtual std::vector<std::string> devices() const { return {}; }
  [[nodiscard]] virtual int workers() const = 0;

  /// How many (row, sample) pairs a worker needs at once to be busy.
  [[nodiscard]] virtual int64_t appetite() const { return 0; }

  /// Of its first device.
  [[nodiscard]] virtual CardRates card_rates() const { return {}; }

  [[nodiscard]] virtual CrossCheck cross_check() const { return {}; }
  [[nodiscard]] virtual DeviceCounts device_counts() const { return {}; }

  /// Called on the thread that will use it.
  [[nodiscard]] virtual std::unique_ptr<Worker> make_worker(const Plan& plan, int index) const = 0;
};

constexpr int most_threads = 4096;

using KernelTimer = std::function<void(const std::string& kernel, double seconds, int64_t launches)>;

struct BackendOptions {
  std::string name = {};          ///< empty for SPHSTAB_BACKEND, or else "auto"
  int threads = 0;                ///< 0 for every core that the process may use
  std::vector<int> devices = {};  ///< empty for all
  int64_t device_memory = 0;      ///< the most bytes to use on each device; 0 for most of what is free
  int local_rank = 0;             ///< among the MPI ranks on this machine, which share its devices
  int local_ranks = 1;

  /// The UUIDs of the cards that each of those ranks may use. If it is empty, they all see the same.
  std::vector<std::vector<std::string>> cards_of_ranks = {};

  const Plan* plan = nullptr;  ///< if it is known, so that a card is not given more streams than fit
  std::function<void(const std::string&)> tell = [](const std::string&) {};  ///< of a wait to come
  KernelTimer time_kernel = {};  ///< if it is set, a worker waits for each kernel
};

/// `name`, or if that is empty SPHSTAB_BACKEND, or else "auto".
std::string requested_backend(const std::string& name);

std::vector<std::string> visible_cuda_cards(const BackendOptions& options);
std::unique_ptr<Backend> make_cpu_backend(const BackendOptions& options);
std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& options);
std::unique_ptr<Backend> make_cuda_host_backend(const BackendOptions& options);

}  // namespace sphstab
