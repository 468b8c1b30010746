// What the runner asks of the CPU and CUDA back ends.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "model/physics/modes.hpp"
#include "scan/plan/plan.hpp"

namespace sphstab {

/// Consecutive rows over one segment of the samples.
struct Batch {
  std::span<const RowModel> rows;
  const Segment& segment;
  const std::atomic<bool>& stop;  ///< once set, the worker may return with its work unfinished
};

/// Takes the modes of one row of a batch, at one stress level and one sample of the job.
using ModeSink = std::function<void(size_t row, int level, int64_t sample, const Modes& modes)>;

/// Used by one thread at a time.
class Worker {
 public:
  virtual ~Worker() = default;

  /// Offers the batch's samples to `best`, which is [row][slot].
  virtual void reduce(const Batch& batch, std::span<Candidate> best) = 0;

  virtual void disperse(const Batch& batch, const ModeSink& sink) = 0;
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

  [[nodiscard]] virtual CrossCheck cross_check() const { return {}; }

  /// Called on the thread that will use it.
  [[nodiscard]] virtual std::unique_ptr<Worker> make_worker(const Plan& plan, int index) const = 0;
};

constexpr int most_threads = 4096;

struct BackendOptions {
  std::string name = {};          ///< empty for SPHSTAB_BACKEND, or else "auto"
  int threads = 0;                ///< 0 for every core that the process may use
  std::vector<int> devices = {};  ///< empty for all
  int64_t device_memory = 0;      ///< the most bytes to use on each device; 0 for most of what is free
  int local_rank = 0;             ///< among the MPI ranks on this machine, which share its devices
  int local_ranks = 1;
};

const std::vector<std::string>& backend_names();

/// `name`, or if that is empty SPHSTAB_BACKEND, or else "auto".
std::string requested_backend(const std::string& name);

/// For "auto", `note` is set to why a GPU that is there is not used. A named back end that cannot run throws.
std::unique_ptr<Backend> make_backend(const BackendOptions& options, std::string& note);

/// Settles "auto" on the CPU for a job that only it can run, and refuses such a job on any other back end.
BackendOptions able_to_run(const Config& config, BackendOptions options);

std::unique_ptr<Backend> make_cpu_backend(const BackendOptions& options);
std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& options);
std::unique_ptr<Backend> make_cuda_host_backend(const BackendOptions& options);

}  // namespace sphstab
