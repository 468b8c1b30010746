#pragma once

#include <atomic>
#include <span>

#include "model/physics/modes.hpp"
#include "scan/modes/probe.hpp"
#include "scan/proof/prover.hpp"
#include "scan/rows/layout.hpp"

namespace sphstab {

/// Turns what a back end gives into the rows of the result. It holds no state that changes.
class Finisher {
 public:
  using Findings = std::span<const Finding>;

  /// `plan` is that of the rows, and `layout` that of their job.
  Finisher(const Plan& plan, const Layout& layout);

  /// The worker tests a proof's boxes.
  void finish_scan(const RowModel& model, Findings findings, Worker& worker, const std::atomic<bool>& stop,
                   double* record) const;

  /// `slice` is the layout of `record`.
  void store_modes(const Layout& slice, int level, int64_t sample, const Modes& modes, double* record) const;
  void finish_dispersion(const Layout& slice, const RowModel& model, double* record) const;

 private:
  void write_maps(Findings findings, double* record) const;
  void write_time_steps(Findings findings, double h, double* record) const;
  void write_bounds(Prover prover, Findings findings, double* record) const;
  void write_end(Probe& probe, const Finding& finding, int polarisation, int side, double* record) const;
  void write_sound_speed(Probe& probe, double* record) const;
  void store_cell_modes(const Layout& slice, int level, int64_t sample, ModeSolver& wave,
                        double* record) const;

  /// Computes what no worker has: the modes of a basis, and those of frozen rows.
  void disperse_plainly(const Layout& slice, const RowModel& model, double* record) const;

  const Plan& plan_;
  const Layout& layout_;
  std::vector<std::vector<int64_t>> stresses_at_;  ///< [level]
};

}  // namespace sphstab
