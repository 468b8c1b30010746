#pragma once

#include <string>
#include <vector>

#include "scan/backend/backend.hpp"

namespace sphstab {

/// Seconds summed over threads.
struct StageSeconds {
  double tables = 0;    ///< the kernel's weights and the phase tables
  double reduce = 0;    ///< the back end: sums, modes and their reduction
  double finish = 0;    ///< refinement and the rows of the result
  double assemble = 0;  ///< joining the tiles, which only one thread can do
  double cpu = 0;       ///< the CPU time of all of these, and of the set-up

  void add(const StageSeconds& other) {
    tables += other.tables;
    reduce += other.reduce;
    finish += other.finish;
    assemble += other.assemble;
    cpu += other.cpu;
  }
};

/// What a process reports of its share of the work.
struct Effort {
  StageSeconds seconds;
  CrossCheck cross_check;
  int64_t workers = 0;
  DeviceCounts device;

  void add(const Effort& other) {
    seconds.add(other.seconds);
    cross_check.add(other.cross_check);
    workers += other.workers;
    device.add(other.device);
  }
};

/// How a result was computed: all that may differ between runs.
struct Provenance {
  std::string backend;
  std::string hardware;
  Effort effort;
  int ranks = 1;
  int64_t resumed_tiles = 0;
  int64_t wavevectors = 0;
  double setup_seconds = 0;
  double compute_seconds = 0;

  /// The rest of `total_seconds` was spent writing.
  [[nodiscard]] std::string to_json(double total_seconds) const;
};

/// The back end that a stored provenance names, or nothing.
std::string backend_in(const std::string& provenance);

/// Of a result that was joined from parts with these provenances.
std::string merged_provenance(const std::vector<std::string>& parts);

}  // namespace sphstab
