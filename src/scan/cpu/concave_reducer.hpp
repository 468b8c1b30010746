#pragma once

#include <optional>

#include "scan/cpu/block_search.hpp"
#include "scan/cpu/survey.hpp"
#include "scan/plan/plan.hpp"

namespace sphstab {

/// The vectorised reduction over k for symmetric, inviscid schemes. A survey bounds each block of
/// samples at the extreme stresses; block_search.hpp then revisits only the blocks that can decide a value.
struct ConcaveReducer {
  explicit ConcaveReducer(const Plan& plan);

  /// `sums` is prepared for this row and segment.
  void reduce(const RowModel& row, const Segment& segment, LatticeSums& sums, Candidate* best);

  // The working set of the vector code.
  const Plan& plan;
  std::array<SideLevels, 2> sides;
  int zero_level = -1;
  std::optional<Sweep> sweep;  ///< of the last segment
  Survey survey;
  std::array<int, 6> hints{};  ///< the blocks that decided the last row's ends
  AlignedArray scratch;
};

}  // namespace sphstab
