// Exact minima over blocks of samples that evaluate only the blocks which can matter.
//
// The lowest eigenvalue is concave in ℜ, and so is its minimum over a block. A block therefore lies above
// the chord between any two stresses at which a lower bound on it is known.
#pragma once

#include <vector>

#include "model/physics/noise.hpp"
#include "scan/cpu/sweep.hpp"
#include "scan/plan/slots.hpp"
#include "support/aligned.hpp"

namespace sphstab {

/// One goal of one row. Each call returns the least of a block's values, and for growth writes them all.
class BlockValues {
 public:
  virtual double at_stress(int block, double stress, double* values) const = 0;

  /// Writes only the least, for as many stresses as a vector has lanes.
  virtual void least_at_each(int block, const double* stresses, double* least) const = 0;

  virtual double ends(int block, double sign, double* values) const = 0;

 protected:
  ~BlockValues() = default;
};

/// The stresses on one side, as |ℜ| ascending from 0.
class SideLevels {
 public:
  struct Level {
    double size = 0;
    int index = -1;    ///< among the plan's levels
    double share = 0;  ///< of the way across the interval that bisection splits here
    double ratio = 0;  ///< of that interval's near part to its far part
    double inverse_ratio = 0;
  };

  /// `stresses` ascend.
  SideLevels(const std::vector<double>& stresses, int side);

  [[nodiscard]] double sign() const { return sign_; }
  [[nodiscard]] int last() const { return static_cast<int>(levels_.size()) - 1; }
  [[nodiscard]] double farthest() const { return levels_.back().size; }
  const Level& operator[](int i) const { return levels_[i]; }

  /// The signed stresses of level i and the next seven, with the last one repeated.
  [[nodiscard]] const double* stresses_from(int i) const { return &stresses_[i]; }

 private:
  void split(int near, int far);

  double sign_;
  std::vector<Level> levels_{1};
  std::vector<double> stresses_;
};

/// One goal on one side, with what one pass over the samples learnt of each block.
/// The arrays are padded with +∞ to a multiple of 8.
struct BlockProblem {
  const BlockValues& values;
  const SideLevels& side;
  const Sweep& sweep;
  bool prune;
  const double* at_zero;  ///< a lower bound at ℜ = 0
  const double* at_far;   ///< the least value at the side's farthest stress
  const double* slope;    ///< a lower bound on the slope in |ℜ|; for ends only
  bool is_growth;         ///< so no value at ℜ = 0 is negative, and the winning sample is wanted
  bool is_linear;         ///< each sample's value is a straight line in ℜ, and so is cheap
};

/// Offers each level's least value, where it is below the noise, to best[level].
void search_levels(const BlockProblem& problem, const Noise& noise, AlignedArray& scratch, Candidate* best);

/// Offers the least critical |ℜ| to `best`. `hint` is a block to try first, and becomes the winner.
void search_end(const BlockProblem& problem, const Noise& noise, double threshold, Candidate& best,
                int& hint);

}  // namespace sphstab
