#pragma once

#include "cpu/block_search.hpp"
#include "cpu/lattice_sums.hpp"
#include "plan/plan.hpp"

namespace sphstab {

/// The vectorised reduction over k for symmetric, inviscid schemes. One pass bounds each block of
/// samples at the extreme stresses; block_search.hpp then revisits only the blocks that can decide a value.
struct ConcaveReducer {
  ConcaveReducer(const Plan& plan, bool prune);

  /// `sums` is prepared for this row and segment.
  void reduce(const RowModel& row, const Segment& segment, LatticeSums& sums, Candidate* best);

  // The working set of the vector code.
  const Plan& plan;
  bool prune;
  std::array<SideLevels, 2> sides;
  int zero_level = -1;
  AlignedArray pencils;  ///< [block][entry][sample]
  AlignedArray bounds;   ///< [quantity][block]
  std::vector<double> least_k2;
  int64_t least_k2_of = -1;    ///< the first sample of the segment that it describes
  std::array<int, 6> hints{};  ///< the blocks that decided the last row's ends
  AlignedArray scratch;
};

}  // namespace sphstab
