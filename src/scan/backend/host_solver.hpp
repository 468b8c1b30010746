#pragma once

#include "scan/backend/backend.hpp"

namespace sphstab {

/// The samples that a device's screen could not rule out of one slot. The rest are no better than `bar`.
struct Shortlist {
  static constexpr int capacity = 120;
  static constexpr int most_ties = 16;

  double bar = 0;  ///< as a candidate's value; for a map, 0 if nothing was seen to pass the noise
  int count = 0;   ///< above the capacity if only the first are listed
  int first_unlisted = Segment::largest;  ///< of the samples that may equal the bar
  std::array<uint16_t, capacity> samples{};
};

/// The order of the largest characteristic polynomial that a device's threads have room for.
constexpr int most_screened_order = 7;

/// Otherwise a device back end leaves whole rows to the host.
bool device_screens(const Scheme& scheme);

/// The host's part of a device's work. The general eigenvalue solver branches too much, and needs too much
/// memory for each thread, to suit a GPU.
class HostSolver {
 public:
  explicit HostSolver(const Plan& plan);
  ~HostSolver();

  /// Solves a row's shortlists. If one was too short, or no sample on it reaches its bar, it reduces the row.
  void decide(const RowModel& row, const Batch& batch, std::span<const Shortlist> lists, Candidate* best,
              DeviceCounts& counts);

  void reduce(const RowModel& row, const Batch& batch, Candidate* best, DeviceCounts& counts);

  /// `sums` is [channel][sample], padded as the segment is.
  void disperse(const Batch& batch, size_t row, std::span<const double> sums, const ModeSink& sink) const;

 private:
  struct Solvers;

  const Plan& plan_;
  std::unique_ptr<Solvers> solvers_;
};

}  // namespace sphstab
