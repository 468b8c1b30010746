// Exact minima over blocks of samples that evaluate only the blocks which can matter.
//
// The lowest eigenvalue is concave in ℜ, and so is its minimum over a block. A block therefore lies above
// the chord between any two stresses at which a lower bound on it is known.
#pragma once

#include <span>
#include <vector>

#include "physics/noise.hpp"
#include "plan/slots.hpp"

namespace sphstab {

constexpr int largest_block = 64;

/// One goal of one row, on one side of ℜ = 0. Each call writes a block's values and returns the least.
class BlockValues {
 public:
  virtual double at_stress(int block, double stress, double* values) = 0;
  virtual double ends(int block, double sign, double* values) = 0;

 protected:
  ~BlockValues() = default;
};

/// What one pass over the samples learnt of each block.
struct BlockBounds {
  const double* at_zero;  ///< a lower bound at ℜ = 0
  const double* at_far;   ///< the least value at the side's farthest stress
  const double* slope;    ///< a lower bound on the slope in |ℜ|; for ends only
  const double* least_k2; ///< for ends only
  bool neutral_at_zero;  ///< no value at ℜ = 0 is negative, here or in any other segment
};

/// The stresses on one side, as |ℜ| ascending from 0, with the level of each after the first.
struct SideLevels {
  double sign = 1;
  std::vector<double> size = {0};
  std::vector<int> level = {-1};

  [[nodiscard]] double farthest() const { return size.back(); }
};

struct Blocks {
  int count;
  int size;
  int64_t first_sample;
  bool prune;
};

class BlockSearch {
 public:
  /// Offers each level's least value, where it is below the noise, to best[level].
  void maps(const Blocks& blocks, BlockValues& values, const BlockBounds& bounds, const SideLevels& side,
            const Noise& noise, Candidate* best);

  /// Offers the least critical |ℜ| to `best`. `hint` is a block to try first, and becomes the winner.
  static void end(const Blocks& blocks, BlockValues& values, const BlockBounds& bounds, const SideLevels& side,
                  const Noise& noise, double threshold, Candidate& best, int& hint);

  /// A block, with lower bounds at the near end, the middle and the far end of an interval of levels.
  struct Entry {
    double near;
    double middle;
    double far;
    int block;
  };

 private:
  std::vector<Entry> stack_;
};

}  // namespace sphstab
