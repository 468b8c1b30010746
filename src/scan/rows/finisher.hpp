#pragma once

#include <span>

#include "model/physics/modes.hpp"
#include "scan/rows/layout.hpp"
#include "scan/rows/refine.hpp"

namespace sphstab {

/// Turns what a back end gives into the rows of the result. It holds no state that changes.
class Finisher {
 public:
  explicit Finisher(const Job& job);

  /// `best` covers every sample of the row.
  void finish_scan(int64_t row, const RowModel& model, std::span<const Candidate> best, double* record) const;

  /// `slice` is the layout of `record`.
  void store_modes(const Layout& slice, int level, int64_t sample, const Modes& modes, double* record) const;
  void finish_dispersion(const Layout& slice, int64_t row, const RowModel& model, double* record) const;

 private:
  void write_resolution(int64_t row, const RowModel& model, double* record) const;
  void write_maps(const Findings& findings, double* record) const;
  void write_time_steps(Probe& probe, const Findings& findings, double h, double* record) const;
  void write_end(Probe& probe, const Finding& finding, int polarisation, int side, double* record) const;
  void write_sound_speed(const Probe& probe, double* record) const;

  const Plan& plan_;
  const Layout& layout_;
  Refiner refiner_;
  std::vector<std::vector<int64_t>> stresses_at_;  ///< [level]
};

}  // namespace sphstab
