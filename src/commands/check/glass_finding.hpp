#pragma once

#include <optional>

#include "commands/check/scans.hpp"
#include "particles/quality.hpp"

namespace sphstab {

/// Neighbour numbers on both sides of the onset of pairing.
struct Onset {
  double clear = infinity;   ///< the most at which glasses were seen not to clump
  double paired = infinity;  ///< the fewest at which they were seen to

  [[nodiscard]] bool found() const { return paired < infinity; }
  [[nodiscard]] double middle() const { return (clear + paired) / 2; }

  /// Far enough below it that no start leads to more than a trace of pairs.
  [[nodiscard]] double safe() const { return found() ? 0.88 * middle() : clear; }
};

/// What particles settle into under pressure.
struct GlassFinding {
  Quality quality;  ///< the mean over the seeds; a figure that the scheme does not have is NaN
  double paired_spread = 0;
  double stress = 0;
  int particles = 0;
  int seeds = 0;
  int steps = 0;
  Onset onset = {};
  bool marginal = false;  ///< so near the onset, on either side, that the start decides
  LeftOut left_out = {};

  [[nodiscard]] bool clumps() const { return quality.paired > clumping_share; }
};

/// Nothing if the scheme forms no glass, or if the set-up is beyond what `relax` can do.
std::optional<GlassFinding> judge_glass(const Setup& setup, const RunOptions& options);

/// The stored onset of a standard kernel in standard SPH; gradients that are made exact pair later. A kernel
/// whose Fourier transform is nowhere negative has none.
std::optional<Onset> known_onset(const Setup& setup);

}  // namespace sphstab
