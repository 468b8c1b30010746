// Runs a scan or a dispersion job from its config to its result.
#pragma once

#include <memory>
#include <string>

#include "io/result/identity.hpp"
#include "io/result/table.hpp"
#include "run/communicator.hpp"
#include "scan/backend/backend.hpp"
#include "scan/rows/windows.hpp"
#include "support/observer.hpp"

namespace sphstab {

struct RunOptions {
  BackendOptions backend = {};
  Tiling tiling = {};
  Observer observer = {};
  Pruning pruning = Pruning::on;

  /// For work on particles, which runs on the CPU alone.
  [[nodiscard]] int cpu_threads() const;

  /// For a scan that is one step of a larger job.
  [[nodiscard]] RunOptions without_progress() const;
};

/// For the many small scans of `check`, `design` and `simulate`, which end before a GPU would have
/// started: "auto" means the CPU.
RunOptions for_small_job(BackendOptions backend, const Observer& observer);

struct FileOptions {
  std::string output;               ///< empty for standard output
  std::optional<Shard> shard = {};  ///< if set, the output is a part for `merge`
  bool resume = false;
  Communicator* ranks = nullptr;  ///< rank 0's link to the others
  bool keeps_journal = false;     ///< the output is only a step, and the caller removes the journal

  [[nodiscard]] Tiling tiling(const RunOptions& options) const {
    Tiling asked = options.tiling;
    asked.for_shards = shard.has_value();
    return asked;
  }
};

/// A whole result in memory.
struct Outcome {
  std::unique_ptr<Job> job;
  std::unique_ptr<Table> table;
  std::unique_ptr<StableWindows> windows;
  std::string provenance;

  /// The numbers of one field in one row, by its place in the result.
  [[nodiscard]] std::span<const double> at(const std::string& field, int64_t row = 0) const;

  /// As JSON, CSV or HDF5, by the name.
  void save(const std::string& path) const;
};

Outcome run_in_memory(Config config, const RunOptions& options);

/// Returns a summary for the user.
std::string run_to_file(Config config, const RunOptions& options, const FileOptions& file);

}  // namespace sphstab
