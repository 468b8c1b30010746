// The CPU's vector lanes, as the search and the reducers use them.
#pragma once

#include <memory>
#include <utility>

#include "scan/plan/plan.hpp"
#include "scan/search/probes.hpp"
#include "scan/search/site_runs.hpp"

namespace sphstab {

/// Answers asks about one row, at any wavevector. An answer does not depend on the waves beside it.
class Evaluator {
 public:
  static std::unique_ptr<Evaluator> make(const Plan& plan);

  virtual ~Evaluator() = default;

  /// The row must outlive its use.
  virtual void take_row(const RowModel& row) = 0;

  /// Fills the first `count` values. It may change the probes after them.
  virtual void answer(const Ask& ask, Probes& probes, int count) = 0;

  /// The same for the seeds of the plan's search space. `values` has room for a multiple of 8, and so has
  /// `meetings`, which is filled if the ask has any.
  virtual void scout(const Ask& ask, double stress, double* values, double* meetings) = 0;
};

/// Samples whose lattice sums are known.
struct SummedSamples {
  static constexpr int most = 8;

  explicit SummedSamples(const Scheme& scheme)
      : sums(scheme.channels), memory(size_t{most} * WaveMemory(scheme).total()) {}

  /// How many cost no more than one.
  static int lanes();

  /// Fills the first `count` values.
  void answer(const Ask& ask, int count);

  std::vector<std::array<double, most>> sums;
  std::array<std::array<double, most>, 3> direction{};
  std::array<double, most> k2{}, stress{}, value{};
  AlignedArray memory;
};

}  // namespace sphstab
